"""The search for the lowest error rate: simulated annealing over the flags, their order and their timing."""

from __future__ import annotations

import math
from typing import NamedTuple

from flagkit._analysis._proof import counted
from flagkit._base._progress import Progress, Say
from flagkit._device._noise import takes_time
from flagkit._synthesis._design._distance._search import DistanceSearch
from flagkit._synthesis._design._model._tuning import TUNING
from flagkit._synthesis._design._rate._moves import Design, Moves
from flagkit._synthesis._design._rate._objective import Objective
from flagkit._synthesis._design._timing._timetable import styles_for

_MOVE_WORK = 50_000


class Stage(NamedTuple):
    """One annealing.

    Attributes:
        share: Of all the work.
        heat: The first temperature, in units of the logarithm of the rate, times the number of flags.
        keeps_goal: Whether every design must meet the goal, as the first then has to.
        exact: As for `Objective.refresh`.
    """

    share: float
    heat: float
    keeps_goal: bool = True
    exact: bool = False


STAGES = (Stage(0.25, 0.12, keeps_goal=False), Stage(0.3, 0.12), Stage(0.45, 0.04, exact=True))


class Annealer:
    """A seeded search whose effort is counted in work. `search` holds the goal that its designs must keep."""

    def __init__(self, search: DistanceSearch, objective: Objective) -> None:
        self.search = search
        self.objective = objective
        host = objective.host
        self.styles = styles_for(host.machine)
        self.moves = Moves(search, self.styles)
        self._runs = [len(runs) for runs in host.runs_of]
        gates = sum(len(op.qubits) - 1 for op, *_ in host.timeline.steps if takes_time(op))
        self._tap_price = TUNING.tap_price / max(gates, 1)
        self._move_work = 0

    @property
    def work(self) -> int:
        return self.objective.work + self.search.work + self.search.guard.work + self._move_work

    def value(self, design: Design) -> float:
        taps = sum(len(flag.taps) * self._runs[flag.block] for flag in design.flags)
        slides = TUNING.slide_price if design.plan.style.slides else 0
        return self.objective(design.flags, design.plan) + self._tap_price * taps + slides

    def restyled(self, design: Design) -> Design:
        """The same flags, in the timing that suits them best."""
        return min((design._replace(plan=design.plan._replace(style=style)) for style in self.styles), key=self.value)

    def anneal(self, start: Design, stage: Stage, max_work: float, max_moves: float, say: Say) -> Design:
        """The best design met, within the stage's share of the limits. It never damages the code."""
        max_work = stage.share * max_work
        max_moves = stage.share * max_moves
        rng = self.search.rng
        clock = self.search.clock
        began = self.work
        self.objective.refresh(*start, exact=stage.exact)
        best = checked = current = self.restyled(start)
        best_value = checked_value = value = self.value(current)
        next_check = 0.0
        moves = 0
        done = 0.0
        while done < 1:
            clock.check()
            say(Progress("lowering the error rate", fraction=done, best=counted(len(best.flags), "flag")))
            moves += 1
            self._move_work += _MOVE_WORK
            done = max((self.work - began) / max(max_work, 1), moves / max(max_moves, 1))
            temperature = stage.heat / (len(current.flags) + 4) / TUNING.cooling ** min(done, 1)
            if trial := self.moves.propose(current, self.work):
                trial_value = self.value(trial)
                if trial_value < value - temperature * math.log(1 - rng.random()):
                    current = trial
                    value = trial_value
            # A check can cost as much as many moves, so it covers all those since the last.
            if current is not checked and (self.work >= next_check or done >= 1):
                before = self.work
                if self._allows(current, checked, stage.keeps_goal):
                    checked = current
                    checked_value = value
                current = checked
                value = checked_value
                next_check = self.work + (self.work - before) * (1 / TUNING.check_share - 1)
                if value < best_value:
                    best = current
                    best_value = value
        return best

    def _allows(self, design: Design, known: Design, keeps_goal: bool) -> bool:
        if design.flags == known.flags:
            return True
        return (not keeps_goal or self.search.holds(design.flags)) and self.search.guard.allows(design.flags)
