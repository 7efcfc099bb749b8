"""Circuits for a stabilizer code, bare or flagged and proved."""

from flagkit._synthesis._build._distance import goal_distance
from flagkit._synthesis._build._flagged_measure import build_measurement
from flagkit._synthesis._build._measure import bare_measurement
from flagkit._synthesis._build._memories._bare import bare_memory
from flagkit._synthesis._build._memories._build import build_memory
from flagkit._synthesis._build._states._prepare import bare_state, build_state

__all__ = [
    "bare_measurement",
    "bare_memory",
    "bare_state",
    "build_measurement",
    "build_memory",
    "build_state",
    "goal_distance",
]
