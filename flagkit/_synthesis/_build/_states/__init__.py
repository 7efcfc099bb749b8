"""Preparations of stabilizer states."""

from flagkit._synthesis._build._states._prepare import bare_state, build_state

__all__ = ["bare_state", "build_state"]
