"""Lets the kernels of a search call the steps in this folder."""

from __future__ import annotations

import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from flagkit._base._jit import kernel

_Function = TypeVar("_Function", bound=Callable[..., Any])
_DIGEST = zlib.crc32(b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py"))))


def entry(function: _Function) -> _Function:
    """A kernel that Python calls, cached on disk with all that it calls.

    Numba only notices a change to the kernel's own file, so the name under which it is cached has this folder's digest.
    """
    function.__qualname__ += f"_{_DIGEST:08x}"
    return kernel(function)
