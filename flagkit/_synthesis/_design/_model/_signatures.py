"""Tells which taps cancel: Paulis with equal signatures have equal effects."""

from __future__ import annotations

import numpy as np

from flagkit._base._jit import Ints, kernel, next_random
from flagkit._faults._table import OPCODE, OPERAND, ROW, Opcode

_XOR = int(Opcode.XOR)
_CLEAR = int(Opcode.CLEAR)
_RESET = int(Opcode.RESET)
_RESULT = int(Opcode.RESULT)
_CONTROL = int(Opcode.CONTROL)
_SITE = int(Opcode.SITE)


@kernel
def find_signatures(code: Ints, num_rows: int, targets: Ints, state: Ints, signatures: Ints) -> None:
    """Finds what Paulis do, up to the end of a stretch of tape.

    Every way to do something (to flip a result, to reach a reset or the end) gets a random word vector, and a
    signature is the sum of those. Instruction i puts its rows in `signatures[targets[i]]`, unless that is negative.
    """
    words = signatures.shape[2]
    rows = np.zeros((num_rows, words), np.int64)
    for i in range(len(code)):
        row = code[i, ROW]
        if code[i, OPCODE] >= _SITE and row > 0 and rows[row, 0] == 0:
            for w in range(words):
                rows[row, w] = next_random(state)
                rows[code[i, OPERAND], w] = next_random(state)
    for i in range(len(code)):
        opcode = code[i, OPCODE]
        row = code[i, ROW]
        if opcode == _XOR:
            for w in range(words):
                rows[row, w] ^= rows[code[i, OPERAND], w]
        elif opcode == _CLEAR:
            for w in range(words):
                rows[row, w] = 0
        elif opcode == _RESET or opcode == _RESULT or opcode == _CONTROL:  # noqa: SIM109
            for w in range(words):
                rows[row, w] = next_random(state)
        elif targets[i] >= 0:
            for w in range(words):
                signatures[targets[i], 0, w] = rows[row, w]
                signatures[targets[i], 1, w] = rows[row + 1, w]
