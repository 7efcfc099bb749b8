"""Check matrices, what their labels say of them, and the code of labelled ones."""

from __future__ import annotations

import enum
import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from flagkit._base._errors import InputError
from flagkit._base._gf2 import bits, transpose
from flagkit._circuit._codes._code import Code, check_size, make_code
from flagkit._circuit._codes._paulis import to_pauli


class Role(enum.Enum):
    """What a matrix holds."""

    X = enum.auto()
    Z = enum.auto()
    BOTH = enum.auto()  # Hx, which is Hz too
    SYMPLECTIC = enum.auto()  # (X|Z)
    INTERLEAVED = enum.auto()  # the columns x0, z0, x1, z1 and so on


class Matrix(NamedTuple):
    """Rows as bit masks, each with the place by which messages name it."""

    rows: list[int]
    width: int
    places: list[str]

    @staticmethod
    def of(rows: list[int], width: int) -> Matrix:
        """The matrix of a format that counts its rows from 1."""
        return Matrix(rows, width, [f"row {number}" for number in range(1, len(rows) + 1)])

    def transposed(self) -> Matrix:
        return Matrix.of(transpose(self.rows, self.width), len(self.rows))


class Checks(NamedTuple):
    """Generators as vectors `x | z << n`, which may or may not commute."""

    vectors: list[int]
    n: int
    places: Sequence[str]


_ROLES = {
    **dict.fromkeys(("hx", "x", "sx"), Role.X),
    **dict.fromkeys(("hz", "z", "sz"), Role.Z),
    **dict.fromkeys(("hxhz", "hzhx", "hxandhz"), Role.BOTH),
    **dict.fromkeys(("interleaved", "intercalated"), Role.INTERLEAVED),
    "symplectic": Role.SYMPLECTIC,
}
_SHAPE = re.compile(r"\(\s*\d+\s*[,x\u00d7]\s*\d+\s*\)")


def role_of(heading: str) -> Role | None:
    """What a key or a heading says of its matrix."""
    plain = _SHAPE.sub("", heading.lower())
    word = re.sub(r"[\W_]|parity|checks?|matrix|stabili[sz]ers?|generators?|type", "", plain)
    # `Hx|Hz` heads the two halves of one matrix, where `Hx = Hz` heads a matrix that serves twice.
    return Role.SYMPLECTIC if "|" in heading and word in ("hxhz", "xz") else _ROLES.get(word)


def to_matrix(array: Any, name: str, label: str = "the matrix") -> Matrix:
    """A two-dimensional array of zeros and ones, dense or sparse."""
    sparse = hasattr(array, "tocsr")
    try:
        array = array if sparse else np.asarray(array)
    except ValueError:
        raise InputError(f"{name}: the rows of {label} differ in length. Give each a column for every qubit.") from None
    if not sparse and array.shape == (0,):
        return Matrix([], 0, [])
    if array.ndim != 2 or array.dtype.kind not in "biuf":
        raise InputError(
            f"{name}: {label} has shape {array.shape} and type {array.dtype}. "
            "Give a two-dimensional array of zeros and ones, with a row for each check."
        )
    check_size(name, array.shape[0], (array.shape[1] + 1) // 2)
    array = array.tocsr() if sparse else array
    rows = []
    for index in range(array.shape[0]):
        row = array[[index]].toarray().ravel() if sparse else array[index]
        if len(wrong := np.flatnonzero((row != 0) & (row != 1))):
            raise InputError(
                f"{name}: row {index}, column {wrong[0]} of {label} is {row[wrong[0]]}. "
                "A check matrix holds zeros and ones only, so reduce it modulo 2 if that is what it means."
            )
        rows.append(int.from_bytes(np.packbits(row != 0, bitorder="little").tobytes(), "little"))
    return Matrix(rows, array.shape[1], [f"row {index} of {label}" for index in range(len(rows))])


def checks_of(name: str, matrices: Mapping[Role, Matrix]) -> Checks:
    """The generators of matrices by their role."""
    if matrices.keys() in ({Role.SYMPLECTIC}, {Role.INTERLEAVED}):
        ((role, matrix),) = matrices.items()
        if matrix.width % 2:
            raise InputError(
                f"{name}: an (X|Z) matrix has two columns for each qubit, but this one has {matrix.width}."
            )
        n = matrix.width // 2
        vectors = matrix.rows if role is Role.SYMPLECTIC else [_separated(row, n) for row in matrix.rows]
        return Checks(vectors, n, matrix.places)
    if matrices.keys() == {Role.BOTH}:
        matrices = dict.fromkeys((Role.X, Role.Z), matrices[Role.BOTH])
    if matrices.keys() != {Role.X, Role.Z}:
        raise InputError(
            f"{name} does not hold exactly one Hx and one Hz. Give both, even if one has no rows, or two files with a "
            "comma between their names, or one (X|Z) matrix."
        )
    hx = matrices[Role.X]
    hz = matrices[Role.Z]
    if hx.rows and hz.rows and hx.width != hz.width:
        raise InputError(f"{name}: Hx has {hx.width} columns and Hz has {hz.width}. Give both one for each qubit.")
    n = max(hx.width, hz.width)
    return Checks(hx.rows + [row << n for row in hz.rows], n, hx.places + hz.places)


def _separated(interleaved: int, n: int) -> int:
    """The vector `x | z << n` of a row whose columns are x0, z0, x1, z1 and so on."""
    vector = 0
    for column in bits(interleaved):
        qubit, half = divmod(column, 2)
        vector |= 1 << (half * n + qubit)
    return vector


def code_of_checks(name: str, checks: Checks) -> Code:
    check_size(name, len(checks.vectors), checks.n)
    return make_code(name, [to_pauli(vector, checks.n) for vector in checks.vectors or [0]], checks.places)
