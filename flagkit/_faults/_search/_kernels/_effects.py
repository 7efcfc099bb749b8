"""A hash table of logical effects with their weights, which holds a `Ball`."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from flagkit._base._jit import Ints, inlined, kernel
from flagkit._faults._search._kernels._index import mix

OUTSIDE = 1 << 30  # the weight of an effect that the ball does not hold


class WeighedEffects(NamedTuple):
    """Row i of `keys` is an effect of weight `weights[i]`. `slots` has these i by open addressing, and -1 elsewhere."""

    keys: Ints
    weights: Ints
    slots: Ints


@inlined
def _locate(ball: WeighedEffects, effect: Ints) -> int:
    """The slot that holds an effect, or the empty one where it belongs."""
    hashed = 0
    for w in range(len(effect)):
        hashed = mix(hashed ^ effect[w])
    at = hashed & (len(ball.slots) - 1)
    while ball.slots[at] >= 0:
        differ = 0
        for w in range(len(effect)):
            differ |= ball.keys[ball.slots[at], w] ^ effect[w]
        if differ == 0:
            break
        at = (at + 1) & (len(ball.slots) - 1)
    return at


@inlined
def weight_of(ball: WeighedEffects, effect: Ints) -> int:
    member = ball.slots[_locate(ball, effect)]
    return int(ball.weights[member]) if member >= 0 else OUTSIDE


@kernel
def weigh(ball: WeighedEffects, effects: Ints) -> Ints:
    weights = np.empty(len(effects), np.int64)
    for i in range(len(effects)):
        weights[i] = weight_of(ball, effects[i])
    return weights


@kernel
def extend_ball(ball: WeighedEffects, size: int, units: Ints, radius: int) -> int:
    """One step of breadth-first search: appends the sums of weight radius + 1, and returns the new size."""
    keys, weights, slots = ball
    for i in range(size):
        slots[_locate(ball, keys[i])] = i
    grown = size
    for i in range(size):
        if weights[i] == radius:
            for u in range(len(units)):
                for w in range(keys.shape[1]):
                    keys[grown, w] = keys[i, w] ^ units[u, w]
                at = _locate(ball, keys[grown])
                if slots[at] < 0:
                    slots[at] = grown
                    weights[grown] = radius + 1
                    grown += 1
    return grown
