"""Writes flags into the circuit."""

from __future__ import annotations

import dataclasses
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence

import stim

from flagkit._circuit._timeline import FLAG_TAG, Loop, Op, Program, to_circuit, unroll
from flagkit._device._noise import takes_time, with_idling
from flagkit._synthesis._design._model._layout import TimedFlag, block_predecessors, split_blocks
from flagkit._synthesis._design._model._machine import flag_measurement, flag_reset, flag_tap
from flagkit._synthesis._design._output import _layering as layering
from flagkit._synthesis._design._output._layering import NoisyOp
from flagkit._synthesis._design._output._records import renumber
from flagkit._synthesis._design._timing import _packing as packing
from flagkit._synthesis._design._timing._events import moment_events
from flagkit._synthesis._design._timing._timetable import Timetable


def emit(timetable: Timetable) -> stim.Circuit:
    """The problem's circuit with its flags, each measured with the sign that makes its noiseless parity 0."""
    host = timetable.host
    trial = _FlagWriter(timetable, ())
    short = tuple(trial.write(host.timeline.program.body))
    detectors = [step.op for step in unroll(Program(short)).steps if step.op.name == "DETECTOR"]
    signs = host.problem.signs(Program(renumber(short, trial.measurements, trial.reads)))
    raised = {trial.slots[op] for op, sign in zip(detectors, signs, strict=True) if sign and op in trial.slots}
    writer = _FlagWriter(timetable, raised)
    body = renumber(tuple(writer.write(host.problem.program.body)), writer.measurements, writer.reads)
    return to_circuit(with_idling(Program((*writer.coordinates(), *body)), host.machine.own).body)


