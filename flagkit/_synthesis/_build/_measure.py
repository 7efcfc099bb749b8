"""The measurement of one Pauli through a bare ancilla."""

from __future__ import annotations

from typing import NamedTuple

import stim

from flagkit._base._errors import InputError
from flagkit._base._pauli import (
    from_stim,
)
from flagkit._circuit._codes import read_pauli
from flagkit._circuit._timeline import Op, to_circuit
from flagkit._device._noise import in_layers, pack
from flagkit._synthesis._network import Gate, Network


class Probe(NamedTuple):
    """An ancilla that measures a Pauli: the target of CX gates in basis Z if the Pauli is all Z, else a control."""

    pauli: stim.PauliString
    qubit: int
    basis: str

    @staticmethod
    def of(pauli: stim.PauliString, qubit: int) -> Probe:
        return Probe(pauli, qubit, "X" if pauli.pauli_indices("XY") else "Z")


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
    ancilla = {probe.qubit: "X"}
    network = Network(tuple(Gate(probe.qubit, *factor) for factor in from_stim(product).items()), ancilla, ancilla)
    *ops, readout = network.turned([probe.qubit] if probe.basis == "Z" else []).ops()
    ops.append(Op.of(readout.name, [stim.target_inv(probe.qubit)]) if product.sign == -1 else readout)
    return to_circuit(in_layers(ops, pack(ops)))
