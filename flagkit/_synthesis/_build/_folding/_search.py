"""The contest between first networks: many are annealed briefly, and ever fewer of the best for ever longer."""

from __future__ import annotations

import itertools
import math
import random
from collections.abc import Iterable, Sequence

from flagkit._analysis._proof import counted
from flagkit._base._stopping import Clock, OutOfTime
from flagkit._synthesis._annealing import Annealing, Budget, Cooling
from flagkit._synthesis._build._folding._chains import PlacedChain
from flagkit._synthesis._build._folding._kernels import Fold

# A problem's size is its number of two-qubit gates where any two qubits may interact, over that of these.
_UNIT_GATES = 24
_WORK = 1.7e11  # at default effort and size 1, in units of about a nanosecond
_MOST_GROWTH = 3.8  # of the work, with the size
_LOW_EFFORT = 0.1  # at which it does not grow at all
_FIRST_WORK = 1.2e9  # that a chain of size 1 needs to show its worth
_MOST_CHAINS = 32
_FIRST_COOLING = Cooling(0.016, 0.005)  # in units of the logarithm of the rate, at size 1
_COOLING = Cooling(0.009, 0.0025)
_LAST_COOLING = Cooling(0.005, 0.001)
_RESCUES = 3  # further rounds, while no folding reaches the distance
_RESCUE_WORK = 1e10  # one of those takes a sixth of the work, or at low effort up to this
_RESCUE_PRICE = 2.0  # a factor on the price of violations, in each


class FoldingSearch:
    """A seeded search whose effort is counted in work. `stopped` says whether the clock cut it short."""

    def __init__(self, gates: int, effort: float, rng: random.Random, clock: Clock) -> None:
        self.rng = rng
        self.clock = clock
        self.size = max(gates / _UNIT_GATES, 0.25)
        grows = min(math.log10(effort / _LOW_EFFORT), 1.0) if effort > _LOW_EFFORT else 0.0
        growth = min(self.size**1.2, _MOST_GROWTH)
        self.work = effort * _WORK * (growth**grows if growth > 1 else growth)
        self.stopped = False
        self._annealing: Annealing[Fold] = Annealing([], clock)

    @property
    def population(self) -> int:
        """A power of two, such that the first round gives each chain the work that it needs."""
        count = 2
        while count < _MOST_CHAINS and self.work / math.log2(2 * count) >= 2 * count * _FIRST_WORK * self.size**2:
            count *= 2
        return count

    def ranked(self) -> list[PlacedChain]:
        """By their best foldings: the fewest violations, and then the least value."""
        chains = [chain for chain in self._annealing.chains if isinstance(chain, PlacedChain)]
        return sorted(chains, key=lambda chain: chain.record)

    def run(self, families: Iterable[Sequence[PlacedChain]]) -> None:
        """The families of starts take turns in filling the population, the most promising first."""
        sound = []
        try:
            for family in families:
                sound.append(sorted((c for c in family if c.best is not None), key=lambda chain: chain.standing))
        except OutOfTime:
            if not any(sound):
                raise
        in_order = sorted(filter(None, sound), key=lambda family: family[0].standing)
        entrants = [chain for turn in itertools.zip_longest(*in_order) for chain in turn if chain]
        entrants += [chain.twin(self.rng) for chain in (entrants * self.population)[: self.population - len(entrants)]]
        try:
            self._anneal(entrants[: self.population])
        except OutOfTime:
            self.stopped = True

    def _anneal(self, entrants: list[PlacedChain]) -> None:
        self._annealing = Annealing(entrants, self.clock, "searching the device", _in_words)
        rounds = self._annealing.rounds_left - 1  # a last one of a single chain would leave cores idle
        for number in range(rounds):
            self._round(
                self.work / rounds, _LAST_COOLING if number == rounds - 1 else _COOLING if number else _FIRST_COOLING
            )
        for _ in range(_RESCUES):
            leaders = self.ranked()
            if not leaders or not leaders[0].record[0]:
                return
            rescuers = [chain.twin(self.rng) for chain in leaders[:4]]
            for chain in rescuers:
                chain.price *= _RESCUE_PRICE
            self._annealing = Annealing(rescuers, self.clock, "searching for the distance", _in_words)
            self._round(max(self.work / 6, min(2 * self.work, _RESCUE_WORK)), _FIRST_COOLING)

    def _round(self, work: float, cooling: Cooling) -> None:
        """A gate matters less in a larger circuit, so that is annealed colder."""
        scale = 1 / math.sqrt(self.size)
        self._annealing.round(Budget(work), Cooling(scale * cooling.hot, scale * cooling.cold))
        for chain in self.ranked():
            chain.rest()


def _in_words(fold: Fold) -> str:
    return counted(int(fold.size[0]), "gate")
