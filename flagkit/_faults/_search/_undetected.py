"""Lists undetected sets of mechanisms, or an unbiased share of them where they are too many."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from flagkit._base._jit import Floats, Ints
from flagkit._faults._search._closing import Closed, Graph, Walk, close_sets
from flagkit._faults._search._kernels._index import build_index
from flagkit._faults._search._table import Table

_MAX_SETS = 300_000
_GROWTH = 4.0  # of the work, from one attempt to the next
_FIRST_SURVIVAL = 0.02


class Sets(NamedTuple):
    """Sets of mechanisms, one to a row. Each stands for `counts` sets, which is 1 where the list is `complete`."""

    members: Ints
    counts: Floats
    complete: bool = True


def linear_hashes(rows: Ints) -> Ints:
    """A 64-bit hash of each row of packed bits, such that the hash of a sum is the sum of the hashes."""
    if rows.shape[1] == 1:
        return np.ascontiguousarray(rows[:, 0])
    ones = np.unpackbits(np.ascontiguousarray(rows).view(np.uint8), axis=1).astype(np.bool_)
    codes = np.random.default_rng(0).integers(1, 2**63, ones.shape[1])
    hashes: Ints = np.bitwise_xor.reduce(np.where(ones, codes, 0), axis=1)
    return hashes


class Undetected:
    """The connected undetected sets of a table. Those whose members have high `weights` are the last to be left out."""

    def __init__(self, table: Table, weights: Floats) -> None:
        typical = (weights**2).sum() / weights.sum() if weights.any() else 1.0
        index = build_index(table)
        self.effects = linear_hashes(table.logical)
        self._graph = Graph(table.ptr, table.dets, self.effects, weights / typical, index)

    def sets(self, size: int, max_work: float, *, failing: bool) -> Sets:
        """The sets of this size, or with `failing` those with a logical effect. Work counts about 3 ns a unit."""
        is_start = self.effects != 0 if failing else np.ones(len(self.effects), dtype=np.bool_)
        walk = Walk(is_start.nonzero()[0][:, None], size - 1, size - 1, True, failing, math.inf, float(max_work))
        best, _ = self._attempt(walk._replace(max_work=max_work / _GROWTH))
        survival = _FIRST_SURVIVAL
        while best is None or not best.complete:
            found, work = self._attempt(walk._replace(survival=survival))
            best = best if found is None else found
            if found is None or work > max_work / _GROWTH:
                break
            survival *= _GROWTH ** (1 / max(size - 2, 1))
        return best or Sets(np.zeros((0, size), dtype=np.int64), np.zeros(0), complete=False)

    def all_sets(self, size: int, max_work: float) -> tuple[Sets | None, float]:
        """Every failing set of this size, or None if the work does not suffice, and the work that was spent."""
        walk = Walk((self.effects != 0).nonzero()[0][:, None], size - 1, size - 1, True, True, math.inf, max_work)
        closed = _room(walk.most)
        found, done, work, _ = close_sets(self._graph, walk, closed)
        members = np.hstack([walk.roots[closed.roots[:found]], closed.added[:found]])
        return Sets(members, np.ones(found)) if done == len(walk.roots) else None, work

    def explanations(self, errors: Ints, most: int, max_work: float) -> tuple[Ints, Ints, int]:
        """The sets of up to `most` mechanisms with the syndrome of each row of `errors`. Rows are padded with -1.

        Returns the row that each set explains, the sets, and the number of rows that the work sufficed for.
        """
        closed = _room(most)
        found, done, _, _ = close_sets(self._graph, Walk(errors, 0, most, False, False, math.inf, max_work), closed)
        return closed.roots[:found], closed.added[:found], done

    def _attempt(self, walk: Walk) -> tuple[Sets | None, float]:
        closed = _room(walk.most)
        found, done, work, thinned = close_sets(self._graph, walk, closed)
        if done < len(walk.roots):
            return None, work
        members = np.hstack([walk.roots[closed.roots[:found]], closed.added[:found]])
        return Sets(members, closed.counts[:found].copy(), not thinned), max(
            work, walk.max_work * (found + 1) / _MAX_SETS
        )


def _room(width: int) -> Closed:
    return Closed(np.empty(_MAX_SETS, np.int64), np.empty((_MAX_SETS, width), np.int64), np.empty(_MAX_SETS))
