import itertools
import math
import random

import numpy as np
import pytest
import stim

import flagkit
from flagkit._cli import main
from flagkit._synthesis._annealing import Stretch
from flagkit._synthesis._build._states._contest import plans_for
from flagkit._synthesis._build._states._encoders import State
from flagkit._synthesis._build._states._network import NetworkChain, Rates, Workspace, judge
from flagkit._synthesis._build._states._starts import Starts, target_of
from flagkit._synthesis._build._states._writing import write
from tests import oracles
from tests.build.test_flagged import assert_prepares

IDLE = {"noise": "uniform-idle", "p": 0.002}
RATES = {
    "uniform-idle": Rates(1e-5, 1e-5, 1e-5, 1e-5, 0.0, False),
    "si1000": Rates(1e-5, 2e-5, 5e-5, 1e-6, 2e-5, True),
}


def zero_of(name):
    code = flagkit.load_code(name)
    return [*code.stabilizers, *code.logical_zs]


def wandered(name, tolerated, rates, seed, moves=1500):
    """A network from a hot annealing, which may or may not be fault tolerant."""
    state, rng = State(zero_of(name)), random.Random(seed)
    target = target_of(state, tolerated)
    price, thrift = (0.01, 5e4) if seed % 2 else (1.0, 500.0)
    chain = NetworkChain(Starts(state, None, rng).draw(rng.choice(plans_for(target)), 0.5), target, rates, thrift, rng)
    chain.price, chain.random[0] = price, seed
    chain.advance(Stretch(moves, 0.2, 1.0, 0.0, 1 / max(moves, 1)))
    return state, target, chain.networks.current, chain.scratch


@pytest.mark.parametrize(("name", "tolerated"), [("steane", 1), ("surface:3", 1), ("cat:8", 2)])
def test_moves_keep_the_state_and_violations_agree_with_brute_force(name, tolerated):
    verdicts = set()
    for seed in range(8):
        state, target, network, work = wandered(name, tolerated, RATES["uniform-idle"], seed, 300 * (seed % 4))
        circuit = write(network, state, target, False)[0].circuit
        assert_prepares(circuit, state.stabilizers)
        assert not any(circuit.reference_detector_and_observable_signs()[0])
        holds = oracles.spreading_faults(circuit, tolerated, css=True) > tolerated
        assert holds == (judge(network, target, RATES["uniform-idle"], work, math.inf)[2] == 0)
        verdicts.add(holds)
    assert verdicts == {True, False}


@pytest.mark.parametrize("noise", RATES)
@pytest.mark.parametrize(("name", "tolerated"), [("steane", 1), ("cat:8", 2), ("cat:10", 3)])
def test_the_searchs_own_rates_are_those_of_the_written_circuit(name, tolerated, noise):
    state, target, network, work = wandered(name, tolerated, RATES[noise], 0)
    errors, discards, _ = judge(network, target, RATES[noise], work, math.inf)
    circuit = write(network, state, target, RATES[noise].batches)[0].circuit
    estimate = flagkit.estimate(circuit, 1e-5, noise=noise, distance=2 * tolerated + 1)
    assert errors == pytest.approx(estimate.error_rate, rel=0.02)
    assert discards == pytest.approx(-math.log(estimate.acceptance), rel=0.02)


def test_sets_of_four_faults_are_counted_as_by_brute_force():
    rates = RATES["uniform-idle"]
    state = State(zero_of("cat:10"))
    target = target_of(state, 3)
    network = Starts(state, None, random.Random(0)).draw(plans_for(target)[0], 1.0)
    work = Workspace.of(network)
    errors = judge(network, target, rates, work, math.inf)[0]
    count = work.mechanisms.counts[0]
    effects, masses = work.mechanisms.effects[0, :count], work.mechanisms.masses[0, :count]
    by_size = []
    for size in range(1, 5):
        sets = np.array(list(itertools.combinations(range(count), size)))
        sums = np.bitwise_xor.reduce(effects[sets], axis=1)
        unseen = sums < target.weights.shape[1]
        by_size.append(masses[sets[unseen]].prod(axis=1)[target.weights[0, sums[unseen]] > 3].sum())
    assert by_size[3] > 1e-6 * errors and errors == pytest.approx(sum(by_size), rel=1e-9)


