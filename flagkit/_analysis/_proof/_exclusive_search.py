"""The search for a failing set that can happen: one without two outcomes of the same channel.

The tables take all faults as independent, so they can only fail too soon. Where their smallest set cannot happen, a
real one lacks one or the other of the two faults that clash, and both cases are searched.
"""

from __future__ import annotations

import functools
from typing import NamedTuple

from flagkit._analysis._proof._analysis import Analysis, Failure
from flagkit._base._stopping import Clock
from flagkit._faults._table import FREE, always_detected, exclusive_groups, find_clash


class Case(NamedTuple):
    """Without the `banned` faults, no set of up to `cleared` faults fails."""

    banned: tuple[int, ...]
    cleared: int


class ExclusiveSearch:
    """`cleared` is a size up to which no set is known to fail, and `root` the analysis of the faults that count."""

    def __init__(self, analysis: Analysis, cleared: int = 0) -> None:
        self.groups = exclusive_groups(analysis.tape, analysis.folded.timeline)
        self.is_exclusive = bool((self.groups != FREE).any())
        self.analysis = analysis
        self.cases = [Case((), 0 if self.is_exclusive else cleared)]

    @functools.cached_property
    def root(self) -> Analysis:
        caught = always_detected(self.groups, self.analysis.wholes[0]) if self.is_exclusive else []
        return self.analysis.without(caught, in_every_pass=True) if caught else self.analysis

    @property
    def safe(self) -> bool:
        """Whether the searches so far show that no set fails, whatever its size."""
        return not self.cases

    def find(self, size: int, clock: Clock) -> Failure | None:
        """A failing set of this size, given that none is smaller."""
        pending = self.cases
        self.cases = []
        while pending:
            clock.check()
            banned, cleared = pending.pop()
            analysis = self.root.without(banned) if banned else self.root
            failure = None
            while cleared < size and (failure := analysis.find(cleared + 1, clock)) is None:
                cleared += 1
            if failure is None:
                self.cases += [] if analysis.safe else [Case(banned, cleared)]
            elif clash := find_clash(self.groups, failure.faults):
                pending += [Case((*banned, fault), cleared) for fault in clash]
            else:
                return failure
        return None
