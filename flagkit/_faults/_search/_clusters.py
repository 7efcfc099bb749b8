"""Runs the cluster search: at once when it is short, and on every core, with progress, when it is long."""

from __future__ import annotations

import math
from concurrent.futures import ThreadPoolExecutor, wait
from typing import NamedTuple

import numpy as np

from flagkit._base._jit import Ints
from flagkit._base._progress import Progress
from flagkit._base._stopping import Clock
from flagkit._base._workers import POLL_SECONDS, available_cores
from flagkit._faults._search._ball import Ball
from flagkit._faults._search._kernels._grow import grow_clusters
from flagkit._faults._search._kernels._index import build_index
from flagkit._faults._search._kernels._records import Lane
from flagkit._faults._search._table import Table

_QUICK_WORK = 1e6  # about a millisecond, which is what starting threads costs
_ANY = -1.0  # a mass limit that the first set passes
_STOP_SECONDS = 0.01  # between calls to the lanes to stop


class Tally(NamedTuple):
    """What a search found.

    Attributes:
        found: The number of failing sets of mechanisms.
        mass: Their summed products of masses.
        work: A deterministic measure of time, in units of about a nanosecond.
        complete: Whether it ran to the end.
        sets: A uniform sample of the sets, one to a row.
    """

    found: int
    mass: float
    work: int
    complete: bool
    sets: Ints


class Clusters:
    """The failing sets of one table. Results for a size are exact when no smaller set fails."""

    def __init__(self, table: Table, ball: Ball) -> None:
        self.table = table
        self.ball = ball
        self._index = build_index(table)
        ball.grow(1)
        self.starts: Ints = (ball.weigh(table.logical) > 1).nonzero()[0]

    def tally(self, size: int, *, keep: int = 0, max_work: float = math.inf, max_mass: float = math.inf) -> Tally:
        """Searches on this thread, until the end or a limit."""
        self.ball.grow(size)
        control = np.array([len(self.starts), 0], dtype=np.int64)
        sets = np.empty((keep, size), dtype=np.int64)
        return self._run(Lane(size, self.starts, 0, 1, control, float(max_work), float(max_mass), sets))[0]

    def find(self, size: int, clock: Clock) -> list[int] | None:
        """One failing set, the same whatever the number of cores, or None."""
        tally = self.search(size, clock, keep=1, max_mass=_ANY)
        return list(tally.sets[0].tolist()) if tally.found else None

    def attempt(self, size: int, max_work: float) -> list[int] | None:
        """The set that `find` gives, [] if there is none, or None if this much work does not tell."""
        tally = self.tally(size, keep=1, max_work=max_work, max_mass=_ANY)
        if tally.found:
            return list(tally.sets[0].tolist())
        return [] if tally.complete else None

    def first_in_lane(self, size: int, lane: int, lanes: int, control: Ints) -> Tally:
        """Searches from every `lanes`-th start until a set is found. The ball must have grown to the size."""
        sets = np.empty((1, size), dtype=np.int64)
        return self._run(Lane(size, self.starts, lane, lanes, control, math.inf, _ANY, sets))[0]

    def search(self, size: int, clock: Clock, *, keep: int = 0, max_mass: float = math.inf, lanes: int = 0) -> Tally:
        """Searches on every core. A search that passes `max_mass` gives the sets of the lane that did so earliest."""
        clock.check()
        quick = self.tally(size, keep=keep, max_work=_QUICK_WORK, max_mass=max_mass)
        if quick.complete or quick.mass > max(max_mass, 0):
            return quick
        lanes = lanes or available_cores()
        control = np.zeros(1 + lanes, dtype=np.int64)
        control[0] = len(self.starts)

        def run(lane: int) -> tuple[Tally, int]:
            sets = np.empty((keep, size), dtype=np.int64)
            tally, rank = self._run(Lane(size, self.starts, lane, lanes, control, math.inf, float(max_mass), sets))
            if tally.found and not tally.complete:
                control[0] = min(control[0], rank)
            return tally, rank

        with ThreadPoolExecutor(lanes) as pool:
            futures = [pool.submit(run, lane) for lane in range(lanes)]
            try:
                while wait(futures, timeout=POLL_SECONDS).not_done:
                    done = int(control[1:].min())
                    words = f"searching sets of {size} faults: start {done} of {len(self.starts)}"
                    clock.say(Progress(words, fraction=done / len(self.starts)))
                    clock.check()
            finally:
                # A lane that has just found a set may write its rank over the call to stop.
                control[0] = -1
                while wait(futures, timeout=_STOP_SECONDS).not_done:
                    control[0] = -1
        results = [future.result() for future in futures]
        if stopped := [(rank, tally) for tally, rank in results if tally.found and not tally.complete]:
            return min(stopped, key=lambda pair: pair[0])[1]
        found, mass, work, _, sets = zip(*(tally for tally, _ in results), strict=True)
        return Tally(sum(found), sum(mass), sum(work), True, np.concatenate(sets))

    def _run(self, lane: Lane) -> tuple[Tally, int]:
        """The lane's tally, and the rank of the start at which it stopped."""
        found, mass, work, rank = grow_clusters(self.table, self._index, self.ball.effects, lane)
        return Tally(found, mass, work, rank == len(self.starts), lane.sets[:found]), rank
