"""Bare graphs: files of edges, lists of them, and the graphs of networkx, rustworkx and qiskit."""

from __future__ import annotations

import numbers
import re
from collections.abc import Iterable
from typing import Any

from flagkit._base._errors import InputError
from flagkit._base._limits import MAX_QUBIT_INDEX
from flagkit._circuit._files import excerpt
from flagkit._device._graphs import read_edges
from flagkit._device._readers._draft import Draft

Node = int | tuple[float, ...] | str  # a qubit's number, its position, or its name

_GRID_NAME = re.compile(r"q?(-?\d{1,9})_(-?\d{1,9})")
_GRID_EDGE = re.compile(r"(?m)^[ \t]*q?(\d{1,9})_(\d{1,9})[ \t,;-]+q?(\d{1,9})_(\d{1,9})[ \t]*$")
_MAX_TEXT = 2**24


def node_of(value: Any, place: str) -> Node:
    """A qubit as any library names it. Cirq's grid qubits, and names such as 4_5, are points."""
    if hasattr(value, "row") and hasattr(value, "col"):
        value = (value.row, value.col)
    elif type(value).__name__ in ("LineQubit", "LineQid"):
        value = value.x
    elif type(value).__module__.startswith("cirq"):
        value = str(value)
    if isinstance(value, str):
        if grid := _GRID_NAME.fullmatch(value):
            return float(grid[1]), float(grid[2])
        if not re.fullmatch(r"-?\d{1,18}", value):
            return value
        value = int(value)
    if isinstance(value, numbers.Real) and not isinstance(value, bool) and float(value).is_integer():
        if not 0 <= float(value) <= MAX_QUBIT_INDEX:
            raise InputError(f"{place}: qubit {value} is not between 0 and {MAX_QUBIT_INDEX:,}. Renumber it.")
        return int(float(value))
    if isinstance(value, list | tuple) and value and all(isinstance(part, numbers.Real) for part in value):
        return tuple(map(float, value))
    raise InputError(f"{place}: {excerpt(str(value))} is not a qubit. Give a number, a point such as (4, 5) or a name.")


def add_nodes(draft: Draft, nodes: Iterable[Node]) -> dict[Node, int]:
    """Gives the draft these qubits, and returns their numbers. Points and names are numbered in sorted order."""
    distinct: set[Any] = set(nodes)
    kinds = {type(node): node for node in distinct}
    if len(kinds) > 1:
        one, other, *_ = sorted(map(repr, kinds.values()))
        raise InputError(f"{draft.place} names qubits in two ways, such as {one} and {other}. Name them all in one.")
    found: dict[Node, int] = {}
    for index, node in enumerate(sorted(distinct, key=_naturally if str in kinds else None)):
        q = found[node] = node if isinstance(node, int) else index
        draft.qubits[q] = {}
        if isinstance(node, tuple):
            draft.coords[q] = node
            draft.labels[q] = "_".join(f"{part:.12g}" for part in node)
        elif isinstance(node, str):
            draft.labels[q] = node
    return found


def _naturally(name: str) -> tuple[list[str], str]:
    """Sorts q2 before q10."""
    return [part.zfill(18) if part.isdecimal() else part for part in re.split(r"(\d+)", name)], name


def graph_draft(name: str, edges: Iterable[tuple[str, Any, Any]], nodes: Iterable[Any] = ()) -> Draft:
    """A graph from its edges, each after its place, and from any further qubits."""
    draft = Draft(name, name, directed=False)
    joined = [(place, node_of(one, place), node_of(other, place)) for place, one, other in edges]
    if not joined:
        raise InputError(f"{name} lists no edges. Give pairs of qubits, such as '0 1' on each line of a file.")
    ends = [end for _, one, other in joined for end in (one, other)]
    found = add_nodes(draft, [*ends, *(node_of(node, name) for node in nodes)])
    for place, one, other in joined:
        draft.couple(None, found[one], found[other], place)
    return draft


def read_graph_text(text: str, name: str) -> Draft:
    if len(text) > _MAX_TEXT:
        raise InputError(f"{name} is larger than a graph's limit of {_MAX_TEXT // 2**20} MB. List only the edges.")
    return graph_draft(name, read_edges(_GRID_EDGE.sub(r"(\1, \2) (\3, \4)", text), name))


def read_pairs(pairs: Iterable[Any], name: str, nodes: Iterable[Any] = ()) -> Draft:
    edges = []
    for index, pair in enumerate(pairs, 1):
        place = f"{name}, edge {index}"
        ends = list(pair) if isinstance(pair, Iterable) and not isinstance(pair, str | dict) else []
        if len(ends) != 2 and not (len(ends) == 3 and isinstance(ends[2], dict)):
            raise InputError(f"{place}: {excerpt(str(pair))} is not a pair of qubits. Write it like (0, 1).")
        edges.append((place, ends[0], ends[1]))
    return graph_draft(name, edges, nodes)
