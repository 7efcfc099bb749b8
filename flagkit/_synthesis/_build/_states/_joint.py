"""Searches encoders and flags together, since the encoder decides how many flags it needs."""

from __future__ import annotations

import dataclasses
import math
import random
from dataclasses import dataclass

from flagkit._analysis._proof import Problem
from flagkit._base._stopping import Clock
from flagkit._synthesis._annealing import Annealing, Budget, Metropolis
from flagkit._synthesis._build._states._encoders import State, mutate
from flagkit._synthesis._design import DistanceSearch, FlaggedTape, Rules, plain_host
from flagkit._synthesis._network import Network

_HOST_WORK = 60_000  # for each gate
_SCOUTING = 0.12  # the share of the work that goes to fresh encoders
_FINALISTS = 8
_MUTATE = 0.8  # the chance that a step changes the encoder
_TEAR = 0.4  # the chance that it then also tears flags out
_UPHILL = 0.1  # the chance that a step may cost one more


@dataclass(frozen=True, eq=False)
class FlaggedEncoder:
    """An encoder with flags that meet the goal."""

    encoder: Network
    search: DistanceSearch
    flagged: FlaggedTape

    @property
    def cost(self) -> tuple[int, ...]:
        cost = list(self.search.cost(self.flagged))
        cost[self.search.rules.minimise != "gates"] += len(self.encoder.gates)
        return tuple(cost)


class JointSearch:
    """Scouts many encoders, then lets ever fewer of the best ones evolve. `best` is the cheapest candidate so far."""

    def __init__(
        self, state: State, problem: Problem, faults: int, rules: Rules, rng: random.Random, clock: Clock
    ) -> None:
        self.state = state
        self.problem = problem
        self.faults = faults
        self.rules = rules
        self.rng = rng
        self.clock = clock
        self.best: FlaggedEncoder | None = None
        self.work = self._improved_at = 0.0

    def run(self, max_work: float, patience: float) -> None:
        """Stops early once the work since the last gain is `patience` times the cube of the gate count."""
        found: list[FlaggedEncoder] = []
        while not found or self.work < _SCOUTING * min(max_work, self._allowance(patience)):
            encoders = [self.state.encoder(self.rng) for _ in range(self.rng.choice((1, 4, 12)))]
            self.work += sum(len(encoder.gates) for encoder in encoders) * _HOST_WORK
            encoder = min(encoders, key=lambda encoder: len(encoder.gates))
            search = self._search(encoder)
            if flagged := search.first(search.host.empty, 0):
                found.append(self.note(FlaggedEncoder(encoder, search, flagged)))
                found = sorted(found, key=lambda candidate: candidate.cost)[:_FINALISTS]
            self.work += search.work
            # With no qubit to spare only an encoder that needs no flag will do, and that is found soon or never.
            if not found and self.work > (_SCOUTING * max_work if self.rules.lanes == 0 else max_work):
                return
        walks = [_Evolution(self, candidate) for candidate in found]
        annealing = Annealing(walks, self.clock)
        while self.work < (limit := min(max_work, self._improved_at + self._allowance(patience))):
            annealing.round(Budget(limit - self.work).split(annealing.rounds_left))
            for walk in walks:
                walk.return_to_best()

    def _allowance(self, patience: float) -> float:
        assert self.best is not None
        taps = sum(len(flag.taps) for flag in self.best.flagged.flags)
        return patience * (len(self.best.encoder.gates) + taps) ** 3

    def _search(self, encoder: Network) -> DistanceSearch:
        self.work += _HOST_WORK * len(encoder.gates)
        # Every encoder has the same outputs and the same state, and so the same goal.
        host = plain_host(dataclasses.replace(self.problem, program=encoder.program()))
        search = DistanceSearch(host, self.rules, self.faults, self.clock, self.rng)
        search.has_reached = self.best is not None
        return search

    def note(self, candidate: FlaggedEncoder) -> FlaggedEncoder:
        if self.best is None or candidate.cost < self.best.cost:
            if self.best is None or candidate.cost[0] < self.best.cost[0]:
                self._improved_at = self.work
            self.best = candidate
        self.clock.say(f"goal reached with {self.best.cost[0]} {self.rules.minimise}; looking for fewer")
        return candidate

    def vary(self, current: FlaggedEncoder, slack: int) -> FlaggedEncoder | None:
        encoder = current.encoder
        search = current.search
        flagged = current.flagged
        first, *rest = search.cost(flagged)
        moved = (
            mutate(encoder, self.rng) if self.state.is_css and encoder.gates and self.rng.random() < _MUTATE else None
        )
        if moved:
            encoder = moved[0]
            search = self._search(moved[0])
            out, into = (self.state.n + index for index in moved[1:])
            split = self.rng.uniform(0.05, 0.95)
            flagged = search.adopt(flagged.flags, lambda time: _retimed(time, out, into, split))
        before = search.work if not moved else 0
        trial = search.vary(flagged, (first + slack, *rest), tear=not moved or self.rng.random() < _TEAR)
        self.work += search.work - before
        return FlaggedEncoder(encoder, search, trial) if trial else None


class _Evolution(Metropolis[FlaggedEncoder]):
    """A walk among equally cheap candidates. A move must know its bound, so a step uphill is drawn before it."""

    def __init__(self, search: JointSearch, start: FlaggedEncoder) -> None:
        self._search = search
        super().__init__(start, search.rng)

    @property
    def work(self) -> float:
        return self._search.work

    def cost(self, candidate: FlaggedEncoder) -> float:
        return candidate.cost[0]

    def rank(self) -> tuple[int, ...]:
        return self.current.cost

    def propose(self) -> FlaggedEncoder | None:
        self._search.work += _HOST_WORK
        slack = self.rng.random() < _UPHILL and self.value <= self.record[0] + 1
        trial = self._search.vary(self.current, slack)
        return self._search.note(trial) if trial and trial.cost[0] <= self.value + slack else None

    def accepts(self, value: float, temperature: float) -> bool:
        return True

    def review(self) -> None:
        """The latest of the cheapest is kept, so that the next round goes on from there."""
        if self.value <= self.record[0]:
            self.best = self.current
            self.record = self.rank()

    def return_to_best(self) -> None:
        self.current = self.best
        self.value = self.record[0]


def _retimed(time: float, out: int, into: int, split: float) -> float:
    """A tap's time once moment `out` is taken away, and a new moment `into` cuts its gap at the fraction `split`."""
    time = time - 1 if time > out + 2 else out + (time - out) / 2 if time > out else time
    if math.floor(time) != into:
        return time + 1 if time > into else time
    fraction = time - into
    return into + fraction / split if fraction < split else into + 1 + (fraction - split) / (1 - split)
