"""The linear algebra of a stabilizer group, on integers `x | z << n`."""

from __future__ import annotations

import functools
import itertools
import operator
from collections.abc import Iterable, Sequence

from flagkit._base._gf2 import Span, bits, dependencies, total, transpose


def swapped(vector: int, n: int) -> int:
    """The vector with its halves exchanged: `(u & swapped(v)).bit_count()` is odd when u and v anticommute."""
    return vector >> n | (vector & ((1 << n) - 1)) << n


def syndromes(vectors: Sequence[int], n: int) -> list[int]:
    """For X on each qubit and then Z on each qubit, the mask of the vectors that it anticommutes with."""
    return transpose((swapped(v, n) for v in vectors), 2 * n)


def combine(rows: Sequence[int], mask: int) -> int:
    """The sum of the rows that the mask picks."""
    return total(rows[i] for i in bits(mask))


def anticommuting_pair(vectors: Sequence[int], n: int) -> tuple[int, int] | None:
    columns = syndromes(vectors, n)
    for index, vector in enumerate(vectors):
        if others := combine(columns, vector):
            return index, next(bits(others))
    return None


def detects_every_error(stabilizers: Sequence[int], n: int) -> bool:
    """Whether no Pauli on one qubit is a logical operator. A misread code rarely passes this."""
    columns = syndromes(stabilizers, n)
    span = Span(stabilizers)
    for q in range(n):
        x = 1 << q
        z = x << n
        if any(not combine(columns, error) and error not in span for error in (x, z, x | z)):
            return False
    return True


def same_group(first: Sequence[int], second: Sequence[int]) -> bool:
    """Whether two lists of generators give the same group, up to signs."""
    return len(Span(first)) == len(Span(second)) == len(Span([*first, *second]))


def logical_pairs(stabilizers: Sequence[int], checks: Sequence[int], n: int) -> tuple[list[int], list[int]]:
    """Logical Xs and Zs in conjugate pairs. The Zs are pure Z, and the Xs are pure X wherever that is possible.

    Given the gauge checks of a subsystem code, they are bare, and too few if the code has too few pure Zs.
    """
    columns = syndromes(stabilizers, n)
    span = Span(stabilizers)
    # The pure Zs that commute with the group outnumber those in it by exactly k, for any stabilizer code.
    pure_zs = sorted((z << n for z in dependencies(columns[n:])), key=int.bit_count)
    zs = [z for z in pure_zs if span.add(z)[0]]
    pairing = syndromes(zs, n)
    duals = Span()
    for candidates in (columns[:n], columns):
        if len(duals) < len(zs):
            for x in sorted(dependencies(candidates), key=int.bit_count):
                duals.add(combine(pairing, x), x)
    xs = [duals.reduce(1 << i)[1] for i in range(len(zs))]
    if any(x >> n for x in xs):
        for i, j in itertools.combinations(range(len(xs)), 2):
            if (xs[i] & swapped(xs[j], n)).bit_count() % 2:
                xs[j] ^= zs[i]
    x_checks = [c for c in checks if not c >> n]
    z_checks = [c for c in checks if not c & ((1 << n) - 1)]
    return _lightened(xs, x_checks, n), _lightened(zs, z_checks, n)


def _lightened(vectors: Iterable[int], checks: Sequence[int], n: int) -> list[int]:
    """Each vector times checks, for as long as one of them makes it lighter."""
    touching = transpose(checks, 2 * n)

    def lighten(vector: int) -> int:
        while True:
            near = functools.reduce(operator.or_, (touching[i] for i in bits(vector)))
            best = min([vector, *(vector ^ checks[i] for i in bits(near))], key=int.bit_count)
            if best == vector:
                return vector
            vector = best

    return [lighten(vector) for vector in vectors]
