"""The modifiers `inv`, `pow`, `ctrl` and `negctrl`.

Qiskit's own methods tell gates by their names, so they would take a file's gate `x` for theirs. These go by matrices
and definitions alone, and keep every global phase, which a control makes relative.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import stim

from flagkit._base._pauli import letter_at
from flagkit._circuit._files._qasm._gates import named_gate
from flagkit._circuit._files._qasm._tableaus import MAX_MATRIX_QUBITS, TOLERANCE, is_small, tableau_of
from flagkit._circuit._files._qasm._values import Unreadable

_MAX_REPEATS = 1000


def gate_of(name: str, body: Any, angles: tuple[float, ...] = (), *, whole: bool = False) -> Any:
    """The gate that a circuit defines. If it is to stay `whole`, and Stim has it, it is marked with that gate."""
    from qiskit.circuit import Gate as QiskitGate

    gate = QiskitGate(name, body.num_qubits, list(angles))
    gate.definition = body
    tableau = tableau_of(gate) if whole else None
    gate.stim_gate = named_gate(tableau) if tableau else None
    return gate


def inverse(operation: Any) -> Any:
    name = f"inv @ {operation.name}"
    if hasattr(operation, "__array__"):  # one of qiskit's own
        return operation.inverse()
    if _is_one_gate(operation):
        return _of_matrix(name, _matrix(operation).conj().T)
    body = operation.definition.copy_empty_like()
    body.global_phase *= -1
    for item in reversed(operation.definition.data):
        body.append(_inverse_once(item.operation), item.qubits, copy=False)
    return gate_of(name, body)


def power(operation: Any, exponent: float) -> Any:
    """A gate of several is repeated. Any other power is the principal one, of eigenphases above -pi and up to pi."""
    from scipy.linalg import schur

    name = f"pow({exponent:g}) @ {operation.name}"
    is_repeated = exponent == int(exponent) and abs(exponent) <= _MAX_REPEATS
    if is_repeated and operation.num_qubits > 1 and not _is_one_gate(operation):
        body = _empty(operation.num_qubits)
        repeated = operation if exponent > 0 else inverse(operation)
        for _ in range(int(abs(exponent))):
            body.append(repeated, body.qubits, copy=False)
        return gate_of(name, body)
    if not _has_matrix(operation):
        raise Unreadable(f"{name} is too large to work out. Write it out in Clifford gates.")
    diagonal, basis = schur(_matrix(operation), output="complex")
    phases = np.angle(np.diag(diagonal))
    phases[phases < TOLERANCE - math.pi] += math.tau
    return _of_matrix(name, (basis * np.exp(1j * exponent * phases)) @ basis.conj().T)


def controlled(operation: Any, *, on_zero: bool = False) -> Any:
    """The operation under a new first qubit. That is Clifford only for a Pauli, times a power of i."""
    name = f"{'negctrl' if on_zero else 'ctrl'} @ {operation.name}"
    body = _empty(operation.num_qubits + 1)
    if on_zero:
        body.x(0)
    if _has_matrix(operation) and (pauli := _pauli_of(_matrix(operation))) is not None:
        for qubit in pauli.pauli_indices():
            getattr(body, f"c{letter_at(pauli, qubit).lower()}")(0, qubit + 1)
        if pauli.sign != 1:
            body.p(np.angle(pauli.sign), 0)
    elif _has_matrix(operation) and operation.num_qubits < MAX_MATRIX_QUBITS:
        at_zero = np.kron(np.eye(2**operation.num_qubits), np.diag([1, 0]))
        body.append(_of_matrix(name, at_zero + np.kron(_matrix(operation), np.diag([0, 1]))), body.qubits)
    else:
        _control_each_gate(operation, body)
    if on_zero:
        body.x(0)
    return gate_of(name, body)


def _control_each_gate(operation: Any, body: Any) -> None:
    definition = None if _is_one_gate(operation) else operation.definition
    if definition is None or not is_small(definition):
        raise Unreadable(f"{operation.name} is too large to put under a control. Write it out in Clifford gates.")
    for item in definition.data:
        targets = [definition.find_bit(qubit).index + 1 for qubit in item.qubits]
        body.append(controlled(item.operation), [0, *targets], copy=False)
    if definition.global_phase:
        body.p(definition.global_phase, 0)


def _pauli_of(matrix: Any) -> stim.PauliString | None:
    """The Pauli with exactly this matrix. Stim rounds generously, so its answer is compared with the matrix."""
    if len(matrix) == 1:
        phases = [phase for phase in (1, 1j, -1, -1j) if abs(matrix[0, 0] - phase) < TOLERANCE]
        return stim.PauliString(0) * phases[0] if phases else None
    try:
        pauli = stim.PauliString.from_unitary_matrix(matrix.round(), endian="little")
    except ValueError:
        return None
    return pauli if np.allclose(pauli.to_unitary_matrix(endian="little"), matrix, rtol=0, atol=TOLERANCE) else None


def _inverse_once(operation: Any) -> Any:
    """Definitions share their gates, so inverting each use afresh could take exponential time."""
    if not hasattr(operation, "stim_gate"):
        return inverse(operation)
    if not hasattr(operation, "inverted"):
        operation.inverted = inverse(operation)
    return operation.inverted


def _is_one_gate(operation: Any) -> bool:
    return hasattr(operation, "__array__") or bool(getattr(operation, "stim_gate", None))


def _has_matrix(operation: Any) -> bool:
    return operation.num_qubits <= MAX_MATRIX_QUBITS and (_is_one_gate(operation) or is_small(operation.definition))


def _matrix(operation: Any) -> Any:
    from qiskit.quantum_info import Operator

    return operation.to_matrix() if hasattr(operation, "__array__") else Operator(operation).data


def _of_matrix(name: str, matrix: Any) -> Any:
    from qiskit.circuit.library import GlobalPhaseGate, UnitaryGate

    if len(matrix) == 1:
        return GlobalPhaseGate(float(np.angle(matrix[0, 0])))
    gate = UnitaryGate(matrix, check_input=False)
    body = _empty(gate.num_qubits)
    body.append(gate, body.qubits)
    return gate_of(name, body, whole=True)


def _empty(qubits: int) -> Any:
    from qiskit import QuantumCircuit

    return QuantumCircuit(qubits)
