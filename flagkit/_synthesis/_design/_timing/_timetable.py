"""Gives each flag its qubit, and each of its operations a layer among the input's."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from flagkit._base._jit import Ints
from flagkit._circuit._timeline import Kind
from flagkit._device._noise import is_slow
from flagkit._synthesis._design._model._host import Host
from flagkit._synthesis._design._model._layout import TimedFlag, block_predecessors
from flagkit._synthesis._design._model._machine import Machine
from flagkit._synthesis._design._model._rules import assign_lanes
from flagkit._synthesis._design._timing import _packing as packing
from flagkit._synthesis._design._timing._events import Event, as_arrays, gate_events, moment_events
from flagkit._synthesis._design._timing._packing import Style

_CACHED_FLAGS = 2048


def styles_for(machine: Machine) -> list[Style]:
    """Timing matters only where idle qubits decay."""
    sliding = [Style(slides=True, batches=batches, late=late) for batches in (True, False) for late in (False, True)]
    return [Style(), *sliding] if machine.noise.has_idling else [Style()]


class Plan(NamedTuple):
    """How flags are timed. `lanes` is the number of new qubits that they must share, if that is limited."""

    style: Style = Style()
    lanes: int | None = None


@dataclass(frozen=True, eq=False)
class Packed:
    """One block. Its events are the input's, and then each flag's reset, taps and measurement."""

    own: Sequence[Event]
    flags: Sequence[TimedFlag]
    events: packing.Events
    order: Ints
    layers: Ints
    lanes: dict[int, int]

    def flag_layers(self) -> Iterator[tuple[TimedFlag, list[int]]]:
        at = len(self.own)
        for flag in self.flags:
            yield flag, self.layers[at : at + len(flag.taps) + 2].tolist()
            at += len(flag.taps) + 2


class Packer:
    """Packs the blocks of a host.

    Attributes:
        resetting: For each block, those that can be the last to measure or reset before it.
        hoists: For each block, whether its flags may be reset there.
    """

    def __init__(self, host: Host) -> None:
        self.host = host
        self.wires = {q: k for k, q in enumerate(host.tape.rows)}
        quick = {k for k, block in enumerate(host.blocks) if not any(map(is_slow, block.ops))}
        self.resetting = block_predecessors(host.problem.program, quick)
        ends_in_reset = [self._ends_in_reset(index) for index in range(len(host.blocks))]
        self.hoists = [all(k >= 0 and ends_in_reset[k] for k in before) for before in self.resetting]
        self._own = functools.cache(self._input_events)
        self._of_flag = functools.lru_cache(_CACHED_FLAGS)(self._flag_events)

    def pack(self, block: int, flags: Sequence[TimedFlag], plan: Plan) -> Packed | None:
        """None when more flags overlap than the plan has qubits."""
        lanes = assign_lanes(flags, plan.lanes)
        if lanes is None:
            return None
        own, arrays = self._own(block, plan.style.slides)
        parts = [arrays, *map(self._of_flag, flags)]
        joined = packing.Events(*map(np.concatenate, zip(*parts, strict=True)))
        first_lane = len(self.wires) + 1
        wire_of_slot = np.zeros(max(lanes, default=0) + 1, dtype=np.int64)
        wire_of_slot[list(lanes)] = [first_lane + lane for lane in lanes.values()]
        is_flags = joined.wires < 0
        joined.wires[is_flags] = wire_of_slot[~joined.wires[is_flags]]
        events = joined._replace(ptr=np.append(0, joined.ptr.cumsum()))
        order = events.times.argsort(kind="stable")
        layers = packing.pack(events, order, first_lane + len(flags), plan.style, self.hoists[block])
        return Packed(own, flags, events, order, layers, lanes)

    def gaps(self, block: int, packed: Packed) -> packing.Gaps:
        padding = np.zeros(1 + len(packed.flags), dtype=np.int64)
        wires = packing.WireStates(*(np.append(each, padding) for each in self._live[block]))
        return packing.find_gaps(packed.events, packed.order, packed.layers, wires, float(self.host.blocks[block].span))

    @functools.cached_property
    def _live(self) -> list[packing.WireStates]:
        """A qubit holds a state from its first gate on, but not after an exempt last gate."""
        gates = [(k, op) for k, block in enumerate(self.host.blocks) for op in block.ops if op.is_gate]
        first = {q: k for k, op in reversed(gates) for q in op.qubits}
        ends = {q: k if op.exempt else len(self.host.blocks) for k, op in gates for q in op.qubits}
        starts = np.array([first.get(q, len(self.host.blocks)) for q in self.wires])
        stops = np.array([ends.get(q, 0) for q in self.wires])
        rows = np.array(list(self.host.tape.rows.values()), dtype=np.int64)
        wires = []
        for k, block in enumerate(self.host.blocks):
            is_live_at_start = starts < k if block.runs == 1 else starts <= k
            wires.append(packing.WireStates(rows, is_live_at_start.astype(np.int64), (k < stops).astype(np.int64)))
        return wires

    def _ends_in_reset(self, index: int) -> bool:
        block = self.host.blocks[index]
        slow = [(time, op) for time, op in block.timed() if is_slow(op)]
        return any(op.kind is not Kind.MEASURE and time == slow[-1][0] for time, op in slow)

    def _input_events(self, block: int, slides: bool) -> tuple[list[Event], packing.Events]:
        """In the arrays, `ptr` holds each event's number of entries, so that the flags' arrays can be appended."""
        events = (gate_events if slides else moment_events)(self.host.blocks[block], self.host.machine.idle_ops)
        arrays = as_arrays(events, self.wires, self.host.tape.rows, chained=not slides)
        return events, arrays._replace(ptr=np.diff(arrays.ptr))

    def _flag_events(self, flag: TimedFlag) -> packing.Events:
        """The wire of a flag is `~slot` here."""
        count = len(flag.taps)
        qubits = [~flag.slot, *(q for tap in flag.taps for q in (~flag.slot, tap.wire)), ~flag.slot]
        columns = (
            [packing.FLAG_RESET, *[packing.GATE] * count, packing.SLOW],
            [packing.UNORDERED] * (count + 2),
            [1, *[2] * count, 1],
            [self.wires.get(q, q) for q in qubits],
            list(map(self.host.row, qubits)),
            [1] * len(qubits),
        )
        times = np.array([flag.start, *(tap.time for tap in flag.taps), flag.end])
        return packing.Events(times, *(np.array(column, dtype=np.int64) for column in columns))


class Timetable:
    """A whole design, packed.

    Attributes:
        inline: Whether the flags are just written between the input's gates, with no TICK, for the clock to time.
        qubits: The qubit of each slot. Flags share one wherever that delays nothing.
    """

    def __init__(self, host: Host, flags: Sequence[TimedFlag], plan: Plan) -> None:
        self.host = host
        self.flags = flags
        self.slides = plan.style.slides
        ops = list(host.problem.program.ops())
        self.inline = not self.slides and not any(op.name == "TICK" for op in ops)
        if self.inline:
            plan = plan._replace(style=Style(slides=True, batches=False))
        self.packer = Packer(host)
        self.blocks: list[Packed] = []
        self.qubits: dict[int, int] = {}
        first_qubit = max(q for op in ops for q in op.qubits) + 1
        for index in range(len(host.blocks)):
            packed = self.packer.pack(index, [flag for flag in flags if flag.block == index], plan)
            assert packed is not None
            self.blocks.append(packed)
            self.qubits |= {slot: first_qubit + lane for slot, lane in self._shared_lanes(packed).items()}
        self.qubits |= {flag.slot: flag.home for flag in flags if flag.home is not None}

    def _shared_lanes(self, packed: Packed) -> dict[int, int]:
        """Joins the lanes that are never busy in the same layer, nor, if they are written inline, at the same time."""
        spans: dict[int, list[tuple[int, int, TimedFlag]]] = {}
        for flag, layers in packed.flag_layers():
            spans.setdefault(packed.lanes[flag.slot], []).append((layers[0], layers[-1], flag))
        # MRX lets a qubit be measured and reset in one layer, which costs nothing where the input does so too.
        doubles = set() if self.inline else set(packed.layers[packed.events.kinds == packing.DOUBLE].tolist())

        def follows(first: tuple[int, int, TimedFlag], last: tuple[int, int, TimedFlag]) -> bool:
            in_time = not self.inline or last[2].end < first[2].start
            return in_time and (last[1] < first[0] or (last[1] == first[0] and last[1] in doubles))

        ends: list[tuple[int, int, TimedFlag]] = []
        lanes = {}
        for group in sorted(
            (sorted(group, key=lambda span: span[:2]) for group in spans.values()), key=lambda g: g[0][:2]
        ):
            lane = next((k for k, end in enumerate(ends) if follows(group[0], end)), len(ends))
            ends[lane : lane + 1] = [group[-1]]
            lanes.update(dict.fromkeys((flag.slot for *_, flag in group), lane))
        return lanes
