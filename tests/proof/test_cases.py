"""Circuits on which a verdict once misled, through the commands that a researcher would type."""

import json
from pathlib import Path

import pytest
import stim

import flagkit
from flagkit._cli import main
from tests import gadget_oracle, oracles

CASES = Path(__file__).parents[1] / "cases" / "verdicts"


def case(name):
    return stim.Circuit.from_file(CASES / f"{name}.stim")


@pytest.mark.parametrize(
    ("command", "status", "words"),
    [
        ("teleport --input open --input-qubits 0-3 --distance 3", 1, "Tolerates 0 faults. Distance 3 does not hold"),
        ("teleport --input open --distance 3", 1, "Inputs: 0-3. Outputs: 5-8."),
        ("teleport --input-qubits 0-3", 0, "One fault can flip 1 result unseen: M 4 (line 4"),
        ("teleport", 2, "never resets qubit 0"),
        ("teleport_422 --code four-qubit --input-qubits 0-3 --distance 3", 0, "Tolerates 1 fault. Distance 3 holds."),
        ("teleport_422 --code four-qubit --distance 3", 0, "Inputs: 0-3. Outputs: 4-7."),
        ("transversal_cnot --code steane --blocks 0-6 7-13 --distance 3", 0, "Outputs: 0-6 and 7-13, weighed apart"),
        ("transversal_cnot --code steane --blocks 0-6 7-13", 0, "every distance: no single fault spreads"),
        ("transversal_cnot --code steane", 2, "--blocks"),
        ("transversal_cnot --code two_steane_blocks.txt --distance 3", 1, "of weight 2"),
        ("transversal_cnot --code two_steane_blocks.txt --blocks 0-6 7-13 --distance 3", 0, "Tolerates 1 fault"),
        ("transversal_cnot --code steane --blocks 0-6 7-13 --weight correctable", 0, "The distance is 3."),
        ("idle_data --distance 3", 1, "while it waits"),
        ("idle_data", 0, "The distance is 2."),
        ("cat_by_measurement --distance 3", 1, "on the state that the results announce"),
        ("identity_fault --distance 3", 0, "no fault of the circuit's own noise changes the outputs"),
        ("steane_wrong_sign --input zero --code steane", 1, "generator +Z_Z_Z_Z has the wrong sign"),
        ("steane_wrong_sign --code steane", 1, "has the wrong sign"),
        ("empty_observable", 2, "line 70: observable 0 is empty"),
        ("stray_noise", 0, "only 1 of the 110 operations has faults"),
        ("stray_noise", 0, "pass --faults standard"),
        ("stray_noise --faults standard", 0, "The distance is 2."),
        ("noiseless_block", 0, "The distance is 3."),
        ("erasure", 0, "every distance: the heralds of HERALDED_ERASE are detectors"),
        ("erasure", 0, "it takes 2 erasures to lose a logical operator"),
        ("erased_surface --distance 3", 0, "it takes 3 erasures to lose a logical operator"),
        ("detect_422 --distance 2", 1, "This smallest set of 1 fault"),
    ],
)
def test_check(command, status, words, capsys, monkeypatch):
    monkeypatch.chdir(CASES)
    name, *options = command.split()
    assert main(["check", f"{name}.stim", *options]) == status
    assert words in "".join(capsys.readouterr())


@pytest.mark.parametrize(
    ("channel", "erasures"), [("0.01, 0.01, 0, 0", 5), ("0, 0.01, 0, 0.01", 5), ("0, 0.01, 0.01, 0", None)]
)
def test_an_erasure_loses_what_its_outcomes_differ_by(channel, erasures):
    heralded = "".join(f"HERALDED_PAULI_CHANNEL_1({channel}) {q}\nDETECTOR rec[-1]\n" for q in range(0, 10, 2))
    circuit = stim.Circuit.generated("repetition_code:memory", distance=5, rounds=1)
    circuit.insert(1, stim.Circuit(heralded))
    verdict = flagkit.check(circuit)
    assert verdict.unlimited and verdict.erasures == erasures


def test_a_bell_pair_has_an_empty_goal():
    bell = stim.Circuit("RX 0\nR 1\nCX 0 1")
    for words in (flagkit.check(bell).summary, flagkit.protect(bell, distance=3).summary):
        assert "the goal is empty" in words and "Tolerates" not in words
    assert "none counts" in str(flagkit.estimate(bell, 0.001))


