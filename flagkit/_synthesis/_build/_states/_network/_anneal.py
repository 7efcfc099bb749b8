"""The annealing of one network."""

from __future__ import annotations

import math
import random

from flagkit._base._jit import inner, lean_kernel, random_rise
from flagkit._synthesis._annealing import CompiledChain, Stretch
from flagkit._synthesis._build._states._network._edits import copy_network
from flagkit._synthesis._build._states._network._flow import copy_rows
from flagkit._synthesis._build._states._network._judge import judge
from flagkit._synthesis._build._states._network._moves import move
from flagkit._synthesis._build._states._network._records import Rates, Target, Wiring, Wirings, Workspace

_NO_ERRORS = 1e-300  # stands for the error rate of a state on which no error is heavy
_PRICE = 3.0  # of the logarithm of the violations, at the end of an annealing
_FIRST_PRICE = 0.3  # the share of the price that violations have at first
_GREAT_GAIN = 0.3  # a move seldom lowers the objective by more


class NetworkChain(CompiledChain[Wiring]):
    """The objective is the error rate, times the attempts that an accepted shot takes to the power `thrift`."""

    price = _PRICE

    def __init__(self, start: Wiring, target: Target, rates: Rates, thrift: float, rng: random.Random) -> None:
        super().__init__(rng)
        self.networks = Wirings(start.copy(), start.copy(), start.copy())
        self.scratch = Workspace.of(start, self.random)
        self._task = (target, rates, float(thrift))
        self._value = math.inf

    @property
    def standing(self) -> float:
        return min(self._value, float(self.record))

    def advance(self, stretch: Stretch) -> None:
        self._value, record = _anneal(self.networks, *self._task, self.price, self.scratch, stretch, self.record)
        if record < self.record:
            self.best = self.networks.best.copy()
            self.record = record


@inner
def _objective(errors: float, discards: float, thrift: float) -> float:
    return math.log(errors + _NO_ERRORS) + thrift * discards


@lean_kernel
def _anneal(
    networks: Wirings,
    target: Target,
    rates: Rates,
    thrift: float,
    last_price: float,
    work: Workspace,
    stretch: Stretch,
    record: float,
) -> tuple[float, float]:
    """Returns the objective at the end, violations included, and the least so far of a network without any."""
    errors, discards, violations = judge(networks.current, target, rates, work, math.inf)
    objective = _objective(errors, discards, thrift)
    copy_rows(work.ends, work.kept_ends)
    for count in range(stretch.moves + 1):
        if not violations and objective < record:
            record = objective
            copy_network(networks.current, networks.best)
        if count == stretch.moves:
            break
        copy_network(networks.current, networks.trial)
        copy_rows(work.kept_ends, work.ends)
        if not move(networks.trial, target, work):
            continue
        price = last_price * (_FIRST_PRICE + (1 - _FIRST_PRICE) * (stretch.done + count * stretch.pace))
        rise = random_rise(work.random, stretch.temperature * stretch.decay ** float(count))
        limit = objective + price * math.log1p(violations) + rise
        most_violations = math.expm1((limit - objective + _GREAT_GAIN) / price)
        errors, discards, found = judge(networks.trial, target, rates, work, most_violations)
        if _objective(errors, discards, thrift) + price * math.log1p(found) <= limit:
            objective = _objective(errors, discards, thrift)
            violations = found
            copy_network(networks.trial, networks.current)
            copy_rows(work.ends, work.kept_ends)
    return objective + last_price * math.log1p(violations), record
