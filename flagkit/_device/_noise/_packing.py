"""Packs gates into layers for a machine, and writes those with TICKs. The gates on each qubit keep their order."""

from __future__ import annotations

import dataclasses
import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import stim

from flagkit._base._errors import InputError
from flagkit._circuit._timeline import Kind, Op
from flagkit._device._noise._schedule import is_slow, latest

_ALIKE = 2.0  # gates share a layer when none lasts more than this many times as long as another


@dataclass(frozen=True)
class Timing:
    """What a machine allows in a layer, which lasts as long as its slowest gate. The default allows everything.

    Attributes:
        couples: Whether two qubits may interact.
        most_parallel: The most gates on several qubits in one layer.
        slow_apart: Whether measurements and resets have layers of their own, even where they take no longer.
        keeps_results: Whether results must keep their order, as those of a loop's body must.
    """

    duration: Callable[[Op], float] = lambda gate: 1.0
    couples: Callable[[int, int], bool] = lambda one, other: True
    most_parallel: int | None = None
    slow_apart: bool = False
    keeps_results: bool = False


def pack(
    ops: Sequence[Op], timing: Timing | None = None, *, late: bool = False, batches: bool = False
) -> dict[Op, int]:
    """The layer of each gate among these operations, in time order and with equal gates side by side.

    Quick gates go first, and so the slow ones gather into few layers. Measurements run early and resets late, so that
    neither idles. A gate that a result controls waits for it.

    Args:
        late: Whether the other gates run as late as they can, and not as early.
        batches: Whether each qubit's first reset is early and its last measurement late instead. That pays on a machine
            whose other qubits suffer while they wait for those.
    """
    packing = _Packing(ops, timing or Timing())
    packing.fill()
    for gate in reversed(packing.gates):
        if late or gate.kind is Kind.RESET or (batches and gate.kind is Kind.MEASURE):
            packing.delay(gate)
    for gate in packing.gates:
        is_first_reset = gate.kind is Kind.RESET and not packing.before[gate]
        is_batched = batches and not packing.after[gate]
        if (batches and is_first_reset) or (gate.kind is Kind.MEASURE and not is_batched):
            packing.hasten(gate)
    numbers = {layer: number for number, layer in enumerate(sorted(set(packing.layers.values())))}
    groups = {gate: ("", "M") if gate in packing.earlier_result else (gate.tag, gate.name) for gate in packing.gates}
    in_order = sorted(packing.gates, key=lambda gate: (packing.layers[gate], groups[gate]))
    return {gate: numbers[packing.layers[gate]] for gate in in_order}


