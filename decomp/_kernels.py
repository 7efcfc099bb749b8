"""Compiled kernels on packed matrices, whose heights are multiples of 64 and whose rows are whole lines.

All cubic work goes through `add_product`, 64 rows at a time. The kernels allocate nothing, which keeps compilation
short.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from decomp._bits import Words
from decomp._compiler import kernel
from decomp._simd import DIGIT, DIGITS, LINE, add_lookups, prefetch, trailing_zeros, xor_lines

ZERO = np.uint64(0)
ONE = np.uint64(1)
_PREFETCH_ROWS = 16  # how far ahead of the row in hand
_MOST_WAITING = 62  # updates. One step adds up to two, and a product takes 64


class ProductRoom(NamedTuple):
    """Room for `add_product`: a word for each row of the target, and the tables of sums."""

    selections: Words
    tables: Words


class Updates(NamedTuple):
    """Room for `eliminate`: 64 updates as `rows` and `columns`, four rows of `marks`, and a `block` of 64 words."""

    rows: Words
    columns: Words
    marks: Words
    block: Words


@kernel
def add_product(target: Words, selections: Words, rows: Words, tables: Words) -> None:
    """target += S R, where S has the 64 columns `selections` and R is the 64 `rows`: the method of Four Russians.

    It works on one line of columns at a time, so that the tables stay in the first-level cache.
    """
    stride = target.shape[1]
    for start in range(0, stride, LINE):
        occupied = ZERO
        for row in range(64):
            for word in range(LINE):
                occupied |= rows[row, start + word]
        if not occupied:
            continue
        for table in range(DIGITS):
            first = table << DIGIT
            for bit in range(DIGIT):
                source = (DIGIT * table + bit) * stride + start
                for entry in range(first, first + (1 << bit)):
                    xor_lines(tables, (entry + (1 << bit)) * LINE, tables, entry * LINE, rows, source)
        for row in range(len(target)):
            if selections[row]:
                prefetch(target, (row + _PREFETCH_ROWS) * stride + start)
                add_lookups(target, row * stride + start, tables, selections[row])


@kernel
def add_row(target: Words, row: int, source: Words, source_row: int) -> None:
    stride = target.shape[1]
    for start in range(0, stride, LINE):
        xor_lines(target, row * stride + start, target, row * stride + start, source, source_row * stride + start)


@kernel
def transpose_block(block: Words) -> None:
    """Transposes 64 words in place, by exchanging off-diagonal blocks of size 32, 16, ... 1."""
    mask = np.uint64(0xFFFFFFFF)
    for level in range(6):
        size = 32 >> level
        shift = np.uint64(size)
        for pair in range(32):
            low = np.uint64(pair + (pair & -size))
            change = (block[low] >> shift ^ block[low + shift]) & mask
            block[low] ^= change << shift
            block[low + shift] ^= change
        mask ^= mask << (shift >> ONE)


@kernel
def transpose_strip(source: Words, word: int, target: Words, block: Words) -> None:
    """Writes the 64 columns in one word of `source` to the matching rows of `target`."""
    for group in range(len(source) // 64):
        occupied = ZERO
        for i in range(64):
            block[i] = source[64 * group + i, word]
            occupied |= block[i]
        if occupied:
            transpose_block(block)
        for i in range(64):
            target[64 * word + i, group] = block[i]


@kernel
def transpose(source: Words, target: Words, block: Words) -> None:
    for word in range(len(target) // 64):
        transpose_strip(source, word, target, block)


@kernel
def multiply(left: Words, right: Words, product: Words, scratch: ProductRoom) -> None:
    """product += left right."""
    selections, tables = scratch
    for word in range(len(right) // 64):
        for row in range(len(left)):
            selections[row] = left[row, word]
        add_product(product, selections, right[64 * word : 64 * word + 64], tables)


@kernel
def substitute(lower: Words, rows: Words, scratch: ProductRoom) -> None:
    """Replaces `rows` by (I + L)^-1 rows, where L is strictly lower triangular."""
    selections, tables = scratch
    for word in range(len(rows) // 64):
        start = 64 * word
        stop = 64 * word + 64
        for row in range(start, stop):
            selection = lower[row, word]
            while selection:
                add_row(rows, row, rows, start + trailing_zeros(selection))
                selection &= selection - ONE
        for row in range(stop, len(rows)):
            selections[row - stop] = lower[row, word]
        add_product(rows[stop:], selections, rows[start:stop], tables)


@kernel
def echelon(rows: Words, order: NDArray[np.int64], work: Words, small: Words, scratch: ProductRoom) -> int:
    """Gauss-Jordan elimination in place. Returns the rank, and leaves the nonzero rows' indices in `order`.

    The pivots of 64 columns are found within one word of each row. One product then clears those columns everywhere.
    `order` must start as the list of all rows.
    """
    selections, tables = scratch
    chosen = work[:64]
    basis = work[64:]
    reduced = small[:64]
    history = small[64:]
    rank = 0
    for word in range(rows.shape[1]):
        pivots = ZERO
        count = 0
        history[:] = 0
        for place in range(rank, len(rows)):
            row = order[place]
            value = rows[row, word]
            used = ONE << np.uint64(count)
            hits = value & pivots
            while hits:
                value ^= reduced[trailing_zeros(hits)]
                used ^= history[trailing_zeros(hits)]
                hits &= hits - ONE
            if not value:
                continue
            column = trailing_zeros(value)
            for other in range(column):
                if (reduced[other] >> np.uint64(column)) & (pivots >> np.uint64(other)) & ONE:
                    reduced[other] ^= value
                    history[other] ^= used
            reduced[column] = value
            history[column] = used
            pivots |= ONE << np.uint64(column)
            order[place] = order[rank + count]
            order[rank + count] = row
            count += 1
            if count == 64:
                break
        if not count:
            continue
        work[:] = 0
        for i in range(count):
            add_row(chosen, i, rows, order[rank + i])
        add_product(basis, history, chosen, tables)
        for row in range(len(rows)):
            selections[row] = rows[row, word] & pivots
        add_product(rows, selections, basis, tables)
        # That cleared the chosen rows too, so they have room for the new basis rows.
        while pivots:
            add_row(rows, order[rank], basis, trailing_zeros(pivots))
            pivots &= pivots - ONE
            rank += 1
    return rank


@kernel
def entry(matrix: Words, row: int, column: int) -> np.uint64:
    return np.uint64(matrix[row, column >> 6] >> np.uint64(column & 63) & ONE)


@kernel
def first_one(matrix: Words, row: int) -> int:
    """The position of the first 1 in a row, or -1."""
    for word in range(matrix.shape[1]):
        if matrix[row, word]:
            return 64 * word + trailing_zeros(matrix[row, word])
    return -1


@kernel
def add_current_row(stale: Words, row: int, left: Words, right: Words, count: int) -> None:
    """Adds to right[count] a row of stale + left^T right, where only the first `count` rows of the last two count."""
    add_row(right, count, stale, row)
    for update in range(count):
        if entry(left, update, row):
            add_row(right, count, right, update)


@kernel
def eliminate(matrix: Words, flipped: Words, found: Words, updates: Updates, scratch: ProductRoom) -> tuple[int, int]:
    """The elimination of `_pivots.eliminate`, pivot for pivot. Returns the numbers of single rows and of all rows.

    The current G is matrix + columns^T rows, and up to 64 such updates wait to be applied as one product. Columns are
    read from `flipped`, the transpose of `matrix`, whose strips are refreshed only when they are needed.
    """
    rows, columns, marks, block = updates
    selections, tables = scratch
    # The rows of `marks`.
    diagonal = 0
    suspects = 1
    fresh = 2
    difference = 3
    size, stride = matrix.shape
    for i in range(size):
        marks[diagonal, i >> 6] |= entry(matrix, i, i) << np.uint64(i & 63)
        marks[suspects, i >> 6] |= ONE << np.uint64(i & 63)  # the rows that may differ from their columns
    singles = total = waiting = next_row = 0
    while next_row < size:
        if waiting >= _MOST_WAITING:
            for word in range(size // 64):
                for update in range(64):
                    selections[64 * word + update] = columns[update, word]
                transpose_block(selections[64 * word : 64 * word + 64])
            add_product(matrix, selections, rows, tables)
            rows[:] = 0
            columns[:] = 0
            marks[fresh] = 0
            waiting = 0

        i = first_one(marks, diagonal)
        if i < 0:
            i = first_one(marks, suspects)
        if i < 0:
            # G is alternating. Its rows serve as its columns.
            add_current_row(matrix, next_row, columns, rows, waiting)
            j = first_one(rows, waiting)
            if j >= 0:
                add_current_row(matrix, j, columns, rows, waiting + 1)
                for half in range(2):
                    add_row(found, total + half, rows, waiting + half)
                    add_row(columns, waiting + half, rows, waiting + 1 - half)
                total += 2
                waiting += 2
            next_row += 1
            continue

        # x is e_i, or e_i + e_j for the first j at which row i and column i differ.
        odd = entry(marks, diagonal, i)
        for _ in range(2):
            if not marks[fresh, i >> 6]:
                transpose_strip(matrix, i >> 6, flipped, block)
                marks[fresh, i >> 6] = ONE
            add_current_row(matrix, i, columns, rows, waiting)
            add_current_row(flipped, i, rows, columns, waiting)
            for word in range(stride):
                marks[difference, word] = rows[waiting, word] ^ columns[waiting, word]
            j = first_one(marks, difference)
            if odd or j < 0:
                break
            i = j
            odd = ONE
        if not odd:
            marks[suspects, i >> 6] ^= ONE << np.uint64(i & 63)
            rows[waiting] = 0
            columns[waiting] = 0
            continue
        for word in range(stride):
            marks[diagonal, word] ^= rows[waiting, word] & columns[waiting, word]
            if j >= 0:
                marks[suspects, word] |= rows[waiting, word] | columns[waiting, word]
        add_row(found, total, rows, waiting)
        singles += 1
        total += 1
        waiting += 1
    return singles, total
