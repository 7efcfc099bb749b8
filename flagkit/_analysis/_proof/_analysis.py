"""The fault tables of a problem, and the search through them for a smallest failing set."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from flagkit._analysis._proof._problem import Problem
from flagkit._analysis._proof._searches import QUICK_WORK, PartSearch
from flagkit._analysis._proof._wide import WideSearch
from flagkit._base._jit import Ints
from flagkit._base._limits import MAX_LISTED_FAULTS
from flagkit._base._stopping import Clock
from flagkit._faults._search import LONG_WORK, Clusters, unpack
from flagkit._faults._table import Folded, Tape, TapePart, coarsen, compile_tape, find_parts, fold, without_faults


@dataclass(frozen=True, eq=False)
class Failure:
    """Faults of an analysis's tape that together fail view number `view`, with their logical effect in it."""

    analysis: Analysis
    view: int
    faults: list[int]
    effect: int


class Analysis:
    """The tables of a problem, with long loops shortened so that they stay exact for up to `faults` faults.

    They take all faults as independent. `ExclusiveSearch` keeps apart those that exclude each other.
    """

    def __init__(
        self,
        problem: Problem,
        faults: int,
        folded: Folded | None = None,
        *,
        tape: Tape | None = None,
        listed: int = MAX_LISTED_FAULTS,
    ) -> None:
        self.problem = problem
        self.faults = faults
        self.folded = folded or fold(problem.program, problem.goal.boundary, faults)
        self.tape = tape or compile_tape(
            self.folded.timeline, problem.goal.boundary, standard=problem.standard, listed=listed
        )
        self._is_whole = tape is None
        self._searched = 0
        self.views = [TapePart.of(self.tape, view) for view in problem.goal.views]
        self.wholes = [view.sweep(self.tape) for view in self.views]
        self._coarse: list[PartSearch] | None = None
        self._coarse_size = 0
        self._is_long = False

    def without(self, faults: Sequence[int], *, in_every_pass: bool = False) -> Analysis:
        """The analysis in which some faults of the tape cannot happen."""
        analysis = Analysis(self.problem, self.faults, self.folded, tape=without_faults(self.tape, faults))
        analysis._is_whole = self._is_whole and in_every_pass
        return analysis

    @functools.cached_property
    def wide_searches(self) -> list[WideSearch]:
        pairs = zip(self.views, self.wholes, strict=True) if self.tape.wide else ()
        return [WideSearch(self.tape, view, whole) for view, whole in pairs]

    @functools.cached_property
    def searches(self) -> list[PartSearch]:
        return [
            PartSearch.of(index, part, part.sweep(self.tape))
            for index, (view, whole) in enumerate(zip(self.views, self.wholes, strict=True))
            for part in find_parts(self.tape, view.view, whole.table)
        ]

    @property
    def safe(self) -> bool:
        """Whether the searches so far show that no set fails, whatever its size."""
        if self.folded.folds:
            # Shortened loops hold a copy of each single fault, but not of each set.
            return self._is_whole and not any(whole.table.logical.any() for whole in self.wholes)
        is_safe = all(search.safe for search in self.searches)
        return is_safe and all(search.is_safe(self._searched) for search in self.wide_searches)

    def find(self, size: int, clock: Clock) -> Failure | None:
        """A failing set of this size, given that none is smaller."""
        self._searched = size
        return self._find_listed(size, clock) or self._find_wide(size, clock)

    def _find_wide(self, size: int, clock: Clock) -> Failure | None:
        for view, search in enumerate(self.wide_searches):
            if found := search.find(size, clock):
                faults, mechanisms = found
                others = self.failure(PartSearch(view, self.views[view], self.wholes[view]), mechanisms)
                return self._failure(view, faults + others.faults)
        return None

    def guess(self, cleared: int) -> None:
        """Looks briefly for failing sets of any size. None has up to `cleared` faults."""
        for search in self.searches:
            search.guess(cleared)

    def known(self) -> list[PartSearch]:
        """The searches that have met a failing set, from the one whose set is smallest."""
        begun = self.searches if "searches" in vars(self) else []
        return sorted((search for search in begun if search.best), key=lambda search: len(search.best))

    def _find_listed(self, size: int, clock: Clock) -> Failure | None:
        self._try_coarse(size)
        for search in self.known():
            if len(search.best) == size:
                return self.failure(search, list(search.best))
        if self._coarse:
            suspects = self._coarse_failure(size, clock)
            if suspects is None:
                return None
            self._coarse = []
            if len(suspects) and (failure := self._lift(suspects, size)):
                return failure
        for search in self.searches:
            clock.check()
            if not search.safe and (mechanisms := search.find(size, clock, is_long=self._is_long)):
                return self.failure(search, mechanisms)
        return None

    def _try_coarse(self, size: int) -> None:
        """Decides once, at the first size whose search is slow, whether the coarse view is worth a try."""
        if self._coarse is not None or not self.problem.goal.boundary.observables or size <= 2:
            return
        if all(search.safe or search.is_graph or search.quickly(size) is not None for search in self.searches):
            return
        self.guess(size - 1)
        self._coarse = []
        tape = coarsen(self.tape, self.folded.timeline)
        if len(tape.detectors) < len(self.tape.detectors):
            whole = TapePart.of(tape, self.views[0].view)
            parts = find_parts(tape, whole.view, whole.sweep(tape).table)
            coarse = [PartSearch(0, part, part.sweep(tape)) for part in parts]
            if 2 * sum(len(search.sweep.table.mass) for search in coarse) < len(self.wholes[0].table.mass):
                self._coarse = coarse

    def _coarse_failure(self, size: int, clock: Clock) -> Ints | None:
        """None if no set up to this size fails in the coarse view. Else the faults that can make up one that does.

        There are no such faults if that search is too long as well, and so is left to the reductions.
        """
        while self._coarse_size < size:
            for search in self._coarse or ():
                clock.check()
                if search.is_graph:
                    found: list[int] | None = search.find(self._coarse_size + 1, clock) or []
                else:
                    found = search.clusters.attempt(self._coarse_size + 1, LONG_WORK)
                if found is None:
                    self._is_long = True
                    return np.zeros(0, dtype=np.int64)
                if found:
                    return np.isin(search.sweep.mechanism_of, [-1, *found]).nonzero()[0]
            self._coarse_size += 1
        return None

    def _lift(self, faults: Ints, size: int) -> Failure | None:
        """A failing set among a few faults, if one is quick to find."""
        for search in self.searches:
            kept = np.setdiff1d(search.sweep.mechanism_of[faults], [-1]).astype(np.int64)
            clusters = Clusters(search.sweep.table.select(kept), search.part.ball)
            if found := clusters.attempt(size, QUICK_WORK):
                return self.failure(search, kept[found].tolist())
        return None

    def failure(self, search: PartSearch, mechanisms: list[int]) -> Failure:
        """Picks for each mechanism of a part the plainest fault that does nothing outside that part."""
        table, mechanism_of, _ = self.wholes[search.view]
        faults = []
        for mechanism in mechanisms:
            members = (search.sweep.mechanism_of == mechanism).nonzero()[0]
            whole = mechanism_of[members]
            ones = np.bitwise_count(table.logical[whole].view(np.uint64)).sum(axis=1, dtype=np.int64)
            width = table.ptr[whole + 1] - table.ptr[whole] + ones
            faults.append(min(members[width == width.min()].tolist(), key=self.tape.plainness))
        return self._failure(search.view, faults)

    def _failure(self, view: int, faults: list[int]) -> Failure:
        table, mechanism_of, _ = self.wholes[view]
        effect = np.bitwise_xor.reduce(table.logical[mechanism_of[faults]], axis=0)
        return Failure(self, view, sorted(faults, reverse=True), unpack(effect))
