import pytest

import flagkit
from flagkit._cli import main
from tests import oracles
from tests.build.test_flagged import assert_prepares


def test_ancillas_flag_each_other_without_noise_too():
    result = flagkit.build_memory("steane", max_qubits=13, effort=0.1)
    assert result.reached and result.total.qubits == 13 and oracles.distance(result.circuit, 2) == 3


def test_no_spare_qubit_is_answered_without_a_search():
    said = []
    result = flagkit.build_measurement("XXXX", distance=3, max_qubits=5, effort=1e6, progress=said.append)
    assert result.status == "not reached" and not result.stopped and len(said) < 10


def test_a_qubit_that_no_check_touches_is_named():
    with pytest.raises(flagkit.InputError, match="acts on qubit 4"):
        flagkit.build_memory(["XXXXI", "ZZZZI"])


def test_no_seed_is_a_fresh_one():
    assert len({str(flagkit.bare_state("steane", seed=None)) for _ in range(4)}) > 1
    assert flagkit.bare_memory("surface:3", rounds=1, seed=None).num_qubits == 17
    for build, subject in (flagkit.build_memory, "surface:3"), (flagkit.build_state, "cat:4"):
        assert build(subject, distance=3, effort=0, seed=None)
    assert flagkit.build_measurement("XXXX", distance=3, effort=0, seed=None)
    with pytest.raises(flagkit.InputError, match="the seed is 'one'"):
        flagkit.bare_state("steane", seed="one")


def test_bare_names_the_options_that_it_ignores(capsys):
    assert main(["build", "state", "cat:3", "--bare", "--effort", "high", "--distance", "3", "--seed", "4"]) == 0
    assert "ignores --effort, --distance.\n" in capsys.readouterr().err
    assert main(["build", "memory", "surface:3", "--bare", "--distance", "3"]) == 0
    assert not capsys.readouterr().err


def test_a_build_does_not_overwrite_its_code(tmp_path):
    path = tmp_path / "code.txt"
    path.write_text("XXXX\nZZZZ\n")
    assert main(["build", "memory", str(path), "-o", str(path)]) == 2 and path.read_text() == "XXXX\nZZZZ\n"


@pytest.mark.parametrize(("name", "depth"), [("cat:300", 12), ("surface:15", 60)])
def test_a_large_state_is_taken_apart_many_gates_at_a_time(name, depth):
    code = flagkit.load_code(name)
    stabilizers = [
        sign * s for sign, s in zip([1, -1, 1] * code.n, [*code.stabilizers, *code.logical_zs], strict=False)
    ]
    circuit = flagkit.bare_state(stabilizers)
    assert_prepares(circuit, stabilizers)
    assert flagkit.circuit_cost(circuit).depth <= depth
