"""Chooses the generators to measure, their flags, and gate orders in which the errors behind each flag differ."""

from __future__ import annotations

import dataclasses
import math
import random
from collections.abc import Iterator, Sequence

import numpy as np
import stim

from flagkit._base._gf2 import Span, bits
from flagkit._base._stopping import Clock
from flagkit._circuit._codes import Code, to_vector
from flagkit._protocols._proving._walk import Claim
from flagkit._protocols._search._plan import Check, count_clashes
from flagkit._protocols._search._templates import MAX_EXTRA_FLAGS, MAX_WEIGHT, quick_templates
from flagkit._synthesis._annealing import Annealing, Budget, Cooling, Metropolis

_MAX_LISTED_GENERATORS = 16  # up to here, every stabilizer is a candidate for a check
_MAX_CANDIDATES = 2000
_TRIES = {1: 3000, 2: 400, 3: 100}  # changes of gate order for one candidate, by t
_REJECTIONS = {1: 20, 2: 4, 3: 2}  # candidates that may fail before more flags are spent
_SHALLOW_TRIES = 200
_WARMTH = Cooling(0.285, 0.285)  # at which one more clash is accepted with a chance of 3%

Plan = list[Check]


class NoOrders(Exception):
    """The search found no full set of checks."""


class _Mending(Metropolis[Plan]):
    least = 0

    def __init__(self, claim: Claim, plan: Plan, suspect: int, rng: random.Random) -> None:
        self.claim = claim
        self.suspect = suspect
        # With one fault, each check's flags set its errors apart from those of the others.
        self.alone = claim.faults == 1 and all(check.opening for check in plan)
        super().__init__(plan, rng)

    def propose(self) -> Plan:
        anywhere = self.suspect if self.alone else self.rng.randrange(len(self.current))
        return reordered(self.current, self.rng.choice([self.suspect, anywhere]), self.rng)

    def cost(self, state: Plan) -> float:
        return count_clashes(self.claim, [state[self.suspect]] if self.alone else state)


class OrderSearch:
    """Takes the lightest stabilizers that it can order, and gives a check more flags only when no other will do.

    Attributes:
        minimises_depth: Whether waiting qubits decay, so that checks are to take few steps.
        reasons: Why checks have more flags than the number of faults alone asks for.
    """

    def __init__(self, claim: Claim, ancillas: float, minimises_depth: bool, rng: random.Random, clock: Clock) -> None:
        self.claim = claim
        self.ancillas = ancillas
        self.minimises_depth = minimises_depth
        self.rng = rng
        self.clock = clock
        self.reasons: list[str] = []

    def first_plan(self) -> Plan:
        claim = self.claim
        candidates = light_stabilizers(claim.space.code)
        plan: Plan = []
        span = Span()
        rejected = 0
        for extra in range(MAX_EXTRA_FLAGS + 1):
            earlier = rejected
            fresh = (stabilizer for stabilizer in candidates if to_vector(stabilizer) not in span)
            for new in filter(None, (self._affordable(stabilizer, extra) for stabilizer in fresh)):
                self.clock.say(f"ordering the gates of check {len(plan) + 1} of {claim.space.size}")
                if longer := self._with_shallow_check(plan, new) or self.mended([*plan, new], len(plan)):
                    plan = longer
                    span.add(to_vector(new.stabilizer))
                elif (rejected := rejected + 1) - earlier == _REJECTIONS[claim.faults]:
                    break
            if len(plan) == claim.space.size:
                self.reasons = [_reason(plan, earlier)] if extra else []
                return plan
        raise NoOrders

    def mended(self, plan: Plan, suspect: int, tries: int | None = None) -> Plan | None:
        """The plan without clashes, by changes of gate order, most of them in one check."""
        mending = _Mending(self.claim, plan, suspect, self.rng)
        budget = Budget(moves=_TRIES[self.claim.faults] if tries is None else tries)
        Annealing([mending], self.clock).run(budget, _WARMTH)
        return mending.best if mending.is_settled else None

    def _with_shallow_check(self, plan: Plan, new: Check) -> Plan | None:
        """The plan with the new check in the quickest form that can be ordered, if time matters and one can."""
        if not self.minimises_depth or new.extra:
            return None
        for haste in range(len(quick_templates(len(new.order), new.strength)) - 1, 0, -1):
            if longer := self.mended([*plan, dataclasses.replace(new, haste=haste)], len(plan), _SHALLOW_TRIES):
                return longer
        return None

    def _affordable(self, stabilizer: stim.PauliString, extra: int) -> Check | None:
        """The check within the limit on ancillas. Without extra flags, it may have weaker ones than t asks for."""
        for strength in [self.claim.faults] if extra else range(self.claim.faults, -1, -1):
            check = Check(stabilizer, tuple(stabilizer.pauli_indices()), strength, strength, extra)
            if check.template(strength).ancillas <= self.ancillas:
                return check
        return None


def reordered(plan: Plan, index: int, rng: random.Random) -> Plan:
    """The plan with one gate of one check moved, or two exchanged."""
    order = list(plan[index].order)
    one, other = (rng.randrange(len(order)) for _ in range(2))
    if rng.getrandbits(1):
        order.insert(other, order.pop(one))
    else:
        order[one], order[other] = order[other], order[one]
    return [*plan[:index], dataclasses.replace(plan[index], order=tuple(order)), *plan[index + 1 :]]


def _reason(plan: Sequence[Check], rejected: int) -> str:
    ancillas = max(check.template(check.strength).ancillas for check in plan)
    return (
        f"It takes {ancillas} ancillas, since {sum(1 for check in plan if check.extra)} of its checks have extra "
        "flags. With fewer, two errors behind one flag pattern had the same syndrome and differed by a logical "
        f"operator, in every gate order tried, in {rejected} attempts on the lightest stabilizers that could serve."
    )


def light_stabilizers(code: Code) -> list[stim.PauliString]:
    """Stabilizers, lightest first, and among equals the code's own checks. Those of a CSS code are pure X or pure Z."""
    families = [list(code.stabilizers)]
    own = list(code.checks)
    if code.is_css:
        families = [[each for each in code.stabilizers if each.pauli_indices(letter)] for letter in "XZ"]
        own = [each for each in own if each.weight in (len(each.pauli_indices("X")), len(each.pauli_indices("Z")))]
    products = [product for family in families for product in _light_products(family, code.n)]
    found = sorted([*own, *code.stabilizers, *products], key=lambda stabilizer: stabilizer.weight)
    return list({to_vector(each): each for each in found if each.weight <= MAX_WEIGHT}.values())


def _light_products(generators: Sequence[stim.PauliString], n: int) -> Iterator[stim.PauliString]:
    if len(generators) > _MAX_LISTED_GENERATORS:
        yield from (one * other for index, one in enumerate(generators) for other in generators[:index])
        return
    xs = zs = np.zeros(1, dtype=np.int64)
    for generator in generators:
        z, x = divmod(to_vector(generator), 1 << n)
        xs = np.concatenate([xs, xs ^ x])
        zs = np.concatenate([zs, zs ^ z])
    for subset in np.argsort(np.bitwise_count(xs | zs), kind="stable")[1:_MAX_CANDIDATES].tolist():
        yield math.prod((generators[index] for index in bits(subset)), start=stim.PauliString(n))
