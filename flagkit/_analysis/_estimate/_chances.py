"""What a table's masses leave out: errors that nearly always happen, faults that exclude each other, and discards."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence

import numpy as np

from flagkit._analysis._estimate._halves import Constraints
from flagkit._circuit._timeline import Timeline
from flagkit._faults._table import FREE, Sweep, Tape, exclusive_groups


def recentred(tape: Tape) -> Tape:
    """Each channel relative to its likeliest outcome. A decoder expects that one, so only the others are faults."""
    channels = tape.channels.copy()
    channels[:, 0] = 1 - channels.sum(axis=1)
    outcomes = np.arange(channels.shape[1]) ^ channels.argmax(axis=1)[:, None]
    channels = np.take_along_axis(channels, outcomes, axis=1).clip(min=0)
    channels[:, 0] = 0
    return dataclasses.replace(tape, channels=channels)


def find_constraints(tape: Tape, timeline: Timeline, sweep: Sweep, vetoes: Sequence[int]) -> Constraints | None:
    """None where faults are independent and no shot is discarded."""
    table = sweep.table
    faults = (sweep.mechanism_of >= 0).nonzero()[0]
    groups = exclusive_groups(tape, timeline)[faults >> 4]
    bound = groups != FREE
    if not bound.any() and not vetoes:
        return None
    constraints = Constraints.none(len(table.mass))
    pairs, rows = np.unique(np.stack([sweep.mechanism_of[faults], groups])[:, bound], axis=1, return_inverse=True)
    masses = np.bincount(rows.ravel(), tape.fault_weights[faults[bound]], pairs.shape[1])
    for row in masses.argsort().tolist():  # each mechanism keeps the group that gives it the most
        mechanism, constraints.groups[pairs[0, row]] = pairs[:, row]
        constraints.shares[mechanism] = masses[row] / table.mass[mechanism]
    codes = np.zeros(table.num_dets, dtype=np.int64)
    codes[list(vetoes)] = np.random.default_rng(0).integers(1, 2**63, len(vetoes))
    running = np.append(0, np.bitwise_xor.accumulate(codes[table.dets]))
    return constraints._replace(vetoes=running[table.ptr[1:]] ^ running[table.ptr[:-1]])
