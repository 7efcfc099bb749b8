"""The progress bar on a terminal: what is being done, how far it is, the best result so far, and the time left."""

from __future__ import annotations

import contextlib
import math
import sys
import time
from collections.abc import Callable, Iterator

from rich.console import Console, RenderableType
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Column, Table
from rich.text import Text

from flagkit._base._progress import Progress, Say

_BAR_WIDTH = 20
_SETTLING_SECONDS = 1  # before which the pace says nothing
_FRAMES_PER_SECOND = 5


class Bar:
    """The latest message. A fraction below the last one starts a new bar."""

    def __init__(self, now: Callable[[], float] = time.monotonic) -> None:
        self._now = now
        self._message = Progress("")
        self._started = now()
        self._first_fraction = 0.0

    def update(self, message: str) -> None:
        latest = Progress.of(message)
        before = self._message.fraction
        if latest.fraction is not None and (before is None or latest.fraction < before):
            self._started = self._now()
            self._first_fraction = latest.fraction
        self._message = latest

    def seconds_left(self) -> float | None:
        """At the mean pace since this bar began."""
        fraction = self._message.fraction
        elapsed = self._now() - self._started
        if fraction is None or fraction <= self._first_fraction or elapsed < _SETTLING_SECONDS:
            return None
        return elapsed * (1 - fraction) / (fraction - self._first_fraction)

    def __rich__(self) -> RenderableType:
        """Two lines, so that a long text never pushes out the figures. Without a fraction the bar pulses."""
        message = self._message
        figures = [] if message.fraction is None else [f"{message.fraction:.0%}"]
        if (seconds := self.seconds_left()) is not None:
            figures.append(f"{duration(seconds)} left")
        if message.best:
            figures.append(f"so far: {message.best}")
        bar = ProgressBar(None if message.fraction is None else 1, message.fraction or 0, _BAR_WIDTH)
        row = Table.grid(Column(width=_BAR_WIDTH), Column(no_wrap=True, ratio=1), padding=(0, 1), expand=True)
        row.add_row(bar, Text(", ".join(figures)))
        lines = Table.grid(Column(no_wrap=True), expand=True)
        lines.add_row(Text(message))
        lines.add_row(row)
        return lines


def duration(seconds: float) -> str:
    if seconds < 100:
        return f"{math.ceil(seconds)} s"
    if seconds < 100 * 60:
        return f"{seconds / 60:.0f} min"
    return f"{seconds / 3600:,.1f} h"


@contextlib.contextmanager
def live_bar() -> Iterator[Say]:
    """Draws on standard error, and leaves nothing behind."""
    bar = Bar()
    with Live(
        bar,
        console=Console(stderr=True),
        refresh_per_second=_FRAMES_PER_SECOND,
        transient=True,
        redirect_stdout=sys.stdout.isatty(),  # rich would else send a piped result to the terminal
    ):
        yield bar.update
