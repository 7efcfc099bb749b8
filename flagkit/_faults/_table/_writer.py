"""Writes a tape's instructions: those that move the effects of Paulis between rows, and those of faults."""

from __future__ import annotations

from collections.abc import Iterable

from flagkit._base._gf2 import bits
from flagkit._base._pauli import BITS_OF_LETTER, LETTER_OF_BITS, Pauli, anticommuting_bits
from flagkit._faults._table._channels import Weights, depolarizing, single
from flagkit._faults._table._instructions import Opcode, fault_bytes, instruction_bytes
from flagkit._faults._table._tape import FIRST_QUBIT_ROW, STANDARD_P, SUM_ROW, ZERO_ROW, Origin

# An enum's members are slow to look up and to pack.
_XOR = int(Opcode.XOR)
_CLEAR = int(Opcode.CLEAR)
_FAULT = int(Opcode.FAULT)

# A qubit's rows, by their offsets from its X row.
_OWN_ROWS = {letter: tuple(bits(BITS_OF_LETTER[letter])) for letter in LETTER_OF_BITS}
_ANTICOMMUTING_ROWS = {letter: tuple(bits(anticommuting_bits(letter))) for letter in LETTER_OF_BITS}


class TapeWriter:
    """A tape in the making. `now` is the step that the next instructions belong to."""

    def __init__(self, qubits: Iterable[int], now: int) -> None:
        self.rows = {q: FIRST_QUBIT_ROW + 2 * k for k, q in enumerate(qubits)}
        self.code = bytearray()
        self.channels: dict[Weights, int] = {}
        self.origins: list[Origin] = []
        self.now = now
        self._standard_channels: dict[int, int] = {}

    def gather(self, pauli: Pauli, row: int) -> None:
        """Adds the effect of a Pauli to a row."""
        for qubit, letter in pauli.items():
            for offset in _OWN_ROWS[letter]:
                self.code += instruction_bytes(_XOR, row, self.rows[qubit] + offset)

    def scatter(self, pauli: Pauli, row: int) -> None:
        """Adds a scratch row to the rows that anticommute with a Pauli, and clears it."""
        for qubit, letter in pauli.items():
            for offset in _ANTICOMMUTING_ROWS[letter]:
                self.code += instruction_bytes(_XOR, self.rows[qubit] + offset, row)
        self.code += instruction_bytes(_CLEAR, row, 0)

    def stabilizer(self, pauli: Pauli, *opcodes: int, record: int = -1) -> None:
        self.gather(pauli, SUM_ROW)
        for opcode in opcodes:
            self.code += instruction_bytes(opcode, SUM_ROW, record)
        self.code += instruction_bytes(_CLEAR, SUM_ROW, 0)

    def number(self, weights: Weights) -> int:
        """The row of the tape's channels that has these weights."""
        return self.channels.setdefault(weights, len(self.channels))

    def standard_channel(self, width: int) -> int:
        if width not in self._standard_channels:
            self._standard_channels[width] = self.number(depolarizing(STANDARD_P, width))
        return self._standard_channels[width]

    def pauli_fault(self, qubits: tuple[int, ...], number: int, origin: Origin) -> None:
        """The faults of a channel on one or two qubits."""
        first = self.rows[qubits[0]]
        if len(qubits) == 1:
            self.code += fault_bytes(_FAULT, first, first + 1, ZERO_ROW, ZERO_ROW, number)
        else:
            second = self.rows[qubits[1]]
            self.code += fault_bytes(_FAULT, first, first + 1, second, second + 1, number)
        self.origins.append(origin)

    def row_fault(self, row: int, p: float, paulis: tuple[Pauli, ...]) -> None:
        """One fault, whose effect is a scratch row."""
        self.code += fault_bytes(_FAULT, row, ZERO_ROW, ZERO_ROW, ZERO_ROW, self.number(single(p)))
        self.origins.append(Origin(self.now, paulis))

    def product_fault(self, pauli: Pauli, p: float) -> None:
        if pauli:
            self.gather(pauli, SUM_ROW)
            self.row_fault(SUM_ROW, p, (pauli,))
            self.code += instruction_bytes(_CLEAR, SUM_ROW, 0)
