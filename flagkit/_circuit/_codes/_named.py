"""The named codes, each built from its definition."""

from __future__ import annotations

import functools
import itertools
import re
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import stim

from flagkit._base._errors import InputError
from flagkit._base._gf2 import Span, bits
from flagkit._base._limits import MAX_DISTANCE, MAX_QUBITS
from flagkit._circuit._codes._bicycles import bicycle_code
from flagkit._circuit._codes._code import Code, Coords, make_code
from flagkit._circuit._codes._lattices import Face, grid_pairs, hexagon_faces, octagon_faces, surface_faces
from flagkit._circuit._codes._paulis import to_pauli
from flagkit._circuit._codes._subsystem import make_subsystem_code


def _mask(qubits: Iterable[int]) -> int:
    return sum(1 << q for q in qubits)


def _css(
    name: str, xs: Sequence[int], zs: Sequence[int], coords: Coords | None = None, distance: int | None = None
) -> Code:
    n = max(*xs, *zs).bit_length()
    checks = [to_pauli(vector, n) for vector in (*xs, *(z << n for z in zs))]
    return make_code(name, checks, coords=coords, distance=distance)


def _five_qubit(name: str) -> Code:
    return make_code(name, [stim.PauliString(("XZZXI" * 2)[5 - shift :][:5]) for shift in range(4)])


def _hamming_rows(order: int) -> list[int]:
    """The checks of the Hamming code, whose column q is the number q + 1 in binary."""
    return [_mask(q for q in range(2**order - 1) if (q + 1) >> bit & 1) for bit in range(order)]


def _simplex(corners: Sequence[tuple[int, ...]]) -> Coords:
    """Qubit q at the centre of the corners that the bits of q + 1 pick."""
    cells = ([corners[i] for i in bits(label)] for label in range(1, 2 ** len(corners)))
    return tuple(tuple(sum(axis) / len(cell) for axis in zip(*cell, strict=True)) for cell in cells)


def _steane(name: str) -> Code:
    return _css(name, _hamming_rows(3), _hamming_rows(3), _simplex([(6, 0), (0, 12), (12, 12)]))


def _hamming15(name: str) -> Code:
    return _css(name, _hamming_rows(4), _hamming_rows(4))


def _tetrahedral(name: str) -> Code:
    """X on the four cells, and Z on ten independent faces: where two cells meet, or one meets the outside."""
    cells = _hamming_rows(4)
    span = Span()
    faces = [a & b for a, b in itertools.combinations(cells, 2)] + [a & ~b for a, b in itertools.permutations(cells, 2)]
    corners = [(0, 0, 0), (12, 12, 0), (12, 0, 12), (0, 12, 12)]
    return _css(name, cells, [face for face in faces if span.add(face)[0]], _simplex(corners))


