"""The fault table of a tape, whole or cut down to an independent part."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flagkit._base._errors import InputError
from flagkit._base._jit import Floats, Ints
from flagkit._base._limits import MAX_SEARCH_BYTES
from flagkit._base._stopping import check_deadline
from flagkit._faults._search import Ball, Table, split
from flagkit._faults._table._sweep import sweep_tape
from flagkit._faults._table._tape import Tape
from flagkit._faults._table._views import View


class Sweep(NamedTuple):
    """A table, with the mechanism of each fault (-1 for none) and the columns that are not deterministic."""

    table: Table
    mechanism_of: NDArray[np.int32]
    random: Ints


@dataclass(frozen=True, eq=False)
class TapePart:
    """Some detectors and logical bits of a tape, and the ball that says which logical effects are tolerable.

    Attributes:
        columns: The bit of each symbol in a row, or -1. Logical bits fill the first words, and detectors the rest.
    """

    view: View
    columns: Ints
    num_dets: int
    ball: Ball

    @staticmethod
    def of(tape: Tape, view: View, dets: Sequence[int] | None = None, logical: Sequence[int] | None = None) -> TapePart:
        """The whole of a view, or the given detectors and logical bits of it, both numbered within the view."""
        dets = range(len(tape.detectors)) if dets is None else dets
        symbols = [view.bits[k] for k in logical] if logical is not None else list(view.bits)
        words = max(len(symbols) - 1, 0) // 64 + 1
        if 8 * max(tape.num_rows * (words + len(dets) // 64), 4 * len(tape.origins) * words) > MAX_SEARCH_BYTES:
            raise InputError(
                f"the fault table for {len(dets):,} detectors and {len(symbols):,} logical bits is past the memory "
                f"limit of {MAX_SEARCH_BYTES >> 20} MiB. Use fewer rounds or qubits, or write the rounds as a "
                "REPEAT block."
            )
        columns = np.full(tape.num_logical + len(tape.detectors), -1, dtype=np.int64)
        columns[symbols] = np.arange(len(symbols))
        columns[tape.num_logical + np.array(dets, dtype=np.int64)] = 64 * words + np.arange(len(dets))
        return TapePart(view, columns, len(dets), Ball(view.units, words))

    @property
    def words(self) -> int:
        """The number of words of logical bits."""
        return int(self.ball.effects.keys.shape[1])

    def sweep(self, tape: Tape) -> Sweep:
        check_deadline()
        return sweep(tape.code, tape.channels, tape.num_rows, self.columns, self.words, self.num_dets)


def sweep(code: Ints, channels: Floats, num_rows: int, columns: Ints, words: int, num_dets: int) -> Sweep:
    ptr, dets, logical, mass, mechanism_of, random = sweep_tape(
        code, channels, num_rows, columns, words, words + (num_dets + 63) // 64
    )
    return Sweep(Table(ptr, dets, logical, mass, num_dets), mechanism_of, random)


def find_parts(tape: Tape, view: View, whole: Table, together: Sequence[int] = ()) -> list[TapePart]:
    """The parts of a view that can be searched alone with no loss, such as X and Z in a CSS circuit."""
    joint = bool(view.units)
    pieces = split(whole, joint=joint, together=together)
    return [TapePart.of(tape, view, dets, None if joint else logical) for dets, logical in pieces]
