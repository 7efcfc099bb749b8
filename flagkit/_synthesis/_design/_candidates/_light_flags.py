"""Searches the space of flags for light ones that catch much, by information-set decoding.

A flag is a row of words: the sites of its X taps, those of its Z taps, the samples that it catches, and its gauges.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from flagkit._base._jit import Floats, Ints, kernel, next_random, popcount

_CLIMB_PERIOD = 8  # one step in this many climbs, and the others pivot
_X = 1  # a tap's letter, or a parity of its site's two bits, as a mask of them
_Y = 3


class Space(NamedTuple):
    """A basis of flags. Each kind of tap takes `site_words` words of a row, and the samples `catch_words`."""

    basis: Ints
    site_words: int
    catch_words: int


class Worth(NamedTuple):
    """`gains[c]` is the worth of c caught samples, less `penalty` for each tapped site. `costs[n]` is for n taps."""

    penalty: Floats
    gains: Floats
    costs: Floats


class Shortlist(NamedTuple):
    """`flags[n]` are the best flags of n taps so far, in the order of their `scores[n]`."""

    flags: Ints
    scores: Floats


@kernel
def eliminate(matrix: Ints, words: int) -> Ints:
    """Reduces each row by the earlier ones, on its first `words` words. Returns which rows became zero there."""
    pivots = np.zeros(len(matrix), np.int64)
    zero = np.zeros(len(matrix), np.int64)
    for i in range(len(matrix)):
        for j in range(i):
            if not zero[j] and (matrix[i, pivots[j] >> 6] >> (pivots[j] & 63)) & 1:
                for w in range(matrix.shape[1]):
                    matrix[i, w] ^= matrix[j, w]
        zero[i] = 1
        for w in range(words):
            if matrix[i, w]:
                pivots[i] = 64 * w + _lowest_bit(matrix[i, w])
                zero[i] = 0
                break
    return zero


@kernel
def find_light_flags(space: Space, worth: Worth, pool: Shortlist, steps: int, state: Ints) -> None:
    """Fills the pool. Each step changes the information set by one pivot, which keeps the rows light."""
    count, width = space.basis.shape
    trial = np.zeros(width, np.int64)
    top = np.zeros(width, np.int64)
    for step in range(steps + 1):
        row = (next_random(state) >> 1 & 0xFFFFFFF) % count
        if step == 0:
            _pivot(space, worth, pool, (-1, 0, 0), trial)
        elif step % _CLIMB_PERIOD < _CLIMB_PERIOD - 1:
            _pivot(space, worth, pool, _random_pivot(space, row, state), trial)
        else:
            # Half of the climbs start from the best flag of some number of taps.
            taps = (next_random(state) & 0xFFFF) % (2 * len(pool.flags))
            is_known = taps < len(pool.flags) and pool.scores[taps, 0] > 0
            for w in range(width):
                top[w] = pool.flags[taps, 0, w] if is_known else space.basis[row, w]
            _climb(space, worth, pool, top, pool.scores[taps, 0] if is_known else -np.inf, trial)


@kernel
def _random_pivot(space: Space, row: int, state: Ints) -> tuple[int, int, int]:
    """The row, one of its tapped sites, and one of the two parities of that site's bits that are odd on the row."""
    basis, words, _ = space
    taps = 0
    for w in range(words):
        taps += popcount(basis[row, w] | basis[row, words + w])
    skip = (next_random(state) & 0xFFFFFFF) % taps
    word = 0
    while skip >= popcount(basis[row, word] | basis[row, words + word]):
        skip -= popcount(basis[row, word] | basis[row, words + word])
        word += 1
    tapped = basis[row, word] | basis[row, words + word]
    for _ in range(skip):
        tapped &= tapped - 1
    bit = _lowest_bit(tapped)
    letter = (basis[row, word] >> bit & 1) + 2 * (basis[row, words + word] >> bit & 1)
    coin = next_random(state) & 1
    parity = _X + coin if letter == _Y else letter if coin else _Y
    return row, 64 * word + bit, parity


@kernel
def _pivot(space: Space, worth: Worth, pool: Shortlist, pivot: tuple[int, int, int], trial: Ints) -> None:
    """Adds the pivot's row to the others that are odd there, and offers those. With row -1, offers all as they are."""
    basis, words, _ = space
    row, site, parity = pivot
    word, bit = divmod(site, 64)
    for other in range(len(basis)):
        if row >= 0:
            odd = (basis[other, word] >> bit & parity) ^ (basis[other, words + word] >> bit & parity >> 1)
            if other == row or not odd & 1:
                continue
            for w in range(len(trial)):
                basis[other, w] ^= basis[row, w]
        taps = 0
        for w in range(words):
            taps += popcount(basis[other, w] | basis[other, words + w])
        if not 0 < taps < len(pool.flags):
            continue
        caught = 0
        for w in range(2 * words, 2 * words + space.catch_words):
            caught += popcount(basis[other, w])
        if worth.gains[caught] > max(pool.scores[taps, -1], 0) * worth.costs[taps]:
            for w in range(len(trial)):
                trial[w] = basis[other, w]
            _offer(pool, trial, taps, _gain(worth, trial, words, caught) / worth.costs[taps])


@kernel
def _climb(space: Space, worth: Worth, pool: Shortlist, top: Ints, height: float, trial: Ints) -> None:
    """Adds rows to the flag `top`, whose score is `height`, for as long as one raises that."""
    basis, words, _ = space
    has_risen = True
    while has_risen:
        has_risen = False
        for other in range(len(basis)):
            taps = 0
            for w in range(words):
                taps += popcount(top[w] ^ basis[other, w] | top[words + w] ^ basis[other, words + w])
            if not 0 < taps < len(pool.flags):
                continue
            caught = 0
            for w in range(2 * words, 2 * words + space.catch_words):
                caught += popcount(top[w] ^ basis[other, w])
            if worth.gains[caught] <= max(min(pool.scores[taps, -1], height), 0) * worth.costs[taps]:
                continue
            for w in range(len(trial)):
                trial[w] = top[w] ^ basis[other, w]
            score = _gain(worth, trial, words, caught) / worth.costs[taps]
            if score > height:
                height = score
                has_risen = True
                for w in range(len(trial)):
                    top[w] = trial[w]
            _offer(pool, trial, taps, score)


@kernel
def _gain(worth: Worth, flag: Ints, words: int, caught: int) -> float:
    """Between two entries of `gains`, it is interpolated. Ties go to the flag that catches more."""
    lost = 0.0
    for w in range(words):
        tapped = flag[w] | flag[words + w]
        while tapped:
            lost += worth.penalty[64 * w + _lowest_bit(tapped)]
            tapped &= tapped - 1
    net = max(caught - lost, 0.0)
    low = int(net)
    return float(worth.gains[low] + (net - low) * (worth.gains[low + 1] - worth.gains[low]) + 1e-9 * caught)


@kernel
def _offer(pool: Shortlist, flag: Ints, taps: int, score: float) -> None:
    """Inserts a flag by its score, unless one of the same score is there."""
    flags, scores = pool
    rank = scores.shape[1]
    while rank > 0 and scores[taps, rank - 1] < score:
        rank -= 1
    if rank < scores.shape[1] and (rank == 0 or scores[taps, rank - 1] > score):
        for k in range(scores.shape[1] - 1, rank - 1, -1):
            scores[taps, k] = score if k == rank else scores[taps, k - 1]
            for w in range(len(flag)):
                flags[taps, k, w] = flag[w] if k == rank else flags[taps, k - 1, w]


@kernel
def _lowest_bit(word: int) -> int:
    return popcount((word & -word) - 1)
