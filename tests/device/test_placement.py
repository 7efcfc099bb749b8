import itertools
import random

import pytest

from flagkit._device._placement import Demand, best_regions, place
from tests.device.small_devices import calibrated, graph, grid_edges


def demand_of(edges, **fields):
    return Demand(vertices=tuple(sorted({v for edge in edges for v in edge})), gates=dict.fromkeys(edges, 1), **fields)


def placed(demand, device, count=1, **options):
    return place(demand, best_regions(device, demand.least_qubits)[0], count, random.Random(0), **options)


@pytest.mark.parametrize("seed", range(3))
def test_the_cheapest_embedding_is_that_of_brute_force(seed):
    device = calibrated(grid_edges(3, 3), seed)
    figures = device.calibration
    edges = [(0, 1), (1, 2), (1, 3)]
    costs = [
        figures.qubits[qubits[0]].measure.error + sum(figures.couplers[pair].error for pair in pairs)
        for qubits in itertools.permutations(device.qubits, 4)
        if None not in (pairs := [device.coupler(qubits[a], qubits[b]) for a, b in edges])
    ]
    direct = next(each for each in placed(demand_of(edges, reads={0: 1}), device, 5) if each.is_direct)
    assert direct.cost == pytest.approx(min(costs))


def test_a_lattice_is_placed_on_itself_around_dead_couplers_whatever_the_numbers():
    rng = random.Random(1)
    edges = grid_edges(7, 7)
    names = rng.sample(range(100), 49)
    device = graph([(names[a], names[b]) for a, b in edges if (a, b) not in [(16, 17), (24, 31), (38, 39)]])
    (best,) = placed(demand_of(edges), device)
    assert not best.is_direct
    assert sum(device.coupler(*best.qubits[a], *best.qubits[b]) is None for a, b in edges) == 3


def test_a_spare_is_left_out_where_a_qubit_is_missing():
    edges = grid_edges(5, 5)
    device = graph([edge for edge in edges if 7 not in edge])
    (best,) = placed(demand_of(edges, spares=range(1, 25, 2)), device)
    assert [len(qubits) for qubits in best.qubits.values()].count(0) == 1
    assert all(device.coupler(*best.qubits[a], *best.qubits[b]) for a, b in edges if best.qubits[a] and best.qubits[b])


def test_a_pair_reaches_six_neighbours_on_a_grid():
    device = graph(grid_edges(5, 5))
    (best,) = placed(demand_of([(0, v) for v in range(1, 7)], pairs={0}), device)
    assert best.is_direct and device.coupler(*best.qubits[0])
    assert len({q for qubits in best.qubits.values() for q in qubits}) == 8


def test_placements_can_be_kept_apart():
    first, second = placed(demand_of([(0, 1), (1, 2)]), calibrated(grid_edges(4, 4)), 2, overlap=0)
    assert not set(first.qubits.values()) & set(second.qubits.values())


def test_a_region_is_connected_and_large_enough():
    device = graph([(0, 1), (2, 3), (3, 4)])
    assert [region.qubits for region in best_regions(device, 3, 5)] == [[2, 3, 4]]
    assert best_regions(device, 4) == []
    assert len(best_regions(graph(grid_edges(40, 40)), 17)[0].qubits) == 400


def test_a_path_goes_around_a_toll():
    (region,) = best_regions(graph(grid_edges(2, 2)), 2)
    assert [region.path(0, 3, {1: 1}), region.path(0, 3, {2: 1}), region.path(0, 1, {})] == [
        [0, 2, 3],
        [0, 1, 3],
        [0, 1],
    ]
