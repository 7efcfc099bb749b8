"""Circuits for machines, judged by qiskit's and Cirq's own checks and simulators."""

import functools
import json

import cirq
import cirq_google
import numpy as np
import pytest
import qiskit
import stim
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.primitives import BitArray
from qiskit.quantum_info import Operator
from qiskit.transpiler import Target
from qiskit.transpiler.passes import InstructionDurationCheck
from qiskit_aer import AerSimulator
from qiskit_aer.primitives import SamplerV2
from qiskit_ibm_runtime import fake_provider
from qiskit_ibm_runtime.utils.utils import is_isa_circuit

import flagkit
from flagkit import InputError, detection_events, read_device, to_cirq, to_qasm3, to_qiskit
from flagkit._circuit._timeline import as_program, relabel, to_circuit
from flagkit._cli import main
from flagkit._device._native import lower
from flagkit._device._noise import with_calibration
from flagkit._device._resets import drop_resets

# A chain with a random result that spreads, an inverted one, and parities of both signs.
MEMORY = """
R 0 1 2 3 4
H 0
X 2
REPEAT 3 {
    CX 0 1 2 3
    CX 2 1 4 3
    MR 1 !3
    DETECTOR rec[-1]
}
DETECTOR rec[-2] rec[-4]
M 0 2 4
DETECTOR rec[-5] rec[-3] rec[-2]
OBSERVABLE_INCLUDE(0) rec[-2]
"""
CLIFFORDS = [name for name, data in stim.gate_data().items() if data.is_unitary and data.is_single_qubit_gate]
NATIVES = {
    "CZ": "CZ 1 0",
    "CX": "CX 1 0",
    "ECR": "SPP Z1*X0\nX[noiseless] 1",
    "ZZ": "SQRT_ZZ 0 1",
    "ISWAP": "ISWAP 0 1",
}


@functools.cache
def backend(name):
    return getattr(fake_provider, name)()


def fitted(device):
    """The memory on a chain of good qubits, in native gates, and without resets if the device has none."""
    chains = [[q] for q in device.qubits]
    for _ in range(4):
        chains = [[*chain, q] for chain in chains for q in device.neighbours[chain[-1]] if q not in chain]
    chain = min(chains, key=lambda qs: sum(device.calibration.qubits[q].measure.error for q in qs))
    program = as_program(to_circuit(relabel(as_program(stim.Circuit(MEMORY)).body, dict(enumerate(chain)))))
    return to_circuit(lower(program if device.resets else drop_resets(program).program, device).body)


def unitary(text, endian):
    return Operator(stim.Circuit(text).to_tableau().to_unitary_matrix(endian=endian))


@pytest.mark.parametrize("name", ["FakeBerlin", "FakePrague", "FakePeekskill", "FakeHanoiV2", "FakeBoeblingenV2"])
def test_the_target_accepts_the_circuit_and_its_detectors_are_silent(name):
    machine = backend(name)
    circuit = fitted(read_device(machine))
    native = to_qiskit(circuit, device=machine)
    assert {"delay", "barrier"} <= native.count_ops().keys()
    for each in (native, qiskit.qasm3.loads(to_qasm3(circuit, device=machine))):
        assert is_isa_circuit(each, machine.target) == ""
        check = InstructionDurationCheck(target=machine.target)
        check(each)
        assert not check.property_set["reschedule_required"]
        simulator = AerSimulator(method="matrix_product_state")
        result = simulator.run(each.decompose("ecr"), shots=30, memory=True, seed_simulator=1).result()
        events, flips = detection_events(circuit, result)
        assert events.shape == (30, 5) and not events.any() and not flips.any()
        assert len(result.get_counts()) == 2
    assert is_isa_circuit(to_qiskit(circuit), machine.target)


