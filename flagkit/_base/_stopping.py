"""The one way to stop, for a timeout, Ctrl-C and SIGTERM.

A signal brings the deadline of every running clock forward to that moment. So a search has one case to handle:
`OutOfTime`, on which it returns what it has. `stoppable` turns that result back into a KeyboardInterrupt for scripts.
"""

from __future__ import annotations

import contextlib
import contextvars
import copy
import functools
import itertools
import math
import signal
import time
from collections.abc import Callable, Iterable, Iterator
from typing import Any, ParamSpec, TypeVar

from flagkit._base._options import vet_timeout
from flagkit._base._progress import Say
from flagkit._base._signals import SIGNALS, Signals, listening

_Item = TypeVar("_Item")
_Options = ParamSpec("_Options")
_BATCH = 1024  # items between two looks at the clock
_OVERTIME = 1.0  # seconds past a timeout, for proving what is in hand
_GRACE = 20.0  # the same after a signal. Cluster schedulers commonly kill a job 30 s after their SIGTERM
_INSTANT = 1e-3  # the timeout of a job for which no time is left


class OutOfTime(Exception):
    """The deadline passed."""


class Interrupted(OutOfTime):
    """A signal brought the deadline forward."""


class Clock:
    """Tells a search when to stop, and carries its progress to the user.

    Attributes:
        client: The dask client whose workers take the long searches, if any.
        checkpoint: The `Checkpoint` in which long searches keep their progress, if any.
    """

    def __init__(self, timeout: float | None = None, progress: Say | None = None) -> None:
        timeout = vet_timeout(timeout)
        self._signals = SIGNALS.get() or Signals()
        self._limit = self._whole_limit = math.inf if timeout is None else self._now() + timeout
        self._ignored = self._signals.answered
        self._is_backstop = False
        self.say = _heeding_interrupts(progress) if progress else lambda message: None
        self.client: Any = None
        self.checkpoint: Any = None

    @property
    def deadline(self) -> float:
        """By `time.monotonic`."""
        return min(self._limit + self._signals.seconds_compiling, self._signalled_at())

    def check(self) -> None:
        self._signals.last_look = now = time.monotonic()
        if self._signals.times and now >= self._signalled_at():
            self._signals.answered = len(self._signals.times)
            raise Interrupted
        if now - self._signals.seconds_compiling > self._limit:
            raise OutOfTime

    def left(self) -> float | None:
        """The timeout for a further job."""
        return None if self.deadline == math.inf else max(self.deadline - time.monotonic(), _INSTANT)

    @property
    def is_interrupted(self) -> bool:
        return time.monotonic() >= self._signalled_at()

    def within(self, seconds: float | None, progress: Say | None = None) -> Clock:
        """The clock of a step that may take at most so long."""
        step = copy.copy(self)
        step._limit = min(self._now() + (seconds or math.inf), self._limit)
        step.say = progress or self.say
        return step

    def later(self, seconds: float) -> Clock:
        """The clock with so much more time."""
        late = copy.copy(self)
        late._limit += seconds
        return late

    def reserve(self, seconds: float) -> None:
        """Stops at least so long before the whole job must."""
        self._limit = min(self._limit, self._whole_limit - seconds)

    def part(self, share: float, progress: Say | None = None) -> Clock:
        """The clock of a step that may take this share of the time that is left."""
        return self.within(max(share * (self._limit - self._now()), _INSTANT), progress)

    @contextlib.contextmanager
    def running(self) -> Iterator[Clock]:
        """Makes this the clock that `check_deadline` and `in_time` look at, for the phases that are handed none."""
        token = _RUNNING.set(self)
        try:
            yield self
        finally:
            _RUNNING.reset(token)

    @contextlib.contextmanager
    def overtime(self) -> Iterator[Clock]:
        """The running clock for proving what a search has in hand: a moment longer than the whole job was given.

        Inside this, the job's first signal leaves every clock a grace, which a second signal ends.
        """
        was_finishing = self._signals.is_finishing
        self._signals.is_finishing = True
        try:
            with self.backstop() as late:
                yield late
        finally:
            self._signals.is_finishing = was_finishing

    def backstop(self) -> contextlib.AbstractContextManager[Clock]:
        """The running clock for a whole job. It leaves overtime, and a grace once a search has answered a signal."""
        late = copy.copy(self)
        late._limit = self._whole_limit + _OVERTIME
        late._is_backstop = True
        return late.running()

    def _now(self) -> float:
        return time.monotonic() - self._signals.seconds_compiling

    def _signalled_at(self) -> float:
        signals = self._signals
        moments = signals.times[self._ignored :]
        if moments and not self._ignored and (signals.is_finishing or (self._is_backstop and signals.answered)):
            moments[0] += _GRACE
        return min(moments, default=math.inf)


_RUNNING: contextvars.ContextVar[Clock | None] = contextvars.ContextVar("clock", default=None)


def stoppable(job: Callable[_Options, _Item]) -> Callable[_Options, _Item]:
    """For a public function that returns what it has when its clock stops it. Ctrl-C then stops it in the same way.

    Ctrl-C must still end a script. So the outermost job raises KeyboardInterrupt, with what it had as `.result`.
    """

    @functools.wraps(job)
    def run(*args: _Options.args, **options: _Options.kwargs) -> _Item:
        if SIGNALS.get() is not None:
            return job(*args, **options)
        with listening(signal.SIGINT) as signals:
            try:
                result = job(*args, **options)
            except Interrupted:
                raise KeyboardInterrupt from None
        if signals.times:
            interrupt = KeyboardInterrupt()
            vars(interrupt)["result"] = result
            raise interrupt
        return result

    return run


def _heeding_interrupts(progress: Say) -> Say:
    """A progress callback may stop the job too, by raising KeyboardInterrupt."""

    def say(message: str) -> None:
        if signals := SIGNALS.get():
            signals.last_look = time.monotonic()
        try:
            progress(message)
        except KeyboardInterrupt:
            if signals is None:
                raise
            signals.note()

    return say


def running_clock() -> Clock:
    """Where none runs, one that only a signal stops."""
    return _RUNNING.get() or Clock()


def check_deadline() -> None:
    if (clock := _RUNNING.get()) is not None:
        clock.check()


def in_time(items: Iterable[_Item], batch: int = _BATCH) -> Iterable[_Item]:
    """The items, with a look at the running clock before each batch."""
    return items if _RUNNING.get() is None else itertools.chain.from_iterable(_batches(iter(items), batch))


def _batches(items: Iterator[_Item], size: int) -> Iterator[list[_Item]]:
    while batch := list(itertools.islice(items, size)):
        check_deadline()
        yield batch
