"""Simulated annealing, a stretch at a time."""

from __future__ import annotations

import math

from flagkit._synthesis._build._states._network._compile import entry, inner
from flagkit._synthesis._build._states._network._edits import below, copy_network
from flagkit._synthesis._build._states._network._flow import copy_rows
from flagkit._synthesis._build._states._network._judge import judge
from flagkit._synthesis._build._states._network._moves import move
from flagkit._synthesis._build._states._network._records import Rates, Schedule, Scratch, Target, Walk

_NO_ERRORS = 1e-300  # stands for the error rate of a state on which no error is heavy
_FIRST_PRICE = 0.3  # the share of the price that violations have at first
_GREAT_GAIN = 0.3  # a move seldom lowers the objective by more
_DRAWS = 1 << 30


@inner
def _objective(errors: float, discards: float, schedule: Schedule) -> float:
    return math.log(errors + _NO_ERRORS) + schedule.thrift * discards


@entry
def anneal(walk: Walk, target: Target, rates: Rates, schedule: Schedule, work: Scratch, start: int, stop: int) -> float:
    """Makes the schedule's moves from `start` up to `stop`. Returns the objective there, violations included."""
    errors, discards, violations = judge(walk.current, target, rates, work, math.inf)
    objective = _objective(errors, discards, schedule)
    copy_rows(work.ends, work.kept_ends)
    for count in range(start, stop + 1):
        if not violations and objective < walk.record[0]:
            walk.record[0] = objective
            copy_network(walk.current, walk.best)
        if count == stop:
            break
        copy_network(walk.current, walk.trial)
        copy_rows(work.kept_ends, work.ends)
        if not move(walk.trial, target, work):
            continue
        done = count / schedule.moves
        price = schedule.price * (_FIRST_PRICE + (1 - _FIRST_PRICE) * done)
        temperature = schedule.hot * (schedule.cold / schedule.hot) ** done
        luck = -temperature * math.log((below(work, _DRAWS) + 1) / _DRAWS)
        limit = objective + price * math.log1p(violations) + luck
        most_violations = math.expm1((limit - objective + _GREAT_GAIN) / price)
        errors, discards, found = judge(walk.trial, target, rates, work, most_violations)
        if _objective(errors, discards, schedule) + price * math.log1p(found) <= limit:
            objective = _objective(errors, discards, schedule)
            violations = found
            copy_network(walk.trial, walk.current)
            copy_rows(work.ends, work.kept_ends)
    return objective + schedule.price * math.log1p(violations)
