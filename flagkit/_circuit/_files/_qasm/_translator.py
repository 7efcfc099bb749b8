"""From qiskit's instructions, with their measurements and conditions, to lines of Stim."""

from __future__ import annotations

from typing import Any

from flagkit._base._errors import InputError
from flagkit._circuit._files._qasm._gates import PAULI_GATES, GateTranslator, not_linear, not_pauli, vet_length


class Translator:
    """Translates a circuit's instructions in order.

    Attributes:
        records: The number of measurement records so far.
        held: The record that each classical bit holds.
        in_order: Whether record i has gone to bit i so far.
    """

    def __init__(self) -> None:
        self.records = 0
        self.held: dict[int, int] = {}
        self.in_order = True
        self._length = 0
        self._gates = GateTranslator()

    def instruction(self, circuit: Any, item: Any, place: str, first_qubit: int = 0) -> list[str]:
        """One item of `circuit.data`, with qubits counted from `first_qubit`."""
        if item.name == "barrier":
            return ["TICK"]
        qubits = [circuit.find_bit(q).index - first_qubit for q in item.qubits]
        bits = {clbit: circuit.find_bit(clbit).index for clbit in item.clbits}
        return self._lines(item.operation, qubits, bits, place)

    def lookback(self, bit: int) -> str:
        """The record that a classical bit holds, as Stim names it now."""
        return f"rec[{self.held[bit] - self.records}]"

    def _lines(self, operation: Any, qubits: list[int], bits: dict[Any, int], place: str) -> list[str]:
        if operation.name == "measure":
            (bit,) = bits.values()
            if bit != self.records:
                self.in_order = False
            self.held[bit] = self.records
            self.records += 1
            lines = [f"M {qubits[0]}"]
        elif operation.name == "if_else":
            lines = self._feedback(operation, qubits, bits, place)
        elif not bits:
            lines = [str(gate.on(qubits)) for gate in self._gates.clifford(operation, place)]
        elif (body := getattr(operation, "definition", None)) is not None:
            return self._inlined(body, qubits, list(bits.values()), place)
        else:
            raise InputError(
                f"{place}: {operation.name} uses classical bits in a way that Stim has no instruction for. "
                "Write it out as gates, measurements and conditional Paulis."
            )
        self._length += len(lines)
        vet_length(self._length, place)
        return lines

    def _inlined(self, body: Any, qubits: list[int], bits: list[int], place: str) -> list[str]:
        lines = []
        for item in body.data:
            inner_qubits = [qubits[body.find_bit(q).index] for q in item.qubits]
            inner_bits = {clbit: bits[body.find_bit(clbit).index] for clbit in item.clbits}
            lines += self._lines(item.operation, inner_qubits, inner_bits, place)
        return lines

    def _feedback(self, operation: Any, qubits: list[int], bits: dict[Any, int], place: str) -> list[str]:
        if not isinstance(operation.condition, tuple):
            raise InputError(f"{place}: the condition is an expression. Write it as a test of one bit, (bit, value).")
        target, value = operation.condition
        register = [bits[bit] for bit in target] if hasattr(target, "size") else [bits[target]]
        measured = [i for i, bit in enumerate(register) if bit in self.held]
        if len(measured) > 1:
            raise not_linear(place, len(measured))
        # A bit that was never measured is 0, so the test may be settled already.
        can_hold = not int(value) & ~sum(1 << i for i in measured)
        holds_at_zero = int(value) == 0
        lines = []
        for block, runs_at_zero in zip(operation.blocks, (holds_at_zero, not holds_at_zero), strict=False):
            gates = self._gates.body(block, place)
            if gates is None or any(gate.name not in PAULI_GATES for gate in gates):
                raise not_pauli(place)
            for gate in (gate.on(qubits) for gate in gates if gate.name != "I"):
                if runs_at_zero:
                    lines.append(str(gate))
                if measured and can_hold:
                    lines.append(f"C{gate.name} {self.lookback(register[measured[0]])} {gate.qubits[0]}")
        return lines
