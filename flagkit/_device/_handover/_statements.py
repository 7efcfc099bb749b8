"""A machine's moments under qiskit's names, which OpenQASM 3 shares."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from flagkit._base._errors import InputError
from flagkit._circuit._timeline import Program
from flagkit._device._handover._moments import Command, moments_of, pulse_of
from flagkit._device._hardware import Device

Turns = tuple[int, ...]  # angles, in quarter turns

_USUAL_BASIS = ("rz", "sx", "x")
# The ways to write a turn about X, by a quarter and by a half, the best first.
_DRIVES: dict[int, dict[str, Turns]] = {
    1: {"sx": (), "u2": (-1, 1), "rx": (1,), "r": (1, 0), "u": (1, -1, 1), "u3": (1, -1, 1)},
    2: {"x": (), "rx": (2,), "r": (2, 0), "u": (2, 0, 2), "u3": (2, 0, 2)},
}
_PHASES: dict[str, Turns] = {"rz": (), "p": (), "u1": (), "u": (0, 0), "u3": (0, 0)}  # the angles before the phase
_OTHERS: dict[str, tuple[str, Turns]] = {
    "CZ": ("cz", ()),
    "CX": ("cx", ()),
    "ECR": ("ecr", ()),
    "SQRT_ZZ": ("rzz", (1,)),
    "ISWAP": ("iswap", ()),
    "R": ("reset", ()),
}


class Statement(NamedTuple):
    """A gate with its angles, a "measure" into a bit, a "delay" with its length and unit, or a "barrier"."""

    name: str
    qubits: tuple[int, ...]
    turns: Turns = ()
    bit: int | None = None
    length: tuple[float, str] | None = None


def statements_of(program: Program, device: Device) -> Iterator[Statement]:
    """A barrier stands between each two moments, so that no scheduler moves an operation."""
    moments = list(moments_of(program, device, can_invert=False))
    qubits = tuple(sorted({q for moment in moments for command in moment.commands for q in command.qubits}))
    for index, (commands, waits) in enumerate(moments):
        if index:
            yield Statement("barrier", qubits)
        for command in commands:
            yield from _spelled(command, device)
        for q, seconds in waits.items():
            if (length := _length(seconds, device))[0]:
                yield Statement("delay", (q,), length=length)


def _length(seconds: float, device: Device) -> tuple[float, str]:
    if device.dt is None:
        return round(seconds * 1e9, 7), "ns"
    return round(seconds / device.dt / device.alignment) * device.alignment, "dt"


def _spelled(command: Command, device: Device) -> list[Statement]:
    if command.name in _OTHERS:
        name, turns = _OTHERS[command.name]
        return [Statement(name, command.qubits, turns)]
    if command.name == "M":
        return [Statement("measure", command.qubits, bit=command.record)]
    before, turn, after = pulse_of(command.name)
    on = command.qubits
    return [*_phase(before, on, device), *_drive(turn, on, device), *_phase(after, on, device)]


def _phase(turn: int, qubits: tuple[int, ...], device: Device) -> list[Statement]:
    if not turn:
        return []
    name = _first_of(_PHASES, device, "turn about Z")
    return [Statement(name, qubits, (*_PHASES[name], turn))]


def _drive(turn: int, qubits: tuple[int, ...], device: Device) -> list[Statement]:
    if not turn:
        return []
    if turn == 2 and device.basis and _DRIVES[2].keys().isdisjoint(device.basis):
        return 2 * _drive(1, qubits, device)
    name = _first_of(_DRIVES[turn], device, "turn about X")
    return [Statement(name, qubits, _DRIVES[turn][name])]


def _first_of(ways: dict[str, Turns], device: Device, purpose: str) -> str:
    for name in ways:
        if name in (device.basis or _USUAL_BASIS):
            return name
    raise InputError(
        f"{device.name} has none of {', '.join(ways)}, with which flagkit writes a {purpose}. "
        "Supply 'basis: [rz, sx, x]', and let its own compiler translate those."
    )
