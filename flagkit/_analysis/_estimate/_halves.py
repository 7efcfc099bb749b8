"""How the halves of a failing set compete. Both light the same detectors, so a decoder errs on the less likely one."""

from __future__ import annotations

import numpy as np

from flagkit._base._jit import Floats, Ints, kernel, popcount


@kernel
def lesser_halves(members: Ints, chances: Floats, order: int, draws: Floats) -> tuple[Floats, Ints]:
    """For each set, the summed chance of the lesser half over its splits into two of at most `order` mechanisms.

    Also draws one of those halves, by its chance and the set's number in `draws`, as a mask of positions.
    """
    size = members.shape[1]
    whole = (1 << size) - 1
    products = np.ones(whole + 1)
    totals = np.zeros(len(members))
    drawn = np.zeros(len(members), np.int64)
    for row in range(len(members)):
        for k in range(size):
            for subset in range(1 << k):
                products[subset | 1 << k] = products[subset] * chances[members[row, k]]
        draw = draws[row]
        for subset in range(1 << (size - 1)):
            if size - order <= popcount(subset) <= order:
                lesser = subset if products[subset] < products[whole - subset] else whole - subset
                totals[row] += products[lesser]
                share = products[lesser] / totals[row] if products[lesser] else 0.0
                if draw < share:
                    drawn[row] = lesser
                    draw = draw / share
                else:
                    draw = (draw - share) / (1 - share)
    return totals, drawn


@kernel
def true_shares(owners: Ints, sets: Ints, chances: Floats, effects: Ints, count: int) -> Floats:
    """For each of `count` syndromes, the chance of a wrong guess as a share of the sum over pairs of halves.

    That sum counts an error once for each of its rivals. `sets` are the explanations of the syndromes `owners`.
    """
    shares = np.ones(count)
    products = np.ones(len(sets))
    classes = np.zeros(len(sets), np.int64)
    competes = np.zeros(len(sets), np.bool_)
    for row in range(len(sets)):
        for m in sets[row]:
            if m >= 0:
                products[row] *= chances[m]
                classes[row] ^= effects[m]
    start = 0
    for end in range(1, len(sets) + 1):
        if end < len(sets) and owners[end] == owners[start]:
            continue
        pairs = 0.0
        for one in range(start, end):
            for other in range(start, one):
                if classes[one] != classes[other] and _disjoint(sets[one], sets[other]):
                    pairs += min(products[one], products[other])
                    competes[one] = True
                    competes[other] = True
        total = 0.0
        likeliest = 0.0
        for one in range(start, end):
            in_class = 0.0
            for other in range(start, end):
                if competes[other] and classes[other] == classes[one]:
                    in_class += products[other]
            total += products[one] if competes[one] else 0.0
            likeliest = max(likeliest, in_class)
        if pairs:
            shares[owners[start]] = (total - likeliest) / pairs
        start = end
    return shares


@kernel
def _disjoint(one: Ints, other: Ints) -> bool:
    for a in one:
        for b in other:
            if a == b and a >= 0:
                return False
    return True
