"""One annealing of one chain. It depends on nothing but the chain, so it may be paused, and go on anywhere."""

from __future__ import annotations

import math
import time
from typing import Generic, NamedTuple

from flagkit._synthesis._annealing._chains import Chain, State, Stretch


class Budget(NamedTuple):
    """It is spent once either limit is reached. Neither is a time, so that a seed gives one result at any speed."""

    work: float = math.inf
    moves: float = math.inf

    def split(self, parts: int) -> Budget:
        return Budget(self.work / parts, self.moves / parts)


class Cooling(NamedTuple):
    """The temperature falls from `hot` to `cold` by a steady factor, as the budget is spent."""

    hot: float
    cold: float

    def at(self, done: float) -> float:
        return self.hot and self.hot * math.pow(self.cold / self.hot, done)


class Run(Generic[State]):
    def __init__(self, chain: Chain[State], budget: Budget, cooling: Cooling) -> None:
        self.chain = chain
        self.budget = budget
        self.cooling = cooling
        self._first_work = chain.work
        self._first_move = chain.moves

    @property
    def done(self) -> float:
        """The share of the budget that is spent, up to 1."""
        work = self.chain.work - self._first_work
        moves = self.chain.moves - self._first_move
        if self.chain.is_settled or work >= self.budget.work or moves >= self.budget.moves:
            return 1.0
        return max(work / self.budget.work, moves / self.budget.moves)

    def advance(self) -> None:
        """By one stretch. Where work is the limit, a move is taken to cost what those before it did."""
        chain = self.chain
        done = self.done
        made = chain.moves - self._first_move
        pace = done / made if made else 1 / self.budget.moves
        moves = min(chain.stretch, max(round((1 - done) / pace), 1)) if pace else 1
        temperature = self.cooling.at(done)
        decay = temperature and self.cooling.at(done + pace) / temperature
        chain.advance(Stretch(moves, float(temperature), float(decay), done, pace))
        chain.moves += moves

    def go_on(self, seconds: float) -> Run[State]:
        """A job for a thread or a worker, which takes about this long."""
        end = time.monotonic() + seconds
        while self.done < 1:
            self.advance()
            if time.monotonic() > end:
                break
        return self
