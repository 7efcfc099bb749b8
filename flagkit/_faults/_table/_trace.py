"""Runs a tape on Python integers, for the analyses that look at the rows themselves."""

from __future__ import annotations

from collections.abc import Collection, Iterator

from flagkit._base._gf2 import bits, total
from flagkit._base._pauli import BITS_OF_LETTER, Pauli
from flagkit._base._stopping import in_time
from flagkit._faults._table._instructions import (
    Opcode,
    first_rows,
    opcodes,
    operands,
)
from flagkit._faults._table._tape import Tape


def trace(tape: Tape, stops: Collection[int] = (), checks: list[int] | None = None) -> Iterator[tuple[int, list[int]]]:
    """Yields each of `stops`, latest first, with the rows just before that step. Appends CHECK rows to `checks`.

    The caller may change the rows at a stop, and the run goes on from those.
    """
    rows = [0] * tape.num_rows
    pending = sorted(stops)
    xor = int(Opcode.XOR)
    toggle = int(Opcode.TOGGLE)
    check = int(Opcode.CHECK)
    wipes = {Opcode.CLEAR, Opcode.RESET}
    columns = (tape.times, opcodes(tape.code), first_rows(tape.code), operands(tape.code))
    for time, opcode, a, b in in_time(zip(*(column.tolist() for column in columns), strict=True)):
        while pending and time < pending[-1]:
            yield pending.pop(), rows
        if opcode == xor:
            rows[a] ^= rows[b]
        elif opcode in wipes:
            rows[a] = 0
        elif opcode == toggle:
            rows[a] ^= 1 << b
        elif opcode == check and checks is not None:
            checks.append(rows[a])
    while pending:
        yield pending.pop(), rows


def effect_of(tape: Tape, rows: list[int], pauli: Pauli) -> int:
    """The symbols that an error flips, where the trace has these rows."""
    return total(rows[tape.rows[q] + offset] for q, letter in pauli.items() for offset in bits(BITS_OF_LETTER[letter]))
