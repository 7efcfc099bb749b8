"""The annealing of one folding."""

from __future__ import annotations

import copy
import math
import random
from typing import Any, NamedTuple, Self

import numpy as np

from flagkit._base._jit import Floats, Ints, inner, lean_kernel, random_below, random_rise
from flagkit._synthesis._annealing import CompiledChain, Stretch
from flagkit._synthesis._build._folding._kernels._flows import folds
from flagkit._synthesis._build._folding._kernels._gates import copy_fold, reorder, unpacked
from flagkit._synthesis._build._folding._kernels._judges import (
    MemoryRoom,
    StateRoom,
    judge_memory,
    judge_state,
    priced,
)
from flagkit._synthesis._build._folding._kernels._kicks import kick
from flagkit._synthesis._build._folding._kernels._mechanisms import Faults, scrambled
from flagkit._synthesis._build._folding._kernels._mending import mend
from flagkit._synthesis._build._folding._kernels._records import Aim, Chip, Columns, Fold, Tables, ints
from flagkit._synthesis._build._folding._kernels._walk import Heaps
from flagkit._synthesis._build._states._network import SLOTS, Target, Wiring, Workspace

_MOST_MENDS = 4  # gates after one kick
_FURTHER_KICK = 4  # one kick in this many is followed by another
_LOOSE = 8  # one move in this many may make gauge checks
_REORDER = 16  # moves between two new orders of the gates
_PRICE = 0.6
_STATE_PRICE = 1.2
_FIRST_PRICE = 0.2  # the share of their price that violations have at the start of an annealing
_GREAT_GAIN = 0.5  # a move seldom lowers the value by more
_REMEMBERED = 1 << 14  # foldings, since a cold chain tries the same few again and again
_MOVE_WORK = 300
_STRETCH_WORK = 2e7
_VALUE, _VIOLATIONS, _BEST_VALUE, _BEST_VIOLATIONS = range(4)
_Room = tuple[Tables, MemoryRoom | None, StateRoom | None]


class Folds(NamedTuple):
    """Those of one annealing. `marks` has the value and the violations of the current one, and then of the best."""

    current: Fold
    trial: Fold
    best: Fold
    marks: Floats


class Seen(NamedTuple):
    """Foldings that were judged, by their fingerprints, with floors under their values and violations."""

    fingerprints: Ints
    floors: Floats


class FoldChain(CompiledChain[Fold]):
    """Its `record` is the violations and the value of its best folding. `best` is None if the start folds nothing.

    Attributes:
        price: Of the logarithm of the violations, at the end of an annealing.
        target: For a state, the weights of its errors.
    """

    stretch = 1

    def __init__(
        self, start: Fold, chip: Chip, columns: Columns, aim: Aim, rng: random.Random, target: Target | None = None
    ) -> None:
        super().__init__(rng)
        self.folds = Folds(start.copy(), start.copy(), start.copy(), np.full(4, np.inf))
        self.task = (chip, columns, aim)
        self.target = target
        self.price = _STATE_PRICE if aim.is_state else _PRICE
        self.record = (math.inf, math.inf)
        self._work = 0
        self._seen = Seen(ints(_REMEMBERED), np.zeros((_REMEMBERED, 2)))
        self._room: _Room | None = None
        self.advance(Stretch(0, 0.0, 1.0, 0.0, 0.0))
        self.is_settled = self.best is None
        self.rest()

    @property
    def work(self) -> float:
        return self._work

    @property
    def standing(self) -> float:
        violations, value = self.record
        return float(value + self.price * math.log1p(violations))

    def rest(self) -> None:
        """Gives up its working memory, which holds nothing that decides a move."""
        self._room = None

    def twin(self, rng: random.Random) -> Self:
        """A chain that goes its own way from this one's best folding."""
        twin = copy.deepcopy(self)
        twin.random[0] = rng.getrandbits(62)
        twin.folds = twin.folds._replace(current=self.folds.best.copy())
        twin.folds.marks[:_BEST_VALUE] = self.folds.marks[_BEST_VALUE:]
        return twin

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_room": None}

    def advance(self, stretch: Stretch) -> None:
        self._room = self._room or self._new_room()
        tables, memory, state = self._room
        tables.work[0] = 0
        _anneal(self.folds, *self.task, self._seen, tables, memory, state, stretch, self.price)
        self._work += int(tables.work[0])
        self.stretch = max(round(_STRETCH_WORK * (stretch.moves + 1) / max(tables.work[0], 1)), 1)
        record = (float(self.folds.marks[_BEST_VIOLATIONS]), float(self.folds.marks[_BEST_VALUE]))
        if record < self.record:
            self.best = self.folds.best.copy()
            self.record = record

    def _new_room(self) -> _Room:
        fold = self.folds.current
        chip, _, aim = self.task
        tables = Tables.of(fold, self.random)
        if self.target is None:
            faults = Faults.of(fold, aim, tables.effects.shape[1])
            return tables, MemoryRoom(faults, Heaps.of(faults, aim)), None
        qubits = [0] * len(tables.uses)
        mechanisms = len(fold.gates) + len(qubits) if aim.is_css else SLOTS // 2 + 3 * len(qubits) + 15
        scratch = Workspace.of(Wiring.of([], qubits, qubits, mechanisms))
        typical_gate = 15 * float(np.median(chip.gate[chip.gate >= 0]))
        return tables, None, StateRoom(self.target, scratch, ints(2, len(qubits), 4), typical_gate)


