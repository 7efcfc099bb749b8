"""The Paulis that commute with a segment of a circuit, and the segments with which a Pauli commutes."""

from flagkit._circuit._segments._commutant import commuting_paulis, segment_commutant
from flagkit._circuit._segments._cut import Bounds, cut, length
from flagkit._circuit._segments._reason import Commutation, commutation, decompose_gates
from flagkit._circuit._segments._windows import commuting_windows

__all__ = [
    "Bounds",
    "Commutation",
    "commutation",
    "commuting_paulis",
    "commuting_windows",
    "cut",
    "decompose_gates",
    "length",
    "segment_commutant",
]
