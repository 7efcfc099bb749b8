"""Faults that exclude each other, operations on many qubits, and the criterion of ideal decoding."""

import itertools
import math
import random

import pytest
import stim

import flagkit
from flagkit._faults._table import _compile
from tests import gadget_cases, gadget_families, gadget_oracle, oracles
from tests.proof.test_distance import assert_replays


def exclusive_channels(rng, qubits):
    """For each channel its text, and its outcomes as (probability, Paulis, whether it is heralded)."""
    for q in qubits:
        other = rng.choice([r for r in qubits if r != q])
        yield rng.choice(
            [
                (f"PAULI_CHANNEL_1(0.01, 0, 0.02) {q}", [(0.01, f"X{q}", 0), (0.02, f"Z{q}", 0)]),
                (f"PAULI_CHANNEL_1(0, 0.01, 0.02) {q}", [(0.01, f"Y{q}", 0), (0.02, f"Z{q}", 0)]),
                (
                    f"E(0.01) X{q}\nELSE_CORRELATED_ERROR(0.01) Z{q} Z{other}\nELSE_CORRELATED_ERROR(0.01) Y{other}",
                    [(0.01, f"X{q}", 0), (0.01 * 0.99, f"Z{q}*Z{other}", 0), (0.01 * 0.99**2, f"Y{other}", 0)],
                ),
                (f"HERALDED_ERASE(0.04) {q}\nDETECTOR rec[-1]", [(0.01, f"{p}{q}", 1) for p in "XYZ"]),
            ]
        )


@pytest.mark.parametrize("seed", range(40))
def test_exclusive_outcomes_agree_with_brute_force(seed):
    rng = random.Random(seed)
    checks, logicals = rng.choice([oracles.FIVE_QUBIT, (["XXXX", "ZZZZ"], ["XX__", "X_X_", "Z_Z_", "ZZ__"])])
    checks, logicals = (list(map(stim.PauliString, paulis)) for paulis in (checks, logicals))
    channels = list(exclusive_channels(rng, range(len(checks[0]))))
    circuit = stim.Circuit()
    for check in checks:
        circuit.append("MPP", check)
    ends = [
        f"OBSERVABLE_INCLUDE({k}) " + " ".join(f"{'IXYZ'[p[q]]}{q}" for q in p.pauli_indices())
        for k, p in enumerate(logicals)
    ]
    readout = str(circuit)
    gap = len(checks) + sum("HERALDED" in text for text, _ in channels)
    detectors = [f"DETECTOR rec[-{k}] rec[-{k + gap}]" for k in range(1, len(checks) + 1)]
    circuit = stim.Circuit("\n".join([readout, *ends, *(text for text, _ in channels), readout, *detectors, *ends]))
    failing = {}
    for draw in itertools.product(*([None, *outcomes] for _, outcomes in channels)):
        faults = [outcome for outcome in draw if outcome]
        error = math.prod((stim.PauliString(pauli) for _, pauli, _ in faults), start=stim.PauliString(0))
        is_silent = not any(herald for *_, herald in faults) and all(map(error.commutes, checks))
        if is_silent and not all(map(error.commutes, logicals)):
            failing[len(faults)] = failing.get(len(faults), 0) + math.prod(p for p, _, _ in faults)
    verdict = flagkit.check(circuit, count=True)
    assert verdict.unlimited == (not failing)
    if failing:
        assert verdict.distance == min(failing)
        assert verdict.count.probability == pytest.approx(failing[min(failing)])
        assert_replays(verdict)


def test_two_outcomes_of_one_channel_are_no_witness():
    ends = "OBSERVABLE_INCLUDE(0) Z0"
    text = f"MYY 0 1\n{ends} Z1\nPAULI_CHANNEL_1(0.1, 0, 0.1) 0\n{{}}MYY 0 1\nDETECTOR rec[-1] rec[-2]\n{ends} Z1"
    assert flagkit.check(stim.Circuit(text.format(""))).unlimited
    assert flagkit.check(stim.Circuit(text.format("Z_ERROR(0.1) 0\n"))).distance == 2