class _Packing:
    """`before` and `after` hold each gate's neighbours in time: on its qubits, and through the results it reads."""

    def __init__(self, ops: Sequence[Op], timing: Timing) -> None:
        self.timing = timing
        self.gates = [op for op in ops if op.is_gate]
        self.before: dict[Op, set[Op]] = {}
        self.after: dict[Op, list[Op]] = {gate: [] for gate in self.gates}
        self.layers: dict[Op, int] = {}
        self._samples: list[Op] = []  # the slowest gate of each layer
        self._joint: Counter[int] = Counter()  # the gates on several qubits in each
        results = [gate for gate in self.gates if gate.records and timing.keeps_results]
        self.earlier_result = dict(zip(results, [None, *results], strict=False))
        self._later_result = dict(itertools.pairwise(results))
        last: dict[int, Op] = {}
        for gate, reads in with_reads(self.gates):
            if len(gate.qubits) == 2 and not timing.couples(*gate.qubits):
                raise InputError(f"{gate.name} joins qubits {gate.qubits}, which have no coupler. Route it first.")
            self.before[gate] = {last[q] for q in gate.qubits if q in last} | set(reads.values())
            for earlier in self.before[gate]:
                self.after[earlier].append(gate)
            last.update(dict.fromkeys(gate.qubits, gate))

    def fill(self) -> None:
        """Layer by layer. Where not every ready gate fits, those with the longest way ahead go first."""
        timing = self.timing
        urgency = dict(zip(self.gates, latest([gate.qubits for gate in self.gates]), strict=True))
        waits = {gate: len(self.before[gate]) for gate in self.gates}
        ready = [gate for gate in self.gates if not waits[gate]]
        while ready:
            layer = len(self._samples)
            due = self._in_turn(ready)
            quickest = min(due, key=lambda gate: (timing.slow_apart and is_slow(gate), timing.duration(gate)))
            longest = _ALIKE * timing.duration(quickest)
            alike = self._in_turn([g for g in due if timing.duration(g) <= longest and self._mixes(g, quickest)])
            alike = alike or [next(gate for gate in due if self.earlier_result.get(gate, gate) not in due)]
            self._samples.append(max(alike, key=timing.duration))
            for gate in sorted(alike, key=urgency.__getitem__):
                if self._fits(gate, layer):
                    self._put(gate, layer)
                    for later in self.after[gate]:
                        waits[later] -= 1
                        ready += [] if waits[later] else [later]
            ready = [gate for gate in ready if gate not in self.layers]

    def _in_turn(self, gates: list[Op]) -> list[Op]:
        """Without the measurements that would overtake an earlier one, where results keep their order."""
        waiting = {gate for gate in gates if gate in self.earlier_result}
        turn = next((g for g in waiting if (before := self.earlier_result[g]) is None or before in self.layers), None)
        while turn in waiting:
            waiting.remove(turn)
            turn = self._later_result.get(turn)
        return [gate for gate in gates if gate not in waiting]

    def delay(self, gate: Op) -> None:
        end = min((self.layers[later] for later in self.after[gate]), default=len(self._samples))
        if later := self._later_result.get(gate):
            end = min(end, self.layers[later] + 1)
        self._move(gate, range(end - 1, self.layers[gate], -1))

    def hasten(self, gate: Op) -> None:
        start = max((self.layers[earlier] + 1 for earlier in self.before[gate]), default=0)
        if earlier := self.earlier_result.get(gate):
            start = max(start, self.layers[earlier])
        self._move(gate, range(start, self.layers[gate]))

    def _move(self, gate: Op, layers: range) -> None:
        if (layer := next((layer for layer in layers if self._fits(gate, layer)), None)) is not None:
            self._joint[self.layers[gate]] -= len(gate.qubits) > 1
            self._put(gate, layer)

    def _put(self, gate: Op, layer: int) -> None:
        self.layers[gate] = layer
        self._joint[layer] += len(gate.qubits) > 1

    def _fits(self, gate: Op, layer: int) -> bool:
        """Whether the layer has room for it, and is of its kind."""
        sample = self._samples[layer]
        has_room = len(gate.qubits) < 2 or self._joint[layer] < (self.timing.most_parallel or math.inf)
        own = self.timing.duration(gate)
        slowest = self.timing.duration(sample)
        return has_room and self._mixes(gate, sample) and own <= _ALIKE * slowest and slowest <= _ALIKE * own

    def _mixes(self, gate: Op, other: Op) -> bool:
        return not self.timing.slow_apart or is_slow(gate) == is_slow(other)


def with_reads(ops: Sequence[Op]) -> Iterator[tuple[Op, dict[int, Op]]]:
    """Each operation, with the measurement that each of its look-backs reads, if that is among these."""
    results: list[Op] = []
    for op in ops:
        yield op, {offset: results[offset] for offset in op.lookbacks if -offset <= len(results)}
        if op.records:
            results.append(op)


def in_layers(ops: Sequence[Op], layers: Mapping[Op, int]) -> list[Op]:
    """Gates and annotations without TICKs, written with a TICK between layers, in the order of `layers`.

    Annotations keep their order, and each follows the results that it reads. Look-backs follow results that move.
    """
    reads = dict(with_reads(ops))
    by_layer: dict[int, list[Op]] = defaultdict(list)
    for gate, layer in layers.items():
        by_layer[layer].append(gate)
    layer = min(by_layer, default=0)
    for annotation in (op for op in ops if not op.is_gate):
        layer = max([layer, *(layers[read] for read in reads[annotation].values())])
        by_layer[layer].append(annotation)
    counts = dict(zip(ops, itertools.accumulate((op.records for op in ops), initial=0), strict=False))
    written: list[Op] = []
    places: dict[Op, int] = {}
    for layer in sorted(by_layer):
        written += [Op.of("TICK")] if written else []
        for op in by_layer[layer]:
            moved = {old: old + counts[op] - len(places) for old in op.lookbacks}
            moved |= {old: places[read] - len(places) for old, read in reads[op].items()}
            targets = (stim.target_rec(moved[t.value]) if t.is_measurement_record_target else t for t in op.targets)
            written.append(dataclasses.replace(op, targets=tuple(targets)) if moved else op)
            if op.records:
                places[op] = len(places)
    return written
