"""Lowers the error rate from flags that another search has found."""

from __future__ import annotations

import random
from collections.abc import Sequence

from flagkit._base._stopping import Clock
from flagkit._synthesis._design._distance._designer import Designer
from flagkit._synthesis._design._model._layout import EVERY_PART, Block, TimedFlag, TimedTap
from flagkit._synthesis._design._output._job import Job
from flagkit._synthesis._design._output._result import Protection, Tap
from flagkit._synthesis._design._rate._lowest import lower_errors, worth_its_qubits


def improve_flags(job: Job, flags: Sequence[Sequence[Tap]], effort: float, seed: int, clock: Clock) -> Protection:
    """The flags stand in the job's one REPEAT block, and the `tick` of a tap counts from that block's start.

    Flags that miss the job's distance are dropped. With no effort, flags are only added where the distance needs them.
    """
    before = job.verdict(job.problem, clock)
    if before.holds is None:
        return job.unchanged("undecided", before)
    designer = Designer(job, before, random.Random(seed), clock)
    index, block = next((index, block) for index, block in enumerate(designer.hosts.blocks) if block.runs > 1)

    def work() -> None:
        if flags:
            designer.begin_with([_timed_flag(index, block, slot, taps) for slot, taps in enumerate(flags)])
        if effort or not designer.result:
            lower_errors(designer, effort)
        elif designer.bare and designer.result is not designer.bare:
            designer.result = worth_its_qubits(designer.result, designer.bare)

    return designer.finish(work)


def _timed_flag(index: int, block: Block, slot: int, taps: Sequence[Tap]) -> TimedFlag:
    """A tap's `operation` orders those that follow the same TICK."""
    after_ticks = [0, *(position + 1 for position, op in enumerate(block.ops) if op.name == "TICK")]
    timed_taps = []
    for tap in taps:
        gap = block.cuts.index(after_ticks[tap.tick or 0])
        timed_taps.append(TimedTap(gap + 1 - 1 / (2 + (tap.operation or 0)), tap.qubit, tap.pauli))
    return TimedFlag(index, slot, tuple(timed_taps), part=EVERY_PART)
