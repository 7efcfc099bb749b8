"""A gadget's inputs and outputs, which need not be the same qubits, and the code blocks that they form."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import stim

from flagkit._base._pauli import (
    Pauli,
    from_stim,
)
from flagkit._circuit._timeline import Program, unroll
from flagkit._faults._table._flows import Flows, Gauge
from flagkit._faults._table._question import Qubits

if TYPE_CHECKING:
    from flagkit._circuit._codes import Code


def placed(pauli: stim.PauliString, qubits: Sequence[int]) -> Pauli:
    """A Pauli of a code, on the qubits of one block."""
    return from_stim(pauli, qubits)


@dataclass(frozen=True)
class Ports:
    """Every qubit that is no input starts in |0>.

    Attributes:
        encoded: The inputs as blocks of `code`. Empty when they are unknown.
        blocks: The outputs, in the groups whose weights are bounded apart.
    """

    inputs: Qubits
    outputs: Qubits
    code: Code | None = None
    encoded: tuple[Qubits, ...] = ()
    blocks: tuple[Qubits, ...] = ()

    @property
    def decoded(self) -> tuple[Qubits, ...]:
        """The outputs as blocks of `code`. Empty when their numbers do not fit it."""
        if self.code is None:
            return ()
        if all(len(block) == self.code.n for block in self.blocks):
            return self.blocks
        return (self.outputs,) if len(self.outputs) == self.code.n else ()

    def code_checks(self) -> list[Pauli]:
        """The code's stabilizers on each block of outputs."""
        stabilizers = self.code.stabilizers if self.code else ()
        return [placed(stabilizer, block) for block in self.decoded for stabilizer in stabilizers]

    def input_checks(self) -> list[Pauli]:
        stabilizers = self.code.stabilizers if self.code else ()
        return [placed(stabilizer, block) for block in self.encoded for stabilizer in stabilizers]

    def known(self, program: Program) -> list[Pauli]:
        """The stabilizers of the whole state at the start."""
        return [*({q: "Z"} for q in sorted(set(program.qubits) - set(self.inputs))), *self.input_checks()]

    def logicals(self) -> list[Pauli]:
        """The Paulis that turn one allowed input into another."""
        if self.code is None or not self.encoded:
            return [{q: letter} for q in self.inputs for letter in "XZ"]
        paulis = (*self.code.logical_xs, *self.code.logical_zs, *self.code.gauges)
        return [placed(pauli, block) for block in self.encoded for pauli in paulis]

    def flows(self, program: Program) -> Flows:
        """Gauge checks are harmless, but only on outputs that are in the code."""
        flows = Flows.of(unroll(program), self.outputs, self.known(program), self.logicals())
        if self.code is None or not self.code.gauges or not all(map(flows.stabilizes, self.code_checks())):
            return flows
        errors = [flows.frame.outputs.vector(placed(p, block)) for block in self.decoded for p in self.code.gauges]
        records = sorted(flows.places, key=flows.places.__getitem__)
        frame, signs = (Gauge.of([*own.rows, *errors], self.outputs, records) for own in (flows.frame, flows.signs))
        return dataclasses.replace(flows, frame=frame, signs=signs)
