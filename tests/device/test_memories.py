"""Memories on devices, judged by Stim alone."""

import dataclasses
import random

import pytest
import stim

import flagkit
from flagkit._base._stopping import Clock
from flagkit._circuit._timeline import as_program, to_circuit
from flagkit._cli import main
from flagkit._device._native import first_illegal
from flagkit._synthesis._annealing import Annealing, Budget, Cooling
from flagkit._synthesis._build._folding._experiment import Experiment
from flagkit._synthesis._build._folding._memory import DeviceMemory
from flagkit._synthesis._build._folding._memory_starts import MemoryStarts
from flagkit._synthesis._build._folding._request import DeviceRequest
from tests import oracles
from tests.device.small_devices import brick_edges, calibrated, graph, grid_edges

NOISE = {"noise": "si1000", "p": 0.001}
QUICK = 0.004
GRID = graph(grid_edges(6, 6))
BACON_SHOR = dataclasses.replace(
    flagkit.load_code("shor"),
    stabilizers=(checks := tuple(map(stim.PauliString, ["XXXXXX___", "___XXXXXX", "ZZ_ZZ_ZZ_", "_ZZ_ZZ_ZZ"]))),
    checks=checks,
    logical_xs=(stim.PauliString("XXX______"),),
    logical_zs=(stim.PauliString("Z__Z__Z__"),),
    gauges=tuple(
        stim.PauliString(9) * stim.PauliString(text)
        for q in range(9)
        for text in [f"X{q}*X{q + 3}"] * (q < 6) + [f"Z{q}*Z{q + 1}"] * (q % 3 < 2)
    ),
)


def distance_up_to_three(circuit):
    return oracles.distance(circuit, 2)


def both_bases(code, device, **options):
    return [flagkit.build_memory(code, device=device, basis=basis, effort=QUICK, **options) for basis in "XZ"]


def two_qubit_layers(circuit):
    return [str(op) for op in circuit.flattened() if stim.gate_data(op.name).is_two_qubit_gate]


def measuring_layers(circuit):
    return sum(op.name == "M" for op in circuit.flattened())


def checks_read_out(circuit, placement, letter):
    """The parts on the code's qubits of the detectors behind the last measurement."""
    items = list(circuit.flattened())
    last = max(k for k, op in enumerate(items) if op.name == "M")
    measured = [target.value for target in items[last].targets_copy()]
    reads = [[t.value for t in op.targets_copy()] for op in items[last:] if op.name == "DETECTOR"]
    qubits = [{measured[offset] for offset in read if -offset <= len(measured)} for read in reads]
    parts = ["".join(letter if place in each else "_" for place in placement.values()) for each in qubits]
    return [part for part in parts if letter in part]


def rank(paulis):
    return len(flagkit.load_code(paulis).stabilizers)


def shuffled(edges, seed):
    names = random.Random(seed).sample(range(200), 1 + max(map(max, edges)))
    return [(names[a], names[b]) for a, b in edges]


@pytest.mark.parametrize(
    ("code", "device", "options"),
    [
        ("surface:3", graph(shuffled(brick_edges(7, 7), 1)), NOISE),
        ("steane", calibrated(grid_edges(5, 5), resets=False), {}),
    ],
)
def test_one_round_is_a_memory_of_the_users_code_in_both_bases(code, device, options):
    results = both_bases(code, device, rounds=8, **options)
    loaded = flagkit.load_code(code)
    assert two_qubit_layers(results[0].circuit) == two_qubit_layers(results[1].circuit)
    assert results[0].other_basis == results[1].circuit
    for letter, result in zip("XZ", results, strict=True):
        circuit = result.circuit
        assert result.reached and distance_up_to_three(circuit) == 3
        assert first_illegal(as_program(circuit), device) is None and not result.has_resets
        assert measuring_layers(circuit) == 8
        assert not circuit.compile_detector_sampler().sample(4).any()
        own = [str(check) for check in loaded.checks if check.pauli_indices(letter)]
        read = checks_read_out(circuit, result.placement, letter)
        assert len(own) == rank(read) == rank(own + read)


def test_the_search_beats_the_standard_circuit_on_its_own_grid():
    start, found = (flagkit.build_memory("surface:3", device=GRID, rounds=12, effort=e, **NOISE) for e in (0, 0.02))
    assert start.total.gates == 12 * 24
    assert found.after.error_rate < 0.95 * start.after.error_rate


@pytest.mark.parametrize("code", ["steane", "five-qubit", "four-qubit", BACON_SHOR])
def test_hot_foldings_have_all_their_detectors_and_the_distance_that_the_search_counts(code):
    """So hot that it keeps nearly every move, gauge checks and broken distances included."""
    code = flagkit.load_code(code)
    fields = {"minimise": None, "max_qubits": None, "effort": 0, "scheduler": None, "seed": 0, "clock": Clock()}
    request = DeviceRequest.of(code, graph(grid_edges(5, 5)), "si1000", 0.001, distance=3, **fields)
    memory = DeviceMemory(request, 6, "Z", False, False)
    task = memory.task(3)
    (chain,) = next(MemoryStarts(code, request.region, task, 1, request.rng, Clock()).families(3))
    seen = set()
    for step in range(8):
        chain.price = 0.02 if step < 5 else 2.0
        Annealing([chain], Clock()).round(Budget(moves=600 if step < 5 else 2_000), Cooling(0.03, 0.02))
        chain.best = chain.folds.current
        experiment = Experiment(chain.folding(), code, request.device)
        circuits = [to_circuit(experiment.program(3, basis).body) for basis in "XZ"]
        assert (min(map(distance_up_to_three, circuits)) == 3) == (chain.folds.marks[1] == 0)
        assert code.gauges or not code.is_css or not circuits[1].missing_detectors().num_detectors
        seen.add(chain.folds.marks[1] == 0)
    assert code.gauges or False in seen


