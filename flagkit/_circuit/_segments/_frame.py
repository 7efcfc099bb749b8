"""Follows a circuit's unitary gates, so that any later Pauli can be pulled back to the start."""

from __future__ import annotations

import functools
from collections.abc import Sequence

import stim

from flagkit._base._stim import instructions_of
from flagkit._circuit._timeline import Kind, Op, op_text, relabel

Bit = tuple[bool, int]  # whether it is a sweep bit, and its index


@functools.cache
def _inverse(name: str) -> stim.Tableau:
    return stim.Tableau.from_named_gate(name).inverse()


class Frame:
    """The inverse of the gates so far, on `qubits` numbered from 0. All other operations count as the identity."""

    def __init__(self, qubits: Sequence[int]) -> None:
        self.index = {q: i for i, q in enumerate(qubits)}
        self.inverse = stim.Tableau(len(qubits))

    def apply(self, op: Op) -> None:
        """Follows a unitary gate."""
        if not op.name.startswith("SPP"):
            self.inverse.prepend(_inverse(op.name), [self.index[q] for q in op.qubits])
            return
        (local,) = relabel([op], self.index)
        assert isinstance(local, Op)
        for part in instructions_of(stim.Circuit(op_text(local)).decomposed()):
            for group in part.target_groups():
                self.inverse.prepend(_inverse(part.name), [t.value for t in group])

    def pull(self, pauli: dict[int, str]) -> stim.PauliString:
        """The signed Pauli at the start that has by now become this one."""
        outputs = {"X": self.inverse.x_output, "Y": self.inverse.y_output, "Z": self.inverse.z_output}
        product = stim.PauliString(len(self.index))
        for q, letter in pauli.items():
            product *= outputs[letter](self.index[q])
        return product

    def obstacles(self, op: Op) -> list[stim.PauliString]:
        """What a Pauli at the start must commute with, to pass a measurement or a reset now."""
        if op.kind is Kind.MEASURE:
            return [self.pull(op.pauli())]
        return [self.pull({op.qubits[0]: letter}) for letter in "XZ"]


def control_bit(op: Op, records: int) -> Bit:
    """The bit on which a controlled Pauli depends, when `records` measurements come before it."""
    target = next(t for t in op.targets if t.qubit_value is None)
    return (True, target.value) if target.is_sweep_bit_target else (False, records + target.value)
