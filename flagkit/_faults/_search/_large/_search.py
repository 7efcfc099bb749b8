"""The search for a smallest failing set of a large table: it picks the route for each size, and shares out the work."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from flagkit._base._jit import Ints
from flagkit._base._stopping import Clock
from flagkit._faults._search._jobs import Chunk, Outcome, new_control
from flagkit._faults._search._large._collapse import Collapse, collapses
from flagkit._faults._search._large._guesses import Guesses
from flagkit._faults._search._large._lift import Lifts
from flagkit._faults._search._large._model import Model
from flagkit._faults._search._large._routes import CollapsedJob, DirectJob, build_lifts, lift
from flagkit._faults._search._large._symmetry import Verifier, find_symmetries
from flagkit._faults._search._sharing import attempt, share
from flagkit._faults._search._table import Table

SHORT_WORK = 3e7  # a search that ends within this is not cut into chunks
_SAMPLED = 251  # a search is timed by one chunk in so many
_SAMPLE_WORK = 2e8
_CHUNK_WORK = 2e8
_FEWEST_CHUNKS = 16
_MOST_CHUNKS = 4093
_FORKS_EACH = 8  # branches in a chunk, which even out its time
_LIFTING_SHARE = 1 / 16  # of the direct route's work, after which a collapsed route that mostly lifts is given up
_BOUND_SHARE = 1 / 8  # of a size's work goes into upper bounds first
_MOST_BOUND_WORK = 5e9
_MOST_EXTRAS = 2  # in a lift for an upper bound
_LIFT_WORK = 1e6
_LIFTS_EACH_STEP = 4


class SmallModel(NamedTuple):
    """The small model, ready to search and to lift from."""

    table: Table
    model: Model
    lifts: Lifts


class LargeSearch:
    """For the distance goal.

    Attributes:
        best: The smallest failing set that it has met, or ().
        small: The small model, for as long as the search goes by way of it.
    """

    def __init__(self, table: Table, best: tuple[int, ...] = ()) -> None:
        self.table = table
        self.best = best
        self._symmetries = find_symmetries(table)
        self.small = next(_small_models(table, self._symmetries), None)
        self._guesses: Guesses | None = None
        self._lifted: set[tuple[int, ...]] = set()

    @functools.cached_property
    def direct(self) -> Model:
        return Model.of(self.table, self._symmetries)

    def offer(self, members: tuple[int, ...]) -> None:
        """Ties go by the members, so that the order in which chunks finish does not matter."""
        if members and (not self.best or (len(members), members) < (len(self.best), self.best)):
            self.best = members

    def find(self, size: int, clock: Clock) -> list[int] | None:
        """A failing set of this size, given that none is smaller."""
        if len(self.best) == size:
            return list(self.best)
        job = self._job(size)
        short = attempt(job, Chunk(max_work=SHORT_WORK), clock)
        if short.complete:
            return self._answer(short, size)
        work, sample = _estimate(job, clock)
        if 2 * short.lifting > short.work or 2 * sample.lifting > sample.work:
            # The small model fails far too soon. Lifting all its sets may take longer than a search without it.
            direct_work, _ = _estimate(DirectJob(self.direct, size), clock)
            if direct_work < math.inf:
                if (longer := attempt(job, Chunk(max_work=_LIFTING_SHARE * direct_work), clock)).complete:
                    return self._answer(longer, size)
                self.small = None
                self._guesses = None
                return self.find(size, clock)
        self._lower_the_bound(size, min(_BOUND_SHARE * work, _MOST_BOUND_WORK), clock)
        if len(self.best) == size:
            return list(self.best)
        total = int(min(max(work / _CHUNK_WORK, _FEWEST_CHUNKS), _MOST_CHUNKS))
        return share(job, job.model.cut(size, total, _FORKS_EACH)[0], clock, self.offer)

    def _job(self, size: int) -> CollapsedJob | DirectJob:
        if self.small is None:
            return DirectJob(self.direct, size)
        return CollapsedJob(self.small.model, self.small.lifts, size)

    def _answer(self, outcome: Outcome, size: int) -> list[int] | None:
        self.offer(outcome.best)
        return list(outcome.best) if 0 < len(outcome.best) <= size else None

    def _lower_the_bound(self, size: int, work: float, clock: Clock) -> None:
        """Guesses failing sets until the work is spent or one has this size."""
        if self._guesses is None and self.small is not None:
            self._guesses = Guesses(self.small.table, self.small.model, in_windows=False)
        elif self._guesses is None:
            self._guesses = Guesses(self.table, self.direct, in_windows=True)
        end = self._guesses.work + work
        while self._guesses.work < end and len(self.best) != size:
            clock.say(f"looking for a small failing set, before the search of {size} faults")
            clock.check()
            for members in self._guesses.step()[:_LIFTS_EACH_STEP]:
                if self.small is None:
                    self.offer(members)
                elif members not in self._lifted:
                    self._lifted.add(members)
                    end -= self._lift(self.small.lifts, members)

    def _lift(self, lifts: Lifts, members: tuple[int, ...]) -> int:
        """Offers a real failing set with these images, if a new best one is quick to find. Returns the work."""
        most = min(len(members) + _MOST_EXTRAS, len(self.best) - 1) if self.best else len(members)
        work = 0
        for size in range(len(members), most + 1):
            lifted = lift(lifts, members, size, _LIFT_WORK, new_control(Chunk()))
            self.offer(lifted.best)
            work += lifted.work
        return work


def _small_models(table: Table, symmetries: list[Ints]) -> Iterator[SmallModel]:
    for small in collapses(table):
        model = Model.of(small.table, _inherited(symmetries, small))
        if not DirectJob(model, 2).run(Chunk(), new_control(Chunk())).best:
            yield SmallModel(small.table, model, build_lifts(table, small))


def _estimate(job: CollapsedJob | DirectJob, clock: Clock) -> tuple[float, Outcome]:
    """The work of a job, or infinity where even a sample of it is long, and that sample."""
    chunk, repeated = job.model.cut(job.size, _SAMPLED, _FORKS_EACH)
    sample = attempt(job, chunk._replace(max_work=repeated + _SAMPLE_WORK), clock)
    return (repeated + _SAMPLED * (sample.work - repeated) if sample.complete else math.inf), sample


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
