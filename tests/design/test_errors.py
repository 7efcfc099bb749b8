"""The designer under a machine's noise."""

import dataclasses
import itertools
import json
import random

import pytest
import stim

import flagkit
from flagkit import InputError, add_noise, circuit_cost, estimate, protect
from flagkit._circuit._timeline import as_program
from flagkit._cli import main
from flagkit._device._noise import choose_noise, schedule
from flagkit._synthesis._design import TUNING, Machine, Plan
from flagkit._synthesis._design._distance._designer import Designer
from flagkit._synthesis._design._model._hosts import Hosts
from flagkit._synthesis._design._output._emit import emit
from flagkit._synthesis._design._timing._idle import IdleNoise
from flagkit._synthesis._design._timing._timetable import Timetable, styles_for
from tests import oracles

SI1000 = {"noise": "si1000", "p": 0.001}
LAYERED = oracles.layered_memory(*oracles.STEANE)
COLOUR = stim.Circuit.generated("color_code:memory_xyz", distance=3, rounds=4)


def slow_steps(circuit):
    return sum(len(layer.slow) * layer.runs for layer in schedule(as_program(circuit)))


def errors(circuit):
    return circuit.without_tags().flattened().detector_error_model(approximate_disjoint_errors=True)


@pytest.fixture(scope="module")
def flagged():
    return protect(LAYERED, distance=3, effort=0.05, **SI1000)


def test_flags_lower_the_sampled_rate_of_a_layered_memory(flagged):
    samples = flagkit.sample([LAYERED, flagged.circuit], max_shots=10**6, max_errors=150, seed=0, workers=1, **SI1000)
    before, after = (curve.points[0].error_rate for curve in samples.curves)
    assert after.high < before.low
    assert (flagged.before.error_rate, flagged.after.error_rate) == pytest.approx((before.value, after.value), rel=0.3)
    assert oracles.distance(flagged.circuit, 2) == 3 and flagged.circuit.without_noise() == flagged.circuit
    oracles.assert_same_wires(LAYERED, flagged.circuit)
    oracles.assert_layers_use_qubits_once(flagged.circuit)
    assert "Estimated error rate" in str(flagged) and flagged.pays_below is None


@pytest.mark.parametrize("bare", [LAYERED, COLOUR, flagkit.bare_memory("steane", rounds=3)], ids=["R", "MR", "built"])
def test_without_noise_flags_still_use_the_existing_resets_and_measurements(bare):
    result, frugal = (protect(bare, distance=3, effort=0.01, minimise=name) for name in ("gates", "qubits"))
    assert slow_steps(result.circuit) == slow_steps(bare)
    assert frugal.total.qubits <= result.total.qubits
    for each in result, frugal:
        oracles.assert_only_flags_were_added(bare, each.circuit)
        oracles.assert_layers_use_qubits_once(each.circuit)
    assert "if the noise is si1000" in str(result)


def test_a_serial_memory_gains_by_sliding_its_gates():
    bare = oracles.serial_memory(*oracles.STEANE)
    result = protect(bare, max_qubits=13, effort=0.01, **SI1000)
    assert not result.flags and slow_steps(result.circuit) == 4 < slow_steps(bare)
    assert result.after.error_rate < result.before.error_rate / 3
    oracles.assert_same_wires(bare, result.circuit)


def test_without_a_distance_the_result_is_never_worse():
    bare = stim.Circuit.generated("repetition_code:memory", distance=3, rounds=2)
    result = protect(bare, noise="two_qubit=1,idle=0.001", p=0.001, kinds=["commuting"], effort=0.02)
    assert result.reached and result.after.error_rate <= result.before.error_rate
    assert result.flags or (result.circuit == bare and "unchanged" in result.notes[-1])


def test_a_distance_that_does_not_pay_says_below_which_p_it_would():
    options = {"distance": 3, "minimise": "qubits", "one_wire": True, "effort": 0.01, "noise": "si1000,wait=20"}
    result = protect(LAYERED, p=0.001, **options)
    assert result.after.error_rate > result.before.error_rate and "cost more errors than they save" in str(result)
    for factor in 0.5, 2:
        before, after = (
            estimate(c, factor * result.pays_below, noise=options["noise"]) for c in (LAYERED, result.circuit)
        )
        assert (after.error_rate < before.error_rate) == (factor < 1)


def test_max_qubits_limits_the_total():
    result = protect(LAYERED, distance=3, max_qubits=16, effort=0.02, **SI1000)
    assert result.reached and result.total.qubits == result.circuit.num_qubits <= 16
    assert oracles.distance(result.circuit, 2) == 3


@pytest.mark.parametrize("minimise", ["errors", "qubits"])
@pytest.mark.parametrize("bare", [LAYERED, COLOUR], ids=["R", "MR"])
def test_the_output_of_a_noisy_input_carries_all_of_its_model(bare, minimise):
    result = protect(add_noise(bare, 0.001, noise="si1000"), distance=3, minimise=minimise, effort=0.01)
    assert result.reached and result.cost.depth > 0
    assert errors(result.circuit).approx_equals(errors(add_noise(result.circuit, replace=True, **SI1000)), atol=1e-9)


def test_the_report_takes_the_flags_idle_noise_away_with_them():
    from flagkit._circuit._timeline import to_circuit
    from flagkit._synthesis._design import without_flags

    noisy = add_noise(protect(LAYERED, distance=3, minimise="qubits", effort=0).circuit, **SI1000)
    stripped = to_circuit(without_flags(as_program(noisy)).body)
    assert errors(stripped).approx_equals(errors(add_noise(LAYERED, **SI1000)), atol=1e-9)


