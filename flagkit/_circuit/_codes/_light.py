"""Light generators of a group of Paulis, on integers `x | z << n`."""

from __future__ import annotations

import random
from collections.abc import Iterator, Sequence

from flagkit._base._gf2 import Span, bits, transpose

_MOST_LISTED = 14  # generators, up to which the whole group is listed and the answer is exact
_ELIMINATIONS = 16
_ELIMINATION_WORK = 4_000_000  # in row operations


def weight(vector: int, n: int) -> int:
    return _support(vector, n).bit_count()


def lightest_basis(generators: Sequence[int], n: int) -> list[int]:
    """Independent generators of the same group, the lightest first. Of equally light ones, the given come first."""
    basis = _cheapest(generators, n)
    if len(basis) <= _MOST_LISTED:
        return _cheapest([*basis, *whole_group(basis)], n)
    rng = random.Random(0)
    for _ in range(min(_ELIMINATIONS, _ELIMINATION_WORK // len(basis) ** 2)):
        basis = _cheapest([*basis, *_eliminated(basis, rng.sample(range(2 * n), 2 * n))], n)
    while (lighter := _cheapest([*basis, *_lighter_products(basis, n)], n)) != basis:
        basis = lighter
    return basis


def whole_group(basis: Sequence[int]) -> list[int]:
    members = [0]
    for vector in basis:
        members += [member ^ vector for member in members]
    return members


def _support(vector: int, n: int) -> int:
    return (vector | vector >> n) & ((1 << n) - 1)


def _cheapest(candidates: Sequence[int], n: int) -> list[int]:
    """The greedy choice, which is the best one among these candidates."""
    span = Span()
    return [vector for vector in sorted(candidates, key=lambda vector: weight(vector, n)) if span.add(vector)[0]]


def _eliminated(basis: Sequence[int], columns: Sequence[int]) -> list[int]:
    """The reduced echelon form for this order of the columns. Each row has one pivot, and is often light."""
    rows = list(basis)
    free = set(range(len(rows)))
    for column in columns:
        having = [k for k, row in enumerate(rows) if row >> column & 1]
        if (pivot := next((k for k in having if k in free), None)) is not None:
            free.remove(pivot)
            for k in set(having) - {pivot}:
                rows[k] ^= rows[pivot]
    return rows


def _lighter_products(basis: Sequence[int], n: int) -> Iterator[int]:
    """Those of two generators that meet."""
    on_qubit = transpose((_support(vector, n) for vector in basis), n)
    for vector in basis:
        near = {k for q in bits(_support(vector, n)) for k in bits(on_qubit[q])}
        yield from (vector ^ basis[k] for k in sorted(near) if weight(vector ^ basis[k], n) < weight(vector, n))
