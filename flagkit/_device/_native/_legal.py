"""Whether a device can run a circuit as it is written."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

from flagkit._base._errors import InputError
from flagkit._circuit._timeline import Kind, Op, Program, op_text, without_noise
from flagkit._device._hardware import Device
from flagkit._device._native._cliffords import is_one_qubit_clifford
from flagkit._device._native._recipes import native_ops
from flagkit._device._noise import Layer, schedule, takes_time

_ON_ONE_QUBIT = ("M", "R", "MR")


def vet_legal(program: Program, device: Device) -> None:
    if problem := first_illegal(program, device):
        raise InputError(f"{problem} Fit the circuit to the device with `flagkit protect --device`.")


def first_illegal(program: Program, device: Device) -> str | None:
    """The first operation that the device cannot run, with its line and the reason. Exempt ones are not judged."""
    in_use: set[int] = set()
    measured: set[int] = set()
    for layer in schedule(Program(without_noise(program.body))):
        for op, reason in _crowded(layer, device):
            return _sentence(program, op, reason)
        for op in (slot.op for slot in layer.slots if takes_time(slot.op)):
            if why := _why_not_there(op, device) or _why_not_native(op, device) or _why_not_now(op, device, in_use):
                return _sentence(program, op, why)
            if not device.measures_midway and measured.intersection(op.qubits):
                return _sentence(program, op, f"follows a measurement, and {device.name} measures only at the end")
            in_use.update(op.qubits)
            measured.update(op.qubits if op.records else ())
    return None


def _sentence(program: Program, op: Op, reason: str) -> str:
    return f"{program.place(op.line)}: {op_text(op)} {reason}."


def _why_not_there(op: Op, device: Device) -> str | None:
    for q in op.qubits:
        if q not in device.neighbours:
            return f"uses qubit {q}, which " + ("is dead" if q in device.dead_qubits else f"{device.name} lacks")
    if len(op.qubits) > 2:
        return f"acts on {len(op.qubits)} qubits at once, and a coupler joins two"
    if len(op.qubits) == 2 and device.coupler(*op.qubits) is None:
        is_dead = any(set(pair) == set(op.qubits) for pair in device.dead_couplers)
        return "uses a dead coupler" if is_dead else f"has no coupler on {device.name}"
    return None


def _why_not_native(op: Op, device: Device) -> str | None:
    if device.gate is None and device.calibration is None:
        return None
    if op.kind is Kind.CONTROL:
        return "is controlled by a result, which is no native gate"
    if len(op.qubits) == 1:
        is_native = op.name in _ON_ONE_QUBIT or is_one_qubit_clifford(op.name)
        return None if is_native else f"is not native to {device.name}, which measures and resets in Z"
    native = native_ops(device.gate or "CZ")[0]
    letters = [target.pauli_type for target in op.targets]
    if op.name != native.name or letters != [target.pauli_type for target in native.targets]:
        return f"is not native to {device.name}, whose gate is {device.gate or 'CZ'}"
    if device.directed and device.coupler(*op.qubits) != op.qubits:
        return "runs against the direction of its coupler"
    return None


def _why_not_now(op: Op, device: Device, in_use: set[int]) -> str | None:
    resets_in_use = op.kind is Kind.MEASURE_RESET or (op.kind is Kind.RESET and op.qubits[0] in in_use)
    if resets_in_use and not device.can_reset(op.qubits[0]):
        return f"resets a qubit that is in use, which {device.name} cannot"
    return None


def _crowded(layer: Layer, device: Device) -> Iterator[tuple[Op, str]]:
    running: Counter[int] = Counter()
    for slot in layer.slots:
        running[slot.start] += takes_time(slot.op) and len(slot.qubits) > 1
        if device.most_parallel is not None and running[slot.start] > device.most_parallel:
            yield slot.op, f"is past the limit of {device.most_parallel} gates at once on {device.name}"
