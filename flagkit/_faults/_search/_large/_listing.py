"""Lists every failing set of a size, or those that are likely enough. None is skipped for a symmetry or an exchange."""

from __future__ import annotations

import contextlib
import itertools
import math
from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future, wait

import numpy as np

from flagkit._base._jit import Ints
from flagkit._base._progress import Progress
from flagkit._base._stopping import Clock
from flagkit._base._workers import POLL_SECONDS, Workers
from flagkit._faults._search._jobs import STOP, Chunk, OutOfWork, new_control
from flagkit._faults._search._large._model import Model, all_sets, completions
from flagkit._faults._search._table import Table

_SHORT_WORK = 5e7
_CHUNKS = 1021
_ROOT_AND_ONE = 2  # the depth at which the search is cut into chunks
_UNEVEN = 16  # a chunk that takes more than one part in so many of the work shows that the whole will take too much
_EXCHANGED = 3
_NEIGHBOUR_WORK = 2e7


class Listing:
    def __init__(self, table: Table) -> None:
        self._model = Model.of(table, exchanges=False)
        self.work_left = math.inf

    def neighbours(self, members: tuple[int, ...], floor: float) -> Ints:
        kept = itertools.combinations(members, max(len(members) - _EXCHANGED, 1))
        walk = completions(np.array(list(kept), dtype=np.int64), len(members), _NEIGHBOUR_WORK)._replace(floor=floor)
        return _full_rows(all_sets(self._model.lookups, walk, new_control(Chunk()))[0])

    def batches(self, size: int, floor: float, clock: Clock) -> Iterator[Ints]:
        control = new_control(Chunk())

        def run(chunk: Chunk) -> tuple[Ints, int, bool]:
            return all_sets(self._model.lookups, self._model.walk(size, chunk)._replace(floor=floor), control)

        clock.check()
        sets, _, complete = run(Chunk(max_work=_SHORT_WORK))
        if complete:
            yield _full_rows(sets)
            return
        most_work = self.work_left
        running: deque[Future[tuple[Ints, int, bool]]] = deque()
        with Workers() as workers, contextlib.ExitStack() as stack:
            stack.callback(control.__setitem__, 0, STOP)
            for number in range(_CHUNKS):
                while len(running) < 2 * workers.slots() and number + len(running) < _CHUNKS:
                    chunk = Chunk(number + len(running), _CHUNKS, min(size, _ROOT_AND_ONE), most_work / _UNEVEN)
                    running.append(workers.submit(run, chunk))
                is_done = False
                while not is_done:
                    clock.say(Progress(f"listing sets of {size} faults", fraction=number / _CHUNKS))
                    clock.check()
                    is_done = not wait([running[0]], POLL_SECONDS).not_done
                sets, work, complete = running.popleft().result()
                yield _full_rows(sets)
                self.work_left -= work
                if not complete or self.work_left < 0:
                    raise OutOfWork


def _full_rows(sets: Ints) -> Ints:
    rows: Ints = sets[sets[:, -1] >= 0]
    return rows
