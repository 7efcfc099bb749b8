"""MacKay's alist: the size, the greatest weights, each column's weight, each row's, and then where their ones are."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import NamedTuple

from flagkit._base._errors import InputError
from flagkit._base._gf2 import transpose
from flagkit._circuit._codes._code import check_size
from flagkit._circuit._codes._listing import CodeListing
from flagkit._circuit._codes._matrices import Matrix
from flagkit._circuit._codes._unlabelled import Unlabelled
from flagkit._circuit._files import cells, content_lines, excerpt

_REMEDY = "Give Hx and Hz as two files, with a comma between their names. The same file may stand twice."
_MAX_DIGITS = 9


class _Number(NamedTuple):
    value: int
    line: int


def is_alist(lines: list[str]) -> bool:
    """Whether two lines of two numbers are followed by a weight for each column."""
    if len(lines) < 5:
        return False
    size, greatest, weights = (cells(line) for line in lines[:3])
    are_numbers = all(cell.isdecimal() for cell in (*size, *greatest, *weights))
    return are_numbers and len(size) == len(greatest) == 2 and size[0] == str(len(weights)) != "1"


def read_alist(text: str, name: str) -> CodeListing:
    numbers = _numbers(text, name)
    width, height, _, _ = (number.value for number in _take(numbers, 4, name))
    check_size(name, min(height, width), (max(height, width) + 1) // 2)
    column_weights = _take(numbers, width, name)
    row_weights = _take(numbers, height, name)
    # Zeros only pad the lists to one length, and some programs leave them out.
    positions = (number for number in numbers if number.value)
    columns = [_mask(_take(positions, weight.value, name), height, name) for weight in column_weights]
    rows = [_mask(_take(positions, weight.value, name), width, name) for weight in row_weights]
    if extra := next(positions, None):
        raise InputError(f"{name}, line {extra.line}: the lists hold more than their weights say. Save the file again.")
    if transpose(columns, height) != rows:
        raise InputError(f"{name}: the lists by column and by row describe different matrices. Save the file again.")
    matrix = Matrix.of(rows, width)
    # Some programs write the rows first, which shows when there seem to be more checks than qubits.
    transposed = _listing(matrix.transposed(), name, None) if height >= width else None
    return _listing(matrix, name, transposed)


def _listing(matrix: Matrix, name: str, transposed: CodeListing | None) -> CodeListing:
    return CodeListing(name, Unlabelled(matrix, _REMEDY, is_classical_format=True), transposed=transposed)


def _numbers(text: str, name: str) -> Iterator[_Number]:
    for line in content_lines(text):
        for cell in cells(line.text):
            if not cell.isdecimal() or len(cell) > _MAX_DIGITS:
                raise InputError(f"{name}, line {line.number}: {excerpt(cell)} is no count or position. Correct it.")
            yield _Number(int(cell), line.number)


def _take(numbers: Iterator[_Number], count: int, name: str) -> list[_Number]:
    taken = list(itertools.islice(numbers, count))
    if len(taken) < count:
        raise InputError(f"{name} ends before the alist that its first lines describe. Save the file again, whole.")
    return taken


def _mask(positions: list[_Number], limit: int, name: str) -> int:
    mask = 0
    for position, line in positions:
        if position > limit or mask >> (position - 1) & 1:
            raise InputError(
                f"{name}, line {line}: {position} is repeated or past {limit}. List different positions, from 1."
            )
        mask |= 1 << (position - 1)
    return mask
