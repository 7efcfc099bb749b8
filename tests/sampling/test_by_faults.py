import itertools
import math

import numpy as np
import pytest
import stim
from scipy.stats import binom, chisquare

from flagkit import InputError, sample
from flagkit._analysis._sampling._methods import _by_faults
from flagkit._analysis._sampling._shots._locations import Locations, StratumSource
from flagkit._circuit._timeline import as_program
from flagkit._faults._table import distance_goal
from tests.sampling.circuits import FLAGGED_CAT, agree, repetition

CHANCES = np.array([0.02, 0.3, 0.1, 0.1, 0.2])


@pytest.fixture
def locations():
    """Five locations, of which location k flips observable k and nothing else."""
    lines = (f"X_ERROR({q}) {k}\nM {k}\nOBSERVABLE_INCLUDE({k}) rec[-1]" for k, q in enumerate(CHANCES))
    program = as_program(stim.Circuit("\n".join(lines)))
    return Locations.of(program, distance_goal(program).boundary)


def chances_of_sets(size, scale):
    q = CHANCES * scale
    sets = itertools.combinations(range(5), size)
    return {sum(1 << k for k in s): math.prod(q[k] if k in s else 1 - q[k] for k in range(5)) for s in sets}


@pytest.mark.parametrize("size", range(6))
def test_counts_and_lists_of_sets_match_brute_force(locations, size):
    expected = chances_of_sets(size, 1.5)
    assert locations.count_distribution(1.5)[size] == pytest.approx(sum(expected.values()))
    listed = [mask for sets in locations.all_sets(size, 4) for mask in locations.effects(sets)[1][:, 0].tolist()]
    assert sorted(listed) == sorted(expected) and locations.count_sets(size) == len(expected)


@pytest.mark.parametrize("size", [1, 3])
def test_drawn_sets_have_the_exact_conditional_distribution_at_each_p(locations, size):
    shots = StratumSource(locations, size, {"low": 0.01, "same": 1, "high": 1.6}).compile()(200_000, 1)

    def fit(subset, scale):
        expected = chances_of_sets(size, scale)
        found = np.bincount(shots.logical[shots.subsets[subset], 0], minlength=32)[list(expected)]
        return chisquare(found, np.array(list(expected.values())) / sum(expected.values()) * found.sum()).pvalue

    assert min(fit("low", 0.01), fit("same", 1), fit("high", 1.6)) > 1e-3
    assert fit("same", 0.01) < 1e-9


@pytest.fixture
def list_little(monkeypatch):
    monkeypatch.setattr(_by_faults, "_LISTED", 0)
    monkeypatch.setattr(_by_faults, "_LISTED_AND_DECODED", 0)


def test_intervals_cover_a_rate_that_is_known_in_closed_form(list_little):
    # Twelve data qubits flip at rate p, and the flag's result at 20 p. The gadget fails on three flips or more.
    data = " ".join(map(str, range(12)))
    circuit = stim.Circuit(f"R {data}\nI {data}\nR[noiseless] 12\nM 12\nDETECTOR rec[-1]")
    ps = [1e-5, 1e-3, 1e-2]
    options = {"noise": "reset=1,measure=20", "distance": 5, "by_faults": True, "max_errors": 50, "predict": False}
    curves = [sample(circuit, ps, seed=seed, workers=1, **options)[0] for seed in range(30)]
    truths = binom.sf(2, 12, ps)
    for index, truth in enumerate(truths):
        points = [curve.points[index] for curve in curves]
        assert sum(point.error_rate.low <= truth <= point.error_rate.high for point in points) >= 26
        assert sum(point.acceptance.low <= 1 - 20 * point.p <= point.acceptance.high for point in points) >= 26
        assert np.mean([point.error_rate.value for point in points]) == pytest.approx(truth, rel=0.08)
    slope = math.log(truths[1] / truths[0]) / math.log(100)
    assert sum(curve.exponent.low <= slope <= curve.exponent.high for curve in curves) >= 26


