"""Finds mechanisms by detector and by syndrome. Hashes only say where to look: a proof compares each match in full."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from flagkit._base._jit import Ints, inlined, kernel
from flagkit._faults._search._table import Table

_LEAST_BUCKETS = 64
_MOST_NEAR_WORDS = 32


class Index(NamedTuple):
    """The look-ups of a search. A syndrome hashes to the XOR of its detectors' hashes, so hashes add as syndromes do.

    Attributes:
        hashes: The hash of each mechanism's syndrome.
        touching: `touching[first[d]:first[d + 1]]` are the mechanisms on detector d. `codes` has their hashes.
        seen: A bit filter that passes the hash of each mechanism, and few others.
        heads: For each bucket of hashes, one more than its first mechanism. `chain` has the same for the next one.
        near: Bit e (modulo the row's width) of `near[d]` is set when one mechanism lights both d and e.
        widest: The most detectors that one mechanism lights.
    """

    hashes: Ints
    first: Ints
    touching: Ints
    codes: Ints
    seen: Ints
    heads: Ints
    chain: Ints
    near: Ints
    widest: int


@inlined
def mix(x: int) -> int:
    """A non-linear scramble that keeps zero."""
    x = (x ^ (x >> 31)) * 0x5851F42D4C957F2D
    x = (x ^ (x >> 29)) * 0x2545F4914F6CDD1D
    return x ^ ((x >> 32) & 0xFFFFFFFF)


@inlined
def may_be_mechanism(index: Index, syndrome: int) -> bool:
    """False only if no mechanism has a syndrome with this hash."""
    return bool((index.seen[(syndrome >> 6) & (len(index.seen) - 1)] >> (syndrome & 63)) & 1)


@inlined
def first_in_bucket(index: Index, syndrome: int) -> int:
    """The first of the mechanisms that may have a syndrome with this hash, or -1."""
    return int(index.heads[(syndrome >> 6) & (len(index.heads) - 1)] - 1)


@inlined
def next_in_bucket(index: Index, mechanism: int) -> int:
    return int(index.chain[mechanism] - 1)


@kernel
def build_index(table: Table) -> Index:
    count = len(table.ptr) - 1
    buckets = _LEAST_BUCKETS
    while buckets < 2 * count:
        buckets *= 2
    near_words = 1
    while near_words < _MOST_NEAR_WORDS and 64 * near_words < table.num_dets:
        near_words *= 2
    widest = 1
    for m in range(count):
        widest = max(widest, table.ptr[m + 1] - table.ptr[m])
    index = Index(
        hashes=np.zeros(count, np.int64),
        first=np.zeros(table.num_dets + 2, np.int64),
        touching=np.zeros(table.ptr[count], np.int64),
        codes=np.zeros(table.ptr[count], np.int64),
        seen=np.zeros(buckets, np.int64),
        heads=np.zeros(buckets, np.int64),
        chain=np.zeros(count, np.int64),
        near=np.zeros((table.num_dets, near_words), np.int64),
        widest=widest,
    )
    _list_by_syndrome(table, index)
    _list_by_detector(table, index)
    _mark_neighbours(table, index)
    return index


@inlined
def _list_by_syndrome(table: Table, index: Index) -> None:
    for m in range(len(index.hashes)):
        if table.ptr[m + 1] == table.ptr[m]:
            continue
        for i in range(table.ptr[m], table.ptr[m + 1]):
            index.hashes[m] ^= mix(table.dets[i] + 1)
        bucket = (index.hashes[m] >> 6) & (len(index.heads) - 1)
        index.seen[bucket] |= 1 << (index.hashes[m] & 63)
        index.chain[m] = index.heads[bucket]
        index.heads[bucket] = m + 1


@inlined
def _list_by_detector(table: Table, index: Index) -> None:
    """A counting sort, in which `first[d + 1]` moves from the start of detector d's mechanisms to their end."""
    for i in range(len(index.touching)):
        index.first[table.dets[i] + 2] += 1
    for d in range(table.num_dets):
        index.first[d + 2] += index.first[d + 1]
    for m in range(len(index.hashes)):
        for i in range(table.ptr[m], table.ptr[m + 1]):
            at = index.first[table.dets[i] + 1]
            index.touching[at] = m
            index.codes[at] = index.hashes[m]
            index.first[table.dets[i] + 1] = at + 1


@inlined
def _mark_neighbours(table: Table, index: Index) -> None:
    for m in range(len(index.hashes)):
        for i in range(table.ptr[m], table.ptr[m + 1]):
            for j in range(table.ptr[m], table.ptr[m + 1]):
                other = table.dets[j]
                index.near[table.dets[i], (other >> 6) & (index.near.shape[1] - 1)] |= 1 << (other & 63)