@inner
def fingerprint_of(fold: Fold, tables: Tables) -> int:
    """The same for every order in which one circuit can be listed."""
    wires = tables.free
    for q in range(len(wires)):
        wires[q] = q + 1
        for row in range(len(fold.ends) if tables.uses[q] else 0):
            wires[q] = scrambled(wires[q], fold.ends[row, q] + row)
    for k in range(fold.size[0]):
        a, _, b, _ = unpacked(fold.gates[k])
        wires[a] = scrambled(scrambled(wires[a], fold.gates[k]), wires[b])
        wires[b] = wires[a] + 1
    total = 0
    for wire in wires:
        total += scrambled(wire, 1)
    return total


@inner
def _move(fold: Fold, chip: Chip, columns: Columns, aim: Aim, tables: Tables) -> bool:
    """Whether it came to a folding."""
    near = kick(fold, chip, aim, tables, -1)
    while not random_below(tables.random, _FURTHER_KICK):
        near = kick(fold, chip, aim, tables, near)
    is_loose = aim.allows_gauge and not random_below(tables.random, _LOOSE)
    mends = 1 + random_below(tables.random, _MOST_MENDS)
    while not folds(fold, columns, aim, tables, is_loose):
        mends -= 1
        if mends < 0 or not mend(fold, chip, columns, aim, tables, mends > 0):
            return False
    return True


@lean_kernel
def _anneal(
    walked: Folds,
    chip: Chip,
    columns: Columns,
    aim: Aim,
    seen: Seen,
    tables: Tables,
    memory: MemoryRoom | None,
    state: StateRoom | None,
    stretch: Stretch,
    last_price: float,
) -> None:
    """Move 0 only judges the start, and is made once. A folding without violations never gains any."""
    current, trial, best, marks = walked
    standing = 0
    for count in range(marks[_VALUE] < np.inf, stretch.moves + 1):
        if count % _REORDER == 1:
            reorder(current, tables)
        copy_fold(current, trial)
        tables.work[0] += _MOVE_WORK + 4 * len(tables.uses)
        if not (_move(trial, chip, columns, aim, tables) if count else folds(trial, columns, aim, tables, True)):
            continue
        price = last_price * (_FIRST_PRICE + (1 - _FIRST_PRICE) * (stretch.done + count * stretch.pace))
        rise = random_rise(tables.random, stretch.temperature * stretch.decay ** float(count))
        limit = marks[_VALUE] + price * math.log1p(marks[_VIOLATIONS]) + rise
        most = (marks[_VIOLATIONS] + 1) * math.exp((rise + _GREAT_GAIN) / price) - 1 if marks[_VIOLATIONS] else 0.0
        fingerprint = fingerprint_of(trial, tables)
        slot = fingerprint & _REMEMBERED - 1
        if fingerprint == standing:
            continue
        floor, least = seen.floors[slot, 0], seen.floors[slot, 1]
        if seen.fingerprints[slot] == fingerprint and (least > most or floor + price * math.log1p(least) > limit):
            continue
        rate, exposure, violations = 0.0, 0.0, 0.0
        if memory is not None:
            rate, exposure, violations = judge_memory(trial, chip, aim, tables, memory, most)
        if state is not None:
            rate, exposure, violations = judge_state(trial, chip, aim, tables, state, most)
        value, excess = priced(trial, aim, tables, rate, exposure)
        violations += excess
        seen.fingerprints[slot] = fingerprint
        seen.floors[slot, 0], seen.floors[slot, 1] = value, violations
        if violations <= most and value + price * math.log1p(violations) <= limit:
            copy_fold(trial, current)
            standing = fingerprint
            marks[_VALUE], marks[_VIOLATIONS] = value, violations
            if (violations, value) < (marks[_BEST_VIOLATIONS], marks[_BEST_VALUE]):
                copy_fold(trial, best)
                marks[_BEST_VALUE], marks[_BEST_VIOLATIONS] = value, violations
