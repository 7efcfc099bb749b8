"""Bits, Paulis, errors, limits, progress, stopping and compiling."""
