"""The circuits for one task that no other beats on qubits, gates, depth, acceptance and error rate."""

from flagkit._synthesis._tradeoffs._folder import vet_folder
from flagkit._synthesis._tradeoffs._gather import build_front
from flagkit._synthesis._tradeoffs._records import Choice, Front

__all__ = ["Choice", "Front", "build_front", "vet_folder"]
