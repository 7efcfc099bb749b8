import json
import random
import re
from pathlib import Path

import numpy as np
import pytest
import stim

from flagkit._base._errors import InputError
from flagkit._circuit._files import InputWarning
from flagkit._device._graphs import read_coupling

TEXTS = [
    "0 1\n1 2\n2 10",
    "# réseau\r\n1\t0\r\n\r\n0\t1\r\n2\t1\r\n10\t2\r\n",
    "A line of 4 qubits\nsource;target\n0;1;\n1;2;\n;;\n2;10;",
    'sep=,\n"0","1"\n"1","2"\n"2","10"',
    "0-1\n1 - 2\n2 -- 10",
    "q0 -> q1\nQ1 <-> Q2\nq[2], q[10]",
    "0 1 {}\n1 2 {'weight': 3}\n2 10 {}",
    "0.0 1.0\n1e+00 2.000e+00\n2 1.0e+01",
    "[(0, 1), (1, 2),\n (2, 10)]",
    "[\n  [\n    0,\n    1\n  ],\n  [1, 2], [2, 10]\n]",
    '{"name": "x", "coupling_map": [[0, 1], [1, 2], [2, 10]]}',
    '{"0": [1], "2": [1, 10]}',
    "{0: [1], 2: [1, 10]}",
    '// note\n{"Coupling Map": [[0, 1], [1, 2], [2, 10],]}',
    ",a,b\n0,0,1\n1,1,2\n2,2,10",
    ",0,1\n0,1,2\n1,1,0\n2,2,10",
    ",a,b\n,0,1\n1.0,1,2\n7,2,10",
    "edges = [\n(0, 1), (1, 2),\n(2, 10), (1, 0),\n]",
    "edges:\n  - [0, 1]\n  - [1, 2]\n  - [2, 10]",
    '{"links": [{"source": 0, "target": 1}, {"source": 1, "target": 2}, {"source": 2, "target": 10}]}',
    "Out[3]: EdgeView([(0, 1), (1, 2), (2, 10)])",
    "EdgeDataView([(0, 1, {}), (1, 2, {'weight': 2}), (2, 10, {})])",
    "MultiEdgeView([(0, 1, 0), (0, 1, 1), (1, 2, 0), (2, 10, 0)])",
    "AdjacencyView({0: {1: {}}, 2: {1: {}, 10: {'weight': 2}}})",
    "frozenset({(0, 1), (2, 10), (1, 2)})",
    "(0, 1), (1, 2), (2, 10).",
    '{"columns":[0,1],"index":[0,1,2],"data":[[0,1],[1,2],[2,10]]}',
    *(repr(np.array([(0, 1), (1, 2), (2, 10)], dtype=kind)) for kind in (int, float, np.uint8)),
    repr([tuple(edge) for edge in np.array([(0, 1), (1, 2), (2, 10)])]),
    repr(list(np.array([(0, 1), (1, 2), (2, 10)]))),
]
pytestmark = pytest.mark.filterwarnings("ignore:.*pandas")


