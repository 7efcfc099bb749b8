import math
import random
import sys
import warnings
from pathlib import Path

import pytest
import qiskit
import stim
from qiskit import qasm3
from qiskit.circuit.classical import expr
from qiskit.quantum_info import Operator, random_clifford

from flagkit._base._errors import InputError
from flagkit._circuit._files import InputWarning, from_qiskit, load_program, read_circuit

DATA = Path(__file__).parent / "data"
HEAD = 'OPENQASM 3.0;\ninclude "stdgates.inc";\nqubit[3] q; bit[2] c; bit f;\n'
UNITARIES = [g for g in stim.gate_data().values() if g.is_unitary and not g.takes_pauli_targets and g.name != "II"]


def exported(circuit):
    return circuit.to_qasm(open_qasm_version=3)


def same_unitary(ours, theirs):
    tableau = (stim.Circuit(f"I {theirs.num_qubits - 1}") + ours).to_tableau()
    return Operator(tableau.to_unitary_matrix(endian="little")).equiv(Operator(theirs), atol=1e-5)


def test_stims_sample():
    expected = stim.Circuit("RX 0\nR 1 2 3 4\nCX 0 1 1 2 2 3 0 4 3 4\nMR 4\nDETECTOR rec[-1]")
    assert read_circuit(DATA / "stim_export_v3.qasm") == expected


def test_each_of_stims_gates_comes_back_as_itself(read):
    lines = [f"{gate.name} 1 0" for gate in UNITARIES if gate.is_two_qubit_gate] + ["C_XYZ 0", "SQRT_X_DAG 1"]
    lines += [f"{name} 0 !1" for name in ("M", "MX", "MY", "MR", "MRX", "MRY")] + ["R 0", "RX 0", "RY 1", "MPAD 0 1"]
    lines += ["TICK", "CX rec[-1] 0", "CY rec[-3] 1", "CZ rec[-4] 1", "CY sweep[2] 1", "DETECTOR"]
    lines += ["OBSERVABLE_INCLUDE(1) rec[-1] rec[-3]", "OBSERVABLE_INCLUDE(1) rec[-3]"]
    circuit = stim.Circuit("\n".join(lines))
    assert sorted_targets(read(exported(circuit))) == sorted_targets(circuit)


@pytest.mark.parametrize("version", [2, 3])
def test_a_gate_is_read_as_defined_with_a_note_where_stim_exported_another(read, version):
    for gate in (gate for gate in UNITARIES if gate.is_single_qubit_gate):
        circuit = stim.Circuit(f"{gate.name} 0")
        with warnings.catch_warnings(record=True) as notes:
            warnings.simplefilter("always")
            ours = read(circuit.to_qasm(open_qasm_version=version))
        text = circuit.to_qasm(open_qasm_version=2)
        assert same_unitary(ours, qiskit.QuantumCircuit.from_qasm_str(text))
        assert [gate.name in str(note.message) for note in notes] == ([] if ours == circuit else [True])
    with pytest.warns(InputWarning, match="defines hxy as H,"):
        assert read(HEAD + "gate hxy a { h a; } hxy q[0];") == stim.Circuit("H 0")


def sorted_targets(circuit):
    annotations = ("DETECTOR", "OBSERVABLE_INCLUDE")
    return [
        (i.name, i.gate_args_copy(), sorted(t.value for t in i.targets_copy())) if i.name in annotations else i
        for i in circuit
    ]


@pytest.mark.parametrize("task", ["surface_code:rotated_memory_x", "color_code:memory_xyz"])
def test_a_memory_keeps_its_detectors_and_observables(read, task):
    circuit = stim.Circuit.generated(task, distance=3, rounds=3)
    expected = stim.Circuit()
    for item in circuit.flattened():
        if item.name != "QUBIT_COORDS":
            expected.append(item.name, item.targets_copy(), [] if item.name == "DETECTOR" else item.gate_args_copy())
    assert sorted_targets(read(exported(circuit))) == sorted_targets(expected)


@pytest.mark.parametrize("version", [2, 3])
@pytest.mark.parametrize("line", ["MPP !X0*Y1*Z2 Y0", "MYY !0 1", "MXX 0 1", "MZZ 0 1", "SPP_DAG Y0*X1"])
def test_products_stay_as_the_gates_that_were_written(read, line, version):
    circuit = stim.Circuit(line)
    ours = read(circuit.to_qasm(open_qasm_version=version))
    assert ours.has_all_flows(circuit.flow_generators())
    assert "CX" in str(ours)


