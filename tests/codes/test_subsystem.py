import itertools
import json
import random
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import stim

import flagkit
from flagkit import InputError, load_code
from flagkit._cli import main
from tests import oracles

FILE = Path(__file__).parents[1] / "cases" / "files" / "subsystem_code.yaml"
FOUR = ["XX__", "__XX", "Z_Z_", "_Z_Z"]


def group(generators, n):
    members = {"_" * n}
    for generator in generators:
        members |= {str(stim.PauliString(member) * generator).lstrip("+-i") for member in members}
    return members


def random_gauges(seed, n=5):
    rng = random.Random(seed)
    letters = [rng.choice(["X_", "Z_"]) if seed % 2 else "XYZ__" for _ in range(rng.randint(3, 5))]
    return [stim.PauliString("".join(rng.choices(choice, k=n))) for choice in letters]


@pytest.mark.parametrize("seed", range(60))
def test_against_brute_force(seed):
    gauges = random_gauges(seed)
    code = load_code({"gauges": gauges})
    everything = list(stim.PauliString.iter_all(5))
    members = group(gauges, 5)
    bare = [p for p in everything if all(map(p.commutes, gauges))]
    centre = [p for p in bare if str(p)[1:] in members]
    assert group(code.gauges or code.checks, 5) == members
    assert group(code.stabilizers, 5) == {str(p)[1:] for p in centre}
    assert 4**code.k * len(centre) == len(bare) and 4**code.gauge_qubits * len(centre) == len(members)
    dressed = [p.weight for p in everything if all(map(p.commutes, centre)) and str(p)[1:] not in members]
    assert code.distance == min(dressed, default=None)
    logicals = [*code.logical_xs, *code.logical_zs]
    assert all(p in bare for p in logicals)
    for (i, p), (j, q) in itertools.combinations(enumerate(logicals), 2):
        assert p.commutes(q) == (j != i + code.k)
    for check in code.checks if code.gauges else ():
        others = group([other for other in code.checks if other != check], 5)
        assert check.weight == min(p.weight for p in centre if str(p)[1:] not in others)


def test_the_file_and_its_json(capsys, tmp_path):
    assert main(["codes", str(FILE)]) == 0
    assert "[[4,1,1,2]] CSS subsystem code" in capsys.readouterr().out
    main(["codes", str(FILE), "--json"])
    (tmp_path / "again.json").write_text(capsys.readouterr().out)
    with pytest.warns(flagkit.InputWarning):
        assert load_code(tmp_path / "again.json") == load_code(FILE)
    assert json.loads((tmp_path / "again.json").read_text())["gauges"] == [f"+{gauge}" for gauge in FOUR]


def test_every_form_gives_the_same_code():
    gx, gz = np.array([[1, 1, 0, 0], [0, 0, 1, 1]]), np.array([[1, 0, 1, 0], [0, 1, 0, 1]])
    matrix = np.block([[gx, 0 * gx], [0 * gz, gz]])
    qldpc = SimpleNamespace(matrix=matrix, field=SimpleNamespace(order=2), get_logical_ops=None, is_subsystem_code=True)
    forms = [{"gauges": FOUR}, {"gx": gx, "gz": gz}, {"gauge_generators": " ".join(FOUR)}, qldpc]
    forms += [{"x_gauges": [[0, 1], [2, 3]], "z_gauges": [[0, 2], [1, 3]], "n": 4}]
    assert all(load_code(form) == load_code(FILE) for form in forms)


def test_stabilizers_keep_their_signs_and_are_measured_if_no_gauge_gives_them():
    code = load_code({"stabilizers": ["XXXX", "-ZZZZ"], "gauges": ["XX__", "Z_Z_"]})
    assert list(map(str, code.checks)) == ["+XXXX", "-ZZZZ"]
    assert list(map(str, code.gauges)) == ["+XX__", "+Z_Z_", "+XXXX", "-ZZZZ"]


