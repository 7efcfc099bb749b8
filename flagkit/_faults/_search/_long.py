"""Where a search goes once it is known to be long. The reductions for large tables load only here."""

from __future__ import annotations

import functools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

from flagkit._base._jit import Ints
from flagkit._base._stopping import Clock
from flagkit._faults._search._clusters import Clusters
from flagkit._faults._search._jobs import Chunk, Outcome, digest_of
from flagkit._faults._search._table import Table

LONG_WORK = 4e7  # of the plain search at one size, which is about what it costs to set up the reductions


class LongSearch(Protocol):
    """The search for the distance of a large table."""

    @property
    def best(self) -> tuple[int, ...]:
        """The smallest failing set that it has met, or ()."""

    def find(self, size: int, clock: Clock) -> list[int] | None:
        """A failing set of this size, given that none is smaller."""


class Lister(Protocol):
    """Lists the sets that light no detector and have a logical effect, and of which no proper subset is undetected.

    Attributes:
        work_left: Once `batches` has spent this, it raises OutOfWork.
    """

    work_left: float

    def neighbours(self, members: tuple[int, ...], floor: float) -> Ints:
        """Some of those that differ from this one in a few members, and whose product of masses is at least `floor`."""

    def batches(self, size: int, floor: float, clock: Clock) -> Iterator[Ints]:
        """Those of this size whose product of masses is at least `floor`, once each, as rows.

        A few sets come too that do have an undetected subset.
        """


def large_search(table: Table, best: tuple[int, ...] = ()) -> LongSearch:
    """`best` is any failing set that is known."""
    from flagkit._faults._search._large._search import LargeSearch

    return LargeSearch(table, best)


def lister(table: Table) -> Lister:
    from flagkit._faults._search._large._listing import Listing

    return Listing(table)


def find_plainly(clusters: Clusters, size: int, clock: Clock) -> list[int] | None:
    """`clusters.find`, on the clock's cluster and with its checkpoint if it has either. The set is the same."""
    if clock.client is None and clock.checkpoint is None:
        return clusters.find(size, clock)
    from flagkit._faults._search._sharing import share

    clusters.ball.grow(size)
    return share(PlainJob(clusters, size), Chunk(total=len(clusters.starts)), clock, lambda members: None)


@dataclass(frozen=True, eq=False)
class PlainJob:
    """The plain search, with a chunk for each start."""

    clusters: Clusters
    size: int

    @functools.cached_property
    def digest(self) -> str:
        return f"{digest_of(*self.clusters.table[:3], self.clusters.ball.units)} {self.size}"

    def run(self, chunk: Chunk, control: Ints) -> Outcome:
        tally = self.clusters.first_in_lane(self.size, chunk.number, chunk.total, control)
        best = tuple(tally.sets[0].tolist()) if tally.found else ()
        return Outcome(best, tally.work, tally.complete or bool(best))
