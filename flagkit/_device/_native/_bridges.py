"""Controlled Paulis, and how one reaches across qubits that lie between its two."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import NamedTuple

from flagkit._circuit._timeline import Op

_STIM_NAMES = {"ZCX": "CX", "ZCY": "CY", "ZCZ": "CZ"}


class ControlledPauli(NamedTuple):
    """Applies `other_letter` to `other` where `letter` on `qubit` is -1. It is its own inverse, and symmetric."""

    qubit: int
    letter: str
    other: int
    other_letter: str

    def as_op(self, tag: str = "", line: int = 0) -> Op:
        name = f"{self.letter}C{self.other_letter}"
        return Op.of(_STIM_NAMES.get(name, name), (self.qubit, self.other), (), tag, line)


def bridged(gate: ControlledPauli, path: Sequence[int]) -> list[ControlledPauli]:
    """The gate along a path from its first qubit to its second. The qubits between keep their state, whatever it is.

    A ladder of CX gates adds the whole path to its last qubit, and a second one takes away all but the first.
    """
    if len(path) == 2:
        return [gate]
    rungs = [ControlledPauli(one, "Z", other, "X") for one, other in itertools.pairwise(path)]
    rungs[0] = rungs[0]._replace(letter=gate.letter)
    rungs[-1] = rungs[-1]._replace(other_letter=gate.other_letter)
    return [*rungs, *rungs[-2::-1], *rungs[1:], *rungs[-2:0:-1]]
