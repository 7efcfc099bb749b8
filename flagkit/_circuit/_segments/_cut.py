"""Cuts a segment out of a program, without unrolling its loops."""

from __future__ import annotations

import dataclasses
import numbers
from collections.abc import Iterator, Sequence
from typing import TypeAlias

from flagkit._base._errors import InputError
from flagkit._circuit._timeline import Loop, Op, Program

Bounds: TypeAlias = tuple[int | None, int | None]


def advances(op: Op, unit: str) -> bool:
    """Whether the operation counts in the unit. Noise never does, so adding it moves no segment."""
    return op.name == "TICK" if unit == "ticks" else op.is_gate


def _count(body: Sequence[Op | Loop], unit: str) -> int:
    return sum(times for op, times in Program(tuple(body)).counted_ops() if advances(op, unit))


def length(program: Program, unit: str) -> int:
    """The position of the program's end. In ticks that is one past the last TICK."""
    count = _count(program.body, unit)
    return count + 1 if unit == "ticks" else count


def cut(program: Program, *, ticks: Bounds | None = None, operations: Bounds | None = None) -> Program:
    """The operations with at least a, and fewer than b, TICKs or gates before them."""
    if ticks is not None and operations is not None:
        raise InputError("the segment is given both in ticks and in operations. Give one of the two.")
    unit, bounds = ("operations", operations) if ticks is None else ("ticks", ticks)
    if bounds is None:
        return program
    if isinstance(bounds, range | slice) and bounds.step in (1, None):
        bounds = (bounds.start, bounds.stop)
    pair = isinstance(bounds, tuple | list) and len(bounds) == 2
    if not pair or not all(bound is None or isinstance(bound, numbers.Integral) for bound in bounds):
        raise InputError(f"{unit} is {bounds!r}. Give a pair (start, stop) of whole numbers, or None for an open end.")
    end = length(program, unit)
    start = int(bounds[0] or 0)
    stop = end if bounds[1] is None else int(bounds[1])
    if not 0 <= start <= stop <= end:
        has = f"{end - 1:,} TICKs" if unit == "ticks" else f"{end:,} operations"
        raise InputError(
            f"{unit} {start}:{stop} are not a segment of {program.name or 'the circuit'}, which has {has}. "
            f"Give {unit} A:B with 0 <= A <= B <= {end}."
        )
    return Program(tuple(_between(program.body, start, stop, unit)), program.name)


def _between(body: Sequence[Op | Loop], start: int, stop: int, unit: str) -> Iterator[Op | Loop]:
    position = 0
    for item in body:
        if position >= stop:
            return
        step = advances(item, unit) if isinstance(item, Op) else _count(item.body, unit)
        if isinstance(item, Op) or not step:
            if position >= start:
                yield item
            position += step
            continue
        # Passes `first` to `last` - 1 lie wholly inside, and only the pass on either side of them can be cut.
        first = min(max(-((position - start) // step), 0), item.count)
        last = max(min((stop - 1 - position) // step, item.count), first)
        if first:
            offset = position + (first - 1) * step
            yield from _between(item.body, start - offset, stop - offset, unit)
        if last > first:
            yield dataclasses.replace(item, count=last - first)
        if last < item.count:
            offset = position + last * step
            yield from _between(item.body, start - offset, stop - offset, unit)
        position += step * item.count
