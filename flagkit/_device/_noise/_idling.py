"""Which qubits idle, and for how long."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from flagkit._circuit._timeline import Op, Program
from flagkit._device._noise._passes import PassStart
from flagkit._device._noise._schedule import Layer, takes_time


class Gap(NamedTuple):
    """Steps of one layer in which nothing acts on a qubit. Of those `steps`, `waits` measure or reset other qubits.

    Attributes:
        position: The item of the layer before which its noise belongs.
        start: Its first step.
    """

    qubit: int
    steps: int
    waits: int
    position: int
    start: int


def find_gaps(layers: Sequence[Layer], *, first_clock: bool = False) -> Iterator[list[Gap]]:
    """The gaps of each layer. A qubit idles from its first gate on, or from the start of the loop that first uses it.

    A qubit whose last gate is exempt does not idle after it, so that no noise falls behind an ideal readout.
    """
    last_layer = {q: layer for layer in layers for slot in layer.slots for q in slot.qubits}
    live: set[int] = set()
    for layer in layers:
        at_rest = {q for slot in layer.slots for q in slot.qubits if first_clock or last_layer[q] is layer}
        yield _layer_gaps(layer, live, at_rest)
        live.update(q for slot in layer.slots for q in slot.qubits)
        for item in layer.items:
            if isinstance(item, PassStart) and (item.fenced or item.repeats == 1):
                live.update(q for op in Program(item.loop.body).ops() if op.is_gate for q in op.qubits)


def _layer_gaps(layer: Layer, live: Collection[int], at_rest: Collection[int]) -> list[Gap]:
    if not layer.depth:
        return []
    free_from = dict.fromkeys(live, 0)
    gaps = []

    def idle(qubit: int, until: int, position: int) -> None:
        start = free_from.get(qubit, until)
        if start < until:
            waits = layer.slow_before[until] - layer.slow_before[start]
            gaps.append(Gap(qubit, until - start, waits, position, start))

    last_gate: dict[int, Op] = {}
    for slot in layer.slots:
        for q in slot.qubits:
            idle(q, slot.start, slot.position)
            free_from[q] = slot.end
            last_gate[q] = slot.op
    last = layer.items[-1]
    layer_end = len(layer.items) - 1 if not isinstance(last, Op) or last.name == "TICK" else len(layer.items)
    after_gates = max((slot.position + 1 for slot in layer.slots if takes_time(slot.op)), default=layer_end)
    for q in sorted(free_from):
        if q not in last_gate or takes_time(last_gate[q]):
            idle(q, layer.depth, after_gates)
        elif q not in at_rest:
            idle(q, layer.depth, layer_end)
    return gaps
