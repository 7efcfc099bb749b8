"""Shortens long REPEAT blocks without changing which sets of a few faults fail.

The tape's rows at the start of a pass decide the effect of every earlier fault. Once they equal the rows `period`
passes later, with the detectors shifted, all earlier passes repeat too. A smallest failing set is connected through
its detectors, so s faults lie within (s - 1) * `reach` + 1 passes, and a loop with room for that holds a copy of each.
Without detectors all periods are alike, but faults that exclude each other then need one each.
"""

from __future__ import annotations

import bisect
import dataclasses
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from flagkit._circuit._timeline import Kind, Loop, Op, Program, Timeline, unroll
from flagkit._faults._table._compile import compile_tape
from flagkit._faults._table._tape import Boundary
from flagkit._faults._table._trace import trace

_PROBE = 8
_MAX_PROBE = 512
_EXCLUSIVE = ("PAULI_CHANNEL", "HERALDED", "ELSE_CORRELATED_ERROR")
_READERS = (Kind.ANNOTATION, Kind.CONTROL)


class ShortLoop(NamedTuple):
    """A loop of `loop.count` passes that now has `passes`, of which the last `tail` do not repeat."""

    loop: Loop
    passes: int
    period: int
    tail: int
    reach: int


@dataclass(frozen=True, eq=False)
class Folded:
    """A program, and the timeline of its shortened form. `origins` maps that one's loops to the program's."""

    program: Program
    timeline: Timeline
    folds: dict[Loop, ShortLoop]
    origins: dict[Loop, Loop]

    @staticmethod
    def of(program: Program, folds: dict[Loop, ShortLoop]) -> Folded:
        if not program.loops:
            return Folded(program, unroll(program), folds, {})
        origins = {}

        def shorten(body: Sequence[Op | Loop]) -> Iterator[Op | Loop]:
            for item in body:
                if isinstance(item, Loop):
                    count = folds[item].passes if item in folds else item.count
                    short = dataclasses.replace(item, count=count, body=tuple(shorten(item.body)))
                    origins[short] = item
                    yield short
                else:
                    yield item

        return Folded(program, unroll(Program(tuple(shorten(program.body)), program.name)), folds, origins)

    def can_place(self, steps: Sequence[int]) -> bool:
        """Whether `passes` holds for a set of any size. It may not for one that spans a shortened loop."""
        for loop, bounds in self.timeline.loops:
            fold = self.folds.get(self.origins[loop])
            if fold is not None and min(steps) < bounds[1] and max(steps) >= bounds[fold.passes - fold.tail]:
                return False
        return True

    def passes(self, steps: Sequence[int]) -> list[tuple[int, ...]]:
        """The passes of the real loops in which a connected set of steps has the same effect."""
        real: list[list[int]] = [[] for _ in steps]
        for loop, bounds in self.timeline.loops:
            fold = self.folds.get(self.origins[loop])
            late = fold is not None and max(steps) >= bounds[fold.passes - fold.tail]
            for passes, step in zip(real, steps, strict=True):
                if bounds[0] <= step < bounds[-1]:
                    passes.append(bisect.bisect(bounds, step) - 1 + late * (self.origins[loop].count - loop.count))
        return [tuple(passes) for passes in real]


def fold(program: Program, boundary: Boundary, faults: int, *, additive: bool = False) -> Folded:
    """Shortens each loop that is long and periodic, exactly for sets of up to `faults` faults.

    With `additive`, only loops for which each further period adds the same number of failing sets.
    """
    loops = list(_loops(program.body, nested=not additive)) if boundary.observables else []
    probe = _PROBE if all(loop in program.body for loop in loops) else _PROBE // 2
    folds = {loop: ShortLoop(loop, probe, 1, 0, 0) for loop in loops if loop.count > probe}
    while True:
        folded = Folded.of(program, folds)
        periodicities = _periodicities(folded, boundary) if folds else {}
        settled = True
        folds = {}
        for loop, (_, passes, *_) in folded.folds.items():
            period, tail, reach = periodicities.get(loop) or (0, 0, 0)
            spread = reach or (period if _has_rivals(loop) else 0)
            wanted = max(passes, tail + (faults - 1) * spread + period + 1) if period else 2 * passes
            # The rows know no signs. Without detectors in the loop, a later one can depend on the passes' parity.
            wanted += (loop.count - wanted) % (max(period, 1) if reach or not period else 2 * period)
            settled &= wanted == passes
            if wanted >= loop.count or (wanted > _MAX_PROBE and not period) or (additive and period and not reach):
                settled = False
            else:
                folds[loop] = ShortLoop(loop, wanted, period, tail, reach)
        if settled:
            return dataclasses.replace(folded, folds=folds)


