"""A memory's error rate to leading order, as a sum over its failing sets that never lists them.

Sets grow from the mechanisms with a logical effect, each time by a mechanism on one of the detectors that they light.
Sets that light the same detectors grow alike, so they are kept as one *heap*, with the sums of their chances. That is
what makes it quick enough for each move: the estimate lists the sets, and takes a thousand times as long.

A decoder errs on more than half of an odd set. The chance of that is an elementary symmetric polynomial of the
members' chances. An even set fails on its lesser half, which is near the square root of their product.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from flagkit._base._jit import Floats, Ints, inlined, inner, popcount
from flagkit._synthesis._build._folding._kernels._mechanisms import Faults, scrambled
from flagkit._synthesis._build._folding._kernels._records import LOGICAL, Aim, ints

_MOST_HEAPS = 1 << 15  # of one size. Past that, sets that would start a new heap are given up
_EVEN_SHARE = 0.4  # the lesser half as a share of that square root, after the overlap between sets
_SHORTER = 4.0  # a set that breaks the distance counts this many times as much for each fault that it is shorter
_UNPRUNED = 2  # no set of up to this many faults is given up
_WORD_BITS = 64
_ROOT = 0  # the column of a heap's sums that holds the square roots. The polynomial of degree k is in column k + 1
_STEP_WORK = 5
_MECHANISM_WORK = 25


class Heaps(NamedTuple):
    """Two generations of heaps, and an index of the mechanisms by detector.

    Attributes:
        effects: As for a mechanism, and behind those words the number of members that have a logical effect. A set is
            found once from each of those.
        slots: The hash table of the next generation. An entry is a heap's number, and `filled` lists those in use.
        touching: The mechanisms on detector d are `touching[first[d] : first[d + 1]]`.
        totals: The error rate, and the count of the sets that break the distance.
    """

    effects: Ints
    sums: Floats
    keys: Ints
    slots: Ints
    filled: Ints
    first: Ints
    touching: Ints
    roots: Floats
    totals: Floats

    @staticmethod
    def of(faults: Faults, aim: Aim) -> Heaps:
        mechanisms, words = faults.effects.shape
        return Heaps(
            effects=ints(2, _MOST_HEAPS + 1, words + 1),
            sums=np.zeros((2, _MOST_HEAPS + 1, aim.most_faults // 2 + 3)),
            keys=ints(_MOST_HEAPS + 1),
            slots=np.full(4 * _MOST_HEAPS, -1),
            filled=ints(_MOST_HEAPS + 1),
            first=ints(_WORD_BITS * words + 2),
            touching=ints(8 * mechanisms),
            roots=np.zeros(mechanisms),
            totals=np.zeros(2),
        )


@inlined
def _lowest(mask: int) -> int:
    return popcount((mask & -mask) - 1)


@inner
def _index(faults: Faults, heaps: Heaps, words: int) -> int:
    """Sorts the mechanisms by detector. Returns the most detectors that one lights, or -1 if there is no room."""
    first = heaps.first
    for detector in range(_WORD_BITS * words + 2):
        first[detector] = 0
    widest = 0
    for is_filling in (False, True):
        for m in range(faults.size[0]):
            width = 0
            for word in range(LOGICAL + 1, words):
                lit = faults.effects[m, word]
                width += popcount(lit)
                while lit:
                    place = _WORD_BITS * word + _lowest(lit) + 2 - is_filling
                    if is_filling:
                        heaps.touching[first[place]] = m
                    first[place] += 1
                    lit &= lit - 1
            widest = max(widest, width)
        for detector in range(1, 0 if is_filling else _WORD_BITS * words + 2):
            first[detector] += first[detector - 1]
        if first[_WORD_BITS * words + 1] > len(heaps.touching):
            return -1
    for m in range(faults.size[0]):
        heaps.roots[m] = np.sqrt(faults.chances[m, 0])
    return widest


@inlined
def _quietest(effect: Ints, first: Ints, words: int) -> int:
    """The lit detector with the fewest mechanisms."""
    best = -1
    for word in range(LOGICAL + 1, words):
        lit = effect[word]
        while lit:
            detector = _WORD_BITS * word + _lowest(lit)
            if best < 0 or first[detector + 1] - first[detector] < first[best + 1] - first[best]:
                best = detector
            lit &= lit - 1
    return best


@inner
def _close(sums: Floats, one: float, other: float, size: int, times: int, distance: int, totals: Floats) -> None:
    """Counts the sets of a heap that one or two mechanisms of these chances close. `other` is negative for none."""
    if size < distance:
        totals[1] += sums[1] * _SHORTER ** float(distance - 1 - size) / times
    if size % 2:
        degree = size // 2 + 1
        second = max(other, 0.0)
        both = one * second * sums[degree - 1] if degree > 1 else 0.0
        totals[0] += (sums[degree + 1] + (one + second) * sums[degree] + both) / times
        return
    splits = 1.0
    for k in range(1, size // 2):
        splits *= (size - k) / k
    totals[0] += _EVEN_SHARE * splits * sums[_ROOT] * np.sqrt(one * (1.0 if other < 0 else other)) / times


@inlined
def _pile(heaps: Heaps, side: int, key: int, count: int, words: int, last_slot: int) -> int:
    """The heap of the effect in the first free row: an old one, or that row."""
    key = scrambled(key, heaps.effects[side, count, LOGICAL] * _WORD_BITS + heaps.effects[side, count, words])
    slot = key & last_slot
    while heaps.slots[slot] >= 0:
        old = heaps.slots[slot]
        if heaps.keys[old] == key:
            return int(old)
        slot = slot + 1 & last_slot
    if 4 * count <= last_slot:
        heaps.slots[slot] = count
        heaps.filled[count] = slot
        heaps.keys[count] = key
    for column in range(heaps.sums.shape[2]):
        heaps.sums[side, count, column] = 0.0
    return count


@inner
def _grow(
    faults: Faults, heaps: Heaps, aim: Aim, shape: tuple[int, int, int], size: int, count: int
) -> tuple[int, int]:
    """Grows `count` heaps of this size by a mechanism. Returns the number of new heaps, and the steps that it took."""
    words, widest, distance = shape
    now, then = size % 2, 1 - size % 2
    is_last = size + 2 >= aim.most_faults
    most_lit = widest if is_last else _WORD_BITS if size < _UNPRUNED else aim.most_lit
    most_lit = max(most_lit, widest) if size == _UNPRUNED else most_lit
    last_slot = min(len(heaps.slots), 1 << 12 if count < 48 else 1 << 15 if count < 1024 else len(heaps.slots)) - 1
    effects, sums = heaps.effects, heaps.sums
    made = 0
    steps = 0
    for heap in range(count):
        detector = _quietest(effects[now, heap], heaps.first, words)
        steps += heaps.first[detector + 1] - heaps.first[detector]
        for place in range(heaps.first[detector], heaps.first[detector + 1]):
            m = heaps.touching[place]
            lit = 0
            for word in range(LOGICAL + 1, words):
                lit += popcount(effects[now, heap, word] ^ faults.effects[m, word])
            if lit > most_lit:
                continue
            logical = effects[now, heap, LOGICAL] ^ faults.effects[m, LOGICAL]
            times = effects[now, heap, words] + (faults.effects[m, LOGICAL] != 0)
            chance = faults.chances[m, 0]
            if not lit:
                if logical:
                    _close(sums[now, heap], chance, -1.0, size + 1, times, distance, heaps.totals)
                continue
            key = 0
            for word in range(LOGICAL + 1, words):
                effects[then, made, word] = effects[now, heap, word] ^ faults.effects[m, word]
                key = scrambled(key, effects[then, made, word])
            if is_last:
                slot = key & len(faults.slots) - 1
                while faults.slots[slot]:
                    last = faults.slots[slot] - 1
                    if faults.keys[last] == key and faults.effects[last, LOGICAL] != logical:
                        found = times + (faults.effects[last, LOGICAL] != 0)
                        _close(
                            sums[now, heap], chance, faults.chances[last, 0], size + 2, found, distance, heaps.totals
                        )
                    slot = slot + 1 & len(faults.slots) - 1
                continue
            effects[then, made, LOGICAL] = logical
            effects[then, made, words] = times
            pile = _pile(heaps, then, key, made, words, last_slot)
            made += pile == made and 4 * made <= last_slot
            sums[then, pile, _ROOT] += sums[now, heap, _ROOT] * heaps.roots[m]
            sums[then, pile, 1] += sums[now, heap, 1]
            for column in range(2, sums.shape[2]):
                sums[then, pile, column] += sums[now, heap, column] + sums[now, heap, column - 1] * chance
    for heap in range(made):
        heaps.slots[heaps.filled[heap]] = -1
    return made, steps


@inner
def walk(
    faults: Faults, heaps: Heaps, aim: Aim, shape: tuple[int, int, int], most_violations: float, work: Ints
) -> tuple[float, float]:
    """The error rate of a period and the count of sets that break the distance. It stops when those are too many.

    Args:
        shape: The number of words, the number of mechanisms in the first period, and the distance.
    """
    words, in_first, distance = shape
    widest = _index(faults, heaps, words)
    work[0] += _MECHANISM_WORK * words * faults.size[0]
    if widest < 0:
        return 1.0, np.inf
    heaps.totals[0] = heaps.totals[1] = 0.0
    count = 0
    for m in range(in_first):
        chance = faults.chances[m, 0]
        if faults.effects[m, LOGICAL] and not faults.keys[m]:
            heaps.totals[0] += chance
            heaps.totals[1] += _SHORTER ** float(distance - 2) * (distance > 1)
        elif faults.effects[m, LOGICAL] and count < _MOST_HEAPS:
            for word in range(words):
                heaps.effects[1, count, word] = faults.effects[m, word]
            heaps.effects[1, count, words] = 1
            for column in range(heaps.sums.shape[2]):
                heaps.sums[1, count, column] = (heaps.roots[m], 1.0, chance, 0.0)[min(column, 3)]
            count += 1
    for size in range(1, aim.most_faults - 1):
        if heaps.totals[1] <= most_violations:
            count, steps = _grow(faults, heaps, aim, (words, widest, distance), size, count)
            work[0] += _STEP_WORK * words * steps
    return heaps.totals[0], heaps.totals[1]
