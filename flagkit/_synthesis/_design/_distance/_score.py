"""How far a flagged tape is from a distance: a weighted sum over its failing fault sets, each part apart."""

from __future__ import annotations

import math

import numpy as np

from flagkit._base._stopping import Clock
from flagkit._faults._search import BallTooLarge, Clusters, Tally
from flagkit._faults._table import STANDARD_P, Sweep
from flagkit._synthesis._design._candidates._propose import FailingSample
from flagkit._synthesis._design._model._host import FlaggedTape, Host
from flagkit._synthesis._design._model._tuning import TUNING

_LOOKAHEAD_BYTES = 2**26
_LANES = 4  # fixed, so that samples do not depend on the machine


class Potential:
    """The potential of a part is the summed weight of its failing sets up to some depth, and 0 once it has none.

    Attributes:
        work: A deterministic measure of the time spent, in units of about a nanosecond.
    """

    def __init__(self, host: Host, faults: int, clock: Clock) -> None:
        self.host = host
        self.faults = faults
        self.clock = clock
        self.work = 0
        self.unit = TUNING.discount * (
            host.flag_instructions.tap_noise or float(host.channels.sum(axis=1).max()) or STANDARD_P
        )
        self.unit *= 4 * host.stride if host.coarse else 1  # a coarse mechanism holds the faults of every pass

    def assess(self, flagged: FlaggedTape, part: int) -> tuple[float, int]:
        """The potential, and the depth to which it counts."""
        if part not in flagged.memo:
            self._count(flagged, part, self._sweep(flagged, part), 0)
        return flagged.memo[part]

    def sample_failing(self, flagged: FlaggedTape, part: int) -> FailingSample | None:
        """A sample of the failing sets, or None if there are none."""
        sweep = self._sweep(flagged, part, sites=True)
        tallies = [tally for tally in self._count(flagged, part, sweep, TUNING.kept_sets) if tally.mass]
        if not flagged.memo[part][0]:
            return None
        width = tallies[-1].sets.shape[1]
        sets = []
        shares = []
        for tally in tallies:
            size = tally.sets.shape[1]
            masses = sweep.table.mass[tally.sets].prod(axis=1)
            sets.append(np.hstack([tally.sets, np.full((len(masses), width - size), -1)]))
            shares.append(masses * (tally.mass / self.unit**size / masses.sum()))
        return FailingSample(sweep, np.concatenate(sets), np.concatenate(shares))

    def measure(self, flagged: FlaggedTape, part: int, depth: int, bound: float) -> float:
        """The potential to a given depth, or infinity once it passes `bound` or if a flag is not deterministic."""
        sweep = self._sweep(flagged, part)
        if not self.host.is_deterministic(sweep, part):
            return math.inf
        clusters = Clusters(sweep.table, self.host.parts[part].ball)
        total = 0.0
        for size in range(1, depth + 1):
            total += self._search(clusters, size, 0, (bound - total) * self.unit**size).mass / self.unit**size
            if total > bound:
                return math.inf
        return total

    def _sweep(self, flagged: FlaggedTape, part: int, *, sites: bool = False) -> Sweep:
        self.clock.check()
        sweep = self.host.sweep(flagged, part, sites=sites)
        self.work += (
            120_000 + 12 * len(sweep.mechanism_of) + 20 * len(flagged.instructions.code) + 30 * len(sweep.table.dets)
        )
        return sweep

    def _count(self, flagged: FlaggedTape, part: int, sweep: Sweep, keep: int) -> list[Tally]:
        clusters = Clusters(sweep.table, self.host.parts[part].ball)
        total = 0.0
        tallies: list[Tally] = []
        for size in range(1, self.faults + 1):
            if total:
                try:
                    clusters.ball.grow(size, _LOOKAHEAD_BYTES)
                except BallTooLarge:
                    break
                tally = clusters.tally(size, keep=keep, max_work=TUNING.lookahead_work)
                self.work += tally.work
                if not tally.complete:
                    break
            else:
                tally = self._search(clusters, size, keep, math.inf)
            # Sets that hold a site's trace of a fault are not real.
            real = tally.mass > 1e-15 * self.unit**size / TUNING.discount**size
            tallies.append(tally if real else tally._replace(mass=0.0))
            total += tallies[-1].mass / self.unit**size
        flagged.memo[part] = total, len(tallies)
        return tallies

    def _search(self, clusters: Clusters, size: int, keep: int, max_mass: float) -> Tally:
        tally = clusters.search(size, self.clock, keep=keep, max_mass=max_mass, lanes=_LANES)
        self.work += tally.work + 15_000
        return tally
