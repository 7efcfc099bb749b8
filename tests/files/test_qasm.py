import math
import random
import sys

import numpy as np
import pytest
import qiskit
import stim
from qiskit import qasm2
from qiskit.quantum_info import Clifford, Operator, random_clifford

from flagkit import to_qiskit
from flagkit._base._errors import InputError
from flagkit._circuit._files import from_qiskit, load_program, read_circuit, write_circuit

HEAD = 'OPENQASM 2.0;\ninclude "qelib1.inc";\nqreg q[2]; qreg a[1]; creg c[2]; creg f[1];\n'
UNITARIES = [gate for gate in stim.gate_data().values() if gate.is_unitary and not gate.takes_pauli_targets]
EVERYTHING = stim.Circuit("""
    QUBIT_COORDS(0.5, 1) 0
    RX 0
    RY 3
    DEPOLARIZE2(0.0123456789) 0 3
    TICK
    MPP[noiseless] !X0*Y3
    HERALDED_ERASE(0.25) 1
    REPEAT 2 {
        MRX(0.125) 0
        CY rec[-1] 3
        DETECTOR[flag](1, 2) rec[-1]
    }
    CX sweep[0] 1
    MPAD 0
    OBSERVABLE_INCLUDE(0) rec[-2] rec[-5]
""")


def same_unitary(ours, theirs):
    tableau = (stim.Circuit(f"I {theirs.num_qubits - 1}") + ours).to_tableau()
    return Operator(tableau.to_unitary_matrix(endian="little")).equiv(Operator(theirs), atol=1e-5)


def test_the_comparison_sees_signs():
    circuit = qiskit.QuantumCircuit(1)
    circuit.s(0)
    assert same_unitary(stim.Circuit("S 0"), circuit)
    assert not same_unitary(stim.Circuit("S_DAG 0"), circuit)


def test_registers_custom_gates_barriers_and_feedback(read):
    body = "gate link(t) x,y { rz(t) x; cx x,y; }\nh q; // déjà\nlink(-pi/2) q[1],a[0];\nbarrier q;\n"
    body += "measure a[0] -> f[0];\nmeasure q -> c;\nif(f==1) z q[0];\nif(f==0) x q[1];\nreset a;"
    expected = stim.Circuit("H 0 1\nS_DAG 1\nCX 1 2\nTICK\nM 2 0 1\nCZ rec[-3] 0\nX 1\nCX rec[-3] 1\nR 2")
    for encoding in ("utf-8-sig", "utf-16", "cp1252"):
        assert read((HEAD + body).replace("\n", "\r\n"), encoding) == expected


def test_case_does_not_matter(read):
    expected = stim.Circuit("H 0\nCX 0 2\nSQRT_X 1\nM 0")
    body = "h q[0];\ncx q[0],a[0];\nrx(pi/2) q[1];\nmeasure q[0] -> c[0];"
    assert read((HEAD + body).lower()) == read(HEAD + body.replace("cx", "CX")) == expected


@pytest.mark.parametrize("seed", range(8))
def test_gates_agree_with_qiskits_matrices(read, seed):
    rng = random.Random(seed)
    one = ["h", "s", "sdg", "sx", "sxdg", "y", "id", "rx({})", "ry({})", "rz({})", "p({})", "u2({},{})", "u3({},{},{})"]
    two = ["cx", "cy", "cz", "swap", "rzz({})", "rxx({})", "cp(pi)", "crz(pi)"]
    text = HEAD + "gate tt x { t x; t x; }\ntt q[0];\n"
    for gate in rng.choices(one + two, k=15):
        angles = (rng.choice([f"{k}*pi/2", f"{k * math.pi / 2:.8f}"]) for k in rng.choices(range(-4, 5), k=3))
        text += f"{gate.format(*angles)} {','.join(rng.sample(['q[0]', 'q[1]', 'a[0]'], 1 + (gate in two)))};\n"
    assert same_unitary(read(text), qasm2.loads(text, custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS))


def test_every_stim_gate_is_written_rightly():
    lines = [f"{gate.name} {'1 0' if gate.is_two_qubit_gate else '0'}" for gate in UNITARIES] + ["SPP X0*Y1*!Z2"]
    for circuit in map(stim.Circuit, lines):
        assert same_unitary(circuit, to_qiskit(circuit)), circuit


@pytest.mark.parametrize(
    "line", ["MX !0", "MY 0", "MRY !0", "RX 0", "RY 0", "MYY 0 1", "MPP !X0*Y1*Z2", "MPP X0*Z0*Y0*Y1*X1*Z1*Z2"]
)
def test_measurements_are_written_with_their_flows(line):
    circuit = stim.Circuit(line)
    converted = to_qiskit(circuit)
    converted.metadata = {}
    assert from_qiskit(converted).has_all_flows(circuit.flow_generators())


