"""Lets the kernels of this folder call each other."""

from __future__ import annotations

import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])
_DIGEST = zlib.crc32(b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py"))))


def inner(function: _Function) -> _Function:
    """A kernel that only other kernels call. It cannot allocate, and so need not count references to its arrays."""
    return cast(_Function, numba.njit(_nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True)(function))


def entry(function: _Function) -> _Function:
    """A kernel that Python calls too, cached on disk with all that it calls.

    Numba only notices a change to the kernel's own file, so the name under which it is cached has a digest of them all.
    """
    function.__qualname__ += f"_{_DIGEST:08x}"
    try:
        return cast(_Function, numba.njit(cache=True, nogil=True, _nrt=False)(function))
    except RuntimeError:
        return cast(_Function, numba.njit(nogil=True, _nrt=False)(function))
