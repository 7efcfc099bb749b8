"""A front and its members."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from flagkit._analysis._sampling import save_figure
from flagkit._base._display import report_html
from flagkit._base._errors import InputError
from flagkit._circuit._files import PathName, write_circuit, write_text
from flagkit._synthesis._design import Protection
from flagkit._synthesis._tradeoffs._folder import PLOT, TABLE, circuit_name, vet_folder
from flagkit._synthesis._tradeoffs._plot import figure_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_COLUMNS = ("file", "qubits", "gates", "depth", "acceptance", "error_rate", "options")
_DIGITS = 3  # of an estimate. Circuits that agree in these are equally good


@dataclass(frozen=True)
class Choice:
    """One proved circuit of a front.

    Attributes:
        acceptance: Its estimate, to three digits, like `error_rate`. Both are None for a circuit too large for one.
        options: What the build was given, besides the front's own options.
        result: The circuit, with its proof.
    """

    qubits: int
    gates: int
    depth: int
    acceptance: float | None
    error_rate: float | None
    options: Mapping[str, Any]
    result: Protection = field(repr=False)

    @staticmethod
    def of(result: Protection, options: Mapping[str, Any]) -> Choice:
        rates = result.after
        return Choice(
            qubits=result.total.qubits,
            gates=result.total.gates,
            depth=result.total.depth,
            acceptance=None if rates is None else float(f"{rates.acceptance:.{_DIGITS}g}"),
            error_rate=None if rates is None else float(f"{rates.error_rate:.{_DIGITS}g}"),
            options=options,
            result=result,
        )


def _costs(choice: Choice) -> tuple[float, ...]:
    counts = (choice.qubits, choice.gates, choice.depth)
    if choice.acceptance is None or choice.error_rate is None:
        return counts
    return (*counts, -choice.acceptance, choice.error_rate)


def unbeaten(choices: Iterable[Choice]) -> tuple[Choice, ...]:
    """By qubits, and the first of any that are equal. One without an estimate is compared only with others such."""
    kept: list[Choice] = []
    # In this order, a choice can only be beaten by an earlier one.
    for choice in sorted(choices, key=_costs):
        rivals = (costs for costs in map(_costs, kept) if len(costs) == len(_costs(choice)))
        if not any(all(a <= b for a, b in zip(costs, _costs(choice), strict=True)) for costs in rivals):
            kept.append(choice)
    return tuple(kept)


@dataclass(frozen=True, repr=False)
class Front:
    """The proved circuits that no other which was found beats on every count. `str` gives their table.

    Attributes:
        choices: From the fewest qubits to the most. Empty if no build reached the distance.
        under: The noise of the estimates, in words.
        builds: The number of builds that ran.
        stopped: Whether a timeout or Ctrl-C cut some of them short.
    """

    choices: tuple[Choice, ...]
    under: str
    builds: int
    stopped: bool = False
    notes: tuple[str, ...] = ()

    def __bool__(self) -> bool:
        return bool(self.choices)

    def rows(self) -> list[dict[str, Any]]:
        """The table, as `front.csv` has it. The options are written as for the command."""
        rows = []
        for number, choice in enumerate(self.choices, 1):
            counts = (choice.qubits, choice.gates, choice.depth)
            options = " ".join(f"--{name.replace('_', '-')} {value}" for name, value in choice.options.items())
            cells = (circuit_name(number, *counts), *counts, choice.acceptance, choice.error_rate, options)
            rows.append(dict(zip(_COLUMNS, cells, strict=True)))
        return rows

    def plot(self) -> Figure:
        """The error rate against each of the other counts, as a matplotlib figure."""
        return figure_of(self.rows(), self.under)

    def save(self, folder: PathName) -> None:
        """Writes the circuits, `front.csv` and `front.svg`. Refuses a folder that holds a front already."""
        place = vet_folder(folder)
        try:
            place.mkdir(exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot make the folder {place}: {error.strerror}. Name another folder.") from None
        rows = self.rows()
        for row, choice in zip(rows, self.choices, strict=True):
            write_circuit(choice.result.circuit, place / row["file"])
        text = io.StringIO()
        table = csv.DictWriter(text, [*_COLUMNS, "noise"], lineterminator="\n")
        table.writeheader()
        table.writerows(row | {"noise": self.under} for row in rows)
        write_text(place / TABLE, text.getvalue())
        save_figure(self.plot(), place / PLOT)

    @property
    def summary(self) -> str:
        """The outcome in one line."""
        if not self.choices:
            return "No build reached the distance."
        return f"Proved and unbeaten: {len(self.choices)} of {self.builds} builds, with estimates under {self.under}."

    def __str__(self) -> str:
        table = [[name.replace("_", " ") for name in _COLUMNS]] if self.choices else []
        table += [[_cell(name, value) for name, value in row.items()] for row in self.rows()]
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in table]
        meanings = dict.fromkeys(each.result.after.meaning for each in self.choices if each.result.after)
        return "\n".join([self.summary, *lines, *meanings, *(f"Note: {note}" for note in self.notes)])

    def __repr__(self) -> str:
        return f"<Front: {self.summary}>"

    def _repr_html_(self) -> str:
        return report_html(str(self))

    def to_json(self) -> dict[str, Any]:
        """The fields as plain values, without the circuits, as `--json` prints them."""
        return vars(self) | {"choices": self.rows(), "notes": list(self.notes)}


def _cell(name: str, value: object) -> str:
    if value is None:
        return "unknown"
    return format(value, {"acceptance": ".3f", "error_rate": ".2e"}.get(name, ""))