def test_round_trips_lose_nothing(tmp_path):
    write_circuit(EVERYTHING, tmp_path / "out.qasm")
    assert read_circuit(tmp_path / "out.qasm") == EVERYTHING.flattened()
    assert qasm2.load(tmp_path / "out.qasm").num_clbits == EVERYTHING.num_measurements
    assert from_qiskit(to_qiskit(EVERYTHING)) == EVERYTHING


def test_an_edited_export_is_not_silently_restored(tmp_path, read):
    write_circuit(stim.Circuit("MX 0\nM 1\nDETECTOR rec[-2]"), tmp_path / "out.qasm")
    text = (tmp_path / "out.qasm").read_text()
    with pytest.raises(InputError, match="no longer do what"):
        read(text.replace("h q[0];", "s q[0];", 1))
    with pytest.raises(InputError, match="added, removed or reordered"):
        read(text.replace("measure q[1] -> rec[1];", "measure q[1] -> rec[1];" * 2))
    edited = to_qiskit(stim.Circuit("M 0 1\nDETECTOR[flag] rec[-2]"))
    edited.x(0)
    assert from_qiskit(edited) == stim.Circuit("M 0 1\nX 0\nDETECTOR[flag] rec[-2]")


def test_qiskits_objects():
    clifford = random_clifford(3, seed=1)
    assert same_unitary(from_qiskit(clifford), clifford.to_circuit())
    circuit = qiskit.QuantumCircuit(3)
    circuit.append(clifford, [2, 0, 1])
    circuit.unitary(np.array([[1, 0], [0, 1j]]), [1])
    circuit.ecr(0, 2)
    circuit.pauli("XY", [0, 1])
    assert same_unitary(from_qiskit(circuit), circuit)
    assert load_program(Clifford.from_label("H")).qubits == (0,)
    circuit.unitary(np.diag([1, np.exp(0.3j)]), [1])
    with pytest.raises(InputError, match=r"instruction 5.*not a Clifford"):
        from_qiskit(circuit)


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("h q[0];\n\nt q[1];", "line 6: t is not a Clifford"),
        ("rz(1.57) q[0];", r"line 4: rz\(1.57\)"),
        ("gate g x { t x; }\nh q;\ng q[0];", "line 6: g is not"),
        ("ccx q[0],q[1],a[0];", "line 4: ccx"),
        ("opaque magic x;\nmagic q[0];", "line 5.*no definition"),
        ("h q[0];\ncx q[0],q[5];", "line 5.*not valid"),
        ("measure q -> c;\nif(c==2) x a[0];", "line 5.*2 measured bits"),
        ("measure a -> f;\nif(f==1) h q[0];", "line 5.*only the Pauli"),
        ("qreg big[16000000];", "line 4.*limit"),
        ("qreg big[99000];\n" + "h big;\n" * 5, "line 9.*limit"),
        ("h q[" + "9" * 30 + "];", "line 4.*too large"),
        ("rx(" + "0+" * 3000 + "0) q[0];", "line 4.*Simplify"),
        ("rx(1/0) q[0];", "line 4"),
        ("h q;\nrz q[0];", "line 5.*parameter"),
        ("gate g x { rz x; }\ng q[0];", "line 5: g cannot be worked out"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals(read, body, message):
    with pytest.raises(InputError, match=message):
        read(HEAD + body)


def test_another_version_and_a_missing_qiskit(read, monkeypatch):
    with pytest.raises(InputError, match="reads OpenQASM 2 and 3"):
        read("OPENQASM 4.0;\nqubit q;")
    monkeypatch.setitem(sys.modules, "qiskit", None)
    with pytest.raises(InputError, match=r"pip install .*qasm"):
        read(HEAD)


def test_damaged_files_read_or_are_explained(read):
    rng, read_some = random.Random(0), 0
    whole = HEAD + "gate g(t) x { rz(t) x; }\ng(pi) q;\nmeasure a -> f;\nif(f==1) x q[1];\nh a[0]; // stim: H[x] 2\n"
    for _ in range(250):
        text = list(whole)
        at = rng.randrange(len(text))
        text[at : at + rng.randint(0, 3)] = rng.choices('{}[](),;"/-> \n09.qé', k=rng.randint(0, 2))
        try:
            read_some += read("".join(text)).num_qubits <= 100
        except InputError as error:
            assert "in.qasm" in str(error)
    assert 0 < read_some < 250
