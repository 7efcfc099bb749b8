"""The covering bound, which prunes the search of large tables, and the look-ups that it and that search read."""

from __future__ import annotations

from typing import NamedTuple

from flagkit._base._jit import Floats, Ints, inlined

_UNBOUNDED = 1 << 30
_WHOLE = 720720  # one mechanism, in the units of the covering bound. Every number up to 16 divides it


class Lookups(NamedTuple):
    """A table, with what the search looks up. A set of detectors hashes to the XOR of its members' codes.

    Attributes:
        touching: `touching[first[d]:first[d + 1]]` are the mechanisms on detector d. `codes` has their hashes.
        rivals: `rivals[first_rival[m]:first_rival[m + 1]]` are the mechanisms that need not be tried along with m.
        singles: A filter that passes the hash of nothing and of each mechanism, and few others.
        pairs: The same for up to two mechanisms, or empty where that would take too much memory.
    """

    ptr: Ints
    dets: Ints
    logical: Ints
    mass: Floats
    hashes: Ints
    first: Ints
    touching: Ints
    codes: Ints
    first_rival: Ints
    rivals: Ints
    singles: Ints
    pairs: Ints
    widest: int
    busiest: int


class Cover(NamedTuple):
    """Scratch for the covering bound. `overlap` and `load` are by mechanism, and zero between uses."""

    overlap: Ints
    load: Ints
    free: Ints
    ends: Ints
    most: Ints


@inlined
def covering_branches(table: Lookups, lit: Ints, banned: Ints, left: int, cover: Cover, branches: Ints) -> int:
    """Writes the branches that the covering bound leaves for a set that lights `lit`, and returns their number.

    Each lit detector gets a price, such that those of no mechanism cost more than 1 together. The `left` mechanisms to
    come touch every lit detector. So `left` is at least the total, and each must pay for what the others cannot.
    """
    overlap, load, free, ends, most = cover
    count = 0
    for i in range(len(lit)):
        for j in range(table.first[lit[i]], table.first[lit[i] + 1]):
            free[count] = table.touching[j]
            if banned[table.touching[j]] == 0:
                count += 1
        ends[i + 1] = count
    for j in range(count):
        overlap[free[j]] += 1
    total = 0
    for i in range(len(lit)):
        highest = 0
        for j in range(ends[i], ends[i + 1]):
            highest = max(highest, overlap[free[j]])
        most[i] = highest
        price = _WHOLE // highest if highest else _WHOLE * (left + 1)
        total += price
        for j in range(ends[i], ends[i + 1]):
            load[free[j]] += price
    # Prices then rise as far as they can, first on the detectors that share their mechanisms with few others.
    for shared in range(2, min(table.widest, len(lit)) + 1):
        for i in range(len(lit)):
            if most[i] == shared and total <= left * _WHOLE:
                rise = _WHOLE
                for j in range(ends[i], ends[i + 1]):
                    rise = min(rise, _WHOLE - load[free[j]])
                total += rise
                for j in range(ends[i], ends[i + 1] if rise else 0):
                    load[free[j]] += rise
    found = 0
    if total <= left * _WHOLE:
        least_load = total - (left - 1) * _WHOLE
        most_growth = (left - 1) * table.widest - len(lit)
        best = 0
        fewest = _UNBOUNDED
        for i in range(len(lit)):
            ways = 0
            for j in range(ends[i], ends[i + 1]):
                if load[free[j]] >= least_load:
                    ways += 1
            if ways < fewest:
                best = i
                fewest = ways
        for j in range(ends[best], ends[best + 1]):
            m = free[j]
            if load[m] >= least_load and table.ptr[m + 1] - table.ptr[m] - 2 * overlap[m] <= most_growth:
                # Those that put out most go first, since each is banned from the branches after it.
                at = found
                while at and overlap[branches[at - 1]] < overlap[m]:
                    branches[at] = branches[at - 1]
                    at -= 1
                branches[at] = m
                found += 1
    for j in range(count):
        overlap[free[j]] = 0
        load[free[j]] = 0
    return found
