"""The header `0,1`, which pandas writes over unnamed columns, and which looks like an edge."""

from __future__ import annotations

import re
from collections import Counter

from flagkit._circuit._files import Line, cells, note

_DEFAULT_HEADER = re.compile(r"0\s*([,;\t ])\s*1")
_REMEDY = "To be explicit, start the file with a header in words, such as 'source,target'."


def without_default_header(lines: list[Line], name: str) -> list[Line]:
    """The lines without a first one that is pandas' header. Where it may be a header or an edge, a note says which."""
    header = _DEFAULT_HEADER.fullmatch(lines[0].text) if len(lines) > 1 else None
    if header is None:
        return lines
    below = lines[1:]
    rows = [cells(line.text) for line in below]
    # A program writes all of its rows alike, so above 2.0 or q2 or (1, 2), plain numbers name the columns.
    is_a_table = all(header.group(1) in line.text for line in below)
    if is_a_table and not any(cell.isdecimal() for row in rows for cell in row):
        return below
    if any(sorted(row) == ["0", "1"] for row in rows):
        return lines
    uses = Counter(cell for row in rows for cell in row)
    is_an_island = not uses["0"] and not uses["1"] and max(uses.values()) > 1
    place = f"{name}, line {lines[0].number}"
    if is_an_island and header.group(1) != " ":
        note(f"{place}: 0,1 is taken for pandas' header, since no edge below it has qubit 0 or 1. {_REMEDY}")
        return below
    # People part the qubits of an edge with a space, and pandas does so only when it is told to.
    if is_a_table and (is_an_island or header.group(1) != " "):
        note(f"{place}: 0,1 is read as an edge. If it is the header that pandas writes, remove it. {_REMEDY}")
    return lines
