"""Reads the code, the distance and the weight that a user gives."""

from __future__ import annotations

from flagkit._analysis._proof import vet_distance
from flagkit._base._errors import InputError
from flagkit._circuit._codes import CodeLike, find_distance, load_code
from flagkit._faults._search import Clock, OutOfTime
from flagkit._protocols._model._space import Space
from flagkit._protocols._proving._walk import Claim


def faults_for(distance: int) -> int:
    if vet_distance(distance) < 3 or distance % 2 == 0:
        raise InputError(
            f"the distance is {distance}, but a protocol corrects t faults at distance 2t + 1. Give 3, 5 or 7."
        )
    return int(distance) // 2


def claim_for(code: CodeLike, distance: int | None, weight: str, clock: Clock) -> Claim:
    """Without a distance, it claims as many faults as the code can correct errors."""
    loaded = load_code(code)
    space = Space(loaded)
    if distance is None:
        try:
            own = find_distance(loaded, clock) or 0
        except OutOfTime:
            raise InputError(f"the time ran out before the distance of {loaded.name} was found. Pass it.") from None
        if own < 3:
            raise InputError(f"{loaded.name} has distance {own}, so it corrects no error. Give a code of distance 3.")
        distance = own if own % 2 else own - 1
    return Claim(space, faults_for(distance), weight)
