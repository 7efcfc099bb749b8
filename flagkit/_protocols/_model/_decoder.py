"""From the raised flags and the syndrome to the cheapest error that explains both."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flagkit._base._jit import Ints, kernel
from flagkit._protocols._model._limits import MAX_FAULTS
from flagkit._protocols._model._space import Sector, Space

MAX_COST = 2**20
_UNREACHED = 2**30


class Flag(NamedTuple):
    """One result of one circuit. Its bit in the word of flags toggles whenever it is raised."""

    circuit: int
    result: int


class Cause(NamedTuple):
    """An error, the flags that it raises, which all belong to one circuit, and a cost that falls with its chance."""

    flags: int
    error: int
    cost: int


class Tables(NamedTuple):
    """A decoder in the form that its kernel reads.

    Attributes:
        sectors: A row for each: its mask, shift and width, and where its syndromes start in `costs` and `errors`.
        errors: For each syndrome, the cheapest error that raises no flag.
        groups: The mask of each circuit's flags.
        patterns: The flags of the causes that raise some, in order. Among equal ones, the cheapest cause is first.
    """

    sectors: Ints
    costs: NDArray[np.int32]
    errors: Ints
    groups: Ints
    patterns: Ints
    hooks: Ints
    hook_costs: Ints


@dataclass(frozen=True, eq=False)
class Decoder:
    """It picks one cause for each circuit whose flags are raised, and looks the rest of the syndrome up in a table.

    Whatever the causes, its answer has the syndrome that it was given.

    Attributes:
        apart: Whether X and Z errors are decoded apart.
    """

    flags: tuple[Flag, ...]
    causes: tuple[Cause, ...]
    apart: bool
    tables: Tables

    @staticmethod
    def of(space: Space, flags: Sequence[Flag], causes: Sequence[Cause], apart: bool) -> Decoder:
        """The causes without flags must include every error on one qubit. Useless heavier ones are dropped."""
        sectors = space.sectors if apart else (space.whole,)
        plain = sorted((cause for cause in causes if not cause.flags), key=lambda cause: (cause.cost, cause.error))
        costs, errors, useful = zip(*(_fill_table(sector, plain) for sector in sectors), strict=True)
        starts = np.cumsum([0, *map(len, costs)])
        flagged = sorted((cause for cause in causes if cause.flags), key=lambda c: (c.flags, c.cost, c.error))
        groups: dict[int, int] = {}
        for bit, flag in enumerate(flags):
            groups[flag.circuit] = groups.get(flag.circuit, 0) | 1 << bit
        tables = Tables(
            np.array([[*sector, start] for sector, start in zip(sectors, starts, strict=False)], dtype=np.int64),
            np.concatenate(costs),
            np.concatenate(errors),
            np.array(list(groups.values()), dtype=np.int64),
            *np.array(flagged, dtype=np.int64).reshape(-1, len(Cause._fields)).T.copy(),
        )
        kept = set(space.singles.ravel().tolist()).union(*useful)
        return Decoder(tuple(flags), (*(cause for cause in plain if cause.error in kept), *flagged), apart, tables)

    @staticmethod
    def ideal(space: Space) -> Decoder:
        """Finds an error of least weight: of least X weight and least Z weight, if the code is CSS."""
        causes = [Cause(0, word, 1) for word in space.singles[:, 1:].ravel().tolist()]
        return Decoder.of(space, (), causes, space.code.is_css)

    def raised(self, circuit: int, flips: Ints) -> Ints:
        """The flags among a circuit's flipped results."""
        word = np.zeros_like(flips)
        for bit, flag in enumerate(self.flags):
            if flag.circuit == circuit:
                word |= (flips >> flag.result & 1) << bit
        return word

    def __call__(self, syndromes: Ints, flags: Ints | None = None) -> Ints:
        flags = np.zeros_like(syndromes) if flags is None else flags
        return decode(self.tables, np.ascontiguousarray(syndromes), np.ascontiguousarray(flags))


def _fill_table(sector: Sector, causes: Sequence[Cause]) -> tuple[NDArray[np.int32], Ints, set[int]]:
    """The cheapest sum of causes for each syndrome, and the causes that mattered. No such sum has a cause twice."""
    costs = np.full(1 << sector.width, _UNREACHED, dtype=np.int32)
    errors = np.zeros(1 << sector.width, dtype=np.int64)
    costs[0] = 0
    useful = set()
    for cause in causes:
        error = cause.error & sector.mask
        syndrome = error >> sector.shift & (len(costs) - 1)
        if cause.cost < costs[syndrome]:
            _add_cause(costs, errors, syndrome, error, cause.cost)
            useful.add(cause.error)
    assert costs.max() < _UNREACHED
    return costs, errors, useful


@kernel
def _add_cause(costs: NDArray[np.int32], errors: Ints, syndrome: int, error: int, cost: int) -> None:
    for row in range(len(costs)):
        if costs[row ^ syndrome] + cost < costs[row]:
            costs[row] = costs[row ^ syndrome] + cost
            errors[row] = errors[row ^ syndrome] ^ error


@kernel
def decode(tables: Tables, syndromes: Ints, flags: Ints) -> Ints:
    """Tries each choice of one cause for each raised circuit, of which the first MAX_FAULTS count."""
    found = np.zeros(len(syndromes), np.int64)
    lows = np.zeros(MAX_FAULTS, np.int64)
    highs = np.zeros(MAX_FAULTS, np.int64)
    chosen = np.zeros(MAX_FAULTS, np.int64)
    for i in range(len(syndromes)):
        raised = 0
        for group in tables.groups if flags[i] else tables.groups[:0]:
            if flags[i] & group and raised < MAX_FAULTS:
                lows[raised] = np.searchsorted(tables.patterns, flags[i] & group)
                highs[raised] = np.searchsorted(tables.patterns, (flags[i] & group) + 1)
                if highs[raised] > lows[raised]:
                    raised += 1
        for sector in range(len(tables.sectors)):
            mask, shift, width, start = tables.sectors[sector]
            least = 2 * _UNREACHED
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
