"""Lets results leave a process. They keep their circuit's operations for a replay, and Stim's targets do not pickle."""

from __future__ import annotations

import copyreg
from collections.abc import Callable

import stim


def _restore(value: int, kind: str, inverted: bool) -> stim.GateTarget:
    if kind in ("rec", "sweep"):
        return stim.target_rec(value) if kind == "rec" else stim.target_sweep_bit(value)
    return stim.target_pauli(value, kind, inverted)


def _reduce(target: stim.GateTarget) -> tuple[Callable[..., stim.GateTarget], tuple[object, ...]]:
    if target.is_combiner:
        return _combiner, ()
    kind = (
        "rec" if target.is_measurement_record_target else "sweep" if target.is_sweep_bit_target else target.pauli_type
    )
    return _restore, (target.value, kind, target.is_inverted_result_target)


def _combiner() -> stim.GateTarget:
    return stim.target_combiner()


def let_targets_pickle() -> None:
    copyreg.pickle(stim.GateTarget, _reduce)
