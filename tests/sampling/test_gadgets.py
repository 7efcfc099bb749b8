"""Each gadget is also read out ideally in plain Stim, and judged there by brute force."""

import itertools

import numpy as np
import pytest
import stim

from flagkit import InputError, Rate, add_noise, sample
from flagkit._analysis._estimate import _residuals
from tests.sampling.circuits import CAT, FLAGGED_CAT, STEANE, STEANE_ZERO, agree

SHOTS = 100_000
FIVE = ["XZZXI", "IXZZX", "XIXZZ", "ZXIXZ"]


def read_out(noisy, paulis):
    """The flips of the Paulis, as one number for each accepted shot."""
    circuit = noisy.copy()
    for k, pauli in enumerate(paulis):
        circuit.append("MPP", stim.PauliString(pauli))
        circuit.append("OBSERVABLE_INCLUDE", [stim.target_rec(-1)], k)
    detectors, flips = circuit.compile_detector_sampler(seed=7).sample(SHOTS, separate_observables=True)
    return flips[~detectors.any(axis=1)] @ (1 << np.arange(len(paulis)))


def lightest(paulis, letters):
    """For each pattern of flips that errors of these letters give, the weight and the pattern, lightest first."""
    checks, found = [stim.PauliString(pauli) for pauli in paulis], {}
    errors = map(stim.PauliString, map("".join, itertools.product("I" + letters, repeat=len(paulis[0]))))
    for error in sorted(errors, key=lambda error: error.weight):
        found.setdefault(sum((not error.commutes(check)) << k for k, check in enumerate(checks)), error.weight)
    return found


def share(mask):
    return Rate.from_counts(int(mask.sum()), len(mask))


@pytest.mark.parametrize("by_faults", [False, True])
@pytest.mark.parametrize("weight", ["css", "pauli"])
@pytest.mark.parametrize("text", [CAT, FLAGGED_CAT])
def test_residual_weights_of_a_cat_state(text, weight, by_faults):
    paulis = ["XXXX", "ZZII", "IZZI", "IIZZ"]
    flips = read_out(add_noise(stim.Circuit(text), 0.04), paulis)
    if weight == "pauli":
        weights = np.vectorize(lightest(paulis, "XYZ").get)(flips)
    else:
        weights = np.maximum(flips & 1, np.vectorize(lightest(paulis, "X").get)(flips & ~1))
    (point,) = sample(stim.Circuit(text), 0.04, weight=weight, by_faults=by_faults, seed=1)[0].points
    assert agree(point.acceptance, Rate.from_counts(len(flips), SHOTS))
    assert agree(point.error_rate, share(weights > 1))
    assert all(agree(rate, share(weights == w)) for w, rate in enumerate(point.weights))
    assert sum(rate.value for rate in point.weights) == pytest.approx(1, abs=1e-3)


def five_qubit_zero():
    stabilizers = [stim.PauliString(pauli) for pauli in (*FIVE, "ZZZZZ")]
    return stim.Circuit("R 0 1 2 3 4") + stim.Tableau.from_stabilizers(stabilizers).to_circuit()


@pytest.mark.parametrize(
    ("circuit", "paulis", "letters"),
    [(stim.Circuit(STEANE_ZERO), [*STEANE[3:], "ZZZZZZZ"], "X"), (five_qubit_zero(), [*FIVE, "ZZZZZ"], "XYZ")],
)
def test_logical_errors_after_ideal_correction(circuit, paulis, letters):
    flips, table = read_out(add_noise(circuit, 0.01), paulis), lightest(paulis, letters)
    logical = 1 << len(paulis) - 1
    failed = np.array([table[flip] > table[flip ^ logical] for flip in flips.tolist()])
    code = STEANE if letters == "X" else FIVE
    assert agree(sample(circuit, 0.01, input="zero", code=code, seed=1)[0].points[0].error_rate, share(failed))


def test_a_code_too_large_for_a_full_table_says_how_far_it_corrects(monkeypatch):
    monkeypatch.setattr(_residuals, "_TABLE_BYTES", 2**22)
    n = 65
    code = ["I" * k + "ZZ" + "I" * (n - k - 2) for k in range(n - 1)]

    def errors(flipped):
        circuit = stim.Circuit(f"I {' '.join(map(str, range(n)))}\nX_ERROR(1) {' '.join(map(str, flipped))}")
        (curve,) = sample(circuit, code=code, max_shots=16)
        return curve.points[0].errors, curve.measure

    assert errors([0, 33, 64])[0] == 0
    count, measure = errors(range(33))
    assert count == 16 and "correction would weigh more than" in measure


def test_the_flag_raises_the_exponent_as_proved():
    circuits = {"bare": stim.Circuit(CAT), "flagged": stim.Circuit(FLAGGED_CAT)}
    curves = sample(circuits, [1e-5, 1e-4], by_faults=True, max_errors=100, seed=1)
    assert [(round(curve.exponent.value, 1), curve.predicted) for curve in curves] == [(1, 1), (2, 2)]


def test_named_flag_qubits_are_measured_with_noise():
    with pytest.warns(UserWarning, match="M 4 was added"):
        named = sample(stim.Circuit(CAT + "R 4\nCX 0 4 1 4"), 0.01, flag_qubits=[4], by_faults=True, seed=1)
    tagged = sample(stim.Circuit(FLAGGED_CAT), 0.01, by_faults=True, seed=1)
    assert agree(named[0].points[0].acceptance, tagged[0].points[0].acceptance)


def test_a_code_that_the_gadget_leaves_is_refused():
    with pytest.raises(InputError, match="not stabilized by the code"):
        sample(stim.Circuit("H 0\nI 1 2 3 4"), 0.01, code=FIVE)


@pytest.mark.parametrize("by_faults", [False, True])
def test_harm_and_acceptance_of_a_budget_circuit(by_faults):
    # A flip before the second tap is caught, and one after it is harm.
    circuit = stim.Circuit("""
        Z_ERROR(0.3) 0
        R 0
        RX[flag] 1
        CZ[flag] 1 0
        X_ERROR(0.2) 0
        CZ[flag] 1 0
        X_ERROR(0.1) 0
        MX[flag] 1
        DETECTOR[flag] rec[-1]
        M 0
    """)
    (curve,) = sample(circuit, by_faults=by_faults, seed=1)
    assert curve.kind == "budget"
    assert agree(curve.points[0].acceptance, 0.8) and agree(curve.points[0].error_rate, 0.1)


def test_harm_on_unmeasured_outputs_is_any_change_of_state():
    circuit = stim.Circuit("R 0\nI 0 1\nDEPOLARIZE1(0.3) 0 1")
    assert agree(sample(circuit, budget=True, seed=1)[0].points[0].error_rate, 1 - 0.8 * 0.7)
    curve = sample(circuit, [0.01, 0.02], budget=True, replace_noise=True, seed=1)[0]
    assert (round(curve.exponent.value), curve.predicted) == (1, 1)
