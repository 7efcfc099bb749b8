"""Ever smaller failing sets, for upper bounds: a guess is improved by exchanging a few members at a time.

This descent does not run on the annealing driver. Proofs lie below `_synthesis`, where that is, and it needs nothing of
it: it has no temperature and no population, and its caller takes every set that a step meets, to lift it.
"""

from __future__ import annotations

import random
from collections.abc import Iterator

import numpy as np

from flagkit._faults._search._information_sets import InformationSets
from flagkit._faults._search._jobs import Chunk, new_control
from flagkit._faults._search._large._model import CALL_WORK, Model, all_sets, completions, members_of
from flagkit._faults._search._table import Table

_EXCHANGED = (4, 5, 6, 6)  # members that a step takes out
_STEP_WORK = 5e6
_PATIENCE = 40  # steps without a smaller set, after which it starts from a new guess
_FIRST_GUESS_WORK = 1e7


class Guesses:
    """`work` is a deterministic measure of the time spent, in units of about a nanosecond."""

    def __init__(self, table: Table, model: Model, *, in_windows: bool) -> None:
        self._rng = random.Random(0)
        self._information_sets = InformationSets(table, self._rng, in_windows=in_windows)
        self._model = model
        self._walked = 0
        self._steps = self._descend()

    @property
    def work(self) -> int:
        return self._walked + self._information_sets.work

    def step(self) -> list[tuple[int, ...]]:
        """The failing sets that a few milliseconds give."""
        return next(self._steps)

    def _descend(self) -> Iterator[list[tuple[int, ...]]]:
        control = new_control(Chunk())
        while True:
            current = self._information_sets.best_of(_FIRST_GUESS_WORK)
            yield [current] if current else []
            stale = 0
            while len(current) > 1 and stale < _PATIENCE:
                kept = self._rng.sample(current, max(len(current) - self._rng.choice(_EXCHANGED), 1))
                walk = completions(np.array([kept], dtype=np.int64), len(current), _STEP_WORK)
                sets, work, _ = all_sets(self._model.lookups, walk, control)
                self._walked += work + CALL_WORK
                found = sorted(members_of(sets), key=len)
                smallest = [members for members in found if len(members) == len(found[0])]
                stale = 0 if found and len(found[0]) < len(current) else stale + 1
                current = self._rng.choice(smallest or [current])
                yield found
