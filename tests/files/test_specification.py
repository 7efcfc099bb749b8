"""OpenQASM 3 as its specification means it: gates against dense matrices, and values against their definitions."""

import cmath
import math
import random
from pathlib import Path

import numpy as np
import pytest
import stim
from qiskit import qasm3
from qiskit.quantum_info import Operator

from flagkit._base._errors import InputError
from flagkit._circuit._files import InputWarning, read_circuit

CASES = Path(__file__).parents[1] / "cases" / "files"
HEAD = 'OPENQASM 3.0;\ninclude "stdgates.inc";\nqubit[3] q; bit[2] c; bit f;\n'


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("integer_division", "H 0 1"),
        ("cast_copies", "H 0\nM 0 1\nCX rec[-2] 2"),
        ("redefined_x", "Z 0\nCZ 0 1"),
        ("controlled_phase", "CX 0 1"),
    ],
)
def test_samples(name, expected, recwarn):
    assert read_circuit(CASES / f"{name}.qasm") == stim.Circuit(expected)
    assert not recwarn


@pytest.mark.parametrize(
    ("declarations", "truth"),
    [
        ("", "7 / 2 == 3 && -7 / 2 == -3 && -7 % 2 == -1 && 7 % -2 == 1 && mod(7, 4) == 3"),
        ("", "7.0 / 2 == 3.5 && 2.0 ** 2 / 8 == 0.5 && 2 ** 2 / 8 == 0 && 3 ** 40 % 10 == 1 && 2 ** -1 == 0.5"),
        ("float x = 1; int n = 3.7; int m = -3.7;", "x / 2 == 0.5 && float(1) / 2 == 0.5 && n == 3 && m == -3"),
        ("uint[2] u = 5; uint[2] v = -1;", "u == 1 && v == 3 && int[2](v) == -1 && ~u == 2 && v << 1 == 2"),
        ("", "(5 ^ 1) == 4 && (6 & 3) + 1 == 3 && ~1 == -2 && (true | -4) == -3 && 1 << 4 == 16 && bool(-1)"),
        ("", "bool(0.5) && !(~true)"),
        ('bit[4] b = "1001";', 'int[4](b) == -7 && uint[4](b) == 9 && b >> 1 == "0100" && rotl(b, 1) == "0011"'),
        ("uint[6] b = 37;", 'popcount(b) == 3 && rotl(b, 3) == 44 && rotr(b, 1) == 50 && b[0:2] == "101"'),
        ("angle[4] a = 7 * (pi / 8); angle[4] b = pi / 8;", "a + b == pi && b - a == 5 * pi / 4 && a / b == 7"),
        ("angle[4] a = 7 * (pi / 8); angle b = -pi / 2;", "a / 2 == 3 * pi / 8 && b / 3 < 1.6 && b / 3 > 1.5"),
        ("angle[2] a = pi / 3; float[32] x = 0.1;", 'a == pi / 2 && bit[2](a) == "01" && x != 0.1'),
        ("int n = 1; { n += 1; int n = 7; n *= 2; } n /= 2;", "n == 1 && floor(2.5) / 4 == 0.5"),
        ("def half(float x) -> float { return x / 2; } def cut(float x) -> int { return x; }", "half(1) > cut(0.9)"),
        ("def spoil(bit b) -> bit { b = 1; return b; } bit g = spoil(f);", "g && !f"),
        ('c = "01"; int n = 0; for bit b in c { c = "00"; n += b; b = 1; }', "n == 1 && c == 0"),
        ("float sum = 0; for float x in {1, 2} { sum += x / 2; }", "sum == 1.5"),
        ("def m(qubit a) -> bit { return measure a; }", "true || m(q[1])"),
    ],
    ids=range(17),
)
def test_classical_values(read, declarations, truth):
    assert read(f"{HEAD}{declarations} if ({truth}) x q[0]; else z q[0];") == stim.Circuit("X 0")


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("f = measure q[0]; bool b = f; int n = int(f); f = 0; if (b) x q[1]; if (n > 0) z q[1];", "X Z"),
        ("c[1] = measure q[0]; if (int[2](c) < 0) x q[1]; if (c >= 2) z q[1]; if (c < 3) {} else y q[1];", "X Z"),
        ("c[0] = measure q[0]; c <<= 1; if (c == 2) x q[1]; if (c[1]) { if (!c[1]) h q[1]; z q[1]; }", "X Z"),
    ],
)
def test_measured_values(read, body, expected):
    assert read(HEAD + body) == stim.Circuit("\n".join(["M 0", *(f"C{p} rec[-1] 1" for p in expected.split())]))


def test_a_gate_keeps_the_meaning_that_it_had_where_it_was_defined(read):
    body = "int k = 1; gate g a { x a; rz(k * pi) a; } k = 2; gate x a { h a; } g q[0]; x q[0];"
    assert read(HEAD + body) == stim.Circuit("X 0\nZ 0\nH 0")


