"""The registers and constants that an OpenQASM 3 program declares."""

from __future__ import annotations

from typing import Any

from flagkit._base._limits import MAX_QUBIT_INDEX
from flagkit._circuit._files._qasm._expressions import evaluate
from flagkit._circuit._files._qasm._syntax import MAX_QASM_OPERATIONS
from flagkit._circuit._files._qasm._types import BIT_TYPES, ValueType, Variable, convert
from flagkit._circuit._files._qasm._values import (
    Bit,
    BitSource,
    Parity,
    Qubit,
    Scope,
    Unreadable,
    Value,
    as_list,
    as_whole,
)

# The registers to which Stim's export gives a meaning.
RECORDS = "rec"
DETECTORS = "dets"
OBSERVABLES = "obs"
SWEEP_BITS = "sweep"
_RECORDS_IN_CONDITIONS = "ms"  # its conditions call the records by this name, which it never declares

_MIXED_QUBITS = "the file declares qubits, and also uses a device's, such as $0. Use one kind only."
_LIBRARIES = ("stdgates.inc", "qelib1.inc", "hqslib1.inc", "hqslib1_dev.inc")


class Registers:
    """Lays registers of qubits end to end, in the order of their declarations."""

    def __init__(self) -> None:
        self.qubits: list[Qubit] = []
        self._bits = 0
        self._uses_physical_qubits = False

    def physical_qubit(self, number: int) -> Qubit:
        """A device's qubit, such as `$3`, which keeps its number."""
        if self.qubits:
            raise Unreadable(_MIXED_QUBITS)
        self._uses_physical_qubits = True
        return Qubit(number)

    def add_qubits(self, node: Any, scope: Scope) -> None:
        if self._uses_physical_qubits:
            raise Unreadable(_MIXED_QUBITS)
        first = len(self.qubits)
        size = _size(node.size, scope, first, MAX_QUBIT_INDEX + 1)
        register = [Qubit(first + position) for position in range(size)]
        self.qubits += register
        declare(node.qubit.name, register[0] if node.size is None else register, scope)

    def add_bits(self, node: Any, scope: Scope) -> Value:
        name = node.identifier.name
        written_size = getattr(node.type, "size", None)
        size = _size(written_size, scope, self._bits, MAX_QASM_OPERATIONS)
        if written_size is not None:
            self._bits += size
        register = [Bit(name, position) for position in range(size)]
        if name == SWEEP_BITS:
            for bit in register:
                bit.value = Parity((BitSource(bit.position, is_sweep=True),))
        if name == RECORDS:
            scope.setdefault(_RECORDS_IN_CONDITIONS, register)
        declare(name, register[0] if written_size is None else register, scope)
        return register


def local_copy(value: Value, to: ValueType) -> Value:
    """What the name of a subroutine's parameter or of a loop's counter stands for."""
    value = convert(value, to)
    if to.keyword not in BIT_TYPES:
        return Variable(to, value)
    bits = [Bit("", position, parity) for position, parity in enumerate(as_list(value))]
    return bits if isinstance(value, list) else bits[0]


def declare(name: str, value: Value, scope: Scope) -> None:
    if name in scope.maps[0] and name != _RECORDS_IN_CONDITIONS:
        raise Unreadable(f"{name} is declared twice. Rename one of them.")
    scope[name] = value


def vet_include(filename: str) -> None:
    if filename.lower() not in _LIBRARIES:
        raise Unreadable(f"{filename} is not one of {', '.join(_LIBRARIES)}. Paste its definitions into this file.")


def _size(node: Any, scope: Scope, used: int, limit: int) -> int:
    size = 1 if node is None else as_whole(evaluate(node, scope))
    if size < 0:
        raise Unreadable(f"a register cannot have the size {size}. Correct it.")
    if used + size > limit:
        raise Unreadable(f"the registers pass the limit of {limit:,} bits. Shrink them.")
    return size
