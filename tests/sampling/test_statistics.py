import numpy as np
import pytest
from scipy.stats import binomtest

from flagkit import Rate, sample
from flagkit._analysis._sampling._statistics._fit import fit_exponent
from tests.sampling.circuits import repetition


@pytest.mark.parametrize(("hits", "trials"), [(0, 50), (1, 10**9), (17, 200), (50, 50)])
def test_intervals_are_clopper_pearson(hits, trials):
    rate, expected = Rate.from_counts(hits, trials), binomtest(hits, trials).proportion_ci()
    assert (rate.value, rate.low, rate.high) == pytest.approx((hits / trials, *expected), rel=1e-6, abs=2e-12)


def test_no_error_is_a_bound_and_no_shot_is_unknown():
    assert Rate.from_counts(0, 1000).high == pytest.approx(1 - 0.025 ** (1 / 1000))
    assert [str(Rate.from_counts(0, n)) for n in (1000, 0)] == ["< 3.68e-03", "unknown"]


def test_the_exponents_interval_covers_95_percent_even_with_empty_points():
    random, ps, shots = np.random.default_rng(1), np.array([1e-4, 1e-3, 2e-3, 4e-3]), 10**6
    counts = random.binomial(shots, 4000 * ps**3, size=(400, 4))
    fits = [fit_exponent([(p, errors, shots) for p, errors in zip(ps, row, strict=True)]) for row in counts]
    assert (counts[:, 0] == 0).mean() > 0.9
    assert 0.92 <= np.mean([fit.low <= 3 <= fit.high for fit in fits]) <= 0.98


def test_points_where_the_curve_bends_are_left_out():
    ps = [1e-3, 2e-3, 4e-3, 0.1, 0.2]
    fit = fit_exponent([(p, round(10**7 * min(100 * p**2, 0.5)), 10**7) for p in ps])
    assert (fit.value, fit.p_min, fit.p_max) == pytest.approx((2, 1e-3, 4e-3))


def test_no_exponent_without_ten_errors_at_two_strengths():
    assert fit_exponent([(1e-3, 0, 1000), (2e-3, 90, 1000), (4e-3, 0, 0)]) is None
    assert fit_exponent([(1e-3, 9, 1000), (2e-3, 40, 1000)]) is None
    assert fit_exponent([(1e-3, 10, 1000), (2e-3, 40, 1000)]).value == pytest.approx(2)


def test_a_withheld_exponent_names_shots_that_suffice():
    options = {"p": [0.004, 0.008], "seed": 1, "predict": False}
    few = sample(repetition(), max_shots=3000, **options)
    assert all(point.errors for point in few[0].points) and few[0].exponent is None
    assert f"about {few[0].shots_needed:,} shots" in str(few)
    assert few.to_json()["curves"][0]["shots_needed"] == few[0].shots_needed
    (enough,) = sample(repetition(), max_shots=few[0].shots_needed, **options)
    assert enough.exponent.low < 2 < enough.exponent.high and enough.shots_needed is None
    assert "takes at least 200 shots" in str(sample(repetition(), [1e-7, 2e-7], max_shots=10, predict=False))


def test_by_faults_an_exponent_is_withheld_too():
    options = {"p": [1e-5, 2e-5], "by_faults": True, "seed": 1, "predict": False}
    (curve,) = sample(repetition(5), max_shots=300, **options)
    assert curve.points[0].error_rate.value and curve.exponent is None
    assert sample(repetition(5), max_shots=curve.shots_needed, **options)[0].exponent.value == pytest.approx(3, abs=0.1)
