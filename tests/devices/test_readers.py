"""Each source of a device, judged by its own library's reading of it."""

import copy
import json
import math
import pickle
import subprocess
import sys
from pathlib import Path

import cirq
import cirq_google
import networkx
import numpy as np
import pytest
import rustworkx
from qiskit.quantum_info import average_gate_fidelity
from qiskit.transpiler import CouplingMap, Target
from qiskit_aer.noise import pauli_error, thermal_relaxation_error
from qiskit_ibm_runtime import fake_provider

from flagkit import InputError, read_coupling, read_device
from flagkit._cli import main

DATA = Path(__file__).parent / "data"
TRAP_DIGEST = "0c77ffd684195cc8"
OWN = "flagkit_device: 1\ncouplers: [[0, 1], [1, 2]]\n"
HEADINGS = (
    "Qubit,T1 (us),T2 (us),Readout assignment error,Readout length (ns),Single-qubit gate length (ns),"
    "\u221ax (sx) error,CZ error,Gate length (ns),Operational\n"
)
TABLE = (
    HEADINGS
    + "0,100,80,0.02,1500,32,0.0002,1:0.004,1:68,Yes\n"
    + "1,100,80,0.02,1500,32,0.0002,0:0.004;2:0.004,0:68;2:68,Yes\n"
    + "2,100,80,0.02,1500,32,0.0002,1:0.004,1:68,Yes\n"
)


def values(**named):
    units = {"T1": "us", "T2": "us", "readout_length": "ns", "gate_length": "ns"}
    return [{"name": name, "unit": units.get(name, ""), "value": value} for name, value in named.items()]


def properties(gate="cz", pairs=((0, 1), (1, 0), (1, 2), (2, 1))):
    """The chain of TABLE, as IBM's JSON."""
    listed = [("sx", [q], 0.0002, 32) for q in range(3)] + [(gate, list(pair), 0.004, 68) for pair in pairs]
    return {
        "backend_name": "chain",
        "qubits": [values(T1=100, T2=80, readout_error=0.02, readout_length=1500) for _ in range(3)],
        "gates": [
            {"gate": g, "qubits": on, "parameters": values(gate_error=e, gate_length=t)} for g, on, e, t in listed
        ],
    }


@pytest.fixture
def read(tmp_path):
    def read(content, **settings):
        text = content if isinstance(content, str) else json.dumps(content)
        (tmp_path / "chip").write_text(text, encoding="utf-8")
        return read_device(tmp_path / "chip", settings=settings)

    return read


def test_ibms_infidelities_become_the_pauli_errors_that_have_them(read):
    figures = read(properties()).calibration
    for error, width, infidelity in (
        (figures.qubits[0].pulse.error, 1, 0.0002),
        (figures.couplers[0, 1].error, 2, 0.004),
    ):
        channel = pauli_error([("X" * width, error), ("I" * width, 1 - error)])
        assert 1 - average_gate_fidelity(channel) == pytest.approx(infidelity)
    x, y, z = figures.qubits[0].decay(20e-6)
    twirled = pauli_error([("X", x), ("Y", y), ("Z", z), ("I", 1 - x - y - z)])
    exact = thermal_relaxation_error(100e-6, 80e-6, 20e-6)
    assert average_gate_fidelity(twirled) == pytest.approx(average_gate_fidelity(exact))


@pytest.mark.parametrize(
    "name, gate, directed, resets",
    [
        ("FakeBerlin", "CZ", False, False),
        ("FakePeekskill", "ECR", True, True),
        ("FakeManilaV2", "CX", False, True),
        ("FakeHanoiV2", "CX", True, True),
    ],
)
def test_a_backend_its_target_and_its_file_are_one_device(name, gate, directed, resets):
    backend = getattr(fake_provider, name)()
    device = read_device(Path(backend.dirname, backend.props_filename))
    assert (device.gate, device.directed, device.resets) == (gate, directed, resets)
    for source in (backend, backend.target, backend.properties(), device.to_json(), pickle.loads(pickle.dumps(device))):
        assert read_device(source).digest == device.digest
    listed = backend.target[gate.lower()]
    assert all(
        device.calibration.couplers[pair].error == pytest.approx(min(1.25 * listed[pair].error, 0.5))
        for pair in device.couplers
    )
    assert {frozenset(pair) for pair in listed if listed[pair].error < 1} == set(map(frozenset, device.couplers))
    graph = read_device(Path(backend.dirname, backend.conf_filename))
    assert (graph.gate, graph.calibration) == (gate, None)
    assert set(map(frozenset, graph.couplers)) == set(map(frozenset, listed))


