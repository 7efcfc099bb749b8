"""Time and noise under a device's calibration.

A step lasts as long as its slowest operation. Every qubit in use decays for the time that it is in no gate and no
reset, so also while it is measured. A diagonal gate on one qubit is free, and so is a qubit's first reset.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from flagkit._base._errors import InputError
from flagkit._circuit._timeline import Kind, Op, Program, without_noise
from flagkit._device._hardware import Device, GateFigures
from flagkit._device._noise._channels import Channel
from flagkit._device._noise._idling import find_gaps
from flagkit._device._noise._passes import Item, PassStart, roll_up
from flagkit._device._noise._schedule import Layer, Slot, schedule, takes_time

DIAGONAL_GATES = frozenset({"I", "Z", "S", "S_DAG"})
_FREE = GateFigures(0.0, 0.0)
_MOST_LIKELY = 0.5  # a larger chance of an error stands for this


class Action(NamedTuple):
    """What a gate does in one step. `MR` has two of these. `kind` is its class of noise."""

    kind: str
    step: int
    figures: GateFigures


class TimedLayer(NamedTuple):
    """A layer, with the `actions` of the gate at each position, and the length of each step."""

    layer: Layer
    actions: dict[int, list[Action]]
    seconds: list[float]


def figures_of(op: Op, device: Device) -> GateFigures:
    """The error and the length of a gate that the device can run. For `MR`, those of its measurement."""
    assert device.calibration is not None
    if len(op.qubits) == 2:
        pair = device.coupler(*op.qubits)
        assert pair is not None
        return device.calibration.couplers[pair]
    qubit = device.calibration.qubits[op.qubits[0]]
    if op.records:
        return qubit.measure
    if op.kind is Kind.RESET:
        return qubit.reset or _FREE
    return _FREE if op.name in DIAGONAL_GATES else qubit.pulse


def timed_layers(program: Program, device: Device) -> Iterator[TimedLayer]:
    """The layers of a program that a calibrated device can run, as `schedule` gives them."""
    in_use: set[int] = set()
    for layer in schedule(program):
        actions: dict[int, list[Action]] = {}
        seconds = [0.0] * layer.depth
        for slot in layer.slots:
            if takes_time(slot.op) and (slot.op.kind is not Kind.RESET or slot.qubits[0] in in_use):
                actions[slot.position] = _actions(slot, device)
            if slot.position in actions or not takes_time(slot.op):
                in_use.update(slot.qubits)
        for action in (action for each in actions.values() for action in each):
            seconds[action.step] = max(seconds[action.step], action.figures.seconds)
        yield TimedLayer(layer, actions, seconds)
        for item in layer.items:
            if isinstance(item, PassStart) and item.fenced:  # one pass stands for all, so none of it is a first use
                in_use.update(Program(item.loop.body).qubits)


def _actions(slot: Slot, device: Device) -> list[Action]:
    op = slot.op
    figures = figures_of(op, device)
    if op.kind is Kind.MEASURE_RESET:
        reset = figures_of(Op.of("R", op.qubits), device)
        return [Action("measure", slot.start, figures), Action("reset", slot.end - 1, reset)]
    gate_class = "one_qubit" if len(op.qubits) == 1 else "two_qubit"
    return [Action({Kind.MEASURE: "measure", Kind.RESET: "reset"}.get(op.kind, gate_class), slot.start, figures)]


def with_calibration(
    program: Program, device: Device, *, replace: bool = False, classes: dict[Op, str] | None = None
) -> Program:
    """A program that the device can run, with the device's noise. `classes` gets the class of each noisy operation."""
    if program.has_noise and not replace:
        line = next(op.line for op in program.ops() if op.is_noisy)
        raise InputError(
            f"{program.place(line)}: the circuit has noise of its own, and so has {device.name}. Ask to replace the "
            "circuit's with replace=True (--replace-noise), or leave out the device."
        )
    writer = _CalibratedWriter(device, {} if classes is None else classes)
    return Program(roll_up(writer.write(Program(without_noise(program.body)))), program.name)


class _CalibratedWriter:
    def __init__(self, device: Device, classes: dict[Op, str]) -> None:
        assert device.calibration is not None
        self.device = device
        self.qubits = device.calibration.qubits
        self.classes = classes
        self.in_use: set[int] = set()

    def write(self, program: Program) -> Iterator[Item]:
        timed = list(timed_layers(program, self.device))
        for (layer, actions, seconds), gaps in zip(timed, find_gaps([each.layer for each in timed]), strict=True):
            gaps_at = defaultdict(list)
            for gap in gaps:
                gaps_at[gap.position].append(gap)
            exempt = {slot.position: slot.qubits for slot in layer.slots if not takes_time(slot.op)}
            line = 0
            for position, item in enumerate([*layer.items, None]):
                line = item.line if isinstance(item, Op) and (item.is_gate or not line) else line
                for gap in gaps_at[position]:
                    idle = sum(seconds[gap.start : gap.start + gap.steps])
                    yield from self._decay(gap.qubit, idle, "wait" if gap.waits else "idle", line)
                self.in_use.update(exempt.get(position, ()))
                if isinstance(item, Op) and position in actions:
                    yield from self._gate(item, actions[position], seconds)
                elif item is not None:
                    yield item

    def _gate(self, op: Op, actions: list[Action], seconds: list[float]) -> Iterator[Op]:
        self.in_use.update(op.qubits)
        if not op.records:
            yield op
        elif flip := min(actions[0].figures.error, _MOST_LIKELY):
            yield self._of_class("measure", Op.of(op.name, op.targets, [flip], op.tag, op.line))
        else:
            yield op
        kind, step, figures = actions[-1]
        if kind == "measure":
            yield from self._decay(op.qubits[0], seconds[step], "after_measure", op.line)
            return
        if figures.error:
            name = "X_ERROR" if kind == "reset" else f"DEPOLARIZE{len(op.qubits)}"
            channel = Channel(name, (min(figures.error, _MOST_LIKELY),), tuple(range(len(op.qubits))))
            yield self._of_class(kind, channel.on(op.qubits, op.line))
        for q in op.qubits:
            yield from self._decay(q, seconds[step] - figures.seconds, "idle", op.line)

    def _decay(self, qubit: int, seconds: float, kind: str, line: int) -> Iterator[Op]:
        if qubit in self.in_use and any(chances := self.qubits[qubit].decay(seconds)):
            yield self._of_class(kind, Channel("PAULI_CHANNEL_1", chances).on([qubit], line))

    def _of_class(self, kind: str, op: Op) -> Op:
        self.classes[op] = kind
        return op
