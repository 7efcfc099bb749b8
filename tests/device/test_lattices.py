from collections import Counter

import pytest
import rustworkx

import flagkit


@pytest.mark.parametrize(
    ("name", "qubits", "couplers", "most_neighbours", "shortest_cycle"),
    [
        ("grid:7", 49, 84, 4, 4),
        ("grid:1x5", 5, 4, 2, None),
        ("hex:11", 121, 165, 3, 6),
        ("heavy-hex:8x16", 156, 176, 3, 12),
    ],
)
def test_a_named_lattice_has_its_shape(name, qubits, couplers, most_neighbours, shortest_cycle):
    device = flagkit.read_device(name)
    assert (device.name, len(device.qubits), len(device.couplers)) == (name, qubits, couplers)
    assert max(Counter(q for pair in device.couplers for q in pair).values()) == most_neighbours
    graph = rustworkx.PyGraph()
    graph.extend_from_edge_list(list(device.couplers))
    assert min(map(len, rustworkx.cycle_basis(graph)), default=None) == shortest_cycle


@pytest.mark.parametrize("name", ["grid:1", "hex:0x4", "grid:1000"])
def test_a_lattice_of_no_size_or_too_large_is_refused(name):
    with pytest.raises(flagkit.InputError, match="as grid:7 has"):
        flagkit.read_device(name)