def test_a_chip_of_two_gates_uses_one_and_says_so():
    device = read_device(fake_provider.FakeCairoV2())
    other = read_device(fake_provider.FakeCairoV2(), settings={"gate": "cx"})
    assert (device.gate, other.gate) == ("ECR", "CX") and set(device.couplers).isdisjoint(other.couplers)
    assert "the 12 couplers that run CX count as dead" in str(device)


def test_what_is_dead_or_impossible_is_found(read):
    record = properties()
    record["qubits"][0][1]["value"] = 500
    record["gates"][-1]["parameters"][0]["value"] = 1
    device = read(record, gate_error=0.001)
    assert (device.couplers, device.dead_couplers) == (((0, 1),), ((1, 2),))
    assert device.calibration.qubits[0].t2 == pytest.approx(200e-6) and "T2 cannot pass 2 T1" in str(device)
    del record["qubits"][2][1]
    assert read(record).dead_qubits == (2,) and "has no t2 for it alone: 2" in str(read(record))
    assert not read(record, per_qubit={2: {"t2": "9 us"}}).dead_qubits
    del record["qubits"][0][1], record["qubits"][1][1]
    assert not read(record).dead_qubits and "t2 is not given, and is taken as T1" in str(read(record))
    record["qubits"][1] += values(operational=0)
    assert read(record).dead_qubits == (1,) and not read(record).couplers


def test_ibms_table_is_its_json(read):
    expected = read(properties()).digest
    quoted = "\n".join(",".join(f'"{cell}"' for cell in line.split(",")) for line in TABLE.splitlines())
    older = TABLE.replace("1:0.004,1:68,Yes\n1", "0_1:0.004,0_1:68,true\n1").replace("error,", "error ,")
    for text in (TABLE, "\ufeff" + quoted, older.replace("\n0,", "\n,"), TABLE.replace(",", "\t")):
        assert read(text).digest == expected
    assert "resets is not given" in str(read(TABLE)) and read(TABLE, resets=True).can_reset(0)
    assert read(TABLE[:-4] + "No").dead_qubits == read(TABLE.replace("2,100,", "2,,")).dead_qubits == (2,)
    one_way = TABLE.replace("CZ", "ECR").replace("1:0.004,1:68", ",")
    assert read(one_way).digest == read(properties("ecr", [(1, 0), (1, 2)])).digest != expected


def test_willow_has_the_figures_of_cirqs_noise_model(read):
    calibration = cirq_google.engine.load_median_device_calibration("willow_pink")
    model = cirq_google.engine.load_device_noise_properties("willow_pink")
    device = read(cirq.to_json(calibration))
    assert device == read_device(calibration) and (len(device.qubits), len(device.couplers)) == (105, 182)
    grid = {q: cirq.GridQubit(*map(int, device.labels[q].split("_"))) for q in device.qubits}
    for q, figures in device.calibration.qubits.items():
        assert figures.pulse.error == model.gate_pauli_errors[cirq.OpIdentifier(cirq.PhasedXZGate, grid[q])]
        assert figures.measure.error == pytest.approx(np.mean(model.readout_errors[grid[q]]))
        assert 1e-9 / figures.t2 == pytest.approx(0.5 / model.t1_ns[grid[q]] + 1 / model.tphi_ns[grid[q]], rel=1e-4)
        assert figures.measure.seconds * 1e9 == pytest.approx(model.gate_times_ns[cirq.MeasurementGate])
        assert figures.reset.seconds * 1e9 == pytest.approx(model.gate_times_ns[cirq.ResetChannel])
    cycle = model.gate_pauli_errors[cirq.OpIdentifier(cirq.CZPowGate, grid[0], grid[1])]
    pulses = sum(device.calibration.qubits[q].pulse.error for q in (0, 1))
    assert device.calibration.couplers[0, 1].error == pytest.approx(cycle - pulses)
    assert "gate_time is not given, and is taken as 42 ns" in str(device)
    for source in (calibration, device):
        supplied = read_device(source, settings={"gate_time": "30 ns", "dead_qubits": ["0_8"]})
        assert supplied.calibration.couplers[0, 1].seconds == pytest.approx(30e-9) and supplied.dead_qubits == (2,)
        assert "gate_time is not given" not in str(supplied) and supplied.digest != device.digest


def test_sycamore_makes_its_cz_of_two_gates():
    calibration = cirq_google.engine.load_median_device_calibration("rainbow")
    device = read_device(calibration)
    cycles = calibration["two_qubit_parallel_sqrt_iswap_gate_xeb_pauli_error_per_cycle"].values()
    assert 1.5 < sum(gate.error for gate in device.calibration.couplers.values()) / np.sum(list(cycles)) < 2
    assert device.gate == "CZ" and "two of sqrt(iSWAP)" in str(device)


