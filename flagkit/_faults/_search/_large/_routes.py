"""The two ways to search a large table for a failing set: in the table itself, and by way of its small model."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from flagkit._base._jit import Ints
from flagkit._base._limits import MAX_SEARCH_BYTES
from flagkit._faults._search._ball import BallTooLarge
from flagkit._faults._search._jobs import Chunk, Outcome, digest_of
from flagkit._faults._search._large._collapse import Collapse
from flagkit._faults._search._large._lift import Lifts, lift_set
from flagkit._faults._search._large._model import CALL_WORK, Model, all_sets, completions, members_of
from flagkit._faults._search._table import Table, syndrome_hashes

_SET_WORK = 3_000  # of Python, for each set that a kernel returns
_SET_BYTES = 400
_BOUND_WORK = 3e6  # for a lift that can only give an upper bound
_BOUND_SHARE = 1 / 16  # of a chunk's work goes into such lifts, past the first


@dataclass(frozen=True, eq=False)
class DirectJob:
    """The search in the table itself."""

    model: Model
    size: int

    @property
    def digest(self) -> str:
        return f"{self.model.digest} {self.size}"

    def run(self, chunk: Chunk, control: Ints) -> Outcome:
        walk = self.model.walk(self.size, chunk)._replace(first_only=True)
        sets, work, complete = all_sets(self.model.lookups, walk, control)
        return Outcome(next(members_of(sets), ()), work, complete)


def build_lifts(table: Table, small: Collapse) -> Lifts:
    count = len(small.table.mass)
    images = np.where(small.images < 0, count, small.images)
    hashes = np.append(syndrome_hashes(small.table), 0)
    is_hash = np.zeros(64 << count.bit_length(), dtype=np.int64)
    is_hash[hashes & len(is_hash) - 1] = 1
    first, touching = table.by_detector()
    return Lifts(
        ptr=table.ptr,
        dets=table.dets,
        logical=table.logical,
        first=first,
        touching=touching,
        images=images,
        first_copy=np.append(0, np.bincount(images, minlength=count + 1).cumsum()),
        copies=images.argsort(kind="stable"),
        hashes=hashes,
        is_hash=is_hash,
        widest=int(np.diff(table.ptr).max(initial=1)),
        busiest=int(np.diff(first).max(initial=1)),
    )


def lift(lifts: Lifts, small: Sequence[int], size: int, max_work: float, control: Ints) -> Outcome:
    """A real failing set of up to this size that holds a copy of each member of a failing set of the small model."""
    chosen = np.zeros(size, dtype=np.int64)
    found, work, complete = lift_set(lifts, np.array(small, dtype=np.int64), chosen, float(max_work), control)
    members = sorted(m for m, times in Counter(chosen[:found].tolist()).items() if times % 2)
    return Outcome(tuple(members), work + CALL_WORK, complete)


@dataclass(frozen=True, eq=False)
class CollapsedJob:
    """The search by way of the small model, in which no set of two may fail.

    Call a failing set irreducible when no proper subset of it is undetected. The image of a real failing set holds an
    irreducible one, so it is enough to lift all of those. The walk gives the ones without rivals. Any other becomes
    cheaper by an exchange that brings in at most two mechanisms. So it holds all but two members of a cheaper
    irreducible set, and is found from that one.

    Attributes:
        shifts: The model's symmetries that the real table lacks, the identity apart. A set is lifted under each.
    """

    model: Model
    lifts: Lifts
    size: int
    shifts: tuple[Ints, ...] = ()

    @property
    def digest(self) -> str:
        return f"{digest_of(*self.lifts[:3], self.lifts.images, *self.shifts)} {self.model.digest} {self.size}"

    def run(self, chunk: Chunk, control: Ints) -> Outcome:
        sets, walked, complete = all_sets(self.model.lookups, self.model.walk(self.size, chunk), control)
        pending = sorted(set(members_of(sets)), key=self._cost, reverse=True)
        seen = set(pending)
        bound: tuple[int, ...] = ()
        lifting = _SET_WORK * len(sets)
        bounding = 0
        while pending and complete:
            small = pending.pop()
            lifted = self._lift(small, chunk.max_work - walked - lifting, control)
            lifting += lifted.work
            if lifted.best:
                return Outcome(lifted.best, walked + lifting, True, lifting)
            if not bound and bounding <= _BOUND_SHARE * (walked + lifting):
                bound, work, *_ = lift(self.lifts, small, self.size + 1, _BOUND_WORK, control)
                bounding += work
                lifting += work
            dearer, work, complete = self._dearer(small, chunk.max_work - walked - lifting, control)
            lifting += work
            complete &= lifted.complete
            pending += sorted(dearer - seen)
            seen |= dearer
            if _SET_BYTES * len(seen) > MAX_SEARCH_BYTES:
                raise BallTooLarge
        return Outcome(bound, walked + lifting, complete, lifting)

    def _lift(self, small: tuple[int, ...], max_work: float, control: Ints) -> Outcome:
        work = 0
        for members in (small, *(shift[list(small)].tolist() for shift in self.shifts)):
            lifted = lift(self.lifts, members, self.size, max_work - work, control)
            work += lifted.work
            if lifted.best or not lifted.complete:
                break
        return lifted._replace(work=work)

    def _cost(self, members: tuple[int, ...]) -> tuple[int, ...]:
        return int(self.model.costs[list(members)].sum()), *members

    def _dearer(self, small: tuple[int, ...], max_work: float, control: Ints) -> tuple[set[tuple[int, ...]], int, bool]:
        """The dearer failing sets that hold all but two members of this one, the work, and whether that is all."""
        lookups = self.model.lookups
        without_rivals = lookups._replace(first_rival=np.zeros_like(lookups.first_rival))
        seeds = np.array(list(itertools.combinations(small, len(small) - 2)), dtype=np.int64)
        sets, work, complete = all_sets(without_rivals, completions(seeds, self.size, max_work), control)
        costs = np.append(self.model.costs, 0)
        dearer = sets[costs[sets].sum(axis=1) > costs[list(small)].sum()]
        return set(members_of(dearer)), work + CALL_WORK + _SET_WORK * len(dearer), complete
