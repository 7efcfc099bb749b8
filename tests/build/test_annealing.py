import itertools
import math
import random

import numpy as np
import pytest

from flagkit._base import _workers
from flagkit._base._stopping import Clock, OutOfTime
from flagkit._synthesis._annealing import Annealing, Budget, CompiledChain, Cooling, Metropolis

WEIGHTS = [random.Random(k).randrange(1000) for k in range(12)]


def imbalance(signs):
    return abs(sum(sign * weight for sign, weight in zip(signs, WEIGHTS, strict=True)))


class Partition(Metropolis):
    def propose(self):
        k = self.rng.randrange(len(WEIGHTS))
        return (*self.current[:k], -self.current[k], *self.current[k + 1 :])

    def cost(self, state):
        return imbalance(state)


class Drift(CompiledChain):
    """Stands for a kernel: its path depends on its seed, and on every number of every stretch."""

    stretch = 50

    def __init__(self, rng):
        super().__init__(rng)
        self.place, self.stretches = 0.0, []

    def advance(self, stretch):
        self.stretches.append(stretch)
        self.random += 1
        self.place += stretch.temperature * np.random.default_rng(self.random).normal(size=stretch.moves).sum()
        if self.place < self.record:
            self.best = self.record = self.place


def drifted(clock, moves=12_000):
    rng = random.Random(1)
    annealing = Annealing([Drift(rng) for _ in range(6)], clock, "drifting", str)
    annealing.run(Budget(moves=moves), Cooling(2, 0.5))
    return annealing


def test_a_walk_finds_the_optimum_that_a_descent_misses():
    least = min(map(imbalance, itertools.product((1, -1), repeat=len(WEIGHTS))))

    def found(cooling):
        walks = [Partition((1,) * len(WEIGHTS), random.Random(seed)) for seed in range(3)]
        return imbalance(Annealing(walks, Clock()).run(Budget(moves=30_000), cooling))

    assert found(Cooling(2000, 200)) == least < found(Cooling(0, 0))


def test_the_budget_is_shared_among_rounds_that_halve_and_cool():
    said = []
    annealing = drifted(Clock(None, said.append))
    # Four rounds of 3,000 moves: of six chains, three, two and one.
    assert sorted(chain.moves for chain in annealing.chains) == [500, 500, 500, 1500, 3000, 6000]
    assert annealing.best == min(chain.record for chain in annealing.chains) == annealing.survivors[0].record
    first, *_, last = annealing.chains[0].stretches[:10]
    assert first.temperature == 2 and last.temperature * last.decay**last.moves == pytest.approx(0.5)
    fractions = [message.fraction for message in said]
    assert fractions == sorted(fractions) and fractions[0] == 0 and fractions[-1] >= 0.75 and said[-1].best


def test_work_is_a_limit_too_and_a_settled_chain_rests():
    class Dear(Drift):
        work = property(lambda self: 7 * self.moves)

    dear, settled = Dear(random.Random(0)), Drift(random.Random(0))
    settled.is_settled = True
    Annealing([dear], Clock()).run(Budget(work=7000, moves=5000), Cooling(1, 1))
    Annealing([settled], Clock()).run(Budget(moves=5000), Cooling(1, 1))
    assert (dear.moves, settled.moves) == (1000, 0)


def test_the_result_is_the_same_on_any_number_of_cores_and_on_a_cluster(monkeypatch):
    def outcome(annealing):
        return annealing.best, [(chain.place, chain.stretches) for chain in annealing.chains]

    expected = outcome(drifted(Clock()))
    monkeypatch.setattr("flagkit._synthesis._annealing._annealing.POLL_SECONDS", 0)
    for cores in (1, 5):
        monkeypatch.setattr(_workers, "available_cores", lambda cores=cores: cores)
        assert outcome(drifted(Clock())) == expected
    distributed = pytest.importorskip("distributed")
    settings = {"processes": False, "n_workers": 1, "protocol": "inproc", "dashboard_address": None}
    clock = Clock()
    with distributed.Client(set_as_default=False, **settings) as clock.client:
        assert outcome(drifted(clock)) == expected


def test_a_stop_leaves_the_best_so_far():
    annealing = Annealing([Drift(random.Random(seed)) for seed in range(3)], Clock(0.5))
    with pytest.raises(OutOfTime):
        annealing.run(Budget(moves=1e12), Cooling(1, 1))
    assert annealing.best < math.inf