def test_a_cirq_device_is_a_graph_with_a_gate_and_times(read):
    willow = cirq_google.engine.create_device_from_processor_id("willow_pink")
    device = read_device(willow)
    assert device == read(cirq.to_json(willow)) and (device.gate, device.resets, device.calibration) == (
        "CZ",
        True,
        None,
    )
    assert {frozenset(cirq.GridQubit(*map(int, device.coords[q])) for q in pair) for pair in device.couplers} == set(
        willow.metadata.qubit_pairs
    )
    rated = read_device(willow, settings={"gate_error": 0.003, "measure_error": 0.01, "t1": "70 us"})
    assert rated.calibration.couplers[0, 1].seconds == pytest.approx(42e-9)


def test_graphs_of_every_kind_agree(read, tmp_path):
    edges = [(1, 0), (1, 2), (2, 1)]
    path = rustworkx.generators.path_graph(3)
    sources = [edges, set(edges), np.array(edges), networkx.MultiDiGraph(edges), networkx.Graph(edges).edges(data=True)]
    sources += [path, path.edge_list(), path.weighted_edge_list(), CouplingMap(edges), {1: [0, 2]}]
    assert {read_device(source) for source in sources} == {read_device(edges)}
    for text in ("couplers:\n0-1\nq2 -> q1", "[(0, 1), (1, 2)]", '{"coupling_map": [[0, 1], [2, 1]]}', '{"1": [0, 2]}'):
        assert list(read(text).couplers) == read_coupling(tmp_path / "chip") == [(0, 1), (1, 2)]
    target = Target.from_configuration(["cx", "sx", "rz", "measure"], num_qubits=3)
    assert (read_device(target).couplers, read_device(target).calibration) == (((0, 1), (0, 2), (1, 2)), None)


def test_points_and_names_are_numbered_in_order(read):
    points = [((4, 10), (4, 9)), ((4, 9), (5, 9))]
    grid = [[cirq.GridQubit(*point) for point in pair] for pair in points]
    for device in (
        read(str(points)),
        read("4_10 4_9\n4_9 5_9"),
        read_device(networkx.Graph(points)),
        read_device(grid),
    ):
        assert (device.couplers, device.coords[1], device.label(0, 2)) == (((0, 1), (0, 2)), (4, 10), "4_9-5_9")
    assert read_device([("ion10", "ion2")]).labels == {0: "ion2", 1: "ion10"}


@pytest.mark.parametrize("name", ["trap_v1.yaml", "trap_v1.json"])
def test_files_of_version_1_keep_their_meaning_and_their_digest(name):
    device = read_device(DATA / name)
    qubits, couplers = device.calibration.qubits, device.calibration.couplers
    assert (device.name, device.gate, device.most_parallel, device.qubits) == ("small trap", "ZZ", 2, (0, 1, 2, 3, 4))
    assert len(couplers) == 9 and device.coupler(4, 0) is None and not device.assumptions
    assert (couplers[1, 2].error, couplers[0, 1].error, qubits[3].measure.error) == (4e-3, 1e-3, 0.01)
    assert (qubits[0].t1, qubits[0].t2, qubits[0].measure.seconds) == (math.inf, 2, pytest.approx(120e-6))
    assert device.digest == TRAP_DIGEST


def test_a_file_changes_its_base(read, tmp_path):
    (tmp_path / "today.csv").write_text(TABLE, encoding="utf-8")
    device = read("flagkit_device: 1\nbase: today.csv\nreset_time: 1 us\ndead_couplers: [[2, 1]]")
    assert device.couplers == ((0, 1),) and device.calibration.qubits[0].reset.seconds == 1e-6


def changed(record, *path):
    *keys, last, value = path
    record = inner = copy.deepcopy(record)
    for key in keys:
        inner = inner[key]
    inner[last] = value
    return record


