"""Bivariate bicycle codes (Bravyi et al., arXiv:2308.07915), from a torus and two polynomials."""

from __future__ import annotations

import itertools
import re

from flagkit._base._errors import InputError
from flagkit._base._limits import MAX_QUBITS
from flagkit._circuit._codes._code import Code, make_code
from flagkit._circuit._codes._paulis import to_pauli
from flagkit._circuit._files import excerpt

Term = tuple[int, int]  # the powers of x and of y

EXAMPLE = "bb:12,6,x^3+y+y^2,y^3+x+x^2"
_FACTOR = r"([xy])(?:(?:\^|\*\*)?([0-9]{1,9})|(?:\^|\*\*)(-[0-9]{1,9}))?"


def bicycle_code(name: str, definition: str, distance: int | None = None) -> Code:
    """Hx = [A|B] and Hz = [B^T|A^T], from "L,M,A,B". The shift x has order L, and y has order M."""
    parts = re.split("[,;:]", re.sub(r"\s", "", definition.lower()))
    if len(parts) != 4 or not all(re.fullmatch("0*[1-9][0-9]{0,8}", part) for part in parts[:2]):
        raise InputError(
            f"{excerpt(name)}: a bivariate bicycle code needs the orders of x and of y, and two polynomials in them. "
            f"Write it like {EXAMPLE}."
        )
    width, height = map(int, parts[:2])
    half = width * height
    if 2 * half > MAX_QUBITS:
        raise InputError(f"{name} has {2 * half:,} qubits, past the limit of {MAX_QUBITS:,}. Use a smaller torus.")
    a, b = (_terms(name, polynomial, width, height) for polynomial in parts[2:])
    sites = list(itertools.product(range(width), range(height)))

    def row(site: Term, terms: list[Term], sign: int) -> int:
        x, y = site
        return sum(1 << (x + sign * dx) % width * height + (y + sign * dy) % height for dx, dy in terms)

    xs = [row(site, a, 1) | row(site, b, 1) << half for site in sites]
    zs = [row(site, b, -1) | row(site, a, -1) << half for site in sites]
    checks = [to_pauli(vector, 2 * half) for vector in (*xs, *(z << 2 * half for z in zs))]
    coords = tuple((2 * x + block, 2 * y + block) for block in range(2) for x, y in sites)
    return make_code(name, checks, coords=coords, distance=distance)


def _terms(name: str, polynomial: str, width: int, height: int) -> list[Term]:
    terms: dict[Term, str] = {}
    for text in polynomial.split("+"):
        if text != "1" and not re.fullmatch(rf"{_FACTOR}(\*?{_FACTOR})*", text):
            raise InputError(
                f"{excerpt(name)}: {excerpt(polynomial)} is not a sum of powers of x and y. Write its terms like "
                "1, x, y^2, x^-1 or x^2*y."
            )
        powers = {"x": 0, "y": 0}
        for letter, power, negative in re.findall(_FACTOR, text):
            powers[letter] += int(power or negative or 1)
        term = (powers["x"] % width, powers["y"] % height)
        if term in terms:
            raise InputError(
                f"{excerpt(name)}: the terms {terms[term]} and {text} are equal on this torus, and would cancel. "
                "Correct them, or the orders of x and y."
            )
        terms[term] = text
    return list(terms)