@pytest.mark.parametrize(
    "command",
    ["check in.stim --replay", "protect in.stim --distance 3 -o", "decompose in.stim -o", "sample in.stim -p 0.1 -o"],
)
def test_no_command_overwrites_its_input_unasked(command, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("in.stim").write_text(text := (CASES / "zero_control.stim").read_text())
    Path("link.stim").symlink_to("in.stim")
    assert main([*command.split(), "link.stim"]) == 2
    assert "is also an input" in capsys.readouterr().err and Path("in.stim").read_text() == text


def test_an_input_is_overwritten_when_asked(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("code.txt").write_text("XXXX\nZZZZ\n")
    command = ["build", "memory", "code.txt", "--bare", "-o", "code.txt"]
    assert main(command) == 2 and main([*command, "--overwrite"]) == 0
    assert stim.Circuit.from_file("code.txt").num_observables == 2


def test_json_names_the_ports_and_the_unseen_results(capsys):
    main(["check", str(CASES / "teleport.stim"), "--input", "open", "--json"])
    verdict = json.loads(capsys.readouterr().out)
    assert (verdict["tolerated"], verdict["inputs"], verdict["blocks"]) == (0, [0, 1, 2, 3], [[5, 6, 7, 8]])
    assert [result["gate"] for result in verdict["unseen"]] == ["M 4"]


def test_a_fault_that_does_nothing_flips_no_result():
    assert flagkit.check(case("identity_fault")).unseen == ()


def test_a_flag_that_the_circuit_needs_gets_no_note():
    circuit = case("needed_flag")
    verdict = flagkit.check(circuit, distance=3)
    assert verdict.holds and not verdict.notes
    assert flagkit.check(circuit[:-1], distance=3).holds is False


def test_a_waiting_qubit_fails_in_the_replay_and_in_stims_model():
    verdict = flagkit.check(case("idle_data"))
    lit, flipped = verdict.replay().compile_detector_sampler().sample(4, separate_observables=True)
    assert not lit.any() and flipped.any(axis=1).all()
    assert [fault.waiting for fault in verdict.faults] == [True, False]
    assert oracles.distance(case("idle_data"), 2) == 2


def test_a_qubit_waits_in_every_pass_of_a_long_loop_but_the_last():
    body = "I 1\nMPP[noiseless] Z0\n"
    circuit = stim.Circuit(f"R[noiseless] 0\nREPEAT 1000 {{\n{body}}}\nOBSERVABLE_INCLUDE(0) rec[-1]")
    verdict = flagkit.check(circuit, count=True)
    assert (
        verdict.distance == 1 and verdict.replay().compile_detector_sampler().sample(1, append_observables=True).all()
    )
    assert verdict.count.coefficient == pytest.approx(1000 * 2 / 3)


def assert_keeps_flows(bare, flagged):
    results = [item for item in oracles.applications(flagged) if item.num_measurements]
    own = [k for k, item in enumerate(results) if item.tag != "flag"]
    for flow in bare.flow_generators():
        records = [own[k] for k in flow.measurements_copy()]
        assert flagged.has_flow(stim.Flow(input=flow.input_copy(), output=flow.output_copy(), measurements=records))


@pytest.mark.parametrize("goal", [{"distance": 3}, {"distance": 3, "input_qubits": range(4)}, {"flags": 2}])
def test_flags_keep_the_flows_of_data_that_moves(goal):
    result = flagkit.protect(case("teleport_x4"), input="open", effort=0.01, **goal)
    assert result.reached and result.flags
    assert_keeps_flows(case("teleport_x4"), result.circuit)
    if "distance" in goal:
        gadget = gadget_oracle.Gadget(result.circuit, [[0, 1, 2, 3]], [[4, 5, 6, 7]])
        assert gadget_oracle.smallest_failure(gadget, 1, "css") == 2
        assert flagkit.check(result.circuit, input="open", distance=3) and "Outputs: 4-7" in str(result)


@pytest.mark.parametrize(
    ("name", "options", "inputs", "outputs"),
    [("perfect_encoder", {"input": "open"}, [[0]], range(3)), ("cat_by_measurement", {}, [], range(8))],
)
def test_protect_reaches(name, options, inputs, outputs):
    result = flagkit.protect(case(name), distance=3, effort=0.01, **options)
    assert result.reached and result.flags
    assert gadget_oracle.smallest_failure(gadget_oracle.Gadget(result.circuit, inputs, [[*outputs]]), 1, "css") == 2
    assert_keeps_flows(case(name), result.circuit)


def test_waiting_qubits_count_for_protect():
    result = flagkit.protect(case("idle_data"), distance=3, effort=0.01)
    assert result.reached and oracles.distance(result.circuit, 2) == 3
    assert flagkit.protect(case("idle_data"), distance=4).status == "unreachable"


def test_a_fault_that_a_flag_can_catch_is_no_obstacle():
    # The early flip ends alone on qubit 1, but it crosses qubit 0 on the way, where no fault of a tap does the same.
    bare = stim.Circuit("""
        R 0 1 2 3
        CZ 2 3
        DEPOLARIZE2(0.01) 2 3
        CZ 2 3
        DEPOLARIZE2(0.01) 2 3
        CZ 2 3
        DEPOLARIZE2(0.01) 2 3
        X_ERROR(0.01) 0
        CX 0 1 1 0
        M 1
        OBSERVABLE_INCLUDE(0) rec[-1]
    """)
    result = flagkit.protect(bare, distance=2, effort=0, timeout=0.5)
    assert result.status in ("reached", "not reached")


def test_a_budget_with_a_detector_of_odd_parity():
    result = flagkit.protect(case("budget_crash"), flags=1, effort="low")
    assert len(result.flags) == 1
    oracles.assert_only_flags_were_added(case("budget_crash"), result.circuit)


def test_standard_faults_replace_stray_noise_in_protect_and_the_channel_is_kept():
    assert "--faults standard" in str(flagkit.protect(case("stray_noise"), distance=3))
    result = flagkit.protect(case("stray_noise"), distance=3, faults="standard", effort=0.01)
    assert result.reached and oracles.distance(result.circuit.without_noise(), 2) == 3
    assert "X_ERROR(0.001) 0" in str(result.circuit)


@pytest.mark.parametrize(("code", "faults"), [("four-qubit", 1), ("carbon", 2)])
def test_a_state_of_even_distance_tolerates_half_as_many_faults(code, faults):
    result = flagkit.build_state(code, effort=0.003)
    assert result.proof.tolerated == faults
    assert oracles.spreading_faults(result.circuit, faults, css=True) > faults


@pytest.mark.parametrize("seed", range(3))
def test_minimising_qubits_never_uses_more_than_the_default(seed):
    def qubits(job, *args, **options):
        return [
            job(*args, seed=seed, effort=0, **options, **goal).total.qubits for goal in ({"minimise": "qubits"}, {})
        ]

    frugal, default = qubits(flagkit.protect, oracles.measurement(10), distance=5, input="open", weight="pauli")
    assert frugal <= default
    frugal, default = qubits(flagkit.build_state, "cat:10", distance=5)
    assert frugal <= default


def test_sample_judges_moving_data_and_announced_signs():
    def exponent(name, **options):
        (curve,) = flagkit.sample(case(name), [1e-5, 1e-4], by_faults=True, max_errors=50, seed=1, workers=1, **options)
        return round(curve.exponent.value), curve.predicted

    assert exponent("teleport", input_qubits=range(4)) == (1, 1)
    assert exponent("cat_by_measurement") == (1, 1)
    assert exponent("needed_flag", distance=2) == exponent("needed_flag", distance=3)
    assert exponent("transversal_cnot", code="steane", blocks=[range(7), range(7, 14)], weight="correctable") == (2, 2)
    assert exponent("identity_fault", faults="standard") == (1, 1)


def test_sample_counts_a_flipped_result_as_stim_does():
    circuit = stim.Circuit("RX 0 1 2 3\nMZZ 0 1\nMZZ(0.2) 1 2\nMZZ 2 3\nI 0 1 2 3")
    (point,) = flagkit.sample(circuit, max_shots=4000, seed=1, workers=1)[0].points
    assert point.error_rate.low < 0.2 < point.error_rate.high


def test_sample_refuses_or_warns_as_check_does():
    with pytest.raises(flagkit.InputError, match="observable 0 is empty"):
        flagkit.sample(case("empty_observable"), 0.01)
    with pytest.raises(flagkit.InputError, match="wrong sign"):
        flagkit.sample(case("steane_wrong_sign"), 0.01, input="zero", code="steane")
    with pytest.warns(UserWarning, match="only 1 of the 110"):
        flagkit.sample(case("stray_noise"), max_shots=16, workers=1)
    with pytest.warns(UserWarning, match="qubits 4-6 wait"):
        flagkit.sample(case("idle_data"), 0.01, max_shots=16, workers=1)


def test_a_report_names_the_ports_and_its_command_repeats_the_blocks(tmp_path):
    page = tmp_path / "page.html"
    options = ["--code", "steane", "--blocks", "0-6", "7-13", "--no-sampling", "-o", str(page)]
    assert main(["report", str(CASES / "transversal_cnot.stim"), *options]) == 0
    assert "Outputs: 0-6 and 7-13" in page.read_text()
    assert "--blocks 0,1,2,3,4,5,6 7,8,9,10,11,12,13" in page.read_text()
