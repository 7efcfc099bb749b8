"""Steps on the syndrome of a growing set of mechanisms. `lit[:count]` are the detectors that it lights, in order."""

from __future__ import annotations

from typing import Protocol

from flagkit._base._jit import Ints, inlined
from flagkit._faults._search._kernels._index import Index

_NO_DETECTOR = 1 << 30  # sorts after every detector


class Mechanisms(Protocol):
    """Any record in which mechanism m lights the detectors `dets[ptr[m]:ptr[m + 1]]`, which are in order."""

    @property
    def ptr(self) -> Ints: ...

    @property
    def dets(self) -> Ints: ...


@inlined
def add_syndrome(table: Mechanisms, mechanism: int, lit: Ints, count: int, result: Ints) -> int:
    """Writes the sum of the lit detectors and a mechanism's to `result`, in order. Returns its length."""
    length = 0
    i = 0
    j = table.ptr[mechanism]
    end = table.ptr[mechanism + 1]
    while i < count or j < end:
        ours = lit[i] if i < count else _NO_DETECTOR
        theirs = table.dets[j] if j < end else _NO_DETECTOR
        result[length] = min(ours, theirs)
        if ours != theirs:
            length += 1
        if ours <= theirs:
            i += 1
        if theirs <= ours:
            j += 1
    return length


@inlined
def may_cancel(index: Index, lit: Ints, count: int, left: int, apart: Ints) -> bool:
    """False only if `left` mechanisms are too few: lit detectors that share no mechanism each need one of their own.

    `apart` is scratch for such detectors.
    """
    if count <= left:
        return True
    needed = 0
    for i in range(count):
        d = lit[i]
        shared = 0
        for j in range(needed):
            shared |= index.near[apart[j], (d >> 6) & (index.near.shape[1] - 1)] >> (d & 63)
        if shared & 1 == 0:
            if needed == left:
                return False
            apart[needed] = d
            needed += 1
    return True


@inlined
def rarest_detector(first: Ints, lit: Ints, count: int) -> int:
    """The first of the lit detectors with the fewest mechanisms. Detector d has `first[d + 1] - first[d]`."""
    rarest = lit[0]
    fewest = first[rarest + 1] - first[rarest]
    for i in range(1, count):
        d = lit[i]
        if first[d + 1] - first[d] < fewest:
            rarest = d
            fewest = first[d + 1] - first[d]
    return int(rarest)


@inlined
def is_undetected(table: Mechanisms, members: Ints, parity: Ints) -> bool:
    """Whether the mechanisms light no detector together. `parity` is scratch, zero before and after."""
    for k in range(len(members)):
        for i in range(table.ptr[members[k]], table.ptr[members[k] + 1]):
            parity[table.dets[i]] ^= 1
    lit = 0
    for k in range(len(members)):
        for i in range(table.ptr[members[k]], table.ptr[members[k] + 1]):
            lit |= parity[table.dets[i]]
            parity[table.dets[i]] = 0
    return lit == 0
