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
from flagkit._base._errors import InputError

COMPILING = "flagkit: compiling for this machine, which can take up to a minute. Later runs use the cache."
_SECONDS_BETWEEN_LINES = 5
# The arguments, of any verb, that can name files.
_INPUTS = ("file", "files", "circuit", "gate", "subject", "code", "hz", "coupling", "device", "table")
_OUTPUTS = ("output", "checkpoint", "replay", "csv", "plot", "graph", "qasm", "table")


def add_json_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print the result as JSON")


def add_overwrite_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--overwrite", action="store_true", help="let the circuit that is written replace an input")


def vet_outputs(args: argparse.Namespace) -> None:
    """Refuses, before any verb's work, outputs that cannot be written or would overwrite an input or each other."""
    # A table is what `build` writes, and what the other verbs read.
    written = [name for name in _OUTPUTS if name != "table" or args.verb == "build"]
    outputs = {name: path for name in written if isinstance(path := getattr(args, name, None), str)}
    if not outputs:
        return
    from flagkit._circuit._files import check_writable

    words = (word for name in _INPUTS if name not in written for word in _listed(getattr(args, name, None)))
    inputs = {_identity(word) for word in words if word != "-" and os.path.isfile(word)}
    taken: dict[object, str] = {}
    for name, path in outputs.items():
        option = _option(name)
        if option == "--plot":
            from flagkit._analysis._sampling import vet_plot_path

            vet_plot_path(path)
        check_writable(path)
        may_ask = "overwrite" in args and option != "--checkpoint"
        if _identity(path) in inputs and not (may_ask and args.overwrite):
            remedy = ", or pass --overwrite" if may_ask else ""
            raise InputError(f"{option} names {path}, which is also an input. Name another file{remedy}.")
        if path != "-" and (other := taken.setdefault(_identity(path), name)) != name:
            raise InputError(
                f"{option} names {path}, which is also the file of {_option(other)}, and would overwrite the {other}. "
                "Name another file."
            )


def _option(name: str) -> str:
    return "-o" if name == "output" else f"--{name}"


def _listed(value: object) -> list[str]:
    return [word for word in (value if isinstance(value, list) else [value]) if isinstance(word, str)]


def _identity(path: str) -> object:
    """Equal for the names of one file, through links and whatever the file system takes for the same."""
    return (os.stat(path).st_dev, os.stat(path).st_ino) if os.path.isfile(path) else os.path.realpath(path)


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
