"""Wraps time into a ring of a few rounds: each check's detectors are added up over the rounds that are a lap apart.

That is a collapse like any other, so it loses no failing set. It keeps apart what happens in nearby rounds, so few of
its failing sets are false. What it gains is a symmetry that the ends of a circuit break: the shift by one round.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from flagkit._base._jit import Ints
from flagkit._faults._search._large._collapse import UNPLACED, Collapse, Timing, collapse, linked, with_ends
from flagkit._faults._search._table import Table, unpack

_MOST_GROWTH = 1.25  # of the ring's mechanisms by the shifted copies of odd ones, past which it does not pay


class Ring(NamedTuple):
    """The wrapped table, and the mechanism that each of its own becomes a round later."""

    small: Collapse
    shift: Ints


def wrap(table: Table, timing: Timing, rounds: int) -> Ring | None:
    """A mechanism that only some rounds have is put into all, as one without copies in the real table."""
    checks = linked(table.num_dets, timing.repeats)
    width = int(checks.max()) + 1
    phases = np.arange(table.num_dets) // timing.period % rounds
    small = collapse(table, with_ends(table, np.where(checks == UNPLACED, UNPLACED, checks + width * phases)))
    in_ring = (1 << width * rounds) - 1
    syndromes = (sum(1 << d for d in lit) for lit in small.table.lit_lists())
    effects = list(zip(syndromes, map(unpack, small.table.logical), strict=True))
    numbers = {effect: m for m, effect in enumerate(effects)}
    shift = []
    for lit, logical in effects:  # the list grows on the way
        turning = lit & in_ring
        turned = (turning << width | turning >> width * (rounds - 1)) & in_ring
        later = (lit ^ turning ^ turned, logical)
        shift.append(numbers.setdefault(later, len(effects)))
        if shift[-1] == len(effects):
            effects.append(later)
    if len(effects) > _MOST_GROWTH * len(small.table.mass):
        return None
    return Ring(Collapse(Table.of(effects), small.images), np.array(shift, dtype=np.int64))
