"""Candidate flags: sets of taps that do nothing, and catch much of a sample of the failing fault sets."""

from __future__ import annotations

import bisect
import functools
import random
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from flagkit._base._gf2 import bits
from flagkit._base._jit import Floats, Ints
from flagkit._base._pauli import (
    letter_of,
)
from flagkit._faults._search import unpack
from flagkit._faults._table import (
    Opcode,
    Sweep,
    opcodes,
    struck_wires,
)
from flagkit._synthesis._design._candidates._commuting import CommutingFlags
from flagkit._synthesis._design._candidates._light_flags import Shortlist, Space, Worth, eliminate, find_light_flags
from flagkit._synthesis._design._candidates._spreading import SampledSets, Spread, SweptTape, spread
from flagkit._synthesis._design._model._host import BlockRun, FlaggedTape, Host
from flagkit._synthesis._design._model._layout import TimedFlag, free_slot
from flagkit._synthesis._design._model._rules import Rules
from flagkit._synthesis._design._model._sites import Sites
from flagkit._synthesis._design._model._tuning import TUNING

_KEPT_PER_LENGTH = 2  # flags of each number of taps
_MAX_HOPS = 9
_FLAG_HOPS = 2  # how far any flag is taken to be from any qubit
_RECREATED = 2 / 15  # the share of a tap's noise that leaves one given Pauli on its wire, and the flag as it was


class FailingSample(NamedTuple):
    """Failing sets of one part, as rows of mechanisms padded with -1, and their shares of the harm."""

    sweep: Sweep
    sets: Ints
    shares: Floats


class Ranking(NamedTuple):
    """How candidates are ranked and how hard they are sought.

    Attributes:
        power: Gain is the fall in harm to this power. Small powers favour flags that finish the job.
        price: A cost for each flag, besides its taps. Infinite when taps are free.
        words: The size of the sample of failing sets, in words of 64.
        steps: Of the search for light flags.
    """

    power: float = TUNING.first_power
    price: float = 0.0
    max_taps: int = TUNING.max_taps
    words: int = 2
    steps: int = 120


