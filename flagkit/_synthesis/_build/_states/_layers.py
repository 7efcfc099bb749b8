"""Writes a preparation in TICK layers: resets and gates as late as they can run, and measurements as early."""

from __future__ import annotations

import dataclasses
import itertools
from collections.abc import Iterable, Sequence

import stim

from flagkit._circuit._timeline import FLAG_TAG, Kind, Op, Program, as_program, to_circuit
from flagkit._synthesis._design import Flag


class Layers:
    """A list of operations without TICKs, packed so that each qubit keeps its order.

    With `batches`, each qubit's first reset is in the first step, and its last measurement in the last. That pays on a
    machine whose other qubits suffer while they wait for those.

    Attributes:
        gates: The given gates, in their given order, with each MR as a measurement and a reset.
        encoder: Those of them that belong to no flag, in their new order.
    """

    def __init__(self, ops: Iterable[Op], *, batches: bool = False) -> None:
        self.gates: list[Op] = []
        reads: dict[Op, list[Op]] = {}
        results: list[Op] = []
        for op in itertools.chain.from_iterable(map(_split, ops)):
            if op.is_gate:
                self.gates.append(op)
            if op.records:
                results.append(op)
            if op.name == "DETECTOR":
                reads[op] = [results[offset] for offset in op.lookbacks]
        self._steps = _steps(self.gates, batches)
        ordered = sorted(self.gates, key=lambda op: (self._steps[op], op.tag, op.name))
        self.encoder = [op for op in ordered if op.tag != FLAG_TAG]
        self.circuit = to_circuit(self._written(ordered, reads))
        self.program = as_program(self.circuit)
        lines = (op.line for op in self.program.ops() if op.is_gate)
        self._lines = dict(zip(ordered, lines, strict=True))
        counts = itertools.accumulate(int(op.tag != FLAG_TAG) for op in ordered)
        self._operations = dict(zip(ordered, counts, strict=True))

    def _written(self, ordered: Sequence[Op], reads: dict[Op, list[Op]]) -> list[Op]:
        body: list[Op] = []
        results: list[Op] = []
        for step, layer in itertools.groupby(ordered, key=self._steps.__getitem__):
            if body:
                body.append(Op.of("TICK"))
            for op in layer:
                body.append(op)
                if op.records:
                    results.append(op)
            for detector, read in reads.items():
                if max(self._steps[op] for op in read) == step:
                    offsets = sorted((results.index(op) - len(results) for op in read), reverse=True)
                    body.append(dataclasses.replace(detector, targets=tuple(map(stim.target_rec, offsets))))
        return body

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


def _steps(gates: Sequence[Op], batches: bool) -> dict[Op, int]:
    steps: dict[Op, int] = {}
    taken_from: dict[int, int] = {}
    for op in reversed(gates):
        steps[op] = min(taken_from.get(q, 0) for q in op.qubits) - 1
        taken_from.update(dict.fromkeys(op.qubits, steps[op]))
    start = min(steps.values())
    lasts = {q: op for op in gates for q in op.qubits}
    free_from: dict[int, int] = {}
    for op in gates:
        q = op.qubits[0]
        steps[op] -= start
        if op.kind is Kind.RESET and batches and q not in free_from:
            steps[op] = 0
        if op.kind is Kind.MEASURE and not (batches and lasts[q] is op):
            steps[op] = free_from[q]
        free_from.update(dict.fromkeys(op.qubits, steps[op] + 1))
    return steps
