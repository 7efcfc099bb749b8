"""The compiled steps of an experiment's quick estimate. An amplitude is the square root of a chance.

A failing set makes a decoder err about as often as the product of its members' amplitudes, times a factor for its size.
A fault that also lights a flag, or a detector of another part, takes part only if a further fault hides that. So each
mechanism of a part has an amplitude for each number of further faults, and the sets can be listed once for all flags.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flagkit._base._jit import Floats, Ints, kernel

FURTHER = 3  # amplitudes are kept for 0, 1 and 2 further faults
_FLOOR = 1e-12  # the least amplitude, so that one can be divided by


class Projection(NamedTuple):
    """How a part sees the whole table: a random code for each of the input's detectors, inside it or else outside."""

    inside: Ints
    outside: Ints
    logical: Ints


class Skeleton(NamedTuple):
    """A part's mechanisms by their sorted hashes, and failing sets of them, padded with -1, that stand for `counts`.

    Attributes:
        factors: By the size of a set, with its further faults.
        unknown: What a unit of amplitude adds if it belongs to a mechanism that is not listed.
    """

    keys: Ints
    sets: Ints
    counts: Floats
    factors: Floats
    unknown: float


class Amplitudes(NamedTuple):
    """Of each mechanism alone, and of each pair that hide each other. The last row is for the unlisted ones."""

    alone: Floats
    pairs: NDArray[np.float32]


@kernel
def _code(number: int) -> int:
    number = (number + 1) * 0x5851F42D4C957F2D
    number = (number ^ (number >> 29)) * 0x2545F4914F6CDD1D
    return number ^ (number >> 32)


@kernel
def project(ptr: Ints, dets: Ints, logical: Ints, projection: Projection) -> Ints:
    """Three hashes of each mechanism: of its effect in the part, on the other parts' detectors, and on the flags."""
    hashes = np.zeros((len(logical), 3), np.int64)
    for m in range(len(logical)):
        for w in range(logical.shape[1]):
            if logical[m, w] & projection.logical[w]:
                hashes[m, 0] ^= _code(_code(logical[m, w] & projection.logical[w]) + w)
        for d in dets[ptr[m] : ptr[m + 1]]:
            if d < len(projection.inside):
                hashes[m, 0] ^= projection.inside[d]
                hashes[m, 1] ^= projection.outside[d]
            else:
                hashes[m, 2] ^= _code(d)
    return hashes


@kernel
def _slot(table: Ints, key: int) -> int:
    """Where a non-zero key is or belongs in an open-addressed table."""
    at = (key >> 16) & (len(table) - 1)
    while table[at] and table[at] != key:
        at = (at + 1) & (len(table) - 1)
    return at


@kernel
def _position(keys: Ints, key: int) -> int:
    """Where a key is among sorted ones, or their number if it is not."""
    low = 0
    high = len(keys)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if keys[middle] < key else (low, middle)
    return low if low < len(keys) and keys[low] == key else len(keys)


@kernel
def find_amplitudes(ptr: Ints, dets: Ints, mass: Floats, hashes: Ints, first_flag: int, keys: Ints) -> Amplitudes:
    room = 64
    while room < 2 * len(mass):
        room *= 2
    syndromes = np.zeros(room, np.int64)
    hiding = np.zeros(room)
    heads = np.full(room, -1, np.int64)
    chain = np.zeros(len(mass), np.int64)
    plain = np.zeros(len(keys) + 1)
    rows = np.zeros(len(mass), np.int64)
    for m in range(len(mass)):
        rows[m] = _position(keys, hashes[m, 0])
        beyond = hashes[m, 1] ^ hashes[m, 2]
        if beyond:
            at = _slot(syndromes, beyond)
            syndromes[at] = beyond
            if hashes[m, 0]:
                chain[m] = heads[at]
                heads[at] = m
            else:
                hiding[at] += mass[m]
    for at in range(room):
        hiding[at] = np.sqrt(hiding[at])
    alone = np.zeros((len(keys) + 1, FURTHER))
    pairs = np.zeros((len(keys) + 1, len(keys) + 1), np.float32)
    for m in range(len(mass)):
        beyond = hashes[m, 1] ^ hashes[m, 2]
        amplitude = np.sqrt(mass[m])
        if not hashes[m, 0]:
            continue
        if not beyond:
            if rows[m] < len(keys):
                plain[rows[m]] += mass[m]
            else:
                alone[-1, 0] += amplitude
            continue
        at = _slot(syndromes, beyond)
        other = chain[m]
        while other >= 0:
            pairs[rows[m], rows[other]] += amplitude * np.sqrt(mass[other])
            pairs[rows[other], rows[m]] = pairs[rows[m], rows[other]]
            other = chain[other]
        further = 1
        hidden = hiding[at]
        if not hidden:
            # No single fault hides it, so each flag and the other part take one of their own.
            further, hidden = (1, hiding[_slot(syndromes, hashes[m, 1])]) if hashes[m, 1] else (0, 1.0)
            for d in dets[ptr[m] : ptr[m + 1]]:
                if d >= first_flag:
                    further += 1
                    hidden *= hiding[_slot(syndromes, _code(d))]
        if further < FURTHER:
            alone[rows[m], further] += amplitude * hidden
    for row in range(len(keys)):
        alone[row, 0] = np.sqrt(plain[row]) + _FLOOR
    return Amplitudes(alone, pairs)


@kernel
def sum_sets(skeleton: Skeleton, amplitudes: Amplitudes) -> float:
    alone = amplitudes.alone
    sets = skeleton.sets
    factors = skeleton.factors
    inverse = np.zeros(len(alone))
    for m in range(len(alone) - 1):
        inverse[m] = 1 / alone[m, 0]
    total = skeleton.unknown * (alone[-1, 0] + alone[-1, 1] + alone[-1, 2])
    for row in range(len(sets)):
        none = 1.0
        one = 0.0
        two = 0.0
        paired = 0.0
        size = 0
        while size < sets.shape[1] and sets[row, size] >= 0:
            m = sets[row, size]
            two = two * alone[m, 0] + one * alone[m, 1] + none * alone[m, 2]
            one = one * alone[m, 0] + none * alone[m, 1]
            none *= alone[m, 0]
            for k in range(size):
                paired += amplitudes.pairs[m, sets[row, k]] * inverse[m] * inverse[sets[row, k]]
            size += 1
        value = none * (1 + paired) * factors[size] + one * factors[size + 1] + two * factors[size + 2]
        total += skeleton.counts[row] * value
    return float(total)
