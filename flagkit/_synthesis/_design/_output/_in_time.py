"""Holds a design to its clock in every phase, and says so where the clock stops it with nothing in hand."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable

import stim

from flagkit._analysis._proof import Model, Verdict
from flagkit._base._stopping import Clock, OutOfTime
from flagkit._faults._search import reason_for
from flagkit._synthesis._design._output._result import Cost, Protection


def built_in_time(clock: Clock, distance: int | None, build: Callable[[], Protection]) -> Protection:
    """The build's result with its rates, or an undecided one with an empty circuit."""
    try:
        with clock.backstop():
            result = build()
    except OutOfTime as stop:
        return undecided(stim.Circuit(), distance, f"{reason_for(stop)} before there was a circuit")
    return rated_in_time(result, clock)


def undecided(circuit: stim.Circuit, distance: int | None, reason: str) -> Protection:
    verdict = Verdict(None, Model("unknown", "unknown"), distance, 1, reason=reason)
    return Protection("undecided", circuit, (), verdict, verdict.model, Cost(0, 0, 0), Cost(0, 0, 0), stopped=True)


def rated_in_time(result: Protection, clock: Clock) -> Protection:
    """The result without its rates, if they would take it past the deadline."""
    if clock.left() is None:
        return result
    try:
        with clock.overtime():
            str(result)  # estimates are made when they are first read, which would be after the deadline
    except OutOfTime as stop:
        notes = (*result.notes, f"the error rate is not estimated, since {reason_for(stop)}.")
        return dataclasses.replace(result, notes=notes, _rates=None)
    return result
