"""Searches a round's gate order, layers and flags together, for the lowest error rate."""

from __future__ import annotations

import math
import random
from collections.abc import Iterator
from typing import NamedTuple

from flagkit._analysis._proof import counted
from flagkit._base._progress import Progress
from flagkit._faults._search import Clock
from flagkit._synthesis._build._memories._flagging import with_ever_more_flags, with_mutual_links
from flagkit._synthesis._build._memories._moves import Moves
from flagkit._synthesis._build._memories._round import Round
from flagkit._synthesis._build._memories._schedules import EXTRA_LAYERS, MAX_SCHEDULED_GATES, Scheduler, least_depth
from flagkit._synthesis._build._memories._score import Scorer
from flagkit._synthesis._build._memories._symmetry import find_classes
from flagkit._synthesis._design import TUNING

WORK = 2.5e10  # at default effort, in units of about a nanosecond
_STARTS_SHARE = 0.2  # of the work goes to trying schedules
_ATTEMPTS = 120  # at schedules, at default effort
_ATTEMPTS_PER_GROUP = 30
_STEP_WORK = 3000  # of the scheduler
_CHAINS = 2  # annealings, if the work lasts
_MOVES_PER_GATE = 70  # in one annealing, at default effort
_HEAT = 1.0  # the first temperature, in units of the logarithm of the rate, times the number of gates
_MENDING_HEAT = 0.1  # in units of the logarithm of the shortfall


class Scored(NamedTuple):
    """Less is better. A round whose rate is unknown is judged by its size."""

    shortfall: float
    value: float
    size: tuple[int, int]
    round: Round

    def rank(self) -> tuple[object, ...]:
        return self[:3]


class RoundSearch:
    """A seeded search whose effort is counted in work. `best` is always the best round so far."""

    def __init__(self, start: Round, scorer: Scorer, most_flags: int, rng: random.Random, clock: Clock) -> None:
        self.scorer = scorer
        self.rng = rng
        self.clock = clock
        self.moves = Moves(most_flags, rng)
        self.best = Scored(math.inf, math.inf, (0, 0), start)
        self._start = start
        self._scheduling_work = 0.0
        self._max_work = 1.0
        self.has_rates = True

    @property
    def work(self) -> float:
        return self.scorer.work + self.moves.work + self._scheduling_work

    def run(self, effort: float) -> None:
        self._max_work = max(effort * WORK, 1.0)
        starts = []
        for schedule in self._schedules(math.ceil(effort * _ATTEMPTS)):
            starts.append(min(self._flagged(schedule), key=Scored.rank))
            if self.work > _STARTS_SHARE * self._max_work:
                break
        for start in sorted(starts, key=Scored.rank)[:_CHAINS]:
            moves = effort * _MOVES_PER_GATE * len(start.round.gates)
            mended = self._mend(start.round, start.shortfall, moves)
            if mended and (scored := self._scored(mended)).value < math.inf:
                self._anneal(scored, moves)

    def _schedules(self, attempts: int) -> Iterator[Round]:
        """The bare round, and then random symmetric ones, mostly of the least depth that has any."""
        yield self._start
        code = self._start.code
        groups = find_classes(code, self.rng)
        for attempt in range(attempts if len(self._start.gates) <= MAX_SCHEDULED_GATES else 0):
            if attempt % _ATTEMPTS_PER_GROUP == 0:
                scheduler = Scheduler(code, next(groups))
            for depth in range(least_depth(code), least_depth(code) + EXTRA_LAYERS + 1):
                self.clock.check()
                steps = scheduler.steps
                found = scheduler.attempt(depth, self.rng)
                self._scheduling_work += _STEP_WORK * (scheduler.steps - steps)
                if found:
                    yield found
                    break
            if self._scheduling_work > _STARTS_SHARE * self._max_work:
                return

    def _flagged(self, round: Round) -> Iterator[Scored]:
        """As it is, with its ancillas watching each other, and with as many flags as its distance needs."""
        yield self._scored(round)
        if self.moves.most_flags < len(round.code.checks):
            yield self._scored(with_mutual_links(round))
        for flagged in with_ever_more_flags(round, self.moves.most_flags):
            yield (scored := self._scored(flagged))
            if not scored.shortfall:
                return

    def _scored(self, round: Round, shortfall: float | None = None) -> Scored:
        shortfall = self.scorer.shortfall(round) if shortfall is None else shortfall
        log_rate = self.scorer.log_rate(round) if self.has_rates and not shortfall else None
        if log_rate is None and not shortfall and self.best.value == math.inf:
            self.has_rates = False
        value = math.inf if log_rate is None else log_rate + TUNING.tap_price * math.log(len(round.gates))
        scored = Scored(shortfall, value, (len(round.gates), len(round.layers)), round)
        self.best = min(self.best, scored, key=Scored.rank)
        self._report()
        return scored

    def _mend(self, round: Round, shortfall: float, moves: float) -> Round | None:
        """Anneals away the sets of too few faults that fail."""
        for _ in range(math.ceil(moves)):
            if not shortfall or self.work > self._max_work:
                break
            self._report()
            if trial := self.moves.propose(round):
                left = self.scorer.shortfall(trial)
                if math.log1p(left) < math.log1p(shortfall) + _MENDING_HEAT * self.rng.expovariate(1):
                    round = trial
                    shortfall = left
        self._scored(round, shortfall)
        return None if shortfall else round

    def _anneal(self, current: Scored, moves: float) -> None:
        """Among the rounds that keep the distance."""
        began = self.work
        heat = _HEAT / len(current.round.gates)
        for move in range(math.ceil(moves)):
            if self.work >= self._max_work:
                return
            done = max(move / moves, (self.work - began) / (self._max_work - began))
            if trial := self.moves.propose(current.round):
                scored = self._scored(trial)
                if scored.value < current.value + heat / TUNING.cooling**done * self.rng.expovariate(1):
                    current = scored

    def _report(self) -> None:
        self.clock.check()
        best = self.best.round
        words = f"{counted(len(best.layers), 'layer')}, {counted(len(best.flags), 'flag')}"
        self.clock.say(Progress("searching for a round", fraction=self.work / self._max_work, best=words))
