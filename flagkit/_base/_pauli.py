"""The one spelling of a Pauli inside flagkit: a letter for each qubit that it acts on, with no sign.

Where letters are packed into words, each is two bits, x and then z. Stim's own numbers stop at this module.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

import stim

Pauli = Mapping[int, str]

LETTER_OF_BITS = "IXZY"
BITS_OF_LETTER = {letter: bits for bits, letter in enumerate(LETTER_OF_BITS)}
STIM_LETTERS = "IXYZ"  # by the numbers that index a stim.PauliString, which is also the order of Stim's channels


def letter_of(x: int, z: int) -> str:
    """From the lowest bit of each."""
    return LETTER_OF_BITS[(x & 1) | (z & 1) << 1]


def anticommuting_bits(letter: str) -> int:
    """Which of X, the low bit, and Z anticommute with it."""
    bits = BITS_OF_LETTER[letter]
    return bits >> 1 | (bits & 1) << 1


def letter_at(pauli: stim.PauliString, qubit: int) -> str:
    return STIM_LETTERS[pauli[qubit]]


def from_stim(pauli: stim.PauliString, qubits: Sequence[int] | None = None) -> dict[int, str]:
    """With `qubits`, position k of the string is the qubit `qubits[k]`."""
    return {k if qubits is None else qubits[k]: STIM_LETTERS[pauli[k]] for k in pauli.pauli_indices()}


def product(paulis: Iterable[Pauli]) -> dict[int, str]:
    """Up to a phase, in the order of the qubits."""
    total: dict[int, int] = {}
    for pauli in paulis:
        for qubit, letter in pauli.items():
            total[qubit] = total.get(qubit, 0) ^ BITS_OF_LETTER[letter]
    return {qubit: LETTER_OF_BITS[bits] for qubit, bits in sorted(total.items()) if bits}
