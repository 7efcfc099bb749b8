"""Options that several functions share: their checks, and their other spellings."""

from __future__ import annotations

import functools
import inspect
import math
import numbers
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

from flagkit._base._errors import InputError
from flagkit._base._limits import MAX_DISTANCE

_Options = ParamSpec("_Options")
_Result = TypeVar("_Result")

EFFORTS = {"low": 0.1, "default": 1.0, "high": 10.0}
_SPELLINGS = {"replace": "replace_noise", "minimize": "minimise", "circuit": "circuits", "circuits": "circuit"}


def respelled(function: Callable[_Options, _Result]) -> Callable[_Options, _Result]:
    """Lets a function take its keywords as other functions, or the command line, spell them."""
    known = inspect.signature(function).parameters

    @functools.wraps(function)
    def call(*args: _Options.args, **options: _Options.kwargs) -> _Result:
        for other, name in _SPELLINGS.items():
            if other in options and name in known:
                if name in options:
                    raise InputError(f"{other} and {name} are one option. Give only {name}.")
                options[name] = options.pop(other)
        return function(*args, **options)

    return call


def whole(value: Any, what: str, least: int = 1, most: float = math.inf) -> int:
    """A count, which may be written as 1e6."""
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not is_number or not least <= value <= most or value == math.inf or value != int(value):
        bounds = f"of at least {least}" if most == math.inf else f"from {least} to {most:,}"
        raise InputError(f"{what} is {value!r}, but must be a whole number {bounds}.")
    return int(value)


def vet_distance(distance: int) -> int:
    return whole(distance, "the distance", 1, MAX_DISTANCE)


def vet_timeout(timeout: Any) -> float | None:
    if timeout is not None and not (isinstance(timeout, numbers.Real) and float(timeout) > 0):
        raise InputError(f"the timeout is {timeout!r}, but must be a positive number of seconds.")
    return None if timeout is None else float(timeout)


def vet_effort(effort: str | float) -> float:
    try:
        amount = float(EFFORTS.get(effort, effort) if isinstance(effort, str) else effort)
    except (TypeError, ValueError):
        amount = math.nan
    if not 0 <= amount < math.inf:
        raise InputError(f"the effort is {effort!r}, but must be low, default, high, or a multiple such as 2.5.")
    return amount
