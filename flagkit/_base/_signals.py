"""Ctrl-C and SIGTERM. A signal only leaves a note for the clocks, so that no exception unwinds through a kernel."""

from __future__ import annotations

import contextlib
import contextvars
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from types import FrameType
from typing import Any

from flagkit._base._compiling import on_compiling

_ECHO_SECONDS = 1.0  # signals this close to the last count as one. Schedulers and impatient fingers send several
_DEAF_SECONDS = 3.0  # without a look at any clock, after which a repeated signal breaks in


class Signals:
    """What one job has been sent, and how long it has waited for the compiler.

    Attributes:
        times: When it was asked to stop, by `time.monotonic`.
        answered: How many of those have stopped something. A clock that starts later is not bound by them.
        last_look: When a clock was last checked or told of progress, if ever.
        is_finishing: Whether the job is proving its result, for which its first signal leaves it some time.
    """

    def __init__(self) -> None:
        self.times: list[float] = []
        self.answered = 0
        self.last_look: float | None = None
        self.is_finishing = False
        self._compiled = 0.0
        self._compiling_since: float | None = None

    @property
    def seconds_compiling(self) -> float:
        """No timeout counts these, so that a first run gets as far as a later one."""
        since = self._compiling_since
        return self._compiled + (0.0 if since is None else time.monotonic() - since)

    def begin_compiling(self) -> None:
        self._compiling_since = time.monotonic()

    def end_compiling(self) -> None:
        self._compiled = self.seconds_compiling
        self._compiling_since = None

    def note(self) -> None:
        now = time.monotonic()
        if not self.times or now - self.times[-1] > _ECHO_SECONDS:
            self.times.append(now)

    def handle(self, _number: int, frame: FrameType | None) -> None:
        """A job that waits for its input, or is stuck, would never see the note. It is interrupted as Python would.

        That is safe only in flagkit's own frames, since a kernel calls Python too, to build the records it returns.
        """
        is_deaf = self.last_look is None
        if self.last_look is not None and self.times:
            is_deaf = time.monotonic() - max(self.last_look, self.times[0]) > _DEAF_SECONDS
        self.note()
        if is_deaf and frame is not None:
            sys.setprofile(_break_in)
            _break_in(frame)


def _break_in(frame: FrameType, *_: object) -> None:
    """Waits, as a profiler, for one of flagkit's own frames."""
    if frame.f_globals.get("__name__", "").startswith(("flagkit.", "decomp.")) and frame.f_globals is not globals():
        sys.setprofile(None)
        raise KeyboardInterrupt


SIGNALS: contextvars.ContextVar[Signals | None] = contextvars.ContextVar("signals", default=None)


@contextlib.contextmanager
def listening(*numbers: signal.Signals) -> Iterator[Signals]:
    """Makes the block one job, which these signals stop."""
    signals = Signals()
    token = SIGNALS.set(signals)
    try:
        with on_compiling(signals.begin_compiling, signals.end_compiling), _handling(numbers, signals.handle):
            yield signals
    finally:
        SIGNALS.reset(token)
        if sys.getprofile() is _break_in:
            sys.setprofile(None)


@contextlib.contextmanager
def _handling(numbers: Iterable[signal.Signals], handler: Callable[[int, FrameType | None], object]) -> Iterator[None]:
    """A signal that the program handles or ignores is left to it, also from within the block."""

    def restore(number: signal.Signals, usual: Any) -> None:
        if signal.getsignal(number) == handler:
            signal.signal(number, usual)

    with contextlib.ExitStack() as stack:
        for number in numbers if threading.current_thread() is threading.main_thread() else ():
            if (usual := signal.getsignal(number)) in (signal.default_int_handler, signal.SIG_DFL):
                stack.callback(restore, number, usual)
                signal.signal(number, handler)
        yield