def test_a_power_repeats_a_definition_and_a_control_reaches_each_of_its_gates(read):
    body = "gate g a, b { h a; cx a, b; } pow(-2) @ g q[0], q[1];"
    assert read(HEAD + body) == stim.Circuit("CX 0 1\nH 0\nCX 0 1\nH 0")
    wide = "qubit[3] r; gate p5 a, b, d, e, g { x a; z b; y g; gphase(pi); }"
    wide += "ctrl @ p5 q[0], q[1], q[2], r[0], r[1], r[2];"
    assert read(HEAD + wide) == stim.Circuit("CX 0 1\nCZ 0 2\nCY 0 5\nZ 0")


def test_readings_that_surprise_are_noted(read):
    with pytest.warns(InputWarning, match="line 4: 1/2 is the integer 0"):
        assert read(HEAD + "pow(1/2) @ x q[0];") == stim.Circuit("I 0")
    with pytest.warns(InputWarning, match="line 4: U has the specification's global phase"):
        assert read(HEAD + "ctrl @ U(pi, 0, pi) q[0], q[1];") == stim.Circuit("CX 0 1\nS 0")


def test_quantinuums_angles_are_real(read, recwarn):
    assert read('OPENQASM 2.0; include "hqslib1.inc"; qreg q[1]; Rz(1/2*pi) q[0];') == stim.Circuit("S 0")
    assert not recwarn


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("array[int, 2] a = {0, 1};", "the type array"),
        ("complex z = 1;", "the type complex"),
        ("rx(pi * (1us / 500ns)) q[0];", "durations"),
        ("int[2] n = 2;", r"does not fit in int\[2\]"),
        ("uint n = 0; h q[(n - 1) % 3];", "'%' on a uint"),
        ("const int n = 0; n = 1;", "n is a constant"),
        ("int n; h q[n];", "n has no value"),
        ("int n = 0; f = measure q[0]; if (f) n = 1;", "only the Pauli"),
        ("f = measure q[0]; if (int[1](f) == 1) x q[1];", r"int\[1\] has a sign"),
        ("f = measure q[0]; if (f + 1 == 2) x q[1];", r"'\+' on measured bits"),
        ("c = measure q[0:1]; if (uint[1](c) == 1) x q[2];", "2 measured bits do not fit"),
        ("def m(qubit a) -> bit { return measure a; } f = m(q[0]); f = f && m(q[1]);", "only for some results"),
        ("h q[2:1];", "slice of q is empty"),
        ("h q[-5:1];", "outside"),
        ("for int i in [0:] h q[0];", "both its ends"),
        ("for int i in [0:1] { break; }", "break statement"),
        ("switch (1) { case 1 { h q[0]; } }", "switch statement"),
        ("end;", "end statement"),
        ("extern e(int) -> int;", "extern declaration"),
        ("gate g a { for int i in [0:1] { h a; } } g q[0];", "for in loop in the gate g"),
        ("ctrl @ h q[0], q[1];", "ctrl @ h is not a Clifford"),
        ("ctrl(2) @ x q[0], q[1], q[2];", "not a Clifford"),
        ("rx(9 ** 9 ** 9) q[0];", "limit"),
    ],
    ids=lambda value: value[:20],
)
def test_what_is_not_read_is_refused_by_name(read, body, message):
    with pytest.raises(InputError, match=f"line 4: .*{message}"):
        read(HEAD + body)


def built_in(theta, phi, lam):
    turn = cmath.exp(1j * theta)
    top = [1 + turn, -1j * cmath.exp(1j * lam) * (1 - turn)]
    return np.array([top, [1j * cmath.exp(1j * phi) * (1 - turn), cmath.exp(1j * (phi + lam)) * (1 + turn)]]) / 2


def under_control(matrix, value=1):
    """The first qubit is the leftmost factor."""
    return np.kron(np.diag([value, 1 - value]), np.eye(len(matrix))) + np.kron(np.diag([1 - value, value]), matrix)


def on_qubits(matrix, qubits, n):
    order = np.argsort([*qubits, *(q for q in range(n) if q not in qubits)])
    whole = np.kron(matrix, np.eye(2 ** (n - len(qubits)))).reshape([2] * 2 * n)
    return whole.transpose([*order, *(order + n)]).reshape(2**n, 2**n)


def root(matrix):
    values, vectors = np.linalg.eig(matrix)
    return vectors * np.sqrt(values.round(9) + 1e-14j) @ np.linalg.inv(vectors)


