"""Writes a preparation in TICK layers: resets and gates as late as they can run, and measurements as early."""

from __future__ import annotations

import dataclasses
import itertools
from collections.abc import Iterable, Sequence

from flagkit._circuit._timeline import FLAG_TAG, Kind, Op, Program, as_program, to_circuit
from flagkit._device._noise import in_layers, pack
from flagkit._synthesis._design import Flag


class Layers:
    """A list of operations without TICKs, packed. `batches` is as for `pack`.

    Attributes:
        gates: The given gates, in their given order, with each MR as a measurement and a reset.
        encoder: Those of them that belong to no flag, in their new order.
    """

    def __init__(self, ops: Iterable[Op], *, batches: bool = False) -> None:
        ops = [each for op in ops for each in _split(op) if each.is_gate or each.name == "DETECTOR"]
        self.gates = [op for op in ops if op.is_gate]
        self._steps = pack(ops, late=True, batches=batches)
        ordered = list(self._steps)
        self.encoder = [op for op in ordered if op.tag != FLAG_TAG]
        self.circuit = to_circuit(in_layers(ops, self._steps))
        self.program = as_program(self.circuit)
        lines = (op.line for op in self.program.ops() if op.is_gate)
        self._lines = dict(zip(ordered, lines, strict=True))
        counts = itertools.accumulate(int(op.tag != FLAG_TAG) for op in ordered)
        self._operations = dict(zip(ordered, counts, strict=True))

    def bare(self) -> Program:
        """The encoder alone, in layers of its own."""
        return Layers(self.encoder).program

    def placed(self, flag: Flag, taps: Sequence[Op]) -> Flag:
        """A flag whose taps are these gates, with their places in the layers.

        The `line` of its example must be the number of a gate among the encoder's, in their given order, from 1.
        """
        moved = [
            dataclasses.replace(tap, operation=self._operations[op], tick=self._steps[op])
            for tap, op in zip(flag.taps, taps, strict=True)
        ]
        own = taps or [op for op in self.gates if flag.qubit in op.qubits]
        first = min(own, key=self._lines.__getitem__)
        last = max(own, key=self._lines.__getitem__)
        example = flag.example
        if example is not None:
            cause = [op for op in self.gates if op.tag != FLAG_TAG][example.line - 1]
            example = dataclasses.replace(example, line=self._lines[cause], tick=self._steps[cause])
        return dataclasses.replace(
            flag,
            segment=(self._operations[first], self._operations[last]),
            lines=(self._lines[first], self._lines[last]),
            taps=tuple(sorted(moved, key=lambda tap: tap.tick or 0)),
            example=example,
        )


def _split(op: Op) -> list[Op]:
    if op.kind is not Kind.MEASURE_RESET:
        return [op]
    basis = op.name.removeprefix("MR")
    return [Op.of(f"M{basis}", op.targets, (), op.tag), Op.of(f"R{basis}", op.qubits, (), op.tag)]
