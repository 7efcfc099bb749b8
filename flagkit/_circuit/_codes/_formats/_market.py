"""MatrixMarket, read by scipy, with the conventions of QDistRnd's extension of it.

There, entries count modulo 2, and a complex matrix A + iB is (X|Z) = (A|B). A real one is a block of a CSS code,
or (X|Z) with its columns interleaved or in two halves, and QDistRnd's `pair` argument says which.
"""

from __future__ import annotations

import io
import re
from typing import Any

import numpy as np

from flagkit._base._errors import InputError
from flagkit._circuit._codes._code import check_size
from flagkit._circuit._codes._formats._comments import comment_role
from flagkit._circuit._codes._listing import CodeListing
from flagkit._circuit._codes._matrices import Matrix, Role, role_of
from flagkit._circuit._codes._unlabelled import Unlabelled
from flagkit._circuit._files import Line, comments, content_lines, excerpt, note

_MARK = re.compile(r"^[ \t]*%+ *MatrixMarket\b", re.IGNORECASE | re.MULTILINE)
_BANNER = re.compile(
    r"MatrixMarket\s+matrix\s+(coordinate|array)\s+(integer|unsigned-integer|real|double|complex|pattern)"
    r"\s+(general|symmetric|skew-symmetric|hermitian)",
    re.IGNORECASE,
)
_FIELD = re.compile(r"Field:\s*(GF\([^)]*\))", re.IGNORECASE)
_PAIR = re.compile(r"\bpair\s*:?=\s*([12])\b", re.IGNORECASE)
_NUMBER = re.compile(r"-?\d{1,15}(\.\d*)?([eE][+-]?\d{1,2})?")
_VALUES_PER_ENTRY = {"pattern": 0, "real": 1, "complex": 2}
_REMEDY = (
    "Give Hx and Hz as two files, with a comma between their names, or add one of the comments "
    "'% Hx = Hz', '% symplectic' and '% interleaved'."
)


def is_matrix_market(text: str) -> bool:
    return bool(_MARK.search(text))


def read_matrix_market(text: str, name: str) -> CodeListing:
    remarks = [comment.text for comment in comments(text)]
    field = next((match.group(1) for match in map(_FIELD.search, remarks) if match), None)
    if field is not None and field.upper().replace(" ", "") not in ("GF(2)", "GF(2^1)"):
        raise InputError(
            f"{name} is a matrix over {field}, and flagkit handles qubits only. "
            "If it holds for every prime field, change that line to '% Field: GF(2)'."
        )
    entries = _entries(text, name)
    values = np.concatenate([entries.data.real, entries.data.imag])
    if np.any(values != np.round(values)):
        raise InputError(f"{name} holds {values[values != np.round(values)][0]}. A check matrix holds whole numbers.")
    if field is None and np.any(np.abs(values) > 1):
        note(f"{name}: its entries are taken modulo 2. To say so, add the comment '% Field: GF(2)'.")
    height, width = entries.shape
    rows = [0] * height
    for row, column, value in zip(entries.row.tolist(), entries.col.tolist(), entries.data.tolist(), strict=True):
        x = int(value.real) % 2
        z = int(value.imag) % 2
        rows[row] |= (x | z << width) << column
    if np.iscomplexobj(entries.data):
        return CodeListing(name, {Role.SYMPLECTIC: Matrix.of(rows, 2 * width)})
    matrix = Matrix.of(rows, width)
    if role := next(filter(None, map(_whole_code_role, remarks)), None):
        return CodeListing(name, {role: matrix})
    hint = next(filter(None, map(comment_role, remarks)), None)
    return CodeListing(name, Unlabelled(matrix, _REMEDY, is_classical_format=True, hint=hint))


def _whole_code_role(remark: str) -> Role | None:
    if pair := _PAIR.search(remark):
        return Role.INTERLEAVED if pair.group(1) == "1" else Role.SYMPLECTIC
    if re.search(r"(?i)\b(intercalated|interleaved) col", remark):
        return Role.INTERLEAVED
    role = role_of(remark)
    return None if role in (Role.X, Role.Z) else role


def _entries(text: str, name: str) -> Any:
    """The file as scipy's sparse matrix. Scipy skips what it does not expect, so each line is vetted first."""
    from scipy.io import mmread
    from scipy.sparse import coo_array

    banner = _BANNER.search(text)
    lines = list(content_lines(text))
    if banner is None or not lines:
        raise InputError(
            f"{name} lacks MatrixMarket's first line or its size. "
            "Start it with '%%MatrixMarket matrix coordinate integer general'."
        )
    layout, kind, symmetry = (word.lower() for word in banner.groups())
    kind = kind if kind in _VALUES_PER_ENTRY else "real"
    indices = 2 if layout == "coordinate" else 0
    size = _numbers(lines[0], 3 if indices else 2, name)
    if not all(number.isdecimal() for number in size):
        raise InputError(f"{name}, line {lines[0].number}: a size is a whole number. Correct it.")
    check_size(name, int(size[0]), (int(size[1]) + 1) // 2)
    body = [_numbers(line, indices + _VALUES_PER_ENTRY[kind], name) for line in lines[1:]]
    _vet_length(size, symmetry, len(body), name)
    if indices:
        _vet_positions(size, body, lines[1:], name)
    plain = [f"%%MatrixMarket matrix {layout} {kind} {symmetry}", *map(" ".join, [size, *body]), ""]
    try:
        return coo_array(mmread(io.BytesIO("\n".join(plain).encode())))
    except (ValueError, OverflowError) as error:
        cause = re.sub(r"^Line \d+: ", "", str(error)).rstrip(".")
        raise InputError(f"{name} is not valid MatrixMarket: {cause}. Correct it.") from None


def _numbers(line: Line, count: int, name: str) -> list[str]:
    words = [word.removeprefix("+") for word in line.text.split()]
    if len(words) != count or not all(word.isascii() and _NUMBER.fullmatch(word) for word in words):
        raise InputError(
            f"{name}, line {line.number}: {excerpt(line.text)} should be {count} numbers, by the file's first line. "
            "Correct one of the two lines."
        )
    return words


def _vet_length(size: list[str], symmetry: str, found: int, name: str) -> None:
    height, width, *listed = map(int, size)
    if symmetry != "general" and height != width:
        raise InputError(f"{name} is called {symmetry}, but is not square. Correct its first line.")
    triangle = height * (height - 1) // 2
    dense = {"general": height * width, "skew-symmetric": triangle}.get(symmetry, triangle + height)
    promised = listed[0] if listed else dense
    if found != promised:
        raise InputError(f"{name} promises {promised:,} entries, but holds {found:,}. Save the matrix again, whole.")


def _vet_positions(size: list[str], body: list[list[str]], lines: list[Line], name: str) -> None:
    seen = set()
    for line, entry in zip(lines, body, strict=True):
        position = tuple(int(word) if word.isdecimal() else 0 for word in entry[:2])
        if not all(1 <= index <= int(limit) for index, limit in zip(position, size, strict=False)):
            raise InputError(
                f"{name}, line {line.number}: {excerpt(line.text)} is outside the matrix, which is {size[0]} by "
                f"{size[1]}. Count rows and columns from 1."
            )
        if position in seen:
            raise InputError(f"{name}, line {line.number}: this row and column are listed twice. Keep one entry.")
        seen.add(position)
