"""The compiled search for failing sets in large tables. A set counts only once its detectors are seen to cancel."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from flagkit._base._jit import Ints, inlined, kernel
from flagkit._faults._search._kernels._cover import Cover, Lookups, covering_branches
from flagkit._faults._search._kernels._syndromes import add_syndrome, rarest_detector

_NODE_WORK = 40
_LOOKUP_WORK = 4
_COVER_WORK = 6


class Walk(NamedTuple):
    """Grows each row of `seeds` into sets of up to `size` mechanisms.

    Attributes:
        last_seed: For each mechanism, the last row whose sets may hold it. Empty when all may.
        floor: Sets are skipped that could not reach this product of masses with `size` members.
        chunk: With `chunks` and `depth`, the share of the search to do, as in a Chunk. -1 only counts the branches.
        first_only: Whether to stop at the first set.
    """

    seeds: Ints
    last_seed: Ints
    size: int
    floor: float
    chunk: int
    chunks: int
    depth: int
    max_work: float
    first_only: bool


@inlined
def _passes(words: Ints, code: int) -> bool:
    marks = (1 << (code & 63)) | (1 << ((code >> 6) & 63))
    return bool(words[(code >> 12) & (len(words) - 1)] & marks == marks)


@kernel
def walk_sets(table: Lookups, walk: Walk, sets: Ints, control: Ints) -> tuple[int, int, int, bool]:
    """Finds the sets that hold a seed, light no detector and have a logical effect.

    A set grows by a mechanism on a detector that it has lit. So it is found, once, if no proper subset of it is
    undetected and no two of its members are rivals. The rows of `sets` take them, padded with -1, while there is room.
    Returns the number of sets, the work, the number of branches at `walk.depth`, and whether it ran to the end.
    """
    first = table.first
    size = walk.size
    count = len(table.mass)
    room = size * table.widest + 1
    lit = np.zeros((size + 1, room), np.int64)
    branches = np.zeros((size + 1, table.busiest + 1), np.int64)
    levels = np.zeros((5, size + 1), np.int64)
    num_lit = levels[0]
    syndrome = levels[1]
    chosen = levels[2]
    at = levels[3]
    end = levels[4]
    product = np.zeros(size + 1)
    reach = np.zeros(size + 1)  # the most that this many further members can multiply the product by
    product[0] = 1.0
    reach[0] = 1.0
    for m in range(count):
        reach[1] = max(reach[1], table.mass[m])
    for left in range(2, size + 1):
        reach[left] = reach[left - 1] * reach[1]
    by_mechanism = np.zeros((3, count), np.int64)
    by_detector = np.zeros((2, room + 1), np.int64)
    free = np.zeros(min(room * table.busiest, len(table.dets)) + 1, np.int64)
    banned = by_mechanism[0]
    cover = Cover(by_mechanism[1], by_mechanism[2], free, by_detector[0], by_detector[1])
    looked_up = 3 if len(table.pairs) else 2  # so many last members come from the filters
    found = 0
    work = 0
    forks = 0
    for seed in range(len(walk.seeds)):
        for m in range(len(walk.last_seed)):
            banned[m] = walk.last_seed[m] < seed
        work += len(walk.last_seed)
        depth = 0
        branches[0, 0] = walk.seeds[seed, 0]
        at[0] = 0
        end[0] = 1
        while True:
            if at[depth] == end[depth]:
                for i in range(end[depth]):
                    banned[branches[depth, i]] -= 1
                if depth == 0:
                    break
                depth -= 1
                if size - depth - 1 > looked_up:
                    for i in range(table.first_rival[chosen[depth]], table.first_rival[chosen[depth] + 1]):
                        banned[table.rivals[i]] -= 1
                continue
            if control[0] < 0 or work > walk.max_work:
                return found, work, forks, False
            # A mechanism stays banned while its later siblings run, so that no set comes twice.
            m = branches[depth, at[depth]]
            at[depth] += 1
            banned[m] += 1
            left = size - depth - 1
            if product[depth] * table.mass[m] * reach[left] < walk.floor:
                continue
            if depth + 1 == walk.depth:
                forks += 1
                if (forks - 1) % walk.chunks != walk.chunk:
                    continue
            chosen[depth] = m
            n = add_syndrome(table, m, lit[depth], num_lit[depth], lit[depth + 1])
            work += _NODE_WORK
            if n == 0 and (depth + 1 >= walk.depth or walk.chunk == 0):
                effect = 0
                for w in range(table.logical.shape[1]):
                    word = 0
                    for i in range(depth + 1):
                        word ^= table.logical[chosen[i], w]
                    effect |= word
                if effect:
                    for i in range(size if found < len(sets) else 0):
                        sets[found, i] = chosen[i] if i <= depth else -1
                    found += 1
                    if walk.first_only:
                        return found, work, forks, True
            if n == 0 or n > left * table.widest:
                continue
            depth += 1
            num_lit[depth] = n
            syndrome[depth] = syndrome[depth - 1] ^ table.hashes[m]
            product[depth] = product[depth - 1] * table.mass[m]
            at[depth] = 0
            ways = 0
            if left > looked_up:
                for i in range(table.first_rival[m], table.first_rival[m + 1]):
                    banned[table.rivals[i]] += 1
                work += table.first_rival[m + 1] - table.first_rival[m]
            if depth < walk.seeds.shape[1]:
                branches[depth, 0] = walk.seeds[seed, depth]
                ways = 1
            elif left > looked_up:
                ways = covering_branches(table, lit[depth, :n], banned, left, cover, branches[depth])
                work += _COVER_WORK * cover.ends[n] + n * table.busiest
            else:
                # Meet in the middle: what is left after the next member must be in the filter for that many.
                d = rarest_detector(first, lit[depth], n)
                words = table.pairs if left == 3 else table.singles
                for i in range(first[d], first[d + 1]):
                    rest = syndrome[depth] ^ table.codes[i]
                    if _passes(words, rest) and (left > 1 or rest == 0) and not banned[table.touching[i]]:
                        branches[depth, ways] = table.touching[i]
                        ways += 1
                work += _LOOKUP_WORK * (first[d + 1] - first[d])
            end[depth] = ways
    return found, work, forks, True
