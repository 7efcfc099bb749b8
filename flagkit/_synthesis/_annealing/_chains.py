"""What annealing drives: a walk whose moves are Python's, or a compiled chain that makes many moves in one call."""

from __future__ import annotations

import math
import random
from abc import ABC, abstractmethod
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

State = TypeVar("State")


class Stretch(NamedTuple):
    """The next moves of a chain. A kernel can take it as it is.

    Move k has the temperature `temperature * decay**k`, and the share `done + k * pace` of the annealing behind it.
    """

    moves: int
    temperature: float
    decay: float
    done: float
    pace: float


class Chain(ABC, Generic[State]):
    """One search under way.

    Attributes:
        best: The best state that it has met and that is fit to return, if any. Later moves must not change it in place.
        record: The rank of that state. Less is better.
        moves: How many it has made. The driver counts them.
        is_settled: Set it when further moves would be wasted.
    """

    stretch = 1  # the most moves between two looks at the clock
    best: State | None = None
    record: Any = math.inf
    moves = 0
    is_settled = False

    @property
    def work(self) -> float:
        """A measure of the time spent, which must not depend on the machine."""
        return self.moves

    @property
    def standing(self) -> Any:
        """What a population is halved by. Less is better."""
        return self.record

    @abstractmethod
    def advance(self, stretch: Stretch) -> None:
        """Makes these moves, and brings `best` and `record` up to date."""


class CompiledChain(Chain[State]):
    """A chain that changes nothing but itself, and whose `advance` calls a kernel. So it can run beside others.

    For a dask cluster it must pickle. Its kernel draws from `random`, by `random_below` and `random_rise`.
    """

    stretch = 1_000

    def __init__(self, rng: random.Random) -> None:
        self.random = np.array([rng.getrandbits(62)], dtype=np.int64)


class Metropolis(Chain[State]):
    """Metropolis' rule over Python's moves. `value` is the cost of the `current` state."""

    best: State
    least = -math.inf  # a cost at which it is settled

    def __init__(self, start: State, rng: random.Random) -> None:
        self.rng = rng
        self.best = self.current = start
        self.value = self.cost(start)
        self.record = self.rank()
        self.is_settled = self.value <= self.least

    @abstractmethod
    def propose(self) -> State | None:
        """A random neighbour of the current state, or None if the move came to nothing."""

    @abstractmethod
    def cost(self, state: State) -> float: ...

    def rank(self) -> Any:
        """Of the current state, where more than its cost decides which is the best."""
        return self.value

    def accepts(self, value: float, temperature: float) -> bool:
        return value <= self.value + temperature * self.rng.expovariate(1)

    def advance(self, stretch: Stretch) -> None:
        if (trial := self.propose()) is not None and self.accepts(value := self.cost(trial), stretch.temperature):
            self.current = trial
            self.value = value
        self.review()

    def review(self) -> None:
        """After each move: keeps the current state if it is the best so far."""
        if (rank := self.rank()) < self.record:
            self.best = self.current
            self.record = rank
        self.is_settled = self.value <= self.least
