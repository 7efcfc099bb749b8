"""The edges of a graph as they are written: between qubits, or between the points at which qubits sit."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from flagkit._base._errors import InputError
from flagkit._circuit._files import (
    Line,
    as_literal,
    cells,
    content_lines,
    counts_up,
    excerpt,
    heads_an_index,
    parse_json,
    plain_key,
    resembles_data,
    split_index,
    whole_number,
)
from flagkit._device._graphs._headers import without_default_header

Point = tuple[float, ...]

_QUBIT = re.compile(r"(?:[qQ]_?)?([0-9]{1,18}(?:\.[0-9]*)?(?:[eE]\+?[0-9]{1,2})?)")
# A hyphen that follows a space and touches the second number is a minus sign.
_EDGE = re.compile(r"([\w.+]++)(?:\s*+(?:[,;|:]|<-+>?|-+>|--|-(?=\s))\s*+|-|\s++)([\w.+]++)")
_KEYS = ("couplingmap", "coupling", "edges", "links", "data")

_NUMBER = r"[+-]?\d++(?:\.\d*+)?"
# A point may carry its class's name, as in cirq.GridQubit(1, 2).
_POINT = rf"(?:\b[A-Za-z][\w.]*+)?[(\[]\s*+({_NUMBER}(?:\s*+,\s*+{_NUMBER})++)\s*+[)\]]"
_BRACKETED_POINTS = re.compile(rf"[(\[]\s*+{_POINT}\s*+,\s*+{_POINT}\s*+[)\]]")
_TWO_POINTS = re.compile(rf"{_POINT}\s*+([,;|:]|<?-+>?|)\s*+{_POINT}")
_ATTRIBUTES = re.compile(r"\s*\{[^{}]*\}$")  # with which networkx ends each edge
_ATTRIBUTES_IN_PAIR = re.compile(r",\s*\{[^{}\n]*\}(?=\s*\))")
_FULL_STOP = re.compile(r"(?<=[)\]}])\.\s*$")


class Edge(NamedTuple):
    """Two qubits or two points, and the place by which messages name them."""

    place: str
    first: int | Point
    second: int | Point


def read_edges(text: str, name: str) -> Iterator[Edge]:
    text = _FULL_STOP.sub("", _ATTRIBUTES_IN_PAIR.sub("", as_literal(text, name)))
    lines = list(content_lines(re.sub(r"(?i)\bq\[(\d+)\]", r"\1", text)))
    if lines and lines[0].text.startswith("{"):
        return _record_edges(parse_json(text, name), name)
    unindexed = _without_index(lines)
    lines = without_default_header(lines, name) if unindexed == lines else unindexed
    lines = [Line(number, _ATTRIBUTES.sub("", line)) for number, line in lines]
    by_number = dict(lines)
    whole = "\n".join(by_number.get(number, "") for number in range(1, max(by_number, default=0) + 1))
    body = [line for line in lines if not _is_title(line.text) or re.search(rf"{_POINT}|[(\[]$", line.text)]
    if _lists_points_line_by_line(body):
        return _point_edges(whole, _TWO_POINTS, name)
    if _lists_bracketed_points(whole):
        return _point_edges(whole, _BRACKETED_POINTS, name)
    return _qubit_edges(whole, name)


def _without_index(lines: list[Line]) -> list[Line]:
    """Only a header shows that a first column is an index. Without one, the third could be a weight."""
    for position, header in enumerate(lines[:-1]):
        rows = lines[position + 1 :]
        is_header = _is_title(header.text) or cells(header.text) == ["0", "1"] or not re.search(r"\d", header.text)
        if not is_header:
            break
        has_corner = header.text.startswith((",", ";")) and len(cells(header.text)) == 2
        if has_corner and not all(row.text.startswith((",", ";")) for row in rows):
            return [Line(row.number, re.split("[,;]", row.text, maxsplit=1)[-1]) for row in rows]
        is_indexed = len(cells(rows[0].text)) == 3 and heads_an_index(header.text, rows)
        if is_indexed and counts_up([split_index(row.text)[0] for row in rows]):
            return [Line(row.number, split_index(row.text)[1]) for row in rows]
    return lines


def _lists_points_line_by_line(body: list[Line]) -> bool:
    """Whether lines read `(1, 2) (1, 3)`. One such line with a comma is a list of two edges."""
    first = _TWO_POINTS.fullmatch(body[0].text.strip(",;| \t")) if body else None
    return first is not None and (len(body) > 1 or first.group(2) not in (",", ";"))


def _lists_bracketed_points(whole: str) -> bool:
    """Whether edges read `((1, 2), (1, 3))`. One such alone, with nothing around it, is a list of two edges."""
    first = _BRACKETED_POINTS.search(whole)
    if first is None:
        return False
    return bool(re.search(r"[(\[]", whole[: first.start()] + whole[first.end() :]) or re.search("[A-Za-z]", first[0]))


def _point_edges(whole: str, pattern: re.Pattern[str], name: str) -> Iterator[Edge]:
    number = 1
    end = 0
    for match in [*pattern.finditer(whole), None]:
        gap = whole[end : match.start() if match else None]
        for offset, rest in enumerate(gap.split("\n")):
            if rest.strip("[](),;| \t") and (end > 0 or not _is_title(rest)):
                raise InputError(
                    f"{name}, line {number + offset}: {excerpt(rest.strip())} is not a pair of points, as the other "
                    "edges are. Write it like ((1, 2), (1, 3)), or start the line with # to make it a comment."
                )
        if match:
            number += gap.count("\n")
            first, *_, second = match.groups()
            yield Edge(f"{name}, line {number}", _point(first.split(",")), _point(second.split(",")))
            number += match.group().count("\n")
            end = match.end()


def _point(numbers: list[Any]) -> Point:
    return tuple(map(float, numbers))


def _qubit_edges(whole: str, name: str) -> Iterator[Edge]:
    started = False
    for number, row in _rows(whole):
        place = f"{name}, line {number}"
        match = _EDGE.fullmatch(row.strip(" ,;|()[]"))
        first, second = map(_qubit, match.groups()) if match else (None, None)
        if first is not None and second is not None:
            started = True
            yield Edge(place, first, second)
        elif started or not _is_title(row):
            raise InputError(
                f"{place}: {excerpt(row)} is not a pair of qubits. Write two numbers from 0 up and nothing else, "
                "such as '0 1', or start the line with # to make it a comment."
            )


def _rows(whole: str) -> Iterator[Line]:
    """The lines, or where pairs are bracketed, the pairs wherever the lines break."""
    number = 1
    for piece in re.split(r"([(\[][\s\d,;.]*+[)\]]|\n)", whole):
        row = re.sub(r"^\s*-\s", "", piece + " ")  # a bullet
        if row.strip("[](),; \t\n"):
            yield Line(number, " ".join(row.split()))
        number += piece.count("\n")


def _is_title(line: str) -> bool:
    """Whether a line above the first edge is words, and not an edge with a slip in it."""
    has_words = re.search(r"[^\W\d_]{2}|^[\s,;]*[a-z][\s,;]+[a-z][\s,;]*$", line, re.IGNORECASE)
    return bool(has_words) and not resembles_data(re.sub(r"[-<>:]", " ", line), _QUBIT)


def _qubit(text: str) -> int | None:
    match = _QUBIT.fullmatch(text.strip())
    return whole_number(match.group(1)) if match else None


def _record_edges(record: Any, name: str) -> Iterator[Edge]:
    pairs = record
    if isinstance(record, dict):
        by_key = {plain_key(key): value for key, value in record.items()}
        pairs = next((by_key[key] for key in _KEYS if key in by_key), record)
    if isinstance(pairs, set):
        pairs = sorted(pairs, key=str)
    if isinstance(pairs, dict) and all(map(_are_neighbours, pairs.values())):
        pairs = [[qubit, other] for qubit, ends in pairs.items() for other in ends]
    if not isinstance(pairs, list):
        raise InputError(f'{name} holds no list of edges. Put one under "coupling_map", such as [[0, 1], [1, 2]].')
    for number, pair in enumerate(pairs, 1):
        written = pair
        if isinstance(pair, dict):
            by_key = {plain_key(key): value for key, value in pair.items()}
            written = [by_key.get("source"), by_key.get("target")]
        first, second = map(_end, written) if isinstance(written, list | tuple) and len(written) == 2 else (None, None)
        if first is None or second is None or type(first) is not type(second):
            shown = excerpt(json.dumps(pair, default=str, skipkeys=True))
            raise InputError(f"{name}, edge {number}: {shown} is not a pair of qubits. Write it like [0, 1].")
        yield Edge(f"{name}, edge {number}", first, second)


def _are_neighbours(ends: Any) -> bool:
    """Whether it is a list of qubits, or networkx's dict from each to the attributes of its edge."""
    is_adjacency = isinstance(ends, dict) and all(isinstance(attributes, dict) for attributes in ends.values())
    return is_adjacency or isinstance(ends, list | set)


def _end(value: Any) -> int | Point | None:
    if isinstance(value, list | tuple):
        return _point(list(value)) if value and all(type(part) in (int, float) for part in value) else None
    return _qubit(str(value))
