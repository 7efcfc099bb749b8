"""The light errors of a code, by which residual errors are weighed."""

from __future__ import annotations

import functools
import math

import numpy as np

from flagkit._base._errors import InputError
from flagkit._base._jit import Ints
from flagkit._faults._search import Ball
from flagkit._protocols._model._space import ErrorSpace


class LightErrors:
    """The errors of weight up to `radius`, which have different syndromes. Under css weight, X and Z count apart.

    Attributes:
        words: The errors, lightest first.
    """

    def __init__(self, space: ErrorSpace, radius: int, weight: str) -> None:
        self.radius = radius
        masks = [sector.mask for sector in (space.sectors if weight == "css" else [space.whole])]
        self._errors = [(mask, _ball(space.singles & mask, radius)) for mask in masks]
        self._syndromes = [(mask, _ball(space.singles & mask, radius)) for mask in np.array(masks) & space.syndrome]
        parts = [ball.effects.keys[:, 0] for _, ball in self._errors]
        if [*map(len, parts)] != [len(ball.effects.keys) for _, ball in self._syndromes]:
            raise InputError(
                f"{space.code.name} has a distance below {2 * radius + 1}, so no protocol reaches that. "
                "Give a lower distance (--distance), or another code."
            )
        words = functools.reduce(np.bitwise_xor.outer, (self._sorted(np.sort(part)) for part in parts))
        self.words = self._sorted(words.ravel())
        self.weights = self.weigh(self.words)

    @staticmethod
    def count(space: ErrorSpace, radius: int, weight: str) -> int:
        """An upper bound on their number."""
        if weight == "css":
            return sum(math.comb(space.n, w) for w in range(radius + 1)) ** 2
        return sum(math.comb(space.n, w) * 3**w for w in range(radius + 1))

    def within(self, weight: int) -> Ints:
        return self.words[: np.searchsorted(self.weights, weight, "right")]

    def weigh(self, words: Ints) -> Ints:
        """The weight of each error, or `radius + 1` for any more."""
        return self._heaviest(words, self._errors)

    def distances(self, words: Ints) -> Ints:
        """How far each error is from the nearest codeword, or `radius + 1` for any more."""
        return self._heaviest(words, self._syndromes)

    def _heaviest(self, words: Ints, balls: list[tuple[int, Ball]]) -> Ints:
        weights: Ints = np.max([ball.weigh(words.reshape(-1, 1) & mask) for mask, ball in balls], axis=0)
        return weights.clip(max=self.radius + 1).reshape(words.shape)

    def _sorted(self, words: Ints) -> Ints:
        return words[np.argsort(self.weigh(words), kind="stable")]


def _ball(singles: Ints, radius: int) -> Ball:
    ball = Ball(np.unique(singles).tolist(), 1)
    ball.grow(radius)
    return ball
