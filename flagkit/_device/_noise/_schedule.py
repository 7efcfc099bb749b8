"""The clock: gives each operation a step.

A TICK ends a layer, and a layer is one step. A layer that uses a qubit twice takes more: each gate runs as early as it
can, and each reset as late. MR is a measurement and then a reset. Exempt operations take no time, and a run of them is
one instant. Two TICKs with no gate between them are a step of waiting.
"""

from __future__ import annotations

import functools
import itertools
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from flagkit._circuit._timeline import Kind, Op, Program
from flagkit._device._noise._passes import Item, PassEnd, PassStart, ends_layer, write_out

_SLOW_KINDS = (Kind.MEASURE, Kind.RESET, Kind.MEASURE_RESET)


def takes_time(op: Op) -> bool:
    return op.is_gate and bool(op.qubits) and not op.exempt


def is_slow(op: Op) -> bool:
    """Whether it is a real measurement or reset, which every idle qubit has to wait for."""
    return op.kind in _SLOW_KINDS and takes_time(op)


def earliest(uses: Iterable[Sequence[int]], lengths: Iterable[int] | None = None) -> list[int]:
    """The first step at which each operation on these qubits can start, in this order. By default each takes one."""
    free_from: dict[int, int] = defaultdict(int)
    starts = []
    for qubits, length in zip(uses, itertools.repeat(1) if lengths is None else lengths, strict=False):
        start = max(map(free_from.__getitem__, qubits))
        starts.append(start)
        for q in qubits:
            free_from[q] = start + length
    return starts


def latest(uses: Sequence[Sequence[int]]) -> list[int]:
    """The last step at which each can run, where the last step of all is -1."""
    return [~step for step in reversed(earliest(reversed(uses)))]


class Slot(NamedTuple):
    """The gate at `position` in its layer keeps `qubits` busy from step `start` until step `end`."""

    position: int
    op: Op
    qubits: tuple[int, ...]
    start: int
    end: int


@dataclass(frozen=True, eq=False)
class Layer:
    """What stands between two TICKs, with the one that ends it. Steps count from the layer's start.

    Attributes:
        slots: The gates, in written order. The first of a run of exempt gates stands for the whole run.
        depth: The number of steps.
        slow: The steps that measure or reset.
        runs: How often the layer runs.
    """

    items: Sequence[Item]
    slots: Sequence[Slot]
    depth: int
    slow: frozenset[int]
    runs: int

    @functools.cached_property
    def slow_before(self) -> list[int]:
        """For each step, and for the end, the number of earlier steps that measure or reset."""
        counts = [0]
        for step in range(self.depth):
            counts.append(counts[-1] + 1 if step in self.slow else counts[-1])
        return counts


def schedule(program: Program, *, fenced: bool = False, first_clock: bool = False) -> Iterator[Layer]:
    """The layers in time order. A loop's passes come once for each way in which they are timed.

    Args:
        fenced: End a layer at each edge of a loop, so that one pass stands for all. Steps may then be overcounted.
        first_clock: Time the circuit as flagkit 0.1 did, to resume its sampling runs. Loops are fenced, MR is one step,
            resets run early, and an empty layer takes no time.
    """
    items: list[Item] = []
    repeats: list[int] = []
    after_tick = False
    for item in write_out(program.body, fenced=fenced or first_clock):
        items.append(item)
        if ends_layer(item):
            is_tick = isinstance(item, Op)
            can_wait = after_tick and is_tick and not first_clock
            yield _time_layer(items, math.prod(repeats), can_wait, first_clock)
            items = []
            after_tick = is_tick
        if isinstance(item, PassStart):
            repeats.append(item.repeats)
        elif isinstance(item, PassEnd):
            repeats.pop()
    yield _time_layer(items, 1, False, first_clock)


def count_steps(program: Program) -> int:
    """The depth of a circuit."""
    return sum(layer.depth * layer.runs for layer in schedule(program))


def gate_steps(ops: Sequence[Op]) -> list[int]:
    """The step of each operation of a list without loops. What is no gate has the step of the gate before it."""
    steps = []
    now = 0
    for layer in schedule(Program(tuple(ops))):
        starts = {slot.position: slot.start for slot in layer.slots}
        step = 0
        for position in range(len(layer.items)):
            step = starts.get(position, step)
            steps.append(now + step)
        now += layer.depth
    return steps


def _time_layer(items: Sequence[Item], runs: int, can_wait: bool, first_clock: bool) -> Layer:
    moments = _moments(items)
    lengths = [_duration(op, first_clock) for _, op, _ in moments]
    starts = earliest((qubits for *_, qubits in moments), lengths)
    slots = [Slot(*moment, start, start + n) for moment, start, n in zip(moments, starts, lengths, strict=True)]
    if not first_clock:
        _delay_resets(slots)
    slow = frozenset(step for slot in slots if is_slow(slot.op) for step in (slot.start, slot.end - 1))
    depth = max((slot.end for slot in slots), default=0)
    return Layer(items, slots, 1 if can_wait and not slots else depth, slow, runs)


def _duration(op: Op, first_clock: bool) -> int:
    if not takes_time(op):
        return 0
    return 2 if op.kind is Kind.MEASURE_RESET and not first_clock else 1


def _moments(items: Sequence[Item]) -> list[tuple[int, Op, tuple[int, ...]]]:
    """Each real gate alone and each run of exempt gates together: its position, its first gate and its qubits."""
    firsts: list[tuple[int, Op]] = []
    qubits: list[list[int]] = []
    for position, op in enumerate(items):
        if not isinstance(op, Op) or not op.is_gate or not op.qubits:
            continue
        if takes_time(op) or not firsts or takes_time(firsts[-1][1]):
            firsts.append((position, op))
            qubits.append([])
        qubits[-1] += op.qubits
    return [(position, op, tuple(dict.fromkeys(used))) for (position, op), used in zip(firsts, qubits, strict=True)]


def _delay_resets(slots: list[Slot]) -> None:
    """Moves each reset up to the next gate on its qubit."""
    next_start: dict[int, int] = {}
    for index in reversed(range(len(slots))):
        slot = slots[index]
        if slot.op.kind in (Kind.RESET, Kind.MEASURE_RESET) and takes_time(slot.op) and slot.qubits[0] in next_start:
            end = next_start[slot.qubits[0]]
            slots[index] = slot._replace(start=end - 1 if slot.op.kind is Kind.RESET else slot.start, end=end)
        next_start.update(dict.fromkeys(slot.qubits, slots[index].start))
