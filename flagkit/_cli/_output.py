"""How verbs print: results on standard output, progress on standard error."""

from __future__ import annotations

import argparse
import contextlib
import json
import os
import sys
import time
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

from flagkit._base._compiling import on_compiling

COMPILING = "flagkit: compiling for this machine, which can take up to a minute. Later runs use the cache."
_SECONDS_BETWEEN_LINES = 5


def add_json_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print the result as JSON")


def print_json(result: Any) -> None:
    print(json.dumps(result, indent=2, allow_nan=False))


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Prints aligned columns. Cells are plain text, never markup, and are never cut short."""
    from rich.console import Console
    from rich.table import Column, Table
    from rich.text import Text

    table = Table(*(Column(Text(title)) for title in header), box=None, pad_edge=False)
    for row in rows:
        table.add_row(*(Text(str(cell)) for cell in row))
    console = Console(width=10_000)
    with console.capture() as capture:
        console.print(table)
    print("\n".join(line.rstrip() for line in capture.get().splitlines()))


@contextlib.contextmanager
def shown_warnings() -> Iterator[None]:
    """Prints each different warning once, as one line on standard error. Every verb runs inside this."""
    shown: set[str] = set()

    def show(message: Warning | str, *_: object, **__: object) -> None:
        if str(message) not in shown:
            shown.add(str(message))
            print(f"flagkit: warning: {message}", file=sys.stderr)

    with warnings.catch_warnings():
        warnings.simplefilter("always", UserWarning)
        warnings.showwarning = show
        yield


@contextlib.contextmanager
def shown_compiling() -> Iterator[None]:
    """Says once on standard error that numba compiles, if it does. Every verb runs inside this."""
    is_said = False

    def say() -> None:
        nonlocal is_said
        if not is_said:
            is_said = True
            print(COMPILING, file=sys.stderr, flush=True)

    with on_compiling(say):
        yield


@contextlib.contextmanager
def progress() -> Iterator[Callable[[str], None]]:
    """Yields a function that shows what a long job is doing: a bar on a terminal, else a line every 5 s."""
    if sys.stderr.isatty() and os.environ.get("TERM") != "dumb":
        from flagkit._cli._bar import live_bar

        with live_bar() as update:
            yield update
        return
    last = time.monotonic()

    def show(message: str) -> None:
        nonlocal last
        if time.monotonic() - last >= _SECONDS_BETWEEN_LINES:
            last = time.monotonic()
            print(message, file=sys.stderr, flush=True)

    yield show
