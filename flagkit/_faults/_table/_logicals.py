"""Finds the code that an experiment's rounds keep: all its detectors and logical operators, declared or not.

The data's first resets and final measurements fix one basis. With those cut off, the rounds have flows from Paulis on
the input to Paulis on the output. A flow that has no Pauli at one end is a detector, given perfect checks at the other.
The rest are the logical operators.
"""

from __future__ import annotations

import dataclasses
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from flagkit._base._deadline import in_time
from flagkit._base._errors import InputError
from flagkit._base._gf2 import Span, bits, dependencies, total
from flagkit._base._limits import MAX_SEARCH_BYTES
from flagkit._base._pauli import (
    Pauli,
    anticommuting_bits,
    letter_of,
)
from flagkit._circuit._timeline import Kind, Op, Timeline
from flagkit._faults._table._compile import compile_tape
from flagkit._faults._table._data import code_qubits
from flagkit._faults._table._tape import Boundary, Tape
from flagkit._faults._table._trace import trace

_ROUNDS_OF_THINNING = 8
_FEW = 16  # masks between two looks at the deadline
_BYTES_AT_ONCE = 32  # of each row, while rows become columns
_CUT = "cut"  # the tag of a record whose measurement was cut off


class Flow(NamedTuple):
    """A Pauli on the input, some results and a Pauli on the output, whose product is deterministic."""

    start: Pauli
    records: tuple[int, ...]
    end: Pauli


@dataclass(frozen=True, eq=False)
class OpenCode:
    """An experiment with open ends. Its `timeline` has the same steps and records, but nothing at the data's ends."""

    timeline: Timeline
    data: tuple[int, ...]
    detectors: list[Flow]
    logicals: list[Flow]

    def compile(self, *, standard: bool) -> Tape:
        """The tape whose logical bits and detectors are the flows."""
        flows = [*self.logicals, *self.detectors]
        tape = compile_tape(self.timeline, _boundary(self.timeline, self.data, flows), standard=standard)
        return dataclasses.replace(tape, num_logical=len(self.logicals), detectors=[0] * len(self.detectors))


def _boundary(timeline: Timeline, data: Sequence[int], flows: Sequence[Flow]) -> Boundary:
    records = defaultdict(list)
    frames = {q: [0, 0] for q in data}
    for symbol, flow in enumerate(flows):
        for record in flow.records:
            records[record].append(symbol)
        for q, letter in flow.end.items():
            for offset in bits(anticommuting_bits(letter)):
                frames[q][offset] |= 1 << symbol
    ancillas = [{q: "Z"} for q in timeline.program.qubits if q not in frames]
    return Boundary(len(flows), records=records, frames={q: (x, z) for q, (x, z) in frames.items()}, unseen=ancillas)


def open_code(timeline: Timeline) -> OpenCode:
    by_qubit = code_qubits(timeline)
    data = tuple(by_qubit)
    opened = _without_ends(timeline, {index for own in by_qubit.values() for index in (*own.head, *own.tail)})
    # Flows are sums of these, and a flow is a mask of them.
    units = [Flow({}, (step.record,), {}) for step in opened.steps if step.op.records and step.op.tag != _CUT]
    num_results = len(units)
    units += [Flow({}, (), {q: letter}) for q in data for letter in "XZ"]
    obstacles, starts, regions = _follow(opened, data, units)
    closed = [obstacle << 2 * len(data) | start for obstacle, start in zip(obstacles, starts, strict=True)]
    unit_of = {unit.records[0]: k for k, unit in enumerate(units[:num_results])}
    readers = (step.reads for step in timeline.steps if step.op.name == "DETECTOR")
    declared = [total(1 << unit_of[r] for r in reads) for reads in readers if unit_of.keys() >= set(reads)]
    found = Span()

    def independent(masks: Iterable[int]) -> list[int]:
        return [
            mask for mask in in_time(masks, _FEW) if not total(obstacles[k] for k in bits(mask)) and found.add(mask)[0]
        ]

    detectors = independent(declared)
    kept = len(detectors)
    for columns in (closed[:num_results], obstacles[:num_results], closed):
        detectors += independent(dependencies(in_time(columns, _FEW)))
    logicals = independent(dependencies(in_time(obstacles, _FEW)))

    def flow(mask: int) -> Flow:
        start = total(starts[k] for k in bits(mask))
        records = tuple(units[k].records[0] for k in bits(mask) if k < num_results)
        # The rows at the start say which errors flip the flow, and an X error flips a Z.
        return Flow(
            _pauli(start >> 1, start, data), records, _pauli(mask >> num_results, mask >> num_results + 1, data)
        )

    return OpenCode(opened, data, list(map(flow, _thinned(detectors, kept, regions))), list(map(flow, logicals)))


def _without_ends(timeline: Timeline, ends: set[int]) -> Timeline:
    """Drops the declared detectors and observables too. A result that is cut off leaves an empty record."""
    steps = []
    for index, step in enumerate(timeline.steps):
        if index in ends or step.op.name in ("DETECTOR", "OBSERVABLE_INCLUDE"):
            step = step._replace(op=Op.of("MPAD", [0], tag=_CUT) if step.op.records else Op.of("SHIFT_COORDS"))
        steps.append(step)
    return dataclasses.replace(timeline, steps=steps)


def _follow(timeline: Timeline, data: Sequence[int], units: Sequence[Flow]) -> tuple[list[int], list[int], list[int]]:
    """Pulls each unit back to the start: what it anticommutes with on the way, its Pauli there, and its region."""
    gates = [index for index, step in enumerate(timeline.steps) if step.op.kind is Kind.UNITARY]
    if 4 * len(units) * (len(gates) + len(units)) > MAX_SEARCH_BYTES:
        raise InputError(
            f"{timeline.program.name or 'the circuit'} has {len(units):,} results and {len(gates):,} gates, which are "
            "too many to find its logical operators. Use fewer rounds."
        )
    tape = compile_tape(timeline, _boundary(timeline, data, units), standard=False, faults=False)
    checks: list[int] = []
    wires = [1 << k for k in range(len(units))]
    inputs: list[int] = []
    for stop, rows in trace(tape, {0, *gates}, checks):
        wires += [rows[tape.rows[q] + offset] for q in timeline.steps[stop].op.qubits for offset in (0, 1) if stop]
        inputs = [] if stop else [rows[tape.rows[q] + offset] for q in data for offset in (0, 1)]
    return _columns(checks, len(units)), _columns(inputs, len(units)), _columns(wires, len(units))


def _columns(rows: Sequence[int], width: int) -> list[int]:
    size = (width + 7) // 8
    packed = np.frombuffer(b"".join(row.to_bytes(size, "little") for row in rows), np.uint8).reshape(len(rows), size)
    columns: list[int] = []
    for start in in_time(range(0, size, _BYTES_AT_ONCE), 1):
        ones = np.unpackbits(packed[:, start : start + _BYTES_AT_ONCE], axis=1, bitorder="little")
        block = np.packbits(ones.T, axis=1, bitorder="little")
        columns += [int.from_bytes(column.tobytes(), "little") for column in block]
    return columns[:width]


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


def _pauli(xs: int, zs: int, data: Sequence[int]) -> Pauli:
    """Bit 2k of each mask belongs to the k-th qubit."""
    letters = {q: letter_of(xs >> 2 * k, zs >> 2 * k) for k, q in enumerate(data)}
    return {q: letter for q, letter in letters.items() if letter != "I"}
