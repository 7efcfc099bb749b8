"""From a folding on a device to a compiled chain that anneals it, and back."""

from __future__ import annotations

import random
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import stim

from flagkit._base._gf2 import bits, total
from flagkit._base._jit import Ints
from flagkit._base._pauli import BITS_OF_LETTER, LETTER_OF_BITS
from flagkit._device._placement import Region
from flagkit._synthesis._build._folding._costs import Costs
from flagkit._synthesis._build._folding._folding import Folding
from flagkit._synthesis._build._folding._kernels import (
    ANCILLA,
    DATA,
    FAR_LETTER,
    FAR_REST,
    HOME_LETTER,
    HOME_REST,
    Aim,
    Columns,
    Fold,
    FoldChain,
)
from flagkit._synthesis._build._states._network import Target
from flagkit._synthesis._network import Gate, effects_on

_HASH_BITS = 63
_ROOM = 1.6  # a chain may use this many times the qubits of its start, and `_SPARE` more
_SPARE = 20
_MORE_GATES = 1.5


def hashed_columns(paulis: Sequence[stim.PauliString], n: int, rng: random.Random) -> Ints:
    """For each qubit and letter, a linear hash of the set of these that it anticommutes with."""
    codes = [rng.getrandbits(_HASH_BITS) for _ in paulis]
    effects = effects_on(n, enumerate(paulis))
    return np.array([[total(codes[k] for k in bits(each[letter])) for letter in LETTER_OF_BITS] for each in effects])


@dataclass(frozen=True, eq=False)
class Task:
    """What all the chains of one search share. The tables are those of `Columns`."""

    costs: Costs
    aim: Aim
    everything: Ints
    checks: Ints
    logicals: Ints
    target: Target | None = None


class PlacedChain(FoldChain):
    """A chain on some of a device's qubits."""

    def __init__(self, start: Folding, region: Region, task: Task, rng: random.Random) -> None:
        self.qubits = region.around(start.qubits, round(_ROOM * len(start.qubits)) + _SPARE)
        index = {q: k for k, q in enumerate(self.qubits)}
        gates = [
            (index[control], BITS_OF_LETTER[basis], index[target], BITS_OF_LETTER[pauli])
            for control, target, pauli, basis in start.gates
        ]
        fold = Fold.of(gates, len(self.qubits), round(_MORE_GATES * len(gates)) + 2 * len(self.qubits))
        fold.ends[HOME_LETTER] = [rng.choice((BITS_OF_LETTER["X"], BITS_OF_LETTER["Z"])) for _ in self.qubits]
        fold.ends[DATA, [index[q] for q in start.data]] = range(len(start.data))
        for row, letters in zip(_LETTER_ROWS, (start.resets, start.readouts, *start.rests), strict=True):
            fold.ends[row, [index[q] for q in start.qubits]] = [
                BITS_OF_LETTER[letters.get(q, "I")] for q in start.qubits
            ]
        ancillas = np.array([[rng.getrandbits(_HASH_BITS) for _ in self.qubits] for _ in range(2)])
        columns = Columns(task.everything, task.checks, task.logicals, ancillas)
        super().__init__(fold, task.costs.chip(self.qubits), columns, task.aim, rng, task.target)

    def folding(self) -> Folding:
        """Its best so far."""
        assert self.best is not None
        ends = self.best.ends
        gates = []
        for a, a_letter, b, b_letter in self.best.listed():
            gates.append(Gate(self.qubits[a], self.qubits[b], LETTER_OF_BITS[b_letter], LETTER_OF_BITS[a_letter]))
        data = {int(held): q for q, held in zip(self.qubits, ends[DATA], strict=True) if held != ANCILLA}
        used = {*data.values(), *(q for gate in gates for q in gate[:2])}
        home, far, *rests = (
            {
                q: LETTER_OF_BITS[letter]
                for q, letter in zip(self.qubits, ends[row], strict=True)
                if letter and q in used
            }
            for row in _LETTER_ROWS
        )
        return Folding(tuple(gates), home, far, data=tuple(data[k] for k in sorted(data)), rests=(rests[0], rests[1]))


_LETTER_ROWS = (HOME_LETTER, FAR_LETTER, HOME_REST, FAR_REST)
