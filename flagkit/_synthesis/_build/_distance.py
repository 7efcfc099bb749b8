"""The distance that a built circuit is to reach."""

from __future__ import annotations

from flagkit._analysis._proof import vet_distance
from flagkit._base._errors import InputError
from flagkit._base._stopping import Clock, Interrupted, OutOfTime
from flagkit._circuit._codes import Code, find_distance


def goal_distance(code: Code, distance: int | None, clock: Clock) -> int:
    if distance is not None:
        return vet_distance(distance)
    try:
        found = find_distance(code, clock)
    except Interrupted:
        raise
    except OutOfTime:
        raise InputError(f"the time ran out before the distance of {code.name} was found. Pass --distance.") from None
    if found is None:
        raise InputError(f"{code.name} is a state, which has no distance of its own. Pass --distance, such as 3.")
    return vet_distance(found)