def _shor(name: str) -> Code:
    zs = [0b11 << (3 * block + i) for block in range(3) for i in range(2)]
    return _css(name, [0b111111, 0b111111 << 3], zs, tuple((2 * (q % 3), 2 * (q // 3)) for q in range(9)))


def _four_qubit(name: str) -> Code:
    return _css(name, [0b1111], [0b1111], tuple((2 * (q % 2), 2 * (q // 2)) for q in range(4)))


def _carbon(name: str) -> Code:
    """Knill's [[6,2,2]] code, with each of its three pairs of qubits encoded in a [[4,2,2]] block."""

    def checks(first: int, second: int) -> list[int]:
        # On a pair, the outer checks act as the three non-zero elements of GF(4), in rotation.
        cycle = (first, second, first ^ second)
        outer = [sum(cycle[(block + turn) % 3] << 4 * block for block in range(3)) for turn in range(2)]
        return [0b1111 << 4 * block for block in range(3)] + outer

    return _css(name, checks(0b0011, 0b0101), checks(0b0101, 0b0011))


def _golay(name: str) -> Code:
    """The shifts of (1 + x) g(x), where g generates the cyclic Golay code."""
    g = _mask((0, 1, 5, 6, 7, 9, 11))
    rows = [(g ^ g << 1) << shift for shift in range(11)]
    return _css(name, rows, rows)


def _bicycle(definition: str, distance: int) -> Callable[[str], Code]:
    return functools.partial(bicycle_code, definition=definition, distance=distance)


def _planar(name: str, x_faces: list[Face], z_faces: list[Face], distance: int, *, are_gauges: bool = False) -> Code:
    points = sorted({point for face in x_faces for point in face}, key=lambda point: point[::-1])
    index = {point: q for q, point in enumerate(points)}
    xs, zs = ([_mask(index[point] for point in face) for face in faces] for faces in (x_faces, z_faces))
    if are_gauges:
        gauges = [to_pauli(vector, len(points)) for vector in (*xs, *(z << len(points) for z in zs))]
        return make_subsystem_code(name, gauges, coords=tuple(points), distance=distance)
    return _css(name, xs, zs, tuple(points), distance)


def _surface(name: str, distance: int) -> Code:
    return _planar(name, *surface_faces(distance), distance)


def _colour666(name: str, distance: int) -> Code:
    return _planar(name, hexagon_faces(distance), hexagon_faces(distance), distance)


def _colour488(name: str, distance: int) -> Code:
    return _planar(name, octagon_faces(distance), octagon_faces(distance), distance)


def _bacon_shor(name: str, distance: int) -> Code:
    return _planar(name, grid_pairs(distance, (2, 0)), grid_pairs(distance, (0, 2)), distance, are_gauges=True)


def _heavy_hex(name: str, distance: int) -> Code:
    """The surface code's X faces, and ZZ down the columns (Chamberland et al., arXiv:1907.09528)."""
    return _planar(name, surface_faces(distance)[0], grid_pairs(distance, (0, 2)), distance, are_gauges=True)


def _cat(name: str, width: int) -> Code:
    return _css(name, [2**width - 1], [0b11 << q for q in range(width - 1)])


class Named(NamedTuple):
    """A named code, or with `sizes` a family. A colon follows its name, and then a number, or with `str` any text."""

    summary: str
    build: Callable[..., Code]
    sizes: range | type[str] | None = None
    aliases: tuple[str, ...] = ()


_BICYCLE = "a bivariate bicycle code"
_ODD = range(3, MAX_DISTANCE + 1, 2)
NAMED_CODES = {
    "five-qubit": Named("the perfect code", _five_qubit, aliases=("5qubit", "513", "perfect")),
    "steane": Named("the smallest colour code", _steane, aliases=("713",)),
    "shor": Named("two repetition codes, concatenated", _shor),
    "four-qubit": Named("the smallest code that detects errors", _four_qubit, aliases=("4qubit", "422")),
    "carbon": Named("a [[6,2,2]] code on three [[4,2,2]] blocks", _carbon, aliases=("1224",)),
    "hamming15": Named("the quantum Hamming code", _hamming15, aliases=("1573",)),
    "tetrahedral": Named("the quantum Reed-Muller code", _tetrahedral, aliases=("1513",)),
    "golay": Named("the quantum Golay code", _golay, aliases=("2317",)),
    "bb72": Named(_BICYCLE, _bicycle("6,6,x3+y+y2,y3+x+x2", 6), aliases=("72126", "bivariatebicycle")),
    "bb90": Named(_BICYCLE, _bicycle("15,3,x9+y+y2,1+x2+x7", 10), aliases=("90810",)),
    "bb108": Named(_BICYCLE, _bicycle("9,6,x3+y+y2,y3+x+x2", 10), aliases=("108810",)),
    "bb144": Named("the gross code", _bicycle("12,6,x3+y+y2,y3+x+x2", 12), aliases=("1441212", "gross")),
    "bb288": Named("the two-gross code", _bicycle("12,12,x3+y2+y7,y3+x+x2", 18), aliases=("2881218", "twogross")),
    "bb:L,M,A,B": Named("the bivariate bicycle code of the polynomials A and B on an L by M torus", bicycle_code, str),
    "surface:D": Named("the rotated surface code of distance D", _surface, range(2, MAX_DISTANCE + 1)),
    "colour666:D": Named("the hexagonal colour code of odd distance D", _colour666, _ODD, ("color666",)),
    "colour488:D": Named("the square-octagon colour code of odd distance D", _colour488, _ODD, ("color488",)),
    "bacon-shor:D": Named("the Bacon-Shor subsystem code of distance D", _bacon_shor, range(2, MAX_DISTANCE + 1)),
    "heavy-hex:D": Named("the heavy-hexagon subsystem code of odd distance D", _heavy_hex, _ODD, ("heavyhexagon",)),
    "cat:W": Named("the cat state on W qubits", _cat, range(2, MAX_QUBITS + 1), ("ghz",)),
}


def named_code(word: str) -> Code | None:
    """The code of this name, whatever its case, hyphens and brackets, or None when it is not a name."""
    stem, colon, size = word.partition(":")
    for name, entry in NAMED_CODES.items():
        family = name.partition(":")[0]
        if _plain(stem) not in (_plain(family), *entry.aliases):
            continue
        if entry.sizes is None:
            if colon:
                raise InputError(f"{family} comes in one size. Leave out ':{size}'.")
            code = entry.build(name)
        elif not isinstance(entry.sizes, range):
            code = entry.build(f"{family}:{''.join(size.split())}", size)
        elif re.fullmatch(r"\s*[0-9]{1,9}\s*", size) and int(size) in entry.sizes:
            code = entry.build(f"{family}:{int(size)}", int(size))
        else:
            raise InputError(
                f"{word!r}: {name} needs {'an odd' if entry.sizes.step == 2 else 'a whole'} number {name[-1]} from "
                f"{entry.sizes[0]} to {entry.sizes[-1]:,}. Write it like {family}:5."
            )
        return code
    return None


def _plain(word: str) -> str:
    return re.sub(r"[\s_,\[\]-]", "", word.lower())
