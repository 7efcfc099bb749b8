import itertools
import math
from xml.etree import ElementTree

import pytest
import rustworkx
import stim

from flagkit import read_device
from flagkit._circuit._timeline import as_program
from flagkit._report._chip import MOST_QUBITS, chip_section, chip_svg
from flagkit._report._chip_layout import chip_layout

SVG = "{http://www.w3.org/2000/svg}"
PROGRAM = as_program(stim.Circuit("CZ 1 0\nCZ[flag] 1 2\nM[flag] 2"))


def drawn(device, shares):
    groups = ElementTree.fromstring(chip_svg(device, PROGRAM, shares)).iter(SVG + "g")
    return {group.find(SVG + "title").text: group for group in groups}


def test_each_part_is_drawn_as_what_it_is_and_shaded_by_its_share():
    device = read_device(rustworkx.generators.path_graph(5), settings={"dead_qubits": [4]})
    groups = drawn(device, {(0,): 0.5, (1,): 0.2, (1, 0): 0.3})
    assert {title: group.get("class") for title, group in groups.items()} == {
        "qubit 0: 50.0% of the blame": "used",
        "qubit 1: 20.0% of the blame": "used",
        "qubit 2: flag": "flag",
        "qubit 3: spare": "spare",
        "qubit 4: dead": "dead",
        "coupler 0-1: 30.0% of the blame": "used",
        "coupler 1-2: used": "used",
        "coupler 2-3: spare": "spare",
        "coupler 3-4: dead": "dead",
    }
    fills = [group.find(SVG + "circle").get("fill") for title, group in groups.items() if title.startswith("qubit")]
    assert fills[0] < fills[1] < fills[2]


@pytest.mark.parametrize(
    "graph, longest",
    [
        (rustworkx.generators.grid_graph(4, 6), 1),
        (rustworkx.generators.heavy_hex_graph(5), 1.6),
        (rustworkx.generators.star_graph(5), 1.6),
        (rustworkx.generators.complete_graph(12), 4),
    ],
)
def test_neighbours_are_near_and_no_qubits_overlap(graph, longest):
    device = read_device(graph)
    spots = chip_layout(device.qubits, device.couplers, {})
    assert max(math.dist(spots[a], spots[b]) for a, b in device.couplers) <= longest
    assert min(itertools.starmap(math.dist, itertools.combinations(spots.values(), 2))) > 0.7


def test_a_device_of_points_keeps_its_shape():
    device = read_device([((2, 2), (2, 4)), ((2, 4), (4, 4))])
    assert chip_layout(device.qubits, device.couplers, device.coords) == {0: (0, 0), 1: (0, 1), 2: (1, 1)}


def test_of_a_large_chip_only_the_circuits_surroundings_are_drawn():
    groups = drawn(read_device(rustworkx.generators.grid_graph(40, 40)), {})
    assert "qubit 2: flag" in groups and "qubit 80: spare" in groups and len(groups) < MOST_QUBITS


def test_the_section_lists_blame_and_assumptions_and_keeps_text_as_text():
    settings = {"name": "<b>", "labels": {0: "<i>"}, "assumptions": ["a <u> guess"]}
    page = "".join(chip_section(read_device([(0, 1), (1, 2)], settings=settings), PROGRAM, {(0,): 0.75}))
    assert "<td>qubit &lt;i&gt;</td><td>75.0%</td>" in page and "Assumed: a &lt;u&gt; guess" in page
    assert not any(markup in page for markup in ("<b>", "<i>", "<u>"))
