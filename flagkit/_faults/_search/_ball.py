"""The logical effects that s faults may leave: the sums of at most s unit errors."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from flagkit._base._jit import Ints
from flagkit._base._limits import MAX_SEARCH_BYTES
from flagkit._base._stopping import OutOfTime
from flagkit._faults._search._kernels._effects import OUTSIDE, WeighedEffects, extend_ball, weigh
from flagkit._faults._search._table import pack

_OVERHEAD_WORDS = 5  # for each member: its weight, and up to four slots


class BallTooLarge(Exception):
    """The next radius would pass the memory limit."""


def reason_for(stop: BaseException) -> str:
    """Why a search ended early, in words."""
    if isinstance(stop, BallTooLarge):
        return f"the next step needs a table past the memory limit of {MAX_SEARCH_BYTES >> 20} MiB"
    return "the time ran out" if type(stop) is OutOfTime else "it was interrupted"


class Ball:
    """The sums of up to `radius` units, each with its least weight. With no units it is {0}: the distance goal.

    Attributes:
        full: Whether it holds every sum of units, so that no radius adds more.
    """

    def __init__(self, units: Sequence[int], words: int) -> None:
        self.units = pack(units, words)
        self.radius = 0
        self.full = not any(units)
        self.effects = WeighedEffects(
            keys=np.zeros((1, words), dtype=np.int64),
            weights=np.zeros(1, dtype=np.int64),
            slots=np.array([0, -1], dtype=np.int64),
        )

    def grow(self, radius: int, max_bytes: int = MAX_SEARCH_BYTES) -> None:
        while self.radius < radius and not self.full:
            size, words = self.effects.keys.shape
            # Each new member arises from at least radius + 1 pairs of an old member and a unit.
            room = size + int((self.effects.weights == self.radius).sum()) * len(self.units) // (self.radius + 1)
            room = min(room, 1 << int(np.bitwise_count(np.bitwise_or.reduce(self.units).view(np.uint64)).sum()))
            if room * 8 * (words + _OVERHEAD_WORDS) > max_bytes:
                raise BallTooLarge
            keys = np.zeros((room + 1, words), dtype=np.int64)
            keys[:size] = self.effects.keys
            weights = np.zeros(room + 1, dtype=np.int64)
            weights[:size] = self.effects.weights
            slots = np.full(1 << (2 * room).bit_length(), -1, dtype=np.int64)
            grown = extend_ball(WeighedEffects(keys, weights, slots), size, self.units, self.radius)
            self.effects = WeighedEffects(keys[:grown], weights[:grown], slots)
            self.full = grown == size
            if not self.full:
                self.radius += 1

    def weigh(self, effects: Ints) -> Ints:
        """The least weight of each row, or a huge number where it lies outside the ball."""
        return weigh(self.effects, np.ascontiguousarray(effects))

    def spell(self, effect: Ints) -> list[int] | None:
        """The fewest units that sum to `effect`, or None when it lies outside the ball."""
        if self.weigh(effect[None])[0] == OUTSIDE:
            return None
        units = []
        while effect.any():
            units.append(int(self.weigh(self.units ^ effect).argmin()))
            effect = effect ^ self.units[units[-1]]
        return units
