"""The exact shortcut for tables in which no mechanism lights more than two detectors."""

from __future__ import annotations

import numpy as np

from flagkit._base._stopping import Clock
from flagkit._faults._search._table import Table


def is_graphlike(table: Table) -> bool:
    return bool(np.diff(table.ptr).max(initial=0) <= 2)


def shortest_cycle(table: Table, clock: Clock) -> list[int] | None:
    """A smallest undetected set with a non-zero logical effect, or None when there is none.

    Mechanisms are edges, with one boundary node for the missing ends. Such a set is a cycle that flips some
    logical bit, which is a path between the two copies of a node in the double cover for that bit.
    """
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    nodes = table.num_dets + 1
    width = np.diff(table.ptr)
    padded = np.append(table.dets, [0, 0])
    one = np.where(width > 0, padded[table.ptr[:-1]], nodes - 1)
    other = np.where(width > 1, padded[table.ptr[:-1] + 1], nodes - 1)
    best: list[int] | None = None
    for odd in table.logical_rows():
        tails = np.concatenate([one, one + nodes])
        heads = np.concatenate([other + nodes * odd, other + nodes * (1 - odd)])
        graph = csr_array((np.ones(len(tails)), (tails.astype(np.int32), heads.astype(np.int32))), (2 * nodes,) * 2)
        for source in np.unique(other[odd == 1]).tolist():
            clock.check()
            limit = len(best) - 1 if best else np.inf
            lengths, previous = dijkstra(
                graph, directed=False, indices=source, unweighted=True, limit=limit, return_predecessors=True
            )
            if np.isfinite(lengths[source + nodes]):
                best = []
                node = source + nodes
                while node != source:
                    before = previous[node]
                    edges = ((tails == node) & (heads == before)) | ((tails == before) & (heads == node))
                    best.append(int(edges.argmax()) % len(one))
                    node = before
    return best
