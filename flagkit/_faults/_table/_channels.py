"""Gates and noise channels as small tables over the rows X and Z of each qubit."""

from __future__ import annotations

import functools

import stim

from flagkit._base._pauli import (
    BITS_OF_LETTER,
    STIM_LETTERS,
)
from flagkit._circuit._timeline import Op

Weights = tuple[float, ...]
"""The probability of each of the 16 sums of up to four rows. Bit k of the position says whether row k is in."""

_CODES = [BITS_OF_LETTER[letter] for letter in STIM_LETTERS]


def _spread(chances: dict[int, float]) -> Weights:
    return tuple(chances.get(combination, 0.0) for combination in range(16))


@functools.lru_cache(maxsize=2**10)
def single(p: float) -> Weights:
    return _spread({1: p})


@functools.cache
def depolarizing(p: float, qubits: int) -> Weights:
    return _spread(dict.fromkeys(range(1, 4**qubits), p / (4**qubits - 1)))


def channel(op: Op) -> Weights:
    """A noise channel on one or two qubits. The herald of a heralded channel is the third row."""
    p = op.args
    match op.name:
        case "DEPOLARIZE1" | "DEPOLARIZE2":
            return depolarizing(p[0], len(op.qubits))
        case "X_ERROR" | "Y_ERROR" | "Z_ERROR":
            return _spread({BITS_OF_LETTER[op.name[0]]: p[0]})
        case "PAULI_CHANNEL_1":
            return _spread(dict(zip(_CODES[1:], p, strict=True)))
        case "PAULI_CHANNEL_2":
            return _spread({_CODES[k // 4] | _CODES[k % 4] << 2: chance for k, chance in enumerate(p, 1)})
        case "HERALDED_ERASE":
            return _spread({4 | code: p[0] / 4 for code in _CODES})
        case "HERALDED_PAULI_CHANNEL_1":
            return _spread({4 | code: chance for code, chance in zip(_CODES, p, strict=True)})
    raise ValueError(f"line {op.line}: flagkit does not know the channel {op.name}. Write it as Pauli channels.")


@functools.cache
def row_sums(name: str) -> tuple[tuple[int, int], ...]:
    """The steps `row[a] ^= row[b]` that turn the effects of X0, Z0, X1, Z1 after a gate into those before it.

    The effect of P before the gate is that of its image after, so the steps multiply by the gate's matrix.
    """
    tableau = stim.Tableau.from_named_gate(name)
    images = [image(q) for q in range(len(tableau)) for image in (tableau.x_output, tableau.z_output)]
    matrix = [sum(_CODES[image[q]] << 2 * q for q in range(len(tableau))) for image in images]
    steps = []
    for column in range(len(matrix)):
        pivot = next(row for row in range(column, len(matrix)) if matrix[row] >> column & 1)
        pairs = [(column, pivot)] if pivot != column else []
        pairs += [(row, column) for row in range(len(matrix)) if row != column and matrix[row] >> column & 1]
        for a, b in pairs:
            matrix[a] ^= matrix[b]
        steps += pairs
    return tuple(reversed(steps))