@pytest.mark.parametrize("gate", ["CX", "ECR", "ZZ", "ISWAP"])
def test_every_native_gate_gives_a_legal_memory(gate):
    device = calibrated(grid_edges(4, 4), gate=gate, directed=gate != "ZZ", most_parallel=2)
    result = flagkit.build_memory("four-qubit", device=device, effort=0.001)
    assert result.reached and distance_up_to_three(result.circuit) == 2
    assert first_illegal(as_program(result.circuit), device) is None


def test_a_code_that_is_not_css_gets_perfect_ends_and_says_so():
    result = flagkit.build_memory("five-qubit", device=GRID, effort=0.01, **NOISE)
    assert result.reached and distance_up_to_three(result.circuit) == 3
    assert result.circuit.num_observables == 2 and "perfect round" in str(result)


def test_a_code_that_is_css_in_other_frames_needs_no_perfect_round():
    turned = [check.after(stim.Circuit("H 1 3 5 7\nS 0")) for check in flagkit.load_code("surface:3").checks]
    result = flagkit.build_memory(turned, device=GRID, effort=0)
    assert result.reached and "noiseless" not in str(result.circuit)


def test_a_subsystem_code_is_measured_by_its_gauge_checks():
    result = flagkit.build_memory(BACON_SHOR, device=GRID, distance=3, effort=0, **NOISE)
    assert result.reached and distance_up_to_three(result.circuit) == 3
    measured = sum(len(op.targets_copy()) for op in result.circuit.flattened() if op.name == "M")
    assert result.circuit.num_detectors < measured - 9


def test_resets_are_kept_on_request():
    result = flagkit.build_memory("surface:3", device=GRID, rounds=8, effort=0, keep_resets=True, **NOISE)
    assert result.reached and result.has_resets and distance_up_to_three(result.circuit) == 3


def test_a_distance_out_of_reach_gives_the_best_circuit_and_the_reason(tmp_path, capsys):
    device = tmp_path / "line.txt"
    device.write_text("".join(f"{q} {q + 1}\n" for q in range(6)))
    output = tmp_path / "out.stim"
    words = ["build", "memory", "steane", "--device", str(device), "--effort", "0.001", "-o", str(output)]
    assert main(words) == 1
    printed = capsys.readouterr().out
    assert "7 of the 7 connected qubits" in printed
    assert f"has distance {distance_up_to_three(stim.Circuit.from_file(output))}, proved" in printed


def test_a_distance_past_the_codes_is_unreachable():
    result = flagkit.build_memory("surface:3", device=GRID, distance=5, effort=0)
    assert (result.status, result.proved_distance) == ("unreachable", 3)


def test_a_repetition_code_is_protected_in_one_basis():
    result = flagkit.build_memory(["ZZ_", "_ZZ"], device=GRID, distance=3, rounds=3, effort=0.001)
    assert result.reached and measuring_layers(result.circuit) == 4
    assert "only the Z basis" in str(result) and "it has 4 rounds" in str(result)


def test_a_limit_on_qubits_holds():
    result = flagkit.build_memory("surface:3", device=GRID, max_qubits=17, effort=QUICK, **NOISE)
    assert result.reached and result.total.qubits <= 17


def test_a_seed_gives_one_circuit_here_and_on_a_cluster():
    distributed = pytest.importorskip("distributed")
    options = {"device": GRID, "effort": 0.002, "seed": 5, **NOISE}
    here = flagkit.build_memory("surface:3", **options)
    settings = {"processes": False, "n_workers": 1, "protocol": "inproc", "dashboard_address": None}
    with distributed.Client(set_as_default=False, **settings) as client:
        assert flagkit.build_memory("surface:3", scheduler=client, **options).circuit == here.circuit
    assert here.to_json()["placement"] == {str(q): place for q, place in here.placement.items()}


@pytest.mark.parametrize(
    ("device", "options", "words"),
    [
        (graph([(0, 1), (1, 2)]), {}, "largest connected part of the device has 3"),
        (GRID, {"max_qubits": 5}, "takes 7 for its data"),
        (graph(grid_edges(4, 4), resets=False), {"keep_resets": True}, "Leave out --keep-resets"),
        (graph(grid_edges(4, 4), measures_midway=False), {}, "measures only at the end"),
        (GRID, {"minimise": "errors"}, "only under some noise"),
        (None, {"scheduler": "anywhere"}, "Name the device"),
    ],
)
def test_what_cannot_be_built_is_refused(device, options, words):
    with pytest.raises(flagkit.InputError, match=words):
        flagkit.build_memory("steane", device=device, **options)
