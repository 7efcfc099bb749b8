"""The models through which a large table is searched: with its time collapsed, or wrapped into a ring."""

from __future__ import annotations

import itertools
from typing import NamedTuple

import numpy as np

from flagkit._base._jit import Ints
from flagkit._faults._search._jobs import Chunk, new_control
from flagkit._faults._search._large._collapse import Collapse, Timing, collapses
from flagkit._faults._search._large._lift import Lifts
from flagkit._faults._search._large._lookups import MOST_PAIRED
from flagkit._faults._search._large._model import Model
from flagkit._faults._search._large._routes import CollapsedJob, DirectJob, build_lifts
from flagkit._faults._search._large._symmetry import Verifier
from flagkit._faults._search._large._wrap import wrap
from flagkit._faults._search._table import Table

_FEWEST_ROUNDS = 3  # of a ring


class SmallModel(NamedTuple):
    """Ready to search and to lift from."""

    table: Table
    model: Model
    lifts: Lifts
    shifts: tuple[Ints, ...] = ()

    def job(self, size: int) -> CollapsedJob:
        return CollapsedJob(self.model, self.lifts, size, self.shifts)


def collapsed_model(table: Table, timing: Timing, symmetries: list[Ints]) -> SmallModel | None:
    for small in collapses(table, timing):
        model = Model.of(small.table, _inherited(symmetries, small))
        if not _has_failing_pair(model):
            return SmallModel(small.table, model, build_lifts(table, small))
    return None


def ring_rounds(table: Table, timing: Timing, size: int) -> int:
    """The length of a ring in which few sets of this size are false, or 0 where the table is too short to wrap."""
    rounds = table.num_dets // timing.period if timing.period else 0
    if rounds <= _FEWEST_ROUNDS:
        return 0
    with_filter = MOST_PAIRED * (rounds - 1) // len(table.mass)
    return max(min(size // 2 + 1, rounds - 1, with_filter), _FEWEST_ROUNDS)


def ring_model(table: Table, timing: Timing, symmetries: list[Ints], rounds: int) -> SmallModel | None:
    if (ring := wrap(table, timing, rounds)) is None:
        return None
    small, shift = ring
    # Every symmetry of the model is then a shift times one of the real table, as lifting needs.
    kept = [moves for moves in _inherited(symmetries, small) if np.array_equal(moves[shift], shift[moves])]
    model = Model.of(small.table, [shift, *kept])
    if _has_failing_pair(model):
        return None
    shifts = itertools.accumulate([shift] * (rounds - 1), lambda moves, step: step[moves])
    return SmallModel(small.table, model, build_lifts(table, small), tuple(shifts))


def _has_failing_pair(model: Model) -> bool:
    return bool(DirectJob(model, 2).run(Chunk(), new_control(Chunk())).best)


def _inherited(symmetries: list[Ints], small: Collapse) -> list[Ints]:
    """The symmetries of the small model that come from those of the real one, so that they carry lifts along."""
    verifier = Verifier(small.table) if symmetries else None
    inherited = []
    for moves in symmetries:
        # The last entry is that of the mechanisms that vanish, whose image is -1.
        images = np.full(len(small.table.mass) + 1, -1)
        images[small.images] = small.images[moves]
        is_induced = np.array_equal(images[small.images], small.images[moves])
        if is_induced and verifier is not None and verifier.accepts(images[:-1]):
            inherited.append(images[:-1])
    return inherited
