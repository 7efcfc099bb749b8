"""A connected part of a device, small enough to hold the cost of a gate between every two of its qubits."""

from __future__ import annotations

import functools
import heapq
import itertools
import statistics
from collections.abc import Collection, Iterable, Mapping

import numpy as np
import rustworkx

from flagkit._base._jit import Floats
from flagkit._device._hardware import Device

_BRIDGE = 2.0  # a bridged gate runs about this many gates on each coupler of its path
_LEAST_ERROR = 1e-7  # so that a perfect coupler still makes a path longer
_WHOLE = 400  # a device of up to this many qubits is searched whole
_ROOM = 3  # on a larger one, a region holds this many times the qubits that are needed
_CENTRES = 200  # that are compared there


class Region:
    """Costs are chances of an error. Without a calibration each coupler costs 1, and nothing else does.

    Attributes:
        qubits: The device's numbers. The arrays are indexed by position in this.
        read: The cost of a measurement.
        wait: The cost of holding a state through a readout.
    """

    def __init__(self, device: Device, qubits: Iterable[int]) -> None:
        self.device = device
        self.qubits = sorted(qubits)
        self.index = {q: position for position, q in enumerate(self.qubits)}
        self.graph: rustworkx.PyGraph[int, float] = rustworkx.PyGraph()
        self.graph.add_nodes_from(self.qubits)
        for q in self.qubits:
            others = (other for other in device.neighbours[q] if other > q and other in self.index)
            self.graph.add_edges_from([(self.index[q], self.index[o], _gate_cost(device, q, o)) for o in others])
        self.typical_gate = statistics.median(self.graph.edges() or [1.0])
        self.read = np.array([_read_cost(device, q) for q in self.qubits])
        self.wait = np.array([_wait_cost(device, q) for q in self.qubits])

    @functools.cached_property
    def coupled(self) -> Floats:
        """The cost of each coupler, and infinity where there is none."""
        return np.asarray(rustworkx.graph_adjacency_matrix(self.graph, float, null_value=np.inf))

    @functools.cached_property
    def gate(self) -> Floats:
        """The cost of a gate between any two qubits: on their coupler, or through a bridge."""
        return np.minimum(self.coupled, _BRIDGE * rustworkx.graph_floyd_warshall_numpy(self.graph, float))

    def path(self, start: int, end: int, tolls: Mapping[int, float]) -> list[int]:
        """The cheapest way for a gate. Passing through a qubit costs its toll, in typical gates."""
        if self.gate[self.index[start], self.index[end]] == self.coupled[self.index[start], self.index[end]]:
            return [start, end]
        graph: rustworkx.PyGraph[int, float] = rustworkx.PyGraph()
        graph.add_nodes_from(self.qubits)
        for one, other, cost in self.graph.weighted_edge_list():
            toll = (tolls.get(self.qubits[one], 0.0) + tolls.get(self.qubits[other], 0.0)) / 2
            graph.add_edge(one, other, cost + toll * self.typical_gate)
        paths = rustworkx.dijkstra_shortest_paths(graph, self.index[start], self.index[end], weight_fn=float)
        return [self.qubits[position] for position in paths[self.index[end]]]

    def every_second(self) -> list[int]:
        """The positions of the better coupled half of a bipartite graph. Those of all qubits, for another graph."""
        colours = rustworkx.two_color(self.graph) or {}
        halves = ([k for k, colour in colours.items() if colour == half] for half in (0, 1))
        best = max(halves, key=lambda half: sum(self.graph.degree(k) ** 2 for k in half))
        return sorted(best) or list(range(len(self.qubits)))

    def around(self, qubits: Collection[int], count: int) -> list[int]:
        """These qubits and the nearest others, `count` in all if there are as many."""
        nearness = self.gate[[self.index[q] for q in qubits]].min(axis=0)
        nearest = np.argsort(nearness, kind="stable")[: max(count, len(qubits))]
        return sorted(self.qubits[position] for position in nearest)


def best_regions(device: Device, needed: int, most: int = 1) -> list[Region]:
    """Up to `most` regions of at least `needed` qubits, the best first. None if the device has no such part."""
    size = max(_WHOLE, _ROOM * needed)
    grown = []
    covered: set[int] = set()
    # Some centres are spread evenly. The others make sure that no connected part is missed.
    spread = device.qubits[:: len(device.qubits) // _CENTRES + 1] if len(device.qubits) > size else ()
    for centre in itertools.chain(spread, (q for q in device.qubits if q not in covered)):
        ball = _ball(device, centre, size)
        covered.update(ball)
        if len(ball) >= needed and ball not in grown:
            grown.append(ball)
    grown.sort(key=lambda ball: (-len(ball), _mean_cost(device, ball)))
    return [Region(device, ball) for ball in grown[:most]]


def _ball(device: Device, centre: int, size: int) -> set[int]:
    """Breadth first."""
    ball = {centre}
    edge = [(0, centre)]
    while edge and len(ball) < size:
        distance, q = heapq.heappop(edge)
        for other in itertools.islice((o for o in device.neighbours[q] if o not in ball), size - len(ball)):
            ball.add(other)
            heapq.heappush(edge, (distance + 1, other))
    return ball


def _mean_cost(device: Device, ball: set[int]) -> float:
    """For each coupler inside it. So a ball with many couplers, away from edges and dead parts, comes first."""
    costs = [_gate_cost(device, q, o) for q in ball for o in device.neighbours[q] if o > q and o in ball]
    qubits = sum(_read_cost(device, q) + _wait_cost(device, q) for q in ball)
    return (sum(costs) + qubits) / len(costs) ** 2 if costs else 0.0


def _gate_cost(device: Device, one: int, other: int) -> float:
    pair = device.coupler(one, other)
    assert pair is not None
    return max(device.calibration.couplers[pair].error, _LEAST_ERROR) if device.calibration else 1.0


def _read_cost(device: Device, qubit: int) -> float:
    return device.calibration.qubits[qubit].measure.error if device.calibration else 0.0


def _wait_cost(device: Device, qubit: int) -> float:
    if device.calibration is None:
        return 0.0
    figures = device.calibration.qubits[qubit]
    return sum(figures.decay(figures.measure.seconds))
