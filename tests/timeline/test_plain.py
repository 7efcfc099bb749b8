"""The quick reading of plain lines, against Stim's."""

import pytest
import stim

import flagkit
from flagkit import InputError
from flagkit._circuit._timeline import parse_program, to_circuit, whole_circuit
from flagkit._circuit._timeline._parse import parse_line
from flagkit._circuit._timeline._plain import plain_ops

ARGUMENTS = ["", "(0.25)", "(2)", "(0.1, 0.2, 1e-3)", "()"]
TARGETS = ["0", "3 1", "2 2", "0 1 0 2", "0 1 2", "007 8", "9999999 0", "rec[-1]", "rec[-2] rec[-2]", "rec[-0]"]


def fields(ops):
    return [(op.name, op.targets, op.args, op.tag, op.line, op.kind, op.qubits, op.records, op.exempt) for op in ops]


def test_a_plain_line_reads_as_stim_reads_it():
    names = [alias for gate in stim.gate_data().values() for alias in gate.aliases]
    heads = [
        name + arguments for name in (*names, "T", "DETECTOR[flag]", "DETECTOR[noiseless]") for arguments in ARGUMENTS
    ]
    read = 0
    for text in (f"{head} {targets}" for head in heads for targets in TARGETS):
        if (ops := plain_ops(text, 7)) is not None:
            assert fields(ops) == fields(parse_line(text, "here", 7)), text
            read += 1
    assert read > 300


@pytest.mark.parametrize("text", ["CX 0 0", "CX 0 1 2", "X_ERROR(2) 0", "H(0.1) 0", "H 9999999", "DETECTOR 0"])
def test_a_bad_plain_line_is_still_refused(text):
    with pytest.raises(InputError, match="line 2"):
        parse_program(f"M 0\n{text}")


@pytest.mark.parametrize("text", ["M 0\nDETECTOR rec[-1]", "M 0\nDETECTOR REC[-1]", "REPEAT 2 {\nH 0 # é\n} H 1"])
def test_the_kept_text_is_the_same_circuit(text):
    program = parse_program(text)
    assert whole_circuit(program) == to_circuit(program.body)


def test_certain_noise_raises_no_flag_in_the_noiseless_run():
    flag = "R 0 1 2\nCX 0 2\nX_ERROR(1) 2\nHERALDED_ERASE(1) 0\nCX 1 2\nM(1) {}2\nDETECTOR rec[-1] rec[-2]"
    assert not flagkit.check(stim.Circuit(flag.format(""))).defects
    assert "raised in every shot" in flagkit.check(stim.Circuit(flag.format("!"))).defects[0]