def random_layers(seed):
    rng = random.Random(seed)
    lines = [f"{rng.choice(['R', 'RX'])} {q}" for q in range(5)] + [f"CX {q} {q + 1}" for q in range(4)]
    lines += oracles.random_gates(rng, 5, 10)
    extras = [
        "M 0\nCX rec[-1] 3",
        "MR 1",
        "M 2\nR 2",
        "MPP X0*Z4",
        "H[noiseless] 2 3",
        "TICK\nTICK",
        "MPAD 0",
        "TICK[mine]",
    ]
    for extra in rng.sample(extras, 3):
        lines.insert(rng.randrange(5, len(lines)), extra)
    return stim.Circuit("".join(line + rng.choice(["\n", "\nTICK\n"]) for line in [*lines, "S 0 1 2 3 4"]))


@pytest.mark.parametrize("seed", range(16))
def test_every_timing_keeps_the_circuit_and_has_the_idle_noise_that_the_search_assumed(seed, monkeypatch):
    bare, drafts, prove = random_layers(seed), [], Designer.prove
    monkeypatch.setattr(Designer, "prove", lambda self, found: drafts.append(found) or prove(self, found))
    monkeypatch.setattr("flagkit._synthesis._design._distance._designer.TUNING", dataclasses.replace(TUNING, work=1e8))
    assert protect(bare, distance=3, input="zero", weight="pauli", effort=0).reached and drafts[-1].flagged.flags
    problem, flags = drafts[-1].search.host.problem, drafts[-1].flagged.flags
    noisy = choose_noise("idle=1,wait=3", 1e-6)
    machine = Machine.of(problem.program, noisy)
    host = Hosts(problem, machine, 1).weighed()
    for style in styles_for(machine):
        circuit = emit(Timetable(host, flags, Plan(style)))
        oracles.assert_same_wires(bare, circuit)
        assert str(circuit).count("TICK[mine]") == str(bare).count("TICK[mine]")
        assert flagkit.check(circuit, distance=3, input="zero", weight="pauli").holds
        if style.slides:
            oracles.assert_layers_use_qubits_once(circuit)
            timed = IdleNoise(host).timed(host.add(host.empty, flags), Plan(style))
            table = host.sweep(timed, 0).table
            assumed = table.mass[table.ptr[1:] > table.ptr[:-1]].sum()
            found = 1 - estimate(circuit, 1e-6, noise="idle=1,wait=3", input="zero", weight="pauli").acceptance
            assert 0.8 * assumed <= found <= 1.05 * assumed  # flags that share a qubit can save it a wait


def test_a_gadget_gets_fewer_errors_than_the_fewest_gates_give():
    bare, noise = flagkit.bare_state("steane"), {"noise": "uniform-idle", "p": 0.002}
    best, fewest = (protect(bare, distance=3, minimise=name, effort=0.03, **noise) for name in ("errors", "gates"))
    assert oracles.spreading_faults(best.circuit, 1, css=True) > 1
    assert best.after.error_rate < 0.9 * fewest.after.error_rate


@pytest.mark.parametrize("noise", [[], ["--noise", "si1000", "--p", "0.002"]])
def test_a_budget_is_confirmed_under_the_model_that_predicted_it(noise, tmp_path, capsys):
    layers = itertools.chain.from_iterable(itertools.repeat(["CZ 0 1 2 3", "SQRT_X 1 2", "CZ 1 2", "H 0 3"], 8))
    stim.Circuit("\n".join([*layers, "M 0 1 2 3"])).to_file(path := str(tmp_path / "payload.stim"))
    assert main(["protect", path, "--flags", "2", "--effort", "0.02", "--confirm", "200000", "--json", *noise]) == 0
    result = json.loads(capsys.readouterr().out)
    for predicted, sampled in zip(result["curve"], result["sampled"], strict=True):
        assert predicted["harm"] == pytest.approx(sampled["harm"]["value"], rel=0.06)
        assert predicted["acceptance"] == pytest.approx(sampled["acceptance"]["value"], abs=0.004)
    assert result["curve"][-1]["harm"] < result["curve"][0]["harm"]


@pytest.mark.parametrize("noise", [{}, SI1000])
def test_commuting_flags_alone_reach_distance_three_and_say_why_they_commute(noise):
    result = protect(LAYERED, distance=3, kinds=["commuting"], effort=0.01, **noise)
    assert {flag.kind for flag in result.flags} == {"commuting"} and oracles.distance(result.circuit, 2) == 3
    for flag in result.flags:
        pauli = flag.pauli + stim.PauliString(13 - len(flag.pauli))
        assert pauli in flagkit.commuting_paulis(LAYERED, operations=flag.segment, up_to_sign=True)
        assert all(map(pauli.commutes, flag.commutation.rotations)) and "SPP" in str(flag)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"distance": 3, "minimise": "errors"}, "only under some noise"),
        ({"minimise": "gates", **SI1000}, "one goal"),
        ({"noise": "si1000"}, "needs a strength"),
        ({"distance": 3, "max_qubits": 12}, "at least 13"),
        ({"distance": 3, "kinds": ["hook"]}, "commuting, moving"),
        ({"flags": 1, "all_logicals": True}, "drop the option"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        protect(LAYERED, **options)


def test_named_noise_replaces_a_circuits_own_only_on_request():
    noisy = add_noise(LAYERED, 0.01)
    with pytest.raises(InputError, match="--replace-noise"):
        protect(noisy, distance=3, **SI1000)
    result = protect(noisy, distance=3, replace_noise=True, effort=0, **SI1000)
    assert result.after.noise == "si1000" and circuit_cost(result.circuit).gates > circuit_cost(LAYERED).gates
