"""A table that is ready for the large search, and the ways to call that search."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from flagkit._base._jit import Ints
from flagkit._base._limits import MAX_SEARCH_BYTES
from flagkit._faults._search._ball import BallTooLarge
from flagkit._faults._search._jobs import Chunk, digest_of, new_control
from flagkit._faults._search._kernels._cover import Lookups
from flagkit._faults._search._large._lookups import build_lookups, exchange_costs
from flagkit._faults._search._large._symmetry import orbits_of
from flagkit._faults._search._large._walk import Walk, walk_sets
from flagkit._faults._search._table import Table

CALL_WORK = 40_000  # of Python, around a kernel
_FIRST_ROOM = 2**12  # sets


@dataclass(frozen=True, eq=False)
class Model:
    """Up to a symmetry, each failing set holds a root and nothing of an earlier orbit.

    That is so because it holds a mechanism with a logical effect, and the orbit of each of those has a root.
    """

    lookups: Lookups
    costs: Ints
    roots: Ints
    last_root: Ints

    @staticmethod
    def of(table: Table, symmetries: Sequence[Ints] = (), *, exchanges: bool = True) -> Model:
        orbits = orbits_of(len(table.mass), symmetries)
        roots = np.unique(orbits[table.logical.any(axis=1)])
        # Once the wide mechanisms are banned, the covering bound is tighter for all the other roots.
        roots = roots[(-np.diff(table.ptr)[roots]).argsort(kind="stable")]
        ranks = np.full(len(orbits), len(roots))
        ranks[roots] = np.arange(len(roots))
        costs = exchange_costs(table, orbits)
        return Model(build_lookups(table, costs if exchanges else None), costs, roots, ranks[orbits])

    @functools.cached_property
    def digest(self) -> str:
        return digest_of(*self.lookups[:3], self.lookups.rivals, self.roots, self.last_root)

    def walk(self, size: int, chunk: Chunk) -> Walk:
        seeds = self.roots.reshape(-1, 1)
        return Walk(seeds, self.last_root, size, 0.0, *chunk[:3], float(chunk.max_work), False)

    def cut(self, size: int, total: int, forks_each: int) -> tuple[Chunk, int]:
        """A first chunk of `total`, at a depth where each gets so many branches, and the work that all repeat."""
        depth = 1
        while True:
            chunk = Chunk(0, total, depth)
            no_room = np.zeros((0, size), dtype=np.int64)
            _, work, forks, _ = walk_sets(
                self.lookups, self.walk(size, chunk)._replace(chunk=-1), no_room, new_control(chunk)
            )
            if forks >= forks_each * total or depth >= size - 2:
                return chunk, work
            depth += 1


def completions(seeds: Ints, size: int, max_work: float) -> Walk:
    """The walk for the failing sets of up to this size that hold all of a row of `seeds`."""
    return Walk(seeds, np.zeros(0, dtype=np.int64), size, 0.0, 0, 1, 1, float(max_work), False)


def all_sets(lookups: Lookups, walk: Walk, control: Ints) -> tuple[Ints, int, bool]:
    """The sets of a walk as rows padded with -1, its work, and whether it ran to the end."""
    room = _FIRST_ROOM
    while True:
        sets = np.empty((room, walk.size), dtype=np.int64)
        found, work, _, complete = walk_sets(lookups, walk, sets, control)
        if found <= room or not complete:
            return sets[:found], work, complete
        if 8 * found * walk.size > MAX_SEARCH_BYTES:
            raise BallTooLarge
        room = found


def members_of(sets: Ints) -> Iterator[tuple[int, ...]]:
    for row in sets.tolist():
        yield tuple(sorted(m for m in row if m >= 0))
