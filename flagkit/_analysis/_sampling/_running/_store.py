"""Sinter's CSV as a log that a run only appends to, so that it can be killed at any moment."""

from __future__ import annotations

import contextlib
import csv
import io
import os
import sys
import warnings
from collections.abc import Callable, Iterator
from typing import BinaryIO

import sinter

from flagkit._base._errors import InputError
from flagkit._circuit._files import PathName, check_writable, source_name

Stats = dict[str, sinter.TaskStats]
Append = Callable[[sinter.TaskStats], None]

_UNREADABLE = (ValueError, TypeError, AttributeError, AssertionError, csv.Error)
_COLUMNS = [column.strip() for column in sinter.CSV_HEADER.split(",")]


@contextlib.contextmanager
def open_log(path: PathName | None) -> Iterator[tuple[Stats, Append]]:
    """Yields the totals that the file holds already, by strong id, and a function that adds a row."""
    if path is None:
        yield {}, lambda _row: None
        return
    check_writable(path)
    if os.fspath(path) == "-":
        print(sinter.CSV_HEADER, flush=True)
        yield {}, lambda row: print(row.to_csv_line(), flush=True)
        return
    name = source_name(path)
    resumable = os.path.isfile(path) or not os.path.exists(path)
    with open(path, "a+b" if resumable else "ab") as file:

        def write(line: str) -> None:
            file.write(line.encode() + b"\n")
            file.flush()

        data = b""
        if resumable:
            _lock(file, name)
            file.seek(0)
            data = file.read()
        whole = _without_torn_row(data)
        stats = _parse(whole, name)
        if whole.strip() and [c.strip() for c in whole.split(b"\n")[0].decode().split(",")] != _COLUMNS:
            raise InputError(
                f"{name}, line 1: these are not the columns that sinter writes, so rows cannot be added. "
                "Pass the file through `sinter combine` first, or name another file."
            )
        if len(whole) < len(data):
            warnings.warn(f"{name} ends in half a row, from a run that was killed. It is sampled again.", stacklevel=2)
            file.truncate(len(whole))
        if not whole:
            write(sinter.CSV_HEADER)
        elif not whole.endswith(b"\n"):
            write("")
        yield stats, lambda row: write(row.to_csv_line())


def stored_rows(path: PathName) -> list[sinter.TaskStats]:
    """The totals of flagkit's tasks in a file, which need not exist."""
    if not os.path.isfile(path):
        return []
    with open(path, "rb") as file:
        return list(filter(is_ours, _parse(_without_torn_row(file.read()), source_name(path)).values()))


def is_ours(row: sinter.TaskStats) -> bool:
    metadata = row.json_metadata
    return isinstance(metadata, dict) and "flagkit" in metadata and isinstance(metadata.get("circuit"), str)


def _lock(file: BinaryIO, name: str) -> None:
    if sys.platform == "win32":
        return
    import fcntl

    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise InputError(f"another run is writing {name}. Wait for it to end, or name another file.") from None
    except OSError:
        warnings.warn(f"{name} cannot be locked on this file system. Start no second run on it.", stacklevel=2)


def _without_torn_row(data: bytes) -> bytes:
    """Drops a last line that a kill cut short. Rows of ours end in their counts, so a cut never leaves a valid one."""
    start = data.rfind(b"\n") + 1
    last = data[start:]
    if not last:
        return data
    if not start:
        return b"" if sinter.CSV_HEADER.encode().startswith(last) and last != sinter.CSV_HEADER.encode() else data
    try:
        (row,) = sinter.read_stats_from_csv_files(io.StringIO(f"{sinter.CSV_HEADER}\n{last.decode()}"))
    except _UNREADABLE:
        return data[:start]
    return data[:start] if is_ours(row) and not (row.custom_counts and last.rstrip().endswith(b'}"')) else data


def _parse(data: bytes, name: str) -> Stats:
    if not data:
        return {}
    lines = data.decode("utf-8-sig", errors="replace").splitlines(keepends=True)
    read = 0

    def counted() -> Iterator[str]:
        nonlocal read
        for line in lines:
            read += 1
            yield line

    try:
        return {stat.strong_id: stat for stat in sinter.read_stats_from_csv_files(counted())}
    except _UNREADABLE:
        if read <= 1:
            raise InputError(
                f"{name} is not a CSV file of sinter's, and was left as it is. Name another file."
            ) from None
        raise InputError(
            f"{name}, line {read}: this is not a row of sinter's CSV. Remove the line, or name another file."
        ) from None
