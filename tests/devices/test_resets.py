"""Dropping and adding resets, judged by Stim's simulators."""

import random

import numpy as np
import pytest
import stim

import flagkit
from flagkit._circuit._timeline import Loop, Op, Program, as_program, to_circuit
from flagkit._device._resets import add_resets, drop_resets


def changed(function, text, **options):
    change = function(as_program(stim.Circuit(str(text))), **options)
    return to_circuit(change.program.body), change


def parities(circuit):
    """The values of its detectors and observables, which must be the same in every shot."""
    circuit.detector_error_model()
    return [signs.tolist() for signs in circuit.reference_detector_and_observable_signs()]


def late_resets(circuit):
    used, count = set(), 0
    for op in as_program(circuit.flattened()).ops():
        if op.is_gate:
            count += op.name.startswith("MR") or (op.name in ("R", "RX", "RY") and op.qubits[0] in used)
            used.update(op.qubits)
    return count


def random_experiment(rng):
    """A random circuit with a loop. Its fixed parities are its detectors, but for one that is its observable."""

    def lines(count):
        for _ in range(count):
            a, b = rng.sample(range(4), 2)
            basis, other, sign = rng.choice(["", "X", "Y"]), rng.choice(["", "X", "Y"]), rng.choice(["", "!"])
            between = rng.choice(["", "TICK", f"H {a}", f"X {a}", f"C_XYZ {a}", f"CZ {a} {b}", f"R {a}"])
            yield rng.choice(
                [
                    f"{rng.choice(['CX', 'CZ', 'XCY', 'ISWAP', 'SWAP'])} {a} {b}",
                    f"CX {a} {b}\nTICK",
                    f"{rng.choice(['H', 'S', 'X'])} {a}",
                    f"MR{basis} {sign}{a}\nTICK",
                    f"M{basis} {sign}{a}\n{between}\nR{other} {a}",
                    f"M{basis} {sign}{a}",
                    f"MZZ {a} {b}\nCX rec[-1] {a}",
                ]
            )

    start, body = "\n".join(lines(3)), "\n".join(lines(6))
    circuit = stim.Circuit(f"R 0 1 2 3\n{start}\nREPEAT {rng.randint(2, 7)} {{\n{body}\n}}\nM 0 1 2 3")
    circuit += circuit.missing_detectors()
    if circuit.num_detectors:
        circuit.append("OBSERVABLE_INCLUDE", circuit.pop().targets_copy(), 0)
    return circuit


@pytest.mark.parametrize("function", [drop_resets, add_resets])
def test_random_circuits_keep_every_fixed_parity_and_its_sign(function):
    rng = random.Random(5)
    rewritten = 0
    for _ in range(200):
        circuit = random_experiment(rng)
        result, change = changed(function, circuit, outputs=())
        assert parities(result) == parities(circuit), circuit
        assert not result.missing_detectors().num_detectors, circuit
        assert late_resets(result) - late_resets(circuit) == change.count * (1 if function is add_resets else -1)
        assert function is add_resets or bool(late_resets(result)) == bool(change.refusals)
        rewritten += result[-1] != circuit[-1] or result[-2] != circuit[-2]
    assert rewritten > 30


@pytest.mark.parametrize("name", ["surface_code:rotated_memory_x", "color_code:memory_xyz", "repetition_code:memory"])
def test_a_memory_keeps_its_loop_and_what_its_data_errors_do(name):
    circuit = stim.Circuit.generated(name, distance=3, rounds=50, before_round_data_depolarization=0.01)
    without, change = changed(drop_resets, circuit)
    assert not late_resets(without) and not change.refusals
    assert max(loop.count for loop in change.program.loops) >= 47
    again, _ = changed(add_resets, without)
    assert late_resets(again) == late_resets(circuit) * 49 // 50
    models = [each.detector_error_model(flatten_loops=True) for each in (circuit, without, again)]
    assert models[0] == models[1] == models[2]


def test_a_flip_that_spreads_to_the_data_joins_the_observable_in_each_pass():
    text = "R 0 1\nREPEAT 100 {\nH 1\nM 1\nR 1\nCX 1 0\nTICK\n}\nM 0\nOBSERVABLE_INCLUDE(0) rec[-1]"
    result, _ = changed(drop_resets, text)
    assert result == stim.Circuit(text.replace("R 1\nCX", "OBSERVABLE_INCLUDE(0) rec[-1]\nCX"))
    assert changed(add_resets, result)[0] == stim.Circuit(text)
    with pytest.raises(ValueError, match="non-deterministic"):
        parities(stim.Circuit(text.replace("R 1\nCX", "CX")))


