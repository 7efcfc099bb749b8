"""The search for a budget: the K flags that leave the least harm, their own faults included."""

from __future__ import annotations

import math
import random

import numpy as np

from flagkit._base._progress import Progress
from flagkit._base._stopping import Clock, running_clock
from flagkit._faults._table import Sweep
from flagkit._synthesis._design._budget import _harm
from flagkit._synthesis._design._candidates._commuting import CommutingFlags
from flagkit._synthesis._design._candidates._propose import Proposer, Ranking
from flagkit._synthesis._design._model._host import FlaggedTape, Host
from flagkit._synthesis._design._model._layout import TimedFlag
from flagkit._synthesis._design._model._rules import Rules
from flagkit._synthesis._design._model._tuning import TUNING
from flagkit._synthesis._design._timing._idle import IdleNoise
from flagkit._synthesis._design._timing._timetable import Plan, styles_for

_RANKING = Ranking(power=1.0, price=math.inf, max_taps=48, words=8, steps=64)


class BudgetSearch:
    """A seeded search whose effort is counted in work. `best` is always the best flagged tape so far."""

    def __init__(self, host: Host, rules: Rules, clock: Clock, rng: random.Random) -> None:
        self.host = host
        self.rules = rules
        self.clock = clock
        self.rng = rng
        self.numbers = np.random.default_rng(rng.getrandbits(64))
        self.best = host.empty
        self.work = 0
        self.idle = IdleNoise(host)
        self.commuting = CommutingFlags(host)
        self.plan = Plan(lanes=rules.lanes)

    def spend(self, count: int, max_work: float, patience: float) -> None:
        """Fills the budget one flag at a time, then replaces a few at a time while that pays."""
        self._restyle()
        while len(self.best.flags) < count:
            more = self._extend(self.best, TUNING.budget_rounds)
            more = more or self._extend(self.best, TUNING.thorough_budget_rounds)
            if more is None:
                break
            self.best = more
            self.clock.say(Progress(f"{len(more.flags)} of {count} flags placed", fraction=len(more.flags) / count))
        since_gain = 0
        while self.best.flags and self.work < max_work and since_gain < patience * len(self.best.flags):
            flags_to_remove = self.rng.sample(
                self.best.flags, min(self.rng.choice(TUNING.budget_removals), len(self.best.flags))
            )
            trial = self.host.remove(self.best, flags_to_remove)
            since_gain += 1
            while len(trial.flags) < count and (more := self._extend(trial, 1)):
                trial = more
            if self.harm(trial) < self.harm(self.best):
                is_gain = self.harm(trial) <= TUNING.budget_gain_ratio * self.harm(self.best)
                since_gain = 0 if is_gain else since_gain
                self.best = trial
            best = f"harm about {-math.expm1(-self.harm(self.best)):.3g}"
            self.clock.say(Progress("replacing flags", fraction=self.work / max_work, best=best))
        self._restyle()

    def _restyle(self) -> None:
        """Takes the timing under which the best flags leave the least harm."""
        plans = [self.plan._replace(style=style) for style in styles_for(self.host.machine)]
        self.plan = min(plans, key=lambda plan: self._harm(self.best, plan))
        self.best.memo.clear()

    def nested(self) -> list[FlaggedTape]:
        """Ever more of the best flags, from none. Each set lacks the flag of the next that is missed the least."""
        nested = [self.best]
        self.clock = running_clock()
        while flags := nested[-1].flags:
            fewer = (self.host.remove(nested[-1], [flag]) for flag in flags)
            nested.append(min((flagged for flagged in fewer if len(flagged.flags) == len(flags) - 1), key=self.harm))
        return nested[::-1]

    def harm(self, flagged: FlaggedTape) -> float:
        if 0 not in flagged.memo:
            flagged.memo[0] = self._harm(flagged, self.plan), 2
        return flagged.memo[0][0]

    def _harm(self, flagged: FlaggedTape, plan: Plan) -> float:
        timed = self.idle.timed(flagged, plan)
        if timed is None:
            return math.inf
        sweep = self._sweep(timed)
        return _harm.estimate(sweep.table) if self.host.is_deterministic(sweep, 0) else math.inf

    def _sweep(self, flagged: FlaggedTape, *, sites: bool = False) -> Sweep:
        self.clock.check()
        sweep = self.host.sweep(flagged, 0, sites=sites)
        self.work += (
            200_000 + 12 * len(sweep.mechanism_of) + 30 * len(flagged.instructions.code) + 100 * len(sweep.table.mass)
        )
        return sweep

    def _extend(self, flagged: FlaggedTape, rounds: int) -> FlaggedTape | None:
        """The flagged tape with one more flag, if one lowers the harm."""
        timed = self.idle.timed(flagged, self.plan)
        if timed is None or not self.harm(flagged):
            return None
        failing = _harm.sample_failing(self._sweep(timed, sites=True), self.numbers)
        if not len(failing.sets):
            return None
        proposer = Proposer(self.host, self.rules, timed, 0, failing, _RANKING, self.rng)
        narrow = self.rules.one_wire or bool(self.rules.spares)
        focuses = [proposer.focus() for _ in range(rounds * (TUNING.narrow_focuses if narrow else 1))]
        found: list[tuple[float, TimedFlag]] = []
        commuting = []
        for focus in filter(None, focuses):
            found += [] if self.rules.only_commuting else proposer.candidates(*focus)[:2]
            commuting += proposer.commuting(self.commuting, *focus, TUNING.recounts if self.rules.only_commuting else 1)
        self.work += proposer.work
        found.sort(key=lambda pair: -pair[0])
        flags = [*(flag for _, flag in found[: TUNING.recounts * rounds]), *commuting]
        trials = [self.host.add(flagged, [flag]) for flag in flags]
        best = min(trials, key=self.harm, default=flagged)
        return best if self.harm(best) < self.harm(flagged) else None
