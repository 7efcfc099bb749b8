"""The cheapest placements of a circuit: its embeddings in the device's graph, and those that need bridges."""

from __future__ import annotations

import heapq
import itertools
import random
from collections.abc import Iterable, Iterator

import numpy as np
import rustworkx

from flagkit._base._stopping import in_time
from flagkit._device._placement._demand import Demand, Placement
from flagkit._device._placement._growth import Growth
from flagkit._device._placement._region import Region

_MAX_EMBEDDINGS = 20_000
_MAX_VF2_STEPS = 1_000_000
_MAX_COMPARED = 600  # placements of each kind, among which different ones are looked for


def place(demand: Demand, region: Region, count: int, rng: random.Random, *, overlap: float = 1.0) -> list[Placement]:
    """Up to `count` placements, the cheapest first. A direct one is among them if any was found.

    Args:
        overlap: A placement is passed over if it uses more than this share of a cheaper one's qubits.
    """
    if demand.least_qubits > len(region.qubits):
        return []
    growth = Growth(demand, region, rng)
    direct = [growth.placement(sites) for sites in _cheapest_embeddings(demand, region)]
    grown = itertools.islice(growth.placements(), _MAX_COMPARED)
    chosen = list(itertools.islice(_different(heapq.merge(direct, grown, key=lambda p: p.cost), overlap), count))
    if direct and not any(placement.is_direct for placement in chosen):
        chosen[-1] = direct[0]
    return chosen


def _cheapest_embeddings(demand: Demand, region: Region) -> list[dict[int, int]]:
    if demand.pairs or demand.is_spaced:
        return []
    graph: rustworkx.PyGraph[int, float] = rustworkx.PyGraph(multigraph=False)
    position = dict(zip(demand.vertices, graph.add_nodes_from(demand.vertices), strict=True))
    graph.add_edges_from([(position[one], position[other], gates) for (one, other), gates in demand.gates.items()])
    mappings = rustworkx.vf2_mapping(
        region.graph, graph, subgraph=True, induced=False, id_order=False, call_limit=_MAX_VF2_STEPS
    )
    found = [sorted(each, key=each.__getitem__) for each in in_time(itertools.islice(mappings, _MAX_EMBEDDINGS))]
    if not found:
        return []
    sites = np.array(found)
    costs = np.zeros(len(sites))
    for vertex, k in position.items():
        costs += (demand.reads.get(vertex, 0) * region.read + demand.waits.get(vertex, 0) * region.wait)[sites[:, k]]
    for (one, other), gates in demand.gates.items():
        costs += gates * region.gate[sites[:, position[one]], sites[:, position[other]]]
    cheapest = sites[costs.argsort(kind="stable")[:_MAX_COMPARED]]
    return [dict(zip(demand.vertices, row, strict=True)) for row in cheapest.tolist()]


def _different(placements: Iterable[Placement], overlap: float) -> Iterator[Placement]:
    chosen: list[tuple[Placement, set[int]]] = []
    for placement in placements:
        used = {q for qubits in placement.qubits.values() for q in qubits}
        if all(placement.qubits != other.qubits and len(used & its) <= overlap * len(used) for other, its in chosen):
            chosen.append((placement, used))
            yield placement