def test_passes_that_alternate_share_a_loop():
    text = "R 0 1\nREPEAT 40 {\nH 1\nMR 1\nCX 1 0\nH 0\n}\nOBSERVABLE_INCLUDE(0) Z0"
    result, change = changed(drop_resets, text)
    assert [loop.count for loop in change.program.loops] == [20] and parities(result) == parities(stim.Circuit(text))


def test_a_layer_of_resets_goes_and_comes_back_but_a_step_of_waiting_stays():
    text = "R 0\nTICK\nM 0\nTICK\nR 0\nTICK\nTICK\nM 0\nDETECTOR rec[-1]"
    result, _ = changed(drop_resets, text)
    assert result == stim.Circuit("R 0\nTICK\nM 0\nTICK\nTICK\nM 0\nDETECTOR rec[-1] rec[-2]")
    assert changed(add_resets, result)[0] == stim.Circuit(text)


def test_flags_without_resets_still_prove_the_distance():
    bare = stim.Circuit.generated("color_code:memory_xyz", distance=3, rounds=3)
    flagged = flagkit.protect(bare, distance=3, effort="low").circuit
    result, change = changed(drop_resets, flagged)
    assert not late_resets(result) and not change.refusals
    assert str(result.flattened()).count("DETECTOR[flag]") == str(flagged.flattened()).count("DETECTOR[flag]") > 0
    assert (
        flagkit.check(result, distance=3).holds and not flagkit.check(changed(drop_resets, bare)[0], distance=3).holds
    )


def test_a_reset_that_follows_no_measurement_is_named():
    result, change = changed(drop_resets, "R 0 1\nM 1\nCX 0 1\nR 1\nMR 0\nM 0 1")
    assert change.refusals == ("line 4: R 1 cannot be dropped, since it follows no measurement of its qubit.",)
    assert result == stim.Circuit("R 0 1\nM 1\nCX 0 1\nR 1\nM 0 0 1")


def test_a_flip_may_reach_the_outputs_only_as_a_stabilizer():
    text = "H 2\nMR 2\nCX 2 0 2 1\nM 2"
    result, change = changed(drop_resets, "RX 0\n" + text)
    assert result == stim.Circuit("RX 0\n" + text) and "line 3: MR 2" in change.refusals[0]
    assert change.refusals[0].endswith("would reach the outputs as X0*X1.")
    assert not late_resets(changed(drop_resets, "RX 0 1\n" + text)[0])
    result, change = changed(add_resets, text.replace("MR", "M"))
    assert not late_resets(result) and change.refusals[0].startswith("line 2: M 2 gets no reset")


@pytest.mark.parametrize("gate, is_blocked", [("CX", True), ("CZ", False)])
def test_a_flip_passes_a_rotation_only_along_its_axis(gate, is_blocked):
    before, after = (as_program(stim.Circuit(text)).body for text in (f"H 0\nMR 0\n{gate} 0 1", "M 0 1"))
    change = drop_resets(Program((*before, Op.of("S", [1], tag="T", line=4), *after)))
    assert change.count == (not is_blocked)
    assert ["S[T] 1 on line 4, which is not Clifford" in text for text in change.refusals] == [True] * is_blocked


def test_only_real_resets_of_the_chosen_qubits_go():
    text = "MR 0 1\nREPEAT[noiseless] 2 {\nMR 0\n}\nM(0.25) 0"
    result, change = changed(drop_resets, text, qubits=[0])
    assert result == stim.Circuit(text.replace("MR 0 1", "M 0\nMR 1")) and not change.refusals
    assert isinstance(change.program.body[2], Loop) and [op.line for op in change.program.ops()] == [1, 1, 3, 5]


def test_a_wrong_result_now_fires_two_detectors():
    result, _ = changed(drop_resets, "R 0\nMR(1) 0\nDETECTOR rec[-1]\nMR 0\nDETECTOR rec[-1]\nMR 0\nDETECTOR rec[-1]")
    assert np.array_equal(result.compile_detector_sampler().sample(1), [[True, True, False]])


def test_a_last_reset_leaves_no_gate_that_would_make_an_output_of_its_qubit():
    assert changed(drop_resets, "MR !0\nMR !0")[0] == stim.Circuit("M !0\nX 0\nM !0")
    assert changed(drop_resets, "MR !0", outputs=[1])[0] == stim.Circuit("M !0")