def repetition_with_a_wide_check(size, wide):
    """A repetition code between perfect rounds, with one real MPP of Z on its first `wide` qubits."""
    perfect = "MPP[noiseless] " + " ".join(f"Z{q}*Z{q + 1}" for q in range(size - 1)) + " Z0"
    real = "MPP " + "*".join(f"Z{q}" for q in range(wide))
    detectors = [f"DETECTOR rec[-{k}]" for k in range(2, size + 1)]
    start = f"R[noiseless] {' '.join(map(str, range(size)))}"
    return stim.Circuit("\n".join([start, real, perfect, *detectors, "OBSERVABLE_INCLUDE(0) rec[-1]"]))


@pytest.mark.parametrize(("size", "wide"), [(9, 9), (11, 9), (42, 40)])
def test_a_measurement_of_many_qubits_is_one_fault(size, wide):
    verdict = flagkit.check(repetition_with_a_wide_check(size, wide), count=True)
    assert verdict.distance == 1 + size - wide
    assert max(fault.pauli.weight for fault in verdict.faults) == wide
    assert verdict.count is None and "not counted" in verdict.notes[-1]
    assert_replays(verdict)


def test_a_wide_fault_that_is_always_detected_does_no_harm():
    qubits = " ".join(map(str, range(9)))
    checks = "".join(f"M[noiseless] {q}\nDETECTOR rec[-1]\n" for q in range(9))
    text = f"R {qubits}\nMPP {'*'.join(f'Z{q}' for q in range(9))}\n{checks}I {qubits}"
    assert flagkit.check(stim.Circuit(text), distance=5).holds is True
    assert flagkit.check(stim.Circuit(text.split("M[noiseless]")[0])).distance == 1


def test_subspaces_of_faults_give_the_verdicts_of_listed_faults(monkeypatch):
    monkeypatch.setattr(_compile, "MAX_JOINT_QUBITS", 2)
    texts = {seed: str(gadget_families.generate(seed)[0].circuit) for seed in range(600)}
    wide = [
        seed for seed, text in texts.items() if any(line.count("*") > 1 for line in text.split("\n") if "MPP " in line)
    ]
    assert len(wide) > 20
    for seed in wide:
        gadget_cases.run_case(seed)


def test_a_heavy_error_may_be_correctable():
    # On the Shor code, one Z in each of two triples is fatal. One X in each of the three is heavy, and corrected.
    code = flagkit.load_code("shor")
    idle = "I 0 1 2 3 4 5 6 7 8\nE(0.1) "
    assert flagkit.check(stim.Circuit(idle + "X0 X3 X6"), code=code, distance=3).holds is False
    assert flagkit.check(stim.Circuit(idle + "X0 X3 X6"), code=code, distance=3, weight="correctable").holds is True
    verdict = flagkit.check(stim.Circuit(idle + "Z0 Z3"), code=code, distance=3, weight="correctable", count=True)
    assert (verdict.holds, verdict.count.sets, verdict.count.probability) == (False, 1, pytest.approx(0.1))


def test_errors_that_are_each_corrected_fail_together():
    circuit = stim.Circuit("I 0 1 2 3 4 5 6\nX_ERROR(0.1) 0 1 2 3 4 5 6")
    verdict = flagkit.check(circuit, code="steane", weight="correctable", count=True)
    assert (verdict.tolerated, verdict.count.sets) == (1, math.comb(7, 2))
    assert (
        flagkit.protect(circuit.without_noise(), code="steane", weight="correctable", distance=5).status
        == "unreachable"
    )


def test_ideal_decoding_spares_flags():
    code = tuple(str(check)[1:].replace("_", "I") for check in flagkit.load_code("shor").stabilizers)
    result = flagkit.build_state("shor", weight="correctable", effort=0.003)
    gadget = gadget_oracle.Gadget(result.circuit, [], [list(range(9))])
    assert result.proof.model.weight == "correctable" and result.reached
    assert gadget_oracle.smallest_failure(gadget, 1, "correctable", code) == 2
    hook = stim.Circuit("RX 9\nCX 9 0 9 3 9 1 9 4 9 2 9 5\nMX 9\nI 6 7 8")
    flags = {w: flagkit.protect(hook, distance=3, code="shor", weight=w, effort=0.01) for w in ("css", "correctable")}
    assert all(flags.values()) and flags["correctable"].cost.gates <= flags["css"].cost.gates
