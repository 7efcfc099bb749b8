"""The pseudo-threshold: the strength p at which the logical error rate for each cycle equals p."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable

from flagkit._analysis._sampling import Rate
from flagkit._device._noise import NoiseModel

# Strengths come from a fixed grid, so that a run resumes. Neighbours are near enough for a straight line between them.
_PER_DECADE = 10
_FIRST = -33
_LOWEST = -80
_HIGHEST = -10
_PILOT_SHOTS = 2**14
_MOST_STEPS = 12
_MOST_CHANCE = 0.49  # of any channel at the highest strength

RateAt = Callable[[float, int], "Rate | None"]  # from p and a number of shots. None when the time is up


def _strength(index: int) -> float:
    return float(f"{10 ** (index / _PER_DECADE):.3g}")


def pseudo_threshold(rate_at: RateAt, model: NoiseModel, exponent: int, shots: int) -> Rate | None:
    """With its 95% interval, from the rates at the two strengths on either side. None if no crossing is found."""
    highest = min(_HIGHEST, math.floor(_PER_DECADE * math.log10(_MOST_CHANCE / max(dataclasses.astuple(model)))))
    index = min(_FIRST, highest - 1)
    for taken in (_PILOT_SHOTS, shots):
        tried: set[int] = set()
        while index not in tried:
            if len(tried) == _MOST_STEPS or not _LOWEST <= index < highest:
                return None
            tried.add(index)
            if (lower := rate_at(_strength(index), taken)) is None:
                return None
            # Where no error was seen, the upper end still says how far up the crossing must be.
            excess = math.log10(max(lower.value or lower.high, 1e-300) / _strength(index))
            jump = math.floor(-excess / (exponent - 1) * _PER_DECADE)
            index += min(jump, max(highest - 1 - index, 1))
    lower, upper = (rate_at(_strength(at), shots) for at in (index, index + 1))
    if lower is None or upper is None or not (lower.low and upper.low):
        return None
    ends = (lower.value, upper.value), (lower.high, upper.high), (lower.low, upper.low)
    crossings = [_crossing(_strength(index), _strength(index + 1), *pair) for pair in ends]
    return None if math.inf in crossings else Rate(*crossings)


def _crossing(p: float, next_p: float, rate: float, next_rate: float) -> float:
    """Where the straight line through two points of log(rate / p) against log(p) is zero."""
    excess = math.log(rate / p)
    rise = math.log(next_rate / next_p) - excess
    return p * (next_p / p) ** (-excess / rise) if rise > 0 else math.inf
