"""Noisy cycles of a protocol, in batches, on errors as words.

The places of a run lie end to end on a line, each as long as its hazard -log(1 - q). Marks fall on the line at random,
one for each unit of length on average, and a place fails if a mark falls on it. So places fail independently, with
the right chances, whichever branches the run takes. The line is as long as the longest run, and the number of marks on
it is Poisson's: drawing that number gives plain shots, and fixing it gives the shots of one number of faults.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from flagkit._base._jit import Floats, Ints, kernel, popcount
from flagkit._protocols._model._graph import END, NO_BRANCH, DecisionGraph, changes_on, find_branch
from flagkit._protocols._model._lookup import DecoderTables, decode
from flagkit._protocols._model._noisy import Places
from flagkit._protocols._model._scheme import Circuits, Scheme


class Hazards(NamedTuple):
    """Circuit c has the places `places[c]:places[c + 1]`, and place i the faults `first[i]:first[i + 1]`.

    Attributes:
        lengths: The summed hazard of each circuit.
        ends: The hazard from a circuit's start to the end of each place.
        shares: The chance that a failing place has this fault or an earlier one.
        costs: The two-qubit gates and the measurements of each circuit.
        trunk_length: The hazard of the run without errors or faults.
        trunk_costs: The costs of that run.
        trunk_error: What its correction leaves, which is nothing unless the protocol is wrong.
    """

    lengths: Floats
    places: Ints
    ends: Floats
    first: Ints
    shares: Floats
    errors: Ints
    flips: Ints
    costs: Ints
    trunk_length: float
    trunk_costs: Ints
    trunk_error: int

    @staticmethod
    def of(scheme: Scheme, places: Sequence[Places]) -> Hazards:
        hazards = [-np.log1p(-each.chances) for each in places]
        lengths = np.array([np.append(0, each).cumsum()[-1] for each in hazards])
        sizes = np.concatenate([np.diff(each.first) for each in places])
        first = np.append(0, sizes.cumsum())
        shares = np.concatenate([each.masses / each.chances.repeat(np.diff(each.first)) for each in places]).cumsum()
        costs = np.array([(each.gates, len(each.checks)) for each in scheme.extractions], dtype=np.int64)
        trunk = scheme.graph.circuits[scheme.trunk]
        return Hazards(
            lengths,
            np.cumsum([0, *map(len, hazards)], dtype=np.int64),
            np.concatenate([each.cumsum() for each in hazards]),
            first,
            shares - np.append(0, shares)[first[:-1]].repeat(sizes),
            np.concatenate([each.errors for each in places]),
            np.concatenate([each.flips for each in places]),
            costs,
            float(lengths[trunk].sum()),
            costs[trunk].sum(axis=0),
            scheme.idle_correction,
        )


class CycleBatch(NamedTuple):
    """Shots between two cycles.

    Attributes:
        marks: How many are still to come, the next one included.
        gaps: The length of line before the next mark.
        rests: The length after it.
        costs: The gates and the measurements of each shot so far.
    """

    errors: Ints
    estimates: Ints
    flags: Ints
    marks: Ints
    gaps: Floats
    rests: Floats
    costs: Ints


@dataclass(frozen=True, eq=False)
class Cycles:
    """Some cycles in a row, from a codeword. It is plain data, so that any process can run it.

    Attributes:
        length: That of the line, which is the mean number of marks.
    """

    graph: DecisionGraph
    circuits: Circuits
    decoder: DecoderTables
    hazards: Hazards
    cycles: int
    length: float

    @staticmethod
    def of(scheme: Scheme, places: Sequence[Places], cycles: int) -> Cycles:
        hazards = Hazards.of(scheme, places)
        length = cycles * scheme.longest(hazards.lengths.tolist())
        return Cycles(scheme.graph, scheme.circuits, scheme.decoder.tables, hazards, cycles, length)

    def run(self, shots: int, marks: int | None, seed: int) -> tuple[Ints, Ints]:
        """The error that each shot leaves, and its gates and measurements. With `marks`, each has that many."""
        random = np.random.default_rng(seed)
        counts = random.poisson(self.length, shots) if marks is None else np.full(shots, marks)
        errors, estimates, flags = np.zeros((3, shots), dtype=np.int64)
        costs = np.zeros((shots, 2), dtype=np.int64)
        batch = CycleBatch(errors, estimates, flags, counts, np.zeros(shots), np.full(shots, self.length), costs)
        _place_first_marks(batch, random)
        for _ in range(self.cycles):
            _run_cycle(batch, self.graph, self.circuits, self.hazards, random)
            seen = np.flatnonzero(estimates | flags)
            errors[seen] ^= decode(self.decoder, estimates[seen], flags[seen])
        return errors, costs


@kernel
def _spacing(marks: int, length: float, random: np.random.Generator) -> float:
    """The distance to the first of some marks that lie uniformly on a length."""
    return length * (1 - random.random() ** (1 / marks)) if marks else np.inf


@kernel
def _place_first_marks(batch: CycleBatch, random: np.random.Generator) -> None:
    for shot in range(len(batch.marks)):
        batch.gaps[shot] = _spacing(batch.marks[shot], batch.rests[shot], random)
        batch.rests[shot] -= batch.gaps[shot]


@kernel
def _run_cycle(
    batch: CycleBatch, graph: DecisionGraph, circuits: Circuits, hazards: Hazards, random: np.random.Generator
) -> None:
    """Takes each shot to the end of the graph, and applies the fix of its last branch."""
    for shot in range(len(batch.errors)):
        error = batch.errors[shot]
        gap = batch.gaps[shot]
        estimate = flags = node = 0
        if not error and gap >= hazards.trunk_length:
            gap -= hazards.trunk_length
            error = hazards.trunk_error
            batch.costs[shot, 0] += hazards.trunk_costs[0]
            batch.costs[shot, 1] += hazards.trunk_costs[1]
            node = END
        while node != END:
            circuit = graph.circuits[node]
            outcome = circuits.references[circuit]
            for result in range(circuits.results[circuit + 1] - circuits.results[circuit]):
                check = circuits.checks[circuits.results[circuit] + result]
                outcome ^= (popcount(check & (error ^ estimate)) & 1) << result
            error &= circuits.kept[circuit]
            place = hazards.places[circuit]
            failed = -1
            while gap < hazards.lengths[circuit]:
                while hazards.ends[place] <= gap:
                    place += 1
                if place != failed:
                    failed = place
                    fault = hazards.first[place]
                    luck = random.random()
                    while fault + 1 < hazards.first[place + 1] and hazards.shares[fault] <= luck:
                        fault += 1
                    error ^= hazards.errors[fault]
                    outcome ^= hazards.flips[fault]
                batch.marks[shot] -= 1
                spacing = _spacing(batch.marks[shot], batch.rests[shot], random)
                batch.rests[shot] -= spacing
                gap += spacing
            gap -= hazards.lengths[circuit]
            batch.costs[shot, 0] += hazards.costs[circuit, 0]
            batch.costs[shot, 1] += hazards.costs[circuit, 1]
            branch = find_branch(graph, node, outcome)
            if branch == NO_BRANCH:
                break
            toggle, raised = changes_on(graph, node, branch, outcome)
            estimate ^= toggle
            flags ^= raised
            error ^= graph.fixes[branch]
            node = graph.targets[branch]
        batch.errors[shot] = error
        batch.estimates[shot] = estimate
        batch.flags[shot] = flags
        batch.gaps[shot] = gap