class _FlagWriter:
    def __init__(self, timetable: Timetable, inverted: Collection[int]) -> None:
        self.timetable = timetable
        self.host = timetable.host
        self.qubits = timetable.qubits
        self.inverted = inverted
        self.indices = {block.ops[0]: index for index, block in enumerate(self.host.blocks)}
        ops = list(self.host.problem.program.ops())
        self.coords = {q: op.args for op in ops if op.name == "QUBIT_COORDS" and op.args for q in op.qubits}
        self.dimension = min((len(op.args) for op in ops if op.name == "DETECTOR"), default=0)
        blocks = enumerate(self.host.blocks)
        self.timeless = {k for k, block in blocks if not any(op.is_gate or op.name == "TICK" for op in block.ops)}
        self.predecessors = block_predecessors(self.host.problem.program, self.timeless)
        self.measurements: set[Op] = set()
        self.reads: dict[Op, list[Op]] = {}
        self.slots: dict[Op, int] = {}

    def coordinates(self) -> Iterator[Op]:
        """Puts each new qubit at a free spot beside the first qubit that it taps."""
        taken = dict(self.coords)
        for flag in self.timetable.flags:
            if self.qubits[flag.slot] not in taken and (spot := self._spot(flag)):
                while spot in taken.values():
                    spot = tuple(value + 0.25 if axis < 2 else value for axis, value in enumerate(spot))
                taken[self.qubits[flag.slot]] = spot
                yield Op.of("QUBIT_COORDS", [self.qubits[flag.slot]], spot, FLAG_TAG)

    def _spot(self, flag: TimedFlag) -> tuple[float, ...]:
        return next((self.coords[tap.wire] for tap in flag.taps if tap.wire in self.coords), ())

    def write(self, body: Sequence[Op | Loop]) -> Iterator[Op | Loop]:
        for item in split_blocks(body):
            if isinstance(item, Loop):
                yield dataclasses.replace(item, body=tuple(self.write(item.body)))
            else:
                yield from self._block(self.indices[item[0]])

    def _block(self, index: int) -> Iterator[Op]:
        block = self.host.blocks[index]
        packed = self.timetable.blocks[index]
        following = [k for k, before in enumerate(self.predecessors) if index in before and k not in self.timeless]
        detectors: list[Op] = []
        noisy_ops = list(self._noisy_ops(index, detectors))
        closes = bool(following) and not any(_starts_with_tick(self.host.blocks[k].ops) for k in following)
        by_layer = defaultdict(list)
        for _, layer, noisy_op in noisy_ops:
            by_layer[layer].append(noisy_op)
        if self.timetable.slides and (noisy_ops or any(map(takes_time, block.ops))):
            ops = layering.in_new_layers(block, packed, by_layer, closes)
        elif noisy_ops and not self.timetable.inline:
            ops = layering.within_layers(packed, by_layer, closes)
        else:
            moments = moment_events(block, self.host.machine.idle_ops)
            ops = list(layering.inline(moments, ((time, noisy_op) for time, _, noisy_op in noisy_ops)))
        if closes and not self.timetable.inline and not _starts_with_tick(reversed(ops)):
            # The last layer would go on into the next block, whose flags could use its qubits again.
            firsts = (layers for k in following for _, layers in self.timetable.blocks[k].flag_layers())
            ops += [Op.of("TICK", (), (), FLAG_TAG)] if any(0 in layers for layers in firsts) else []
        return self._with_detectors(ops, detectors)

    def _noisy_ops(self, index: int, detectors: list[Op]) -> Iterator[tuple[float, int, NoisyOp]]:
        """The flags' operations with their times and layers, and the resets that the following blocks leave here."""
        around = self.host.machine.own.around
        packed = self.timetable.blocks[index]
        timed = list(packed.flag_layers())
        resets = {(self.qubits[flag.slot], layers[0]): flag.start for flag, layers in timed}
        for later in (k for k, before in enumerate(self.timetable.packer.resetting) if index in before):
            for flag, layers in self.timetable.blocks[later].flag_layers():
                if layers[0] == packing.HOISTED:
                    last_slow = int(packed.layers[packed.events.kinds >= packing.SLOW].max())
                    resets[self.qubits[flag.slot], last_slow] = flag.start
        for flag, layers in timed:
            q = self.qubits[flag.slot]
            for (time, wire, letter), layer in zip(flag.taps, layers[1:], strict=False):
                yield time, layer, around(flag_tap(q, wire if wire >= 0 else self.qubits[~wire], letter))
            is_reset = resets.pop((q, layers[-1]), None) is not None
            noisy_op = around(flag_measurement(q, invert=flag.slot in self.inverted, reset=is_reset))
            detectors.append(self._detector(flag, next(op for op in noisy_op if op.records)))
            yield flag.end, layers[-1], noisy_op
        for (q, layer), time in resets.items():
            if layer != packing.HOISTED:
                yield time, layer, around(flag_reset(q))

    def _detector(self, flag: TimedFlag, measurement: Op) -> Op:
        spot = self._spot(flag)
        detector = Op.of("DETECTOR", (), (*spot, *[0] * self.dimension)[: self.dimension] if spot else (), FLAG_TAG)
        self.measurements.add(measurement)
        self.reads[detector] = [measurement, *(self.host.blocks[flag.block].ops[k] for k in flag.joins)]
        self.slots[detector] = flag.slot
        return detector

    def _with_detectors(self, ops: Iterable[Op], detectors: Sequence[Op]) -> Iterator[Op]:
        """A detector follows the results among which its last one is, and their noise."""
        unread = {detector: set(self.reads[detector]) for detector in detectors}
        readers = defaultdict(list)
        for detector in detectors:
            for result in self.reads[detector]:
                readers[result].append(detector)
        ready: list[Op] = []
        for op in ops:
            if op.name == "TICK" or (op.is_gate and not op.records):
                yield from ready
                ready = []
            yield op
            for detector in readers.get(op, ()):
                unread[detector].discard(op)
                ready += [] if unread[detector] else [detector]
        yield from ready


def _starts_with_tick(ops: Iterable[Op]) -> bool:
    return next((op.name == "TICK" for op in ops if op.name == "TICK" or op.is_gate), True)
