"""Upper bounds by information-set decoding. Nothing here is compiled, so small checks can afford it.

Mechanisms are put in a random order. Each whose syndrome is a sum of earlier ones closes an undetected set with them.
"""

from __future__ import annotations

import random

import numpy as np

from flagkit._base._gf2 import bits
from flagkit._base._stopping import in_time
from flagkit._faults._search._table import Table, unpack

_FIRST_WINDOW = 16  # detectors
_WINDOW_FACTORS = (1, 1, 1.5, 2, 3)  # of the shortest window that has failed
_WIDTH_BIASES = (0.0, 0.3, 0.6, 1.0, 3.0)  # how much later each further detector puts a mechanism in the order
_STEP_WORK = 120  # of an addition of two rows in Python
_MECHANISM_WORK = 1200
_SETUP_MECHANISMS = 30  # setting up an elimination takes the work of so many


class InformationSets:
    """Guesses failing sets of a table. Every guess does fail, and no proper subset of it is undetected.

    With `in_windows`, a guess uses the mechanisms within a run of detectors, which is a few rounds of an experiment.

    Attributes:
        work: A deterministic measure of the time spent, in units of about a nanosecond.
    """

    def __init__(self, table: Table, rng: random.Random, *, in_windows: bool = True) -> None:
        self.work = 0
        self._table = table
        self._rng = rng
        self._widths = np.diff(table.ptr)
        padded = np.append(table.dets, 0)
        self._lowest = padded[table.ptr[:-1]]
        self._highest = padded[table.ptr[1:] - 1]
        self._window = _FIRST_WINDOW if in_windows else table.num_dets
        self._has_failed = False
        self._effects: dict[int, tuple[int, int]] = {}

    def best_of(self, max_work: float, enough: int = 0) -> tuple[int, ...]:
        """The smallest of the guesses that this much work allows, or the first of `enough` mechanisms, or ()."""
        end = self.work + max_work
        best = self.guess()
        while (not best and self._window < 2 * self._table.num_dets) or (self.work < end and len(best) > enough):
            best = min(filter(None, (best, self.guess())), key=len, default=())
        return best

    def guess(self) -> tuple[int, ...]:
        """The smallest failing set that one random order shows, or ()."""
        length = int(self._window * self._rng.choice(_WINDOW_FACTORS))
        start = self._rng.randint(0, max(self._table.num_dets - length, 0))
        is_inside = (self._lowest >= start) & (self._highest < start + length)
        inside = (is_inside | (self._widths == 0)).nonzero()[0]
        keys = np.random.default_rng(self._rng.getrandbits(32)).random(len(inside))
        keys += self._rng.choice(_WIDTH_BIASES) * self._widths[inside]
        found = self._eliminate(inside[keys.argsort()].tolist(), start)
        self._has_failed |= bool(found)
        if not self._has_failed:
            self._window += self._window // 2 + 1
        self.work += _MECHANISM_WORK * (len(inside) + _SETUP_MECHANISMS) + len(self._widths)
        return found

    def _eliminate(self, order: list[int], start: int) -> tuple[int, ...]:
        """A row holds a syndrome, below it a logical effect, and below that the pivots that sum to it.

        `Span` gives the same sets, but with its labels apart it takes 1.3 times as long on memories of distance 6 to 9.
        """
        pivot_bits = min(len(order), self._table.num_dets - start)
        low_bits = pivot_bits + 64 * self._table.logical.shape[1]
        is_pivot = (1 << pivot_bits) - 1
        rows: dict[int, int] = {}
        pivots: list[int] = []
        best: tuple[int, ...] = ()
        steps = 0
        for m in in_time(order, 64):
            if m not in self._effects:
                lit = self._table.lit(m)
                self._effects[m] = sum(1 << d - lit[0] for d in lit), unpack(self._table.logical[m])
            syndrome, logical = self._effects[m]
            row = logical << pivot_bits
            if syndrome:
                row |= syndrome << low_bits + int(self._lowest[m]) - start
            while other := rows.get(row.bit_length()):
                row ^= other
                steps += 1
            if row >> low_bits:
                rows[row.bit_length()] = row | 1 << len(pivots)
                pivots.append(m)
            elif row > is_pivot and (not best or (row & is_pivot).bit_count() + 1 < len(best)):
                best = (m, *(pivots[k] for k in bits(row & is_pivot)))
        self.work += _STEP_WORK * steps
        return tuple(sorted(best))
