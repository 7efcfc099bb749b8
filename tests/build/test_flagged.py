import random

import pytest
import stim

import flagkit
from flagkit._circuit._timeline import to_circuit
from flagkit._synthesis._build._states._encoders import State, mutate
from tests import oracles


def assert_prepares(circuit, stabilizers):
    for seed in range(3):
        simulator = stim.TableauSimulator(seed=seed)
        simulator.do(circuit)
        assert all(simulator.peek_observable_expectation(s) == 1 for s in stabilizers)


def random_state(seed, n=6):
    gates = oracles.random_gates(random.Random(seed), n, 60)
    return stim.Circuit("\n".join([f"I {n - 1}", *gates])).to_tableau().to_stabilizers()


@pytest.mark.parametrize(("name", "basis"), [("steane", "Z"), ("shor", "Z"), ("surface:3", "X"), ("five-qubit", "X")])
def test_logical_states(name, basis):
    code, result = flagkit.load_code(name), flagkit.build_state(name, basis=basis, effort=0.04)
    assert_prepares(result.circuit, [*code.stabilizers, *(code.logical_zs if basis == "Z" else code.logical_xs)])
    assert result.reached and oracles.spreading_faults(result.circuit, 1, css=code.is_css) == 2
    assert result.total.gates <= (11 if code.is_css else 14)


@pytest.mark.parametrize(
    "stabilizers", [random_state(1), random_state(2), ["-XXXX", "-ZZ__", "_ZZ_", "-__ZZ"], ["XX_", "ZZ_", "-__Y"]]
)
def test_any_signed_stabilizer_state(stabilizers):
    signed = [stim.PauliString(s) for s in stabilizers]
    assert_prepares(flagkit.bare_state(stabilizers), signed)
    result = flagkit.build_state(stabilizers, distance=3, effort=0.002)
    assert_prepares(result.circuit, signed)
    assert result.reached and oracles.spreading_faults(result.circuit, 1, css=result.model.weight == "css") == 2


def test_a_cat_state_at_distance_five():
    result = flagkit.build_state("cat:8", distance=5, effort=0.1)
    assert result.total.gates == 13 and oracles.spreading_faults(result.circuit, 2, css=True) == 3


@pytest.mark.parametrize("name", ["steane", "colour488:5"])
def test_mutations_keep_the_state_and_change_the_gates(name):
    code, rng = flagkit.load_code(name), random.Random(0)
    stabilizers = [*code.stabilizers, *code.logical_zs]
    encoder = start = State(stabilizers).encoder(rng)
    for _ in range(100):
        encoder = (mutate(encoder, rng) or [encoder])[0]
        assert_prepares(to_circuit(encoder.program().body), stabilizers)
    assert sorted(encoder.gates) != sorted(start.gates)


@pytest.mark.parametrize("name", ["steane", "five-qubit", "shor", "surface:3"])
def test_memories_reach_the_codes_distance(name):
    result = flagkit.build_memory(name, rounds=2, effort=0.01)
    assert result.reached and oracles.distance(result.circuit, 2) == 3
    assert not result.flags or name in ("steane", "five-qubit")


@pytest.mark.parametrize("seed", range(3))
def test_memories_of_random_non_css_codes(seed):
    codes = (flagkit.load_code(random_state(1000 * seed + k, 9)[:8]) for k in range(1000))
    code = next(code for code in codes if code.distance == 3)
    result = flagkit.build_memory(code, rounds=1, effort=0.005)
    assert not code.is_css and result.reached and oracles.distance(result.circuit, 2) == 3


def test_a_measurement_keeps_its_sign():
    result = flagkit.build_measurement("-XYZXY_Z", distance=5, effort=0.01)
    own = [item.tag != "flag" for item in oracles.applications(result.circuit) if item.num_measurements]
    assert result.circuit.has_flow(stim.Flow(input=stim.PauliString("-XYZXY_Z"), measurements=[own.index(True)]))
    assert oracles.spreading_faults(result.circuit, 2, css=False, open_input=True) == 3


def test_a_state_needs_a_distance():
    with pytest.raises(flagkit.InputError, match="--distance"):
        flagkit.build_state("cat:4")
