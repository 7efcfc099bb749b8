"""Estimates where the leading order of independent faults is not the whole story. The judge is sampling."""

import itertools
import json
import math
from pathlib import Path

import pytest
import sinter
import stim

import flagkit
from flagkit._cli import main
from tests import memory_oracle

CASES = Path(__file__).parents[1] / "cases" / "verdicts"
SIX_QUBITS = ["XXXXXX", "ZZZZZZ"]


def case(name):
    return stim.Circuit.from_file(CASES / f"{name}.stim")


def surface(rounds):
    return stim.Circuit.generated("surface_code:rotated_memory_z", distance=3, rounds=rounds)


def sampled(circuit, p=None, **options):
    return flagkit.sample(circuit, p, max_shots=10**7, max_errors=300, seed=1, workers=1, **options)[0].points[0]


@pytest.mark.parametrize(("name", "rate"), [("else_chain", 0.02 * 0.0475 * 1.95), ("certain_error", 3 * 0.02**2)])
def test_exclusive_and_certain_errors(name, rate):
    assert flagkit.estimate(case(name)).error_rate == pytest.approx(rate, rel=0.02)
    assert sampled(case(name)).error_rate.value == pytest.approx(rate, rel=0.2)


def test_a_lost_qubit_is_guessed_right_half_of_the_time():
    heralds = "HERALDED_ERASE(0.05) 0 1 2\nDETECTOR rec[-1]\nDETECTOR rec[-2]\nDETECTOR rec[-3]"
    readout = "M 0 1 2\nDETECTOR rec[-1] rec[-2]\nDETECTOR rec[-2] rec[-3]\nOBSERVABLE_INCLUDE(0) rec[-1]"
    result = flagkit.estimate(stim.Circuit(f"R 0 1 2\n{heralds}\n{readout}"))
    assert result.error_rate == pytest.approx(0.05**3 / 2, rel=0.01)


# The rates of 400 errors of `sample --decoder portable`, or 265 for the erasures.
@pytest.mark.parametrize(("name", "rate"), [("erased_surface", 3.5e-4), ("even_distance", 1.5e-2)])
def test_erasures_and_an_even_distance(name, rate):
    assert flagkit.estimate(case(name)).error_rate == pytest.approx(rate, rel=0.2)


def test_noise_that_measurements_dominate():
    quiet = flagkit.add_noise(surface(5), 0.002, noise="two_qubit=1")
    circuit = stim.Circuit(str(quiet).replace("MR ", "MR(0.1) "))
    result = flagkit.estimate(circuit)
    assert result.error_rate == pytest.approx(sampled(circuit).error_rate.value, rel=0.3)
    assert "errors of 3 faults matter" in result.notes[0]


def test_both_commands_say_where_matching_falls_short():
    result = flagkit.estimate(case("even_distance"))
    samples = flagkit.sample(case("even_distance"), max_errors=300, seed=1, workers=1)
    assert result.matching == pytest.approx(samples[0].points[0].error_rate.value, rel=0.3)
    assert result.matching > 1.3 * result.error_rate
    assert "decodes X and Z errors apart" in str(result) and "decodes X and Z errors apart" in str(samples)


def test_faults_too_likely_to_add_are_said_to_be():
    circuit = stim.Circuit(str(case("certain_error")).replace("X_ERROR(1)", "X_ERROR(0.4)"))
    assert "does not apply" in flagkit.estimate(circuit).notes[0]


@pytest.mark.parametrize("mode", [True, "all"])
def test_a_post_selected_experiment(mode):
    circuit = case("postselected") if mode is True else case("detect_422")
    result = flagkit.estimate(circuit, 0.005, postselect=mode)
    point = sampled(circuit, 0.005, postselect=mode)
    assert result.error_rate == pytest.approx(point.error_rate.value, rel=0.3)
    assert result.acceptance == pytest.approx(point.acceptance.value, abs=0.005) and result.acceptance < 0.99
    assert "acceptance" in result.summary and "No shot is discarded" not in str(result)


