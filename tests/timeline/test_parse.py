import random

import pytest
import stim

from flagkit._base._errors import InputError
from flagkit._circuit._timeline import Loop, as_program, circuit_text, parse_program, to_circuit, unroll

ODDITIES = """\
QUBIT_COORDS(1, 2.5) 40
RX 40
CX 40 3 40 7  # gaps in the numbers, and a fused pair
MPP[a#b] !X3*Z7 Y40
HERALDED_ERASE(0.125) 3
REPEAT[outer] 3 {
    REPEAT 2 {
        MR(0.25) 7 7
        DETECTOR(0, 1) rec[-1] rec[-3]
    }
    CZ rec[-1] 3 sweep[2] 40
    TICK
}
MPAD 0 1
E(0.5) X3 Z7
SPP_DAG X3*Y7*X3
OBSERVABLE_INCLUDE(1) rec[-1] Z3
"""


def test_agrees_with_stim():
    program, circuit = parse_program(ODDITIES), stim.Circuit(ODDITIES)
    assert to_circuit(program.body) == circuit == to_circuit(as_program(circuit).body)
    timeline = unroll(program)
    assert (timeline.num_records, timeline.num_ticks) == (circuit.num_measurements, circuit.num_ticks)
    assert program.qubits == (3, 7, 40)


def test_operations_are_single_and_know_their_lines():
    program = parse_program("# title\n\ncx 0 1 0 2\n  # note\nH 0\nrepeat 2 { H 0\n} m 0\nDETECTOR REC[-1]")
    assert [(op.name, op.line) for op in program.ops()] == [
        *[("CX", 3), ("CX", 3), ("H", 5), ("H", 6), ("M", 7), ("DETECTOR", 8)]
    ]
    assert isinstance(program.body[3], Loop)


def test_numbers_keep_every_digit():
    circuit = stim.Circuit("X_ERROR(0.123456789012) 0")
    assert stim.Circuit(circuit_text(circuit)) == circuit != stim.Circuit(str(circuit))


def test_empty_circuits():
    assert parse_program("").body == parse_program("\n# nothing\n").body == ()
    assert unroll(parse_program("REPEAT 1000000000000 {\n}")).steps == []


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("H 0\nCX 0 1 2", "line 2.*even number"),
        ("H 0\n\nT 0", "line 3: T is not a Clifford"),
        ("S[T] 0", "line 1.*not Clifford"),
        ("I[R_Z(theta=0.3*pi)] 0", "not Clifford"),
        ("H[unclosed 0", "line 1"),
        ("H 0\n}", "line 2.*closes no"),
        ("H 0\nREPEAT 2 {\nH 0", "line 2.*never closed"),
        ("REPEAT 0 {\n}", "line 1"),
        ("M 0\nREPEAT 5 {\nM 0\nDETECTOR rec[-3]\n}", r"line 4: rec\[-3\]"),
        ("M 0\nCX 0 rec[-1]", "line 2.*classical bit"),
        ("MPP X0*Z0", "not Hermitian"),
        ("H \ufffd", "not UTF-8"),
        ("H 16000000", "limit of 100,000"),
        ("OBSERVABLE_INCLUDE(1000000000)", "limit"),
        ("H " + " ".join(map(str, range(10_001))), "limit of 10,000"),
        ("REPEAT 2 {\n" * 33, "line 33.*limit of 32"),
        (("H" + " 0" * 1000 + "\n") * 2001, "line 2001.*limit of 2,000,000"),
    ],
    ids=lambda value: value[:24],
)
def test_refusals(text, message):
    with pytest.raises(InputError, match=message):
        parse_program(text, "in.stim")


def test_a_huge_loop_parses_and_does_not_unroll():
    program = parse_program("H 0\nREPEAT 1000000000000 {\nM 0\n}")
    assert program.size == 10**12 + 1
    with pytest.raises(InputError, match=r"line 2.*fewer passes"):
        unroll(program)


def test_only_circuits_become_programs():
    with pytest.raises(InputError, match=r"expected a stim\.Circuit"):
        as_program(["H 0"])


def test_products_are_hermitian_when_stim_says_so():
    rng = random.Random(0)
    for _ in range(100):
        factors = [f"{rng.choice('XYZ')}{rng.randrange(2)}" for _ in range(4)]
        try:
            hermitian = bool(parse_program("MPP " + "*".join(factors)).body)
        except InputError:
            hermitian = False
        assert hermitian == (stim.PauliString("*".join(factors)).sign.imag == 0)


def test_damaged_text_means_what_it_means_to_stim_or_is_explained():
    rng, parsed = random.Random(1), 0
    for _ in range(2000):
        text = list(ODDITIES)
        for _ in range(rng.randint(1, 2)):
            at = rng.randrange(len(text))
            text[at : at + rng.randint(0, 3)] = rng.choice([*"{}[]()#*!-. \t\n019XRé", "", "REPEAT 2 {"])
        try:
            program = parse_program("".join(text))
        except InputError as error:
            assert str(error).startswith("line ")
        else:
            parsed += 1
            assert to_circuit(program.body) == to_circuit(as_program(stim.Circuit("".join(text) + "\n")).body)
    assert 100 < parsed < 1900
