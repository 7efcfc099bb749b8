"""The order of each check's gates, chosen so that its hooks do as little harm as they can.

A fault on an ancilla spreads to the qubits whose gates are still to come. Times the check, that hook is the part of
the check that is done already. If no set of fewer than d hooks and single-qubit errors is a logical operator, then
the memory has distance d however its gates are layered, so orders are judged on the code alone.
"""

from __future__ import annotations

import contextlib
import itertools
import math
import random
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import stim

from flagkit._base._pauli import letter_at
from flagkit._base._stopping import Clock, OutOfTime, in_time, running_clock
from flagkit._circuit._codes import Code
from flagkit._faults._search import Ball, Clusters, Table
from flagkit._synthesis._annealing import Annealing, Budget, Cooling, Metropolis
from flagkit._synthesis._build._memories._turns import turns_of
from flagkit._synthesis._network import effects_on

Effect = tuple[int, int]  # the checks that an error lights, and the logical operators that it flips
Order = list[int]

_MOVES_PER_GATE = 40
_TOTAL_WORK = 4e9  # in the search's deterministic unit, so that the result does not depend on the machine
_WORK_PER_TALLY = 2e8
_WORK_PER_EFFECT = 4e3  # building a table costs time too
_TEMPERATURE = 0.05
_BLAMED = 0.7  # the chance that a move takes a check whose hook is in a failing set
_ORDERS_TRIED = 720


class _Errors(NamedTuple):
    """Errors that can be judged apart from the rest: the X or the Z errors of a CSS code, or all of any other.

    Attributes:
        on: For each qubit, the effect of each of its Paulis.
        checks: The checks whose hooks are such errors, by index.
    """

    on: list[dict[str, Effect]]
    checks: dict[int, stim.PauliString]

    def singles(self) -> list[Effect]:
        return [effect for effects in self.on for effect in effects.values()]

    def hooks(self, check: int, order: Sequence[int]) -> list[Effect]:
        """What a fault after any gate but the first and the last can leave: the gates before, and any Pauli here."""
        hooks: list[Effect] = []
        lit = flipped = 0
        for before, qubit in itertools.pairwise(order[:-1]):
            done = self.on[before][letter_at(self.checks[check], before)]
            lit = lit ^ done[0]
            flipped = flipped ^ done[1]
            hooks += [(lit, flipped), *((lit ^ a, flipped ^ b) for a, b in self.on[qubit].values())]
        return list(dict.fromkeys(hooks))


def is_pure(pauli: stim.PauliString) -> bool:
    """Whether it is all X or all Z."""
    return pauli.weight in (len(pauli.pauli_indices("X")), len(pauli.pauli_indices("Z")))


def gate_orders(
    code: Code, *, distance: int | None = None, seed: int = 0, clock: Clock | None = None
) -> list[list[Order]]:
    """For each measured check, equally good orders of its qubits. They aim for `distance`, by default the code's.

    Once `clock` stops, the best orders so far will do.
    """
    measured = turns_of(code).measured
    orders = [check.pauli_indices() for check in measured]
    goal = min(distance, code.n) if distance else code.distance or 0
    css = all(map(is_pure, measured))
    options: list[list[Order]] = [[] for _ in orders]
    for errors in _kinds_of_error(code, css):
        harmless = _order_on_graph(errors, orders, goal) or _anneal(errors, orders, goal, random.Random(seed), clock)
        for check in errors.checks:
            options[check] = _equivalents(orders[check], css, harmless)
    return options


def _equivalents(order: Order, css: bool, harmless: bool) -> list[Order]:
    """The reverse has the same hooks. In a CSS code so does an exchange at either end, though a flag would tell."""
    if css and len(order) <= 3:
        return [list(other) for other in itertools.permutations(order)]
    forward = [order]
    if css and harmless:
        forward = [order[:2][::a] + order[2:-2] + order[-2:][::b] for a in (1, -1) for b in (1, -1)]
    return forward + [other[::-1] for other in forward]


def _kinds_of_error(code: Code, css: bool) -> Iterator[_Errors]:
    lit = effects_on(code.n, enumerate(code.checks))
    flipped = effects_on(code.n, enumerate((*code.logical_xs, *code.logical_zs)))
    on = [{letter: (lit[q][letter], flipped[q][letter]) for letter in "XYZ"} for q in range(code.n)]
    measured = turns_of(code).measured
    if not css:
        yield _Errors(on, dict(enumerate(measured)))
        return
    for letter in "XZ":
        checks = {index: check for index, check in enumerate(measured) if check.pauli_indices(letter)}
        yield _Errors([{letter: effects[letter]} for effects in on], checks)


class _ErrorGraph:
    """Errors that light at most two checks, as edges between them. Node 0 stands for a missing end."""

    def __init__(self) -> None:
        self._edges: dict[int, set[tuple[int, int]]] = defaultdict(set)

    @staticmethod
    def _ends(lit: int) -> tuple[int, int]:
        return lit.bit_length(), (lit & -lit).bit_length() if lit.bit_count() == 2 else 0

    def add(self, effect: Effect) -> None:
        one, other = self._ends(effect[0])
        self._edges[one].add((other, effect[1]))
        self._edges[other].add((one, effect[1]))

    def remove(self, effect: Effect) -> None:
        one, other = self._ends(effect[0])
        self._edges[one].discard((other, effect[1]))
        self._edges[other].discard((one, effect[1]))

    def is_harmless(self, effect: Effect, goal: int) -> bool:
        """Whether the error is an edge, and closes no logical cycle shorter than `goal`."""
        if effect[0].bit_count() > 2:
            return False
        source, target = self._ends(effect[0])
        # Of any two different logical effects one is not zero, so a node need not be reached with a third.
        reached: dict[int, set[int]] = defaultdict(set, {source: {effect[1]}})
        frontier = [(source, effect[1])]
        for _ in range(goal - 2):
            steps = [(far, logical ^ flips) for node, logical in frontier for far, flips in self._edges[node]]
            frontier = []
            for node, logical in steps:
                if len(reached[node]) < 2 and logical not in reached[node]:
                    reached[node].add(logical)
                    frontier.append((node, logical))
        return not any(reached[target])


