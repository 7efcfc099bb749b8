"""OpenQASM 2 as Quantinuum's tools and qiskit write it."""

import itertools
from pathlib import Path

import numpy as np
import pytest
import qiskit
import stim
from qiskit import qasm2
from scipy.linalg import expm

from flagkit._base._errors import InputError
from flagkit._circuit._files import read_circuit

DATA = Path(__file__).parent / "data"
HEAD = 'OPENQASM 2.0;\ninclude "hqslib1.inc";\nqreg q[2];\ncreg c[2];\ncreg scratch[1];\n'
X, Y, Z = (stim.PauliString(letter).to_unitary_matrix(endian="little") for letter in "XYZ")
QUARTERS = range(-1, 3)


def rotation(generator):
    """The rotation whose generator is given in quarter turns."""
    return expm(-0.25j * np.pi * generator.astype(complex))


def native_gates():
    yield "ZZ q[0],q[1];", rotation(np.kron(Z, Z))
    yield "ZZ() q[0],q[1];", rotation(np.kron(Z, Z))
    for a in QUARTERS:
        yield f"Rz({a}*pi/2) q[0];", rotation(a * Z)
        yield f"RZZ({a / 2}*pi) q[0],q[1];", rotation(a * np.kron(Z, Z))
    for a, b in itertools.product(QUARTERS, repeat=2):
        axis = np.cos(b * np.pi / 2) * X + np.sin(b * np.pi / 2) * Y
        yield f"U1q({a}*pi/2,{b}*pi/2) q[0];", rotation(a * axis)
    yield "U1q(pi,pi/4) q[0];", rotation(2 * (X + Y) / np.sqrt(2))
    for a, b, c in [(1, 0, 0), (1, 1, 1), (0, -1, 2), (1, -1, 0)]:
        generator = a * np.kron(X, X) + b * np.kron(Y, Y) + c * np.kron(Z, Z)
        yield f"Rxxyyzz({a}*pi/2,{b}*pi/2,{c}*pi/2) q[0],q[1];", rotation(generator)


def test_quantinuums_native_gates_have_their_matrices(read):
    for statement, matrix in native_gates():
        ours = read(HEAD + statement).to_tableau().to_unitary_matrix(endian="little")
        assert abs(np.vdot(ours, matrix)) == pytest.approx(len(matrix), abs=1e-4), statement


def test_a_native_gate_stays_one_gate(read):
    body = "ZZ q[0],q[1]; U1q(pi/2,0) q[1]; Rxxyyzz(0.5*pi,0.0*pi,0.0*pi) q[0],q[1]; sleep(2) q[0]; order2 q[0],q[1];"
    assert read(HEAD + body) == stim.Circuit("SQRT_ZZ 0 1\nSQRT_X 1\nSQRT_XX 0 1\nI 0\nTICK")


def test_quantinuums_sample():
    assert read_circuit(DATA / "hqslib.qasm") == stim.Circuit("R 0 1 2 3 4\nH 0\nCX 0 1 1 2 2 3 0 4 3 4\nM 4")


def test_quantinuums_assignments_and_conditions(read):
    body = "c = 0;\nmeasure q -> c;\nif(c[1]==1) x q[0];\nscratch[0] = (c[0] ^ c[1]);\nif(scratch[0]==0) z q[1];"
    assert read(HEAD + body) == stim.Circuit("M 0 1\nCX rec[-1] 0\nCZ rec[-2] 1 rec[-1] 1\nZ 1")


@pytest.mark.parametrize(
    "statement", ["RZZ(0.3*pi) q[0],q[1];", "U1q(pi/2,pi/4) q[0];", "Rxxyyzz(pi/4,0,0) q[0],q[1];"]
)
def test_other_angles_are_refused(read, statement):
    with pytest.raises(InputError, match=r"line 6.*not a Clifford"):
        read(HEAD + statement)


def test_every_delay_is_an_idle(read):
    assert read_circuit(DATA / "two_delays.qasm") == stim.Circuit("H 0\nI 1\nCX 0 1\nI 0")
    circuit = qiskit.QuantumCircuit(2)
    for duration in range(1, 5):
        circuit.delay(duration, duration % 2)
    assert read(qasm2.dumps(circuit)) == stim.Circuit("I 1 0 1 0")


def test_a_gate_that_is_only_called_delay_keeps_its_definition(read):
    assert read('include "qelib1.inc"; qreg q[1]; gate delay_2 a { x a; } delay_2 q[0];') == stim.Circuit("X 0")
