"""How a device's figures and lists are written."""

from __future__ import annotations

import math
import statistics
from collections.abc import Mapping, Sequence

_UNITS = (("s", 1.0), ("ms", 1e-3), ("us", 1e-6), ("ns", 1e-9))
_MOST_LISTED = 24


def duration_text(seconds: float) -> str:
    """A time in the unit that suits it."""
    if math.isinf(seconds):
        return "inf"
    unit, size = next((entry for entry in _UNITS if seconds >= entry[1]), _UNITS[-1])
    return f"{seconds / size:.4g} {unit}"


def written(figure: float) -> float | str:
    """A figure in a device's file, where a time of a second or more needs its unit."""
    return figure if figure < 1 else "inf" if math.isinf(figure) else f"{figure!r} s"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(names: Sequence[str], most: int = _MOST_LISTED) -> str:
    """The first few names, and how many are left."""
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return (", ".join(names[:most]) or "none") + rest


def figure_table(rows: Mapping[str, Mapping[str, float]]) -> list[str]:
    """The median, best and worst of each figure, from the figures of each qubit and coupler under its name."""
    columns: dict[str, dict[str, float]] = {}
    for name, row in rows.items():
        for key, value in row.items():
            columns.setdefault(key, {})[name] = value
    lines = [f"{'':15}{'median':10}{'best':10}worst"]
    for key, column in columns.items():
        ranked = sorted(column, key=column.__getitem__, reverse=key in ("t1", "t2"))
        values = (statistics.median(column.values()), column[ranked[0]], column[ranked[-1]])
        median, best, worst = (f"{v:.2e}" if key.endswith("error") else duration_text(v) for v in values)
        lines.append(f"{key:15}{median:10}{best:10}{worst}" + (f" on {ranked[-1]}" if best != worst else ""))
    return [*lines, "Errors are chances of a Pauli error or a flip, not infidelities."]