def test_delays_keep_the_qubits_in_step():
    machine = backend("FakePeekskill")
    native = to_qiskit(fitted(read_device(machine)), device=machine)
    clocks = {}
    for item in native.data:
        qubits = tuple(native.find_bit(q).index for q in item.qubits)
        if item.name == "barrier":
            assert np.ptp([clocks.get(q, 0) for q in qubits]) < 1e-12
            continue
        lasts = item.params[0] * machine.dt if item.name == "delay" else machine.target[item.name][qubits].duration
        clocks.update({q: clocks.get(q, 0) + lasts for q in qubits})
    assert max(clocks.values()) == pytest.approx(native.estimate_duration(machine.target))


def test_under_aers_noise_the_detectors_fire_about_as_flagkit_expects():
    machine = backend("FakeManilaV2")
    device = read_device(machine, settings={"reset_error": 0})  # Aer's resets have no error but their decay
    circuit = fitted(device)
    result = AerSimulator.from_backend(machine).run(to_qiskit(circuit, device=device), shots=1500, seed_simulator=2)
    noisy = to_circuit(with_calibration(as_program(circuit), device).body)
    expected = noisy.compile_detector_sampler(seed=3).sample(20_000).mean()
    assert 0.6 < detection_events(circuit, result.result())[0].mean() / expected < 1.4


@pytest.mark.parametrize("basis", [[], ["u1", "u2", "u3"], ["u"], ["rx", "rz"], ["r", "p"], ["sx", "rz"]])
def test_each_one_qubit_clifford_is_one_pulse(basis):
    device = read_device([(0, 1)], settings={"basis": basis})
    for name in CLIFFORDS:
        native = to_qiskit(stim.Circuit(f"{name} 0"), device=device)
        assert Operator(native).equiv(unitary(f"{name} 0\nI 1", "little"), atol=1e-6)
        assert native.count_ops().keys() <= set(basis or ["rz", "sx", "x"])
        assert basis or len(native.data) - native.count_ops().get("rz", 0) == (name not in ("I", "Z", "S", "S_DAG"))
    every = stim.Circuit("\n".join(f"{name} 0\nCZ 0 1" for name in CLIFFORDS))
    assert Operator(qiskit.qasm3.loads(to_qasm3(every, device=device))).equiv(unitary(str(every), "little"), atol=1e-6)


@pytest.mark.parametrize("gate", NATIVES)
def test_each_native_gate_is_the_same_in_every_format(gate, tmp_path):
    device = read_device([(1, 0)], settings={"gate": gate})
    text = "\n".join(f"{name} {k % 2}\n{NATIVES[gate]}" for k, name in enumerate(CLIFFORDS[:23]))
    for circuit in (stim.Circuit(NATIVES[gate]), stim.Circuit(text)):
        qasm = to_qasm3(circuit, device=device)
        for native in (to_qiskit(circuit, device=device), qiskit.qasm3.loads(qasm)):
            assert Operator(native).equiv(unitary(str(circuit), "little"), atol=1e-6)
        assert Operator(to_cirq(circuit, device=device).unitary()).equiv(unitary(str(circuit), "big"), atol=1e-6)
        (tmp_path / "out.qasm").write_text(qasm)
        assert flagkit.read_circuit(tmp_path / "out.qasm").to_tableau() == circuit.to_tableau()


def test_a_symmetric_gate_takes_the_direction_that_the_target_lists():
    target, gates = Target(num_qubits=2), get_standard_gate_name_mapping()
    target.add_instruction(gates["cz"], {(1, 0): None})
    assert is_isa_circuit(to_qiskit(stim.Circuit("CZ 0 1"), device=target), target) == ""


def test_willow_accepts_the_circuit_and_its_detectors_are_silent():
    device = read_device(cirq_google.engine.load_median_device_calibration("willow_pink"))
    circuit = fitted(device)
    native = to_cirq(circuit, device=device)
    cirq_google.engine.create_device_from_processor_id("willow_pink").validate_circuit(native)
    for each in (native, to_cirq(circuit)):
        events, flips = detection_events(circuit, cirq.Simulator(seed=1).run_sweep(each, None, repetitions=8))
        assert events.shape == (8, 5) and not events.any() and not flips.any()


