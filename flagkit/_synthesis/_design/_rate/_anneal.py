"""The search for the lowest error rate: simulated annealing over the flags, their order and their timing."""

from __future__ import annotations

from typing import NamedTuple

from flagkit._analysis._proof import counted
from flagkit._base._progress import Say
from flagkit._device._noise import takes_time
from flagkit._synthesis._annealing import Annealing, Budget, Cooling, Metropolis
from flagkit._synthesis._design._distance._search import DistanceSearch
from flagkit._synthesis._design._model._tuning import TUNING
from flagkit._synthesis._design._rate._moves import Design, DesignMoves
from flagkit._synthesis._design._rate._objective import Objective
from flagkit._synthesis._design._timing._timetable import styles_for

_MOVE_WORK = 50_000
_FEWEST_FLAGS = 4  # are added to a design's, in scaling the temperature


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
        self.moves = DesignMoves(search, self.styles)
        self._runs = [len(runs) for runs in host.runs_of]
        gates = sum(len(op.qubits) - 1 for op, *_ in host.timeline.steps if takes_time(op))
        self._tap_price = TUNING.tap_price / max(gates, 1)
        self.move_work = 0

    @property
    def work(self) -> int:
        return self.objective.work + self.search.work + self.search.guard.work + self.move_work

    def value(self, design: Design) -> float:
        taps = sum(len(flag.taps) * self._runs[flag.block] for flag in design.flags)
        slides = TUNING.slide_price if design.plan.style.slides else 0
        return self.objective(design.flags, design.plan) + self._tap_price * taps + slides

    def restyled(self, design: Design) -> Design:
        """The same flags, in the timing that suits them best."""
        return min((design._replace(plan=design.plan._replace(style=style)) for style in self.styles), key=self.value)

    def anneal(self, start: Design, stage: Stage, max_work: float, max_moves: float, say: Say) -> Design:
        """The best design met, within the stage's share of the limits. It never damages the code."""
        self.objective.refresh(*start, exact=stage.exact)
        walk = _DesignWalk(self, self.restyled(start), stage.keeps_goal)
        clock = self.search.clock.part(1, say)
        annealing = Annealing([walk], clock, "lowering the error rate", lambda best: counted(len(best.flags), "flag"))
        budget = Budget(max(stage.share * max_work, 1), max(stage.share * max_moves, 1))
        annealing.run(budget, Cooling(stage.heat, stage.heat / TUNING.cooling))
        walk.check()
        return walk.best


class _DesignWalk(Metropolis[Design]):
    """Checking the goal can cost as much as many moves, so each check covers all those since the last."""

    def __init__(self, annealer: Annealer, start: Design, keeps_goal: bool) -> None:
        self._annealer = annealer
        self._keeps_goal = keeps_goal
        super().__init__(start, annealer.search.rng)
        self._checked = start, self.value
        self._next_check = 0.0

    @property
    def work(self) -> int:
        return self._annealer.work

    def propose(self) -> Design | None:
        self._annealer.move_work += _MOVE_WORK
        return self._annealer.moves.propose(self.current, self.work)

    def cost(self, design: Design) -> float:
        return self._annealer.value(design)

    def accepts(self, value: float, temperature: float) -> bool:
        return super().accepts(value, temperature / (len(self.current.flags) + _FEWEST_FLAGS))

    def review(self) -> None:
        if self.work >= self._next_check and self.current is not self._checked[0]:
            self.check()

    def check(self) -> None:
        """Goes back to the last design that passed, if the current one does not."""
        search = self._annealer.search
        flags = self.current.flags
        before = self.work
        is_known = flags == self._checked[0].flags
        if is_known or ((not self._keeps_goal or search.holds(flags)) and search.guard.allows(flags)):
            self._checked = self.current, self.value
        self.current, self.value = self._checked
        self._next_check = self.work + (self.work - before) * (1 / TUNING.check_share - 1)
        super().review()
