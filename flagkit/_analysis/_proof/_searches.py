"""The search of one part of a fault table, by weight or by ideal decoding."""

from __future__ import annotations

import contextlib
import functools
import itertools
import random
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from flagkit._analysis._proof._tolerance import IdealDecoder
from flagkit._base._gf2 import Span
from flagkit._base._limits import MAX_SEARCH_BYTES
from flagkit._base._stopping import Clock, in_time
from flagkit._faults._search import (
    LONG_WORK,
    Ball,
    BallTooLarge,
    Clusters,
    InformationSets,
    LongSearch,
    Table,
    can_fail,
    find_plainly,
    is_graphlike,
    large_search,
    shortest_cycle,
    unpack,
)
from flagkit._faults._table import Sweep, TapePart

QUICK_WORK = 2e7  # past this a graphlike part takes the shortcut, whose import costs more than a small search
_RANK_TEST_SIZE = 6  # from this size on, the search is slower than the test that no set at all fails
_SIZES_GUESSED = 2  # for a gadget, past those that are ruled out
_GUESS_BYTES = 2**24
_MAX_EFFECTS = 2**21  # that undetected sets are known to have, under ideal decoding
_LISTED_WORD_BYTES = 32  # allowed for each word of the logical effect of each member of a listed set


@dataclass(eq=False)
class PartSearch:
    """One part of view number `view`, with what is known about it.

    Attributes:
        cycle: A smallest failing set, once the shortcut for graphs has found it.
        guessed: A failing set that need not be smallest, or (). None before any guess.
        large: The search with the reductions, once the plain one has been too long.
    """

    view: int
    part: TapePart
    sweep: Sweep
    cycle: list[int] | None = None
    safe: bool = False
    guessed: tuple[int, ...] | None = None
    large: LongSearch | None = None
    _quick: dict[int, list[int] | None] = field(default_factory=dict)
    _rank_tested: bool = False

    @staticmethod
    def of(view: int, part: TapePart, sweep: Sweep) -> PartSearch:
        return (DecodedSearch if part.view.decoded else PartSearch)(view, part, sweep)

    @functools.cached_property
    def clusters(self) -> Clusters:
        return Clusters(self.sweep.table, self.part.ball)

    @functools.cached_property
    def is_graph(self) -> bool:
        return not self.part.view.units and is_graphlike(self.sweep.table)

    @property
    def best(self) -> Sequence[int]:
        """The smallest failing set that is known, or ()."""
        return self.cycle or (self.large.best if self.large else self.guessed) or ()

    def quickly(self, size: int) -> list[int] | None:
        """A failing set, [] if there is none of this size, or None if the plain search is not quick to tell."""
        if size not in self._quick:
            self._quick[size] = self.clusters.attempt(size, QUICK_WORK)
        return self._quick[size]

    def guess(self, cleared: int) -> None:
        """Looks briefly, and once, for any failing set. None has up to `cleared` members."""
        if self.guessed is not None or self.safe or self.best:
            return
        self.guessed = ()
        if not self.part.view.units:
            self.guessed = InformationSets(self.sweep.table, random.Random(0)).best_of(QUICK_WORK, cleared + 1)
            return
        with contextlib.suppress(BallTooLarge):
            for size in range(cleared + 1, cleared + 1 + _SIZES_GUESSED):
                self.part.ball.grow(size, _GUESS_BYTES)
                if found := self.quickly(size):
                    self.guessed = tuple(found)
                    return

    def find(self, size: int, clock: Clock, *, is_long: bool = False) -> list[int] | None:
        """A failing set of mechanisms, given that none is smaller. Sets `safe` once no larger one can fail either.

        `is_long` says that the plain search is known to take too long.
        """
        if len(self.best) == size:
            return list(self.best)
        if self.cycle or self.rules_out_all(size):
            return None
        if self.large is None and (found := self.quickly(size)) is not None:
            return found or None
        if self.part.view.units:
            return find_plainly(self.clusters, size, clock)
        self.guess(size - 1)
        if self.is_graph:
            self.cycle = shortest_cycle(self.sweep.table, clock)
            self.safe = self.cycle is None
        if self.is_graph or len(self.best) == size:
            return list(self.best) if len(self.best) == size else None
        if self.large is None:
            if not is_long and (found := self.clusters.attempt(size, LONG_WORK)) is not None:
                return found or None
            clock.say(f"preparing the search for sets of {size} faults")
            self.large = large_search(self.sweep.table, tuple(self.best))
        return self.large.find(size, clock)

    def rules_out_all(self, size: int) -> bool:
        """Whether no set can fail, given that none below this size does."""
        table = self.sweep.table
        ball = self.part.ball
        # No proper subset of a smallest set is undetected, so its size is at most the detectors' rank plus one.
        self.safe |= not len(self.clusters.starts) or size > table.num_dets + 1
        self.safe |= bool(self.part.view.units) and ball.full and ball.radius <= size
        if size >= _RANK_TEST_SIZE and not (self.safe or self._rank_tested or self.best):
            self.safe = not can_fail(table)
            self._rank_tested = True
        return self.safe


