"""Anneals many networks for a short while, and ever fewer of the best for ever longer."""

from __future__ import annotations

import itertools
import math
import random
from dataclasses import dataclass

from flagkit._base._progress import Progress
from flagkit._faults._search import Clock
from flagkit._synthesis._build._states._network import Network, Rates, Schedule, Scratch, Target, Walk, anneal, judge
from flagkit._synthesis._build._states._starts import Block, Starts

# These four go by the number of faults to tolerate.
_MOVES_PER_QUBIT = {1: 40_000, 2: 60_000, 3: 40_000}  # at default effort
_WALKERS = {1: 16, 2: 16, 3: 8}
_LEAST_SHARE = {1: 0.4, 2: 0.6, 3: 0.95}  # of its qubits that an ancilla block verifies
_DRAWS = {1: 1, 2: 3, 3: 8}  # for each walker, which starts from the one with the fewest violations

_LARGE = 25  # a state of more qubits gets no more moves
_FEWEST_MOVES = 1_000  # of one annealing
_STRETCH = 1_000  # moves between looks at the clock
_HOT = 0.03
_COLD = 0.005
_PRICE = 3.0


@dataclass(eq=False)
class _Walker:
    walk: Walk
    work: Scratch
    standing: float = math.inf


class Contest:
    """`best` is always the fault-tolerant network with the lowest objective so far, by the search's own count."""

    def __init__(self, target: Target, rates: Rates, thrift: float, rng: random.Random, clock: Clock) -> None:
        self.target = target
        self.rates = rates
        self.thrift = thrift
        self.rng = rng
        self.clock = clock
        self.best: Network | None = None
        self._record = math.inf
        self._figures: str | None = None
        self._done = 0.0

    def run(self, starts: Starts, effort: float) -> None:
        tolerated = self.target.tolerated
        moves = effort * _MOVES_PER_QUBIT[tolerated] * min(self.target.outputs, _LARGE)
        count = max(round(_WALKERS[tolerated] * math.sqrt(effort)), 2)
        plans = itertools.islice(itertools.cycle(_plans(self.target)), count)
        walkers = [walker for plan in plans if (walker := self._start(starts, plan, effort))]
        rounds = (len(walkers) - 1).bit_length() + 1
        for _ in range(rounds if walkers else 0):
            length = max(int(moves / rounds / len(walkers)), _FEWEST_MOVES)
            for walker in walkers:
                self._anneal(walker, Schedule(length, _HOT, _COLD, _PRICE, self.thrift), 1 / rounds / len(walkers))
            walkers.sort(key=lambda walker: walker.standing)
            del walkers[(len(walkers) + 1) // 2 :]

    def _start(self, starts: Starts, plan: tuple[Block, ...], effort: float) -> _Walker | None:
        """None if no such network fits the kernels' words and tables."""
        tolerated = self.target.tolerated
        chosen = None
        fewest = math.inf
        for _ in range(max(round(_DRAWS[tolerated] * math.sqrt(effort)), 1)):
            self._report("drawing encoders")
            network = starts.draw(plan, _LEAST_SHARE[tolerated])
            if not Scratch.can_hold(network):
                continue
            work = Scratch.of(network, self.rng.getrandbits(62))
            errors, _, violations = judge(network, self.target, self.rates, work, math.inf)
            if errors < math.inf and violations < fewest:
                chosen = _Walker(Walk.starting_at(network), work)
                fewest = violations
        return chosen

    def _anneal(self, walker: _Walker, schedule: Schedule, share: float) -> None:
        walk = walker.walk
        for start in range(0, schedule.moves, _STRETCH):
            self._report("annealing")
            stop = min(start + _STRETCH, schedule.moves)
            value = anneal(walk, self.target, self.rates, schedule, walker.work, start, stop)
            walker.standing = min(value, walk.record[0])
            self._done += share * (stop - start) / schedule.moves
            if walk.record[0] < self._record:
                self.best = walk.best.copy()
                self._record = walk.record[0]
                errors, discards, _ = judge(self.best, self.target, self.rates, walker.work, math.inf)
                self._figures = f"errors {errors:.1e}, acceptance {math.exp(-discards):.2f}"

    def _report(self, doing: str) -> None:
        self.clock.check()
        self.clock.say(Progress(doing, fraction=self._done, best=self._figures))


def _plans(target: Target) -> list[tuple[Block, ...]]:
    """The arrangements of ancilla blocks to start from, the most promising first."""
    sides = [side for side in range(2) if target.orders[side] > 0]
    if not sides:
        return [()]
    if len(sides) == 1:
        block = Block(sides[0])
        return [(block,), (), (block, block)]
    pairs: list[tuple[Block, ...]] = [(Block(1), Block(0)), (Block(0), Block(1))]
    # The last block's errors of the other side reach the outputs unseen, unless it is verified itself.
    fours: list[tuple[Block, ...]] = [(Block(side), Block(1 - side, (Block(side),))) for side in (1, 0)]
    if target.tolerated == 1:
        return [*pairs, (), (Block(0),), (Block(1),)]
    return [*pairs, *fours, *pairs, *pairs] if target.tolerated == 2 else fours