def test_the_families_have_the_published_checks():
    def weights(paulis):
        return [sorted(len(p.pauli_indices(letter)) for p in paulis if p.pauli_indices(letter)) for letter in "XZ"]

    shor, hexagon = load_code("bacon-shor:5"), load_code("heavy-hex:5")
    assert (weights(shor.gauges), weights(shor.checks)) == ([[2] * 20] * 2, [[10] * 4] * 2)
    assert weights(hexagon.gauges) == [[2] * 4 + [4] * 8, [2] * 20]
    assert weights(hexagon.checks) == [[10] * 4, [2] * 4 + [4] * 8]
    mixed = [a * b if a.commutes(b) else a for a, b in itertools.pairwise(load_code("heavy-hex:7").gauges)]
    mixed.append(load_code("heavy-hex:7").gauges[-1])
    assert weights(load_code({"gauges": mixed[::-1]}).checks) == weights(load_code("heavy-hex:7").checks)


@pytest.mark.parametrize(
    ("record", "message"),
    [
        ({"stabilizers": ["XXX_"], "gauges": FOUR}, "anticommutes with gauge check 4"),
        ({"stabilizers": ["XXXX", "ZZZZ"], "gauges": ["XX", "Z_Z_"]}, "entry 1 of gauges"),
        ({"stabilizers": ["XXXX", "ZZZZ"], "gauges": [[1, 1, 0, 0]]}, "4 columns"),
        ({"stabilizers": ["XXXX", "ZZZZ"], "gauge_qubits": 1}, "under 'gauges'"),
        ({"gauges": FOUR, "k": 2}, "give k = 1"),
        (FOUR, "under the key 'gauges'"),
    ],
)
def test_bad_records(record, message):
    with pytest.raises(InputError, match=message):
        load_code(record)


@pytest.mark.parametrize("basis", "XZ")
@pytest.mark.parametrize("name", ["bacon-shor:3", "heavy-hex:3"])
def test_memories(name, basis):
    result = flagkit.build_memory(name, basis=basis, effort="low")
    assert result.reached and oracles.distance(result.circuit, 3) == 3
    assert flagkit.circuit_cost(flagkit.bare_memory(name, rounds=1)).gates == sum(
        g.weight for g in load_code(name).gauges
    )


@pytest.mark.parametrize("seed", range(0, 40, 2))
def test_the_memory_of_any_gauge_group_has_deterministic_detectors(seed):
    code = load_code({"gauges": [*random_gauges(seed, 4), stim.PauliString("____XX")]})
    circuit = flagkit.bare_memory(code, rounds=2, distance=1)
    assert circuit.detector_error_model().num_detectors == 3 * len(code.checks)


@pytest.mark.parametrize("basis", "XZ")
def test_states(basis):
    code = load_code("bacon-shor:3")
    result = flagkit.build_state(code, basis=basis, effort="low")
    simulator = stim.TableauSimulator()
    simulator.do(result.circuit)
    wanted = [*code.stabilizers, *(code.logical_zs if basis == "Z" else code.logical_xs)]
    assert result.reached and result.total.gates == 6
    assert all(simulator.peek_observable_expectation(pauli) == 1 for pauli in wanted)


def test_check_weighs_errors_up_to_the_gauge():
    code = load_code("heavy-hex:3")
    check = next(check for check in code.checks if check.pauli_indices("Z") and check.weight == 4).pauli_indices()

    def measuring(order):
        return stim.Circuit("I 0 1 2 3 4 5 6 7 8\nR 9\nCX " + " ".join(f"{q} 9" for q in order) + "\nM 9")

    by_columns = sorted(check, key=lambda q: q % 3)
    assert flagkit.check(measuring(by_columns), distance=3, code=code).holds
    assert not flagkit.check(measuring(by_columns), distance=3, code=code.stabilizers).holds
    assert not flagkit.check(measuring(check), distance=3, code=code).holds


def test_a_flag_may_not_rely_on_the_gauge():
    circuit = stim.Circuit("I 0 1 2 3\nR 4\nCX 0 4 2 4\nM 4\nDETECTOR rec[-1]")
    assert flagkit.check(circuit, distance=2, code=FILE).defects
    assert not flagkit.check(circuit, distance=2, code=["XXXX", "ZZZZ", "Z_Z_"]).defects


def test_protocols_refuse(capsys):
    assert main(["build", "protocol", "bacon-shor:3"]) == 2
    assert "subsystem code" in capsys.readouterr().err
