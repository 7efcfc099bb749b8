"""Smallest undetected sets of plain effects, as the distance of a code needs them."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

from flagkit._base._stopping import Clock
from flagkit._faults._search._ball import Ball
from flagkit._faults._search._clusters import Clusters
from flagkit._faults._search._graphlike import is_graphlike, shortest_cycle
from flagkit._faults._search._long import LONG_WORK, large_search
from flagkit._faults._search._table import Table, can_fail


def smallest_set(effects: Sequence[tuple[int, int]], clock: Clock | None = None) -> list[int] | None:
    """The positions of a smallest set of (syndrome, logical) masks with no syndrome and a logical effect, or None."""
    positions = {effect: position for position, effect in enumerate(effects)}
    table = Table.of(list(positions))
    clock = clock or Clock()
    if not can_fail(table):
        return None
    found = shortest_cycle(table, clock) if is_graphlike(table) else _search(table, clock)
    assert found is not None
    order = list(positions.values())
    return sorted(order[m] for m in found)


def _search(table: Table, clock: Clock) -> list[int]:
    clusters = Clusters(table, Ball([], table.logical.shape[1]))
    size = 1
    while (found := clusters.attempt(size, LONG_WORK)) == []:
        clock.check()
        size += 1
    if found:
        return found
    search = large_search(table)
    return next(filter(None, (search.find(larger, clock) for larger in itertools.count(size))))
