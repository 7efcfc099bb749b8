"""Conditions, loops and boxes, from qiskit and through OpenQASM."""

import itertools
import math
import random
from pathlib import Path

import pytest
import stim
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, qasm3
from qiskit.circuit import Gate
from qiskit.circuit.classical import expr, types

from flagkit._base._errors import InputError
from flagkit._circuit._files import from_qiskit, read_circuit, write_circuit

HERALDED = Path(__file__).parents[1] / "cases" / "files" / "herald_feedback.stim"


@pytest.mark.parametrize(
    "circuit",
    [
        stim.Circuit.from_file(HERALDED),
        stim.Circuit("M 1\nHERALDED_ERASE(0.1) 0 1\nM 0\nCZ rec[-2] 0 1 rec[-3]\nXCZ 1 rec[-2]\nCY rec[-1] 1"),
        stim.Circuit("MPAD(0.1) 0\nCY rec[-1] 0\nMPP(0.1) X0*X0\nCX rec[-1] 0 sweep[0] 1"),
    ],
    ids=["herald", "erasure", "constants"],
)
def test_feedback_on_a_record_that_no_statement_makes(tmp_path, read, circuit):
    write_circuit(circuit, tmp_path / "out.qasm")
    assert read_circuit(tmp_path / "out.qasm") == circuit
    text = (tmp_path / "out.qasm").read_text()
    # The release wrote no comment after such feedback.
    released = "\n".join(line.partition("// stim: CX rec")[0] for line in text.split("\n"))
    assert read(released) == circuit


def test_feedback_on_a_herald_that_was_edited_away_is_refused(tmp_path, read):
    write_circuit(HERALDED, tmp_path / "out.qasm")
    lines = (tmp_path / "out.qasm").read_text().split("\n")
    with pytest.raises(InputError, match="no longer do what its comment"):
        read("\n".join(line for line in lines if "HERALDED" not in line))


def blank():
    return QuantumCircuit(QuantumRegister(4, "q"), ClassicalRegister(3, "c"))


def random_parity(rng, bits):
    """An expression, and the function of the bits' values that it is."""
    kind = rng.choice(["bit", "bit", "xor", "not", "equal", "index"])
    if kind in ("bit", "index"):
        i = rng.randrange(3)
        return expr.lift(bits[i]) if kind == "bit" else expr.index(bits, i), lambda c: c[i]
    left, f = random_parity(rng, bits)
    if kind == "not":
        return expr.logic_not(left), lambda c: 1 - f(c)
    right, g = random_parity(rng, bits)
    if kind == "xor":
        return expr.bit_xor(left, right), lambda c: f(c) ^ g(c)
    return expr.equal(left, right), lambda c: int(f(c) == g(c))


def add_random_block(rng, circuit, depth=0):
    """Adds statements that keep basis states such, and returns what they do to the qubits and the bits."""
    steps = []
    for _ in range(rng.randint(2, 3)):
        kind = rng.choice(["measure", "if", "if", "cx", "for", "box"][: 6 if depth < 2 else 4])
        a, b = rng.sample(range(4), 2)
        if kind == "measure":
            circuit.measure(a, b % 3)
            steps.append(lambda q, c, a=a, b=b: c.__setitem__(b % 3, q[a]))
        elif kind == "cx":
            circuit.cx(a, b)
            steps.append(lambda q, c, a=a, b=b: q.__setitem__(b, q[a] ^ q[b]))
        elif kind == "if":
            condition, holds = random_parity(rng, circuit.cregs[0])
            with circuit.if_test(condition) as otherwise:
                circuit.x(a)
            with otherwise:
                circuit.y(b)
            steps.append(lambda q, c, a=a, b=b, f=holds: q.__setitem__(a if f(c) else b, 1 - q[a if f(c) else b]))
        else:
            with circuit.for_loop(range(2)) if kind == "for" else circuit.box():
                inner = add_random_block(rng, circuit, depth + 1)
            steps += inner * (2 if kind == "for" else 1)
    return steps


@pytest.mark.parametrize("seed", range(12))
def test_random_control_flow_does_what_it_says(read, seed):
    circuit = blank()
    circuit.measure([0, 1, 2], [0, 1, 2])
    steps = add_random_block(random.Random(seed), circuit)
    for ours in from_qiskit(circuit), read(qasm3.dumps(circuit)):
        for start in itertools.product([0, 1], repeat=4):
            qubits, bits = list(start), list(start[:3])
            for step in steps:
                step(qubits, bits)
            flips = stim.Circuit("X " + " ".join(str(q) for q in range(4) if start[q]))
            assert list((flips + ours + stim.Circuit("M 0 1 2 3")).reference_sample()[-4:]) == qubits


def test_a_loops_parameter_a_variable_and_a_switch():
    circuit = blank()
    c = circuit.cregs[0]
    with circuit.for_loop([1, 2]) as turns:
        circuit.rz(turns * math.pi / 2, 0)
    circuit.measure([0, 1], [0, 1])
    parity = circuit.add_var("parity", expr.bit_xor(c[0], c[1]))
    circuit.store(c[0], False)
    with circuit.if_test(parity):
        circuit.z(3)
    with circuit.switch(c) as case:
        with case(2, 3):
            circuit.x(2)
        with case(case.DEFAULT):
            circuit.y(2)
    expected = "S 0\nZ 0\nM 0 1\nCZ rec[-2] 3 rec[-1] 3\nCX rec[-1] 2\nY 2\nCY rec[-1] 2"
    assert from_qiskit(circuit) == stim.Circuit(expected)


def test_a_gate_of_ones_own_may_be_named_like_an_instruction():
    circuit, body = blank(), QuantumCircuit(1)
    body.h(0)
    for name in "box", "measure", "for_loop":
        gate = Gate(name, 1, [])
        gate.definition = body
        circuit.append(gate, [0])
    assert from_qiskit(circuit) == stim.Circuit("H 0 0 0")


@pytest.mark.parametrize(
    ("block", "inside", "message"),
    [
        (lambda qc, c: qc.if_test(expr.logic_and(c[0], c[1])), lambda qc: qc.x(2), "2 measured bits"),
        (lambda qc, c: qc.if_test(expr.bit_xor(c[0], c[1])), lambda qc: qc.h(2), "only the Pauli"),
        (lambda qc, c: qc.if_test((c[0], 1)), lambda qc: qc.measure(2, 2), "only the Pauli"),
        (lambda qc, c: qc.if_test(qc.add_input("v", types.Bool())), lambda qc: qc.x(2), "no value"),
        (lambda qc, c: qc.while_loop((c[0], 1)), lambda qc: qc.x(2), "while_loop has no counterpart"),
        (lambda qc, c: qc.for_loop(range(2)), lambda qc: qc.break_loop(), "break_loop has no counterpart"),
        (lambda qc, c: qc.for_loop(range(10**12)), lambda qc: qc.x(2), "limit"),
    ],
    ids=range(7),
)
def test_refusals(block, inside, message):
    circuit = blank()
    circuit.measure([0, 1], [0, 1])
    with block(circuit, circuit.cregs[0]):
        inside(circuit)
    with pytest.raises(InputError, match=f"instruction 3 of the qiskit circuit: .*{message}"):
        from_qiskit(circuit)
