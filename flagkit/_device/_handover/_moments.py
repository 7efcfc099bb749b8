"""A circuit as a machine runs it: moments of native operations, with the time that each qubit waits."""

from __future__ import annotations

import dataclasses
import functools
import itertools
from collections.abc import Iterator
from typing import NamedTuple

import stim

from flagkit._base._errors import InputError
from flagkit._circuit._timeline import Kind, Op, Program, op_text, unroll, without_noise
from flagkit._device._hardware import Device
from flagkit._device._native import vet_legal
from flagkit._device._noise import figures_of, schedule

_SYMMETRIC = ("CZ", "SQRT_ZZ", "ISWAP")


class Command(NamedTuple):
    """One operation, by Stim's name, or "ECR". A measurement has its `record`, which `is_inverted` may negate."""

    name: str
    qubits: tuple[int, ...]
    record: int | None = None
    is_inverted: bool = False


class Moment(NamedTuple):
    """Commands that start together, and the seconds that each qubit then waits for the slowest."""

    commands: list[Command]
    waits: dict[int, float]


class Pulse(NamedTuple):
    """A one-qubit Clifford in quarter turns: about Z, then about X, then about Z."""

    before: int
    turn: int
    after: int


@functools.cache
def pulse_of(name: str) -> Pulse:
    phase, drive = stim.Tableau.from_named_gate("S"), stim.Tableau.from_named_gate("SQRT_X")
    target = stim.Tableau.from_named_gate(name)
    choices = itertools.product((0, 1, 2), (0, 1, -1, 2), (0, 1, -1, 2))
    return next(Pulse(a, x, b) for x, a, b in choices if (phase**a).then(drive**x).then(phase**b) == target)


def moments_of(program: Program, device: Device, *, can_invert: bool) -> Iterator[Moment]:
    """The steps of the one schedule. A machine starts in |0...0>, so a qubit's first reset is left out.

    Args:
        can_invert: Whether the format can negate a result. Otherwise the qubit is flipped before and after.
    """
    ops = list(_real_ops(program, device))
    vet_legal(Program(tuple(ops), program.name), dataclasses.replace(device, gate=device.gate or "CZ"))
    records = {op: record for record, op in enumerate(op for op in ops if op.records)}
    qubits = sorted({q for op in ops if op.is_gate for q in op.qubits})
    in_use: set[int] = set()
    for layer in schedule(Program(tuple(ops))):
        steps: list[list[Op]] = [[] for _ in range(layer.depth)]
        for slot in layer.slots:
            if slot.op.kind is not Kind.RESET or slot.qubits[0] in in_use:
                steps[slot.start].append(slot.op)
                in_use.update(slot.qubits)
            if slot.op.kind is Kind.MEASURE_RESET:
                steps[slot.end - 1].append(Op.of("R", slot.qubits))
        for step in filter(None, steps):
            inverted = [op for op in step if op.records and op.targets[0].is_inverted_result_target]
            flips = [] if can_invert else [Op.of("X", op.qubits) for op in inverted]
            for part in filter(None, (flips, step, flips)):
                yield Moment([_command(op, records.get(op), device) for op in part], _waits(part, qubits, device))


def _waits(step: list[Op], qubits: list[int], device: Device) -> dict[int, float]:
    busy = {q: figures_of(op, device).seconds if device.calibration else 0.0 for op in step for q in op.qubits}
    longest = max(busy.values())
    return {q: longest - busy.get(q, 0) for q in qubits if busy.get(q, 0) < longest}


def _real_ops(program: Program, device: Device) -> Iterator[Op]:
    """Each run of a gate as an operation of its own. A machine has no perfect ones, and its ECR holds the echo."""
    steps = (step.op for step in unroll(Program(without_noise(program.body), program.name)).steps)
    for op in steps:
        if op.kind is Kind.PAD and op.targets[0].value:
            raise InputError(
                f"{program.place(op.line)}: {op_text(op)} records a constant 1, which a machine cannot. "
                "Measure a qubit in state 1 instead."
            )
        if op.name == "SPP" and device.gate == "ECR":
            echo = next(steps, None)
            is_plain = not any(target.is_inverted_result_target for target in op.targets)
            if not (is_plain and echo and echo.name == "X" and echo.exempt and echo.qubits == op.qubits[:1]):
                raise InputError(
                    f"{program.place(op.line)}: {op_text(op)} is not the ECR of {device.name}, which is written "
                    "SPP Za*Xb and at once X[noiseless] a. Fit the circuit with `flagkit protect --device`."
                )
        if op.is_gate or op.records or op.name == "TICK":
            yield Op.of(op.name, op.targets, line=op.line)


def _command(op: Op, record: int | None, device: Device) -> Command:
    if op.records:
        return Command("M", op.qubits, record, op.targets[0].is_inverted_result_target)
    # A Target may list even a symmetric gate in one direction only.
    listed = device.coupler(*op.qubits) if op.name in _SYMMETRIC else None
    return Command("ECR" if op.name == "SPP" else op.name, listed or op.qubits)
