"""Child processes that run functions for this one.

They are fresh interpreters that import flagkit and nothing of the caller's. Unlike those of `multiprocessing`, and so
of `sinter.collect`, they never run the main script again: it needs no `__main__` guard, and a notebook works too.
"""

from __future__ import annotations

import contextlib
import importlib
import os
import pickle
import signal
import subprocess
import sys
import traceback
from collections.abc import Callable, Sequence
from typing import Any

from flagkit._base._errors import InputError

# Ctrl-C and a scheduler's SIGTERM reach the whole process group, but only the parent should answer them.
_BOOT = """
import signal, sys
signal.signal(signal.SIGINT, signal.SIG_IGN)
signal.signal(signal.SIGTERM, signal.SIG_IGN)
sys.path[:] = sys.argv[2:]
from flagkit._analysis._sampling._processes import serve
serve(sys.argv[1].split())
"""
# Each child has one core, so thread pools in numerical libraries would only slow its start.
_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_DYING_SECONDS = 2  # from closing its pipes to having an exit status
_CAUSES = {"SIGILL": "an instruction that this CPU lacks", "SIGSEGV": "a bad memory access"}

_is_child = False


class Died(Exception):
    """The process ended without an answer. The message says how."""


class Child:
    """One process, which imports `modules` while it waits for its first call."""

    def __init__(self, modules: Sequence[str] = ()) -> None:
        command = [sys.executable, "-c", _BOOT, " ".join(modules), *map(str, sys.path)]
        pipe = subprocess.PIPE
        self.process = subprocess.Popen(command, stdin=pipe, stdout=pipe, env=_ONE_THREAD | os.environ)

    def call(self, function: Callable[..., Any], *arguments: object) -> Any:
        """What the function returns there, or the exception that it raises, as a value."""
        assert self.process.stdin and self.process.stdout
        try:
            pickle.dump((function, arguments), self.process.stdin)
            self.process.stdin.flush()
            return pickle.load(self.process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            with contextlib.suppress(subprocess.TimeoutExpired):
                self.process.wait(_DYING_SECONDS)
            self.kill()
            raise Died(_ending(self.process.wait())) from None

    def kill(self) -> None:
        """Safe from any thread. A call that is waiting raises Died."""
        self.process.kill()

    def close(self) -> None:
        self.kill()
        with contextlib.suppress(OSError), self.process:
            pass


def is_child() -> bool:
    """Whether another process would notice and report a crash of this one."""
    return _is_child


def serve(modules: Sequence[str]) -> None:
    """Answers calls from standard input until it closes, as it does when the parent dies."""
    global _is_child
    _is_child = True
    # Whatever a decoder prints must not end up among the answers.
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    for module in modules:
        importlib.import_module(module)
    while True:
        try:
            function, arguments = pickle.load(sys.stdin.buffer)
        except (EOFError, pickle.UnpicklingError):
            return
        try:
            answer = function(*arguments)
        except InputError as error:
            answer = error
        except Exception:
            answer = RuntimeError(f"a sampling worker failed:\n{traceback.format_exc()}")
        try:
            pickle.dump(answer, answers)
            answers.flush()
        except OSError:
            os._exit(0)


def _ending(status: int) -> str:
    try:
        name = signal.Signals(-status).name
    except ValueError:
        return f"exit status {status}"
    return f"{name}, {_CAUSES[name]}" if name in _CAUSES else name
