"""Shortens a flagged measurement by letting the flags take over gates with the data.

Between its two taps a flag holds a copy of the ancilla, so either can control a gate, and both can work in one step.
"""

from __future__ import annotations

import functools
import random
from collections.abc import Callable, Sequence
from typing import NamedTuple

from flagkit._circuit._timeline import FLAG_TAG, Kind, Op
from flagkit._device._noise import gate_steps

_TRIES_PER_GATE = 40
_NEVER = 10**9  # the steps of moves that are no circuit


class _Move(NamedTuple):
    """A tap of the flag `wire`, or a gate from `wire` to the next data qubit."""

    wire: int
    is_tap: bool


Moves = tuple[_Move, ...]


def shortened(ops: Sequence[Op], weight: int, holds: Callable[[list[Op]], bool]) -> list[list[Op]]:
    """Ever shorter forms of a measurement of X on `weight` qubits, with as many gates, for which `holds`."""
    moves = _moves(ops, weight)
    if moves is None:
        return []
    rng = random.Random(0)
    proved = functools.cache(lambda each: holds(_written(each, weight)))
    steps = functools.cache(lambda each: _last_step(_written(each, weight)))
    forms = []
    for _ in range(_TRIES_PER_GATE * len(moves)):
        changed = _changed(moves, rng)
        if steps(changed) <= steps(moves) and proved(changed):
            if steps(changed) < steps(moves):
                forms.append(changed)
            moves = changed

    def narrowed(form: Moves) -> Moves:
        """The fewer gates lie between the taps, the fewer errors are to be told apart."""
        for _ in range(_TRIES_PER_GATE * len(form)):
            changed = _changed(form, rng)
            if _covered(changed) < _covered(form) and steps(changed) == steps(form) and proved(changed):
                form = changed
        return form

    return [_written(narrowed(form), weight) for form in forms]


def _changed(moves: Moves, rng: random.Random) -> Moves:
    """One tap at another time, or one gate at another time and from any wire."""
    changed = list(moves)
    move = changed.pop(rng.randrange(len(moves)))
    changed.insert(rng.randrange(len(moves)), move if move.is_tap else move._replace(wire=rng.choice(moves).wire))
    return tuple(changed)


def _covered(moves: Moves) -> int:
    taps = [at for at, move in enumerate(moves) if move.is_tap]
    return taps[-1] - taps[0]


def _last_step(ops: Sequence[Op]) -> int:
    return max(gate_steps(ops), default=_NEVER)


def _moves(ops: Sequence[Op], weight: int) -> Moves | None:
    """None unless each flag has a qubit of its own, and taps the ancilla twice with Z."""
    gates = [op for op in ops if op.kind is Kind.UNITARY]
    moves = tuple(_Move(max(op.qubits), min(op.qubits) >= weight) for op in gates)
    flags = [move.wire for move in moves if move.is_tap]
    is_plain = all(weight in op.qubits and op.name == ("CZ" if max(op.qubits) > weight else "CX") for op in gates)
    is_paired = all(flags.count(flag) == 2 for flag in flags) and len(gates) == weight + len(flags)
    return moves if flags and is_plain and is_paired else None


def _written(moves: Sequence[_Move], weight: int) -> list[Op]:
    """In order of time. Empty if a flag has a gate outside its taps."""
    live = {weight}
    data = iter(range(weight))
    gates = []
    for wire, is_tap in moves:
        if is_tap:
            live ^= {wire}
            gates.append(Op.of("CX", [weight, wire], tag=FLAG_TAG))
        elif wire in live:
            gates.append(Op.of("CX", [wire, next(data)]))
        else:
            return []
    flags = sorted({wire for wire, is_tap in moves if is_tap})
    return [
        Op.of("RX", [weight]),
        *(Op.of("R", [flag], tag=FLAG_TAG) for flag in flags),
        *(gate for _, gate in sorted(zip(gate_steps(gates), gates, strict=True), key=lambda timed: timed[0])),
        Op.of("MX", [weight]),
        *(Op.of("M", [flag], tag=FLAG_TAG) for flag in flags),
    ]
