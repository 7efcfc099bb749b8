"""The exponent of p in an error rate."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from flagkit._analysis._sampling._statistics._precision import LEAST_ERRORS
from flagkit._analysis._sampling._statistics._rates import Z

_MISFIT = 0.01  # a power law is rejected when counts this far from it are less likely than this
_STEEPEST = 1e6


@dataclass(frozen=True, repr=False)
class Exponent:
    """The slope of log(error rate) against log(p) from `p_min` to `p_max`, with its 95% interval.

    The interval covers the error of sampling. It does not cover the bend of the curve, which makes the slope differ
    from its limit at p = 0.

    Example:
        >>> import flagkit
        >>> print(flagkit.Exponent(value=1.98, low=1.9, high=2.06, p_min=0.001, p_max=0.004))
        1.98 [1.90, 2.06]
    """

    value: float
    low: float
    high: float
    p_min: float
    p_max: float

    def __str__(self) -> str:
        return f"{self.value:.2f} [{self.low:.2f}, {self.high:.2f}]"

    def __repr__(self) -> str:
        return f"<Exponent {self} for p from {self.p_min:g} to {self.p_max:g}>"


def fit_exponent(counts: Sequence[tuple[float, int, int]]) -> Exponent | None:
    """Fits `A p^e` to (p, errors, shots) by maximum likelihood. None unless two strengths have enough errors.

    Points without errors count too. The highest p is left out for as long as the counts reject a power law.
    """
    from scipy.special import chdtrc

    points = sorted(point for point in counts if point[2])
    if _with_enough_errors(points) < 2:
        return None
    while True:
        exponent, deviance = _fit(points)
        if _with_enough_errors(points[:-1]) < 2 or chdtrc(len(points) - 2, deviance) >= _MISFIT:
            return exponent
        points.pop()


def _with_enough_errors(points: Sequence[tuple[float, int, int]]) -> int:
    return sum(errors >= LEAST_ERRORS for _, errors, _ in points)


def _fit(points: Sequence[tuple[float, int, int]]) -> tuple[Exponent, float]:
    """Poisson regression. Given their total, the errors are multinomial with shares `shots p^e`, which is free of A."""
    from scipy.optimize import brentq
    from scipy.special import log_softmax, xlogy

    ps, errors, shots = np.array(points, dtype=np.float64).T
    x = np.log(ps / ps[0])

    def log_shares(exponent: float) -> np.ndarray:
        return np.asarray(log_softmax(np.log(shots) + exponent * x))

    def deviance(exponent: float) -> float:
        return float(2 * (xlogy(errors, errors / errors.sum()).sum() - errors @ log_shares(exponent)))

    best = brentq(lambda e: (errors - errors.sum() * np.exp(log_shares(e))) @ x, -_STEEPEST, _STEEPEST, maxiter=500)
    least = deviance(best)

    def end(direction: int) -> float:
        step = 1.0
        while deviance(best + direction * step) < least + Z**2:
            step *= 2
        return float(brentq(lambda e: deviance(e) - least - Z**2, best, best + direction * step))

    return Exponent(float(best), end(-1), end(1), float(ps[0]), float(ps[-1])), max(least, 0.0)