@dataclass(eq=False)
class DecodedSearch(PartSearch):
    """Two errors that are each corrected need not be so together. So this lists every effect of an undetected set.

    Such a set is one cluster, or the sum of two smaller undetected sets.

    Attributes:
        levels: By size from 1, each effect that no smaller set has, with a set that has it.
    """

    levels: list[dict[int, list[int]]] = field(default_factory=list)

    @functools.cached_property
    def decoder(self) -> IdealDecoder:
        return IdealDecoder(self.part.view)

    def guess(self, cleared: int) -> None:
        """A heavy error need not fail here, so nothing is guessed."""

    def find(self, size: int, clock: Clock, *, is_long: bool = False) -> list[int] | None:
        self.safe |= self.decoder.corrects_all
        if self.safe:
            return None
        while len(self.levels) < size:
            self.levels.append(self._next_level(clock))
        for effect, mechanisms in self.levels[size - 1].items():
            clock.check()
            if not self.decoder.corrects(effect):
                return mechanisms
        self.safe = 1 + sum(map(len, self.levels[:size])) == 2 ** silent_rank(self.sweep.table)
        return None

    def _next_level(self, clock: Clock) -> dict[int, list[int]]:
        size = len(self.levels) + 1
        table = self.sweep.table
        sets = list_sets(Clusters(table, Ball([], self.part.words)), size, clock)
        effects, firsts = np.unique(np.bitwise_xor.reduce(table.logical[sets], axis=1), axis=0, return_index=True)
        found = {unpack(effect): sets[first].tolist() for effect, first in zip(effects, firsts, strict=True)}
        for smaller in range(1, size // 2 + 1):
            for effect, members in self.levels[smaller - 1].items():
                clock.check()
                if len(found) > _MAX_EFFECTS:
                    raise BallTooLarge
                for other, others in self.levels[size - smaller - 1].items():
                    found.setdefault(effect ^ other, members + others)
        for effect in itertools.chain([0], *self.levels):
            found.pop(effect, None)
        return found


def list_sets(clusters: Clusters, size: int, clock: Clock) -> np.ndarray:
    """Every set that the cluster search finds, one to a row, in an order that does not depend on the cores."""
    found = clusters.search(size, clock).found
    if _LISTED_WORD_BYTES * found * size * clusters.table.logical.shape[1] > MAX_SEARCH_BYTES:
        raise BallTooLarge
    return np.unique(clusters.search(size, clock, keep=found).sets, axis=0)


def effects_of(table: Table) -> list[tuple[int, int]]:
    """The detectors and the logical effect of each mechanism, as masks."""
    return [(sum(1 << d for d in table.lit(m)), unpack(logical)) for m, logical in in_time(enumerate(table.logical))]


def silent_rank(table: Table) -> int:
    """The dimension of the logical effects of the undetected sets."""
    syndromes = Span()
    reduced = (syndromes.add(lit, logical) for lit, logical in in_time(effects_of(table), 256))
    return len(Span(logical for rest, logical in reduced if not rest))