@pytest.mark.parametrize("noise", ["uniform", "si1000"])
@pytest.mark.parametrize("circuit", [stim.Circuit(FLAGGED_CAT), repetition(rounds=3)])
def test_agrees_with_plain_sampling(circuit, noise, list_little):
    options = {"noise": noise, "max_shots": 10**6, "max_errors": 1000, "seed": 1, "predict": False, "workers": 1}
    plain, by_faults = (sample(circuit, [0.008, 0.02], by_faults=way, **options)[0] for way in (False, True))
    for one, other in zip(plain.points, by_faults.points, strict=True):
        assert agree(one.error_rate, other.error_rate) and agree(one.acceptance, other.acceptance)
        assert other.error_rate.high < 1.3 * other.error_rate.low


def test_what_was_not_sampled_widens_the_interval(list_little):
    truth = sample(repetition(), 0.05, seed=1)[0].points[0].error_rate
    (curve,) = sample(repetition(), 0.05, by_faults=True, max_shots=1, seed=1)
    assert curve.shots == 1 and curve.points[0].error_rate.high > truth.high


def test_resumes_from_the_csv(tmp_path, list_little):
    options = {"by_faults": True, "max_errors": 100, "seed": 1, "csv": tmp_path / "s.csv", "noise": "si1000"}
    first = sample(stim.Circuit(FLAGGED_CAT), [1e-4, 1e-2], **options)
    saved = options["csv"].read_bytes()
    assert sample(stim.Circuit(FLAGGED_CAT), [1e-4, 1e-2], **options).curves == first.curves
    assert options["csv"].read_bytes() == saved and first[0].shots > 0


@pytest.mark.parametrize(
    ("noise", "message"),
    [
        ("E(0.1) X0\nELSE_CORRELATED_ERROR(0.1) Y0", "line 2.*independent"),
        ("X_ERROR(1) 0", "line 1"),
        ("REPEAT 100 {\nX_ERROR(0.4) 0\n}", "40 faults on average"),
    ],
)
def test_noise_that_does_not_suit_is_refused(noise, message):
    with pytest.raises(InputError, match=message):
        sample(stim.Circuit(noise + "\nM 0\nOBSERVABLE_INCLUDE(0) rec[-1]"), by_faults=True)


def random_circuit(seed):
    random, lines = np.random.default_rng(seed), ["MY 0"]
    gates = [
        "H a",
        "S a",
        "CX a b",
        "ISWAP a b",
        "SPP Xa*Yb",
        "M a",
        "MX a",
        "MPP Za*Xb",
        "R a",
        "RY a",
        "MRX a",
        "MRY a",
        "CZ rec[-1] a",
        "MPAD 1",
    ]
    channels = [
        "DEPOLARIZE2(0.2) a b",
        "E(0.1) Xa Zb",
        "HERALDED_ERASE(0.2) a",
        "PAULI_CHANNEL_1(0.1,0,0.2) a",
        "MR(0.1) a",
    ]
    for step in range(18):
        a, b = random.choice([0, 2, 9], 2, replace=False)
        lines.append(random.choice(gates if step % 6 else channels).replace("a", str(a)).replace("b", str(b)))
    return stim.Circuit("\n".join((*lines, "H 2")))


@pytest.mark.parametrize("options", [{"budget": True}, {"input": "zero", "weight": "pauli", "distance": 1}])
@pytest.mark.filterwarnings("ignore:.*so they catch nothing here")
def test_the_fault_table_and_stims_frames_agree_on_random_circuits(options):
    for seed in range(25):
        plain, listed = (
            sample(random_circuit(seed), by_faults=way, max_shots=20_000, seed=1, **options)[0].points[0]
            for way in (False, True)
        )
        assert agree(plain.error_rate, listed.error_rate.value), seed
