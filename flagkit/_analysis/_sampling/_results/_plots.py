"""Figures of sampled rates. They never touch pyplot, so they need no display and leave its state alone."""

from __future__ import annotations

import io
import itertools
import os
import textwrap
import warnings
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import sinter

from flagkit._analysis._sampling._results._records import Curve, Point
from flagkit._analysis._sampling._statistics._rates import Rate
from flagkit._base._errors import InputError
from flagkit._circuit._files import PathName, check_writable, source_name, write_bytes

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Without a date, the same figure gives the same bytes.
_FORMATS: dict[str, dict[str, Any]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}, "png": {}}
_COLOURS = ("#D55E00", "#0072B2", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")  # Okabe and Ito's
_MARKERS = "osD^PX"
_TITLE_WIDTH = 64  # characters


def vet_plot_path(path: PathName) -> str:
    """The format that a file's name asks for."""
    kind = os.path.splitext(source_name(path))[1][1:].lower()
    if kind not in _FORMATS:
        raise InputError(f"cannot tell the format of the plot {source_name(path)}. End its name in .svg, .pdf or .png.")
    check_writable(path)
    return kind


def save_figure(figure: Figure, path: PathName) -> None:
    write_bytes(path, figure_bytes(figure, vet_plot_path(path)))


def figure_bytes(figure: Figure, kind: str) -> bytes:
    import matplotlib

    with matplotlib.rc_context({"svg.hashsalt": "flagkit", "pdf.fonttype": 42}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        figure.savefig(buffer := io.BytesIO(), format=kind, dpi=200, metadata=_FORMATS[kind])
    return buffer.getvalue()


def figure_of(curves: Sequence[Curve]) -> Figure:
    """Error rates, then the acceptance if shots can be discarded, then a gadget's residual weights."""
    from matplotlib.figure import Figure
    from matplotlib.lines import Line2D

    points = [point for curve in curves for point in curve.points]
    panels = [_error_rates]
    if any(point.acceptance.low < 1 for point in points):
        panels.append(_acceptances)
    if any(point.weights for point in points):
        panels.append(_weights)
    figure = Figure(figsize=(max(4.3 * len(panels), 6), 4.2 + 0.22 * len(curves)), layout="constrained")
    for position, panel in enumerate(panels, 1):
        axes = figure.add_subplot(1, len(panels), position)
        panel(axes, curves)
        axes.grid(which="major", alpha=0.35)
        axes.grid(which="minor", alpha=0.1)
    handles = [Line2D([], [], **style) for style, _ in zip(_styles(), curves, strict=False)]
    legend = figure.legend(handles, ["name"] * len(curves), loc="outside lower center", frameon=False)
    for text, curve in zip(legend.get_texts(), curves, strict=True):
        # A name is plain text, even with dollar signs or a leading underscore.
        text.set(text=_label(curve), parse_math=False, usetex=False)
    # Jupyter shows a Figure by itself only once pyplot has been loaded.
    vars(figure)["_repr_png_"] = lambda: figure_bytes(figure, "png")
    return figure


def _label(curve: Curve) -> str:
    name = "".join(c if c.isprintable() else "?" for c in curve.name)
    name = name if len(name) <= 40 else f"{name[:18]}...{name[-19:]}"
    return f"{name}: slope {curve.exponent}" if curve.exponent else name


def _styles() -> Any:
    for colour, marker in zip(itertools.cycle(_COLOURS), itertools.cycle(_MARKERS)):
        yield {"color": colour, "marker": marker, "markersize": 5, "linewidth": 1.4}


def _draw(axes: Axes, xs: Sequence[float], rates: Sequence[Rate], style: dict[str, Any], *, bounds: bool) -> None:
    """Points with their intervals. With `bounds`, a rate that was never observed is a triangle at its upper end."""
    pairs = [(x, rate) for x, rate in zip(xs, rates, strict=True) if rate.high - rate.low < 1]
    seen = [(x, rate) for x, rate in pairs if rate.value or not bounds]
    if seen:
        bars = [[max(r.value - r.low, 0) for _, r in seen], [max(r.high - r.value, 0) for _, r in seen]]
        values = [rate.value for _, rate in seen]
        axes.errorbar([x for x, _ in seen], values, yerr=bars, capsize=2.5, linestyle="none", **style)
    if len(seen) > 1:
        # Sinter draws the curve and its band, but from our intervals, so that they are those of the tables.
        fits = {x: sinter.Fit(low=rate.low, best=rate.value, high=rate.high) for x, rate in seen}
        sinter.plot_custom(
            ax=axes,
            stats=[sinter.TaskStats(strong_id=str(x), decoder="", json_metadata=x) for x in fits],
            x_func=lambda stat: stat.json_metadata,
            y_func=lambda stat: fits[stat.json_metadata],
            plot_args_func=lambda *_: style,
        )
    if unseen := [(x, rate.high) for x, rate in pairs if bounds and not rate.value and rate.high]:
        axes.plot(*zip(*unseen, strict=True), "v", color=style["color"], markerfacecolor="none", markersize=8)


def _against_p(axes: Axes, curves: Sequence[Curve], rate: Callable[[Point], Rate], *, bounds: bool) -> None:
    from matplotlib.ticker import NullFormatter

    ps = sorted({point.p for curve in curves for point in curve.points if point.p})
    for position, (curve, style) in enumerate(zip(curves, _styles(), strict=False)):
        _draw(
            axes, [point.p or position for point in curve.points], list(map(rate, curve.points)), style, bounds=bounds
        )
    if not ps:
        axes.set(xlim=(-0.7, len(curves) - 0.3), xticks=[], xlabel="circuit")
        return
    axes.set(xscale="log", xlim=(ps[0] / 1.3, ps[-1] * 1.3), xlabel="noise strength p")
    if ps[-1] < 30 * ps[0]:
        ticks = ps[:: (len(ps) + 4) // 5]
        axes.set_xticks(ticks, [f"{p:.3g}" for p in ticks])
        axes.xaxis.set_minor_formatter(NullFormatter())


def _log_scale(axes: Axes) -> None:
    if not axes.lines:
        axes.set_ylim(1e-6, 1)
    axes.set_yscale("log")
    axes.set_ylim(top=min(axes.get_ylim()[1], 1.5))


def _error_rates(axes: Axes, curves: Sequence[Curve]) -> None:
    _against_p(axes, curves, lambda point: point.error_rate, bounds=True)
    _log_scale(axes)
    what = "harm" if all(curve.kind == "budget" for curve in curves) else "error rate"
    selected = any(point.acceptance.low < 1 for curve in curves for point in curve.points)
    axes.set_ylabel(f"{what} per {'accepted ' * selected}shot")
    noises = ("the circuit's own noise" if curve.noise == "own" else curve.noise for curve in curves)
    measures = (curve.measure.split(" (")[0] for curve in curves)
    title = f"Under {' and '.join(dict.fromkeys(noises))}. Counted: {'; '.join(dict.fromkeys(measures))}."
    axes.set_title(textwrap.fill(title, _TITLE_WIDTH), fontsize=7, parse_math=False)


def _acceptances(axes: Axes, curves: Sequence[Curve]) -> None:
    _against_p(axes, curves, lambda point: point.acceptance, bounds=False)
    axes.set_ylabel("acceptance")


def _weights(axes: Axes, curves: Sequence[Curve]) -> None:
    from matplotlib.ticker import MaxNLocator

    for curve, style in zip(curves, _styles(), strict=False):
        point = curve.points[len(curve.points) // 2]
        shown = max((weight + 2 for weight, share in enumerate(point.weights) if share.value), default=0)
        _draw(axes, range(len(point.weights[:shown])), point.weights[:shown], style, bounds=True)
        if point.weights and shown >= len(point.weights) and 0 < (last := point.weights[-1]).high < 1:
            place = len(point.weights) - 1, last.value or last.high
            axes.annotate(
                "or more", place, (-8, -3), textcoords="offset points", ha="right", color=style["color"], size=8
            )
    _log_scale(axes)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set(xlabel="residual weight", ylabel="share of accepted shots" + (f" at p = {point.p:g}" if point.p else ""))