def test_paulis_in_observables_are_not_lost(read):
    circuit = stim.Circuit("OBSERVABLE_INCLUDE(0) X0\nH 0\nM 1\nOBSERVABLE_INCLUDE(0) Z0 rec[-1]")
    ours = read(exported(circuit))
    included = [i.targets_copy() for i in ours if i.name == "OBSERVABLE_INCLUDE" and i.targets_copy()]
    assert included == [[stim.target_x(0)], [stim.target_rec(-1)], [stim.target_z(0)]]
    assert ours.detector_error_model().num_observables == 1


def test_a_familiar_name_does_not_override_its_definition(read):
    body = "def mx(qubit a) -> bit { bit b; z a; h a; measure a -> b; h a; return b; }\ngate iswap a, b { cz a, b; }\n"
    assert read(HEAD + body + "def rx(qubit a) { reset a; x a; h a; }\nrx(q[0]); iswap q[0], q[1];") == stim.Circuit(
        "R 0\nX 0\nH 0\nCZ 0 1"
    )
    assert read(HEAD + body + "f = mx(q[1]);") == stim.Circuit("Z 1\nH 1\nM 1\nH 1")


def test_qiskits_gates_agree_with_their_matrices(read):
    circuit = qiskit.QuantumCircuit(3, global_phase=1)
    rng = random.Random(0)
    for gate in ["h", "sx", "sxdg", "sdg", "ecr", "iswap", "dcx", "cy", "swap", "rzz", "rxx", "rzx", "ry", "p"] * 2:
        angles = [rng.randrange(-3, 4) * math.pi / 2] if gate[0] in "rp" else []
        width = 1 if gate in ("h", "sx", "sxdg", "sdg", "ry", "p") else 2
        getattr(circuit, gate)(*angles, *rng.sample(range(3), width))
    circuit.cx(0, 1, ctrl_state=0)
    circuit.append(random_clifford(2, seed=1).to_instruction(), [2, 0])
    circuit.unitary([[0, 1], [1, 0]], [0])
    circuit.pauli("XY", [0, 1])
    assert same_unitary(read(qasm3.dumps(circuit)), circuit)


def test_qiskits_control_flow(read):
    circuit = qiskit.QuantumCircuit(qiskit.QuantumRegister(3, "q"), c := qiskit.ClassicalRegister(2, "c"))
    circuit.delay(100, 0)
    circuit.measure([0, 1], [0, 1])
    with circuit.if_test((c[1], 1)) as otherwise:
        circuit.x(2)
    with otherwise:
        circuit.z(2)
    with circuit.if_test(expr.bit_xor(c[0], c[1])):
        circuit.y(0)
    with circuit.for_loop(range(2)):
        circuit.h(1)
        circuit.barrier()
    expected = "I 0\nM 0 1\nCX rec[-1] 2\nCZ rec[-1] 2\nZ 2\nCY rec[-2] 0 rec[-1] 0\nH 1\nTICK\nH 1\nTICK"
    assert read(qasm3.dumps(circuit)) == stim.Circuit(expected)


