"""Merges a block's operations and its flags' into one list: inline, within the input's layers, or in new ones."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence

from flagkit._circuit._timeline import FLAG_TAG, Op
from flagkit._device._noise import takes_time
from flagkit._synthesis._design._model._layout import Block
from flagkit._synthesis._design._timing import _packing as packing
from flagkit._synthesis._design._timing._events import Event
from flagkit._synthesis._design._timing._timetable import Packed

NoisyOp = list[Op]  # one operation of a flag, amid its noise

_TICK = Op.of("TICK")
_FLAG_TICK = Op.of("TICK", (), (), FLAG_TAG)


def inline(moments: Iterable[Event], noisy_ops: Iterable[tuple[float, NoisyOp]]) -> Iterator[Op]:
    """Each operation in the gap of its time."""
    timed = [*((moment.time, moment.ops) for moment in moments), *noisy_ops]
    return (op for _, ops in sorted(timed, key=lambda pair: pair[0]) for op in ops)


def within_layers(packed: Packed, noisy_ops: Mapping[int, Sequence[NoisyOp]], closes: bool) -> list[Op]:
    """The input as it is written, with operations in its layers or in new ones, whose TICKs are tagged as the flags'.

    A new layer at the very end gets a TICK only if it `closes`.
    """
    written: list[Op] = []
    pending = sorted(noisy_ops, reverse=True)
    has_gates = has_flags = False  # of the layer that is being written

    def new_layers(before: float) -> None:
        nonlocal has_gates, has_flags
        while pending and pending[-1] < before:
            written.extend([_FLAG_TICK] if has_gates else [])
            written.extend(_interleave(noisy_ops[pending.pop()]))
            has_gates = has_flags = True

    for event, layer in zip(packed.own, packed.layers.tolist(), strict=False):
        new_layers(layer)
        joining = noisy_ops[pending.pop()] if event.kind != packing.INSTANT and pending[-1:] == [layer] else ()
        is_step = event.kind != packing.INSTANT or any(op.is_gate for op in event.ops)
        if is_step and has_gates and (has_flags or joining):
            written.append(_FLAG_TICK)
            has_gates = has_flags = False
        ticks = event.ops[-1:] if event.ops and event.ops[-1].name == "TICK" else []
        written += [*_joined(event.ops[: len(event.ops) - len(ticks)], joining), *ticks]
        has_gates = not ticks and (has_gates or event.kind != packing.INSTANT)
        has_flags = not ticks and (has_flags or bool(joining))
    is_last_new = bool(pending)
    new_layers(float("inf"))
    return [*written, _FLAG_TICK] if is_last_new and closes else written


def in_new_layers(block: Block, packed: Packed, noisy_ops: Mapping[int, Sequence[NoisyOp]], closes: bool) -> list[Op]:
    """Every gate in its packed layer. A TICK before the block's first gate, or after its last, stays."""
    instants: dict[int, list[Event]] = defaultdict(list)
    gates: dict[int, list[Event]] = defaultdict(list)
    for event, layer in zip(packed.own, packed.layers.tolist(), strict=False):
        (instants if event.kind == packing.INSTANT else gates)[layer].append(event)
    marks = [op.name == "TICK" for op in block.ops if op.name == "TICK" or takes_time(op)] or [False]
    depth = 1 + max([*gates, *noisy_ops], default=-1)
    # A tagged TICK ends the layer before its fence, or its own step of waiting.
    tagged = {layer - 1: event.tick for layer in instants for event in instants[layer] if event.tick}
    tagged |= {layer: event.tick for layer in gates for event in gates[layer] if event.tick}
    written: list[Op] = []
    for layer in range(depth + 1):
        written += [op for event in instants[layer] for op in (*event.ops, *event.annotations, *event.after)]
        if layer == 0 and marks[0]:
            written.append(tagged.get(-1, _TICK))
        if layer < depth:
            written += _joined(_layer(gates[layer]), noisy_ops.get(layer, ()))
            is_flags = layer in noisy_ops and not gates[layer]
            if layer < depth - 1 or marks[-1] or (is_flags and closes):
                written.append(tagged.get(layer, _FLAG_TICK if is_flags else _TICK))
    return written


def _joined(own: Sequence[Op], noisy_ops: Sequence[NoisyOp]) -> list[Op]:
    """The flags' results come first. A loop's first pass then mostly looks as far back as the others."""
    flags = _interleave(noisy_ops)
    return [*flags, *own] if any(op.records for op in flags) else [*own, *flags]


def _layer(events: Sequence[Event]) -> list[Op]:
    """Equal gates and equal channels stand together, so that Stim fuses them. Results keep their order."""
    ordered = [event for event in events if any(op.records or op.lookbacks for op in event.ops)]
    others = sorted(
        (event for event in events if event not in ordered), key=lambda event: [op.name for op in event.ops]
    )
    return [
        *_by_rank(event.before for event in events),
        *(op for event in (*others, *ordered) for op in (*event.ops, *event.annotations)),
        *_by_rank(event.after for event in events),
    ]


def _by_rank(lists: Iterable[Sequence[Op]]) -> list[Op]:
    ranked = [((rank, op.name), op) for ops in lists for rank, op in enumerate(ops)]
    return [op for _, op in sorted(ranked, key=lambda pair: pair[0])]


def _interleave(noisy_ops: Sequence[NoisyOp]) -> list[Op]:
    """Operations on distinct qubits, ordered so that Stim fuses equal gates and then their noise."""
    gates = [next(k for k, op in enumerate(ops) if op.is_gate) for ops in noisy_ops]
    before = _by_rank(ops[:gate] for ops, gate in zip(noisy_ops, gates, strict=True))
    return [*before, *_by_rank(ops[gate:] for ops, gate in zip(noisy_ops, gates, strict=True))]
