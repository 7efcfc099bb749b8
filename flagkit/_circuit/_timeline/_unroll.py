"""A program with its loops run out: every operation with its pass, its tick and its absolute records."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from flagkit._base._errors import InputError
from flagkit._base._limits import MAX_OPERATIONS
from flagkit._base._stopping import in_time
from flagkit._circuit._timeline._ops import Loop, Op, Program


class Step(NamedTuple):
    """One run of an operation.

    Attributes:
        passes: The pass of each enclosing loop, from 0, outermost first.
        tick: The number of TICKs before it.
        record: The number of records before it: the index of its own record, and the base of its look-backs.
    """

    op: Op
    passes: tuple[int, ...]
    tick: int
    record: int

    @property
    def reads(self) -> list[int]:
        """The absolute records that it refers to."""
        return [self.record + offset for offset in self.op.lookbacks]


class LoopRun(NamedTuple):
    """One run of a loop through all its passes. Pass i is `steps[bounds[i]:bounds[i + 1]]`."""

    loop: Loop
    bounds: list[int]


@dataclass(frozen=True, eq=False)
class Timeline:
    """The steps of a program in time order."""

    program: Program
    steps: list[Step]
    loops: list[LoopRun]
    num_records: int
    num_ticks: int


def vet_size(program: Program) -> None:
    """Refuses a program that is too long to run out, before any memory or time is spent on it."""
    if program.size > MAX_OPERATIONS:
        loop = max((item for item in program.body if isinstance(item, Loop)), key=lambda x: Program((x,)).size)
        raise InputError(
            f"{program.place(loop.line)}: this job has to unroll the REPEAT block, which gives {program.size:,} "
            f"operations, past the limit of {MAX_OPERATIONS:,}. Use fewer passes."
        )


def unroll(program: Program) -> Timeline:
    vet_size(program)
    steps: list[Step] = []
    loops: list[LoopRun] = []
    tick = record = 0

    def walk(body: Sequence[Op | Loop], passes: tuple[int, ...]) -> None:
        nonlocal tick, record
        for item in in_time(body):
            if isinstance(item, Op):
                steps.append(Step(item, passes, tick, record))
                if item.name == "TICK":
                    tick += 1
                record += item.records
            elif Program(item.body).size:
                run = LoopRun(item, [len(steps)])
                loops.append(run)
                for index in range(item.count):
                    walk(item.body, (*passes, index))
                    run.bounds.append(len(steps))

    walk(program.body, ())
    return Timeline(program, steps, loops, record, tick)
