"""The picture of a protocol's decision graph."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field

from flagkit._analysis._proof import pauli_text
from flagkit._base._display import Svg
from flagkit._protocols import END, Branch, Protocol, Scheme, parts_of, pattern_text
from flagkit._report import _shapes as shapes

MAX_ROWS = 120
_BOX = 62  # the width of a node
_PITCH = 24  # of rows
_MARGIN = 10
_MAX_LISTED = 2  # outcomes on one arrow


@dataclass(eq=False)
class _NodeRow:
    """A chain of nodes, along their quiet outcomes.

    Attributes:
        column: That of its first node, which is the number of circuits run before it.
        arrows: The outcomes that lead to each node, and last to its end.
        end: What follows the last node, in words.
        forks: For each node, the rows of its other outcomes, or their number if they are left out.
    """

    column: int
    arrows: list[str]
    nodes: list[int] = field(default_factory=list)
    end: str = ""
    forks: list[list[_NodeRow] | int] = field(default_factory=list)


def protocol_svg(protocol: Protocol) -> str:
    """A protocol's decision graph as SVG. The top row is the run without faults, and other outcomes branch off it.

    A box has its node's number and that of its circuit in `protocol.circuits`, and is tinted if that has flags. An
    arrow has the outcomes that take it. A large graph is cut to the branches nearest the top row, and `+k` marks k
    branches that are left out.

    Example:
        >>> import flagkit
        >>> flagkit.protocol_svg(flagkit.build_protocol("five-qubit", effort=0)).startswith("<svg")
        True
    """
    scheme, _ = parts_of(protocol)
    rows = list(_top_down(_Chooser(scheme).choose()))
    heights = {row: _MARGIN + _PITCH * (index + 0.5) for index, row in enumerate(rows)}
    gap = max(shapes.LETTER * len(arrow) for row in rows for arrow in row.arrows) + 14
    pitch = _BOX + gap
    parts = []
    width = 0.0
    for row, y in heights.items():
        for offset, arrow in enumerate(row.arrows):
            x = _MARGIN + (row.column + offset) * pitch
            if row.column + offset:
                start = x - gap - (0 if offset else _BOX / 2)
                parts.append(f'<path d="M{start:g} {y:g}H{x:g}" stroke="{shapes.FAINT}"/>')
                parts.append(shapes.text(x - gap / 2, y - 7, arrow, shapes.FAINT))
        parts.append(shapes.text(x + 3, y, row.end, anchor="start"))
        width = max(width, x + shapes.LETTER * len(row.end) + 2 * _MARGIN)
        for offset, (node, forks) in enumerate(zip(row.nodes, row.forks, strict=True)):
            middle = _MARGIN + (row.column + offset) * pitch + _BOX / 2
            if isinstance(forks, int):
                parts.append(shapes.text(middle + _BOX / 2 + 2, y + 7, f"+{forks}", shapes.FAULT, "start"))
            elif forks:
                parts.append(f'<path d="M{middle:g} {y:g}V{heights[forks[-1]]:g}" stroke="{shapes.FAINT}"/>')
            parts.append(_box(scheme, node, middle, y))
    height = 2 * _MARGIN + _PITCH * len(rows)
    size = f'width="{width:g}" height="{height}" viewBox="0 0 {width:g} {height}"'
    font = 'font-family="ui-monospace, Menlo, Consolas, monospace" font-size="10"'
    background = '<rect width="100%" height="100%" fill="#fff"/>'
    return Svg(f'<svg xmlns="http://www.w3.org/2000/svg" {size} {font}>{background}{"".join(parts)}</svg>')


def _box(scheme: Scheme, node: int, x: float, y: float) -> str:
    fill, colour = (shapes.FLAG_TINT, shapes.FLAG) if scheme.extraction(node).flags else ("#fff", shapes.INK)
    box = f'x="{x - _BOX / 2:g}" y="{y - 8:g}" width="{_BOX}" height="16" rx="3"'
    label = shapes.text(x, y, f"{node}: C{scheme.nodes[node].circuit}", colour)
    return f'<rect {box} fill="{fill}" stroke="{colour}"/>{label}'


def _top_down(row: _NodeRow) -> Iterator[_NodeRow]:
    """The forks of later nodes come first, so that no lines cross."""
    yield row
    for forks in reversed(row.forks):
        for fork in [] if isinstance(forks, int) else forks:
            yield from _top_down(fork)


class _Chooser:
    """Draws each node once, in the row that the fewest forks lead to."""

    def __init__(self, scheme: Scheme) -> None:
        self.scheme = scheme
        self.drawn: set[int] = set()

    def choose(self) -> _NodeRow:
        top = self._row(0, [Branch(0, 0)], "")
        rows = 1
        waiting = deque([top])
        while waiting:
            row = waiting.popleft()
            for offset, node in enumerate(row.nodes):
                others = self._ways(node)[1:]
                if others and rows + len(others) > MAX_ROWS:
                    row.forks.append(len(others))
                    continue
                forks = [self._row(row.column + offset + 1, way, self._arrow(node, way)) for way in others]
                row.forks.append(forks)
                waiting.extend(forks)
                rows += len(forks)
        return top

    def _row(self, column: int, way: list[Branch], arrow: str) -> _NodeRow:
        row = _NodeRow(column, [arrow])
        while (node := way[0].target) != END and node not in self.drawn:
            self.drawn.add(node)
            row.nodes.append(node)
            way = self._ways(node)[0]
            row.arrows.append(self._arrow(node, way))
        if node != END:
            row.end = f"go to {node}"
        elif self.scheme.is_decoded:
            row.end = "decode"
        else:
            row.end = f"correct {pauli_text(self.scheme.space.pauli(way[0].fix))}" if way[0].fix else "done"
        return row

    def _ways(self, node: int) -> list[list[Branch]]:
        """A node's branches, grouped by where they lead, with the quiet one first."""
        quiet = self.scheme.extraction(node).reference
        ways: dict[tuple[int, int], list[Branch]] = {}
        for branch in sorted(self.scheme.nodes[node].branches, key=lambda each: (each.outcome ^ quiet) & ~each.ignored):
            ways.setdefault((branch.target, branch.fix), []).append(branch)
        return list(ways.values()) or [[Branch(quiet, END)]]

    def _arrow(self, node: int, way: list[Branch]) -> str:
        outcomes = [pattern_text(branch, len(self.scheme.extraction(node).checks)) or "-" for branch in way]
        return ",".join(outcomes if len(outcomes) <= _MAX_LISTED else [outcomes[0], "..."])
