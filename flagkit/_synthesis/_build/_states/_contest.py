"""Which networks are annealed against each other, and for how long."""

from __future__ import annotations

import itertools
import math
import random

from flagkit._base._stopping import Clock
from flagkit._synthesis._annealing import Annealing, Budget, Cooling
from flagkit._synthesis._build._states._network import NetworkChain, Rates, Target, Wiring, Workspace, judge
from flagkit._synthesis._build._states._starts import AncillaBlock, Starts

# These four go by the number of faults to tolerate.
_MOVES_PER_QUBIT = {1: 40_000, 2: 60_000, 3: 40_000}  # at default effort
_WALKERS = {1: 16, 2: 16, 3: 8}
_LEAST_SHARE = {1: 0.4, 2: 0.6, 3: 0.95}  # of its qubits that an ancilla block verifies
_DRAWS = {1: 1, 2: 3, 3: 8}  # for each walker, which starts from the one with the fewest violations

_LARGE = 25  # a state of more qubits gets no more moves
_FEWEST_MOVES = 1_000  # of one annealing
_COOLING = Cooling(0.03, 0.005)


class Contest:
    """`best` is always the fault-tolerant network with the lowest objective so far, by the search's own count."""

    def __init__(self, target: Target, rates: Rates, thrift: float, rng: random.Random, clock: Clock) -> None:
        self.target = target
        self.rates = rates
        self.thrift = thrift
        self.rng = rng
        self.clock = clock
        self._annealing: Annealing[Wiring] = Annealing([], clock)

    @property
    def best(self) -> Wiring | None:
        return self._annealing.best

    def run(self, starts: Starts, effort: float) -> None:
        tolerated = self.target.tolerated
        moves = effort * _MOVES_PER_QUBIT[tolerated] * min(self.target.outputs, _LARGE)
        count = max(round(_WALKERS[tolerated] * math.sqrt(effort)), 2)
        plans = itertools.islice(itertools.cycle(plans_for(self.target)), count)
        chains = [chain for plan in plans if (chain := self._start(starts, plan, effort))]
        self._annealing = annealing = Annealing(chains, self.clock, "annealing", self._figures)
        rounds = annealing.rounds_left
        for _ in range(rounds):
            alive = len(annealing.survivors)
            annealing.round(Budget(moves=alive * max(int(moves / rounds / alive), _FEWEST_MOVES)), _COOLING)

    def _start(self, starts: Starts, plan: tuple[AncillaBlock, ...], effort: float) -> NetworkChain | None:
        """None if no such network fits the kernels' words and tables."""
        tolerated = self.target.tolerated
        chosen = None
        fewest = math.inf
        for _ in range(max(round(_DRAWS[tolerated] * math.sqrt(effort)), 1)):
            self.clock.check()
            self.clock.say("drawing encoders")
            network = starts.draw(plan, _LEAST_SHARE[tolerated])
            if not Workspace.can_hold(network):
                continue
            chain = NetworkChain(network, self.target, self.rates, self.thrift, self.rng)
            errors, _, violations = judge(network, self.target, self.rates, chain.scratch, math.inf)
            if errors < math.inf and violations < fewest:
                chosen = chain
                fewest = violations
        return chosen

    def _figures(self, network: Wiring) -> str:
        errors, discards, _ = judge(network, self.target, self.rates, Workspace.of(network), math.inf)
        return f"errors {errors:.1e}, acceptance {math.exp(-discards):.2f}"


def plans_for(target: Target) -> list[tuple[AncillaBlock, ...]]:
    """The arrangements of ancilla blocks to start from, the most promising first."""
    sides = [side for side in range(2) if target.orders[side] > 0]
    if not sides:
        return [()]
    if len(sides) == 1:
        block = AncillaBlock(sides[0])
        return [(block,), (), (block, block)]
    pairs: list[tuple[AncillaBlock, ...]] = [(AncillaBlock(1), AncillaBlock(0)), (AncillaBlock(0), AncillaBlock(1))]
    # The last block's errors of the other side reach the outputs unseen, unless it is verified itself.
    fours: list[tuple[AncillaBlock, ...]] = [
        (AncillaBlock(side), AncillaBlock(1 - side, (AncillaBlock(side),))) for side in (1, 0)
    ]
    if target.tolerated == 1:
        return [*pairs, (), (AncillaBlock(0),), (AncillaBlock(1),)]
    return [*pairs, *fours, *pairs, *pairs] if target.tolerated == 2 else fours
