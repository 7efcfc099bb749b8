"""Deadlines, progress and Ctrl-C for long searches."""

from __future__ import annotations

import math
import os
import time
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from flagkit._base._deadline import OutOfTime
from flagkit._base._errors import InputError
from flagkit._base._limits import MAX_SEARCH_BYTES
from flagkit._faults._search._ball import BallTooLarge

if TYPE_CHECKING:
    from flagkit._faults._search._checkpoint import Checkpoint


class OutOfWork(Exception):
    """A search has spent the work that it was given."""


class Clock:
    """Tells a search when to stop, and carries its progress to the user.

    Attributes:
        client: The dask client whose workers take the long searches, if any.
        checkpoint: Where long searches keep their progress, if anywhere.
    """

    def __init__(self, timeout: float | None = None, progress: Callable[[str], None] | None = None) -> None:
        if timeout is not None and not timeout > 0:
            raise InputError(f"the timeout is {timeout}, but must be a positive number of seconds.")
        self.deadline = math.inf if timeout is None else time.monotonic() + timeout
        self.say = progress or (lambda message: None)
        self.client: Any = None
        self.checkpoint: Checkpoint | None = None

    def check(self) -> None:
        if time.monotonic() > self.deadline:
            raise OutOfTime

    def left(self) -> float | None:
        """The timeout for a further job."""
        return None if self.deadline == math.inf else max(self.deadline - time.monotonic(), 1e-3)


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def reason_for(stop: BaseException) -> str:
    """Why a search ended early, in words."""
    if isinstance(stop, BallTooLarge):
        return f"the next step needs a table past the memory limit of {MAX_SEARCH_BYTES >> 20} MiB"
    return "the time ran out" if isinstance(stop, OutOfTime) else "it was interrupted"


def with_result(interrupt: KeyboardInterrupt, result: object) -> KeyboardInterrupt:
    """Ctrl-C must still stop a script, so the work done so far travels on the exception, as `.result`."""
    vars(interrupt)["result"] = result
    return interrupt
