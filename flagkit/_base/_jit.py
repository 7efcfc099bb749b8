"""The one place where flagkit's kernels meet numba. They may call each other across files."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numba.extending import intrinsic
from numpy.typing import NDArray

from decomp._compiler import Function, step
from decomp._compiler import kernel as kernel

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]

_MULTIPLIER = 0x5851F42D4C957F2D  # of Knuth's 64-bit linear congruential generator
_INCREMENT = 0x14057B7EF767814F
_DRAWS = 1 << 30


def lean_kernel(function: Function) -> Function:
    """A kernel that cannot allocate or return arrays, and so need not count references to those that it is given."""
    return kernel(function, _nrt=False)


def inner(function: Function) -> Function:
    """A lean kernel that only other kernels call."""
    return step(function, _nrt=False)


def inlined(function: Function) -> Function:
    """An inner kernel that is compiled into each of its callers."""
    return step(function, _nrt=False, forceinline=True)


def _popcount(_context: Any, word: Any) -> Any:
    return word(word), lambda _context, builder, _signature, args: builder.ctpop(args[0])


popcount: Callable[[Any], int] = intrinsic(_popcount)


@kernel
def next_random(state: Ints) -> int:
    """64 random bits, from a counter in `state[0]`."""
    state[0] += _MULTIPLIER
    x = state[0]
    x = (x ^ ((x >> 31) & 0x1FFFFFFFF)) * 0x2545F4914F6CDD1D
    x = (x ^ ((x >> 29) & 0x7FFFFFFFF)) * 0x369DEA0F31A53F85
    return int(x ^ ((x >> 32) & 0xFFFFFFFF))


@inner
def random_below(state: Ints, limit: int) -> int:
    """A random number below `limit`, which is at most 2**31. The generator's state is `state[0]`."""
    state[0] = state[0] * _MULTIPLIER + _INCREMENT
    return int(((state[0] >> 33) & 0x7FFFFFFF) * limit >> 31)


@inner
def random_rise(state: Ints, temperature: float) -> float:
    """The most by which the cost of a move may rise, under Metropolis' rule."""
    return -temperature * math.log((random_below(state, _DRAWS) + 1) / _DRAWS)
