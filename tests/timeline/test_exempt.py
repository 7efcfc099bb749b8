import pytest
import stim

import flagkit
from flagkit._circuit._timeline import as_program, to_circuit

TAGS = ["noiseless", "__IMMUNE_TO_NOISE__", "encoder __IMMUNE_TO_NOISE__"]


def memory(tag):
    return stim.Circuit(f"""
        REPEAT[{tag}] 1 {{
            REPEAT[inner] 1 {{
                R[mine] 0 1 2
            }}
        }}
        I 0 1 2
        REPEAT[{tag}] 1 {{
            MPP Z0*Z1 Z1*Z2 Z0
        }}
        DETECTOR rec[-3]
        DETECTOR rec[-2]
        OBSERVABLE_INCLUDE(0) rec[-1]
    """)


@pytest.mark.parametrize("tag", TAGS)
def test_a_block_is_exempt_in_every_stage_and_keeps_its_tags(tag):
    circuit = memory(tag)
    assert to_circuit(as_program(circuit).body) == circuit
    assert flagkit.check(circuit).distance == 3
    assert flagkit.circuit_cost(circuit).gates == 0
    assert len(flagkit.add_noise(circuit, 0.01).shortest_graphlike_error()) == 3


def test_other_tags_exempt_nothing():
    assert flagkit.check(memory("not noiseless")).distance == 1


def test_the_same_line_is_exempt_only_inside_the_block():
    program = as_program(stim.Circuit("H 0\nREPEAT[noiseless] 2 {\nH 0\n}\nH 0"))
    assert [op.exempt for op in program.ops()] == [False, True, False]


@pytest.mark.parametrize("tag", TAGS)
def test_a_format_without_loops_keeps_the_exemption(tag, tmp_path):
    flagkit.write_circuit(memory(tag), tmp_path / "m.qasm")
    assert flagkit.check(tmp_path / "m.qasm").distance == 3


def test_no_flag_hides_in_an_exempt_block():
    bare = stim.Circuit("R 1 2 3\nRX 0\nCX 0 1 0 2 0 3\nREPEAT[noiseless] 1 {\nH 0 1 2 3\n}")
    result = flagkit.protect(bare, distance=3, effort=0.01)
    assert result.reached and result.circuit[-1] == bare[-1]
    with pytest.raises(flagkit.InputError, match="noiseless REPEAT"):
        flagkit.insert_flag(bare, [flagkit.Tap(0, "Z", operation=8), flagkit.Tap(0, "Z", operation=9)])
