"""The kernels' instructions on lines of 1,024 bits.

LLVM turns each line operation into two AVX-512 instructions, four of AVX2 or eight of NEON, as the processor allows.
Positions count words from the start of a C-contiguous array of uint64.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numba
from llvmlite import ir
from numba.extending import intrinsic

LINE = 16  # words
DIGIT = 4  # bits of a selection that one table serves
DIGITS = 64 // DIGIT
TABLE_LINES = DIGITS << DIGIT

_WORD = ir.IntType(64)
_LINE = ir.VectorType(_WORD, LINE)


def _line(context: Any, builder: Any, array_type: Any, array: Any, position: Any) -> Any:
    data = context.make_array(array_type)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [position]), _LINE.as_pointer())


def _xor_lines(_typing: Any, target: Any, _at: Any, left: Any, _left_at: Any, right: Any, _right_at: Any) -> Any:
    """target[at] = left[left_at] + right[right_at], for one line."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        out, a, b = (_line(context, builder, signature.args[i], args[i], args[i + 1]) for i in (0, 2, 4))
        builder.store(builder.xor(builder.load(a, align=8), builder.load(b, align=8)), out, align=8)

    return numba.void(target, numba.int64, left, numba.int64, right, numba.int64), generate


def _add_lookups(_typing: Any, target: Any, _at: Any, tables: Any, _selection: Any) -> Any:
    """Adds to the line target[at] one line from each table, as each digit of the selection names."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        out = _line(context, builder, signature.args[0], args[0], args[1])
        first = _line(context, builder, signature.args[2], args[2], _WORD(0))
        total = builder.load(out, align=8)
        for table in range(DIGITS):
            digit = builder.and_(builder.lshr(args[3], _WORD(DIGIT * table)), _WORD((1 << DIGIT) - 1))
            line = builder.gep(first, [builder.add(digit, _WORD(table << DIGIT))])
            total = builder.xor(total, builder.load(line, align=8))
        builder.store(total, out, align=8)

    return numba.void(target, numba.int64, tables, numba.uint64), generate


def _prefetch(_typing: Any, array: Any, _at: Any) -> Any:
    """Asks for a line that will soon be written. A position past the array's end is harmless."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        pointer = ir.IntType(8).as_pointer()
        number = ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [pointer, number, number, number])
        function = builder.module.declare_intrinsic("llvm.prefetch", [pointer], kind)
        line = builder.bitcast(_line(context, builder, signature.args[0], *args), pointer)
        for offset in range(0, 8 * LINE, 64):
            builder.call(function, [builder.gep(line, [_WORD(offset)]), number(1), number(3), number(1)])

    return numba.void(array, numba.int64), generate


def _trailing_zeros(_typing: Any, _word: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        return builder.cttz(args[0], ir.IntType(1)(0))

    return numba.int64(numba.uint64), generate


xor_lines: Callable[..., None] = intrinsic(_xor_lines)
add_lookups: Callable[..., None] = intrinsic(_add_lookups)
prefetch: Callable[..., None] = intrinsic(_prefetch)
trailing_zeros: Callable[[Any], int] = intrinsic(_trailing_zeros)
