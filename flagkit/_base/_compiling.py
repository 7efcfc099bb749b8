"""Tells when numba compiles, so that a first run can say so and need not count it against a time limit."""

from __future__ import annotations

import contextlib
import importlib.util
import math
import sys
import time
from collections.abc import Callable, Iterator
from importlib.machinery import ModuleSpec
from typing import Any, Protocol, TypeVar

_Result = TypeVar("_Result")


class HasDeadline(Protocol):
    deadline: float  # by time.monotonic


@contextlib.contextmanager
def on_compiling(started: Callable[[], None], ended: Callable[[], None] = lambda: None) -> Iterator[None]:
    """Makes these calls around each compilation. Loading a kernel from the cache is none.

    It does not import numba, which would double the time of a small command, but waits for others to do so.
    """
    with contextlib.ExitStack() as stack, _once_imported("numba", lambda: stack.enter_context(_heard(started, ended))):
        yield


@contextlib.contextmanager
def stopped_for_compiling(clock: HasDeadline) -> Iterator[None]:
    """Puts the clock's deadline off for as long as numba compiles."""
    seconds_left: float | None = None

    def stop() -> None:
        nonlocal seconds_left
        seconds_left = clock.deadline - time.monotonic()
        clock.deadline = math.inf  # other threads may look at it meanwhile

    def go_on() -> None:
        nonlocal seconds_left
        if seconds_left is not None:
            clock.deadline = time.monotonic() + seconds_left
            seconds_left = None

    try:
        with on_compiling(stop, go_on):
            yield
    finally:
        go_on()


def despite_compiling(attempt: Callable[[], _Result], seconds: float | None) -> _Result:
    """Repeats an attempt that stops after `seconds`, if it used them all and some of them went to compiling."""
    compilations: list[None] = []
    with on_compiling(lambda: compilations.append(None)):
        while True:
            compilations.clear()
            start = time.monotonic()
            result = attempt()
            if not compilations or time.monotonic() - start < (seconds or math.inf):
                return result


@contextlib.contextmanager
def _heard(started: Callable[[], None], ended: Callable[[], None]) -> Iterator[None]:
    from numba.core import event

    class Listener(event.Listener):  # type: ignore[misc]
        depth = 0  # a kernel's callees are compiled within its own compilation

        def on_start(self, _: Any) -> None:
            self.depth += 1
            if self.depth == 1:
                started()

        def on_end(self, _: Any) -> None:
            if self.depth == 1:
                ended()
            self.depth = max(self.depth - 1, 0)

    with event.install_listener("numba:compile", Listener()):
        yield


@contextlib.contextmanager
def _once_imported(name: str, action: Callable[[], object]) -> Iterator[None]:
    """Acts now if the module is loaded, and otherwise as soon as the block has loaded it."""

    class Finder:
        def find_spec(self, wanted: str, *_: object) -> ModuleSpec | None:
            if wanted != name:
                return None
            sys.meta_path.remove(self)
            spec = importlib.util.find_spec(name)
            if spec and spec.loader:
                load = spec.loader.exec_module
                vars(spec.loader)["exec_module"] = lambda module: (load(module), action())
            return spec

    finder = Finder()
    if name in sys.modules:
        action()
    else:
        sys.meta_path.insert(0, finder)
    try:
        yield
    finally:
        if finder in sys.meta_path:
            sys.meta_path.remove(finder)
