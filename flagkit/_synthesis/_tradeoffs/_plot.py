"""The picture of a front."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from flagkit._analysis._sampling import figure_bytes

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LABELS = {"qubits": "qubits", "gates": "two-qubit gates", "depth": "depth", "acceptance": "acceptance"}
_PANEL_INCHES = 3.0


def figure_of(rows: Sequence[Mapping[str, Any]], under: str) -> Figure:
    """A panel for each count, with each circuit under its number. Without error rates, gates stand in for them."""
    from matplotlib.figure import Figure
    from matplotlib.ticker import MaxNLocator

    numbered = list(enumerate(rows, 1))
    rated = [(number, row) for number, row in numbered if row["error_rate"]]
    shown = rated or numbered
    height = "error_rate" if rated else "gates"
    panels = ["qubits", "gates", "depth"] if rated else ["qubits", "depth"]
    if any(row["acceptance"] < 1 for _, row in rated):
        panels.append("acceptance")
    figure = Figure(figsize=(_PANEL_INCHES * len(panels) + 0.6, _PANEL_INCHES + 0.5), layout="constrained")
    for position, count in enumerate(panels, 1):
        axes = figure.add_subplot(1, len(panels), position, sharey=figure.axes[0] if figure.axes else None)
        for number, row in shown:
            place = (row[count], row[height])
            axes.plot(*place, "o", color=f"C{number - 1}")
            axes.annotate(str(number), place, xytext=(4, 4), textcoords="offset points")
        axes.set(xlabel=_LABELS[count], yscale="log" if rated else "linear")
        axes.xaxis.set_major_locator(MaxNLocator(5, integer=count != "acceptance", min_n_ticks=1))
        axes.margins(0.15)
        axes.grid(which="both", alpha=0.25)
        axes.label_outer()
    figure.axes[0].set_ylabel("estimated error rate" if rated else _LABELS["gates"])
    left_out = f" ({len(rows) - len(shown)} with no rate above zero are not shown)" if len(shown) < len(rows) else ""
    figure.suptitle(f"Under {under}{left_out}")
    # Jupyter shows a Figure by itself only once pyplot has been loaded.
    vars(figure)["_repr_png_"] = lambda: figure_bytes(figure, "png")
    return figure
