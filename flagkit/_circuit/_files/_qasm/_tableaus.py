"""The Clifford that one of qiskit's gates multiplies to, if any."""

from __future__ import annotations

import functools
from typing import Any

import stim

MAX_MATRIX_QUBITS = 4
_MAX_MATRIX_GATES = 1000
TOLERANCE = 1e-6  # files often hold pi/2 to seven digits


def is_small(definition: Any) -> bool:
    """Whether a definition comes down to few enough of qiskit's own gates to multiply their matrices."""
    pending = [definition]
    budget = _MAX_MATRIX_GATES
    while pending and budget >= 0:
        for item in getattr(pending.pop(), "data", ()):
            budget -= 1
            if not item.is_standard_gate() and not hasattr(item.operation, "__array__"):
                pending.append(getattr(item.operation, "definition", None))
    return budget >= 0


@functools.cache
def names_by_tableau() -> dict[str, str]:
    """Stim's gates by the text of their tableau."""
    gates = [g for g in stim.gate_data().values() if g.is_unitary and not g.takes_pauli_targets]
    return {str(g.tableau): g.name for g in gates}


def tableau_of(operation: Any) -> stim.Tableau | None:
    """The Clifford with the operation's matrix. Stim rounds generously, so its answer is compared with the matrix."""
    import numpy as np
    from qiskit.exceptions import QiskitError
    from qiskit.quantum_info import Operator

    if operation.num_qubits > MAX_MATRIX_QUBITS:
        return None
    try:
        with np.errstate(all="ignore"):
            matrix = Operator(operation).data
        tableau = stim.Tableau.from_unitary_matrix(matrix, endian="little")
    except (QiskitError, ArithmeticError, ValueError, TypeError):
        return None
    exact = tableau.to_unitary_matrix(endian="little")
    phase = np.vdot(exact, matrix) / len(matrix)
    return tableau if np.allclose(matrix, phase * exact, rtol=0, atol=TOLERANCE) else None
