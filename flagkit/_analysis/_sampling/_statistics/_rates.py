"""Estimated probabilities and their 95% intervals."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass

TAIL = 0.025  # outside each end of an interval
Z = 1.959963984540054  # the normal quantile of that tail


@dataclass(frozen=True, repr=False)
class Rate:
    """An estimated probability with its 95% interval.

    It prints as its upper bound when nothing was observed, and without its interval when that is too narrow to show.

    Example:
        >>> import flagkit
        >>> print(flagkit.Rate.from_counts(12, 10_000))
        1.20e-03 [6.20e-04, 2.10e-03]
        >>> print(flagkit.Rate.from_counts(0, 10_000))
        < 3.69e-04
    """

    value: float
    low: float
    high: float

    @staticmethod
    def from_counts(hits: int, trials: int) -> Rate:
        """The observed fraction with its Clopper-Pearson interval, which covers at least 95% at any count."""
        from scipy.special import betaincinv

        low = float(betaincinv(hits, trials - hits + 1, TAIL)) if hits else 0.0
        high = float(betaincinv(hits + 1, trials - hits, 1 - TAIL)) if hits < trials else 1.0
        return Rate(hits / trials if trials else 0.0, low, high)

    def __str__(self) -> str:
        if not self.value:
            return "unknown" if self.high >= 1 else f"< {self.high:.2e}" if self.high else "0"
        width = self.high - self.low
        digits = min(max(1 - math.floor(math.log10(width)), 3), 6) if width > 0 else 6
        form = f".{digits}f" if self.value >= 0.1 else ".2e"
        value, low, high = (format(number, form) for number in (self.value, self.low, self.high))
        return "1" if self.low == 1 else value if low == high else f"{value} [{low}, {high}]"

    def __repr__(self) -> str:
        return f"Rate(value={self.value:.4g}, low={self.low:.4g}, high={self.high:.4g})"


def total(terms: Iterable[Rate], unknown: float = 0) -> Rate:
    """The sum of independent estimates, with `unknown` more that may or may not count.

    Distances to the ends add in quadrature, each side on its own, so that skewed intervals stay skewed.
    """
    terms = list(terms)
    value = math.fsum(term.value for term in terms)
    below = math.hypot(*(term.value - term.low for term in terms))
    above = math.hypot(*(term.high - term.value for term in terms))
    return Rate(min(value, 1.0), min(max(value - below, 0.0), 1.0), min(value + above + unknown, 1.0))


def share(part: Rate, whole: Rate) -> Rate:
    """`part / whole`. Their errors are taken as independent, which only widens the interval of a part of a whole."""
    if not whole.low:
        return Rate(min(part.value / whole.value, 1.0) if whole.value else 0.0, 0.0, 1.0)
    value = part.value / whole.value
    below = math.hypot(value - part.low / whole.value, value - part.value / whole.high)
    above = math.hypot(part.high / whole.value - value, part.value / whole.low - value)
    return Rate(min(value, 1.0), max(value - below, 0.0), min(value + above, 1.0))
