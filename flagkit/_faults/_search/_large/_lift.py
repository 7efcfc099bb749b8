"""The compiled search that lifts a failing set of the small model to a failing set of the real one."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from flagkit._base._jit import Ints, kernel
from flagkit._faults._search._kernels._syndromes import add_syndrome

_UNBOUNDED = 1 << 30
_NODE_WORK = 40
_LOOKUP_WORK = 4


class Lifts(NamedTuple):
    """The real table, and its map to the small model.

    Attributes:
        touching: `touching[first[d]:first[d + 1]]` are the real mechanisms on detector d.
        images: The small model's mechanism for each real one. Those that vanish have one past its last.
        copies: `copies[first_copy[k]:first_copy[k + 1]]` are the real mechanisms whose image is k.
        hashes: A linear hash of the syndrome of each image.
        is_hash: By its low bits, whether a hash may be that of an image.
    """

    ptr: Ints
    dets: Ints
    logical: Ints
    first: Ints
    touching: Ints
    images: Ints
    first_copy: Ints
    copies: Ints
    hashes: Ints
    is_hash: Ints
    widest: int
    busiest: int


@kernel
def lift_set(table: Lifts, small: Ints, chosen: Ints, max_work: float, control: Ints) -> tuple[int, int, bool]:
    """Looks for a failing set of up to `len(chosen)` real mechanisms that holds a copy of each member of `small`.

    Its other members are extras. Their images must be undetected together, since those of `small` are. It finds
    a set if there is one of which no proper subset is undetected, and writes it to `chosen`, perhaps with repeats.
    Returns its size or 0, the work, and whether it ran to the end.
    """
    first = table.first
    size = len(chosen)
    low = table.first_copy[small[0]]
    high = table.first_copy[small[0] + 1]
    lit = np.zeros((size + 1, size * table.widest + 1), np.int64)
    branches = np.zeros((size + 1, max(table.busiest, high - low)), np.int64)
    levels = np.zeros((6, size + 1), np.int64)
    num_lit = levels[0]
    spare = levels[1]  # how many more extras may join
    extras = levels[2]  # the hash of the extras' images
    is_copy = levels[3]
    at = levels[4]
    end = levels[5]
    is_wanted = np.zeros(len(table.hashes), np.int64)
    for image in small:
        is_wanted[image] = 1
    for i in range(low, high):
        branches[0, i - low] = table.copies[i]
    end[0] = high - low
    spare[0] = size - len(small)
    depth = 0
    work = 0
    while depth >= 0:
        if is_copy[depth]:
            is_wanted[table.images[chosen[depth]]] = 1
            is_copy[depth] = 0
        if at[depth] == end[depth]:
            depth -= 1
            continue
        if control[0] < 0 or work > max_work:
            return 0, work, False
        m = branches[depth, at[depth]]
        at[depth] += 1
        chosen[depth] = m
        is_copy[depth] = is_wanted[table.images[m]]
        is_wanted[table.images[m]] = 0
        n = add_syndrome(table, m, lit[depth], num_lit[depth], lit[depth + 1])
        work += _NODE_WORK
        if n == 0:
            for w in range(table.logical.shape[1]):
                word = 0
                for i in range(depth + 1):
                    word ^= table.logical[chosen[i], w]
                if word:
                    return depth + 1, work, True
        if n == 0 or n > (size - depth - 1) * table.widest:
            continue
        depth += 1
        num_lit[depth] = n
        spare[depth] = spare[depth - 1]
        extras[depth] = extras[depth - 1]
        if not is_copy[depth - 1]:
            spare[depth] -= 1
            extras[depth] ^= table.hashes[table.images[m]]
        # Branch on the lit detector with the fewest ways on. The last row of `branches` is free to collect them in.
        at[depth] = 0
        end[depth] = _UNBOUNDED
        for d in lit[depth, :n]:
            ways = 0
            for i in range(first[d], first[d + 1]):
                image = table.images[table.touching[i]]
                rest = extras[depth] ^ table.hashes[image]
                can_cancel = spare[depth] > 2 or (spare[depth] == 1 and rest == 0)
                can_cancel |= spare[depth] == 2 and table.is_hash[rest & (len(table.is_hash) - 1)] == 1
                if is_wanted[image] or can_cancel:
                    branches[size, ways] = table.touching[i]
                    ways += 1
            work += _LOOKUP_WORK * (first[d + 1] - first[d])
            if ways < end[depth]:
                end[depth] = ways
                for i in range(ways):
                    branches[depth, i] = branches[size, i]
            if ways <= 1:
                break
    return 0, work, True
