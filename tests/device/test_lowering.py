import dataclasses
import itertools
import random

import pytest
import stim

from flagkit import InputError
from flagkit._circuit._timeline import as_program, to_circuit
from flagkit._device._hardware import NATIVE_GATES
from flagkit._device._native import first_illegal, lower
from flagkit._synthesis._network import Gate
from tests.device.small_devices import calibrated, graph, grid_edges

UNITARY = [data for data in stim.gate_data().values() if data.is_unitary]
ONE = sorted(data.name for data in UNITARY if data.is_single_qubit_gate)
TWO = sorted(data.name for data in UNITARY if data.is_two_qubit_gate)
SQUARE = [(0, 1), (2, 0), (1, 3), (3, 2)]


def lowered(text, device):
    return to_circuit(lower(as_program(stim.Circuit(text)), device).body)


def random_lines(rng, count, collapses):
    for _ in range(count):
        a, b = rng.sample(rng.choice(SQUARE), 2)
        lines = [f"{rng.choice(ONE)} {a}", f"{rng.choice(TWO)} {a} {b}", f"SPP X{a}*Y{b}", "TICK"]
        if collapses:
            lines += [f"{rng.choice(['M', 'MX', 'MRY', 'MR'])} {rng.choice(['', '!'])}{a}", f"RX {a}", f"MPP Z{a}*X{b}"]
        yield rng.choice(lines)


@pytest.mark.parametrize("gate", NATIVE_GATES)
def test_a_lowered_circuit_is_legal_and_has_the_same_signed_flows(gate):
    rng = random.Random(gate)
    for trial in range(12):
        device = calibrated(SQUARE, gate=gate, directed=True, most_parallel=1 + trial % 2)
        before, inside, after = ("\n".join(random_lines(rng, 7, trial % 3)) for _ in range(3))
        text = f"{before}\nREPEAT 3 {{\n{inside}\n}}\n{after}\nH 0 1 2 3"
        result = lowered(text, device)
        assert first_illegal(as_program(result), device) is None
        # Apart, since Stim's flows are wrong for a fused `MR 0 0`.
        source = stim.Circuit(text.replace("\n", "\nTICK\n"))
        assert result.has_all_flows(source.flow_generators()), text


def test_the_comparison_of_flows_sees_a_wrong_sign():
    assert not lowered("S 0\nCZ 0 1", graph(SQUARE)).has_all_flows(stim.Circuit("S_DAG 0\nCZ 0 1").flow_generators())


def test_runs_of_one_qubit_gates_merge_and_phases_pass_through():
    result = lowered("R 0 1 2\nCX 0 1\nS 0\nCX 3 1\nCZ 0 2\nMX 1\nM 0", graph(SQUARE))
    assert [(op.name, op.qubits) for op in as_program(result).ops() if op.name in ONE] == [("H", (1,))]


def test_pulses_cancel_across_the_passes_of_a_loop():
    result = lowered("R 0 1\nREPEAT 5 {\nCX 0 1\nMR 0\n}\nM 1", graph(SQUARE))
    assert sum(times for op, times in as_program(result).counted_ops() if op.name == "H") == 2


def test_an_iswap_device_takes_one_gate_for_a_gate_with_a_swap():
    assert str(lowered("CXSWAP 0 1", graph(SQUARE, gate="ISWAP"))).count("ISWAP") == 1


def test_measurements_gather_into_one_layer_and_keep_their_order():
    result = lowered("R 0 1 2 3\nCX 0 1\nM 1\nCX 0 2 2 3\nM 3 0", calibrated(SQUARE))
    assert [str(op) for op in result if op.name == "M"] == ["M 1 3 0"]


@pytest.mark.parametrize("length", [2, 3, 4, 6])
def test_a_bridged_gate_is_the_gate_and_leaves_the_path_as_it_was(length):
    for first, last in itertools.product("XYZ", repeat=2):
        gate = Gate(0, length - 1, last, first)
        steps = gate.along(range(length))
        assert all(abs(step.control - step.target) == 1 for step in steps)
        assert to_circuit(step.op() for step in steps).to_tableau() == to_circuit([gate.op()]).to_tableau()


@pytest.mark.parametrize(
    ("text", "fields", "words"),
    [
        ("H 0\nCZ 0 3", {}, "line 2: CZ 0 3 has no coupler"),
        ("CZ 0 3", {"dead_couplers": ((0, 3),)}, "dead coupler"),
        ("H 9", {"dead_qubits": (9,)}, "qubit 9, which is dead"),
        ("H 9", {}, "the device lacks"),
        ("CX 0 1", {}, "whose gate is CZ"),
        ("MX 0", {}, "measures and resets in Z"),
        ("CX 1 0", {"gate": "CX", "directed": True}, "against the direction"),
        ("SPP X0*Z1", {"gate": "ECR"}, "whose gate is ECR"),
        ("R 0\nM 0\nR 0", {"resets": False}, "line 3: R 0 resets a qubit that is in use"),
        ("REPEAT 9 {\nR 0\nTICK\nM 0\n}", {"resets": False}, "in use"),
        ("M 0\nH 0", {"measures_midway": False}, "only at the end"),
        ("CZ 0 1 2 3", {"most_parallel": 1}, "limit of 1"),
        ("M 0\nCX rec[-1] 1", {}, "controlled by a result"),
        ("MPP Z0*Z1*Z3", {}, "3 qubits at once"),
    ],
)
def test_the_first_operation_that_a_device_cannot_run_is_named(text, fields, words):
    device = dataclasses.replace(calibrated(grid_edges(2, 2)), **fields)
    assert words in first_illegal(as_program(stim.Circuit(text)), device)


def test_a_bare_graph_runs_any_gate_on_its_couplers():
    assert first_illegal(as_program(stim.Circuit("RX 0\nXCY 1 0\nMY 1")), graph(SQUARE)) is None


def test_a_gate_without_a_coupler_is_not_lowered():
    with pytest.raises(InputError, match="line 1: CZ 0 3 has no coupler"):
        lowered("CX 0 3", graph(SQUARE))
