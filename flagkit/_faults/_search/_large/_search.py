"""The search for a smallest failing set of a large table: it picks the route for each size, and shares out the work.

The routes are by way of the collapsed model, by way of a ring of rounds, and direct. Each is exact. An earlier one is
far quicker unless its model fails much sooner than the table does, so that lifting its sets takes all the time.
"""

from __future__ import annotations

import functools
import math

from flagkit._base._stopping import Clock
from flagkit._faults._search._jobs import Chunk, Outcome
from flagkit._faults._search._large._collapse import Timing
from flagkit._faults._search._large._guesses import Guesses
from flagkit._faults._search._large._model import Model
from flagkit._faults._search._large._routes import CollapsedJob, DirectJob
from flagkit._faults._search._large._slice import Slice
from flagkit._faults._search._large._small import SmallModel, collapsed_model, ring_model, ring_rounds
from flagkit._faults._search._large._symmetry import find_symmetries
from flagkit._faults._search._large._upper import UpperBound
from flagkit._faults._search._sharing import attempt, share
from flagkit._faults._search._table import Table

SHORT_WORK = 3e7  # a search that ends within this is not cut into chunks
_SAMPLED = 251  # a search is timed by one chunk in so many
_SAMPLE_WORK = 2e8
_CHUNK_WORK = 2e8
_FEWEST_CHUNKS = 16
_MOST_CHUNKS = 4093
_FORKS_EACH = 8  # branches in a chunk, which even out its time
_RACE_WORK = 5e9  # the most that a route gets, on one core, to beat the next
_GUESS_SHARE = 1 / 8  # of a size's work goes into guesses first
_MOST_GUESS_WORK = 5e9
_SLICE_SHARE = 1 / 4  # and of a long one's into a slice
_LEAST_SLICED_WORK = 2e9
_MOST_SLICE_WORK = 3e10
_COLLAPSED, _WRAPPED = range(2)  # the routes before the direct one


class LargeSearch:
    """For the distance goal.

    Attributes:
        small: The collapsed model, if the table has one.
    """

    def __init__(self, table: Table, best: tuple[int, ...] = ()) -> None:
        self.table = table
        self._bound = UpperBound(best)
        self._symmetries = find_symmetries(table)
        self._timing = Timing.of(table)
        self.small = collapsed_model(table, self._timing, self._symmetries)
        self._route = _WRAPPED if self.small is None else _COLLAPSED
        self._rings: dict[int, SmallModel | None] = {}
        self._won = False  # whether the present route has beaten the next
        self._guesses: Guesses | None = None
        self._slice: Slice | None = None

    @property
    def best(self) -> tuple[int, ...]:
        """The smallest failing set that it has met, or ()."""
        return self._bound.best

    @functools.cached_property
    def direct(self) -> Model:
        return Model.of(self.table, self._symmetries)

    def find(self, size: int, clock: Clock) -> list[int] | None:
        """A failing set of this size, given that none is smaller."""
        if len(self.best) == size:
            return list(self.best)
        job = self._job(size, self._route)
        short = attempt(job, Chunk(max_work=SHORT_WORK), clock)
        if short.complete:
            return self._answer(short, size)
        work, sample = _estimate(job, clock)
        if _mostly_lifts(short) or _mostly_lifts(sample):
            if (raced := self._race(size, clock)) is None:
                self._route += 1
                self._won = False
                self._guesses = None
                return self.find(size, clock)
            if raced.complete:
                return self._answer(raced, size)
        self._lower_the_bound(size, work, clock)
        if len(self.best) == size:
            return list(self.best)
        total = int(min(max(work / _CHUNK_WORK, _FEWEST_CHUNKS), _MOST_CHUNKS))
        return share(job, job.model.cut(size, total, _FORKS_EACH)[0], clock, self._bound.offer)

    def _job(self, size: int, route: int) -> CollapsedJob | DirectJob:
        """By the first route from this one on that the table has."""
        if route == _COLLAPSED and self.small is not None:
            return self.small.job(size)
        if route <= _WRAPPED and (rounds := ring_rounds(self.table, self._timing, size)):
            if rounds not in self._rings:
                self._rings = {rounds: ring_model(self.table, self._timing, self._symmetries, rounds)}
            if (ring := self._rings[rounds]) is not None:
                return ring.job(size)
        return DirectJob(self.direct, size)

    def _race(self, size: int, clock: Clock) -> Outcome | None:
        """What the present route gives in the time that the next would take, or None if it has lost.

        Where both are long, the size before decides. So a search that resumes there takes the same route.
        """
        rival_work, sample = _estimate(self._job(size, self._route + 1), clock)
        if _mostly_lifts(sample):
            rival_work, _ = _estimate(DirectJob(self.direct, size), clock)
        outcome = attempt(self._job(size, self._route), Chunk(max_work=min(rival_work, _RACE_WORK)), clock)
        if outcome.complete or (rival_work > _RACE_WORK and (self._won or self._race(size - 1, clock))):
            self._won = True
            return outcome
        return None

    def _answer(self, outcome: Outcome, size: int) -> list[int] | None:
        self._bound.offer(outcome.best)
        return list(outcome.best) if 0 < len(outcome.best) <= size else None

    def _lower_the_bound(self, size: int, work: float, clock: Clock) -> None:
        """Looks for small failing sets, with a share of the work that this size will take."""
        small = self.small if self._route == _COLLAPSED else None
        if self._guesses is None and small is not None:
            self._guesses = Guesses(small.table, small.model, in_windows=False)
        elif self._guesses is None:
            self._guesses = Guesses(self.table, self.direct, in_windows=True)
        self._bound.guess(self._guesses, small and small.lifts, size, min(_GUESS_SHARE * work, _MOST_GUESS_WORK), clock)
        if work > _LEAST_SLICED_WORK and self._timing.period and len(self.best) != size:
            self._slice = self._slice or Slice(self.table, self._timing.period, size)
            self._bound.search(self._slice, size, min(_SLICE_SHARE * work, _MOST_SLICE_WORK), clock)


def _mostly_lifts(outcome: Outcome) -> bool:
    return 2 * outcome.lifting > outcome.work


def _estimate(job: CollapsedJob | DirectJob, clock: Clock) -> tuple[float, Outcome]:
    """The work of a job, or infinity where even a sample of it is long, and that sample."""
    chunk, repeated = job.model.cut(job.size, _SAMPLED, _FORKS_EACH)
    sample = attempt(job, chunk._replace(max_work=repeated + _SAMPLE_WORK), clock)
    return (repeated + _SAMPLED * (sample.work - repeated) if sample.complete else math.inf), sample
