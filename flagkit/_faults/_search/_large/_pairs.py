"""What sums of two mechanisms tell: the filter for meeting in the middle, and the pairs that have a cheaper twin."""

from __future__ import annotations

import numpy as np

from flagkit._base._jit import Ints, kernel
from flagkit._faults._search._table import Table


@kernel
def mark_sums(words: Ints, hashes: Ints, others: int) -> None:
    """Marks in a filter the sum of each hash with each of the first `others`, as `_walk._passes` looks for it."""
    for a in range(len(hashes)):
        for b in range(min(a + 1, others)):
            code = hashes[a] ^ hashes[b]
            words[(code >> 12) & (len(words) - 1)] |= (1 << (code & 63)) | (1 << ((code >> 6) & 63))


@kernel
def _cancel(table: Table, members: Ints, parity: Ints) -> bool:
    """Whether the members, in which -1 is none, have no effect together. `parity` is scratch, zero before and after."""
    effect = 0
    for w in range(table.logical.shape[1]):
        word = 0
        for m in members:
            word ^= table.logical[m, w] if m >= 0 else 0
        effect |= word
    for m in members:
        for i in range(table.ptr[m], table.ptr[m + 1] if m >= 0 else 0):
            parity[table.dets[i]] ^= 1
    for m in members:
        for i in range(table.ptr[m], table.ptr[m + 1] if m >= 0 else 0):
            effect |= parity[table.dets[i]]
            parity[table.dets[i]] = 0
    return effect == 0


@kernel
def find_dearer(table: Table, sums: Ints, codes: Ints, costs: Ints, slots: Ints) -> Ints:
    """Marks each row of `sums`, a mechanism and a second or -1, that has the effect of a row of lower cost.

    `codes` are hashes of the effects, which only say where to look. `slots` is an open-addressed table, full of -1.
    """
    is_dearer = np.zeros(len(sums), np.int64)
    parity = np.zeros(table.num_dets, np.int64)
    members = np.zeros(4, np.int64)
    for sweep in range(2):
        for row in range(len(sums)):
            at = codes[row] & (len(slots) - 1)
            while slots[at] >= 0 and codes[slots[at]] != codes[row]:
                at = (at + 1) & (len(slots) - 1)
            cheapest = slots[at]
            if sweep == 0 and (cheapest < 0 or costs[row] < costs[cheapest]):
                slots[at] = row
            elif sweep == 1 and costs[cheapest] < costs[row]:
                for k in range(2):
                    members[k] = sums[row, k]
                    members[2 + k] = sums[cheapest, k]
                is_dearer[row] = _cancel(table, members, parity)
    return is_dearer
