"""The headers and the index that pandas and spreadsheets put around a table of generators."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator, Sequence

from flagkit._base._errors import InputError
from flagkit._circuit._codes._formats._cells import bit_row, split_heading
from flagkit._circuit._files import Line, cells, column_names, counts_up, heads_an_index, split_index, whole_number

_QUBIT_NAME = re.compile(r"(?i)q(?:ubit)?_?(\d{1,9})")
_NOT_A_LABEL = re.compile(r"(?i)[+-]?[IXYZ_.]*|.*logical.*|L_?[XZ]\d*|[XZ]_?L\d*")  # data, or a logical operator
_BITS_ONLY = re.compile(r"[01\s,;|.eE+\[\]]*")
_PAULI_LETTER = re.compile(r"(?i)[XYZ]")


def without_frame(lines: Sequence[Line], titles: Sequence[Line], name: str) -> Iterator[Line]:
    """The lines below the titles, without the header and the index of each table. A heading starts a new table."""
    for title in titles:
        _vet_order(title, name)
    header = titles[-1].text if titles else ""
    rows: list[Line] = []
    for line, below in itertools.zip_longest(lines, lines[1:]):
        is_heading = split_heading(line.text)[0] is not None
        if not is_heading and (below is None or not _is_header(line.text, below.text, is_first=not rows)):
            rows.append(line)
            continue
        yield from _table(header, rows, name)
        rows = []
        header = "" if is_heading else line.text
        _vet_order(line, name)
        if is_heading:
            yield line
        elif _names_x_then_z(header):
            yield Line(line.number, "symplectic")
    yield from _table(header, rows, name)


def _table(header: str, rows: list[Line], name: str) -> list[Line]:
    """The rows without their index. Under numbered columns, a missing cell would shift the qubits."""
    if rows and _has_index(header, rows):
        rows = [Line(row.number, split_index(row.text)[1]) for row in rows]
    width = len(column_names(header)) if _numbers_its_columns(header) else 0
    for number, row in rows if width > 1 else ():
        found = cells(row)
        are_single = all(len(cell) == 1 or "." in cell for cell in found)
        if are_single and len(found) not in (1, width):
            raise InputError(
                f"{name}, line {number}: this row has {len(found)} cells under {width} columns. Fill each."
            )
    return rows


def _numbers_its_columns(header: str) -> bool:
    names = column_names(header)
    return counts_up(names) or _names_x_then_z(header) or (bool(names) and all(map(_QUBIT_NAME.fullmatch, names)))


def _reaches_two(numbers: Sequence[str]) -> bool:
    """Whether numbers that count up go past those that a matrix holds."""
    return (whole_number(numbers[-1]) or 0) >= 2


def _is_header(line: str, below: str, *, is_first: bool) -> bool:
    if not is_first and _BITS_ONLY.fullmatch(line):
        return False
    names = column_names(line)
    if counts_up(names):
        # The header 0,1 could be a row of a matrix, but not a row above Pauli strings.
        return _reaches_two(names) or (is_first and bool(_PAULI_LETTER.search(below)) and not split_heading(below)[0])
    return _numbers_its_columns(line) and bit_row(split_index(below)[1]) is not None


def _names_x_then_z(header: str) -> bool:
    names = [name.lower().replace("_", "") for name in column_names(header)]
    n = len(names) // 2
    return n > 0 and any(names == [f"{letter}{q + first}" for letter in "xz" for q in range(n)] for first in (0, 1))


def _vet_order(header: Line, name: str) -> None:
    """A header such as `q0,q1,q2` is skipped, so it must say no more than the order of the columns does."""
    matches = [_QUBIT_NAME.fullmatch(cell) for cell in column_names(header.text)]
    qubits = [int(match.group(1)) for match in matches if match]
    if all(matches) and qubits != sorted(set(qubits)):
        raise InputError(f"{name}, line {header.number}: the columns are not in the order of their qubits. Sort them.")


def _has_index(header: str, rows: Sequence[Line]) -> bool:
    """Whether the first column labels the rows. Zeros and ones are taken for labels only under a header."""
    labels, rests = zip(*(split_index(row.text) for row in rows), strict=True)
    if len(set(labels)) < len(labels) or not all(rests):
        return False
    # A line's first tab is lost, so any header that tabs part may have had an empty corner.
    has_corner = "\t" in header or (header.startswith((",", ";")) and not rows[0].text.startswith((",", ";")))
    is_announced = (has_corner or _numbers_its_columns(header)) and heads_an_index(header, rows)
    are_numbers = all(whole_number(label) is not None for label in labels)
    if all(map(_PAULI_LETTER.search, rests)):
        return are_numbers or (is_announced and has_corner and not any(map(_NOT_A_LABEL.fullmatch, labels)))
    if is_announced:
        return counts_up(labels) or (are_numbers and has_corner)
    return counts_up(labels) and _reaches_two(labels)
