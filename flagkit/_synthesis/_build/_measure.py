"""The measurement of one Pauli through a bare ancilla."""

from __future__ import annotations

from typing import NamedTuple

import stim

from flagkit._base._errors import InputError
from flagkit._base._pauli import (
    letter_at,
)
from flagkit._circuit._codes import read_pauli


class Probe(NamedTuple):
    """An ancilla that measures a Pauli: the target of CX gates in basis Z if the Pauli is all Z, else a control."""

    pauli: stim.PauliString
    qubit: int
    basis: str

    @staticmethod
    def of(pauli: stim.PauliString, qubit: int) -> Probe:
        return Probe(pauli, qubit, "X" if pauli.pauli_indices("XY") else "Z")

    def gate(self, data: int) -> str:
        """Its gate with one data qubit, as a line of Stim."""
        return f"CX {data} {self.qubit}" if self.basis == "Z" else f"C{letter_at(self.pauli, data)} {self.qubit} {data}"


def bare_measurement(pauli: stim.PauliString | str) -> stim.Circuit:
    """Measures a signed Pauli through an ancilla, which is the first qubit past the Pauli's length.

    Example:
        >>> print(bare_measurement("-XZ"))
        RX 2
        TICK
        CX 2 0
        TICK
        CZ 2 1
        TICK
        MX !2
    """
    product = read_pauli(pauli)
    if not product.weight:
        raise InputError("the Pauli is the identity, so there is nothing to measure. Give one such as XZZX.")
    probe = Probe.of(product, len(product))
    gates = map(probe.gate, product.pauli_indices())
    readout = f"M{probe.basis} {'!' if product.sign == -1 else ''}{probe.qubit}"
    return stim.Circuit("\nTICK\n".join([f"R{probe.basis} {probe.qubit}", *gates, readout]))
