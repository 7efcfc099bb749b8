"""Every failing set of a size, over the unsplit table of the circuit with all its loops run out."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from flagkit._analysis._proof._analysis import Analysis, Failure
from flagkit._analysis._proof._count import NotCounted, possible_masses, try_every_set
from flagkit._analysis._proof._exclusive_search import ExclusiveSearch
from flagkit._analysis._proof._failing import FailingSet, failing_set
from flagkit._analysis._proof._problem import Problem
from flagkit._analysis._proof._tolerance import Tolerance
from flagkit._base._gf2 import Span
from flagkit._base._jit import Ints
from flagkit._base._limits import MAX_OPERATIONS
from flagkit._base._stopping import Clock
from flagkit._faults._search import Lister, lister, unpack
from flagkit._faults._table import FREE, Folded, TapePart, View, find_clash


class Catalogue:
    """A set of mechanisms is listed if it fails, can happen, and has no undetected proper subset.

    Under ideal decoding two undetected sets can fail only together, so there the last condition is dropped.
    """

    def __init__(self, problem: Problem) -> None:
        search = ExclusiveSearch(Analysis(problem, 1, Folded.of(problem.program, {}), listed=MAX_OPERATIONS))
        self.analysis = search.root
        tape = self.analysis.tape
        if tape.wide:
            raise NotCounted("an operation on many qubits has too many faults to list")
        self.sweep = TapePart.of(tape, View(range(tape.num_logical))).sweep(tape)
        self.table = self.sweep.table
        self.is_decoded = problem.goal.weight == "correctable"
        self._groups = search.groups
        self._is_exclusive = search.is_exclusive
        self._tolerances = [Tolerance(part) for part in self.analysis.views]
        self._views: dict[tuple[int, int], int | None] = {}
        self._faults: dict[int, list[int]] = {}

    @functools.cached_property
    def lister(self) -> Lister:
        return lister(self.table)

    def candidates(self, size: int, floor: float, clock: Clock) -> Iterator[Ints]:
        """Batches of rows, among which are the listed sets of this size whose masses multiply to `floor` or more."""
        if self.is_decoded:
            yield try_every_set(self.analysis, self.table, size, clock)
        else:
            yield from self.lister.batches(size, floor, clock)

    def every(self, size: int, clock: Clock) -> Iterator[FailingSet]:
        for batch in self.candidates(size, 0.0, clock):
            for members in batch:
                if probability := self.probability(members.tolist(), clock):
                    yield self.describe(members.tolist(), probability)

    def probability(self, members: Sequence[int], clock: Clock) -> float:
        """That of an undetected set if it is listed, and else 0."""
        if self._failed_view(members) is None:
            return 0.0
        syndromes = Span(sum(1 << d for d in self.table.lit(m)) for m in members)
        if len(syndromes) < len(members) - 1 and not self.is_decoded:
            return 0.0
        if self._is_exclusive:
            return possible_masses(self.analysis.tape, self.sweep, self._groups, np.array([members]), clock)[0]
        return math.prod(sorted(self.table.mass[list(members)].tolist()))

    def describe(self, members: Sequence[int], probability: float) -> FailingSet:
        """With the likeliest faults of its mechanisms that can happen together."""
        choices = itertools.product(*map(self._faults_of, members))
        faults = next(choice for choice in choices if not find_clash(self._groups, choice))
        view = self._failed_view(members)
        assert view is not None
        effect = self._effect_in(view, self._effect(members))
        return failing_set(Failure(self.analysis, view, sorted(faults, reverse=True), effect), probability)

    @functools.cached_property
    def _by_mechanism(self) -> tuple[Ints, Ints]:
        faults = (self.sweep.mechanism_of >= 0).nonzero()[0]
        mechanisms = self.sweep.mechanism_of[faults]
        return np.append(0, np.bincount(mechanisms).cumsum()), faults[mechanisms.argsort(kind="stable")]

    def _faults_of(self, mechanism: int) -> list[int]:
        """From the likeliest. None is needed after the first that excludes no other."""
        if mechanism not in self._faults:
            first, faults = self._by_mechanism
            tape = self.analysis.tape
            members = faults[first[mechanism] : first[mechanism + 1]].tolist()
            members.sort(key=lambda fault: (-tape.fault_weights[fault], tape.plainness(fault)))
            free = (rank for rank, fault in enumerate(members) if self._groups[fault >> 4] == FREE)
            self._faults[mechanism] = members[: next(free, len(members)) + 1]
        return self._faults[mechanism]

    def _effect(self, members: Sequence[int]) -> int:
        return unpack(np.bitwise_xor.reduce(self.table.logical[list(members)], axis=0))

    def _effect_in(self, view: int, effect: int) -> int:
        span = self.analysis.views[view].view.bits
        return effect % (1 << span.stop) >> span.start

    def _failed_view(self, members: Sequence[int]) -> int | None:
        effect = self._effect(members)
        size = len(members)
        if (effect, size) not in self._views:
            failed = (k for k, each in enumerate(self._tolerances) if each.fails(self._effect_in(k, effect), size))
            self._views[effect, size] = next(failed, None)
        return self._views[effect, size]
