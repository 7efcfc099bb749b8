"""Which errors on a gadget's outputs are harmless, and which error each flipped result amounts to.

What faults do is an error on the outputs together with some flipped results. Some such effects change nothing: those
of a stabilizer of the state, inserted at any time. They span the gauge, which is dual to the gadget's flows.

A result that is random when it is taken announces part of the output's Pauli frame. The gauge then holds an effect that
flips it and no earlier result, so its flip equals that effect's error. Any other result is fixed by the input and by
earlier results, and announces nothing.
"""

from __future__ import annotations

import functools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from flagkit._base._gf2 import Span, bits, total
from flagkit._base._pauli import Pauli
from flagkit._circuit._timeline import FLAG_TAG, Timeline
from flagkit._faults._table._compile import compile_tape
from flagkit._faults._table._outputs import Outputs
from flagkit._faults._table._tape import Boundary
from flagkit._faults._table._trace import trace


@dataclass(frozen=True, eq=False)
class Gauge:
    """A space of effects that change nothing. An effect has an error in its low bits, and flipped results above.

    Attributes:
        rows: A basis of `span`.
        outputs: The outputs, with the errors that are harmless.
        errors: The error that each record's flip amounts to, where that is not harmless.
    """

    span: Span
    rows: list[int]
    outputs: Outputs
    errors: dict[int, int]

    @staticmethod
    def of(effects: Iterable[int], qubits: tuple[int, ...], records: Sequence[int]) -> Gauge:
        """`records` has the record of each bit above the error's."""
        span = Span()
        width = 2 * len(qubits)
        rows = sorted(row for effect in effects if (row := span.add(effect)[0]))
        outputs = Outputs.of(qubits, [row for row in rows if not row >> width])
        by_bit: dict[int, int] = {}
        for row in rows:
            if flips := row >> width:
                later = total(by_bit.get(bit, 0) for bit in bits(flips))
                by_bit[flips.bit_length() - 1] = outputs.span.reduce(row % (1 << width) ^ later)[0]
        return Gauge(span, rows, outputs, {records[bit]: error for bit, error in by_bit.items() if error})


@dataclass(frozen=True, eq=False)
class Flows:
    """Two gauges of a gadget.

    Attributes:
        frame: That of the gadget on any one input. It weighs the error against the input.
        signs: That in which the input is forgotten, so that a result which measures the input announces a sign too.
            It weighs only the signs of the output's stabilizers.
        places: The bit of each record in an effect.
        boundary: That whose logical bits are the bits of an effect.
    """

    timeline: Timeline
    frame: Gauge
    signs: Gauge
    places: dict[int, int]
    boundary: Boundary

    @staticmethod
    def of(timeline: Timeline, outputs: tuple[int, ...], known: Sequence[Pauli], logicals: Sequence[Pauli]) -> Flows:
        """For an input with the stabilizers `known`, on which the Paulis `logicals` act."""
        n = len(outputs)
        # The highest bits become the pivots. Flags come last, so that adding one never changes what a result announces.
        results = [(step.op.tag != FLAG_TAG, -step.record) for step in timeline.steps if step.op.records]
        records = [-negated for _, negated in sorted(results)]
        places = {record: 2 * n + k for k, record in enumerate(records)}
        boundary = Boundary(
            2 * n + len(records),
            records={record: (place,) for record, place in places.items()},
            frames={q: (1 << k, 1 << n + k) for k, q in enumerate(outputs)},
            unseen=[*known, *logicals],
            flags_only=True,
        )
        checks: list[int] = []
        list(trace(compile_tape(timeline, boundary, standard=False, faults=False), checks=checks))
        logical_bits = (1 << boundary.num_logical) - 1
        effects = [check & logical_bits for check in checks]
        frame = Gauge.of(effects[: len(effects) - len(logicals)], outputs, records)
        return Flows(timeline, frame, Gauge.of(effects, outputs, records) if logicals else frame, places, boundary)

    @functools.cached_property
    def measures_input(self) -> bool:
        """Whether some result that measures the input sets the sign of a stabilizer of the output."""
        span = self.signs.outputs.span
        frame = self.frame.errors
        signs = self.signs.errors
        return any(frame.get(record, 0) ^ signs.get(record, 0) not in span for record in {*frame, *signs})

    @property
    def carries_input(self) -> bool:
        """Whether a qubit's worth of the input reaches the outputs: two logical operators that anticommute."""
        return not self.signs.outputs.is_pure

    def harmless(self, places: Mapping[int, int]) -> Span:
        """The effects that change nothing, with only these records, each at its bit above the error's."""
        width = 2 * len(self.frame.outputs.qubits)
        moved = {self.places[record]: 1 << place for record, place in places.items()}
        return Span(
            total(1 << bit if bit < width else moved.get(bit, 0) for bit in bits(row)) for row in self.frame.rows
        )

    def changes(self, effect: int) -> bool:
        return effect not in self.frame.span

    def reads_a_stabilizer(self, record: int) -> bool:
        """Whether the result is part of a parity that the input fixes, or of the sign of a stabilizer of the output."""
        flip = 1 << self.places[record]
        return flip not in self.signs.span or self.frame.span.reduce(flip)[0] >> 2 * len(self.frame.outputs.qubits) > 0

    def stabilizes(self, pauli: Pauli) -> bool:
        """Whether a Pauli stabilizes the output for every input, with a sign that is fixed or announced."""
        outputs = self.signs.outputs
        watcher = outputs.watcher(pauli)
        return not any((watcher & error).bit_count() % 2 for error in outputs.stabilizers)

    def is_announced(self, pauli: Pauli) -> bool:
        """Whether the sign of a stabilizer of the output depends on results."""
        watcher = self.signs.outputs.watcher(pauli)
        return any((watcher & error).bit_count() % 2 for error in self.signs.errors.values())
