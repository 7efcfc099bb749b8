"""Grows the decision graph step by step, with all the runs that reach each node. A policy says what each node does."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from flagkit._base._jit import Ints
from flagkit._base._stopping import Clock
from flagkit._protocols._model._decoder import FlagDecoder
from flagkit._protocols._model._extraction import Extraction
from flagkit._protocols._model._graph import END, Branch, DecisionGraph, Node, minimised
from flagkit._protocols._model._limits import MAX_NODES, TooLarge
from flagkit._protocols._model._scheme import Circuits, with_flags
from flagkit._protocols._proving._runs import Runs, StepRules, run_circuits, start, take_branches
from flagkit._protocols._proving._walk import Claim, Condition

STOP = -1
SKIP = -2
_SPARE_ROUNDS = 2  # beyond the (t + 1)(t + 2) / 2 that repeating whole rounds can need


class Stuck(Exception):
    """Some node can neither stop nor learn more, or the graph does not end."""


@dataclass(frozen=True, eq=False)
class PlanCircuits:
    """The circuits of a plan. Check j measures generator j of the claim's space.

    Attributes:
        sequence: The checks in the order of a round.
        opening: For each check, its circuit in the first round.
        guarded: Its circuit in later rounds.
        bare: Its circuit once all t faults have come.
    """

    claim: Claim
    extractions: tuple[Extraction, ...]
    decoder: FlagDecoder
    sequence: Sequence[int]
    opening: Ints
    guarded: Ints
    bare: Ints


class Level(NamedTuple):
    """The nodes of one step, and the runs that reach them.

    Attributes:
        exact: The runs of the correction condition.
        relative: Those of the recovery condition, whose error is how far the estimate is from the true syndrome.
        fewest: For each node, the fewest faults of any run.
        notes: For each node, the row of integers by which the policy tells it from the others. The root's are zero.
    """

    step: int
    exact: Runs
    relative: Runs
    fewest: Ints
    notes: Ints


class Policy(Protocol):
    def decide(self, level: Level) -> tuple[Ints, Ints]:
        """For each node a check, STOP or SKIP, and for those that stop a last change of the estimate."""

    def notes(self, parents: Level, graph: DecisionGraph, children: Level) -> Ints:
        """A row for each branch. Branches with equal rows lead to one node. Each is still a node in `children`."""


class _Frontier(NamedTuple):
    choices: Ints
    offsets: Ints
    graph: DecisionGraph


def grow(plan_circuits: PlanCircuits, policy: Policy, clock: Clock) -> list[Node]:
    """Raises Stuck if the plan gives no protocol."""
    claim = plan_circuits.claim
    size = claim.space.size
    circuits = _with_skip(Circuits.of(plan_circuits.extractions))
    zero = np.zeros(1, dtype=np.int64)
    level = Level(
        0, claim.first_runs(Condition.CORRECTION, claim.faults), start(zero, zero), zero, np.zeros((1, 2), np.int64)
    )
    layers: list[_Frontier] = []
    nodes = 0
    while len(level.fewest):
        clock.check()
        if level.step > size * ((claim.faults + 1) * (claim.faults + 2) // 2 + _SPARE_ROUNDS):
            raise Stuck
        if (nodes := nodes + len(level.fewest)) > MAX_NODES:
            raise TooLarge.of(f"a decision graph of over {MAX_NODES:,} nodes")
        if level.step < size:
            choices = np.full_like(level.fewest, plan_circuits.sequence[level.step])
            offsets = np.zeros_like(choices)
        else:
            choices, offsets = policy.decide(level)
        graph, children = _branch(plan_circuits, circuits, level, choices)
        notes, targets = np.unique(policy.notes(level, graph, children), axis=0, return_inverse=True)
        targets = targets.ravel()
        layers.append(_Frontier(choices, offsets, graph._replace(targets=targets)))
        for runs in (children.exact, children.relative):
            runs["node"] = targets[runs["node"]]
        level = children._replace(fewest=least_used(children.relative, len(notes), claim), notes=notes)
    return minimised(_joined(layers))


def least_used(runs: Runs, nodes: int, claim: Claim) -> Ints:
    """For each node, or t + 1 if no run reaches it."""
    least = np.full(nodes, claim.faults + 1)
    np.minimum.at(least, runs["node"].astype(np.int64), runs["used"].astype(np.int64))
    return least


def _with_skip(circuits: Circuits) -> Circuits:
    """One more circuit, with no results and no faults."""
    return circuits._replace(
        references=np.append(circuits.references, 0),
        results=np.append(circuits.results, circuits.results[-1]),
        first=np.append(circuits.first, circuits.first[-1]),
        kept=np.append(circuits.kept, -1),
    )


def _branch(
    plan_circuits: PlanCircuits, circuits: Circuits, level: Level, choices: Ints
) -> tuple[DecisionGraph, Level]:
    """Runs the chosen checks. Each outcome that some run has becomes a branch, to a node of its own."""
    claim = plan_circuits.claim
    is_opening = level.step < claim.space.size
    checks = np.maximum(choices, 0)
    flagged = plan_circuits.opening if is_opening else plan_circuits.guarded
    circuit_of = np.where(level.fewest == claim.faults, plan_circuits.bare[checks], flagged[checks])
    circuit_of[choices < 0] = len(plan_circuits.extractions)
    exact, relative = (np.compress((choices != STOP)[runs["node"]], runs) for runs in (level.exact, level.relative))
    if is_opening:
        # The input is any, so a generator's first result is any, and those still to come are forgotten.
        flipped = relative.copy()
        flipped["error"] ^= 1 << plan_circuits.sequence[level.step]
        relative = np.concatenate([relative, flipped])
    measured = sum(1 << check for check in plan_circuits.sequence[: level.step + 1])
    exact = run_circuits(exact, circuit_of, circuits, StepRules(level.step, claim.faults, claim.space.whole.mask))
    relative = run_circuits(relative, circuit_of, circuits, StepRules(level.step, claim.faults, measured))

    width = int(np.diff(circuits.results).max())
    pairs = np.flatnonzero(np.bincount(relative["node"].astype(np.int64) << width | relative["outcome"]))
    sources, outcomes = np.divmod(pairs, 1 << width)
    result_masks = np.array([*((1 << len(each.checks)) - 1 - each.flags for each in plan_circuits.extractions), 0])
    toggles = np.where(outcomes & result_masks[circuit_of[sources]], 1 << checks[sources], 0)
    first = np.searchsorted(sources, np.arange(len(choices) + 1))
    nothing = np.zeros_like(pairs)
    graph = DecisionGraph(circuit_of, first, outcomes, np.arange(len(pairs)), toggles, nothing, nothing, nothing)
    graph = with_flags(graph, plan_circuits.extractions, plan_circuits.decoder)
    take_branches(exact, graph, False)
    take_branches(relative, graph, True)
    return graph, Level(level.step + 1, exact, relative, least_used(relative, len(pairs), claim), nothing)


def _joined(layers: Sequence[_Frontier]) -> list[Node]:
    """The nodes that run a circuit. A branch to one that skips goes on to its successor, and one that stops ends."""
    starts = [0, *itertools.accumulate(int((layer.choices >= 0).sum()) for layer in layers)]
    nodes: list[Node] = []
    later: list[tuple[int, int]] = []  # where each node of the next layer leads, and its change of the estimate
    for (choices, offsets, graph), number in reversed(list(zip(layers, starts[1:], strict=True))):
        arrivals = zip(graph.outcomes.tolist(), graph.targets.tolist(), graph.toggles.tolist(), strict=True)
        branches = [Branch(outcome, later[at][0], toggle ^ later[at][1]) for outcome, at, toggle in arrivals]
        first = graph.first.tolist()
        later = []
        for index, choice in reversed(list(enumerate(choices.tolist()))):
            own = branches[first[index] : first[index + 1]]
            if choice == STOP:
                later.append((END, int(offsets[index])))
            elif choice == SKIP:
                later.append((own[0].target, own[0].toggle))
            else:
                number -= 1
                nodes.append(Node(int(graph.circuits[index]), tuple(own)))
                later.append((number, 0))
        later.reverse()
    return nodes[::-1]
