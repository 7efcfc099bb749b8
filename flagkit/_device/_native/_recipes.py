"""Each two-qubit gate is CZ, CZSWAP or both, between one-qubit gates. These are those two, in each native gate."""

from __future__ import annotations

import functools
from collections.abc import Sequence

import stim

from flagkit._circuit._timeline import NOISELESS_TAG, Op, as_program, relabel
from flagkit._device._hardware import Device

# On qubits 0 and 1. Stim has no ECR, which is a quarter turn about ZX and then an echo that the pulse itself holds.
NATIVE_TEXT = {
    "CZ": "CZ 0 1",
    "CX": "CX 0 1",
    "ECR": f"SPP Z0*X1\nX[{NOISELESS_TAG}] 0",
    "ZZ": "SQRT_ZZ 0 1",
    "ISWAP": "ISWAP 0 1",
}
NATIVE = "native"
# A step is the native gate, or a gate on each of the two qubits.
Recipe = Sequence[str | tuple[str, str]]
_CZ: dict[str, Recipe] = {
    "CZ": [NATIVE],
    "CX": [("I", "H"), NATIVE, ("I", "H")],
    "ECR": [("I", "H"), NATIVE, ("H_NXY", "C_ZNYX")],
    "ZZ": [NATIVE, ("S_DAG", "S_DAG")],
    "ISWAP": [("I", "SQRT_X"), NATIVE, ("SQRT_X", "I"), NATIVE, ("S", "C_XYZ")],
}
_BOTH_H = ("H", "H")


def native_gate(device: Device) -> str:
    """The gate in which circuits are made for it."""
    return device.gate or "CZ"


def recipe(name: str, native: str) -> Recipe:
    """For "CZ" or "CZSWAP"."""
    if name == "CZ":
        return _CZ[native]
    if native == "ISWAP":
        return [NATIVE, ("S_DAG", "S_DAG")]
    return [_BOTH_H, *_CZ[native], _BOTH_H, *_CZ[native], _BOTH_H]


def natives_in_cz(device: Device) -> int:
    """How many of the device's gates make one controlled Pauli."""
    return _CZ[native_gate(device)].count(NATIVE)


def native_axis(device: Device, qubit: int, other: int) -> str:
    """The Pauli on `qubit` that needs no pulse to control a gate with `other`."""
    is_target = native_gate(device) in ("CX", "ECR") and device.coupler(qubit, other) == (other, qubit)
    return "X" if is_target else "Z"


@functools.cache
def native_ops(native: str) -> tuple[Op, ...]:
    """The native gate on qubits 0 and 1. Any operation past the first takes no time."""
    return tuple(as_program(stim.Circuit(NATIVE_TEXT[native])).ops())


def on_qubits(op: Op, qubits: Sequence[int], like: Op) -> Op:
    """An operation on qubits 0, 1, ... moved to these, with the line and the tag of the one that it is part of."""
    (moved,) = relabel([op], dict(enumerate(qubits)))
    assert isinstance(moved, Op)
    return Op.of(moved.name, moved.targets, (), op.tag or like.tag, like.line)
