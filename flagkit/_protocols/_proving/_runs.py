"""Runs of a protocol in bulk. The two kernels here take all of them through one circuit."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from flagkit._base._jit import Ints, kernel, popcount
from flagkit._base._limits import MAX_SEARCH_BYTES
from flagkit._protocols._model._graph import END, NO_BRANCH, DecisionGraph, changes_on, find_branch
from flagkit._protocols._model._limits import MAX_FAULTS, TooLarge
from flagkit._protocols._model._scheme import Circuits

RUN = np.dtype(
    [
        ("node", np.int32),
        ("unseen", np.int32),  # which subspace of input syndromes no result has revealed yet
        ("outcome", np.int64),  # of the last circuit
        ("error", np.int64),  # on the data
        ("estimate", np.int64),
        ("flags", np.int64),
        # Runs that are equal in the fields above have the same future. The rest is from one with the fewest faults.
        ("input", np.int64),
        ("used", np.int32),  # the weight of the input that counts, plus the faults
        ("faults", np.int32, (MAX_FAULTS,)),  # step * EFFECTS + effect for each, or NO_FAULT
    ]
)
Runs = NDArray[Any]
EFFECTS = 2**20
NO_FAULT = -1
MAX_RUNS = MAX_SEARCH_BYTES // RUN.itemsize


class StepRules(NamedTuple):
    """What all runs share in a step: its number, the most that one may have `used`, and the error bits to keep."""

    step: int
    budget: int
    kept: int


def start(errors: Ints, used: Ints) -> Runs:
    runs = np.zeros(len(errors), dtype=RUN)
    runs["error"] = runs["input"] = errors
    runs["used"] = used
    runs["faults"] = NO_FAULT
    return runs


def run_circuits(runs: Runs, circuit_of: Ints, circuits: Circuits, shared: StepRules) -> Runs:
    """The distinct runs after their nodes' circuits, with every set of further faults that the budget allows."""
    effects = np.diff(circuits.first)[circuit_of[runs["node"][runs["used"] < shared.budget]]]
    room = len(runs) + int(effects.sum()) + 1
    while True:
        room = min(room, MAX_RUNS)
        found = np.empty(room, dtype=RUN)
        slots = np.zeros(1 << (3 * room // 2).bit_length(), dtype=np.int32)
        if (count := _run_circuits(runs, circuit_of, circuits, shared, found, slots)) >= 0:
            return found[:count]
        if room == MAX_RUNS:
            raise TooLarge.of(f"the table of all sets of {shared.budget} faults")
        room *= 4


@kernel
def _run_circuits(
    runs: Runs, circuit_of: Ints, circuits: Circuits, shared: StepRules, found: Runs, slots: NDArray[np.int32]
) -> int:
    """Fills `found` and returns its length, or -1 if it is too short."""
    count = 0
    for i in range(len(runs)):
        found[count] = runs[i]
        run = found[count]
        circuit = circuit_of[run.node]
        run.outcome = circuits.references[circuit]
        for result in range(circuits.results[circuit + 1] - circuits.results[circuit]):
            check = circuits.checks[circuits.results[circuit] + result]
            run.outcome ^= (popcount(check & (run.error ^ run.estimate)) & 1) << result
        run.error &= shared.kept & circuits.kept[circuit]
        count = _keep_if_new(found, count, slots)
        if count == len(found):
            return -1
    # Effects add, so s faults are one more than s - 1. A run has its final count before it is extended.
    for used in range(shared.budget):
        for i in range(count):
            if found[i].used != used:
                continue
            circuit = circuit_of[found[i].node]
            for effect in range(circuits.first[circuit], circuits.first[circuit + 1]):
                found[count] = found[i]
                run = found[count]
                run.outcome ^= circuits.flips[effect]
                run.error ^= circuits.errors[effect] & shared.kept
                run.faults[used] = shared.step * EFFECTS + effect - circuits.first[circuit]
                run.used = used + 1
                count = _keep_if_new(found, count, slots)
                if count == len(found):
                    return -1
    return count


@kernel
def _keep_if_new(found: Runs, count: int, slots: NDArray[np.int32]) -> int:
    """Looks `found[count]` up among the earlier ones, in a hash table of their positions from 1."""
    run = found[count]
    mixed = (run.node + (run.unseen << 32)) * 0x2545F4914F6CDD1D
    for word in (run.outcome, run.error, run.estimate, run.flags):
        mixed = (mixed ^ (mixed >> 32) ^ word) * 0x5851F42D4C957F2D
    at = (mixed >> 32) & (len(slots) - 1)
    while slots[at]:
        old = found[slots[at] - 1]
        if (
            old.error == run.error
            and old.node == run.node
            and old.outcome == run.outcome
            and old.estimate == run.estimate
            and old.flags == run.flags
            and old.unseen == run.unseen
        ):
            if run.used < old.used:
                found[slots[at] - 1] = run
            return count
        at = (at + 1) & (len(slots) - 1)
    slots[at] = count + 1
    return count + 1


@kernel
def take_branches(runs: Runs, graph: DecisionGraph, relative: bool) -> Ints:
    """Moves each run along the branch of its outcome, and returns those.

    With `relative`, a run's error is its sum with the estimate, and it keeps neither the estimate nor the flags.
    """
    taken = np.full(len(runs), NO_BRANCH, np.int64)
    for i in range(len(runs)):
        run = runs[i]
        node = int(run.node)
        taken[i] = branch = find_branch(graph, node, run.outcome)
        run.node = END
        if branch != NO_BRANCH:
            toggle, raised = changes_on(graph, node, branch, run.outcome)
            run.node = graph.targets[branch]
            if relative:
                run.error ^= toggle
            else:
                run.estimate ^= toggle
                run.flags ^= raised
    return taken