@pytest.fixture
def read(tmp_path):
    def from_text(text, encoding="utf-8", **options):
        (tmp_path / "graph").write_bytes(text.encode(encoding))
        return read_coupling(tmp_path / "graph", **options)

    return from_text


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("text", TEXTS)
def test_forms(read, text, encoding):
    assert read(text, encoding) == [(0, 1), (1, 2), (2, 10)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("source,target", "no edges"),
        ("0 1\n2 2", "line 2.*itself"),
        ("0 1\n1 -2", "line 2"),
        ("0 1.5", "line 1"),
        ("0 1 0.003", "line 1"),
        ("0,1,a good edge here\n1,2", "line 1"),
        ("from,to\nNaN,1\n1,2", "line 2"),
        ("from,to\n#N/A,1\n1,2", "line 2"),
        ("0 16000000", "limit"),
        ("0 1\n" * 2**20 + "0 1", "limit"),
        ('{"edges": [[0, 1]]', "not valid JSON"),
        ('{"0": [1], "0": [2]}', "twice"),
        ("0 1 5\n1 2 5\n2 3 5", "line 1"),
        ("source,target,weight\n0,1,5\n1,2,5", "line 2"),
        ('{"edges": [[0, 1], [true, 2]]}', "edge 2"),
        ('{"qubits": 5}', "no list of edges"),
        (repr(np.arange(4000).reshape(-1, 2)), "line 3: numpy printed '...'"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("text", "has_the_edge", "noted"),
    [
        ("0,1\n2,3\n3,4", False, "line 1: 0,1 is taken for pandas' header"),
        ("0\t1\n2\t3\n3\t4", False, "taken for pandas' header"),
        ("0,1\n1.0,2.0\n2.0,3.0", False, ""),
        ("0,1\nq1,q2\nq2,q3", False, ""),
        ("0,1\n1,2\n2,3", True, "line 1: 0,1 is read as an edge.*pandas"),
        ("0,1\n2,3\n4,5", True, "read as an edge"),
        ("0 1\n2 3\n3 4", True, "read as an edge"),
        ("0,1\n0,1\n1,2", True, ""),
        ("source,target\n0,1\n2,3\n3,4", True, ""),
        ("0 1\n1 2", True, ""),
        ("0,1", True, ""),
    ],
)
def test_pandas_default_header(read, recwarn, text, has_the_edge, noted):
    assert ((0, 1) in read(text)) == has_the_edge
    assert [bool(re.search(noted, str(note.message))) for note in recwarn] == [True] * bool(noted)


def test_damaged_files_read_or_are_explained(read):
    rng, read_some = random.Random(0), 0
    for _ in range(500):
        text = list(rng.choice(TEXTS))
        at = rng.randrange(len(text))
        text[at : at + rng.randint(0, 3)] = rng.choices('{}[](),;:"-> \n09.eq#²', k=rng.randint(0, 2))
        try:
            edges = read("".join(text))
        except InputError as error:
            assert "graph" in str(error)
        else:
            read_some += 1
            assert all(0 <= a < b for a, b in edges)
    assert 0 < read_some < 500


GRID = stim.Circuit("QUBIT_COORDS(1, 2) 7\nQUBIT_COORDS(1, 3) 0\nSHIFT_COORDS(1, 1)\nQUBIT_COORDS(1, 2) 4\nH 7")
GRID_TEXTS = [
    (Path(__file__).parent / "data" / "grid_edges.txt").read_text(),
    "((1, 2), (1, 3))\n((1, 3), (2, 3))",
    "A small grid\n(1, 2) (1, 3) {}\n(1, 3) (2, 3) {}",
    "(1,2)-(1,3)\n(1,3) -> (2.0,3.0)",
    'source,target\n"(1, 2)","(1, 3)"\n"(1, 3)","(2, 3)"',
    "[(cirq.GridQubit(1, 2), cirq.GridQubit(1, 3)),\n (cirq.GridQubit(1, 3), cirq.GridQubit(2, 3))]",
    json.dumps([[[1, 2], [1, 3]], [[1, 3], [2, 3]]], indent=2),
    '{"edges": [{"source": [1, 2], "target": [1, 3]}, [[1, 3], [2, 3]]]}',
    'source,target,\n"(1, 2)","(1, 3)",\n"(1, 3)","(2, 3)",',
    "{(1, 3): [(1, 2), (2, 3)]}",
    "EdgeView([((1, 2), (1, 3)), ((1, 3), (2, 3))])",
    '0,1\n"(1, 2)","(1, 3)"\n"(1, 3)","(2, 3)"',
]


@pytest.mark.parametrize("text", GRID_TEXTS, ids=range(len(GRID_TEXTS)))
def test_coordinates_are_matched_to_qubits_or_refused(read, text):
    assert read(text, circuit=GRID) == [(0, 4), (0, 7)]
    with pytest.raises(InputError, match=r"coordinates \(1, .*no circuit was given"):
        read(text)
    with pytest.raises(InputError, match="the circuit has no QUBIT_COORDS"):
        read(text, circuit=stim.Circuit("H 0 1 2 3"))


def test_points_without_a_qubit(read):
    with pytest.warns(InputWarning, match=r"no qubit at \(-1, 0.5\)"):
        assert read("[((1, 2), (1, 3)), ((1, 3), (-1, 0.5))]", circuit=GRID) == [(0, 7)]
    refused = {"(5, 5) (5, 6)": r"none at \(5, 5\), \(5, 6\)", "(1, 2) (1, 3)\n0 4": "line 2.*not a pair of points"}
    for text, message in refused.items():
        with pytest.raises(InputError, match=message):
            read(text, circuit=GRID)
    with pytest.raises(InputError, match="both sit at"):
        read("(1, 2) (1, 3)", circuit=GRID + stim.Circuit("QUBIT_COORDS(0, 1) 9"))


@pytest.mark.parametrize("text", ["[(1, 2), (1, 3)]", "(1, 2), (1, 3)", "edges = [[1, 2], [1, 3]]"])
def test_a_list_of_two_edges_is_not_one_edge_between_points(read, text):
    assert read(text, circuit=GRID) == [(1, 2), (1, 3)]
