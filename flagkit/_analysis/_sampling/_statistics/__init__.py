"""Intervals and exponents."""
