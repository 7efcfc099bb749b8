"""Stabilizer and subsystem codes: named ones, and those in files, Pauli strings, check matrices and qLDPC's objects."""

from flagkit._circuit._codes._code import MAX_DENSE_QUBITS, Code, basis_distances, find_distance
from flagkit._circuit._codes._load import CodeLike, load_code
from flagkit._circuit._codes._named import NAMED_CODES
from flagkit._circuit._codes._paulis import read_pauli, sparse_text, to_pauli, to_vector
from flagkit._circuit._codes._subsystem import clashes, logical_state

__all__ = [
    "MAX_DENSE_QUBITS",
    "NAMED_CODES",
    "Code",
    "CodeLike",
    "basis_distances",
    "clashes",
    "find_distance",
    "load_code",
    "logical_state",
    "read_pauli",
    "sparse_text",
    "to_pauli",
    "to_vector",
]
