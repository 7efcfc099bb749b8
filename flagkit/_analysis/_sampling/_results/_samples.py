"""All the curves of one run, as words, HTML, JSON and a plot."""

from __future__ import annotations

import dataclasses
import html
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from flagkit._analysis._sampling._results._records import Curve, tables
from flagkit._analysis._sampling._statistics._precision import LEAST_ERRORS
from flagkit._circuit._files import PathName

if TYPE_CHECKING:
    import sinter
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False)
class Samples:
    """What `sample` found: a Curve for each circuit, by name or position. `str` gives the tables.

    Attributes:
        seed: Repeats the run. It is drawn at random when none is given.
        complete: False when a time limit or Ctrl-C came before the limits on shots and errors.
        stats: The totals of the CSV file's tasks for this run, as sinter's plots take them.
        resumed: How many of the shots the CSV file held already.

    Example:
        >>> import flagkit, stim
        >>> memory = stim.Circuit.generated("repetition_code:memory", distance=3, rounds=2)
        >>> samples = flagkit.sample({"d3": memory}, 0.01, max_shots=1000, seed=5)
        >>> [curve.name for curve in samples], samples.seed, samples.stats[0].shots
        (['d3'], 5, 1000)
    """

    curves: tuple[Curve, ...]
    seed: int
    complete: bool
    stats: tuple[sinter.TaskStats, ...] = field(compare=False)
    resumed: int = field(default=0, compare=False, kw_only=True)

    def __iter__(self) -> Iterator[Curve]:
        return iter(self.curves)

    def __len__(self) -> int:
        return len(self.curves)

    def __getitem__(self, key: str | int) -> Curve:
        if not isinstance(key, str):
            return self.curves[key]
        for curve in self.curves:
            if curve.name == key:
                return curve
        raise KeyError(f"{key!r} is none of {', '.join(repr(curve.name) for curve in self.curves)}")

    def plot(self, path: PathName | None = None) -> Figure:
        """The error rates, acceptances and residual weights as a figure. `path` saves it as .svg, .pdf or .png.

        Example:
            >>> import flagkit, stim
            >>> memory = stim.Circuit.generated("repetition_code:memory", distance=3, rounds=2)
            >>> flagkit.sample(memory, 0.05, max_shots=1000).plot().axes[0].get_yscale()
            'log'
        """
        from flagkit._analysis._sampling._results._plots import figure_of, save_figure

        figure = figure_of(self.curves)
        if path is not None:
            save_figure(figure, path)
        return figure

    def to_json(self) -> dict[str, Any]:
        """The fields as plain values, as `--json` prints them."""
        curves = [
            _plain(curve) | {"shots_needed": curve.shots_needed, "per_round": _plain(curve.per_round)}
            for curve in self.curves
        ]
        return {"curves": curves, "seed": self.seed, "complete": self.complete, "resumed": self.resumed}

    def __str__(self) -> str:
        return "\n\n".join((*(table.text() for table in tables(self.curves)), "\n".join(notes(self))))

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {', '.join(repr(curve.name) for curve in self.curves)}, seed {self.seed}>"

    def _repr_html_(self) -> str:
        items = "".join(f"<li>{html.escape(note)}</li>" for note in notes(self))
        return "\n".join((*(table.html() for table in tables(self.curves)), f"<ul>{items}</ul>"))


def _plain(value: Any) -> Any:
    if dataclasses.is_dataclass(value):
        return {name: _plain(item) for name, item in vars(value).items()}
    return list(map(_plain, value)) if isinstance(value, tuple) else value


def notes(samples: Samples) -> Iterator[str]:
    for curve in samples.curves:
        noise = "Its own noise" if curve.noise == "own" else f"Noise {curve.noise}"
        method = "" if curve.method == "plain" else f", sampled by number of faults in {curve.shots:,} shots"
        decoder = f" Decoder {curve.decoder}: {curve.decoder_reason}." if curve.decoder_reason else ""
        kept = " No shot is discarded." if curve.kind == "experiment" and not curve.postselected else ""
        memory = f" A memory of {curve.memory}." if curve.memory else ""
        yield f"{curve.name}: {noise}{method}. Counted: {curve.measure}.{kept}{memory}{decoder}"
        if curve.shots_needed:
            yield f"{curve.name}: {_why_no_exponent(curve)}"
    resumed = f" {samples.resumed:,} of the shots were in the CSV file already." if samples.resumed else ""
    early = "" if samples.complete else " Stopped early, before the limits on shots and errors."
    yield f"Seed {samples.seed}.{resumed}{early}"


def _why_no_exponent(curve: Curve) -> str:
    is_bound = sum(point.error_rate.value > 0 for point in curve.points) < 2
    shots = f"{'at least' if is_bound else 'about'} {curve.shots_needed:,} shots"
    if curve.method == "plain":
        return (
            f"The exponent is withheld until two strengths have {LEAST_ERRORS} errors each. That takes {shots} "
            "at each (--max-shots), or a higher p, or --by-faults."
        )
    return (
        f"The exponent is withheld until the two lowest strengths are as precise as {LEAST_ERRORS} errors would make "
        f"them. That takes {shots} (--max-shots)."
    )
