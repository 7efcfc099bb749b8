"""Turns elementary operations into native ones, and merges the one-qubit gates between them.

A qubit's *frame* is the one-qubit gate that the circuit has asked for and that has not been written yet. It is carried
through each native gate that lets it pass, so it is written only where a pulse cannot be avoided.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable, Iterator, Mapping, Sequence

from flagkit._circuit._timeline import Kind, Loop, Op, Program
from flagkit._device._hardware import Device
from flagkit._device._native._cliffords import TURN_TO_Z, carried_through, inverse, is_pulse, then
from flagkit._device._native._recipes import NATIVE_TEXT, native_gate, native_ops, on_qubits, recipe

_CARRIED = ((True, True), (True, False), (False, True), (False, False))  # which frames to carry, the best first


class Frames:
    """Yields the native operations of a circuit, in no layers. An ECR gate comes without its echo."""

    def __init__(self, device: Device, frames: Mapping[int, str] | None = None) -> None:
        self.device = device
        self.native = native_gate(device)
        self.frames = dict(frames or {})
        self.spent: set[int] = set()  # the qubits whose last operation is a measurement

    def translate(self, body: Sequence[Op | Loop]) -> Iterator[Op | Loop]:
        for item in body:
            if isinstance(item, Loop):
                yield from self._loop(item)
                continue
            if item.is_gate:
                self.spent.difference_update(item.qubits)
            if not item.is_gate or item.exempt or item.kind is Kind.CONTROL:
                yield from self._settle(item.qubits if item.name != "QUBIT_COORDS" else (), item.line)
                yield item
            elif item.kind is not Kind.UNITARY:
                yield from self._measure_or_reset(item)
            elif len(item.qubits) == 1:
                self._turn(item.qubits[0], item.name)
            else:
                yield from self._joint(item)

    def finish(self) -> Iterator[Op]:
        """Writes what is left, but not on a qubit that ends in a measurement."""
        yield from self._settle(sorted(self.frames.keys() - self.spent), 0)

    def _turn(self, qubit: int, gate: str) -> None:
        self.frames[qubit] = then(self.frames.get(qubit, "I"), gate)

    def _settle(self, qubits: Iterable[int], line: int, goals: Mapping[int, str] | None = None) -> Iterator[Op]:
        """Writes the gates that leave these qubits in the frames `goals`, or in none."""
        for q in qubits:
            goal = goals.get(q, "I") if goals else "I"
            if (gate := then(self.frames.get(q, "I"), inverse(goal))) != "I":
                yield Op.of(gate, [q], line=line)
            self.frames[q] = goal

    def _measure_or_reset(self, op: Op) -> Iterator[Op]:
        (q,) = op.qubits
        turn = TURN_TO_Z[op.pauli()[q]]
        if op.records:
            self._turn(q, turn)
            if is_pulse(self.frames[q]):
                yield from self._settle([q], op.line)
            yield Op.of("M", op.targets, (), op.tag, op.line)
            self.spent.add(q)
        if op.kind is not Kind.MEASURE:
            yield Op.of("R", [q], (), op.tag, op.line)
        self.frames[q] = turn

    def _joint(self, op: Op) -> Iterator[Op]:
        pair = self.device.coupler(*op.qubits)
        assert pair is not None
        for step in recipe(op.name, self.native):
            if isinstance(step, tuple):
                self._turn(pair[0], step[0])
                self._turn(pair[1], step[1])
            else:
                yield from self._native(pair, op)

    def _native(self, pair: tuple[int, int], op: Op) -> Iterator[Op]:
        frames = [self.frames.get(q, "I") for q in pair]
        for carried in _CARRIED:
            before = (frames[0] if carried[0] else "I", frames[1] if carried[1] else "I")
            after = carried_through(NATIVE_TEXT[self.native], before)
            if after is not None and sum(map(is_pulse, after)) <= sum(map(is_pulse, before)):
                yield from self._settle((q for q, goes in zip(pair, carried, strict=True) if not goes), op.line)
                yield on_qubits(native_ops(self.native)[0], pair, op)
                self.frames.update(zip(pair, after, strict=True))
                return

    def _loop(self, loop: Loop) -> Iterator[Op | Loop]:
        """Each pass starts in the frames in which it ends, so that its last pulses merge with the next one's first."""
        trial = Frames(self.device)
        list(trial.translate(loop.body))
        qubits = Program(loop.body).qubits
        restarted = _reset_first(loop)
        yield from self._settle((q for q in qubits if q not in restarted), loop.line, trial.frames)
        body = list(self.translate(loop.body))
        body += self._settle((q for q in qubits if q not in restarted), loop.line, trial.frames)
        yield dataclasses.replace(loop, body=tuple(body))


def _reset_first(loop: Loop) -> set[int]:
    """The qubits that each pass begins by resetting. Their frames before that do not matter."""
    first: dict[int, Op] = {}
    for op in Program(loop.body).ops():
        first.update((q, op) for q in op.qubits if q not in first)
    return {q for q, op in first.items() if op.kind is Kind.RESET and not op.exempt}
