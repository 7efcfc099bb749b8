"""A flagged circuit without its flags."""

from __future__ import annotations

import dataclasses
import itertools
from collections.abc import Collection, Iterator, Sequence

import stim

from flagkit._circuit._timeline import FLAG_TAG, Kind, Loop, Op, Program, op_text
from flagkit._device._noise import read_noise, with_idling, without_idling


class _ReadsFlag(Exception):
    pass


def without_flags(program: Program, kept: Collection[int] = ()) -> Program | None:
    """The circuit without all that is tagged `[flag]`, and without the idle noise of the flags' steps.

    What acts only on the qubits `kept` stays, with its detectors. None when nothing is tagged, or when the rest
    depends on a flag.
    """
    if kept:
        program = Program(tuple(_untagged(program.body, set(kept))), program.name)
    if not any(op.tag == FLAG_TAG and op.is_gate for op in program.ops()):
        return None
    reach = max((-offset for op in program.ops() for offset in op.lookbacks), default=0)
    noise, idle_ops, _ = read_noise(program)
    busy = list(without_idling(program.body, idle_ops))
    own = {q for op in program.ops() if op.is_gate and op.tag != FLAG_TAG for q in op.qubits}
    try:
        stripped = tuple(_strip(list(_tag_leftovers(busy, own)), [], reach, bool(kept)))
    except _ReadsFlag:
        return None
    return with_idling(Program(stripped, program.name), noise)


def _untagged(body: Sequence[Op | Loop], kept: set[int]) -> Iterator[Op | Loop]:
    for item in body:
        if isinstance(item, Loop):
            yield dataclasses.replace(item, body=tuple(_untagged(item.body, kept)))
        else:
            stays = item.tag == FLAG_TAG and item.qubits and kept.issuperset(item.qubits)
            yield dataclasses.replace(item, tag="") if stays else item


def _tag_leftovers(body: Sequence[Op | Loop], own: set[int]) -> Iterator[Op | Loop]:
    """Tags what is there only for the flags: the noise of their qubits, and the TICK of a layer of nothing else."""
    tags: set[str] = set()
    for item in body:
        if isinstance(item, Loop):
            tags = {""}
            yield dataclasses.replace(item, body=tuple(_tag_leftovers(item.body, own)))
            continue
        is_flags_noise = item.kind is Kind.NOISE and bool(item.qubits) and own.isdisjoint(item.qubits)
        is_flags_tick = item.name == "TICK" and tags == {FLAG_TAG}
        yield dataclasses.replace(item, tag=FLAG_TAG) if is_flags_noise or is_flags_tick else item
        if item.name == "TICK":
            tags = set()
        elif item.is_gate:
            tags.add(item.tag)


def _strip(body: Sequence[Op | Loop], kept: list[bool], reach: int, by_results: bool) -> Iterator[Op | Loop]:
    """`kept` says of each earlier record whether it stays. Only its last `reach` entries need to be right.

    With `by_results`, a flag's detector stays if its results do.
    """
    for item in body:
        if isinstance(item, Loop):
            yield from _strip_loop(item, kept, reach, by_results)
            continue
        if item.tag != FLAG_TAG or (by_results and item.lookbacks and all(kept[offset] for offset in item.lookbacks)):
            targets = [_moved(t, kept) if t.is_measurement_record_target else t for t in item.targets]
            yield dataclasses.replace(item, targets=tuple(targets))
        kept += [item.tag != FLAG_TAG] * item.records


def _moved(target: stim.GateTarget, kept: list[bool]) -> stim.GateTarget:
    if not kept[target.value]:
        raise _ReadsFlag
    return stim.target_rec(-sum(kept[target.value :]))


def _strip_loop(loop: Loop, kept: list[bool], reach: int, by_results: bool) -> Iterator[Loop]:
    """The first passes may look back past the loop's start, and so need offsets of their own."""
    passes: list[tuple[int, tuple[Op | Loop, ...]]] = []
    while (left := loop.count - len(passes)) > 0:
        behind = kept[len(kept) - min(reach, len(kept)) :]
        body = tuple(_strip(loop.body, kept, reach, by_results))
        steady = behind == kept[len(kept) - min(reach, len(kept)) :]
        passes.append((left if steady else 1, body))
        if steady:
            break
    for _, equal in itertools.groupby(passes, key=lambda entry: [op_text(op) for op in Program(entry[1]).ops()]):
        counts, bodies = zip(*equal, strict=True)
        if bodies[0]:
            yield dataclasses.replace(loop, count=sum(counts), body=bodies[0])