def test_the_checks_of_a_gadgets_code_discard_too():
    options = {"code": flagkit.load_code(SIX_QUBITS), "postselect": "all"}
    result = flagkit.estimate(case("zz_642"), 0.005, **options)
    point = sampled(case("zz_642"), 0.005, **options)
    corrected = sampled(case("zz_642"), 0.005, code=options["code"])
    assert result.error_rate == pytest.approx(point.error_rate.value, rel=0.3)
    assert result.acceptance == pytest.approx(point.acceptance.value, abs=0.005)
    assert point.error_rate.high < corrected.error_rate.low / 5 and point.acceptance.high < corrected.acceptance.low


def test_post_selection_that_changes_nothing_says_so():
    bell = stim.Circuit("RX 0\nR 1\nCX 0 1")
    with pytest.warns(UserWarning, match="changes nothing"):
        flagkit.sample(bell, 0.01, postselect="all", max_shots=10, workers=1)
    assert "changes nothing" in str(flagkit.estimate(bell, 0.01, postselect="all"))


def test_the_command_post_selects_and_gives_up_in_time(capsys):
    assert main(["estimate", "--postselect", str(CASES / "postselected.stim"), "-p", "0.001", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["estimates"][0]["postselected"] == [0]
    assert main(["estimate", str(CASES / "even_distance.stim"), "--timeout", "1e-6"]) == 3
    assert "no estimate after the timeout" in capsys.readouterr().err


def test_the_rate_for_each_round_and_logical_qubit_is_sinters():
    circuit = flagkit.bare_memory("four-qubit", rounds=5)
    result = flagkit.estimate(circuit, 0.001)
    curve = flagkit.sample(circuit, 0.001, max_shots=2000, workers=1)[0]
    for rate, each in (
        (result.error_rate, result.per_round),
        (curve.points[0].error_rate.value, curve.per_round[0].value),
    ):
        assert each == pytest.approx(sinter.shot_error_rate_to_piece_error_rate(1 - (1 - rate) ** 0.5, pieces=5))
    assert "5 rounds and 2 logical qubits" in str(result) and "No shot is discarded" in str(result)


def test_rounds_are_counted_in_a_long_loop_and_not_in_a_state():
    assert flagkit.estimate(surface(10**6), 1e-6).memory.rounds == 10**6
    assert flagkit.estimate(case("else_chain")).per_round is None


@pytest.mark.parametrize(("style", "resets"), list(itertools.product(["ancillas", "there and back"], [True, False])))
def test_rounds_are_counted_wherever_the_data_goes(style, resets):
    from flagkit._analysis._memories import MemorySize
    from flagkit._circuit._timeline import as_program

    for seed, block in enumerate(["steane", "bacon-shor", "surface"]):
        traits = {"blocks": [block], "cnot": False, "declared blocks": 1, "perfect checks": False}
        memory = memory_oracle.random_memory(seed, style=style, resets=resets, **traits)
        assert MemorySize.of(as_program(memory.experiment)).rounds == memory.traits["rounds"]


@pytest.mark.parametrize(
    ("text", "harm"),
    [
        ("RX 0\nX_ERROR(0.1) 0\nM 0", 0),
        ("RX 0\nR 1\nCX 0 1\nE(0.1) X0 X1\nM 0 1", 0),
        ("RX 0\nR 1\nCX 0 1\nE(0.1) X0 X1\nM 0", 0),
        ("RX 0\nR 1\nCX 0 1\nX_ERROR(0.1) 0\nM 0 1", 0.1),
        ("R 0\nX_ERROR(0.1) 0\nM 0", 0.1),
    ],
)
def test_a_flip_that_changes_no_distribution_is_no_harm(text, harm):
    circuit = stim.Circuit(text)
    assert flagkit.estimate(circuit, budget=True).error_rate == pytest.approx(harm, abs=0.01)
    rate = flagkit.sample(circuit, budget=True, max_shots=4000, seed=1, workers=1)[0].points[0].error_rate
    assert math.isclose(rate.value, harm, rel_tol=0.2)
