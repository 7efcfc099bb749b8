"""A program as one flat list that holds just the passes of each loop that can differ in time, and back again.

A layer may begin before a loop and end inside it. If the loop's body has a TICK, only its first and its last pass meet
such foreign layers, and one pass stands for all those between. Without a TICK, every pass can differ.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from flagkit._circuit._timeline import Loop, Op

MAX_WRITTEN_OUT = 50_000  # operations that one loop may grow to, beyond three times its own, before it is fenced


class PassStart(NamedTuple):
    """The start of a pass that stands for `repeats` passes. A layer ends at each edge of a `fenced` pass."""

    loop: Loop
    repeats: int
    fenced: bool


class PassEnd(NamedTuple):
    fenced: bool


Item = Op | PassStart | PassEnd


def write_out(body: Sequence[Op | Loop], *, fenced: bool = False) -> list[Item]:
    """The operations in order, with the edges of their passes. With `fenced`, each loop is a single pass."""
    items: list[Item] = []
    for item in body:
        if isinstance(item, Op):
            items.append(item)
            continue
        inner = write_out(item.body, fenced=fenced)
        repeats = [] if fenced else _distinct_passes(item, inner)
        for count in repeats or [item.count]:
            items += [PassStart(item, count, not repeats), *inner, PassEnd(not repeats)]
    return items


def _distinct_passes(loop: Loop, inner: Sequence[Item]) -> list[int]:
    """How many passes each written one stands for. Empty if that would take too many."""
    if loop.count > 3 and any(map(ends_layer, inner)):
        is_nest = any(isinstance(item, PassStart) for item in inner)
        return [] if is_nest and len(inner) > MAX_WRITTEN_OUT else [1, loop.count - 2, 1]
    return [1] * loop.count if loop.count * (len(inner) + 1) <= MAX_WRITTEN_OUT else []


def ends_layer(item: Item) -> bool:
    return item.name == "TICK" if isinstance(item, Op) else item.fenced


class _Pass(NamedTuple):
    loop: Loop
    repeats: int
    body: tuple[Op | Loop, ...]


def roll_up(items: Iterable[Item]) -> tuple[Op | Loop, ...]:
    """The inverse of `write_out`. Passes that are still alike share a loop, and the others stand before or after it."""
    levels: list[list[Op | _Pass]] = [[]]
    starts: list[PassStart] = []
    for item in items:
        if isinstance(item, Op):
            levels[-1].append(item)
        elif isinstance(item, PassStart):
            starts.append(item)
            levels.append([])
        else:
            start = starts.pop()
            done = _Pass(start.loop, start.repeats, tuple(_as_loops(levels.pop())))
            before = levels[-1][-1] if levels[-1] else None
            if isinstance(before, _Pass) and before.loop is done.loop and _alike(before.body, done.body):
                levels[-1][-1] = before._replace(repeats=before.repeats + done.repeats)
            else:
                levels[-1].append(done)
    return tuple(_as_loops(levels[0]))


def _as_loops(level: Iterable[Op | _Pass]) -> Iterator[Op | Loop]:
    for item in level:
        if isinstance(item, Op):
            yield item
        elif item.repeats == 1 < item.loop.count and not item.loop.tag:
            yield from item.body
        else:
            yield dataclasses.replace(item.loop, count=item.repeats, body=item.body)


def _alike(one: Sequence[Op | Loop], other: Sequence[Op | Loop]) -> bool:
    def same(a: Op | Loop, b: Op | Loop) -> bool:
        if isinstance(a, Loop) and isinstance(b, Loop):
            return a.count == b.count and _alike(a.body, b.body)
        if isinstance(a, Op) and isinstance(b, Op):
            return a is b or (a.name, a.args, a.tag, a.targets) == (b.name, b.args, b.tag, b.targets)
        return False

    return len(one) == len(other) and all(map(same, one, other))
