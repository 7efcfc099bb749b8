"""Text with a row on each line, as people type it and as spreadsheets, numpy and pandas save it."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

# A spreadsheet's error values start with # too, and a row that holds one must not vanish as a comment.
_COMMENT = re.compile(r"(?:#(?!N/A|DIV/0!|NAME\?|(?:REF|VALUE|NUM|NULL)!)|//|%)")
_CONTENT = re.compile(rf"(?:[ \t,;|]*+(?:\n++|{_COMMENT.pattern}[^\n]*+))*+([^\n]*)")
_QUOTES = str.maketrans("\"'\u2018\u2019\u201c\u201d", "      ")
# Excel's hint at its separator, and the rule under a table's header.
_FURNITURE = re.compile(r"sep=.?[,;\s]*|[|+:\s]*[-=]{3}[-=|+:\s]*", re.IGNORECASE)
_NUMBER = re.compile(r"[0-9]{1,18}(?:\.[0-9]*)?(?:[eE]\+?[0-9]{1,2})?")
_SEPARATORS = re.compile(r"[\s,;|]+")
_FIRST_CELL = re.compile(r"[\s,;|]*([^\s,;|]*)[\s,;|]*(.*)")
_INDEX_NAME = re.compile(r"(?i)[\s,;|]*(?:Unnamed: ?0|index|idx|id|row|no\.?|name|label|check|generator)[\s,;|]")


class Line(NamedTuple):
    """A line's number, from 1, and its text."""

    number: int
    text: str


def content_lines(text: str) -> Iterator[Line]:
    """The lines of a table, without comments, blank rows, or the quotes and padding of a spreadsheet."""
    number = 1
    end = 0
    for match in _CONTENT.finditer(text):
        number += text.count("\n", end, match.start(1))
        end = match.end()
        content = _COMMENT.split(match.group(1), maxsplit=1)[0].translate(_QUOTES).strip()
        if content.strip(",;| \t") and not _FURNITURE.fullmatch(content):
            yield Line(number, content)


def comments(text: str) -> Iterator[Line]:
    """Each comment without its mark, whether it has a line to itself or follows a row."""
    number = 1
    end = 0
    for match in re.finditer(rf"{_COMMENT.pattern}([^\n]*)", text):
        number += text.count("\n", end, match.start())
        end = match.end()
        yield Line(number, match.group(1).translate(_QUOTES).strip("#%/,; \t"))


def cells(text: str) -> list[str]:
    """The cells of a row that are not empty, whatever parts them."""
    return [cell for cell in _SEPARATORS.split(text) if cell]


def split_index(row: str) -> tuple[str, str]:
    """A row's first cell, and the rest of it."""
    match = _FIRST_CELL.fullmatch(row)
    assert match is not None
    return match.group(1), match.group(2)


def column_names(header: str) -> list[str]:
    """A header's cells, without the one that stands over an index."""
    named = _INDEX_NAME.match(header)
    return cells(header[named.end() :] if named else header)


def heads_an_index(header: str, rows: Sequence[Line]) -> bool:
    """Whether a header is that of a table with an index: its first cell is blank or names one, as pandas writes."""
    width = len(column_names(header))
    return bool(rows) and all(len(cells(row.text)) == width + 1 for row in rows)


def whole_number(cell: str) -> int | None:
    """Spreadsheets and numpy write whole numbers as 3.0 and 3e+00."""
    return int(float(cell)) if _NUMBER.fullmatch(cell) and float(cell).is_integer() else None


def counts_up(labels: Sequence[str]) -> bool:
    """Whether these are the whole numbers in order, from 0 or from 1."""
    numbers = [whole_number(label) for label in labels]
    return bool(numbers) and any(numbers == list(range(first, first + len(numbers))) for first in (0, 1))


def resembles_data(line: str, cell: re.Pattern[str]) -> bool:
    """Whether half of a line's cells, or its first two, are data. It is then a damaged row, and never a title."""
    found = [bool(cell.fullmatch(piece)) for piece in re.findall(r"[^\s,;|*()\[\]]+", line)]
    return 2 * found.count(True) >= len(found) or all(found[:2])
