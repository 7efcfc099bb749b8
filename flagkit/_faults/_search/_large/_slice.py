"""Upper bounds from one slice of time: the mechanisms whose detectors all lie within a round.

A smallest failing set often lies in one slice. That table is smaller even than the collapsed one, and its failing sets
are real. So its exact search runs some sizes ahead of the proof.
"""

from __future__ import annotations

import math

import numpy as np

from flagkit._base._jit import Ints
from flagkit._base._stopping import Clock
from flagkit._faults._search._jobs import Chunk
from flagkit._faults._search._large._model import Model
from flagkit._faults._search._large._routes import DirectJob
from flagkit._faults._search._large._symmetry import find_symmetries
from flagkit._faults._search._sharing import attempt
from flagkit._faults._search._table import Table, can_fail

_CHUNKS = 31  # of one size, between which the search can pause
_FORKS_EACH = 8
_CHUNK_WORK = 2e9  # a chunk that takes longer is left unfinished, which only an upper bound can afford


class Slice:
    """Searches a chunk at each step.

    Attributes:
        size: The one that it is searching. Infinite once it has nothing more to find.
        work: A deterministic measure of the time spent.
    """

    def __init__(self, table: Table, period: int, size: int) -> None:
        self._kept = _fullest_slice(table, period)
        sliced = table.select(self._kept)
        self._model = Model.of(sliced, find_symmetries(sliced)) if can_fail(sliced) else None
        self._chunk: Chunk | None = None
        self.size = math.inf if self._model is None else size
        self.work = 0

    def step(self, clock: Clock) -> tuple[int, ...]:
        """The real failing set that the next chunk holds, or ()."""
        assert self._model is not None
        size = int(self.size)
        chunk = self._chunk or self._model.cut(size, _CHUNKS, _FORKS_EACH)[0]._replace(max_work=_CHUNK_WORK)
        outcome = attempt(DirectJob(self._model, size), chunk, clock)
        self.work += outcome.work
        self._chunk = chunk._replace(number=chunk.number + 1) if chunk.number + 1 < _CHUNKS else None
        if outcome.best:
            self.size = math.inf
        elif self._chunk is None:
            self.size += 1
        return tuple(self._kept[list(outcome.best)].tolist())


def _fullest_slice(table: Table, period: int) -> Ints:
    """The mechanisms within the run of `period` detectors that holds the most. It starts where a round does."""
    lighting = np.diff(table.ptr).nonzero()[0]
    lowest = table.dets[table.ptr[lighting]]
    first_start = np.maximum(table.dets[table.ptr[lighting + 1] - 1] - period + 1, 0)
    fits = first_start <= lowest
    room = table.num_dets + 1
    held = np.bincount(first_start[fits], minlength=room) - np.bincount(lowest[fits] + 1, minlength=room)
    start = held.cumsum().argmax()
    kept: Ints = lighting[(first_start <= start) & (start <= lowest)]
    return kept
