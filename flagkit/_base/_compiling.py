"""Tells when numba compiles, so that a first run can say so and need not count it against a time limit."""

from __future__ import annotations

import contextlib
import importlib.util
import sys
from collections.abc import Callable, Iterator
from importlib.machinery import ModuleSpec
from typing import Any


@contextlib.contextmanager
def on_compiling(started: Callable[[], None], ended: Callable[[], None] = lambda: None) -> Iterator[None]:
    """Makes these calls around each compilation. Loading a kernel from the cache is none.

    It does not import numba, which would double the time of a small command, but waits for others to do so.
    """
    with contextlib.ExitStack() as stack, _once_imported("numba", lambda: stack.enter_context(_heard(started, ended))):
        yield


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
