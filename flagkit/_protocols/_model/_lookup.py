"""The kernels of the decoder."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flagkit._base._jit import Ints, inlined, kernel
from flagkit._protocols._model._limits import MAX_FAULTS

UNREACHED = 2**30


class DecoderTables(NamedTuple):
    """A decoder in the form that its kernel reads.

    Attributes:
        sectors: A row for each: its mask, shift and width, and where its syndromes start in `costs` and `errors`.
        errors: For each syndrome, the cheapest error that raises no flag.
        groups: The mask of each circuit's flags.
        patterns: The flags of the causes that raise some, in order. Among equal ones, the cheapest cause is first.
        listed: Rows of flags, a syndrome and their correction, in order. They come before any search.
    """

    sectors: Ints
    costs: NDArray[np.int32]
    errors: Ints
    groups: Ints
    patterns: Ints
    hooks: Ints
    hook_costs: Ints
    listed: Ints


@kernel
def add_cause(costs: NDArray[np.int32], errors: Ints, syndrome: int, error: int, cost: int) -> None:
    for row in range(len(costs)):
        if costs[row ^ syndrome] + cost < costs[row]:
            costs[row] = costs[row ^ syndrome] + cost
            errors[row] = errors[row ^ syndrome] ^ error


@inlined
def _find_row(listed: Ints, flags: int, syndrome: int) -> int:
    """Its position, or -1."""
    low = 0
    high = len(listed)
    while low < high:
        middle = (low + high) // 2
        if listed[middle, 0] < flags or (listed[middle, 0] == flags and listed[middle, 1] < syndrome):
            low = middle + 1
        else:
            high = middle
    return low if low < len(listed) and listed[low, 0] == flags and listed[low, 1] == syndrome else -1


@kernel
def are_listed(listed: Ints, syndromes: Ints, flags: Ints) -> NDArray[np.bool_]:
    found = np.zeros(len(syndromes), np.bool_)
    for i in range(len(syndromes)):
        found[i] = _find_row(listed, flags[i], syndromes[i]) >= 0
    return found


@kernel
def decode(tables: DecoderTables, syndromes: Ints, flags: Ints) -> Ints:
    """Tries each choice of one cause for each raised circuit, of which the first MAX_FAULTS count."""
    found = np.zeros(len(syndromes), np.int64)
    lows = np.zeros(MAX_FAULTS, np.int64)
    highs = np.zeros(MAX_FAULTS, np.int64)
    chosen = np.zeros(MAX_FAULTS, np.int64)
    for i in range(len(syndromes)):
        listed = _find_row(tables.listed, flags[i], syndromes[i])
        if listed >= 0:
            found[i] = tables.listed[listed, 2]
            continue
        raised = 0
        for group in tables.groups if flags[i] else tables.groups[:0]:
            if flags[i] & group and raised < MAX_FAULTS:
                lows[raised] = np.searchsorted(tables.patterns, flags[i] & group)
                highs[raised] = np.searchsorted(tables.patterns, (flags[i] & group) + 1)
                if highs[raised] > lows[raised]:
                    raised += 1
        for sector in range(len(tables.sectors)):
            mask, shift, width, start = tables.sectors[sector]
            least = 2 * UNREACHED
            best = 0
            for k in range(raised):
                chosen[k] = lows[k]
            while True:
                hook = 0
                cost = 0
                for k in range(raised):
                    hook ^= tables.hooks[chosen[k]]
                    cost += tables.hook_costs[chosen[k]]
                if cost < least:
                    row = start + ((syndromes[i] ^ hook) >> shift & ((1 << width) - 1))
                    if cost + tables.costs[row] < least:
                        least = cost + tables.costs[row]
                        best = (hook & mask) ^ tables.errors[row]
                elif raised:
                    chosen[0] = highs[0] - 1  # the causes that follow cost no less
                k = 0
                while k < raised and chosen[k] == highs[k] - 1:
                    chosen[k] = lows[k]
                    k += 1
                if k == raised:
                    break
                chosen[k] += 1
            found[i] ^= best
    return found
