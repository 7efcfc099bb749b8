"""From the command line's options to a function's keywords, which have the same names."""

from __future__ import annotations

import argparse
import inspect
from collections.abc import Callable
from typing import Any


def keywords(function: Callable[..., object], args: argparse.Namespace) -> dict[str, Any]:
    """The options that the function takes, after its first argument. One that was not given keeps its default."""
    _, *names = inspect.signature(function).parameters
    return {name: value for name in names if (value := getattr(args, name, None)) is not None}


class Joined(argparse.Action):
    """For an option of which each word is a list."""

    def __call__(self, _: object, args: argparse.Namespace, lists: Any, option: str | None = None) -> None:
        setattr(args, self.dest, [item for each in lists for item in each])
