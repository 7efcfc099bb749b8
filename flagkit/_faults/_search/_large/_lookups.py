"""Builds what the search of a large table looks up."""

from __future__ import annotations

import math

import numpy as np

from flagkit._base._jit import Ints
from flagkit._base._limits import MAX_PAIR_FILTER_BYTES
from flagkit._base._stopping import check_deadline
from flagkit._faults._search._kernels._cover import Lookups
from flagkit._faults._search._large._pairs import find_dearer, mark_sums
from flagkit._faults._search._table import Table, scrambled, syndrome_hashes
from flagkit._faults._search._undetected import linear_hashes

_ENTRIES_PER_WORD = 4  # of a filter, which then passes under 2% of other hashes
MOST_PAIRED = math.isqrt(MAX_PAIR_FILTER_BYTES * _ENTRIES_PER_WORD // 8)  # mechanisms, for a filter of their pairs
_SPARSE = 16  # the filter of single mechanisms is small, so it can be this many times emptier
_ALL_PAIRS = 1200  # up to this many mechanisms every pair may be rivals, and past it those that share a detector
_MAX_PAIRS = 2**22
_NONE = np.zeros(0, dtype=np.int64)
_MECHANISM_COST = 1 << 48
_DETECTOR_COST = 1 << 20
_TIE_BREAK_BITS = (1 << 16) - 1


def build_lookups(table: Table, costs: Ints | None = None) -> Lookups:
    """With `costs`, two mechanisms are rivals when one mechanism, or two of a lower cost, have the same effect.

    A failing set of the least cost holds no rivals, since the exchange would give a cheaper one.
    """
    count = len(table.mass)
    hashes = syndrome_hashes(table)
    first, touching = table.by_detector()
    with_nothing = np.append(0, hashes)
    singles = _empty_filter(_SPARSE * count)
    mark_sums(singles, with_nothing, 1)
    pairs = _NONE
    if 8 * count**2 // _ENTRIES_PER_WORD <= MAX_PAIR_FILTER_BYTES:
        pairs = _empty_filter(count**2 // 2)
        mark_sums(pairs, with_nothing, len(with_nothing))
    check_deadline()
    rivals = np.zeros((0, 2), dtype=np.int64) if costs is None else _rivals(table, costs, first, touching)
    both_ways = np.concatenate([rivals, rivals[:, ::-1]])
    return Lookups(
        ptr=table.ptr,
        dets=table.dets,
        logical=table.logical,
        mass=table.mass,
        hashes=hashes,
        first=first,
        touching=touching,
        codes=hashes[touching],
        first_rival=np.append(0, np.bincount(both_ways[:, 0], minlength=count).cumsum()),
        rivals=both_ways[both_ways[:, 0].argsort(kind="stable"), 1],
        singles=singles,
        pairs=pairs,
        widest=int(np.diff(table.ptr).max(initial=1)),
        busiest=int(np.diff(first).max(initial=1)),
    )


def exchange_costs(table: Table, orbits: Ints) -> Ints:
    """Fewer mechanisms cost less, then those that light fewer detectors. A symmetry must not change a cost."""
    tie_breaks = scrambled(orbits + 1) & _TIE_BREAK_BITS
    costs: Ints = _MECHANISM_COST + _DETECTOR_COST * np.diff(table.ptr)[orbits] + tie_breaks
    return costs


def _empty_filter(entries: int) -> Ints:
    return np.zeros(1 << (entries // _ENTRIES_PER_WORD).bit_length(), dtype=np.int64)


def _rivals(table: Table, costs: Ints, first: Ints, touching: Ints) -> Ints:
    count = len(costs)
    alone = np.stack([np.arange(count), np.full(count, -1)], axis=1)
    sums = np.concatenate([alone, _candidate_pairs(count, first, touching)])
    effects = np.append(syndrome_hashes(table) ^ linear_hashes(table.logical), 0)
    padded_costs = np.append(costs, 0)
    codes = scrambled(effects[sums[:, 0]] ^ effects[sums[:, 1]])
    slots = np.full(2 << len(sums).bit_length(), -1, dtype=np.int64)
    check_deadline()
    is_dearer = find_dearer(table, sums, codes, padded_costs[sums[:, 0]] + padded_costs[sums[:, 1]], slots)
    rivals: Ints = sums[(is_dearer == 1) & (sums[:, 1] >= 0)]
    return rivals


def _candidate_pairs(count: int, first: Ints, touching: Ints) -> Ints:
    if count <= _ALL_PAIRS:
        return np.stack(np.triu_indices(count, 1), axis=1).astype(np.int64)
    # Each entry of `touching` pairs with the later ones on its detector.
    later = first[1:].repeat(np.diff(first)) - np.arange(len(touching)) - 1
    if later.sum() > _MAX_PAIRS:
        return np.zeros((0, 2), dtype=np.int64)
    entries = np.arange(len(touching)).repeat(later)
    partners = entries + 1 + np.arange(len(entries)) - (later.cumsum() - later).repeat(later)
    keys = np.sort(touching[entries] * count + touching[partners])
    keys = keys[np.diff(keys, prepend=-1) > 0]
    return np.stack(np.divmod(keys, count), axis=1)
