"""Tells the channels that belong to a gate from those of a qubit that idles."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from flagkit._circuit._timeline import Kind, Op
from flagkit._device._noise._channels import FLIPS, ONE_QUBIT_CHANNELS, Channel, class_after
from flagkit._device._noise._idling import Gap
from flagkit._device._noise._schedule import Layer, takes_time

_FUSED = 64  # Stim fuses equal gates, so a channel on two qubits can belong to any of a qubit's last gates


@dataclass
class Owners:
    """The channels before and after each gate, and the others.

    Attributes:
        loose: By layer, then by qubit and the number of that qubit's gates before them in the layer.
    """

    before: dict[Op, list[Channel]] = field(default_factory=lambda: defaultdict(list))
    after: dict[Op, list[Channel]] = field(default_factory=lambda: defaultdict(list))
    loose: dict[Layer, dict[tuple[int, int], list[Op]]] = field(default_factory=lambda: defaultdict(dict))


class _Interval(NamedTuple):
    """One qubit between two of its gates, or the layer's edges, with the one-qubit channels there."""

    layer: Layer
    qubit: int
    number: int
    last: Op | None
    next: Op | None
    channels: list[Op]
    idles: bool


def find_owners(layers: Sequence[Layer], gaps: Sequence[list[Gap]]) -> Owners:
    """Where a qubit does not idle, its channels are its gates'. Where it does, a gate owns as many as is usual."""
    owners = Owners()
    stretches = [each for pair in zip(layers, gaps, strict=True) for each in _stretches(*pair, owners)]
    counts: dict[str, Counter[int]] = defaultdict(Counter)
    for stretch in stretches:
        _take_flips(stretch, owners)
        if stretch.last and not stretch.idles:
            counts[class_after(stretch.last)][len(stretch.channels)] += 1
    done: set[tuple[Op, int]] = set()
    for stretch in stretches:
        gate = stretch.last
        owned = 0
        if gate and takes_time(gate):
            usual = counts[class_after(gate)] or Counter([1 if len(gate.qubits) == 1 else 0])
            owned = usual.most_common(1)[0][0] if stretch.idles else len(stretch.channels)
            if (gate, stretch.qubit) not in done:
                owners.after[gate] += [_template(op, gate) for op in stretch.channels[:owned]]
            done.add((gate, stretch.qubit))
        loose = [op for op in stretch.channels[owned:] if op.name in ONE_QUBIT_CHANNELS]
        owners.loose[stretch.layer][stretch.qubit, stretch.number] = loose
    return owners


def _take_flips(stretch: _Interval, owners: Owners) -> None:
    """A flip just before a measurement is that measurement's, unless it is the only noise of a reset."""
    gate = stretch.next
    channels = stretch.channels
    if gate and gate.records and channels and channels[-1].name in FLIPS:
        follows_reset = stretch.last is not None and class_after(stretch.last) == "reset"
        if len(channels) > 1 or not follows_reset:
            owners.before[gate] = [_template(channels.pop(), gate)]


def _stretches(layer: Layer, gaps: Sequence[Gap], owners: Owners) -> Iterator[_Interval]:
    """Also gives the channels on two qubits to their gates."""
    slots = {slot.position: slot for slot in layer.slots}
    gap_ends = {(gap.qubit, gap.position) for gap in gaps}
    last_gap = {gap.qubit: gap.position for gap in gaps}
    gates: dict[int, list[Op]] = defaultdict(list)
    since: dict[int, int] = {}
    channels: dict[int, list[Op]] = defaultdict(list)
    paired: dict[Op, list[Channel]] = defaultdict(list)

    def close(q: int, following: Op | None, idles: bool) -> _Interval:
        return _Interval(
            layer, q, len(gates[q]), gates[q][-1] if gates[q] else None, following, channels.pop(q, []), idles
        )

    for position, op in enumerate(layer.items):
        if position in slots:
            for q in slots[position].qubits:
                yield close(q, slots[position].op, (q, position) in gap_ends)
                gates[q].append(slots[position].op)
                since[q] = position
        elif isinstance(op, Op) and op.kind is Kind.NOISE and op.is_noisy and op.targets[0].pauli_type == "I":
            if len(op.qubits) == 1:
                channels[op.qubits[0]].append(op)
            elif fits := [gate for gate in gates[op.qubits[0]][-_FUSED:] if set(op.qubits) <= set(gate.qubits)]:
                paired[fits[-1]].append(_template(op, fits[-1]))
    for q in sorted(gates.keys() | channels.keys()):
        yield close(q, None, last_gap.get(q, -1) > since.get(q, -1))
    owners.after.update(paired)


def _template(op: Op, gate: Op) -> Channel:
    places = tuple(gate.qubits.index(q) for q in op.qubits if q in gate.qubits)
    if op.records:
        # A herald would add a record, so a flag gets the same errors unheralded.
        return Channel("PAULI_CHANNEL_1", op.args[1:] or (op.args[0] / 4,) * 3, places)
    return Channel(op.name, op.args, places)
