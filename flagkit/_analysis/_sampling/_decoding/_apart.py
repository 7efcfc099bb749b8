"""Runs native code in a process of its own, where a crash becomes an exception and a deadline can stop it."""

from __future__ import annotations

import atexit
import math
import os
import threading
from collections.abc import Callable
from typing import Any, TypeVar, cast

from flagkit._analysis._sampling._processes import Child, Died, is_child
from flagkit._base._deadline import OutOfTime, check_deadline, seconds_left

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
            answer = _call_within(seconds_left(), _children[os.getpid()], function, *arguments)
        except BaseException:
            # After Ctrl-C it would go on working, and its answer would be taken for that of the next call.
            close_child()
            raise
    if isinstance(answer, BaseException):
        raise answer
    return cast(_Result, answer)


@atexit.register
def close_child() -> None:
    if child := _children.pop(os.getpid(), None):
        child.close()


def _call_within(seconds: float, child: Child, function: Callable[..., Any], *arguments: object) -> Any:
    if seconds == math.inf:
        return child.call(function, *arguments)
    rang = threading.Event()

    def ring() -> None:
        rang.set()
        child.kill()

    alarm = threading.Timer(min(seconds, threading.TIMEOUT_MAX), ring)
    alarm.start()
    try:
        return child.call(function, *arguments)
    except Died:
        if not rang.is_set():
            raise
    finally:
        alarm.cancel()
        alarm.join()
        if rang.is_set():
            close_child()
    raise OutOfTime
