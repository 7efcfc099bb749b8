"""Checks the arguments that `sample` and `report` share."""

from __future__ import annotations

import math
import numbers
from collections.abc import Iterable
from typing import Any

from flagkit._base._errors import InputError


def strengths(p: float | Iterable[float] | None) -> list[float]:
    """The distinct noise strengths, in order."""
    if p is None:
        return []
    values: list[Any] = list(p) if isinstance(p, Iterable) and not isinstance(p, str) else [p]
    if not values:
        raise InputError("the list of p is empty. Give noise strengths such as [0.001, 0.002].")
    for value in values:
        if not isinstance(value, numbers.Real) or not 0 < float(value) < 1:
            raise InputError(f"p is {value!r}, but must be a number above 0 and below 1, such as 0.001.")
    # Rounding lets 0.1 + 0.2 resume the task of 0.3.
    return sorted({float(f"{float(value):.12g}") for value in values})


def whole(value: Any, what: str, least: int = 1) -> int:
    """A count, which may be written as 1e6."""
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not is_number or not least <= value < math.inf or value != int(value):
        raise InputError(f"{what} is {value!r}, but must be a whole number of at least {least}.")
    return int(value)


def seconds(timeout: Any) -> float | None:
    if timeout is not None and not (isinstance(timeout, numbers.Real) and float(timeout) > 0):
        raise InputError(f"the timeout is {timeout!r}, but must be a positive number of seconds.")
    return None if timeout is None else float(timeout)
