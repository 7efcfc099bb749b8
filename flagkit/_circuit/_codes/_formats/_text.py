"""Codes as people type them: Pauli strings or rows of a matrix, under optional titles."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator, Sequence

from flagkit._base._errors import InputError
from flagkit._base._limits import MAX_QUBITS
from flagkit._circuit._codes._code import MAX_GENERATORS, check_size
from flagkit._circuit._codes._formats._cells import bit_row, is_blank, is_title, split_heading, without_label
from flagkit._circuit._codes._formats._comments import logicals_heading
from flagkit._circuit._codes._formats._frames import without_frame
from flagkit._circuit._codes._formats._matrix_text import read_matrices
from flagkit._circuit._codes._generators import Entry, not_a_generator
from flagkit._circuit._codes._listing import CodeListing
from flagkit._circuit._files import Line, comments, content_lines, excerpt, note

_MAX_LINE = 60 * MAX_QUBITS  # numpy.savetxt spends 25 characters on each of the two columns of a qubit
_SNIFFED_LINES = 3
_DASH = re.compile(r"-\s+")


def read_rows(text: str, name: str) -> CodeListing:
    lines = list(itertools.islice(content_lines(text), 2 * MAX_GENERATORS))
    check_size(name, len(lines), 1)
    for number, line in lines:
        if len(line) > _MAX_LINE:
            raise InputError(f"{name}, line {number} is too long for a code within the limit of {MAX_QUBITS:,} qubits.")
    titles = list(itertools.takewhile(lambda line: is_title(line.text), lines))
    below = [line for line in lines[len(titles) :] if not is_blank(line.text)]
    body = list(without_frame(below, titles, name))
    if not body:
        seen = f", only words such as {excerpt(titles[-1].text)} in line {titles[-1].number}" if titles else ""
        raise InputError(f"{name} lists no generators{seen}. Write a Pauli string such as XZZXI on each line.")
    if bit_row(unstopped := body[-1].text.removesuffix(".")):
        body[-1] = Line(body[-1].number, unstopped)
    remarks = list(itertools.islice(comments(text), 2 * MAX_GENERATORS))
    if logicals := logicals_heading([line.number for line in body], remarks):
        note(
            f"{name}, line {logicals.number}: the rows at the comment {excerpt(logicals.text)} are read as "
            "stabilizers. Remove them if they are logical operators."
        )
    if any(bit_row(split_heading(line.text)[1].rpartition("=")[2]) for line in body[:_SNIFFED_LINES]):
        return CodeListing(name, read_matrices(body, remarks, name))
    entries = list(_entries(body, name))
    _vet_dashes(entries, name)
    if titles:
        _vet_titles(titles, entries, name)
    return CodeListing(name, entries)


def _entries(lines: Sequence[Line], name: str) -> Iterator[Entry]:
    for number, line in lines:
        # Pauli strings say for themselves what a heading such as "X checks:" says.
        role, rest = split_heading(line)
        if role and not rest and re.search(r"(?i)[a-w:]", line):
            continue
        row = without_label(rest or line)
        cells = [cell.strip() for cell in re.split(r"[,;]", row)]
        # Commas may part the letters of one generator, or whole generators. The size of the pieces tells which.
        if len(cells) > 1 and any(len(re.findall(r"(?i)[IXYZ]|[_.](?![\d{])", cell)) > 1 for cell in cells):
            yield from (Entry(f"line {number}", cell) for cell in cells if cell)
        elif all(cells) or re.search(r"\d", row):
            yield Entry(f"line {number}", row)
        else:  # an empty cell between letters could be an identity or a slip
            raise not_a_generator(f"{name}, line {number}", line)


def _vet_dashes(entries: Sequence[Entry], name: str) -> None:
    if entries and all(_DASH.match(str(entry.item)) for entry in entries):
        raise InputError(
            f"{name}, {entries[0].place}: the dash in {excerpt(str(entries[0].item))} could be a bullet or a minus "
            "sign. For bullets, put 'stabilizers:' above the list. For signs, remove the space after each."
        )


def _vet_titles(titles: Sequence[Line], entries: Sequence[Entry], name: str) -> None:
    """A title that holds a Pauli string as long as the others may be a generator with words before it."""
    words = [word for entry in entries for word in re.findall(r"(?i)[IXYZ_.]+", str(entry.item))]
    qubits = [int(q) for entry in entries for q in re.findall(r"(?i)[XYZ]_?(\d{1,4})", str(entry.item))]
    letters = len(re.findall(r"(?i)[IXYZ_.]", str(entries[0].item))) if entries else 0
    lengths = {max(qubits) + 1} if qubits else {letters, *(len(word) for word in words if len(word) > 1)}
    for number, title in titles:
        if any(len(word) in lengths for word in re.findall(r"(?<!\w)[IXYZ_.]+(?!\w)", title)):
            raise not_a_generator(f"{name}, line {number}", title)