class Proposer:
    """Spreads a sample of the failing sets through the tape once, and then proposes flags near any of their faults."""

    def __init__(
        self,
        host: Host,
        rules: Rules,
        flagged: FlaggedTape,
        part: int,
        failing: FailingSample,
        ranking: Ranking,
        rng: random.Random,
    ) -> None:
        self.host = host
        self.rules = rules
        self.flagged = flagged
        self.part = part
        self.ranking = ranking
        self.rng = rng
        (table, mechanism_of, _), sets, shares = failing
        code = flagged.instructions.code
        count = 64 * ranking.words
        self.numbers = np.random.default_rng(rng.getrandbits(64))
        ends = shares.cumsum()
        samples = sets[np.searchsorted(ends, (np.arange(count) + rng.random()) * (ends[-1] / count * (1 - 1e-12)))]
        is_site = opcodes(code) == Opcode.SITE
        self.marks = (is_site | (opcodes(code) == Opcode.RESULT)).cumsum()
        self.frames = np.zeros((self.marks[-1] + 1, 2, ranking.words), dtype=np.int64)
        self.places = np.full(samples.shape, -1)
        thresholds = table.mass[samples] * self.numbers.random(samples.shape) * (1 - 1e-9)
        tape = SweptTape(code, host.channels_of(flagged), host.num_rows(flagged), mechanism_of, len(table.mass))
        spread(tape, SampledSets(samples, thresholds), Spread(self.marks, self.frames, self.places))
        self.mechanisms = mechanism_of.reshape(-1, 16)[:, 1:4]
        self.place_of = (is_site | (opcodes(code) == Opcode.FAULT)).cumsum() - 1
        # A tap brings back, unflagged, each Pauli at its site. This is what that costs, in samples.
        involved = np.bincount(sets.ravel() + 1, np.repeat(shares, sets.shape[1]), len(table.mass) + 1)[1:]
        self.slopes = np.append(
            involved / table.mass * (count * _RECREATED * host.flag_instructions.tap_noise / ends[-1]), 0
        )
        self._sites: dict[int, Sites] = {}
        self.work = 30 * len(code) + 150_000

    def focus(self) -> tuple[BlockRun, float, int] | None:
        """A fault of a failing set: its run, its time in that, and a row that it strikes."""
        places = self.places[self.places >= 0]
        if not len(places):
            return None
        place = places[self.rng.randrange(len(places))]
        time = self.flagged.instructions.times[place]
        rows = struck_wires(self.flagged.instructions.code[place]).tolist()
        index = max(bisect.bisect_left(self.host.runs, time, key=lambda run: run.offset) - 1, 0)
        run = self.host.runs[index]
        return run, float(time - run.offset), self.rng.choice([row for row in rows if row] or [0])

    def candidates(self, run: BlockRun, time: float, row: int) -> list[tuple[float, TimedFlag]]:
        """Flags in the given run, each with an estimate of its gain for its cost."""
        if run.offset not in self._sites:
            self._sites[run.offset] = Sites(self.host, self.flagged, run)
        sites = self._sites[run.offset]
        ranking = self.ranking
        chosen = self._choose(sites, time, row)
        gauges = sites.gauges
        if len(gauges) > TUNING.max_gauges:
            gauges = np.sort(gauges[np.abs(sites.times[gauges] - time).argsort(kind="stable")[: TUNING.max_gauges]])
        mechanisms = self.mechanisms[self.place_of[sites.first + sites.at[chosen]]]
        basis = self._cancelling_sets(sites, chosen, gauges, mechanisms)
        if not len(basis):
            return []
        words = (len(chosen) + 63) // 64
        count = 64 * ranking.words
        penalty = self.slopes[mechanisms].sum(axis=1) * self.rng.choice(TUNING.own_noise_weights)
        gains = 1 - (1 - np.arange(count + 2).clip(max=count) / count) ** ranking.power
        costs = np.array([n + ranking.price if ranking.price < np.inf else 1.0 for n in range(ranking.max_taps + 1)])
        pool = np.zeros((ranking.max_taps + 1, _KEPT_PER_LENGTH, basis.shape[1]), dtype=np.int64)
        scores = np.zeros(pool.shape[:2])
        steps = min(ranking.steps, 4 * len(basis))
        state = np.array([self.rng.getrandbits(62)])
        space = Space(basis, words, ranking.words)
        find_light_flags(space, Worth(penalty, gains, costs), Shortlist(pool, scores), steps, state)
        self.work += 250_000 + steps * basis.size // 2
        found = []
        for flat in (-scores.ravel()).argsort(kind="stable")[: TUNING.candidates].tolist():
            if scores.flat[flat] > 0:
                vector = pool[divmod(flat, _KEPT_PER_LENGTH)]
                xs = unpack(vector[:words])
                zs = unpack(vector[words : 2 * words])
                letters = {int(chosen[k]): letter_of(xs >> k, zs >> k) for k in bits(xs | zs)}
                flag = TimedFlag(run.block, self.slot, sites.place(letters, self.rng), part=self.part)
                flag = sites.relying(flag, [gauges[k] for k in bits(unpack(vector[2 * words + ranking.words :]))])
                if housed := self.rules.housed(flag, self.flagged.flags, self.host.blocks, self.rng):
                    found.append((float(scores.flat[flat]), housed))
        return found

    def commuting(self, source: CommutingFlags, run: BlockRun, time: float, row: int, count: int) -> list[TimedFlag]:
        """Commuting flags around up to `count` windows on the wire of a fault."""
        found = []
        for _ in range(count if row in self.host.wires and "commuting" in self.rules.kinds else 0):
            window = source.around(run.block, self.host.wire(row), time, self.rng)
            if window and (taps := source.taps(window, self.rng)):
                flag = TimedFlag(run.block, self.slot, taps, part=self.part)
                found.append(self.rules.housed(flag, self.flagged.flags, self.host.blocks, self.rng))
        return list(filter(None, found))

    @functools.cached_property
    def slot(self) -> int:
        return free_slot(self.flagged.flags)

    def _choose(self, sites: Sites, time: float, row: int) -> Ints:
        """The sites to work with: those that the rules allow together, and of those the nearest or a random few."""
        host = self.host
        rng = self.rng
        allowed = np.arange(len(sites.at))
        wire = host.wire(row) if row in host.wires or row >= host.tape.num_rows else None
        if not len(allowed):
            return allowed
        if wire is None or rng.random() < TUNING.other_wire_chance:
            wire = host.wire(int(rng.choice(sites.rows)))
        if self.rules.spares:
            near = [wires for wires in self.rules.spares.values() if wire in wires] or [*self.rules.spares.values()]
            wires = rng.choice(near)
            taps = [q for q in wires if q in host.tape.rows] + [~f.slot for f in self.flagged.flags if f.home in wires]
            if taps and wire not in taps:
                wire = rng.choice(sorted(taps))
            allowed = np.isin(sites.rows, [host.row(q) for q in taps]).nonzero()[0]
        if self.rules.one_wire:
            allowed = allowed[sites.rows[allowed] == host.row(wire)]
        if len(allowed) <= TUNING.max_sites:
            return allowed
        if host.problem.goal.name == "budget":
            # The best flags of a budget span the whole circuit, so their taps lie near its two ends.
            middle = (sites.lows + sites.highs) / 2
            distance = np.minimum(middle, sites.highs.max() - middle) * self.numbers.exponential(size=len(middle))
        else:
            late = np.maximum(sites.lows - time, time - sites.highs).clip(min=0)
            hops = _hops(host, sites.run.block, self._anchor(wire))[sites.rows.clip(max=host.tape.num_rows)]
            distance = (
                hops
                + late * (rng.uniform(0, TUNING.max_time_weight) / (1 + np.median(late)))
                + self.numbers.random(len(late))
            )
        nearest: Ints = allowed[distance[allowed].argsort(kind="stable")[: TUNING.max_sites]]
        return nearest

    def _anchor(self, wire: int) -> int:
        """A qubit of the input that a wire is, or taps."""
        while wire < 0:
            wire = max(tap.wire for flag in self.flagged.flags if flag.slot == ~wire for tap in flag.taps[:1])
        return wire

    def _cancelling_sets(self, sites: Sites, chosen: Ints, gauges: Ints, mechanisms: Ints) -> Ints:
        """A basis of the flags on the chosen sites, as rows of X sites, Z sites, caught samples and gauges."""
        n = len(chosen)
        words = (len(chosen) + 63) // 64
        catch_words = self.ranking.words
        signatures = sites.signatures(chosen, gauges, self.rng)
        # Where a part sees only one kind of error, as in CSS circuits, only taps of the other kind can catch it.
        unseen = mechanisms < 0
        if self.rng.random() > (TUNING.split_one_kind_chance if len(self.host.parts) > 1 else TUNING.one_kind_chance):
            unseen[:] = False
        both = unseen.sum(axis=1) != 1
        site, letter = (unseen | np.outer(both, [True, True, False])).nonzero()
        keep = ~(both[site] & (letter == 2))
        order = self.numbers.permutation(int(keep.sum()))
        site = site[keep][order]
        letter = letter[keep][order] + 1
        x = -(letter & 1)[:, None]
        z = -(letter >> 1)[:, None]
        width = signatures.shape[2]
        ends = np.cumsum([width, words, words, catch_words, (len(gauges) + 63) // 64]).tolist()
        matrix = np.zeros((len(gauges) + len(site), ends[-1]), dtype=np.int64)
        top = matrix[: len(gauges)]
        bottom = matrix[len(gauges) :]
        numbered = np.arange(len(gauges))
        results = sites.results(gauges)
        top[:, :width] = signatures[n:, 0]
        top[:, ends[2] : ends[3]] = self.frames[self.marks[sites.first + results], 0] * (results >= 0)[:, None]
        top[numbered, ends[3] + (numbered >> 6)] = 1 << (numbered & 63)
        frames = self.frames[self.marks[sites.first + sites.at[chosen[site]]]]
        numbered = np.arange(len(site))
        bottom[:, :width] = signatures[site, 0] & x ^ signatures[site, 1] & z
        bottom[:, ends[2] : ends[3]] = frames[:, 1] & x ^ frames[:, 0] & z
        bottom[numbered, ends[0] + (site >> 6)] = (letter & 1) << (site & 63)
        bottom[numbered, ends[1] + (site >> 6)] = (letter >> 1) << (site & 63)
        self.work += len(matrix) * matrix.size // 16 + 2 * len(sites.code) * width
        return np.ascontiguousarray(bottom[eliminate(matrix, width)[len(gauges) :] == 1, width:])


@functools.lru_cache(maxsize=256)
def _hops(host: Host, block: int, source: int) -> Floats:
    """For each row, the gates between its qubit and `source`. The last entry stands for every flag."""
    neighbours: dict[int, set[int]] = defaultdict(set)
    for op in host.blocks[block].ops:
        for q in op.qubits if op.is_gate and len(op.qubits) > 1 else ():
            neighbours[q].update(op.qubits)
    hops = np.full(host.tape.num_rows + 1, float(_MAX_HOPS))
    hops[-1] = _FLAG_HOPS
    layer = {source}
    seen = {source}
    for distance in range(_MAX_HOPS):
        hops[[host.row(q) for q in layer]] = distance
        layer = {q for near in layer for q in neighbours[near]} - seen
        seen |= layer
    return hops
