"""The sites of one run of a block, and the sets of taps on them that do nothing."""

from __future__ import annotations

import dataclasses
import math
import random
from collections.abc import Sequence

import numpy as np

from flagkit._base._jit import Floats, Ints
from flagkit._faults._table import (
    Opcode,
    first_rows,
    opcodes,
    operands,
)
from flagkit._synthesis._design._model._host import BlockRun, FlaggedTape, Host
from flagkit._synthesis._design._model._layout import TimedFlag, TimedTap
from flagkit._synthesis._design._model._signatures import find_signatures

_NARROWEST = 1e-5  # a site between taps that are closer than this has no room for another


class Sites:
    """The stretches of wire between gates. Site k lies on the rows `rows[k]`, from time `lows[k]` to `highs[k]`.

    Attributes:
        first: The instruction at which the run's stretch of tape, `code`, begins.
        at: Each site's instruction within that stretch.
        gauges: The instructions, likewise, of the stabilizers on which a flag may rely.
    """

    def __init__(self, host: Host, flagged: FlaggedTape, run: BlockRun, *, walls: bool = False) -> None:
        self.host = host
        self.flagged = flagged
        self.run = run
        block = host.blocks[run.block]
        times = -flagged.instructions.times
        # Only a block that runs once, at the very start, can rely on the stabilizers of the input.
        start = -1 if run.offset == 0 and block.runs == 1 else run.offset
        self.first, last = np.searchsorted(times, [-run.offset - block.span, -start]).tolist()
        self.code = flagged.instructions.code[self.first : last]
        self.times: Floats = -times[self.first : last] - run.offset
        markers = (opcodes(self.code) >= Opcode.SITE).nonzero()[0]
        markers = markers[first_rows(self.code)[markers].argsort(kind="stable")]
        rows = first_rows(self.code)[markers]
        highs = self.times[markers]
        lows = np.append(np.where(rows[1:] == rows[:-1], highs[1:], 0), 0)
        is_open = (walls | (opcodes(self.code)[markers] == Opcode.SITE)) & (highs - lows > _NARROWEST)
        self.at: Ints = markers[is_open]
        self.rows: Ints = rows[is_open]
        self.lows: Floats = lows[is_open]
        self.highs: Floats = highs[is_open]
        self.gauges: Ints = (opcodes(self.code) == Opcode.GAUGE).nonzero()[0]

    def signatures(self, sites: Ints, gauges: Ints, rng: random.Random) -> Ints:
        """Those of X and Z at each site, then those of the gauges. A false cancellation has a chance below 2**-60."""
        targets = np.full(len(self.code), -1)
        targets[np.concatenate([self.at[sites], gauges])] = np.arange(len(sites) + len(gauges))
        words = (2 * len(sites) + len(gauges)) // 64 + 2
        signatures = np.zeros((len(sites) + len(gauges), 2, words), dtype=np.int64)
        state = np.array([rng.getrandbits(62)])
        find_signatures(self.code, self.host.num_rows(self.flagged), targets, state, signatures)
        return signatures

    def results(self, gauges: Ints) -> Ints:
        """For each gauge that is a measurement, the instruction of its result. For the others, -1."""
        results = np.append((opcodes(self.code) == Opcode.RESULT).nonzero()[0], -1)
        return np.where(operands(self.code)[gauges] >= 0, results[np.searchsorted(results[:-1], gauges) - 1], -1)

    def relying(self, flag: TimedFlag, gauges: Sequence[int]) -> TimedFlag:
        """The flag, once it relies on these gauges."""
        records = [record for record in operands(self.code)[gauges].tolist() if record >= 0] if gauges else []
        joins = tuple(sorted(self.host.step_of_record[record] - self.run.step for record in records))
        return dataclasses.replace(flag, joins=joins, verifies=bool(gauges))

    def place(self, letters: dict[int, str], rng: random.Random) -> tuple[TimedTap, ...]:
        """Times for taps on the given sites: as close together as they can be, and otherwise in a random order."""
        spans = [(self.lows.item(site), self.highs.item(site)) for site in letters]
        opens = max(low for low, _ in spans)
        closes = min(high for _, high in spans)
        if opens < closes:
            opens = closes = opens + (closes - opens) * (0.05 + 0.9 * rng.random())
        taps = []
        for (site, letter), (low, high) in zip(letters.items(), spans, strict=True):
            low = max(low, math.ceil(closes) - 1)
            high = min(high, int(opens) + 1)
            time = low + (high - low) * (0.05 + 0.9 * rng.random())
            if abs(time - round(time)) < 1e-4 < (high - low) / 100:
                time += 2e-4
            taps.append(TimedTap(time, self.host.wire(self.rows.item(site)), letter))
        return tuple(sorted(taps))
