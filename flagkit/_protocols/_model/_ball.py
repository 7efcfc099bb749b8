"""The light errors of a code, by which residual errors are weighed."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from flagkit._base._errors import InputError
from flagkit._base._jit import Ints
from flagkit._protocols._model._space import Space


class Ball:
    """The errors of weight up to `radius`, which have different syndromes. Under css weight, X and Z count apart.

    Attributes:
        words: The errors, lightest first.
        weights: Their weights.
    """

    def __init__(self, space: Space, radius: int, weight: str) -> None:
        self.radius = radius
        self._syndrome = space.syndrome
        if weight == "css":
            z_words, z_weights = _spheres(space.singles[:, 3], radius)
            x_words, x_weights = _spheres(space.singles[:, 1], radius)
            words = np.bitwise_xor.outer(z_words, x_words).ravel()
            weights = np.maximum.outer(z_weights, x_weights).ravel()
        else:
            words, weights = _spheres(space.singles[:, 1:].ravel(), radius)
        lightest_first = np.argsort(weights, kind="stable")
        self.words: Ints = words[lightest_first]
        self.weights: Ints = weights[lightest_first]
        self._order = np.argsort(self.words & space.syndrome)
        self._syndromes = self.words[self._order] & space.syndrome
        if (self._syndromes[1:] == self._syndromes[:-1]).any():
            raise InputError(
                f"{space.code.name} has a distance below {2 * radius + 1}, so no protocol reaches that. "
                "Give a lower distance (--distance), or another code."
            )

    @staticmethod
    def count(space: Space, radius: int, weight: str) -> int:
        """An upper bound on its size."""
        if weight == "css":
            return sum(math.comb(space.n, w) for w in range(radius + 1)) ** 2
        return sum(math.comb(space.n, w) * 3**w for w in range(radius + 1))

    def within(self, weight: int) -> Ints:
        return self.words[: np.searchsorted(self.weights, weight, "right")]

    def nearest(self, words: Ints) -> tuple[Ints, NDArray[np.bool_]]:
        """The position of the error that has each word's syndrome, and whether there is one."""
        syndromes = words & self._syndrome
        at = np.minimum(np.searchsorted(self._syndromes, syndromes), len(self._syndromes) - 1)
        return self._order[at], self._syndromes[at] == syndromes

    def weigh(self, words: Ints) -> Ints:
        """The weight of each error, or `radius + 1` for any more."""
        at, _ = self.nearest(words)
        return np.where(self.words[at] == words, self.weights[at], self.radius + 1)

    def distances(self, words: Ints) -> Ints:
        """How far each error is from the nearest codeword, or `radius + 1` for any more."""
        at, found = self.nearest(words)
        return np.where(found, self.weights[at], self.radius + 1)


def _spheres(units: Ints, radius: int) -> tuple[Ints, Ints]:
    """The distinct sums of up to `radius` units, and the fewest units in each."""
    spheres = [np.zeros(1, dtype=np.int64)]
    for _ in range(radius):
        spheres.append(np.setdiff1d(np.bitwise_xor.outer(spheres[-1], units), np.concatenate(spheres)))
    return np.concatenate(spheres), np.repeat(np.arange(radius + 1), list(map(len, spheres)))
