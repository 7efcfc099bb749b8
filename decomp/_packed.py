"""Large matrices: packs them, and runs the compiled kernels. Importing this module imports numba."""

from __future__ import annotations

import os
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from decomp import _kernels
from decomp._bits import Rows, Words, from_packed
from decomp._simd import LINE, TABLE_LINES

_ROWS_PER_THREAD = 2048  # each thread builds its own tables, which needs many rows to pay off


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _round_up(value: int, step: int) -> int:
    return max(1, -(-value // step)) * step


def _zeros(height: int, width: int) -> Words:
    """A matrix of at least this size in the kernels' shape, aligned to whole lines."""
    height = _round_up(height, 64)
    stride = _round_up(width, 64 * LINE) // 64
    memory = np.zeros(height * stride + LINE, dtype=np.uint64)
    start = -memory.ctypes.data // 8 % LINE
    return memory[start : start + height * stride].reshape(height, stride)


def _pack(rows: Rows, width: int) -> Words:
    matrix = _zeros(len(rows), width)
    size = 8 * matrix.shape[1]
    data = matrix.data.cast("B")
    for start, row in zip(range(0, len(data), size), rows, strict=False):
        if row:
            data[start : start + size] = row.to_bytes(size, "little")
    return matrix


def _words(count: int) -> Words:
    return np.zeros(count, dtype=np.uint64)


def _scratch(height: int) -> _kernels.ProductRoom:
    return _kernels.ProductRoom(selections=_words(height), tables=_zeros(TABLE_LINES, 64 * LINE))


def transpose(rows: Rows, width: int) -> list[int]:
    flipped = _zeros(width, len(rows))
    _kernels.transpose(_pack(rows, width), flipped, _words(64))
    return from_packed(flipped[:width])


def multiply(left: Rows, right: Rows, width: int) -> list[int]:
    a = _pack(left, len(right))
    b = _pack(right, width)
    product = _zeros(len(left), width)

    def band(rows: Words, result: Words) -> None:
        _kernels.multiply(rows, b, result, _scratch(len(rows)))

    if (threads := min(_cores(), len(a) // _ROWS_PER_THREAD)) > 1:
        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(band, np.array_split(a, threads), np.array_split(product, threads)))
    else:
        band(a, product)
    return from_packed(product[: len(left)])


def substitute(lower: Rows, rows: Rows, width: int) -> list[int]:
    solved = _pack(rows, width)
    _kernels.substitute(_pack(lower, len(rows)), solved, _scratch(len(solved)))
    return from_packed(solved[: len(rows)])


def echelon(rows: Rows, width: int) -> list[int]:
    matrix = _pack(rows, width)
    order = np.arange(len(matrix), dtype=np.int64)
    rank = _kernels.echelon(matrix, order, _zeros(128, width), _words(128), _scratch(len(matrix)))
    return from_packed(matrix[order[:rank]])


def eliminate(rows: Rows) -> tuple[list[int], list[int]]:
    size = len(rows)
    matrix = _pack(rows, size)
    found = _zeros(size, size)
    updates = _kernels.Updates(rows=_zeros(64, size), columns=_zeros(64, size), marks=_zeros(4, size), block=_words(64))
    singles, total = _kernels.eliminate(matrix, _zeros(size, size), found, updates, _scratch(len(matrix)))
    return from_packed(found[:singles]), from_packed(found[singles:total])
