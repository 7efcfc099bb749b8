"""The chance that a shot which raises no detector leaves a bad error.

The faults of such a shot fall into clusters that are each undetected, and clusters strike independently. With C(s) for
the summed clusters of s faults, the errors of n faults are therefore P(n) = sum over s of (s / n) C(s) * P(n - s).
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flagkit._analysis._estimate._decoding import even_draws
from flagkit._analysis._estimate._result import Sum
from flagkit._base._jit import Floats, Ints
from flagkit._base._stopping import check_deadline
from flagkit._faults._search import Table, Undetected, linear_hashes

Fails = Callable[[Ints], NDArray[np.bool_]]
_MAX_PAIRS = 400_000  # of errors in one product. Past this, the second factor is a sample


class _Residuals(NamedTuple):
    """Distinct logical effects, one to a row, with their chances."""

    effects: Ints
    chances: Floats

    @staticmethod
    def merged(effects: Ints, chances: Floats) -> tuple[_Residuals, Ints]:
        """Also returns the row that each given effect went into."""
        _, firsts, rows = np.unique(linear_hashes(effects), return_index=True, return_inverse=True)
        return _Residuals(effects[firsts], np.bincount(rows, chances, len(firsts)).astype(np.float64)), rows

    def times(self, other: _Residuals) -> tuple[Ints, Floats]:
        """The effects and the chances of all pairs, with a row of chances for each of our effects."""
        room = max(_MAX_PAIRS // max(len(self.chances), 1), 1)
        if len(other.chances) > room:
            rows = even_draws(other.chances, room)
            other = _Residuals(other.effects[rows], np.full(room, other.chances.sum() / room))
        effects = self.effects[:, None] ^ other.effects
        return effects.reshape(-1, effects.shape[2]), np.outer(self.chances, other.chances)


def heavy_rate(table: Table, fails: Fails, most: int, further: int, work: float) -> tuple[Sum, int]:
    """Counts the errors of up to `most` faults, but stops `further` orders after the first that fails.

    Also returns the last order that was counted.
    """
    undetected = Undetected(table, table.mass)
    totals = [_Residuals(np.zeros((1, table.logical.shape[1]), dtype=np.int64), np.ones(1))]
    clusters: list[tuple[_Residuals, Ints, Ints, Floats]] = []
    blame = np.zeros(len(table.mass))
    complete = True
    order = 0
    while order < most:
        check_deadline()
        order += 1
        sets = undetected.sets(order, work, failing=False)
        complete &= sets.complete
        effects = np.bitwise_xor.reduce(table.logical[sets.members], axis=1)
        harmful = effects.any(axis=1)
        chances = (table.mass[sets.members].prod(axis=1) * sets.counts)[harmful]
        clusters.append((*_Residuals.merged(effects[harmful], chances), sets.members[harmful], chances))
        products = []
        for size, (errors, rows, members, chances) in enumerate(clusters, 1):
            effects, pairs = errors.times(totals[order - size])
            products.append((effects, pairs.ravel() * (size / order)))
            failing = (pairs * fails(effects).reshape(pairs.shape)).sum(axis=1) / errors.chances
            blame += np.bincount(members.ravel(), (chances * failing[rows] / order).repeat(size), len(blame))
        most = min(most, order + further) if blame.any() else most
        if order < most:
            totals.append(_Residuals.merged(*map(np.concatenate, zip(*products, strict=True)))[0])
    # A shot of n faults has no further one. To the next order, that takes the chance of a single cluster away.
    spectators = clusters[0][0].chances.sum() if further else 0.0
    return Sum(blame / (1 + spectators), complete), order
