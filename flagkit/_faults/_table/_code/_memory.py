"""The checks and the logical operators of an experiment, declared or not, as flows and at any cut."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from flagkit._base._gf2 import Span, bits, dependencies, total, transpose
from flagkit._base._pauli import Pauli
from flagkit._base._stopping import in_time
from flagkit._circuit._timeline import Timeline
from flagkit._faults._table._code._edges import CodeEdge, find_edges
from flagkit._faults._table._code._ends import End, Opened, open_ends
from flagkit._faults._table._code._narrowing import narrowed
from flagkit._faults._table._code._units import Flow, Units, cancelling, syndrome, watching
from flagkit._faults._table._compile import compile_tape
from flagkit._faults._table._outputs import Outputs
from flagkit._faults._table._tape import Tape
from flagkit._faults._table._trace import trace

_ROUNDS_OF_THINNING = 8
_FEW = 16  # masks between two looks at the deadline


class CodeAtCut(NamedTuple):
    """Independent `checks` that were fixed before the cut and are read after it, and the `logicals`, in pairs."""

    checks: Sequence[Pauli]
    logicals: Sequence[Pauli]


@dataclass(frozen=True, eq=False)
class MemoryCode:
    """What the rounds of an experiment keep, between perfect checks in place of the data's preparation and readout.

    Attributes:
        opened: The rounds alone, with the steps and records of the experiment. Flows start and end on its qubits.
        heads: Where the data enters, in the order of `opened.inputs`.
        tails: Where it leaves, likewise.
        detectors: Every detector that the rounds allow, each with a small region.
        logicals: Logical operators 2k and 2k + 1 anticommute, and all others commute.
        uncarried: The declared observables that are not among them, since the rounds fix or read them.
    """

    opened: Opened
    heads: list[End]
    tails: list[End]
    detectors: list[Flow]
    logicals: list[Flow]
    uncarried: list[int]

    def compile(self, *, standard: bool, faults: bool = True) -> Tape:
        """The tape whose logical bits and detectors are the flows."""
        boundary = watching(self.opened, [*self.logicals, *self.detectors])
        tape = compile_tape(self.opened.timeline, boundary, standard=standard, faults=faults)
        return dataclasses.replace(tape, num_logical=len(self.logicals), detectors=[0] * len(self.detectors))

    def at(self, step: int) -> CodeAtCut:
        """The code just before a step, which lies after the data has entered and before it leaves."""
        tape = self.compile(standard=False, faults=False)
        _, rows = next(trace(tape, [step]))
        space = Outputs.of(tuple(tape.rows), ())
        flipped = [rows[row + offset] for offset in (1, 0) for row in tape.rows.values()]
        regions = transpose(flipped, len(self.logicals) + len(self.detectors))
        span = Span()
        checks = [space.pauli(region) for region in regions[len(self.logicals) :] if span.add(region)[0]]
        return CodeAtCut(checks, [space.pauli(region) for region in regions[: len(self.logicals)]])


def find_code(timeline: Timeline) -> MemoryCode:
    """Raises InputError for a circuit that is too long."""
    edges = narrowed(timeline, find_edges(timeline))
    opened = open_ends(timeline, edges.entry.data, edges.exit.data)
    units = Units(opened, regions=True)
    obstacles = units.obstacles
    results = len(units.records)
    closed = [
        obstacle << 2 * len(opened.inputs) | start for obstacle, start in zip(obstacles, units.starts, strict=True)
    ]
    unit_of = {record: k for k, record in enumerate(units.records)}
    readers = (step.reads for step in timeline.steps if step.op.name == "DETECTOR")
    declared = [total(1 << unit_of[r] for r in reads) for reads in readers if unit_of.keys() >= set(reads)]
    found = Span()

    def independent(masks: Iterable[int]) -> list[int]:
        flows = (mask for mask in in_time(masks, _FEW) if not total(obstacles[k] for k in bits(mask)))
        return [mask for mask in flows if found.add(mask)[0]]

    detectors = independent(declared)
    kept = len(detectors)
    for columns in (closed[:results], obstacles[:results], closed):
        detectors += independent(dependencies(in_time(columns, _FEW)))
    # A check that only the two edges compare passes through as well, and so does what anticommutes with it.
    passing = independent(dependencies(in_time(obstacles, _FEW)))
    checks = _checks(edges.entry, units.inputs)
    passing = cancelling(passing, (syndrome(units.start(mask), checks, len(opened.inputs)) for mask in passing))
    known = Span(checks)
    detectors += cancelling(passing, (known.reduce(units.start(mask))[0] for mask in passing))
    logicals = _paired([mask for mask in passing if known.add(units.start(mask))[0]], units)
    detectors = _thinned(detectors, kept, units.regions)
    flows = [list(map(units.flow, masks)) for masks in (detectors, logicals)]
    return MemoryCode(opened, edges.entry.data, edges.exit.data, flows[0], flows[1], edges.uncarried)


def _checks(edge: CodeEdge, space: Outputs) -> list[int]:
    qubits = dict(zip(edge.places, space.qubits, strict=True))
    return [space.vector({qubits[place]: letter for place, letter in check.items()}) for check in edge.checks]


def _paired(masks: list[int], units: Units) -> list[int]:
    """A symplectic basis of the flows."""
    n = len(units.inputs.qubits)
    rest = [(mask, units.start(mask)) for mask in masks]
    pairs = []
    while rest:
        one, start = rest.pop(0)
        if partner := syndrome(start, (other for _, other in rest), n):
            two, other = rest.pop(next(bits(partner)))
            pairs += [one, two]
            for k, (mask, pauli) in enumerate(rest):
                with_two, with_one = divmod(syndrome(pauli, (start, other), n), 2)
                rest[k] = mask ^ with_one * two ^ with_two * one, pauli ^ with_one * other ^ with_two * start
    return pairs


def _thinned(masks: list[int], kept: int, regions: Sequence[int]) -> list[int]:
    """Adds detectors to those past the first `kept` while that shrinks their regions. The search needs them local."""
    areas = [total(regions[k] for k in bits(mask)) for mask in in_time(masks, _FEW)]
    sizes = [area.bit_count() for area in areas]
    for _ in range(_ROUNDS_OF_THINNING):
        before = list(masks)
        for one in in_time(range(kept, len(masks)), _FEW):
            for other, area in enumerate(areas):
                # The sum is smaller when more than half of the other's region lies in this one's.
                if other != one and (shared := areas[one] & area) and 2 * shared.bit_count() > sizes[other]:
                    areas[one] ^= area
                    sizes[one] = areas[one].bit_count()
                    masks[one] ^= masks[other]
        if masks == before:
            break
    return masks
