"""The error rate of a design, in a quick and smooth form for the search. Only its changes mean anything."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence

import numpy as np

from flagkit._analysis._estimate import MAX_PAIRED, even_draws, fault_distances, heavy_rate, pair_rate
from flagkit._base._jit import Floats, Ints
from flagkit._faults._search import Ball, Table, Undetected, pack
from flagkit._faults._table import Sweep, TapePart
from flagkit._synthesis._design._model._host import FlaggedTape, Host
from flagkit._synthesis._design._model._layout import TimedFlag
from flagkit._synthesis._design._model._tuning import TUNING
from flagkit._synthesis._design._rate._amplitudes import (
    FURTHER,
    Projection,
    Skeleton,
    find_amplitudes,
    project,
    sum_sets,
)
from flagkit._synthesis._design._timing._idle import IdleNoise
from flagkit._synthesis._design._timing._timetable import Plan

_SETS = 5000  # of each part, that stand for all its failing sets
_LISTING_WORK = 4e7
_CLUSTER_WORK = 4e6
_TIE = 0.45  # the share of its even splits that a failing set loses, since its halves are seldom equally likely
_UNKNOWN = 0.5  # a mechanism that is not listed counts as this share of the worst that is
_TINY = 1e-300


class Objective:
    """The logarithm of the error rate, for flags that are timed by a plan. Infinite if they are no valid design.

    Attributes:
        order: The number of faults in the errors that count. For a gadget, one more than it tolerates.
        work: A deterministic measure of the time spent, in units of about a nanosecond.
    """

    def __init__(self, host: Host, tolerated: int) -> None:
        self.host = host
        self.idle = IdleNoise(host)
        self.work = 0
        self.order = tolerated + 1
        self.is_experiment = host.problem.goal.name == "distance"
        self.is_exact = False
        self._skeletons: list[tuple[Projection, Skeleton]] = []
        if self.is_experiment:
            bare = self._sweeps((), Plan())
            assert bare is not None
            self.order = (fault_distances(host.tape, host.timeline, bare[0].table)[1] + 1) // 2

    def __call__(self, flags: Sequence[TimedFlag], plan: Plan) -> float:
        sweeps = self._sweeps(flags, plan)
        if sweeps is None:
            return math.inf
        if self.is_exact:
            self.work += 20 * len(sweeps[0].table.mass) ** 2
            return math.log(_TINY + pair_rate(sweeps[0].table, blames=False).rate)
        if self.is_experiment:
            return math.log(_TINY + sum(self._decoded(sweeps[0].table, *pair) for pair in self._skeletons))
        tables = [sweep.table for sweep in sweeps]
        rate = sum(self._heavy(table, part.ball) for table, part in zip(tables, self.host.parts, strict=True))
        discarded = float(tables[0].mass[np.diff(tables[0].ptr) > 0].sum())
        return math.log(_TINY + rate) + TUNING.acceptance_weight * discarded

    def refresh(self, flags: Sequence[TimedFlag], plan: Plan, *, exact: bool = False) -> None:
        """Lists the failing sets anew, for designs near this one. Earlier values no longer compare.

        With `exact`, a small experiment of distance 3 gets its exact second order instead, which is slower.
        """
        if self.is_experiment and (sweeps := self._sweeps(flags, plan)):
            self._skeletons = [(each, self._skeleton(sweeps[0].table, each)) for each in self._projections]
            self.is_exact = exact and self.order == 2 and len(sweeps[0].table.mass) <= MAX_PAIRED

    def _sweeps(self, flags: Sequence[TimedFlag], plan: Plan) -> list[Sweep] | None:
        flagged: FlaggedTape | None = self.idle.timed(self.host.add(self.host.empty, flags), plan)
        self.work += 300_000 + 20_000 * len(flags)
        if flagged is None:
            return None
        sweeps = [self.host.sweep(flagged, index) for index in range(len(self.host.parts))]
        self.work += sum(100 * len(flagged.instructions.code) + 60 * len(sweep.table.dets) for sweep in sweeps)
        return sweeps if self.host.is_deterministic(sweeps[0], 0) else None

    def _heavy(self, table: Table, ball: Ball) -> float:
        ball.grow(self.order - 1)
        self.work += 400_000 * self.order + 200 * len(table.mass) * 8 ** (self.order - 1)
        return heavy_rate(table, lambda errors: ball.weigh(errors) >= self.order, self.order, 0, _CLUSTER_WORK)[0].rate

    def _decoded(self, table: Table, projection: Projection, skeleton: Skeleton) -> float:
        hashes = project(table.ptr, table.dets, table.logical, projection)
        amplitudes = find_amplitudes(table.ptr, table.dets, table.mass, hashes, len(projection.inside), skeleton.keys)
        self.work += 100 * len(table.mass) + 10 * skeleton.sets.size + len(skeleton.keys) ** 2 // 4
        return sum_sets(skeleton, amplitudes)

    @functools.cached_property
    def _projections(self) -> list[Projection]:
        low = self.host.tape.num_logical
        words = self.host.parts[0].words
        codes = np.random.default_rng(0).integers(1, 2**63, len(self.host.tape.detectors))

        def projection(part: TapePart) -> Projection:
            inside = part.columns[low:] >= 0
            mask = sum(1 << bit for bit in (part.columns[:low] >= 0).nonzero()[0].tolist())
            return Projection(np.where(inside, codes, 0), np.where(inside, 0, codes), pack([mask], words)[0])

        return list(map(projection, self.host.split))

    def _skeleton(self, table: Table, projection: Projection) -> Skeleton:
        hashes = project(table.ptr, table.dets, table.logical, projection)
        keys, part = _projected(table, projection, hashes[:, 0])
        now = find_amplitudes(table.ptr, table.dets, table.mass, hashes, len(projection.inside), keys).alone[:-1]
        # Sets are drawn for amplitudes between today's and those without any flag, so that they suit both.
        weights = np.sqrt(np.sqrt(part.mass) * now.sum(axis=1))
        typical = (now[:, 0] ** 2).sum() / max(now[:, 0].sum(), _TINY)
        factors = _size_factors(self.order, float(typical))
        undetected = Undetected(part, weights)
        listed = [undetected.sets(size, _LISTING_WORK, failing=True) for size in range(1, 2 * self.order + 1)]
        self.work += sum(300 * each.members.size for each in listed)
        padded = [
            np.pad(s.members, ((0, 0), (0, len(listed) - s.members.shape[1])), constant_values=-1) for s in listed
        ]
        sets = np.concatenate(padded)
        counts = np.concatenate([each.counts for each in listed])
        values = np.concatenate(
            [s.counts * weights[s.members].prod(axis=1) * factors[k] for k, s in enumerate(listed, 1)]
        )
        slopes = np.bincount(sets.ravel() + 1, values.repeat(sets.shape[1]), len(keys) + 1)[1:] / weights
        if len(sets) > _SETS:
            kept, times = np.unique(even_draws(values, _SETS), return_counts=True)
            sets = sets[kept]
            counts = counts[kept] * times * values.sum() / _SETS / values[kept]
        return Skeleton(keys, sets, counts, factors, _UNKNOWN * float(slopes.max(initial=0)))


def _projected(table: Table, projection: Projection, hashes: Ints) -> tuple[Ints, Table]:
    """A part's mechanisms, whatever else they light, in the order of their hashes."""
    keys, firsts, rows = np.unique(hashes, return_index=True, return_inverse=True)
    mass = np.bincount(rows, table.mass)[keys != 0]
    firsts = firsts[keys != 0]
    inside = np.append(projection.inside != 0, np.zeros(table.num_dets - len(projection.inside), dtype=np.bool_))
    lit = [dets[inside[dets]] for m in firsts.tolist() for dets in [table.dets[table.ptr[m] : table.ptr[m + 1]]]]
    ptr = np.cumsum([0, *map(len, lit)], dtype=np.int64)
    dets = np.concatenate([table.dets[:0], *lit])
    return keys[keys != 0], Table(ptr, dets, table.logical[firsts] & projection.logical, mass, table.num_dets)


def _size_factors(order: int, amplitude: float) -> Floats:
    """By size, a failing set's lesser halves over its product of amplitudes, if those are all like this one."""
    factors = np.zeros(2 * order + FURTHER + 1)
    for size in range(1, 2 * order + 2):
        factors[size] = math.comb(size, size // 2) * (amplitude if size % 2 else _TIE / 2)
    return factors
