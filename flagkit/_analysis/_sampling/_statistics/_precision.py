"""When there are too few errors for an exponent, and how many shots would give enough."""

from __future__ import annotations

import math
from collections.abc import Sequence

from flagkit._analysis._sampling._statistics._rates import Rate

LEAST_ERRORS = 10  # at each of two strengths. With fewer, a rate's interval spans more than a factor of four
_MARGIN = 2  # aiming at twice the errors makes falling short unlikely
_MANY_SHOTS = 10**9


def is_precise(rate: Rate) -> bool:
    """Whether a rate that is not a plain count rests on as much as LEAST_ERRORS errors."""
    return _equivalent_errors(rate) >= LEAST_ERRORS


def shots_for_counts(counts: Sequence[tuple[int, int]]) -> int | None:
    """From each strength's errors and shots, the shots at each that would give two of them enough errors."""
    needs = sorted(shots * _MARGIN * LEAST_ERRORS / max(errors, 1) for errors, shots in counts if shots)
    return _rounded_up(needs[1]) if len(needs) > 1 else None


def shots_for_rates(rates: Sequence[Rate], shots: int) -> int | None:
    """The shots that would make all these rates precise, from those that gave them."""
    errors = [_equivalent_errors(rate) for rate in rates if rate.high and not is_precise(rate)]
    return _rounded_up(shots * _MARGIN * LEAST_ERRORS / max(min(errors), 1)) if errors and shots else None


def _equivalent_errors(rate: Rate) -> int:
    """The count, up to LEAST_ERRORS, whose interval reaches as far down. The upper end also holds what was not seen."""
    if not rate.value:
        return 0
    counted = (Rate.from_counts(errors, _MANY_SHOTS) for errors in range(1, LEAST_ERRORS + 1))
    return sum(each.low / each.value <= rate.low / rate.value for each in counted)


def _rounded_up(shots: float) -> int:
    """To two digits."""
    unit = 10 ** max(len(str(int(shots))) - 2, 0)
    return int(math.ceil(shots / unit) * unit)