def _has_rivals(loop: Loop) -> bool:
    """Whether it may have faults that exclude each other."""
    return any(op.is_noisy and op.name.startswith(_EXCLUSIVE) for op in Program(loop.body).ops())


def _loops(body: Sequence[Op | Loop], *, nested: bool) -> Iterator[Loop]:
    for item in body:
        if isinstance(item, Loop) and Program(item.body).size:
            yield item
            if nested:
                yield from _loops(item.body, nested=True)


class _Periodicity(NamedTuple):
    """How a loop repeats, in passes. The fields are those of a Fold."""

    period: int
    tail: int
    reach: int


def _periodicities(folded: Folded, boundary: Boundary) -> dict[Loop, _Periodicity | None]:
    """The period, tail and reach that suit every run of each shortened loop, or None if a run does not repeat."""
    timeline = folded.timeline
    runs = [run for run in timeline.loops if folded.origins[run.loop] in folded.folds]
    readers = [(index, step) for index, step in enumerate(timeline.steps) if step.op.kind in _READERS]
    if any(record < 0 for _, step in readers for record in step.reads):
        return {}
    tape = compile_tape(timeline, boundary, standard=False, faults=False)
    low = tape.num_logical
    symbols = {index: low + d for d, index in enumerate(tape.detectors)}
    symbols |= {index: int(step.op.args[0]) for index, step in readers if step.op.name == "OBSERVABLE_INCLUDE"}
    reads = [(index, symbols[index], step.reads) for index, step in readers if index in symbols]
    states = {}
    for stop, rows in trace(tape, {bound for run in runs for bound in run.bounds}):
        record = timeline.steps[stop].record if stop < len(timeline.steps) else timeline.num_records
        # Qubit rows by their number, and the earlier records that are still to be read by their negative offset.
        masks = {row + z: rows[row + z] for row in tape.rows.values() for z in (0, 1)}
        masks |= {r - record: rows[row] for r, row in tape.feedback.items() if r < record}
        for _, symbol, records in reads[bisect.bisect_left(reads, (stop,)) :]:
            for r in records:
                if r < record:
                    masks[r - record] = masks.get(r - record, 0) ^ 1 << symbol
        shift = low + bisect.bisect_left(tape.detectors, stop)
        states[stop] = {key: (mask & (1 << low) - 1, mask >> shift) for key, mask in masks.items() if mask}
    periodicities: dict[Loop, _Periodicity | None] = {}
    for loop, bounds in runs:
        # Whether a qubit waits after a perfect step depends on what follows, which sets the last pass apart.
        ops = Program(loop.body).ops()
        may_wait = any(op.qubits and (op.exempt or op.name == "OBSERVABLE_INCLUDE") for op in ops)
        before = periodicities.get(folded.origins[loop], _Periodicity(1, 1 if may_wait else 0, 0))
        ends = [states[bound] for bound in reversed(bounds)]
        repeat = next(((ends.index(state), k) for k, state in enumerate(ends) if ends.index(state) < k), None)
        if before is None or repeat is None:
            periodicities[folded.origins[loop]] = None
            continue
        per_pass = bisect.bisect_left(tape.detectors, bounds[1]) - bisect.bisect_left(tape.detectors, bounds[0])
        ahead = max((dets.bit_length() for state in ends for _, dets in state.values()), default=0)
        reach = max(math.ceil(ahead / per_pass), 1) if per_pass else 0
        tail = repeat[0]
        period = repeat[1] - repeat[0]
        periodicities[folded.origins[loop]] = _Periodicity(
            math.lcm(period, before.period), max(tail, before.tail), max(reach, before.reach)
        )
    return periodicities
