"""Small tables with the structure of a memory experiment, and judges of them that share no code with the reductions."""

import functools
import itertools
import operator
import random

from flagkit._faults._search import Ball, Clusters, Table, can_fail


def total(effects, members):
    return tuple(functools.reduce(operator.xor, (effects[m][column] for m in members), 0) for column in (0, 1))


def fails(effects, members):
    lit, flipped = total(effects, members)
    return len(set(members)) == len(members) and not lit and bool(flipped)


def irreducible_sets(effects, size):
    """By brute force: the failing sets of which no proper subset is undetected."""
    return {
        members
        for members in itertools.combinations(range(len(effects)), size)
        if fails(effects, members)
        and all(total(effects, part)[0] for k in range(1, size) for part in itertools.combinations(members, k))
    }


def plain_distance(table):
    clusters = Clusters(table, Ball([], table.logical.shape[1]))
    return next(size for size in itertools.count(1) if clusters.attempt(size, float("inf")))


def random_table(seed, detectors=14, count=24):
    """Sparse effects, and some sums of two of them, so that pairs can be exchanged."""
    rng = random.Random(seed)
    while True:
        effects = set()
        while len(effects) < count:
            if len(effects) > 4 and rng.random() < 0.25:
                effects.add(total(rng.sample(sorted(effects), 2), (0, 1)))
            else:
                lit = sum(1 << d for d in rng.sample(range(detectors), rng.randint(1, 4)))
                effects.add((lit, rng.getrandbits(2) * (rng.random() < 0.3)))
        if can_fail(Table.of(sorted(effects))):
            return sorted(effects)


def cyclic_memory(seed):
    """Rounds of a random quasi-cyclic code, with hooks, faults between two checks of a round, and wrong results.

    A shift of the qubits is a symmetry, unless an odd seed's stray mechanism breaks it. A hook lights one of its
    checks a round late, so the collapsed table often fails sooner than this one.
    """
    rng = random.Random(seed)
    while True:
        length = rng.choice((5, 6, 7, 8, 9))
        checks = 2 * length
        rounds = rng.randint(3, 5)
        kinds = [rng.sample(range(checks), rng.randint(2, 4)) for _ in range(3)]
        columns = [
            {check - check % length + (check + shift) % length for check in kind}
            for kind in kinds
            for shift in range(length)
        ]
        # An undetected set is logical when it holds an odd number from any of the watched places.
        watched = rng.choice(([1 << k for k in range(length)], [1] * length))
        flips = watched + [0] * (2 * length)
        faults = [([k], set()) for k in range(len(columns))]
        for _ in range(rng.randint(0, 3)):
            first, second = rng.sample(range(len(columns)), 2)
            late = rng.sample(sorted(columns[first] ^ columns[second] or {0}), 1)
            for shift in range(length):
                moved = [k - k % length + (k + shift) % length for k in (first, second, *late)]
                faults.append((moved[:2], set(moved[2:])))
        effects = set()
        for time in range(rounds):
            for qubits, late in faults:
                lit = functools.reduce(operator.xor, (columns[k] for k in qubits))
                flipped = functools.reduce(operator.xor, (flips[k] for k in qubits))
                effects.add((sum(1 << (time + (c in late)) * checks + c for c in lit), flipped))
            effects |= {(1 << time * checks + c | 1 << (time + 1) * checks + c, 0) for c in range(checks)}
        if seed % 2:
            effects.add(total(rng.sample(sorted(effects), 2), (0, 1)))
        effects = sorted(effects - {(0, 0)})
        rng.shuffle(effects)
        if can_fail(table := Table.of(effects)) and 3 <= plain_distance(table) <= 8:
            return effects
