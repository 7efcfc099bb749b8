"""Faults that exclude each other: the outcomes of one channel, or of one chain of ELSE_CORRELATED_ERRORs.

Where the product of any two outcomes is an outcome too, as in depolarizing noise, no smallest set holds two of them.
Only the other channels need care.
"""

from __future__ import annotations

import dataclasses
import itertools
from collections.abc import Sequence

import numpy as np

from flagkit._base._jit import Floats, Ints
from flagkit._circuit._timeline import Timeline
from flagkit._faults._table._instructions import (
    Opcode,
    channel_numbers,
    opcodes,
)
from flagkit._faults._table._parts import Sweep
from flagkit._faults._table._tape import Tape

FREE = -1  # the group of a fault that needs no care


def exclusive_groups(tape: Tape, timeline: Timeline) -> Ints:
    """For each origin of a tape, a number that it shares with all that it excludes, or FREE."""
    is_closed = np.array([_is_closed(weights) for weights in tape.channels], dtype=np.bool_)
    channels = channel_numbers(tape.code)[opcodes(tape.code) == Opcode.FAULT]
    groups: Ints = np.where(is_closed[channels], FREE, np.arange(len(channels)))
    if any(op.name == "ELSE_CORRELATED_ERROR" for op in timeline.program.ops()):
        head = 0
        heads = {}
        for index, step in enumerate(timeline.steps):
            if step.op.name == "E":
                head = index
            elif step.op.name == "ELSE_CORRELATED_ERROR":
                heads[head] = heads[index] = head
        for place, origin in enumerate(tape.origins):
            if origin.step in heads:
                groups[place] = len(channels) + heads[origin.step]
    return groups


def _is_closed(weights: Floats) -> bool:
    outcomes = {0, *weights.nonzero()[0].tolist()}
    return all(a ^ b in outcomes for a, b in itertools.combinations(outcomes, 2))


def find_clash(groups: Ints, faults: Sequence[int]) -> tuple[int, int] | None:
    """Two of the faults that cannot both happen."""
    pairs = itertools.combinations(faults, 2)
    return next(((a, b) for a, b in pairs if groups[a >> 4] == groups[b >> 4] != FREE), None)


def always_detected(groups: Ints, sweep: Sweep) -> list[int]:
    """The faults that light a detector which only their rivals could put out, such as the herald of an erasure."""
    table = sweep.table
    faults = (sweep.mechanism_of >= 0).nonzero()[0]
    owners = np.repeat(np.arange(len(table.mass)), np.diff(table.ptr))
    found: list[int] = []
    while True:
        mechanisms = sweep.mechanism_of[faults]
        extremes = []
        for reduce, start in (np.minimum, np.iinfo(np.int64).max), (np.maximum, FREE):
            by_mechanism = np.full(len(table.mass), start)
            by_detector = np.full(table.num_dets, start)
            reduce.at(by_mechanism, mechanisms, groups[faults >> 4])
            reduce.at(by_detector, table.dets, by_mechanism[owners])
            extremes.append(by_detector)
        lowest, highest = extremes
        is_private = (lowest == highest) & (highest != FREE)
        is_caught = np.isin(mechanisms, owners[is_private[table.dets]])
        if not is_caught.any():
            return found
        found += faults[is_caught].tolist()
        faults = faults[~is_caught]


def without_faults(tape: Tape, faults: Sequence[int]) -> Tape:
    """The tape on which these faults cannot happen. The others keep their numbers."""
    banned = np.array(faults, dtype=np.int64)
    places, place_of = np.unique(banned >> 4, return_inverse=True)
    instructions = (opcodes(tape.code) == Opcode.FAULT).nonzero()[0][places]
    channels = tape.channels[channel_numbers(tape.code)[instructions]]
    channels[place_of, banned & 15] = 0
    code = tape.code.copy()
    channel_numbers(code)[instructions] = len(tape.channels) + np.arange(len(places))
    return dataclasses.replace(tape, code=code, channels=np.concatenate([tape.channels, channels]))