METRIC = {"name": "single_qubit_p00_error", "targets": ["0_1"], "values": [{"doubleVal": 0.01}]}
MALFORMED = [
    ('{"qubits": [[\n{"name": ', "not valid JSON.*line 2"),
    (changed(properties(), "qubits", 1, 0, "value", "long"), "qubit 1, T1: 'long' is not a number"),
    (changed(properties(), "qubits", 1, 0, "unit", "GHz"), "qubit 1, T1: 'GHz' is not a unit"),
    (changed(properties(), "qubits", 2, 2, "value", -0.1), "qubit 2, readout_error: '-0.1' is not a number from 0"),
    (changed(properties(), "gates", 3, "qubits", [0, 7]), r"gate cz on \[0, 7\]: the device's qubits are 0 to 2"),
    (changed(properties(), "gates", 3, "parameters", None), r"gate cz on \[0, 1\]: expected a list"),
    (changed(properties(), "gates", None), "'gates' is missing"),
    (properties("xx_plus_yy"), "its two-qubit gates are xx_plus_yy"),
    (TABLE.replace("2:0.004", "2=0.004"), "line 3, CZ error: '2=0.004' is not a coupler's figure"),
    (TABLE.replace("2:0.004", "9:0.004"), "line 3, CZ error: qubit 9 is not among"),
    (TABLE[:-20], "line 4 has 7 cells under 10 headings"),
    (TABLE.replace("T2 (us)", "T2"), "line 1: the heading 'T2' has no unit"),
    (TABLE.replace("\n2,", "\n1,"), "line 4: '1' is not a qubit's number, or is used twice"),
    ({"metrics": [METRIC]}, "has no XEB errors"),
    ({"metrics": [METRIC | {"targets": []}]}, "single_qubit_p00_error of ..: expected one value"),
    ("qubits: 4\ncouplers: all", "Start it with 'flagkit_device: 1'"),
    ("flagkit_device: 2", "version '2' of the format"),
    ("flagkit_device: 1\nbase: chip", "is its own base"),
    ("flagkit_device: 1\nqubits: 5000\ncouplers: all", "all pairs of 5,000 qubits"),
    (OWN + "gate_eror: 0.1", "'gate_eror' is unknown. Did you mean gate_error"),
    (OWN + "gate_error: 2", "gate_error: an error of 2 is above 1"),
    (OWN + "gate_time: 68", "gate_time: the time 68 has no unit"),
    (OWN + "gate_error: 0.1", "no measure_error for qubit 0"),
    (OWN + "gate_error: 0.1\nmeasure_error: 0.1\nt1: 9 us", "but no pulse_time"),
    (OWN + "gate: MS", "gate: 'MS' is not a native gate"),
    (OWN + "dead_couplers: [0-2]", "dead_couplers: the device has no coupler '0-2'"),
    (OWN + "per_qubit: {7: {t1: 9 us}}", "qubit 7: the device has no qubit '7'"),
    (OWN + "dead_qubits: [0, 1, 2]", "no qubit that works"),
    ("1 2\n2 2", "line 2: this joins qubit 2 to itself"),
    ("", "lists no edges"),
]


@pytest.mark.parametrize("content, words", MALFORMED, ids=[words for _, words in MALFORMED])
def test_a_malformed_file_gets_its_cause_and_place(read, content, words):
    with pytest.raises(InputError, match=f"chip.*{words}"):
        read(content)


def test_damage_anywhere_is_read_or_refused_but_never_a_crash():
    def places(value, path=()):
        for key in value if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ():
            yield (*path, key)
            yield from places(value[key], (*path, key))

    own = read_device(properties()).to_json() | {"coords": {"0": [1, 2]}, "dead_couplers": [[0, 2]]}
    cycle = METRIC | {"name": "two_qubit_cz_gate_xeb_pauli_error_per_cycle", "targets": ["0_1", "0_2"]}
    google = {"metrics": [METRIC, METRIC | {"name": "single_qubit_p11_error"}, cycle]}
    refused = 0
    for record in (properties(), own, google):
        for path in places(record):
            for junk in (None, "x", -1, 0, math.inf, [[]], {"a": 1}):
                try:
                    json.dumps(read_device(changed(record, *path, junk)).to_json(), allow_nan=False)
                except InputError:
                    refused += 1
    assert refused > 500


def test_the_command_reports_supplies_and_saves(tmp_path, capsys):
    (tmp_path / "chip.csv").write_text(TABLE, encoding="utf-8")
    words = ["device", str(tmp_path / "chip.csv"), "--set", "dead_qubits=[2]"]
    assert main([*words, "-o", str(tmp_path / "mine.json")]) == 0
    assert "chip: 2 qubits and 1 coupler work" in capsys.readouterr().out
    assert main([*words, "--json"]) == 0
    assert json.loads(capsys.readouterr().out) == read_device(tmp_path / "mine.json").to_json()
    assert main([*words, "--set", "t1"]) == 2 and "--set t1 has no value" in capsys.readouterr().err


def test_files_need_neither_qiskit_nor_cirq():
    folder = Path(cirq_google.__file__).parent / "devices" / "calibrations"
    files = [*folder.glob("*calibration.json"), Path(fake_provider.FakeManilaV2.dirname, "props_manila.json")]
    script = (
        "import sys, flagkit\n[*map(flagkit.read_device, sys.argv[1:])]\nprint({'cirq', 'qiskit'} & {*sys.modules})"
    )
    assert subprocess.run([sys.executable, "-c", script, *files], capture_output=True, text=True).stdout == "set()\n"
