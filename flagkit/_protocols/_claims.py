"""Reads the code, the distance and the weight that a user gives."""

from __future__ import annotations

import dataclasses

from flagkit._analysis._proof import vet_distance
from flagkit._base._errors import InputError
from flagkit._base._stopping import Clock, Interrupted, OutOfTime
from flagkit._circuit._codes import Code, CodeLike, find_distance, load_code, logical_state
from flagkit._protocols._model._space import ErrorSpace
from flagkit._protocols._proving._walk import Claim


def faults_for(distance: int) -> int:
    if vet_distance(distance) < 3 or distance % 2 == 0:
        raise InputError(
            f"the distance is {distance}, but a protocol corrects t faults at distance 2t + 1. Give 3, 5 or 7."
        )
    return int(distance) // 2


def claim_for(code: CodeLike, distance: int | None, weight: str, clock: Clock, basis: str | None = None) -> Claim:
    """Without a distance, it claims as many faults as the code can correct errors, and one for a state.

    With a `basis`, the claim is about the code's logical zero or plus.
    """
    loaded = load_code(code)
    space = ErrorSpace(loaded if basis is None else state_of(loaded, basis))
    if distance is None and not loaded.k:
        distance = 3
    if distance is None:
        try:
            own = find_distance(loaded, clock) or 0
        except Interrupted:
            raise
        except OutOfTime:
            raise InputError(f"the time ran out before the distance of {loaded.name} was found. Pass it.") from None
        if own < 3:
            raise InputError(f"{loaded.name} has distance {own}, so it corrects no error. Give a code of distance 3.")
        distance = own if own % 2 else own - 1
    return Claim(space, faults_for(distance), weight)


def correcting_claim(code: CodeLike, distance: int | None, weight: str, clock: Clock) -> Claim:
    """The same, where a state will not do."""
    loaded = load_code(code)
    if not loaded.k:
        raise InputError(
            f"{loaded.name} has no logical qubit, so there is nothing to correct. To prepare it adaptively, use "
            "`flagkit build state --deterministic`, or Protocol.from_rule."
        )
    return claim_for(loaded, distance, weight, clock)


def state_of(code: Code, basis: str) -> Code:
    """Its logical zero or plus, as a code without logical qubits."""
    if basis not in ("Z", "X", "z", "x"):
        raise InputError(f"the basis is {basis!r}, but must be 'Z' for logical zero or 'X' for logical plus.")
    if not code.k and not code.gauges:
        return code
    word = "zero" if basis.upper() == "Z" else "plus"
    return dataclasses.replace(load_code(logical_state(code, basis.upper())), name=f"{code.name} {word}")
