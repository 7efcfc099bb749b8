"""Places a graph that need not fit: vertex by vertex from its centre, keeping the cheapest few ways so far.

Each place of the first vertex keeps its own few. Otherwise those that have not yet met a dead coupler or the device's
edge would crowd out the one that fits in the end.
"""

from __future__ import annotations

import random
from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import rustworkx

from flagkit._base._jit import Floats, Ints
from flagkit._base._stopping import check_deadline
from flagkit._device._placement._demand import Demand, Placement
from flagkit._device._placement._region import Region

_WAYS = 6_000  # that are kept in all
_LEAST_WAYS = 24  # for each place of the first vertex
_NEAR = 14  # a vertex is tried in this many places around a neighbour, unless all of those are taken
_JITTER = 1e-3  # of a typical gate, which breaks ties
_SKIP = 2.5  # typical gates, the price of leaving out a spare. The shortest bridge adds 3
_CENTRAL = 0.3  # the first vertex is drawn from this share of the vertices, the most central
_NEVER = 1e12


class Growth:
    """A *site* is a qubit, a coupler that holds a pair, or nowhere. `ends` holds the two qubits of each."""

    def __init__(self, demand: Demand, region: Region, rng: random.Random) -> None:
        self.demand = demand
        self.region = region
        self.rng = rng
        count = len(region.qubits)
        couplers = sorted(region.graph.edge_list(), key=lambda pair: region.coupled[pair])[: 4 * count]
        couplers = couplers if demand.pairs else []
        self.ends: Ints = np.array([*((q, q) for q in range(count)), *couplers, (count, count)])
        self.nowhere = len(self.ends) - 1
        self.sites = {
            False: np.array(region.every_second() if demand.is_spaced else range(count)),
            True: np.arange(count, self.nowhere),
        }
        self.bonds: dict[int, dict[int, float]] = defaultdict(lambda: defaultdict(float))
        for (one, other), gates in demand.gates.items():
            self.bonds[one][other] += gates
            self.bonds[other][one] += gates
        self.apart = self._between_sites(region.gate)
        self.is_coupled = self._between_sites(region.coupled) < np.inf

    def _between_sites(self, costs: Floats) -> Floats:
        padded = np.pad(costs, (0, 1), constant_values=self.region.typical_gate)
        nearest: Floats = padded[self.ends].min(axis=1)[:, self.ends].min(axis=2)
        return nearest

    def placements(self) -> Iterator[Placement]:
        """The cheapest first."""
        order = self._order()
        ways, costs = self._grow(order, _NEAR)
        if costs.min() >= _NEVER:
            ways, costs = self._grow(order, self.nowhere)
        for row in np.argsort(costs, kind="stable"):
            if costs[row] < _NEVER:
                yield self.placement(dict(zip(order, ways[row].tolist(), strict=True)))

    def placement(self, sites: dict[int, int]) -> Placement:
        cost = sum(self._own_costs(vertex)[site] for vertex, site in sites.items())
        cost += sum(gates * self.apart[sites[one], sites[other]] for (one, other), gates in self.demand.gates.items())
        is_whole = self.nowhere not in sites.values()
        is_direct = is_whole and all(self.is_coupled[sites[one], sites[other]] for one, other in self.demand.gates)
        qubits = {vertex: self._qubits(site) for vertex, site in sorted(sites.items())}
        return Placement(float(cost), qubits, is_direct)

    def _qubits(self, site: int) -> tuple[int, ...]:
        return () if site == self.nowhere else tuple(self.region.qubits[q] for q in dict.fromkeys(self.ends[site]))

    def _own_costs(self, vertex: int) -> Floats:
        """Of each site, apart from the gates with other vertices."""
        demand, region = self.demand, self.region
        by_qubit = demand.reads.get(vertex, 0) * region.read + demand.waits.get(vertex, 0) * region.wait
        first, second = self.ends[:-1].T
        costs = by_qubit[first] + (first != second) * (by_qubit[second] + 2 * region.gate[first, second])
        return np.append(costs, _SKIP * region.typical_gate if vertex in demand.spares else _NEVER)

    def _order(self) -> list[int]:
        """From a central vertex outwards, each time the one with the most neighbours placed."""
        vertices = list(self.demand.vertices)
        self.rng.shuffle(vertices)
        graph: rustworkx.PyGraph[int, None] = rustworkx.PyGraph()
        position = dict(zip(vertices, graph.add_nodes_from(vertices), strict=True))
        graph.add_edges_from_no_data([(position[one], position[other]) for one, other in self.demand.gates])
        hops = rustworkx.graph_distance_matrix(graph, null_value=float(len(vertices)))
        needed = [position[vertex] for vertex in vertices if vertex not in self.demand.spares]
        central = sorted(needed, key=lambda k: hops[k].sum())[: int(_CENTRAL * len(needed)) + 1]
        from_centre = hops[self.rng.choice(central)]
        placed_neighbours = dict.fromkeys(vertices, 0)
        order = []
        while placed_neighbours:
            vertex = min(placed_neighbours, key=lambda v: (-placed_neighbours[v], from_centre[position[v]]))
            order.append(vertex)
            del placed_neighbours[vertex]
            for other in self.bonds[vertex].keys() & placed_neighbours.keys():
                placed_neighbours[other] += 1
        return order

    def _grow(self, order: list[int], near: int) -> tuple[Ints, Floats]:
        """The sites of each way that was kept, in this order of the vertices, and its cost."""
        numbers = np.random.default_rng(self.rng.getrandbits(32))
        roots = self.sites[order[0] in self.demand.pairs]
        width = max(_WAYS // max(len(roots), 1), _LEAST_WAYS)
        nearest = {kind: sites[self.apart[:, sites].argsort(axis=1)[:, :near]] for kind, sites in self.sites.items()}
        ways = roots[:, None]
        costs = self._own_costs(order[0])[roots]
        taken = np.zeros((len(roots), len(self.region.qubits) + 1), dtype=np.bool_)
        taken[np.arange(len(roots))[:, None], self.ends[roots]] = True
        for count, vertex in enumerate(order[1:], 1):
            check_deadline()
            bonds = [(k, self.bonds[vertex][u]) for k, u in enumerate(order[:count]) if u in self.bonds[vertex]]
            anchors = ways[:, 0]
            for k in [count - 1, *(k for k, _ in bonds)]:
                anchors = np.where(ways[:, k] == self.nowhere, anchors, ways[:, k])
            options = np.pad(
                nearest[vertex in self.demand.pairs][anchors], ((0, 0), (0, 1)), constant_values=self.nowhere
            )
            own = self._own_costs(vertex) + _JITTER * self.region.typical_gate * numbers.random(len(self.ends))
            totals = costs[:, None] + own[options]
            for k, gates in bonds:
                totals += gates * self.apart[ways[:, k, None], options]
            totals[self._is_refused(taken, options, order[count + 1 :])] = _NEVER
            rows, columns = _cheapest_for_each_root(totals, len(roots), width)
            ways = np.column_stack([ways[rows], options[rows, columns]])
            costs = totals[rows, columns]
            taken = taken[rows]
            taken[np.arange(len(rows))[:, None], self.ends[ways[:, -1]]] = True
            taken[:, -1] = False
        return ways, costs

    def _is_refused(self, taken: np.ndarray, options: Ints, later: list[int]) -> np.ndarray:
        """Whether each option is taken, or leaves too few qubits for the later vertices that must have one."""
        demand = self.demand
        ends = self.ends[options]
        needed = sum(1 + (vertex in demand.pairs) for vertex in later if vertex not in demand.spares)
        free = len(self.region.qubits) - np.count_nonzero(taken, axis=1)
        uses = (options != self.nowhere) * (1 + (ends[:, :, 0] != ends[:, :, 1]))
        is_taken = taken[np.arange(len(taken))[:, None, None], ends].any(axis=2)
        refused: np.ndarray = is_taken | (free[:, None] - uses < needed)
        return refused


def _cheapest_for_each_root(totals: Floats, roots: int, width: int) -> tuple[Ints, Ints]:
    """The rows and columns of the least `width` totals in each of `roots` equal runs of rows."""
    grouped = totals.reshape(roots, -1)
    kept = np.argpartition(grouped, min(width, grouped.shape[1] - 1), axis=1)[:, :width]
    rows, columns = np.divmod((kept + grouped.shape[1] * np.arange(roots)[:, None]).ravel(), totals.shape[1])
    return rows, columns
