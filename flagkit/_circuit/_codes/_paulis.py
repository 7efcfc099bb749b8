"""One Pauli in its three forms: text as people type it, a stim.PauliString, and the integer `x | z << n`."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import stim

from flagkit._base._errors import InputError
from flagkit._base._limits import MAX_QUBIT_INDEX
from flagkit._base._pauli import (
    letter_at,
)
from flagkit._circuit._files import excerpt

_SIGN = re.compile(r"\s*([+-]?)(?:1(?:\.0*)?\s*\*?)?\s*")
_FILLER = re.compile(r"[\s*,;|\u2297\u00b7]+")
_DENSE = re.compile(r"[IXYZ_.]+")
_FACTOR = re.compile(r"([IXYZ])_?(?:\{(\d{1,18})\}|(\d{1,18})(?!\d))")


def to_vector(pauli: stim.PauliString) -> int:
    """The integer `x | z << n`, where n is the Pauli's length."""
    x, z = (int.from_bytes(part.tobytes(), "little") for part in pauli.to_numpy(bit_packed=True))
    return x | z << len(pauli)


def to_pauli(vector: int, n: int) -> stim.PauliString:
    """The Pauli with sign +1 that `x | z << n` stands for."""
    halves = (vector & ((1 << n) - 1), vector >> n)
    xs, zs = (np.frombuffer(half.to_bytes((n + 7) // 8, "little"), dtype=np.uint8) for half in halves)
    return stim.PauliString.from_numpy(xs=xs, zs=zs, num_qubits=n)


def sparse_text(pauli: stim.PauliString, qubits: Sequence[int] | None = None) -> str:
    """The Pauli as `-X0*Z3`, or `I`. With `qubits`, its position i stands for `qubits[i]`."""
    factors = "*".join(f"{letter_at(pauli, q)}{qubits[q] if qubits else q}" for q in pauli.pauli_indices())
    return ("-" if pauli.sign == -1 else "") + (factors or "I")


class Written(NamedTuple):
    """A Pauli, whether it was written sparsely, and the place by which messages name it."""

    pauli: stim.PauliString
    is_sparse: bool
    place: str = ""


def parse_pauli(text: str, place: str) -> Written | None:
    """The Pauli, or None when the text is not one."""
    head = _SIGN.match(text)
    assert head is not None
    sign = head.group(1)
    body = text[head.end() :]
    # Stim writes the phase i in lower case, after a sign and before capitals.
    if re.match(r"i[XYZI_]", body):
        raise InputError(f"{place}: {excerpt(text)} has the phase i, so it is not Hermitian. Use the sign + or -.")
    pieces = _FILLER.split(body.upper())
    if _DENSE.fullmatch(letters := "".join(pieces)):
        _check_qubit(len(letters) - 1, place)
        return Written(stim.PauliString(sign + letters.replace(".", "_")), is_sparse=False)
    if not letters or any(_FACTOR.sub("", piece) for piece in pieces):
        return None
    factors: dict[int, str] = {}
    for letter, braced, plain in _FACTOR.findall(letters):
        qubit = int(braced or plain)
        _check_qubit(qubit, place)
        if qubit in factors:
            raise InputError(
                f"{place}: {excerpt(text)} names qubit {qubit} twice. Name each qubit once, one Pauli to a line."
            )
        factors[qubit] = letter
    product = "*".join(f"{letter}{q}" for q, letter in factors.items())
    return Written(stim.PauliString(sign + product), is_sparse=True)


def _check_qubit(qubit: int, place: str) -> None:
    if qubit > MAX_QUBIT_INDEX:
        raise InputError(f"{place}: qubit {qubit:,} is past the limit of {MAX_QUBIT_INDEX:,}. Renumber the qubits.")


def read_pauli(pauli: object, place: str = "the Pauli") -> stim.PauliString:
    """A Hermitian Pauli from a stim.PauliString, or from dense or sparse text."""
    if isinstance(pauli, stim.PauliString):
        if pauli.sign.imag:
            raise InputError(f"{place}: {excerpt(str(pauli))} is not Hermitian. Give it the sign + or -.")
        _check_qubit(len(pauli) - 1, place)
        return pauli.copy()
    if not isinstance(pauli, str):
        raise InputError(f"{place}: expected a stim.PauliString or text, but got {type(pauli).__name__}.")
    if parsed := parse_pauli(pauli, place):
        return parsed.pauli
    raise InputError(f"{place}: {excerpt(pauli)} is not a Pauli string. Write it like XZZXI or X0*Z1*Z2*X3.")
