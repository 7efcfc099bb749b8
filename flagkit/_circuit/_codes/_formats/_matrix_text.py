"""Check matrices as rows of zeros and ones, under headings, under comments, or alone."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from flagkit._base._errors import InputError
from flagkit._circuit._codes._code import check_size
from flagkit._circuit._codes._formats._cells import bit_row, bit_words, is_blank, split_heading
from flagkit._circuit._codes._formats._comments import comment_role, commented_roles
from flagkit._circuit._codes._generators import not_a_generator
from flagkit._circuit._codes._matrices import Matrix, Role, role_of
from flagkit._circuit._codes._unlabelled import Unlabelled
from flagkit._circuit._files import Line, excerpt, note

_REMEDY = "Head the rows with 'Hx' and 'Hz', or with 'Hx = Hz', or put a | between the halves of each row."
# Over two columns, this names the columns. It does not say that the matrices are equal.
_SIDE_BY_SIDE = re.compile(r"(?i)[\s,;]*H_?x[\s,;]+H_?z[\s,;:]*")


class _Row(NamedTuple):
    number: int
    text: str
    digits: str  # with its bar, if it has one


_Blocks = dict[Role | None, list[_Row]]


def read_matrices(lines: Sequence[Line], comments: Sequence[Line], name: str) -> dict[Role, Matrix] | Unlabelled:
    blocks = _headed_blocks(lines, name)
    if blocks.keys() == {None}:
        blocks = _commented_blocks(blocks[None], comments, name)
    blocks = {role: _without_runs(rows, role, name) for role, rows in blocks.items()}
    if blocks.keys() == {None}:
        return _unlabelled(blocks[None], comments, name)
    if None in blocks:
        raise InputError(
            f"{name}, line {blocks[None][0].number}: this row has no heading or |, but others do. Add one."
        )
    return {role: _matrix(rows, role, name) for role, rows in blocks.items() if role}


def _headed_blocks(lines: Sequence[Line], name: str) -> _Blocks:
    blocks: _Blocks = {}
    role = None
    for number, line in lines:
        if _SIDE_BY_SIDE.fullmatch(line):
            continue
        announced, rest = split_heading(line)
        if announced:
            role = announced
            blocks.setdefault(role, [])
        for piece in _pieces(rest):
            if digits := bit_row(piece):
                check_size(name, 1, len(digits) // 2 or 1)
                own_role = role or (Role.SYMPLECTIC if "|" in digits else None)
                blocks.setdefault(own_role, []).append(_Row(number, piece, digits))
            elif not is_blank(piece):
                raise not_a_generator(f"{name}, line {number}", line)
    return blocks


def _pieces(line: str) -> Iterator[str]:
    """The rows on one line: `[1, 0], [0, 1]` as in Python, or `[1 0; 0 1]` as in Julia and MATLAB."""
    for piece in re.split(r"\][\s,]*\[", line):
        if re.search(r"[\[\]]", piece) and re.search(r"\d[\s,]+\d", piece):
            yield from piece.split(";")
        else:
            yield piece


def _commented_blocks(rows: list[_Row], comments: Sequence[Line], name: str) -> _Blocks:
    """The rows by the comments above them, where those name a whole code."""
    comments = [comment for comment in comments if not _SIDE_BY_SIDE.fullmatch(comment.text)]
    blocks: _Blocks = {}
    for row, role in zip(rows, commented_roles([row.number for row in rows], comments), strict=True):
        blocks.setdefault(role, []).append(row)
    # A matrix without rows leaves only its header.
    headings = {role_of(comment.text) for comment in comments}
    if headings >= {Role.X, Role.Z}:
        blocks = {Role.X: [], Role.Z: []} | blocks
    if blocks.keys() in ({Role.X}, {Role.Z}):
        return {None: rows}
    if blocks.keys() == {Role.X, Role.Z} and _keep_to_halves(blocks[Role.X], blocks[Role.Z]):
        note(f"{name}: the matrix is read as (X|Z), since its X and Z checks keep to their halves. {_REMEDY}")
        return {Role.SYMPLECTIC: rows}
    return blocks


def _keep_to_halves(x_rows: list[_Row], z_rows: list[_Row]) -> bool:
    if not x_rows or not z_rows or len(x_rows[0].digits) % 2:
        return False
    n = len(x_rows[0].digits) // 2
    return not any("1" in row.digits[n:] for row in x_rows) and not any("1" in row.digits[:n] for row in z_rows)


def _without_runs(rows: list[_Row], role: Role | None, name: str) -> list[_Row]:
    """Parts a matrix that is written on one line, as in `Hz: 1100 0011`. Two runs alone are the halves of (X|Z)."""
    words = bit_words(rows[0].text) if len(rows) == 1 else []
    fewest = 2 if role in (Role.X, Role.Z, Role.BOTH) else 3
    if len(words) < fewest or len(set(words)) < len(words) or not all("1" in word for word in words):
        return rows
    number, text, _ = rows[0]
    note(f"{name}, line {number}: {excerpt(text)} is read as {len(words)} rows. Write one row on each line.")
    return [_Row(number, word, word) for word in words]


def _unlabelled(rows: list[_Row], comments: Sequence[Line], name: str) -> Unlabelled:
    steps = [below.number - above.number for above, below in itertools.pairwise(rows)]
    usual_step = max(min(steps, default=1), 1) if len(steps) > 1 else 1
    gaps = [index for index, step in enumerate(steps, 1) if step > usual_step]
    return Unlabelled(
        _matrix(rows, None, name),
        _REMEDY,
        upper_rows=gaps[0] if len(gaps) == 1 else 0,
        has_two_columns=all(len(bit_words(row.text)) == 2 for row in rows),
        hint=next(filter(None, (comment_role(comment.text) for comment in comments)), None),
    )


def _matrix(rows: Sequence[_Row], role: Role | None, name: str) -> Matrix:
    plain = [row.digits.replace("|", "") for row in rows]
    width = len(plain[0]) if plain else 0
    for row, digits in zip(rows, plain, strict=True):
        if len(digits) != width:
            raise InputError(
                f"{name}, line {row.number}: this row has {len(digits)} columns, but that of line {rows[0].number} has "
                f"{width}. Write each in full."
            )
        is_halved = role is Role.SYMPLECTIC and [2 * len(half) for half in row.digits.split("|")] == [width, width]
        if "|" in row.digits and not is_halved:
            raise InputError(
                f"{name}, line {row.number}: a | belongs in the middle of an (X|Z) row. Move or remove it. "
                "Signs need Pauli strings, such as -XXXX."
            )
    return Matrix([int(digits[::-1], 2) for digits in plain], width, [f"line {row.number}" for row in rows])
