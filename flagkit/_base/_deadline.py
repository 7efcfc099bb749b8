"""The deadline of the check or the sampling in progress, for the phases that hold no clock of their own."""

from __future__ import annotations

import contextlib
import contextvars
import itertools
import math
import time
from collections.abc import Iterable, Iterator
from typing import TypeVar

_Item = TypeVar("_Item")
_BATCH = 1024  # items between two looks at the clock
_DEADLINE = contextvars.ContextVar("deadline", default=math.inf)


class OutOfTime(Exception):
    """The deadline passed."""


@contextlib.contextmanager
def deadline_at(moment: float) -> Iterator[None]:
    """Inside this, `check_deadline` raises once `time.monotonic()` is past the moment."""
    token = _DEADLINE.set(moment)
    try:
        yield
    finally:
        _DEADLINE.reset(token)


def seconds_left() -> float:
    return _DEADLINE.get() - time.monotonic()


def check_deadline() -> None:
    if time.monotonic() > _DEADLINE.get():
        raise OutOfTime


def in_time(items: Iterable[_Item], batch: int = _BATCH) -> Iterable[_Item]:
    """The items, with a look at the deadline before each batch. It costs nothing when there is no deadline."""
    if _DEADLINE.get() == math.inf:
        return items
    return itertools.chain.from_iterable(_batches(iter(items), batch))


def _batches(items: Iterator[_Item], size: int) -> Iterator[list[_Item]]:
    while batch := list(itertools.islice(items, size)):
        check_deadline()
        yield batch
