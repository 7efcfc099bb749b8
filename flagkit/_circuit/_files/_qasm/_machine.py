"""What the basic statements of OpenQASM 3 do: gates, measurements, and assignments to bits."""

from __future__ import annotations

from flagkit._circuit._files._qasm._declarations import DETECTORS, OBSERVABLES, RECORDS
from flagkit._circuit._files._qasm._gates import PAULI_GATES, StimGate, not_pauli, vet_length
from flagkit._circuit._files._qasm._recording import RecordedStep, Recording
from flagkit._circuit._files._qasm._values import ONE, Bit, Parity, Unreadable, Value, as_list, as_parities, as_qubits
from flagkit._circuit._timeline import Program


class QasmMachine:
    """Records operations.

    Attributes:
        line: The line of the statement that is running.
        condition: The parity on which that statement depends.
    """

    def __init__(self, name: str) -> None:
        self.recording = Recording()
        self.line = 1
        self.condition = ONE
        self._source = Program((), name)

    @property
    def place(self) -> str:
        return self._source.place(self.line)

    def apply(self, gates: list[StimGate], operands: list[Value]) -> None:
        """Runs gates on their operands. Where these are registers, that is once for each position in them."""
        sizes = {len(operand) for operand in operands if isinstance(operand, list)}
        if len(sizes) > 1:
            raise Unreadable("the registers of this gate differ in size. Name their qubits one by one.")
        for position in range(max(sizes, default=1)):
            qubits = as_qubits([operand[position] if isinstance(operand, list) else operand for operand in operands])
            if len(set(qubits)) < len(qubits):
                raise Unreadable("this gate names a qubit twice. Give it different qubits.")
            for gate in gates:
                self._add(gate.on(qubits))

    def measure(self, operand: Value) -> list[Parity]:
        self.vet_unconditional()
        return [self.recording.measure(self.line, StimGate("M", (qubit,))) for qubit in as_qubits(operand)]

    def store(self, target: Value, value: Value) -> None:
        """Puts a value in a bit or a register."""
        self.vet_unconditional()
        bits = as_list(target)
        if not all(isinstance(bit, Bit) for bit in bits):
            raise Unreadable("only bits and whole variables can be assigned to. Name one of those.")
        parities = as_parities(value, len(bits))
        if len(parities) != len(bits):
            raise Unreadable(f"{len(parities)} bits cannot be stored in {len(bits)}. Make the sizes agree.")
        for bit, parity in zip(bits, parities, strict=True):
            bit.value = parity

    def assign(self, target: Value, value: Value) -> None:
        """Stores a value. In the registers of Stim's export, that also stands for one of Stim's instructions."""
        # The export assigns bit by bit, so clearing a whole register that has one of its names means nothing more.
        if not isinstance(target, Bit):
            self.store(target, value)
            return
        before = target.value
        self.store(target, value)
        if target.register == DETECTORS:
            self.annotate("DETECTOR", target.value)
        elif target.register == OBSERVABLES:
            self.annotate(f"OBSERVABLE_INCLUDE({target.position})", target.value ^ before)
        elif target.register == RECORDS:
            self._assign_record(target)

    def annotate(self, instruction: str, parity: Parity) -> None:
        if any(source.is_sweep for source in parity.sources):
            raise Unreadable("a detector or an observable cannot hold a sweep bit. Use measured bits only.")
        self.recording.steps.append(RecordedStep(self.line, StimGate(instruction, ()), parity, is_annotation=True))

    def _assign_record(self, bit: Bit) -> None:
        sources = bit.value.sources
        if not sources:
            constant = 1 if bit.value.flipped else 0
            bit.value = self.recording.measure(self.line, StimGate("MPAD", (constant,)))
        elif len(sources) == 1 and not sources[0].is_sweep:
            self.recording.report_as(bit.value)

    def _add(self, gate: StimGate) -> None:
        if self.condition != ONE:
            if gate.name not in PAULI_GATES:
                raise not_pauli(self.place)
            if gate.name == "I":
                return
        self.recording.steps.append(RecordedStep(self.line, gate, self.condition))
        vet_length(len(self.recording.steps), self.place)

    def vet_unconditional(self) -> None:
        if self.condition != ONE:
            raise not_pauli(self.place)
