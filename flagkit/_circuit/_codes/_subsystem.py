"""Subsystem codes: from gauge checks to the centre of their group, and to the logical operators that spare it."""

from __future__ import annotations

import math
from collections.abc import Sequence

import stim

from flagkit._base._errors import InputError
from flagkit._base._gf2 import Span, bits, dependencies
from flagkit._circuit._codes._algebra import combine, logical_pairs, swapped, syndromes
from flagkit._circuit._codes._code import Code, Coords, check_size, make_code
from flagkit._circuit._codes._light import lightest_basis
from flagkit._circuit._codes._paulis import sparse_text, to_pauli, to_vector
from flagkit._circuit._files import excerpt


def make_subsystem_code(
    name: str,
    gauges: Sequence[stim.PauliString],
    stabilizers: Sequence[stim.PauliString] = (),
    *,
    coords: Coords | None = None,
    distance: int | None = None,
) -> Code:
    """The code whose gauge group both lists generate. `stabilizers` set signs, and need not be complete.

    If the group is abelian, that is a stabilizer code.
    """
    n = len(gauges[0])
    check_size(name, len(gauges) + len(stabilizers), n)
    _vet_stabilizers(name, stabilizers, gauges)
    span = Span(map(to_vector, gauges))
    given = [p for p in gauges if p.weight] + [p for p in stabilizers if span.add(to_vector(p))[0]]
    vectors = [to_vector(p) for p in given]
    if not any(clashes(vectors, n)):
        return make_code(name, [*stabilizers, *gauges], coords=coords, distance=distance)
    is_css = all(vector % (1 << n) in span for vector in vectors)
    central = [p for p, others in zip(given, clashes(vectors, n), strict=True) if not others]
    if is_css:
        vectors = [part for vector in vectors for part in _parts(vector, n)]
    vectors = list(dict.fromkeys(vectors))
    signed = [*stabilizers, *central]
    checks = _signed(name, _centre(vectors, [to_vector(p) for p in signed], n, is_css), signed, n)
    sign_of = {to_vector(check): check for check in (*signed, *checks)}
    xs, zs = _bare_logicals(vectors, [to_vector(check) for check in checks], n)
    code = Code(
        name=name,
        n=n,
        k=len(xs),
        stabilizers=tuple(checks),
        checks=tuple(check.copy() for check in checks),
        logical_xs=tuple(to_pauli(x, n) for x in xs),
        logical_zs=tuple(to_pauli(z, n) for z in zs),
        is_css=is_css,
        coords=coords,
        gauges=tuple(sign_of[vector].copy() if vector in sign_of else to_pauli(vector, n) for vector in vectors),
    )
    if distance is not None:
        vars(code)["_distance"] = distance
    return code


def clashes(vectors: Sequence[int], n: int) -> list[int]:
    """For each vector, the mask of those that it anticommutes with."""
    columns = syndromes(vectors, n)
    return [combine(columns, vector) for vector in vectors]


def logical_state(code: Code, basis: str) -> list[stim.PauliString]:
    """The n stabilizers of logical zero ("Z") or plus ("X").

    A gauge is fixed, by the gauge checks of the other basis where that is possible. They are light and spread the
    state, so its encoder is short: Bacon-Shor's zero is then a product of cat states.
    """
    n = code.n
    others = "YZ" if basis == "Z" else "XY"
    left = [to_vector(gauge) for gauge in sorted(code.gauges, key=lambda gauge: bool(gauge.pauli_indices(others)))]
    span = Span(map(to_vector, code.stabilizers))
    fixed = []
    while left:
        vector = left.pop(0)
        if span.add(vector)[0]:
            fixed.append(to_pauli(vector, n))
            watcher = swapped(vector, n)
            against = [other for other in left if (other & watcher).bit_count() % 2]
            left = [other ^ against[0] if (other & watcher).bit_count() % 2 else other for other in left]
    return [*code.stabilizers, *fixed, *(code.logical_zs if basis == "Z" else code.logical_xs)]


def _vet_stabilizers(name: str, stabilizers: Sequence[stim.PauliString], gauges: Sequence[stim.PauliString]) -> None:
    columns = syndromes([to_vector(gauge) for gauge in gauges], len(gauges[0]))
    for stabilizer in stabilizers:
        for k in bits(combine(columns, to_vector(stabilizer))):
            raise InputError(
                f"{name}: the stabilizer {excerpt(sparse_text(stabilizer))} anticommutes with gauge check {k + 1}, "
                f"{excerpt(sparse_text(gauges[k]))}. Correct one of them, or list both as gauge checks."
            )


def _parts(vector: int, n: int) -> list[int]:
    return [part for part in (vector % (1 << n), vector >> n << n) if part]


def _centre(gauges: Sequence[int], stated: Sequence[int], n: int, is_css: bool) -> list[int]:
    members = [*stated, *(combine(gauges, mask) for mask in dependencies(clashes(gauges, n)))]
    if not is_css:
        return lightest_basis(members, n)
    xs = lightest_basis([member % (1 << n) for member in members], n)
    return xs + lightest_basis([member >> n << n for member in members], n)


def _signed(name: str, centre: Sequence[int], stated: Sequence[stim.PauliString], n: int) -> list[stim.PauliString]:
    """With the signs that the stated stabilizers imply, and + where they imply none."""
    if stated:
        make_code(name, stated)  # refuses signs that contradict each other
    known = [*stated, *(to_pauli(vector, n) for vector in centre)]
    span = Span()
    for k, pauli in enumerate(known):
        span.add(to_vector(pauli), 1 << k)
    return [math.prod((known[k] for k in bits(span.reduce(vector)[1])), start=stim.PauliString(n)) for vector in centre]


def _bare_logicals(gauges: Sequence[int], checks: Sequence[int], n: int) -> tuple[list[int], list[int]]:
    """They commute with every gauge check. A code that is not CSS may have no pure Z among them."""
    xs, zs = logical_pairs(gauges, checks, n)
    span = Span([*gauges, *xs, *zs])
    rest = [vector for vector in sorted(dependencies(syndromes(gauges, n)), key=int.bit_count) if span.add(vector)[0]]

    def apart(vectors: Sequence[int], x: int, z: int) -> list[int]:
        """Times x and z, so that they commute with both."""
        return [v ^ x * _clash(v, z, n) ^ z * _clash(v, x, n) for v in vectors]

    for x, z in zip(xs, zs, strict=True):
        rest = apart(rest, x, z)
    while rest:
        z = rest.pop(0)
        x = rest.pop(next(k for k, vector in enumerate(rest) if _clash(vector, z, n)))
        xs.append(x)
        zs.append(z)
        rest = apart(rest, x, z)
    return xs, zs


def _clash(one: int, other: int, n: int) -> int:
    return (one & swapped(other, n)).bit_count() % 2
