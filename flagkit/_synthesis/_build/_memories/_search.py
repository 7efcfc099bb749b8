"""Searches a round's gate order, layers and flags together, for the lowest error rate."""

from __future__ import annotations

import math
import random
from collections.abc import Iterator
from typing import NamedTuple

from flagkit._analysis._proof import counted
from flagkit._base._progress import Progress
from flagkit._base._stopping import Clock
from flagkit._synthesis._annealing import Annealing, Budget, Cooling, Metropolis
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
            moves = math.ceil(effort * _MOVES_PER_GATE * len(start.round.gates))
            if (mended := self._mend(start, moves)).value < math.inf:
                self._anneal(mended, moves)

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
        yield self.scored(round)
        if self.moves.most_flags < len(round.code.checks):
            yield self.scored(with_mutual_links(round))
        for flagged in with_ever_more_flags(round, self.moves.most_flags):
            yield (scored := self.scored(flagged))
            if not scored.shortfall:
                return

    def scored(self, round: Round, shortfall: float | None = None) -> Scored:
        shortfall = self.scorer.shortfall(round) if shortfall is None else shortfall
        log_rate = self.scorer.log_rate(round) if self.has_rates and not shortfall else None
        if log_rate is None and not shortfall and self.best.value == math.inf:
            self.has_rates = False
        value = math.inf if log_rate is None else log_rate + TUNING.tap_price * math.log(len(round.gates))
        scored = Scored(shortfall, value, (len(round.gates), len(round.layers)), round)
        self.best = min(self.best, scored, key=Scored.rank)
        self.report()
        return scored

    def _mend(self, start: Scored, moves: int) -> Scored:
        """Anneals away the sets of too few faults that fail."""
        walk = _RoundWalk(self, start, is_mending=True)
        Annealing([walk], self.clock).run(self._budget(moves), Cooling(_MENDING_HEAT, _MENDING_HEAT))
        return self.scored(walk.current.round, walk.current.shortfall)

    def _anneal(self, start: Scored, moves: int) -> None:
        """Among the rounds that keep the distance."""
        heat = _HEAT / len(start.round.gates)
        walk = _RoundWalk(self, start, is_mending=False)
        Annealing([walk], self.clock).run(self._budget(moves), Cooling(heat, heat / TUNING.cooling))

    def _budget(self, moves: int) -> Budget:
        return Budget(self._max_work - self.work, moves)

    def report(self) -> None:
        self.clock.check()
        best = self.best.round
        words = f"{counted(len(best.layers), 'layer')}, {counted(len(best.flags), 'flag')}"
        self.clock.say(Progress("searching for a round", fraction=self.work / self._max_work, best=words))


class _RoundWalk(Metropolis[Scored]):
    """While it mends, only the shortfall counts, and no rate is worked out."""

    def __init__(self, search: RoundSearch, start: Scored, *, is_mending: bool) -> None:
        self._search = search
        self._is_mending = is_mending
        self.least = 0.0 if is_mending else -math.inf
        super().__init__(start, search.rng)

    @property
    def work(self) -> float:
        return self._search.work

    def propose(self) -> Scored | None:
        search = self._search
        search.report()
        if (trial := search.moves.propose(self.current.round)) is None:
            return None
        if self._is_mending:
            return self.current._replace(shortfall=search.scorer.shortfall(trial), round=trial)
        return search.scored(trial)

    def cost(self, scored: Scored) -> float:
        return math.log1p(scored.shortfall) if self._is_mending else scored.value