def _order_on_graph(errors: _Errors, orders: list[Order], goal: int) -> bool:
    """Where errors form a graph, gives each check in turn an order that keeps it one, of girth `goal`.

    This takes polynomial time, and leaves a circuit that matching can decode. Returns whether every check had one.
    """
    known = set(errors.singles())
    if any(lit.bit_count() > 2 for lit, _ in known):
        return False
    graph = _ErrorGraph()
    for effect in known:
        graph.add(effect)

    def admit(hooks: list[Effect]) -> bool:
        new = [hook for hook in hooks if hook not in known]
        for count, hook in enumerate(new):
            if not graph.is_harmless(hook, goal):
                for added in new[:count]:
                    graph.remove(added)
                return False
            graph.add(hook)
        known.update(new)
        return True

    complete = True
    for check in in_time(errors.checks, 1):
        candidates = itertools.islice(itertools.permutations(orders[check]), _ORDERS_TRIED)
        order = next((order for order in candidates if admit(errors.hooks(check, order))), None)
        orders[check] = list(order or orders[check])
        complete &= order is not None
    return complete


class _Ordering(NamedTuple):
    """The harm is zero when no set fails. `culprits` are the effects in one failing set."""

    orders: dict[int, Order]
    hooks: dict[int, list[Effect]]
    harm: float
    culprits: set[Effect]


class _Reordering(Metropolis[_Ordering]):
    """Reorders one check at a time, mostly one whose hook is in a failing set."""

    work = 0.0
    least = 0.0

    def __init__(self, errors: _Errors, orders: dict[int, Order], goal: int, rng: random.Random) -> None:
        self._errors = errors
        self._singles = errors.singles()
        self._goal = goal
        self._first_flag = max(lit.bit_length() for lit, _ in self._singles)
        hooks = {check: errors.hooks(check, order) for check, order in orders.items()}
        super().__init__(self._judged(orders, hooks), rng)

    def cost(self, ordering: _Ordering) -> float:
        return ordering.harm

    def propose(self) -> _Ordering:
        orders, hooks, _, culprits = self.current
        culprits = culprits.difference(self._singles)
        blamed = [check for check in hooks if not culprits.isdisjoint(hooks[check])]
        check = self.rng.choice(blamed if blamed and self.rng.random() < _BLAMED else list(hooks))
        order = _changed(orders[check], self.rng)
        return self._judged(orders | {check: order}, hooks | {check: self._errors.hooks(check, order)})

    def _judged(self, orders: dict[int, Order], hooks: dict[int, list[Effect]]) -> _Ordering:
        """What one flag on each ancilla would not mend counts for far more than what it would."""
        bare, culprits = self._harm([hook for effects in hooks.values() for hook in effects])
        if not bare:
            return _Ordering(orders, hooks, 0.0, culprits)
        flags = {check: 1 << (self._first_flag + check) for check in hooks}
        flagged = [(lit | flags[check], flips) for check in hooks for lit, flips in [(0, 0), *hooks[check]]]
        left, worst = self._harm(flagged)
        culprits = {(lit % (1 << self._first_flag), flips) for lit, flips in worst} or culprits
        return _Ordering(orders, hooks, bare + 4 * left, culprits)

    def _harm(self, hooks: list[Effect]) -> tuple[float, set[Effect]]:
        # Equal hooks of two checks need a flag each, so they count twice.
        copies = dict(Counter(hooks)) | dict.fromkeys(self._singles, 1)
        effects = [effect for effect in copies if any(effect)]
        table = Table.of(effects)._replace(mass=np.array([copies[effect] for effect in effects], dtype=float))
        clusters = Clusters(table, Ball([], table.logical.shape[1]))
        self.work += _WORK_PER_EFFECT * len(effects)
        for size in range(1, self._goal):
            tally = clusters.tally(size, keep=4, max_work=_WORK_PER_TALLY)
            self.work += tally.work
            if tally.found:
                harm = 10 * (self._goal - 1 - size) + math.log1p(tally.mass)
                return harm, {effects[m] for m in tally.sets.ravel().tolist()}
            if not tally.complete:
                break
        return 0.0, set()


def _anneal(errors: _Errors, orders: list[Order], goal: int, rng: random.Random, clock: Clock | None) -> bool:
    """Leaves the best orders seen in `orders`. Returns whether no failing set was found for them."""
    long = {check: orders[check] for check in errors.checks if len(orders[check]) > 2}
    if set(errors.singles()).issuperset(hook for check in long for hook in errors.hooks(check, long[check])):
        return True
    walk = _Reordering(errors, long, goal, rng)
    budget = Budget(_TOTAL_WORK - walk.work, _MOVES_PER_GATE * sum(map(len, long.values())))
    with contextlib.suppress(OutOfTime) if clock else contextlib.nullcontext():
        Annealing([walk], clock or running_clock()).run(budget, Cooling(_TEMPERATURE, _TEMPERATURE))
    orders[:] = (walk.best.orders.get(check, order) for check, order in enumerate(orders))
    return not walk.record


def _changed(order: Order, rng: random.Random) -> Order:
    if rng.random() < 0.3:
        return rng.sample(order, len(order))
    changed = list(order)
    i, j = rng.sample(range(len(order)), 2)
    changed[i] = order[j]
    changed[j] = order[i]
    return changed
