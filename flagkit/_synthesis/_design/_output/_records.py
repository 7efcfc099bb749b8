"""Rewrites look-backs once flags have added measurements, which Stim never does by itself."""

from __future__ import annotations

import dataclasses
import itertools
from collections.abc import Collection, Iterator, Mapping, Sequence

import stim

from flagkit._circuit._timeline import Loop, Op, Program, op_text, vet_size


def renumber(
    body: Sequence[Op | Loop], added: Collection[Op], reads: Mapping[Op, Sequence[Op]]
) -> tuple[Op | Loop, ...]:
    """The body with its look-backs corrected for the `added` measurements, and each key of `reads` reading its values.

    Where a loop's first passes look back past its start, and so need other offsets, they are written out before it.
    """
    return tuple(_Counter(added, reads, _reach(body)).rewrite(body))


def _reach(body: Sequence[Op | Loop]) -> int:
    return max((-offset for op in Program(tuple(body)).ops() for offset in op.lookbacks), default=0)


def _key(body: Sequence[Op | Loop]) -> tuple[object, ...]:
    return tuple((item.count, _key(item.body)) if isinstance(item, Loop) else op_text(item) for item in body)


class _Counter:
    def __init__(self, added: Collection[Op], reads: Mapping[Op, Sequence[Op]], reach: int) -> None:
        self.added = added
        self.reads = reads
        self.reach = reach
        self.count = 0
        self.history: list[int] = []  # the new index of each of the input's records, of at least the last `reach`
        self.latest: dict[Op, int] = {}

    def rewrite(self, body: Sequence[Op | Loop]) -> Iterator[Op | Loop]:
        for item in body:
            if isinstance(item, Loop):
                yield from self._loop(item)
                continue
            if item in self.reads:
                offsets = sorted((self.latest[op] - self.count for op in self.reads[item]), reverse=True)
                yield dataclasses.replace(item, targets=tuple(map(stim.target_rec, offsets)))
            elif item.lookbacks:
                yield dataclasses.replace(item, targets=tuple(map(self._moved, item.targets)))
            else:
                yield item
            if item.records:
                self.latest[item] = self.count
                if item not in self.added:
                    self.history.append(self.count)
                self.count += 1

    def _moved(self, target: stim.GateTarget) -> stim.GateTarget:
        return (
            stim.target_rec(self.history[target.value] - self.count) if target.is_measurement_record_target else target
        )

    def _loop(self, loop: Loop) -> Iterator[Op | Loop]:
        records = [(op, times) for op, times in Program(loop.body).counted_ops() if op.records]
        new = sum(times for _, times in records)
        old = sum(times for op, times in records if op not in self.added)
        reach = _reach(loop.body)
        written = min(loop.count, -(-reach // old) + 1 if old else 1)
        if reach and new and not old:
            # Each pass moves further from what it reads, so no two are alike.
            vet_size(Program((loop,)))
            written = loop.count
        passes = [tuple(self.rewrite(loop.body)) for _ in range(written)]
        groups = [list(group) for _, group in itertools.groupby(passes, key=_key)]
        for group in groups[:-1]:
            is_plain = len(group) == 1 and not loop.tag
            yield from group[0] if is_plain else [dataclasses.replace(loop, count=len(group), body=group[0])]
        rest = loop.count - written
        yield dataclasses.replace(loop, count=len(groups[-1]) + rest, body=groups[-1][0])
        if old and self.reach:
            tail = self.history[-min(old, self.reach) :]
            kept = min(rest, -(-self.reach // old))
            self.history += [index + k * new for k in range(rest - kept + 1, rest + 1) for index in tail]
        self.count += rest * new