@pytest.mark.parametrize("noise", ["uniform-idle", "si1000", "idle=1"])
@pytest.mark.parametrize(("name", "distance"), [("steane", 3), ("shor", 3), ("cat:6", 5)])
def test_a_state_under_noise_is_proved_and_no_worse_than_the_fewest_gates(name, distance, noise):
    options = {"distance": distance, "noise": noise, "p": 0.002, "effort": 0.01}
    best, fewest = (flagkit.build_state(name, minimise=goal, **options) for goal in (None, "gates"))
    for result in (best, fewest):
        assert_prepares(result.circuit, zero_of(name))
        oracles.assert_layers_use_qubits_once(result.circuit)
        assert result.reached and oracles.spreading_faults(result.circuit, distance // 2, css=True) > distance // 2
        assert len(result.flags) == result.circuit.num_detectors
        assert result.after.noise == noise and result.total == flagkit.circuit_cost(result.circuit)
    assert best.after.error_rate <= (0.5 if noise == "uniform-idle" else 1) * fewest.after.error_rate


def test_the_colour_code_beats_the_published_rate_at_low_effort():
    result = flagkit.build_state("colour488:5", effort=0.05, **IDLE)
    assert flagkit.check(result.circuit, distance=5).holds
    assert result.after.error_rate < 5e-5 and result.after.acceptance > 0.6


@pytest.mark.parametrize("stabilizers", [["-XXXX", "-ZZ__", "_ZZ_", "-__ZZ"], ["XX_", "ZZ_", "-__Z"], "five-qubit"])
def test_signs_lone_qubits_and_states_that_are_not_css(stabilizers):
    result = flagkit.build_state(stabilizers, distance=3, effort=0.003, **IDLE)
    signed = zero_of(stabilizers) if isinstance(stabilizers, str) else map(stim.PauliString, stabilizers)
    assert_prepares(result.circuit, list(signed))
    assert result.reached and oracles.spreading_faults(result.circuit, 1, css=result.model.weight == "css") == 2


@pytest.mark.parametrize("minimise", ["errors", "gates"])
def test_a_limit_on_qubits_is_kept(minimise):
    result = flagkit.build_state("cat:8", distance=5, max_qubits=9, minimise=minimise, effort=0.005, **IDLE)
    assert result.total.qubits == 9 and oracles.spreading_faults(result.circuit, 2, css=True) == 3
    assert not flagkit.build_state("steane", max_qubits=7, minimise=minimise, timeout=0.1, **IDLE).reached


@pytest.mark.parametrize("options", [{"minimise": "qubits"}, IDLE])
def test_flags_point_at_their_own_gates(options):
    result = flagkit.build_state("cat:8", distance=5, effort=0.01, **options)
    lines = str(result.circuit).splitlines()
    layers = [stim.Circuit(text) for text in str(result.circuit).split("TICK")]
    for flag in result.flags:
        assert all("[flag]" in lines[line - 1] for line in flag.lines)
        for tap in flag.taps:
            added = [item for item in oracles.applications(layers[tap.tick]) if item.tag == "flag"]
            assert any(tap.qubit in oracles.wires(item) and len(oracles.wires(item)) == 2 for item in added)
        if flag.example:
            assert lines[flag.example.line - 1].split()[0] == flag.example.gate.split()[0]


def test_a_bare_state_is_in_layers():
    circuit = flagkit.bare_state("colour488:5")
    oracles.assert_layers_use_qubits_once(circuit)
    assert circuit.num_ticks + 1 == flagkit.circuit_cost(circuit).depth < 12


def test_a_seed_repeats_and_thrift_buys_acceptance():
    lavish, again, thrifty = (flagkit.build_state("steane", effort=0.02, thrift=each, **IDLE) for each in (1, 1, 60))
    assert lavish.circuit == again.circuit
    assert lavish.after.error_rate < thrifty.after.error_rate and lavish.after.acceptance < thrifty.after.acceptance


def test_ctrl_c_and_a_timeout_keep_a_proved_circuit():
    def interrupt(message):
        if getattr(message, "best", None) and message.fraction > 0.01:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt) as caught:
        flagkit.build_state("steane", progress=interrupt, **IDLE)
    for result in (caught.value.result, flagkit.build_state("steane", effort=1000, timeout=0.3, **IDLE)):
        assert result.stopped and result.reached and oracles.spreading_faults(result.circuit, 1, css=True) == 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"minimise": "errors"}, "only under some noise"),
        ({"minimise": "depth"}, "must be 'errors'"),
        ({"max_qubits": 6, **IDLE}, "at least 7"),
        ({"noise": "si1000"}, "needs a strength"),
        ({"p": 0}, "nothing can fail"),
        ({"thrift": -1, **IDLE}, "zero or more"),
        ({"thrift": 2}, "Name the noise"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(flagkit.InputError, match=message):
        flagkit.build_state("steane", **options)


def test_the_command(tmp_path, capsys):
    path = tmp_path / "zero.stim"
    assert (
        main(["build", "state", "steane", "--noise", "si1000", "--p", "0.001", "--effort", "0.01", "-o", str(path)])
        == 0
    )
    assert "under si1000 at p = 0.001" in capsys.readouterr().out
    assert oracles.spreading_faults(stim.Circuit.from_file(path), 1, css=True) == 2
