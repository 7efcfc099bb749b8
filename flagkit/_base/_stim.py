"""Iterates over Stim's circuits. Stim's type stubs declare indexing, but not iteration."""

from __future__ import annotations

from collections.abc import Iterable
from typing import cast

import stim


def items_of(circuit: stim.Circuit) -> Iterable[stim.CircuitInstruction | stim.CircuitRepeatBlock]:
    return cast("Iterable[stim.CircuitInstruction | stim.CircuitRepeatBlock]", circuit)


def instructions_of(circuit: stim.Circuit) -> Iterable[stim.CircuitInstruction]:
    """For a circuit that has no REPEAT block."""
    return cast("Iterable[stim.CircuitInstruction]", circuit)
