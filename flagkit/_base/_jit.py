"""The one place where flagkit's kernels meet numba."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import intrinsic
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Compiles on first use, without the GIL. The code is cached on disk wherever numba finds a writable folder."""
    try:
        return cast(_Function, numba.njit(cache=True, nogil=True)(function))
    except RuntimeError:
        return cast(_Function, numba.njit(nogil=True)(function))


def inlined(function: _Function) -> _Function:
    """A step that only kernels call, compiled into them. It cannot allocate, so need not count references to arrays."""
    options = {"_nrt": False, "forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(_Function, numba.njit(**options)(function))


def _popcount(_context: Any, word: Any) -> Any:
    return word(word), lambda _context, builder, _signature, args: builder.ctpop(args[0])


popcount: Callable[[Any], int] = intrinsic(_popcount)


@kernel
def next_random(state: Ints) -> int:
    """64 random bits, from a counter in `state[0]`. Callers' caches keep a copy of it, so it must never change."""
    state[0] += 0x5851F42D4C957F2D
    x = state[0]
    x = (x ^ ((x >> 31) & 0x1FFFFFFFF)) * 0x2545F4914F6CDD1D
    x = (x ^ ((x >> 29) & 0x7FFFFFFFF)) * 0x369DEA0F31A53F85
    return int(x ^ ((x >> 32) & 0xFFFFFFFF))
