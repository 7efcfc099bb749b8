"""What sampling found for each circuit, as records and tables."""

from __future__ import annotations

import html
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from flagkit._analysis._memories import MemorySize
from flagkit._analysis._sampling._statistics._fit import Exponent
from flagkit._analysis._sampling._statistics._precision import shots_for_counts, shots_for_rates
from flagkit._analysis._sampling._statistics._rates import Rate


@dataclass(frozen=True, repr=False)
class Point:
    """The rates of one circuit at one noise strength.

    Attributes:
        p: The strength, or None when the circuit's probabilities were not scaled.
        error_rate: The chance of an error in one accepted shot of the whole circuit. It is not per round.
        acceptance: The chance that a shot is not discarded.
        weights: For a gadget, the share of accepted shots whose residual error has weight 0, 1, and so on. The last
            entry includes all heavier errors.
        shots: The shots taken, discards included. Like `errors` and `discards`, it is None when sampling by number
            of faults, where one run serves every p.

    Example:
        >>> import flagkit, stim
        >>> memory = stim.Circuit.generated("repetition_code:memory", distance=3, rounds=2)
        >>> (point,) = flagkit.sample(memory, 0.05, max_shots=1000).curves[0].points
        >>> point.shots, point.error_rate.value == point.errors / 1000
        (1000, True)
    """

    p: float | None
    error_rate: Rate
    acceptance: Rate
    weights: tuple[Rate, ...] = ()
    shots: int | None = None
    errors: int | None = None
    discards: int | None = None

    def __repr__(self) -> str:
        return f"<Point p={_strength(self.p)}: error rate {self.error_rate}, acceptance {self.acceptance}>"


@dataclass(frozen=True, repr=False)
class Curve:
    """The rates of one circuit, in order of p.

    Attributes:
        kind: "experiment", "gadget" or "budget".
        measure: What counts as an error, in words.
        noise: The noise model, or "own".
        method: "plain" or "by faults".
        shots: All the shots taken.
        decoder_reason: Why this decoder was used, and how it did on single faults.
        exponent: The fitted exponent of p, or None without 10 errors at each of two strengths.
        predicted: What the proof says that the exponent is at least, as p goes to 0, with a decoder that corrects
            the fewest faults. None when it was not sought or not found.
        postselected: The detectors of an experiment that discard a shot, by Stim's numbers.
        memory: For a memory, its `rounds` and `logical_qubits`.

    Example:
        >>> import flagkit, stim
        >>> memory = stim.Circuit.generated("repetition_code:memory", distance=3, rounds=2)
        >>> curve = flagkit.sample({"d3": memory}, [0.002, 0.004], seed=1, max_shots=10**6)["d3"]
        >>> curve.decoder, round(curve.exponent.value), curve.predicted
        ('pymatching', 2, 2)
    """

    name: str
    kind: str
    measure: str
    noise: str
    method: str
    decoder: str
    decoder_reason: str
    shots: int
    points: tuple[Point, ...]
    exponent: Exponent | None
    predicted: int | None
    postselected: tuple[int, ...] = field(default=(), kw_only=True)
    memory: MemorySize | None = field(default=None, kw_only=True)

    @property
    def per_round(self) -> tuple[Rate, ...]:
        """For a memory, each point's error rate for one logical qubit in one round."""
        if self.memory is None:
            return ()
        rates = (point.error_rate for point in self.points)
        return tuple(Rate(*map(self.memory.per_round, (rate.value, rate.low, rate.high))) for rate in rates)

    @property
    def shots_needed(self) -> int | None:
        """Where the exponent is withheld, about the `max_shots` that would give one. Without errors it may be more."""
        if self.exponent or len(self.points) < 2:
            return None
        if self.method == "plain":
            return shots_for_counts([(point.errors or 0, point.shots or 0) for point in self.points])
        return shots_for_rates([point.error_rate for point in self.points[:2]], self.shots)

    def __repr__(self) -> str:
        exponent = f", exponent {self.exponent}" if self.exponent else ""
        noun = "point" if len(self.points) == 1 else "points"
        return f"<Curve {self.name!r}: {len(self.points)} {noun}{exponent}>"

    def _repr_html_(self) -> str:
        return "\n".join(table.html() for table in tables([self]))


class TextTable(NamedTuple):
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]

    def text(self) -> str:
        widths = [max(map(len, column)) for column in zip(self.header, *self.rows, strict=True)]
        lines = ("  ".join(map(str.ljust, row, widths)).rstrip() for row in (self.header, *self.rows))
        return "\n".join((self.title, *lines))

    def html(self) -> str:
        def line(tag: str, row: Sequence[str]) -> str:
            return "<tr>" + "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in row) + "</tr>"

        head = f"<caption>{html.escape(self.title)}</caption><thead>{line('th', self.header)}</thead>"
        return f"<table>{head}<tbody>{''.join(line('td', row) for row in self.rows)}</tbody></table>"


def _strength(p: float | None) -> str:
    return "-" if p is None else f"{p:g}"


def tables(curves: Sequence[Curve]) -> Iterator[TextTable]:
    points = [(curve, point) for curve in curves for point in curve.points]
    columns = {"circuit": [curve.name for curve, _ in points], "p": [_strength(point.p) for _, point in points]}
    if any(curve.method == "plain" for curve in curves):
        columns["shots"] = [f"{point.shots:,}" for _, point in points]
        columns["errors"] = [f"{point.errors:,}" for _, point in points]
    heading = "harm" if all(curve.kind == "budget" for curve in curves) else "error rate"
    columns[heading] = [str(point.error_rate) for _, point in points]
    if any(curve.memory for curve in curves):
        each = (map(str, curve.per_round) if curve.memory else "-" * len(curve.points) for curve in curves)
        columns["for each round and logical qubit"] = [text for texts in each for text in texts]
    if any(point.acceptance.low < 1 for _, point in points):
        columns["acceptance"] = [str(point.acceptance) for _, point in points]
    yield TextTable("Rates per shot, with 95% intervals", list(columns), list(zip(*columns.values(), strict=True)))
    rows = [
        (curve.name, _strength(point.p), f"{weight}+" if weight == len(point.weights) - 1 else str(weight), str(share))
        for curve, point in points
        for weight, share in enumerate(point.weights)
        if any(other.value for other in point.weights[max(weight - 1, 0) :])
    ]
    if rows:
        yield TextTable("Residual weight in accepted shots", ("circuit", "p", "weight", "share"), rows)
    if rows := [_exponent_row(curve) for curve in curves if len(curve.points) > 1]:
        yield TextTable("Exponent of p", ("circuit", "fitted", "over p", "from the proof"), rows)


def _exponent_row(curve: Curve) -> tuple[str, str, str, str]:
    fit = curve.exponent
    proved = "-" if curve.predicted is None else f"at least {curve.predicted}"
    if fit is None:
        return curve.name, "too few errors", "-", proved
    return curve.name, str(fit), f"{fit.p_min:g} to {fit.p_max:g}", proved
