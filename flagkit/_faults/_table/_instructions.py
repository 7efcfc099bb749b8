"""The layout of a tape's instructions. Other modules read and write them through these names.

An instruction is a row of WIDTH integers, and `code` is an array of such rows. The functions that take `code` return
views, so assigning to one changes the instructions. Kernels index by the constants.
"""

from __future__ import annotations

import enum
import struct
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from flagkit._base._jit import Ints

WIDTH = 6
OPCODE = 0
ROW = 1  # a. A FAULT has FAULT_ROWS rows, from this column on
OPERAND = 2  # b
CHANNEL = 5  # of a FAULT
FAULT_ROWS = 4

# The compiler packs bytes, which is quicker than building lists.
INSTRUCTION_BYTES = 8 * WIDTH
instruction_bytes = struct.Struct("3q24x").pack  # from the opcode, the row and the operand
fault_bytes = struct.Struct("6q").pack  # from the opcode, the four rows and the channel


class Opcode(enum.IntEnum):
    """What an instruction does with its row a and its operand b."""

    XOR = 0  # row a ^= row b
    CLEAR = 1  # scratch row a = 0
    TOGGLE = 2  # row a ^= symbol b
    FAULT = 3  # the sums of its four rows happen, with the weights of its channel
    RESET = 4  # row a = 0, since a reset forgets it
    CHECK = 5  # row a is the effect of a stabilizer of the state, which flips nothing that is deterministic
    GAUGE = 6  # the same, for a stabilizer whose sign is known: fixed, or (b >= 0) the result of record b
    RESULT = 7  # row a stands for flipping a result, which no flag may do
    CONTROL = 8  # row a stands for crossing a Pauli that record b controls, or whatever else no flag may cross
    SITE = 9  # rows a and b end a stretch of wire that may be tapped. Only the designer writes or reads it
    WALL = 10  # the same, for a stretch that may not be tapped


def instruction(opcode: int, row: int, operand: int = 0) -> list[int]:
    return [opcode, row, operand, 0, 0, 0]


def as_code(words: ArrayLike) -> Ints:
    """From instructions that are joined end to end."""
    return np.asarray(words, dtype=np.int64).reshape(-1, WIDTH)


def wire_faults(rows: Ints, channels: Ints) -> Ints:
    """A FAULT on each of the wires that have these X rows."""
    code = np.zeros((len(rows), WIDTH), dtype=np.int64)
    code[:, OPCODE] = Opcode.FAULT
    code[:, ROW] = rows
    code[:, ROW + 1] = rows + 1
    code[:, CHANNEL] = channels
    return code


def on_rows(code: Ints, rows: Sequence[int]) -> list[int]:
    """The instructions, joined end to end, with each row r replaced by `rows[r]`."""
    words = []
    for opcode, *fields in code.tolist():
        count = FAULT_ROWS if opcode == Opcode.FAULT else 2 if opcode == Opcode.XOR else 1
        words += [opcode, *(rows[row] for row in fields[:count]), *fields[count:]]
    return words


def opcodes(code: Ints) -> Ints:
    return code[..., OPCODE]


def first_rows(code: Ints) -> Ints:
    return code[..., ROW]


def operands(code: Ints) -> Ints:
    return code[..., OPERAND]


def struck_wires(code: Ints) -> Ints:
    """For each FAULT, the X rows of its two wires. A fault on one wire has the zero row for the other."""
    return code[..., ROW : ROW + FAULT_ROWS : 2]


def channel_numbers(code: Ints) -> Ints:
    return code[..., CHANNEL]
