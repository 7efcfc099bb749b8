"""Keeps flags from damaging the code: no logical operator's distance may fall, whether it is an observable or not."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from flagkit._base._errors import InputError
from flagkit._base._jit import Ints
from flagkit._base._stopping import Clock
from flagkit._faults._search import Ball, Clusters, Table, pack
from flagkit._synthesis._design._model._host import Host
from flagkit._synthesis._design._model._hosts import Hosts
from flagkit._synthesis._design._model._layout import TimedFlag, everywhere

_MAX_WORK = 5e7  # of a search for the input's distances. A larger distance is kept only up to what this much shows
_HARMLESS_TAPS = 2  # the faults of so short a flag are errors on one wire, which the input has already


class _Floor(NamedTuple):
    """In one part, no set of up to `faults` faults may flip the logical bits of `mask`."""

    part: int
    mask: Ints
    faults: int


class Guard:
    """Judges flags on the host of all logical operators. Without one, it allows all."""

    def __init__(self, host: Host | None, clock: Clock, floors: Sequence[_Floor] = ()) -> None:
        self.host = host
        self.clock = clock
        self.floors = floors
        self.work = 0
        self.is_raised = False

    @staticmethod
    def of(hosts: Hosts, faults: int, clock: Clock, *, beyond: bool = False) -> Guard:
        """`faults` is the number that the goal makes the observables withstand anyway, or with `beyond` all."""
        has_code = hosts.problem.goal.name == "distance"
        try:
            host = hosts.opened(hosts.quick) if has_code else None
        except InputError:
            if beyond:
                raise
            hosts.is_too_long_to_guard = True
            host = None
        if host is None:
            return Guard(None, clock)
        is_all_declared = host.tape.num_logical <= hosts.problem.goal.boundary.num_logical
        floors = []
        for index, part in enumerate(host.parts):
            table = host.sweep(host.empty, index).table
            masks: dict[int, int] = defaultdict(int)
            for bit in range(int((part.columns[: host.tape.num_logical] >= 0).sum())):
                masks[_withstood(table, pack([1 << bit], part.words), clock)] |= 1 << bit
            least = faults if beyond or is_all_declared else 0
            floors += [_Floor(index, pack([mask], part.words), most) for most, mask in masks.items() if most > least]
        return Guard(host, clock, floors)

    def raised(self, faults: int) -> Guard:
        """A guard for flags that have taken every logical operator to withstand this many faults."""
        assert self.host is not None
        parts = enumerate(self.host.parts)
        floors = [_Floor(index, np.full((1, part.words), -1), faults) for index, part in parts]
        guard = Guard(self.host, self.clock, [*floors, *self.floors])
        guard.is_raised = True
        return guard

    def allows(self, flags: Sequence[TimedFlag]) -> bool:
        if self.host is None or not self.floors or (not self.is_raised and all(map(is_harmless, flags))):
            return True
        flagged = self.host.add(self.host.empty, map(everywhere, flags))
        for part in dict.fromkeys(floor.part for floor in self.floors):
            sweep = self.host.sweep(flagged, part)
            self.work += 100_000 + 30 * len(flagged.instructions.code) + 30 * len(sweep.table.dets)
            if sweep.random.any():
                return False  # a flag measures the logical state
            for floor in (floor for floor in self.floors if floor.part == part):
                clusters = _clusters(sweep.table, floor.mask)
                for size in range(1, floor.faults + 1):
                    tally = clusters.search(size, self.clock, max_mass=-1)
                    if tally.found:
                        return False
                    self.work += tally.work
        return True


def is_harmless(flag: TimedFlag) -> bool:
    return len(flag.taps) <= _HARMLESS_TAPS and not flag.verifies and all(tap.wire >= 0 for tap in flag.taps)


def _clusters(table: Table, mask: Ints) -> Clusters:
    return Clusters(table._replace(logical=table.logical & mask), Ball([], mask.shape[1]))


def _withstood(table: Table, mask: Ints, clock: Clock) -> int:
    """The most faults that are shown not to flip these logical bits."""
    clusters = _clusters(table, mask)
    for size in range(1, table.num_dets + 2):
        clock.check()
        tally = clusters.tally(size, max_work=_MAX_WORK, max_mass=-math.inf)
        if tally.found or not tally.complete:
            return size - 1
    return 0