def test_a_transpiled_circuit_keeps_the_devices_qubits(read):
    circuit = qiskit.QuantumCircuit(2, 1)
    circuit.h(0)
    circuit.cx(0, 1)
    circuit.measure(1, 0)
    options = {"coupling_map": [[0, 1], [1, 2]], "initial_layout": [1, 2], "basis_gates": ["rz", "sx", "ecr", "x"]}
    native = qiskit.transpile(circuit, **options, seed_transpiler=0)
    assert "$2" in qasm3.dumps(native)
    assert read(qasm3.dumps(native)).has_all_flows(from_qiskit(native).flow_generators())


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("h q; /* two\nlines */ cx q[0], q[-1];", "H 0 1 2\nCX 0 2"),
        ("c = measure q[1:2]; if (c[0] == 0) x q[0];", "M 1 2\nCX rec[-2] 0\nX 0"),
        ("c[1] = measure q[0]; if (c == 2) z q[1]; if (c == 1) h q[1];", "M 0\nCZ rec[-1] 1"),
        ("bit[2] obs; obs = 0; obs[0] = measure q[0];", "M 0"),
        ("if (f) { h q[0]; } else { s q[0]; }", "S 0"),
        (
            "f = measure q[0]; c[0] = f; f = measure q[1]; c[0] ^= f; if (!c[0]) {} else x q[2];",
            "M 0 1\nCX rec[-2] 2 rec[-1] 2",
        ),
        ("const int n = 2; for uint i in [0:n - 1] { cx q[i], q[i + 1]; }", "CX 0 1 1 2"),
        ("for i in [0:1] { for _ in {4, 7} { h q[i]; } }", "H 0 0 1 1"),
        ("for int i in {2, 0} { h q[i]; } let ends = q[{0, 2}]; reset ends;", "H 2 0\nR 0 2"),
        ("inv @ s q[0]; ctrl @ z q[0], q[1]; pow(2) @ t q[2]; rz(\u03c0 / 2) q[1];", "S_DAG 0\nCZ 0 1\nS 2 1"),
        ("gate ix a { x a; gphase(pi / 2); } ctrl @ ix q[0], q[1];", None),
        ("gate tt a { t a; t a; } tt q[0]; box { h q[1]; } qubit r; h r;", "S 0\nH 1 3"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_statements(read, body, expected):
    if expected is None:
        assert read(HEAD + body).to_tableau() == stim.Circuit("CX 0 1\nS 0").to_tableau()
    else:
        assert read(HEAD + body) == stim.Circuit(expected)


def test_operations_keep_their_lines_and_the_version_is_optional(tmp_path):
    text = "// a comment\nqubit[2] q;\nh q[0];\n\nfor int i in [0:0] {\n  h q[1];\n}\nh q[0];"
    (tmp_path / "in").write_text(text)
    assert [op.line for op in load_program(tmp_path / "in").ops()] == [3, 6, 8]


def test_a_pragma_is_ignored_aloud(read):
    with pytest.warns(InputWarning, match="line 4.*bit_flip"):
        assert read(HEAD + "#pragma noise bit_flip(0.1) q[0]\nh q[0];") == stim.Circuit("H 0")


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("h q[0];\nt q[0];", "line 5: t is not a Clifford"),
        ("h q[0]\nh q[1];", "line 4.*not valid OpenQASM"),
        ("h q[3];", r"line 4: q\[3\] is outside"),
        ("magic q[0];", "line 4: magic is not a gate"),
        ("cx q[0];", "acts on 2"),
        ("cx q[0], q[0];", "twice"),
        ("rz q[0];", "takes 1"),
        ("h c;", "qubits are expected"),
        ("c = measure q;", "3 bits cannot be stored in 2"),
        ("c = measure q[0:1];\nif (c == 3) x q[2];", "line 5.*2 measured bits"),
        ("c = measure q[0:1];\nif (c[0]) { if (c[1]) x q[2]; }", "line 5.*2 measured bits"),
        ("f = measure q[0];\nif (f) h q[1];", "line 5.*only the Pauli"),
        ("f = measure q[0];\nif (f) c[0] = measure q[1];", "line 5.*only the Pauli"),
        ("while (f) { h q[0]; }", "while loop has no counterpart"),
        ("input float theta;", "theta has no value"),
        ('include "mine.inc";', "Paste its definitions"),
        ("h $0;", "one kind only"),
        ("qubit[16000000] big;", "limit"),
        ("for int i in [0:1000000000000] { h q[0]; }", "limit"),
        ("def again(qubit a) { again(a); }\nagain(q[0]);", "line 5.*limit"),
        ("gate again a { again a; }\nagain q[0];", "line 5.*limit"),
        ("rx(1 / 0) q[0];", "line 4"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals(read, body, message, capsys):
    with pytest.raises(InputError, match=message):
        read(HEAD + body)
    assert not capsys.readouterr().err


def test_a_missing_parser(read, monkeypatch):
    monkeypatch.setitem(sys.modules, "openqasm3.parser", None)
    with pytest.raises(InputError, match=r"pip install .*qasm"):
        read(HEAD)


def test_damaged_files_read_or_are_explained(read):
    rng = random.Random(0)
    whole = HEAD + "gate g(t) a { rz(t) a; }\ndef m(qubit a) -> bit { return measure a; }\ng(pi) q[0:1];\n"
    whole += "f = m(q[0]) ^ 1;\nif (f == 1) { x q[1]; }"
    outcomes = set()
    for _ in range(60):
        text = list(whole)
        at = rng.randrange(len(HEAD), len(text))
        text[at : at + rng.randint(0, 3)] = rng.choices('{}[](),;"/-> \n09.qé$', k=rng.randint(0, 2))
        try:
            outcomes.add(type(read("".join(text))))
        except InputError as error:
            outcomes.add(InputError)
            assert "in.qasm" in str(error)
    assert outcomes == {stim.Circuit, InputError}
