"""The two bounds on a distance, as a proof closes them."""

from __future__ import annotations

import dataclasses

from flagkit._analysis._proof._analysis import Failure
from flagkit._analysis._proof._exclusive_search import ExclusiveSearch
from flagkit._analysis._proof._failing import failing_set
from flagkit._analysis._proof._problem import Problem
from flagkit._analysis._proof._verdict import Verdict
from flagkit._analysis._proof._witness import describe
from flagkit._base._progress import Progress
from flagkit._base._stopping import Clock
from flagkit._faults._table import find_clash


class Bounds:
    """No set of up to `cleared` faults fails, and `failure` is the smallest set that is known to.

    Attributes:
        search: The search in progress, whose failing sets `collect` takes over.
        size: The number of faults in `failure`. The Paulis on the qubits of one wide operation are one fault.
    """

    def __init__(self, problem: Problem) -> None:
        self.goal = problem.goal
        self.cleared = 0
        self.failure: Failure | None = None
        self.size = 0
        self.search: ExclusiveSearch | None = None
        self._seen: set[tuple[int, ...]] = set()

    def follow(self, search: ExclusiveSearch) -> ExclusiveSearch:
        self.collect()
        self.search = search
        self._seen.clear()
        return search

    def offer(self, failure: Failure) -> None:
        """Keeps a set that can happen, unless a smaller one is known."""
        size = len(describe(failure.analysis.folded, failure.analysis.tape, failure.faults))
        if self.failure is None or size <= self.size:
            self.failure = failure
            self.size = size

    def collect(self) -> None:
        """Keeps the smallest set that the searches have met, if it can happen in the real circuit."""
        if self.search is None or "root" not in vars(self.search):
            return
        analysis = self.search.root
        for search in analysis.known():
            best = tuple(search.best)
            is_smaller = self.failure is None or len(best) < self.size
            if is_smaller and (key := (id(search), *best)) not in self._seen:
                self._seen.add(key)
                failure = analysis.failure(search, list(best))
                steps = [analysis.tape.origins[fault >> 4].step for fault in failure.faults]
                if analysis.folded.can_place(steps) and not find_clash(self.search.groups, failure.faults):
                    self.offer(failure)

    def shown_on(self, clock: Clock) -> Clock:
        """The clock whose every message starts with the bounds."""

        def say(message: str) -> None:
            self.collect()
            words = f"distance at least {self.goal.distance_for(self.cleared)}"
            if self.failure is not None:
                words += f", at most {self.goal.distance_for(self.size - 1)}"
            clock.say(Progress(f"{words}; {message}", fraction=Progress.of(message).fraction))

        return clock.within(None, say)

    def into(self, verdict: Verdict) -> Verdict:
        self.collect()
        if self.failure is not None and self.size <= self.cleared:
            raise AssertionError(f"a set of {self.size} faults fails, though none of up to {self.cleared} should")
        witness = None if self.failure is None else failing_set(self.failure)
        return dataclasses.replace(verdict, distance=self.goal.distance_for(self.cleared), witness=witness)


def settled(verdict: Verdict) -> Verdict:
    """An unfinished verdict, decided as far as its bounds allow."""
    witness = verdict.witness
    upper = verdict.upper_bound
    if witness is None or upper is None:
        return verdict
    holds = verdict.asked is None or upper >= verdict.asked
    if upper > verdict.lower_bound:
        return dataclasses.replace(verdict, holds=None if holds else False)
    return dataclasses.replace(
        verdict,
        holds=holds,
        reason="",
        faults=witness.faults,
        observables=witness.observables,
        error=witness.error,
        error_weight=witness.error_weight,
        _problem=witness._problem,
    )
