"""A quick estimate of the error rate of a round, with the X and the Z errors of a CSS code judged apart."""

from __future__ import annotations

import functools
import itertools
import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from flagkit._analysis._estimate import MAX_PAIRED, least_failing, lesser_halves, pair_rate
from flagkit._base._stopping import check_deadline
from flagkit._circuit._codes import Code
from flagkit._device._noise import NoiseModel
from flagkit._faults._search import Ball, Clusters, Table, Undetected
from flagkit._synthesis._build._memories._hooks import is_pure
from flagkit._synthesis._build._memories._round import Round
from flagkit._synthesis._network import Effects, effects_on

_ROUNDS = 2  # in the table. A failing set seldom spans more
_COUNTING_WORK = 2e8
_LISTING_WORK = 3e7  # for the failing sets of one size
_MAX_ORDER = 3
_TINY = 1e-300


class Scorer:
    """An effect is a bit mask: the logical operators that flip, the detectors of this round, and those of the next.

    Attributes:
        work: A deterministic measure of the time spent, in units of about a nanosecond.
    """

    def __init__(self, code: Code, noise: NoiseModel, distance: int, most_flags: int, bases: str = "XZ") -> None:
        self.code = code
        self.noise = noise
        self.distance = distance
        self.work = 0.0
        self._logical_bits = 2 * code.k
        self._width = len(code.checks) + most_flags
        logicals = enumerate((*code.logical_xs, *code.logical_zs))
        next_checks = enumerate(code.checks, self._logical_bits + self._width)
        self._left = effects_on(code.n, (*logicals, *next_checks))  # of each Pauli that the round leaves
        self._bases = bases if all(map(is_pure, code.checks)) else ""

    @functools.cached_property
    def order(self) -> int:
        """The number of faults in the errors that count: half the code's distance, rounded up."""
        low = self._logical_bits
        effects = {effect for left in self._left for effect in left.values()} - {0}
        table = Table.of([(effect >> low, effect % (1 << low)) for effect in sorted(effects)])
        return (max(self.distance, least_failing(table, _LISTING_WORK) or 1) + 1) // 2

    def log_rate(self, round: Round) -> float | None:
        """None where the failing sets are too many to list, since a sample of them cannot tell two rounds apart."""
        rates = []
        for table in self._tables(round):
            if (rate := self._rate(table)) is None:
                return None
            rates.append(rate)
        # The worse basis counts most, but a gain in the other must still show.
        return math.log(_TINY + math.hypot(*rates))

    def shortfall(self, round: Round) -> float:
        """Zero if no set of too few faults is found to fail. Smaller sets count for far more than many sets do."""
        total = 0.0
        for table in self._tables(round):
            clusters = Clusters(table._replace(mass=np.ones(len(table.mass))), Ball([], table.logical.shape[1]))
            for size in range(1, self.distance):
                check_deadline()
                tally = clusters.tally(size, max_work=_COUNTING_WORK)
                self.work += 30_000 + tally.work
                if tally.found:
                    total += tally.found * 1000.0 ** (self.distance - 1 - size)
                if tally.found or not tally.complete:
                    break
        return total

    def _rate(self, table: Table) -> float | None:
        if self.order > _MAX_ORDER:
            return None
        if self.order <= 2 and len(table.mass) <= MAX_PAIRED:
            self.work += 100_000 + 20 * len(table.mass) ** 2
            return pair_rate(table, blames=False).rate
        undetected = Undetected(table, np.sqrt(table.mass))
        rate = 0.0
        for size in range(1, 2 * self.order + 1):
            sets, work = undetected.all_sets(size, _LISTING_WORK)
            self.work += 100_000 + 3 * work
            if sets is None:
                return None
            lesser, _ = lesser_halves(sets.members, table.mass, self.order, np.zeros(len(sets.counts)))
            rate += float(lesser.sum())
            self.work += (10 << size) * len(lesser)
        return rate

    def _tables(self, round: Round) -> Iterator[Table]:
        chances = self._chances(round)
        low = self._logical_bits
        for mask in self._masks(round):
            masses: dict[int, float] = defaultdict(float)
            for effect, chance in chances.items():
                masses[effect & mask] += chance
            repeated: dict[tuple[int, int], float] = defaultdict(float)
            for effect, mass in masses.items():
                for time in range(_ROUNDS if effect and mass else 0):
                    repeated[effect >> low << time * self._width, effect % (1 << low)] += mass
            self.work += 300 * len(chances) + 5000 * len(repeated)
            yield Table.of(list(repeated))._replace(mass=np.array(list(repeated.values())))

    def _masks(self, round: Round) -> Iterator[int]:
        """What sees the errors of each part. A flag belongs with the checks that see the hooks which it catches."""
        code = self.code
        if not self._bases:
            yield -1
        for basis in self._bases:
            checks = {code.n + i for i, check in enumerate(code.checks) if check.pauli_indices(basis)}
            flags = {gate.control for gate in round.gates if round.is_link(gate) and gate.target not in checks}
            mask = (1 << code.k) - 1 << (0 if basis == "X" else code.k)
            for ancilla in checks | flags.intersection(round.flags):
                mask |= self._flip(ancilla)
            yield mask

    def _flip(self, ancilla: int) -> int:
        """The effect of a wrong result. A check is compared with its next value, and a flag is not."""
        now = 1 << (self._logical_bits + ancilla - self.code.n)
        return now | now << self._width if ancilla - self.code.n < len(self.code.checks) else now

    def _chances(self, round: Round) -> dict[int, float]:
        """The chance of each effect, found by running the round backwards."""
        noise = self.noise
        chances: dict[int, float] = defaultdict(float)
        effects = {q: dict(left) for q, left in enumerate(self._left)}
        for on in effects.values():
            _depolarize(chances, on, 2 * (noise.idle + noise.wait))
        for ancilla in (*range(self.code.n, round.first_flag), *round.flags):
            flip = self._flip(ancilla)
            effects[ancilla] = {"I": 0, "X": 0, "Y": flip, "Z": flip}
            chances[flip] += noise.measure + noise.reset
        since = dict.fromkeys(effects, len(round.layers))
        for time, layer in reversed(list(enumerate(round.layers))):
            for gate in layer:
                for q in gate[:2]:
                    _depolarize(chances, effects[q], noise.idle * (since[q] - time - 1))
                    since[q] = time
                for one, other in itertools.product(effects[gate.control].values(), effects[gate.target].values()):
                    chances[one ^ other] += noise.two_qubit / 15
                gate.pull(effects[gate.control], effects[gate.target])
        for q, on in effects.items():
            _depolarize(chances, on, noise.idle * since[q])
        self.work += 8000 * len(round.gates)
        return chances


def _depolarize(chances: dict[int, float], effects: Effects, chance: float) -> None:
    for letter in "XYZ" if chance else ():
        chances[effects[letter]] += chance / 3