@pytest.mark.parametrize(
    "text, settings, words",
    [
        ("H 0\nCX 0 1", {}, "line 2: CX 0 1 is not native"),
        ("CZ 0 2", {}, "line 1: CZ 0 2 has no coupler"),
        ("M 0\nR 0", {"resets": False}, "line 2: R 0 resets a qubit"),
        ("MPP[noiseless] X0*X1", {}, "line 1: MPP X0.X1 is not native"),
        ("SPP Z0*X1", {"gate": "ECR"}, "line 1: SPP Z0.X1 is not the ECR"),
        ("MPAD 1", {}, "line 1: MPAD 1 records a constant"),
        ("H 0", {"basis": ["sx"]}, "has none of rz"),
    ],
)
def test_what_the_machine_cannot_run_is_refused(text, settings, words):
    with pytest.raises(InputError, match=words):
        to_qiskit(stim.Circuit(text), device=read_device([(0, 1), (1, 2)], settings=settings))


def test_every_form_of_results_gives_the_same_events():
    text = "M 0 1 2 3 4 5 6 7 8 9\nMPAD 0\nCX rec[-2] 0\nM 0\nOBSERVABLE_INCLUDE(1) rec[-11]\n"
    circuit = stim.Circuit(text + "DETECTOR rec[-12]\nDETECTOR rec[-3] rec[-2]\nDETECTOR rec[-1]")
    faulty = stim.Circuit("X 1 9") + circuit
    native = to_qiskit(faulty)
    ran = AerSimulator().run(native, shots=3, memory=True).result()
    sampled = SamplerV2().run([native], shots=3).result()
    bits = faulty.compile_sampler().sample(3)
    records = {str(k): bits[:, k].reshape(3, 1, 1) for k in range(12) if k != 10}
    forms = [ran, ran.get_counts(), ran.get_memory(), AerSimulator().run(native, shots=3).result()]
    forms += [sampled, sampled[0], sampled[0].data, BitArray.from_bool_array(bits, order="little")]
    for results in (*forms, cirq.ResultDict(records=records), bits, bits.astype(int).tolist()):
        events, flips = detection_events(circuit, results)
        assert (events.tolist(), flips.tolist()) == ([[False, True, True]] * 3, [[False, True]] * 3)


@pytest.mark.parametrize(
    "results, words",
    [
        ([[0, 1, 0]], r"shape \(1, 3\), but the circuit has 2"),
        ([[0, 2]], "other than 0 and 1"),
        ([[0, 1], [0]], "differ in length"),
        ({"011": 4}, "'011' is not a string of 2 bits"),
        (["0x4"], "'0x4' is not a string of 2 bits"),
        ({"01": 0.5}, "not of whole counts"),
        (cirq.ResultDict(records={"m": np.zeros((1, 1, 2))}), "at the key '0'"),
        ([cirq.ResultDict(records={})] * 2, "of 2 runs"),
        (None, "not a machine's results"),
    ],
)
def test_results_that_do_not_fit_are_refused(results, words):
    with pytest.raises(InputError, match=words):
        detection_events(stim.Circuit("M 0 1"), results)


def test_an_observable_of_paulis_is_refused():
    with pytest.raises(InputError, match="line 2: this observable includes Paulis"):
        detection_events(stim.Circuit("M 0\nOBSERVABLE_INCLUDE(0) Z0"), [[0]])


def test_the_command_writes_delays_in_nanoseconds_where_the_clock_is_unknown(tmp_path, capsys):
    figures = {"gate_error": 0.01, "measure_error": 0.01, "pulse_time": "20ns", "gate_time": "50.5ns"}
    (tmp_path / "d.json").write_text(json.dumps({"flagkit_device": 1, "couplers": [[0, 1], [1, 2]], **figures}))
    (tmp_path / "c.stim").write_text("R 0 1 2\nTICK\nCZ 0 1\nX 2")
    assert main(["export", str(tmp_path / "c.stim"), "--device", str(tmp_path / "d.json")]) == 0
    assert capsys.readouterr().out.splitlines()[2:] == ["cz $0, $1;", "x $2;", "delay[30.5ns] $2;"]
