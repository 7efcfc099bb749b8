"""The flows of an opened circuit. Each is a sum of units: single results, and single Paulis on the outputs."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from flagkit._base._errors import InputError
from flagkit._base._gf2 import Span, bits, total
from flagkit._base._limits import MAX_SEARCH_BYTES
from flagkit._base._pauli import Pauli, anticommuting_bits
from flagkit._base._stopping import in_time
from flagkit._circuit._timeline import Kind
from flagkit._faults._table._code._ends import Opened
from flagkit._faults._table._compile import compile_tape
from flagkit._faults._table._outputs import Outputs
from flagkit._faults._table._tape import Boundary
from flagkit._faults._table._trace import trace

_BYTES_AT_ONCE = 32  # of each row, while rows become columns


class Flow(NamedTuple):
    """A Pauli on the inputs, some results and a Pauli on the outputs, whose product is deterministic."""

    start: Pauli
    records: tuple[int, ...]
    end: Pauli


def watching(opened: Opened, flows: Sequence[Flow]) -> Boundary:
    """The boundary whose logical bit k is flipped by whatever flips flow k."""
    records = defaultdict(list)
    frames = {q: [0, 0] for q in opened.outputs}
    for symbol, flow in enumerate(flows):
        for record in flow.records:
            records[record].append(symbol)
        for q, letter in flow.end.items():
            for offset in bits(anticommuting_bits(letter)):
                frames[q][offset] |= 1 << symbol
    zeros = [{q: "Z"} for q in sorted(set(opened.timeline.program.qubits) - set(opened.inputs))]
    return Boundary(len(flows), records=records, frames={q: (x, z) for q, (x, z) in frames.items()}, unseen=zeros)


class Units:
    """Every unit, pulled back to the start. A mask of units is a flow when their `obstacles` cancel.

    Attributes:
        records: Those of the first units. The bits above them are a Pauli on the outputs.
        obstacles: For each unit, the resets and measurements with which it anticommutes on the way.
        starts: The Pauli on the inputs that it becomes.
        regions: If asked for, the unit itself and what it is on the qubits of each gate.
    """

    def __init__(self, opened: Opened, *, regions: bool = False) -> None:
        timeline = opened.timeline
        gates = {k for k, step in enumerate(timeline.steps) if regions and step.op.kind is Kind.UNITARY}
        self.inputs = Outputs.of(opened.inputs, ())
        self.outputs = Outputs.of(opened.outputs, ())
        self.records = [step.record for step in timeline.steps if step.op.records]
        units = [Flow({}, (record,), {}) for record in self.records]
        units += [Flow({}, (), {q: letter}) for letter in "XZ" for q in opened.outputs]
        if len(units) * (4 * len(gates) + len(units)) > MAX_SEARCH_BYTES:
            raise InputError(
                f"{timeline.program.name or 'the circuit'} has {len(self.records):,} results, which are too many to "
                "find its logical operators. Use fewer rounds."
            )
        tape = compile_tape(timeline, watching(opened, units), standard=False, faults=False)
        checks: list[int] = []
        wires = [1 << k for k in range(len(units))] if regions else []
        for stop, rows in trace(tape, {0, *gates}, checks):
            qubits = timeline.steps[stop].op.qubits if stop in gates else ()
            wires += [rows[tape.rows[q] + offset] for q in qubits for offset in (0, 1)]
        self.obstacles = _columns(checks, len(units))
        # A row says which units an error flips, and a Z error flips an X.
        self.starts = _columns([rows[tape.rows[q] + offset] for offset in (1, 0) for q in opened.inputs], len(units))
        self.regions = _columns(wires, len(units))

    def start(self, mask: int) -> int:
        return total(self.starts[k] for k in bits(mask))

    def end(self, mask: int) -> int:
        return mask >> len(self.records)

    def flow(self, mask: int) -> Flow:
        records = tuple(self.records[k] for k in bits(mask) if k < len(self.records))
        return Flow(self.inputs.pauli(self.start(mask)), records, self.outputs.pauli(self.end(mask)))


def cancelling(vectors: Iterable[int], images: Iterable[int]) -> list[int]:
    """Generators of the sums of the vectors whose images cancel."""
    span = Span()
    reduced = (span.add(image, vector) for vector, image in zip(vectors, images, strict=True))
    return [vector for rest, vector in reduced if not rest]


def syndrome(pauli: int, others: Iterable[int], n: int) -> int:
    """A bit for each of the others that anticommutes with a Pauli. All are masks on n qubits, as `Outputs` has them."""
    swapped = pauli >> n | pauli % (1 << n) << n
    return sum((swapped & other).bit_count() % 2 << k for k, other in enumerate(others))


def _columns(rows: Sequence[int], width: int) -> list[int]:
    size = (width + 7) // 8
    packed = np.frombuffer(b"".join(row.to_bytes(size, "little") for row in rows), np.uint8).reshape(len(rows), size)
    columns: list[int] = []
    for start in in_time(range(0, size, _BYTES_AT_ONCE), 1):
        ones = np.unpackbits(packed[:, start : start + _BYTES_AT_ONCE], axis=1, bitorder="little")
        block = np.packbits(ones.T, axis=1, bitorder="little")
        columns += [int.from_bytes(column.tobytes(), "little") for column in block]
    return columns[:width]
