"""The usual coupling graphs, by name."""

from __future__ import annotations

import re
from collections.abc import Callable

from flagkit._base._errors import InputError
from flagkit._base._limits import MAX_QUBITS

Edges = list[tuple[int, int]]
_NAME = re.compile(r"(grid|hex|heavy-hex):([0-9]{1,6})(?:x([0-9]{1,6}))?")


def _lines(rows: int, columns: int) -> Edges:
    return [(q, q + 1) for q in range(rows * columns) if (q + 1) % columns]


def _grid(rows: int, columns: int) -> Edges:
    return _lines(rows, columns) + [(q, q + columns) for q in range((rows - 1) * columns)]


def _hex(rows: int, columns: int) -> Edges:
    """A brick wall: the grid with every second coupler between its rows."""
    rungs = (q for q in range((rows - 1) * columns) if sum(divmod(q, columns)) % 2 == 0)
    return _lines(rows, columns) + [(q, q + columns) for q in rungs]


def _heavy_hex(rows: int, columns: int) -> Edges:
    """Lines, with a further qubit between two of them at every fourth place. IBM's Heron has the shape of 8x16."""
    rungs = (row * columns + k for row in range(rows - 1) for k in range(1 if row % 2 else 3, columns, 4))
    between = enumerate(rungs, rows * columns)
    return _lines(rows, columns) + [(q + step, middle) for middle, q in between for step in (0, columns)]


_LATTICES: dict[str, Callable[[int, int], Edges]] = {"grid": _grid, "hex": _hex, "heavy-hex": _heavy_hex}


def named_lattice(name: str) -> Edges | None:
    """For a name such as `grid:7` or `heavy-hex:8x16`, with its rows and columns. None for other text."""
    if not (match := _NAME.fullmatch(name)):
        return None
    rows = int(match[2])
    columns = int(match[3] or rows)
    if not rows or columns < 2 or rows * columns > MAX_QUBITS:
        raise InputError(f"{name} must have at least 2 columns and at most {MAX_QUBITS:,} places, as grid:7 has.")
    return _LATTICES[match[1]](rows, columns)
