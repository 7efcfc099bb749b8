"""How the halves of a failing set compete. Both light the same detectors, so a decoder errs on the less likely one."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from flagkit._base._jit import Floats, Ints, kernel, popcount


class Constraints(NamedTuple):
    """By mechanism, what keeps some sets of them from happening, or from being accepted.

    Attributes:
        groups: A number that it shares with the mechanisms whose faults exclude its own.
        shares: The part of its chance that those faults have.
        vetoes: A hash of the detectors that it lights and that discard a shot.
    """

    groups: Ints
    shares: Floats
    vetoes: Ints

    @staticmethod
    def none(count: int) -> Constraints:
        return Constraints(np.zeros(count, np.int64), np.zeros(count), np.zeros(count, np.int64))


def lesser_halves(
    members: Ints, chances: Floats, order: int, draws: Floats, constraints: Constraints | None = None
) -> tuple[Floats, Ints]:
    """For each set, the summed chance of the lesser half over its splits into two of at most `order` mechanisms.

    Also draws one of those halves, by its chance and the set's number in `draws`, as a mask of positions.
    """
    return _lesser_halves(members, chances, order, draws, constraints or Constraints.none(len(chances)))


@kernel
def _together(constraints: Constraints, one: int, other: int) -> float:
    """The chance of two mechanisms, over the product of theirs."""
    if constraints.groups[one] != constraints.groups[other]:
        return 1.0
    return float(max(1 - constraints.shares[one] * constraints.shares[other], 0.0))


@kernel
def _lesser_halves(
    members: Ints, chances: Floats, order: int, draws: Floats, constraints: Constraints
) -> tuple[Floats, Ints]:
    size = members.shape[1]
    whole = (1 << size) - 1
    products = np.ones(whole + 1)
    vetoes = np.zeros(whole + 1, np.int64)
    totals = np.zeros(len(members))
    drawn = np.zeros(len(members), np.int64)
    for row in range(len(members)):
        for k in range(size):
            m = members[row, k]
            for subset in range(1 << k):
                products[subset | 1 << k] = products[subset] * chances[m]
                vetoes[subset | 1 << k] = vetoes[subset] ^ constraints.vetoes[m]
            for j in range(k if constraints.shares[m] else 0):
                factor = _together(constraints, members[row, j], m)
                for subset in range(1 << k if factor < 1 else 0):
                    products[subset | 1 << k] *= factor if subset >> j & 1 else 1.0
        draw = draws[row]
        for subset in range(1 << (size - 1)):
            if size - order <= popcount(subset) <= order and not vetoes[subset]:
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
def true_shares(
    owners: Ints, sets: Ints, chances: Floats, effects: Ints, count: int, constraints: Constraints
) -> Floats:
    """For each of `count` syndromes, the chance of a wrong guess as a share of the sum over pairs of halves.

    That sum counts an error once for each of its rivals. `sets` are the explanations of the syndromes `owners`.
    """
    shares = np.ones(count)
    products = np.ones(len(sets))
    classes = np.zeros(len(sets), np.int64)
    competes = np.zeros(len(sets), np.bool_)
    for row in range(len(sets)):
        for k, m in enumerate(sets[row]):
            if m >= 0:
                for other in sets[row, :k]:
                    products[row] *= _together(constraints, other, m) if other >= 0 else 1.0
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
