"""A block's operations as the events that are packed into layers: whole moments, or gates that may slide."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from flagkit._circuit._timeline import FLAG_TAG, Kind, Op
from flagkit._device._noise import is_slow, takes_time
from flagkit._synthesis._design._model._layout import Block, is_event
from flagkit._synthesis._design._timing import _packing as packing


@dataclass(eq=False)
class Event:
    """Operations that stay together. A sliding gate has its noise and the annotations after it around `ops`.

    Attributes:
        fence: Whether no gate of the input may slide past it.
        tick: The TICK that it stands for, if that has a tag to keep.
    """

    time: float
    ops: list[Op]
    kind: int
    fence: bool = False
    tick: Op | None = None
    before: list[Op] = field(default_factory=list)
    annotations: list[Op] = field(default_factory=list)
    after: list[Op] = field(default_factory=list)


def _kind(ops: Iterable[Op], otherwise: int) -> int:
    real = [op for op in ops if takes_time(op)]
    if any(op.kind is Kind.MEASURE_RESET for op in real):
        return packing.DOUBLE
    if any(map(is_slow, real)):
        return packing.SLOW
    return packing.GATE if real else otherwise


def _moments(block: Block, idle_ops: Mapping[Op, Sequence[Op]]) -> Iterator[tuple[int, list[Op], bool]]:
    """Each moment's time and operations without their idle noise, and whether it is a step of waiting."""
    is_empty = False  # whether a TICK came after the last gate
    for time, (low, high) in enumerate(itertools.pairwise(block.cuts), 1):
        ops = [kept for op in block.ops[low:high] for kept in idle_ops.get(op, [op])]
        is_empty &= not any(op.is_gate for op in ops)
        ticks = bool(ops) and ops[-1].name == "TICK"
        yield time, ops, is_empty and ticks
        is_empty |= ticks


def moment_events(block: Block, idle_ops: Mapping[Op, Sequence[Op]]) -> list[Event]:
    return [
        Event(time, ops, _kind(ops, packing.GATE if waits else packing.INSTANT))
        for time, ops, waits in _moments(block, idle_ops)
    ]


def gate_events(block: Block, idle_ops: Mapping[Op, Sequence[Op]]) -> list[Event]:
    """Each real gate alone. What else acts on qubits, like an ideal readout or a step of waiting, is a fence."""
    start = Event(0, [], packing.INSTANT)
    events = [start]
    last_record = start
    latest: dict[int, Event] = {}
    for time, ops, waits in _moments(block, idle_ops):
        leading: dict[int, list[Op]] = {}
        for position, op in enumerate(ops):
            owners = {latest.get(q, start) for q in op.qubits}
            if takes_time(op):
                kind = packing.RESET if op.kind is Kind.RESET else _kind([op], packing.GATE)
                events.append(Event(time, [op], kind, before=[each for q in op.qubits for each in leading.pop(q, ())]))
                latest.update(dict.fromkeys(op.qubits, events[-1]))
            elif op.name == "TICK" and op.tag in ("", FLAG_TAG):
                events += [Event(time, [], packing.GATE, fence=True)] if waits else []
            elif op.name == "TICK":
                events.append(Event(time, [], packing.GATE if waits else packing.INSTANT, fence=True, tick=op))
            elif op.kind is Kind.ANNOTATION and not is_event(op):
                last_record.annotations.append(op)
            elif _is_plain_noise(op) and len(op.qubits) == 1 and _leads(op, ops[position:]):
                leading.setdefault(op.qubits[0], []).append(op)
            elif _is_plain_noise(op) and len(owners) == 1:
                owners.pop().after.append(op)
            else:
                if events[-1].tick or not (
                    events[-1].fence and events[-1].kind == packing.INSTANT and events[-1].time >= time - 1
                ):
                    events.append(Event(time, [], packing.INSTANT, fence=True))
                    last_record = events[-1]
                events[-1].ops += [*events[-1].annotations, *events[-1].after, op]
                events[-1].annotations = []
                events[-1].after = []
                latest = dict.fromkeys(_qubits(block), events[-1]) if events[-1].ops[0] is op else latest
            if takes_time(op) and (op.records or op.kind is Kind.CONTROL):
                last_record = events[-1]
    return events


def _qubits(block: Block) -> set[int]:
    return {q for op in block.ops for q in op.qubits}


def _is_plain_noise(op: Op) -> bool:
    return op.kind is Kind.NOISE and not op.records and op.name not in ("E", "ELSE_CORRELATED_ERROR")


def _leads(noise: Op, rest: Sequence[Op]) -> bool:
    return any(takes_time(op) and noise.qubits[0] in op.qubits for op in rest)


def as_arrays(
    events: Sequence[Event], wires: Mapping[int, int], rows: Mapping[int, int], chained: bool
) -> packing.Events:
    """`wires` numbers the qubits, and the wire after those chains the moments. `rows` are those of the tape."""
    entries: list[tuple[int, int, int]] = []
    ptr = [0]
    ordering = []
    for event in events:
        gates = {q: op for op in event.ops if op.is_gate for q in op.qubits}
        used = wires if event.fence else {q for op in event.ops if op.name != "QUBIT_COORDS" for q in op.qubits}
        entries += [(wires[q], rows[q], _steps(gates[q])) if q in gates else (wires[q], -1, 0) for q in sorted(used)]
        entries += [(len(wires), -1, 0)] if chained else []
        ptr.append(len(entries))
        if any(op.kind is Kind.CONTROL for op in event.ops) and not chained:
            ordering.append(packing.AFTER_RECORDS)
        else:
            ordering.append(packing.IN_ORDER if any(op.records for op in event.ops) else packing.UNORDERED)
    times = np.array([event.time for event in events], dtype=np.float64)
    numbers = ([event.kind for event in events], ordering, ptr, *(zip(*entries, strict=True) if entries else [()] * 3))
    return packing.Events(times, *(np.array(each, dtype=np.int64) for each in numbers))


def _steps(op: Op) -> int:
    if not takes_time(op):
        return 0
    return 2 if op.kind is Kind.MEASURE_RESET else 1
