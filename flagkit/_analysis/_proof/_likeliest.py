"""The likeliest failing sets, of any size."""

from __future__ import annotations

import heapq
import math

from flagkit._analysis._proof._analysis import Failure
from flagkit._analysis._proof._catalogue import Catalogue
from flagkit._analysis._proof._count import NotCounted
from flagkit._analysis._proof._failing import FailingSet
from flagkit._analysis._proof._problem import Problem
from flagkit._base._errors import InputError
from flagkit._base._jit import Ints
from flagkit._base._limits import MAX_DISTANCE
from flagkit._base._stopping import Clock
from flagkit._faults._search import OutOfWork

_TIE = 1e-9  # products that differ by less are taken as equal
_EXPLORED = 200  # sets whose neighbours are looked at
_WORK = 1e10  # without a timeout


class Likeliest:
    """Neighbours of a known set fill the list first. The exhaustive search then skips all that cannot enter it.

    Attributes:
        found: The likeliest sets so far, with their probabilities, as a heap.
    """

    def __init__(self, problem: Problem, number: int) -> None:
        self._problem = problem
        self._number = number
        self.found: list[tuple[float, tuple[int, ...]]] = []
        self._seen: set[tuple[int, ...]] = set()

    def search(self, smallest: int, known: Failure | None, clock: Clock) -> None:
        """No set of fewer than `smallest` faults fails."""
        try:
            self._catalogue = catalogue = Catalogue(self._problem)
        except InputError:
            raise NotCounted("with its loops run out, the circuit is past the limits") from None
        if catalogue.is_decoded:
            self._take_size(len(known.faults) if known else smallest, clock)
            return
        if known is not None and len(known.analysis.tape.origins) == len(catalogue.analysis.tape.origins):
            self._explore(tuple(sorted(catalogue.sweep.mechanism_of[known.faults].tolist())), clock)
        catalogue.lister.work_left = _WORK if clock.deadline == math.inf else math.inf
        masses = sorted(catalogue.table.mass.tolist(), reverse=True)
        # A set without an undetected proper subset has at most one member more than the detectors' rank.
        sizes = range(smallest, min(catalogue.table.num_dets + 1, len(masses), MAX_DISTANCE) + 1)
        try:
            for size in sizes:
                if math.prod(masses[:size]) >= self._floor:
                    self._take_size(size, clock)
        except OutOfWork:
            raise NotCounted("ruling them out takes long, and goes on only for as long as a --timeout says") from None

    def described(self) -> tuple[FailingSet, ...]:
        ranked = sorted(self.found, reverse=True)
        return tuple(self._catalogue.describe(members, probability) for probability, members in ranked)

    @property
    def _floor(self) -> float:
        """What a set's probability must reach to enter the list."""
        return self.found[0][0] * (1 + _TIE) if len(self.found) == self._number else 0.0

    def _take_size(self, size: int, clock: Clock) -> None:
        clock.say(f"listing sets of {size} faults")
        for batch in self._catalogue.candidates(size, self._floor, clock):
            self._take(batch, clock)

    def _take(self, sets: Ints, clock: Clock) -> None:
        products = self._catalogue.table.mass[sets].prod(axis=1)
        for row in (-products).argsort(kind="stable"):
            if products[row] < self._floor:
                break
            clock.check()
            self._offer(tuple(sorted(sets[row].tolist())), clock)

    def _offer(self, members: tuple[int, ...], clock: Clock) -> None:
        if members not in self._seen and (probability := self._catalogue.probability(members, clock)) > self._floor:
            self._seen.add(members)
            heapq.heappush(self.found, (probability, members))
            if len(self.found) > self._number:
                heapq.heappop(self.found)

    def _explore(self, start: tuple[int, ...], clock: Clock) -> None:
        """Climbs from a failing set to likelier ones, by exchanging a few members at a time."""
        self._offer(start, clock)
        explored: set[tuple[int, ...]] = set()
        while len(explored) < _EXPLORED and (fresh := [each for each in self.found if each[1] not in explored]):
            clock.check()
            _, members = max(fresh)
            explored.add(members)
            self._take(self._catalogue.lister.neighbours(members, self._floor), clock)
