"""Searches encoders and flags together, since the encoder decides how many flags it needs."""

from __future__ import annotations

import dataclasses
import math
import random
from dataclasses import dataclass

from flagkit._analysis._proof import Problem
from flagkit._faults._search import Clock
from flagkit._synthesis._build._states._encoders import Encoder, State, mutate
from flagkit._synthesis._design import DistanceSearch, FlaggedTape, Rules, plain_host

_HOST_WORK = 60_000  # for each gate
_SCOUTING = 0.12  # the share of the work that goes to fresh encoders
_FINALISTS = 8
_MUTATE = 0.8  # the chance that a step changes the encoder
_TEAR = 0.4  # the chance that it then also tears flags out
_UPHILL = 0.1  # the chance that a step may cost one more


@dataclass(frozen=True, eq=False)
class Candidate:
    """An encoder with flags that meet the goal."""

    encoder: Encoder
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
        self.best: Candidate | None = None
        self.work = self._improved_at = 0.0

    def run(self, max_work: float, patience: float) -> None:
        """Stops early once the work since the last gain is `patience` times the cube of the gate count."""
        found: list[Candidate] = []
        while not found or self.work < _SCOUTING * min(max_work, self._allowance(patience)):
            encoders = [self.state.encoder(self.rng) for _ in range(self.rng.choice((1, 4, 12)))]
            self.work += sum(len(encoder.gates) for encoder in encoders) * _HOST_WORK
            encoder = min(encoders, key=lambda encoder: len(encoder.gates))
            search = self._search(encoder)
            if flagged := search.first(search.host.empty, 0):
                found = sorted([*found, self._note(Candidate(encoder, search, flagged))], key=lambda c: c.cost)[
                    :_FINALISTS
                ]
            self.work += search.work
            if not found and self.work > max_work:
                return
        while self.work < (limit := min(max_work, self._improved_at + self._allowance(patience))):
            share = (limit - self.work) / len(found) / len(found).bit_length()
            found = sorted((self._evolve(one, self.work + share) for one in found), key=lambda one: one.cost)
            del found[(len(found) + 1) // 2 :]

    def _allowance(self, patience: float) -> float:
        assert self.best is not None
        taps = sum(len(flag.taps) for flag in self.best.flagged.flags)
        return patience * (len(self.best.encoder.gates) + taps) ** 3

    def _search(self, encoder: Encoder) -> DistanceSearch:
        self.work += _HOST_WORK * len(encoder.gates)
        # Every encoder has the same outputs and the same state, and so the same goal.
        host = plain_host(dataclasses.replace(self.problem, program=encoder.program()))
        search = DistanceSearch(host, self.rules, self.faults, self.clock, self.rng)
        search.has_reached = self.best is not None
        return search

    def _note(self, candidate: Candidate) -> Candidate:
        if self.best is None or candidate.cost < self.best.cost:
            if self.best is None or candidate.cost[0] < self.best.cost[0]:
                self._improved_at = self.work
            self.best = candidate
        self.clock.say(f"goal reached with {self.best.cost[0]} {self.rules.minimise}; looking for fewer")
        return candidate

    def _evolve(self, current: Candidate, until: float) -> Candidate:
        """A walk among equally cheap candidates, with a rare step uphill. Returns the cheapest that it met."""
        best = current
        while self.work < until:
            self.work += _HOST_WORK
            slack = self.rng.random() < _UPHILL and current.cost[0] <= best.cost[0] + 1
            if (trial := self._vary(current, slack)) and trial.cost[0] <= current.cost[0] + slack:
                current = self._note(trial)
                best = current if current.cost[0] <= best.cost[0] else best
        return best

    def _vary(self, current: Candidate, slack: int) -> Candidate | None:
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
        return Candidate(encoder, search, trial) if trial else None


def _retimed(time: float, out: int, into: int, split: float) -> float:
    """A tap's time once moment `out` is taken away, and a new moment `into` cuts its gap at the fraction `split`."""
    time = time - 1 if time > out + 2 else out + (time - out) / 2 if time > out else time
    if math.floor(time) != into:
        return time + 1 if time > into else time
    fraction = time - into
    return into + fraction / split if fraction < split else into + 1 + (fraction - split) / (1 - split)
