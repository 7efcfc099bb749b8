"""Splits a table into independent parts, such as X and Z, where that provably loses nothing."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from flagkit._base._jit import Ints, kernel
from flagkit._base._stopping import check_deadline
from flagkit._faults._search._table import Table

_MULTIPLIER = 0x2545F4914F6CDD1D


class Supports(NamedTuple):
    """Mechanism m touches `vertices[ptr[m]:ptr[m + 1]]`: its detectors, then its logical bits, numbered after them.

    Attributes:
        slots: An open-addressed table of the mechanisms by their vertices, with -1 where it is empty.
    """

    ptr: Ints
    vertices: Ints
    slots: Ints


def split(table: Table, *, joint: bool, together: Sequence[int] = ()) -> list[tuple[list[int], list[int]]]:
    """The parts that hold logical bits, each as (detectors, logical bits). With `joint`, one part with every bit.

    Detectors and logical bits are partitioned so that the piece of every mechanism in each part is itself a
    mechanism. A failing set fails in some part, and its pieces there are then a failing set that is no larger.
    The mechanisms in `together` are not cut.
    """
    offset = table.num_dets
    owners, tails = _effect_vertices(table) if joint else _bit_vertices(table)
    if not len(tails):
        return []
    supports = _supports(table, owners, offset + tails)
    logical = offset + np.bincount(tails).nonzero()[0]
    part = np.arange(logical[-1] + 1)
    if joint:
        part[logical] = logical[0]
    _merge(supports, np.array(together, dtype=np.int64), part)
    # Narrow mechanisms go first, since they are the pieces of the wide ones.
    pending = np.diff(supports.ptr).argsort(kind="stable")
    broken = np.empty_like(pending)
    while True:
        check_deadline()
        num_pending, num_broken = _take_broken(supports, part, pending, broken)
        if not num_broken:
            break
        pending = pending[:num_pending]
        _merge(supports, broken[:num_broken], part)
    parts = []
    for leader in dict.fromkeys(part[logical].tolist()):
        bits = np.arange(64 * table.logical.shape[1]) if joint else (part[offset:] == leader).nonzero()[0]
        parts.append(((part[:offset] == leader).nonzero()[0].tolist(), bits.tolist()))
    return parts


def _bit_vertices(table: Table) -> tuple[Ints, Ints]:
    """Each mechanism with each logical bit that it flips, in order."""
    owners, words = table.logical.nonzero()
    packed = table.logical[owners, words].astype("<i8").view(np.uint8)
    ones = np.unpackbits(packed, bitorder="little").nonzero()[0]
    return owners[ones >> 6], 64 * words[ones >> 6] + (ones & 63)


def _effect_vertices(table: Table) -> tuple[Ints, Ints]:
    """Logical bits that stay together anyway need only one vertex for each distinct effect."""
    owners = np.flatnonzero(table.logical.any(axis=1))
    effects = table.logical[owners].view(f"V{8 * table.logical.shape[1]}").ravel()
    return owners, np.unique(effects, return_inverse=True)[1]


def _supports(table: Table, owners: Ints, tails: Ints) -> Supports:
    count = len(table.mass)
    ptr = table.ptr + np.append(0, np.bincount(owners, minlength=count).cumsum())
    vertices = np.insert(table.dets, table.ptr[owners + 1], tails)
    supports = Supports(ptr, vertices, np.full(2 << count.bit_length(), -1, dtype=np.int64))
    _fill_slots(supports)
    return supports


@kernel
def _slot(supports: Supports, vertices: Ints) -> int:
    """The slot of the mechanism with exactly these vertices, or the empty one where it belongs."""
    ptr = supports.ptr
    slots = supports.slots
    code = 0
    for vertex in vertices:
        code = (code ^ (code >> 29) ^ (vertex + 1)) * _MULTIPLIER
    at = (code >> 24) & (len(slots) - 1)
    while slots[at] >= 0:
        start = ptr[slots[at]]
        differ = ptr[slots[at] + 1] - start - len(vertices)
        for i in range(0 if differ else len(vertices)):
            differ |= supports.vertices[start + i] ^ vertices[i]
        if not differ:
            break
        at = (at + 1) & (len(slots) - 1)
    return at


@kernel
def _fill_slots(supports: Supports) -> None:
    for m in range(len(supports.ptr) - 1):
        supports.slots[_slot(supports, supports.vertices[supports.ptr[m] : supports.ptr[m + 1]])] = m


@kernel
def _take_broken(supports: Supports, part: Ints, pending: Ints, broken: Ints) -> tuple[int, int]:
    """Moves to `broken` the narrowest mechanisms that have a piece which is no mechanism.

    `pending` is in order of width, and loses also those that lie within one part. Returns the lengths of the two.
    """
    ptr = supports.ptr
    vertices = supports.vertices
    piece = np.empty(len(part), np.int64)
    num_pending = 0
    num_broken = 0
    broken_width = len(part)
    for m in pending:
        width = ptr[m + 1] - ptr[m]
        is_cut = width > broken_width
        is_broken = False
        placed = width if is_cut else 0
        i = ptr[m]
        while placed < width and not is_broken:
            size = 0
            is_first = True
            for j in range(ptr[m], ptr[m + 1]):
                if part[vertices[j]] == part[vertices[i]]:
                    piece[size] = vertices[j]
                    size += 1
                    is_first &= j >= i
            if is_first:
                placed += size
                is_cut = size < width
                is_broken = is_cut and supports.slots[_slot(supports, piece[:size])] < 0
            i += 1
        if is_broken:
            broken[num_broken] = m
            num_broken += 1
            broken_width = width
        elif is_cut:
            pending[num_pending] = m
            num_pending += 1
    return num_pending, num_broken


@kernel
def _merge(supports: Supports, mechanisms: Ints, part: Ints) -> None:
    """Joins the parts that each mechanism touches. A part is named by its lowest vertex."""
    for m in mechanisms:
        leader = -1
        for vertex in supports.vertices[supports.ptr[m] : supports.ptr[m + 1]]:
            root = vertex
            while part[root] != root:
                part[root] = part[part[root]]
                root = part[root]
            if leader < 0:
                leader = root
            part[max(root, leader)] = min(root, leader)
            leader = min(root, leader)
    for vertex in range(len(part)):
        part[vertex] = part[part[vertex]]
