"""Shortens a flagged measurement by letting the flags take over gates with the data.

Between its two taps a flag holds a copy of the ancilla, so either can control a gate, and both can work in one step.
"""

from __future__ import annotations

import functools
import random
from collections.abc import Callable, Sequence
from typing import NamedTuple

from flagkit._base._stopping import running_clock
from flagkit._circuit._timeline import FLAG_TAG, Kind, Op
from flagkit._device._noise import gate_steps
from flagkit._synthesis._annealing import Annealing, Budget, Metropolis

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
    shortening = _Descent(moves, rng, steps, proved)
    # The fewer gates lie between the taps, the fewer errors are to be told apart.
    narrowings = [
        _Descent(form, rng, lambda each, form=form: _covered(each) if steps(each) == steps(form) else _NEVER, proved)
        for form in shortening.run()[1:]
    ]
    return [_written(narrowing.run()[-1], weight) for narrowing in narrowings]


class _Descent(Metropolis[Moves]):
    """Through the forms that are `proved`. That takes long, so it is asked only of those that are no worse."""

    def __init__(self, start: Moves, rng: random.Random, size: Callable[..., int], proved: Callable[..., bool]) -> None:
        self.size = size
        self.proved = proved
        self.records = [start]
        super().__init__(start, rng)

    def run(self) -> list[Moves]:
        """The start, and each form that was better than all before it."""
        Annealing([self], running_clock()).run(Budget(moves=_TRIES_PER_GATE * len(self.current)))
        return self.records

    def propose(self) -> Moves | None:
        """One tap at another time, or one gate at another time and from any wire."""
        changed = list(moves := self.current)
        move = changed.pop(self.rng.randrange(len(moves)))
        at = self.rng.randrange(len(moves))
        changed.insert(at, move if move.is_tap else move._replace(wire=self.rng.choice(moves).wire))
        form = tuple(changed)
        if self.size(form) > self.value or not self.proved(form):
            return None
        self.records += [form] if self.size(form) < self.value else []
        return form

    def cost(self, state: Moves) -> float:
        return self.size(state)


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
