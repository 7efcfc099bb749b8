"""From the raised flags and the syndrome to the cheapest error that explains both."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from flagkit._base._jit import Ints
from flagkit._protocols._model._lookup import UNREACHED, DecoderTables, add_cause, are_listed, decode
from flagkit._protocols._model._space import ErrorSpace, Sector

_Words = TypeVar("_Words", int, Ints)

MAX_COST = 2**20
_NO_ROWS = np.zeros((0, 3), dtype=np.int64)


class FlagResult(NamedTuple):
    """One result of one circuit. Its bit in the word of flags toggles whenever it is raised."""

    circuit: int
    result: int


class Cause(NamedTuple):
    """An error, the flags that it raises, which all belong to one circuit, and a cost that falls with its chance."""

    flags: int
    error: int
    cost: int


@dataclass(frozen=True, eq=False)
class FlagDecoder:
    """It picks one cause for each circuit whose flags are raised, and looks the rest of the syndrome up in a table.

    Whatever the causes, its answer has the syndrome that it was given. The decoders of circuits know no flags by
    circuit, and search for each shot. Even without flags, this table is faster: see `scripts/bench_protocols.py`.

    Attributes:
        apart: Whether X and Z errors are decoded apart.
    """

    flags: tuple[FlagResult, ...]
    causes: tuple[Cause, ...]
    apart: bool
    tables: DecoderTables

    @staticmethod
    def of(space: ErrorSpace, flags: Sequence[FlagResult], causes: Sequence[Cause], apart: bool) -> FlagDecoder:
        """The causes without flags must include every error on one qubit. Useless heavier ones are dropped."""
        sectors = space.sectors if apart else (space.whole,)
        plain = sorted((cause for cause in causes if not cause.flags), key=lambda cause: (cause.cost, cause.error))
        costs, errors, useful = zip(*(_fill_table(sector, plain) for sector in sectors), strict=True)
        starts = np.cumsum([0, *map(len, costs)])
        flagged = sorted((cause for cause in causes if cause.flags), key=lambda c: (c.flags, c.cost, c.error))
        groups: dict[int, int] = {}
        for bit, flag in enumerate(flags):
            groups[flag.circuit] = groups.get(flag.circuit, 0) | 1 << bit
        patterns, hooks, hook_costs = np.array(flagged, dtype=np.int64).reshape(-1, len(Cause._fields)).T.copy()
        tables = DecoderTables(
            np.array([[*sector, start] for sector, start in zip(sectors, starts, strict=False)], dtype=np.int64),
            np.concatenate(costs),
            np.concatenate(errors),
            np.array(list(groups.values()), dtype=np.int64),
            patterns,
            hooks,
            hook_costs,
            _NO_ROWS,
        )
        kept = set(space.singles.ravel().tolist()).union(*useful)
        return FlagDecoder(tuple(flags), (*(cause for cause in plain if cause.error in kept), *flagged), apart, tables)

    @staticmethod
    def ideal(space: ErrorSpace) -> FlagDecoder:
        """Finds an error of least weight: of least X weight and least Z weight, if the code is CSS.

        A state's protocol has no use for a decoder, and gets one without a table.
        """
        if space.is_state:
            none = np.zeros(0, dtype=np.int64)
            tables = DecoderTables(none.reshape(0, 4), none.astype(np.int32), none, none, none, none, none, _NO_ROWS)
            return FlagDecoder((), (), False, tables)
        causes = [Cause(0, word, 1) for word in space.singles[:, 1:].ravel().tolist()]
        return FlagDecoder.of(space, (), causes, space.code.is_css)

    def listing(self, rows: Mapping[tuple[int, int], int]) -> FlagDecoder:
        """The same decoder, but for these corrections, by flags and syndrome. Each must have its syndrome."""
        earlier = {(flags, syndrome): error for flags, syndrome, error in self.tables.listed.tolist()}
        listed = np.array(sorted((*case, error) for case, error in {**earlier, **rows}.items()), dtype=np.int64)
        return dataclasses.replace(self, tables=self.tables._replace(listed=listed.reshape(-1, 3)))

    @property
    def exceptions(self) -> Ints:
        """The listed rows whose correction is not the one that the causes give."""
        flags, syndromes, errors = self.tables.listed.T.copy()
        exceptions: Ints = self.tables.listed[errors != decode(self.tables._replace(listed=_NO_ROWS), syndromes, flags)]
        return exceptions

    def lists(self, syndromes: Ints, flags: Ints) -> NDArray[np.bool_]:
        return are_listed(self.tables.listed, np.ascontiguousarray(syndromes), np.ascontiguousarray(flags))

    def raised(self, circuit: int, flips: _Words) -> _Words:
        """The flags among a circuit's flipped results."""
        word = flips & 0
        for bit, flag in enumerate(self.flags):
            if flag.circuit == circuit:
                word |= (flips >> flag.result & 1) << bit
        return word

    def __call__(self, syndromes: Ints, flags: Ints | None = None) -> Ints:
        flags = np.zeros_like(syndromes) if flags is None else flags
        return decode(self.tables, np.ascontiguousarray(syndromes), np.ascontiguousarray(flags))


def _fill_table(sector: Sector, causes: Sequence[Cause]) -> tuple[NDArray[np.int32], Ints, set[int]]:
    """The cheapest sum of causes for each syndrome, and the causes that mattered. No such sum has a cause twice."""
    costs = np.full(1 << sector.width, UNREACHED, dtype=np.int32)
    errors = np.zeros(1 << sector.width, dtype=np.int64)
    costs[0] = 0
    useful = set()
    for cause in causes:
        error = cause.error & sector.mask
        syndrome = error >> sector.shift & (len(costs) - 1)
        if cause.cost < costs[syndrome]:
            add_cause(costs, errors, syndrome, error, cause.cost)
            useful.add(cause.error)
    assert costs.max() < UNREACHED
    return costs, errors, useful
