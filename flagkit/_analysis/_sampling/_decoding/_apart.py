"""Runs native code in a process of its own, where a crash becomes an exception and a deadline can stop it."""

from __future__ import annotations

import atexit
import os
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any, TypeVar, cast

from flagkit._analysis._sampling._processes import Child, is_child
from flagkit._base._stopping import (
    Clock,
    check_deadline,
    running_clock,
)
from flagkit._base._workers import POLL_SECONDS

_Result = TypeVar("_Result")

_lock = threading.Lock()
_children: dict[int, Child] = {}  # by the id of their parent, since a fork must not share one


def call_apart(function: Callable[..., _Result], *arguments: object) -> _Result:
    """Calls a function of a module. One child serves all calls, and is replaced when it dies.

    Raises:
        Died: When it crashes.
        OutOfTime: When the run's deadline comes first.
    """
    if is_child():
        return function(*arguments)
    with _lock:
        check_deadline()
        if os.getpid() not in _children:
            _children[os.getpid()] = Child()
        try:
            answer = _call_within(running_clock(), _children[os.getpid()], function, *arguments)
        except BaseException:
            close_child()
            raise
    if isinstance(answer, BaseException):
        raise answer
    return cast(_Result, answer)


@atexit.register
def close_child() -> None:
    if child := _children.pop(os.getpid(), None):
        child.close()


def _call_within(clock: Clock, child: Child, function: Callable[..., Any], *arguments: object) -> Any:
    with ThreadPoolExecutor(1) as thread:
        answer = thread.submit(child.call, function, *arguments)
        try:
            while wait([answer], POLL_SECONDS).not_done:
                clock.check()
        except BaseException:
            child.kill()
            raise
    return answer.result()