X, Y, Z = np.array([[0, 1], [1, 0]]), np.array([[0, -1j], [1j, 0]]), np.diag([1, -1])
STANDARD = {
    **{"x": lambda: X, "y": lambda: Y, "z": lambda: Z, "h": lambda: (X + Z) / 2**0.5, "s": lambda: np.diag([1, 1j])},
    **{"sx": lambda: root(X), "cx": lambda: under_control(X), "cy": lambda: under_control(Y)},
    "p": lambda a: np.diag([1, cmath.exp(1j * a)]),
    "rz": lambda a: np.diag([cmath.exp(-0.5j * a), cmath.exp(0.5j * a)]),
    "ry": lambda a: math.cos(a / 2) * np.eye(2) - 1j * math.sin(a / 2) * Y,
}
PHASED = {
    "U": built_in,
    "u3": lambda a, b, c: cmath.exp(-0.5j * (a + b + c)) * built_in(a, b, c),
    "gphase": lambda a: np.array([[cmath.exp(1j * a)]]),
}
MODIFIERS = {
    **{"inv": lambda m: m.conj().T, "ctrl": under_control, "negctrl": lambda m: under_control(m, 0)},
    **{"pow(2)": lambda m: m @ m, "pow(-3)": lambda m: np.linalg.matrix_power(m, -3), "pow(0.5)": root},
}


def random_calls(rng, gates, modifiers, names, count):
    """Statements on these qubits, and their product."""
    texts, matrices = [], []
    while len(texts) < count:
        name = rng.choice(list(gates))
        turns = [rng.choice([-2, 0, 1, 2, 2, 4]) for _ in range(gates[name].__code__.co_argcount)]
        matrix = gates[name](*(turn * math.pi / 2 for turn in turns))
        text = name + (f"({', '.join(f'{turn} * pi / 2' for turn in turns)})" if turns else "")
        for modifier in rng.choices(modifiers, k=rng.choice([0, 1, 1, 2])):
            matrix = MODIFIERS[modifier](matrix)
            text = f"{modifier} @ {text}"
        if len(matrix) <= 2 ** len(names):
            qubits = rng.sample(range(len(names)), len(matrix).bit_length() - 1)
            texts.append(f"{text} {', '.join(names[q] for q in qubits)};")
            matrices.append(on_qubits(matrix, qubits, len(names)))
    return " ".join(texts), np.linalg.multi_dot([*matrices[::-1], np.eye(2 ** len(names))])


def is_clifford(matrix):
    n = len(matrix).bit_length() - 1
    images = (matrix @ on_qubits(pauli, [q], n) @ matrix.conj().T for q in range(n) for pauli in (X, Z))
    paulis = [p.to_unitary_matrix(endian="big") for p in stim.PauliString.iter_all(n)]
    return all(any(abs(np.vdot(p, image)) > len(matrix) - 1e-5 for p in paulis) for image in images)


def random_program(rng, gates, modifiers, own_names):
    """Two definitions, of which the second may use the first, and one call."""
    text = 'OPENQASM 3.0; include "stdgates.inc"; qubit[3] q;\n'
    gates = {name: gate for name, gate in gates.items() if name not in own_names}
    own = {}
    for name, qubits in zip(own_names, (["a"], ["a", "b"][: rng.randint(1, 2)]), strict=True):
        body, matrix = random_calls(rng, gates | own, modifiers, qubits, rng.randint(1, 2))
        text += f"gate {name} {', '.join(qubits)} {{ {body} }}\n"
        own[name] = (lambda fixed: lambda: fixed)(matrix)
    call, matrix = random_calls(rng, rng.choice([gates, own, own]), modifiers, ["q[0]", "q[1]", "q[2]"], 1)
    return text + call, matrix


def matrix_of(circuit):
    return Operator((stim.Circuit("I 2") + circuit).to_tableau().to_unitary_matrix(endian="big"))


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_random_gates_are_read_exactly_when_they_are_clifford(read, programs=80):
    rng, refused = random.Random(0), 0
    for _ in range(programs):
        names = rng.sample(["x", "z", "h", "cx", "rz", "swap", "mine"], 2)
        text, matrix = random_program(rng, STANDARD | PHASED, list(MODIFIERS), names)
        if is_clifford(matrix):
            assert matrix_of(read(text)).equiv(matrix, atol=1e-5), text
        else:
            refused += 1
            with pytest.raises(InputError, match="not a Clifford"):
                read(text)
    assert programs / 10 < refused < programs / 2


def test_random_gates_agree_with_qiskits_importer(read, programs=25):
    rng, compared = random.Random(1), 0
    for _ in range(programs):
        text, matrix = random_program(rng, STANDARD, ["inv", "ctrl", "negctrl", "pow(2)"], ["mine", "other"])
        if is_clifford(matrix):
            compared += 1
            assert matrix_of(read(text)).equiv(Operator(qasm3.loads(text)).reverse_qargs(), atol=1e-5), text
    assert compared > programs / 2
