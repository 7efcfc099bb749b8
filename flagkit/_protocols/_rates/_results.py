"""What sampling found for protocols: the records of circuits, with costs and the pseudo-threshold."""

from __future__ import annotations

import html
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from flagkit._analysis._sampling import Curve, Point, Rate, Samples, TextTable, notes, save_figure, tables
from flagkit._circuit._files import PathName

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False)
class ProtocolPoint(Point):
    """A Point whose `error_rate` is for each cycle.

    Attributes:
        gates: The mean number of two-qubit gates in a cycle.
        measurements: The mean number of measurements in a cycle.
    """

    gates: float = 0
    measurements: float = 0


@dataclass(frozen=True, repr=False)
class ProtocolCurve(Curve):
    """A Curve of ProtocolPoints.

    Attributes:
        cycles: The number in each shot.
        pseudo_threshold: The strength p at which the error rate for each cycle is p, with its 95% interval. It is
            None if it was not sought, if one fault can cause a logical error, or if no crossing was found.
        prepares: Whether the protocol prepares a state. A shot is then one preparation.
    """

    points: tuple[ProtocolPoint, ...]
    cycles: int = 1
    pseudo_threshold: Rate | None = None
    prepares: bool = False

    def _repr_html_(self) -> str:
        return "\n".join(table.html() for table in _cycle_tables([self]))


@dataclass(frozen=True, repr=False)
class ProtocolSamples(Samples):
    """The Samples of protocols, with a ProtocolCurve for each."""

    curves: tuple[ProtocolCurve, ...]

    def __getitem__(self, key: str | int) -> ProtocolCurve:
        curve = super().__getitem__(key)
        assert isinstance(curve, ProtocolCurve)
        return curve

    def plot(self, path: PathName | None = None) -> Figure:
        """The error rates as a figure, with the line on which they equal p. `path` saves it as .svg, .pdf or .png."""
        figure = super().plot()
        axes = figure.axes[0]
        unit = _unit(self.curves)
        axes.set_ylabel("logical error rate per cycle" if unit == "cycle" else f"error rate per {unit}")
        if any(point.p for curve in self.curves for point in curve.points):
            axes.plot(axes.get_xlim(), axes.get_xlim(), color="grey", linestyle="--", linewidth=1, scalex=False)
        if path is not None:
            save_figure(figure, path)
        return figure

    def tables(self) -> Iterator[TextTable]:
        """What `str` prints, as a title, a header and rows for each table."""
        return _cycle_tables(self.curves)

    def __str__(self) -> str:
        return "\n\n".join((*(table.text() for table in self.tables()), "\n".join(notes(self))))

    def _repr_html_(self) -> str:
        items = "".join(f"<li>{html.escape(note)}</li>" for note in notes(self))
        return "\n".join((*(table.html() for table in self.tables()), f"<ul>{items}</ul>"))


def _unit(curves: Sequence[ProtocolCurve]) -> str:
    return " or ".join(sorted({"preparation" if curve.prepares else "cycle" for curve in curves}))


def _cycle_tables(curves: Sequence[ProtocolCurve]) -> Iterator[TextTable]:
    rates, *others = tables(curves)
    points = [point for curve in curves for point in curve.points]
    yield TextTable(
        f"Rates and mean costs per {_unit(curves)}, with 95% intervals",
        ("protocol", *rates.header[1:], "two-qubit gates", "measurements"),
        [(*row, f"{at.gates:.1f}", f"{at.measurements:.1f}") for row, at in zip(rates.rows, points, strict=True)],
    )
    yield from (table._replace(header=("protocol", *table.header[1:])) for table in others)
    if any(curve.pseudo_threshold for curve in curves):
        rows = [(curve.name, str(curve.pseudo_threshold or "none found")) for curve in curves]
        yield TextTable("Pseudo-threshold, where the rate per cycle equals p", ("protocol", "p"), rows)
