"""Small linear algebra over GF(2), with Python integers as vectors."""

from __future__ import annotations

import functools
import operator
from collections.abc import Iterable, Iterator


def bits(vector: int) -> Iterator[int]:
    """The positions of the ones, lowest first."""
    while vector:
        low = vector & -vector
        yield low.bit_length() - 1
        vector ^= low


def total(vectors: Iterable[int]) -> int:
    return functools.reduce(operator.xor, vectors, 0)


class Span:
    """A growing subspace in echelon form. Each vector may carry a label, which is summed along with it."""

    def __init__(self, vectors: Iterable[int] = ()) -> None:
        self._rows: dict[int, tuple[int, int]] = {}
        self._pivots = 0
        for vector in vectors:
            self.add(vector)

    def __len__(self) -> int:
        return len(self._rows)

    def __contains__(self, vector: int) -> bool:
        return not self.reduce(vector)[0]

    def reduce(self, vector: int, label: int = 0) -> tuple[int, int]:
        """The one member of `vector + span` that is zero at every pivot, and the labels summed on the way."""
        while hit := vector & self._pivots:
            row, row_label = self._rows[hit.bit_length()]
            vector ^= row
            label ^= row_label
        return vector, label

    def add(self, vector: int, label: int = 0) -> tuple[int, int]:
        """Adds a vector. Returns it reduced, which is zero when it was in the span already, with its label."""
        vector, label = self.reduce(vector, label)
        if vector:
            self._rows[vector.bit_length()] = (vector, label)
            self._pivots |= 1 << (vector.bit_length() - 1)
        return vector, label


def dependencies(vectors: Iterable[int]) -> list[int]:
    """A basis of the subsets of `vectors` that sum to zero, each as a mask of positions."""
    span = Span()
    reduced = (span.add(vector, 1 << index) for index, vector in enumerate(vectors))
    return [label for rest, label in reduced if not rest]


def transpose(rows: Iterable[int], width: int) -> list[int]:
    columns = [0] * width
    for index, row in enumerate(rows):
        for position in bits(row):
            columns[position] |= 1 << index
    return columns
