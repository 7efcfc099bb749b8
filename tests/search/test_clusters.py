import functools
import itertools
import operator
import random

import pytest

from flagkit._base._stopping import Clock
from flagkit._faults._search import Ball, BallTooLarge, Clusters, Table, can_fail, shortest_cycle, smallest_set, split


def random_effects(rng, dets, count, width, logical_bits):
    effects = set()
    while len(effects) < count:
        lit = sum(1 << d for d in rng.sample(range(dets), rng.randint(1, width)))
        effects.add((lit, rng.getrandbits(logical_bits) * (rng.random() < 0.4)))
    return sorted(effects)


def failing_sets(effects, size, allowed=frozenset([0])):
    def total(subset, column):
        return functools.reduce(operator.xor, (effects[k][column] for k in subset))

    subsets = itertools.combinations(range(len(effects)), size)
    return {subset for subset in subsets if not total(subset, 0) and total(subset, 1) not in allowed}


@pytest.mark.parametrize("seed", range(40))
def test_every_smallest_set_is_found_once(seed):
    rng = random.Random(seed)
    effects = random_effects(rng, 10, 20, 3, 4)
    units = [rng.getrandbits(4) for _ in range(2)] if seed % 2 else []
    clusters, allowed = Clusters(Table.of(effects), Ball(units, 1)), {0}
    for size in range(1, 6):
        allowed |= {a ^ unit for a in allowed for unit in units}
        expected = failing_sets(effects, size, allowed)
        tally = clusters.tally(size, keep=10_000)
        assert sorted(tuple(sorted(row)) for row in tally.sets.tolist()) == sorted(expected)
        if expected:
            break


@pytest.mark.parametrize("seed", range(30))
def test_the_graphlike_shortcut_is_exact(seed):
    effects = random_effects(random.Random(seed), 12, 17, 2, 2)
    cycle = shortest_cycle(Table.of(effects), Clock())
    assert (cycle is not None) == can_fail(Table.of(effects))
    if cycle:
        assert tuple(sorted(cycle)) in failing_sets(effects, len(cycle))
        assert not any(failing_sets(effects, size) for size in range(1, len(cycle)))


def test_threads_find_what_one_thread_does():
    effects = random_effects(random.Random(1), 40, 900, 5, 1)
    clusters = Clusters(Table.of(effects), Ball([], 1))
    alone = clusters.tally(5)
    assert alone.work > 2e6 and alone.found
    assert clusters.search(5, Clock(), lanes=3).found == alone.found
    assert clusters.find(5, Clock()) == clusters.tally(5, keep=1, max_mass=-1).sets[0].tolist()


def test_x_and_z_split_only_when_each_half_of_a_y_is_a_fault_of_its_own():
    x, z, y = (0b01, 0b01), (0b10, 0b10), (0b11, 0b11)
    assert split(Table.of([x, z, y]), joint=False) == [([0], [0]), ([1], [1])]
    assert split(Table.of([x, y]), joint=False) == [([0, 1], [0, 1])]
    assert split(Table.of([x, z, y]), joint=False, together=[2]) == [([0, 1], [0, 1])]


def test_nothing_fails_when_every_logical_effect_is_detected():
    assert smallest_set([(1, 1), (2, 0), (3, 1)]) is None


def test_a_ball_past_its_memory_is_refused():
    with pytest.raises(BallTooLarge):
        Ball([1 << k for k in range(60)], 1).grow(5, max_bytes=10**6)


@pytest.mark.parametrize("seed", range(20))
def test_every_piece_of_a_split_is_a_mechanism(seed):
    rng = random.Random(seed)
    xs = random_effects(rng, 6, 12, 3, 2)
    zs = [(lit << 6, logical << 63) for lit, logical in random_effects(rng, 6, 12, 3, 2)]
    ys = {(x[0] | z[0], x[1] | z[1]) for x, z in zip(rng.choices(xs, k=9), rng.choices(zs, k=9), strict=True)}
    stray = {(0b111111_000001, 0)} if seed % 2 else set()
    effects = {*xs, *zs, *ys, *stray}
    parts = split(Table.of(sorted(effects)), joint=False)
    flipped = functools.reduce(operator.or_, (logical for _, logical in effects))
    assert sum(1 << bit for _, logicals in parts for bit in logicals) == flipped
    for dets, logicals in parts:
        masks = sum(1 << d for d in dets), sum(1 << bit for bit in logicals)
        assert {(lit & masks[0], logical & masks[1]) for lit, logical in effects} <= {(0, 0), *effects}
        assert stray or not (masks[0] % 64 and masks[0] >> 6)
