"""Sampling by number of faults. A rate is the sum over k of P(k faults at p) times the rate given k faults.

The first factor is known exactly. The second is found once for all p: by listing every set where they are few, and
by sampling otherwise. A k that was never sampled counts in full towards the upper end of the interval.
"""

from __future__ import annotations

import math
from collections import defaultdict

import numpy as np

from flagkit._analysis._sampling._methods._plain import CERTAIN, outcomes
from flagkit._analysis._sampling._preparing._subject import Subject
from flagkit._analysis._sampling._results._records import Point
from flagkit._analysis._sampling._running._collect import Collector
from flagkit._analysis._sampling._running._tasks import ShotTask
from flagkit._analysis._sampling._shots._jobs import Label, ShotJob, largest_chunk, tally
from flagkit._analysis._sampling._shots._locations import MAX_FAULTS, Floats, Locations, StratumSource
from flagkit._analysis._sampling._statistics._fit import Exponent
from flagkit._analysis._sampling._statistics._precision import is_precise
from flagkit._analysis._sampling._statistics._rates import TAIL, Rate, Z, share, total
from flagkit._base._errors import InputError
from flagkit._base._progress import Progress
from flagkit._base._stopping import OutOfTime, check_deadline

_ACCEPTED = 0  # a position among the outcomes
_ERRORS = 1
_LISTED = 4_000_000  # sets of one size
_LISTED_AND_DECODED = 20_000
_LISTING_SHARE = 0.5  # of the time left. Sizes that are not listed by then are sampled
_MAX_MEAN = 30
_PILOT = 256
_REPLICAS = 4000
_JEFFREYS = 0.5  # the prior count of each class of shots
_ROUNDING = 1e-9  # the relative difference up to which two chances are the same
_LEAST_WIDTH = 0.01  # the upper half of an interval counts as at least this share of its value
_UNKNOWN_DIVISOR = 20  # the unsampled sizes may hold that upper half, divided by this
_PILOT_RANGE = 100  # sizes are begun together if their chances are within this factor of the likeliest


class FaultRun:
    """`max_shots` covers all k together. Shots go to the k that widen the intervals most."""

    method = "by faults"

    def __init__(self, subject: Subject, collector: Collector, max_shots: int, max_errors: int | None) -> None:
        self.subject = subject
        self._collector = collector
        self._max_shots = max_shots
        self._precision = Z / math.sqrt(max_errors) if max_errors else 0.0
        self._ps = list(subject.programs)
        self._middle = middle = self._ps[len(self._ps) // 2]
        self._scales = [p / middle if p and middle else 1.0 for p in self._ps]
        self._locations = Locations.of(subject.programs[middle], subject.problem.goal.boundary)
        q = self._locations.chances
        if (mean := q.sum() * self._scales[-1]) > _MAX_MEAN:
            raise InputError(
                f"a shot of {subject.name} has {mean:.0f} faults on average, and sampling by their number stops at "
                f"{_MAX_MEAN}. Lower p, or sample plainly (no --by-faults)."
            )
        mixed = len(self._ps) > 1 and len(q) > 0 and q.max() > q.min() * (1 + _ROUNDING)
        self._suffixes = [f"@p={p!r}" if mixed else "" for p in self._ps]
        self._chances = [self._locations.count_distribution(scale) for scale in self._scales]
        self._make_job = subject.jobs(middle)
        self._strata: dict[int, ShotTask] = {}
        self.is_hurried = False  # whether the deadline stopped the listing
        self._listed, self._exact = self._list_small_sets()
        for size in self._unsampled:
            if collector.has(self._job(size)):
                self._open(size, 0)

    @property
    def tasks(self) -> list[ShotTask]:
        return [task for _, task in sorted(self._strata.items())]

    def plan(self) -> bool:
        """Raises the limits of the strata that need more shots, and returns whether there are any."""
        left = self._max_shots - sum(task.counts["shots"] for task in self.tasks)
        wanted: dict[int, int] = {}
        for index in range(len(self._ps)):
            for outcome in (_ERRORS, _ACCEPTED) if self.subject.selects else (_ERRORS,):
                wanted |= self._needs(index, outcome)
        if not wanted or left <= 0:
            return False
        cut = min(left / sum(wanted.values()), 1)
        for size, more in sorted(wanted.items()):
            if more := min(math.ceil(more * cut), left):
                self._open(size, more)
                left -= more
        return True

    def points(self) -> tuple[Point, ...]:
        points = []
        for index, p in enumerate(self._ps):
            accepted, *others = (
                total(self._terms(index, outcome).values(), self._unknown(index))
                for outcome in range(len(self._exact[index]))
            )
            if not self.subject.selects and not any(task.counts["discards"] for task in self.tasks):
                accepted = CERTAIN
            errors, *weights = (share(rate, accepted) for rate in others)
            points.append(Point(p, errors, accepted, tuple(weights)))
        return tuple(points)

    def exponent(self) -> Exponent | None:
        """The slope between the two lowest p. They share their shots, so the interval comes from redrawing those."""
        lowest = [point.error_rate for point in self.points()[:2]]
        if len(lowest) < 2 or not all(map(is_precise, lowest)):
            return None
        rates = [rate.value for rate in lowest]
        first, second = self._ps[:2]
        assert first and second
        random = np.random.default_rng(0)
        sums = np.array(self._exact[:2])[:, :2, None].repeat(_REPLICAS, axis=2)
        for size, task in self._strata.items():
            # The shots that count at the lower p are among those that count at the higher. Both get Jeffreys' prior.
            lower, higher = (self._classes(task, index) for index in (0, 1))
            may_discard = self.subject.selects or higher[2] > 0
            prior = np.array([_JEFFREYS, _JEFFREYS, _JEFFREYS if may_discard else 0.0])
            common = random.gamma(lower + prior, size=(_REPLICAS, 3))
            extra = random.gamma(higher - lower + (prior if self._suffixes[0] else 0.0), size=(_REPLICAS, 3))
            for index, drawn in enumerate((common, common + extra)):
                failed, passed, _ = drawn.T / drawn.sum(axis=1)
                sums[index] += self._chances[index][size] * np.array([failed + passed, failed])
        # A k that was never sampled may do anything.
        failing = random.random(_REPLICAS)
        for index in (0, 1):
            sums[index] += self._unknown(index) * np.array([np.ones(_REPLICAS), failing])
        span = math.log(second / first)
        slopes = np.diff(np.log(sums[:, _ERRORS] / sums[:, _ACCEPTED]), axis=0)[0] / span
        value = math.log(rates[1] / rates[0]) / span
        low, high = np.quantile(slopes, [TAIL, 1 - TAIL]).tolist()
        return Exponent(value, min(low, value), max(high, value), first, second)

    def _classes(self, task: ShotTask, index: int) -> Floats:
        """The errors, the other accepted shots, and the discards."""
        accepted, errors, *_ = self._counts(task, index)
        return np.array([errors, accepted - errors, task.counts["shots" + self._suffixes[index]] - accepted], float)

    def _list_small_sets(self) -> tuple[int, list[list[float]]]:
        """The largest k up to which every set is judged, and for each p the probability of each outcome within them."""
        locations = self._locations
        limit = _LISTED_AND_DECODED if self.subject.kind == "experiment" else _LISTED
        label = self.subject.judges[self._middle].compile()
        found = self._judge_all_sets(0, label)
        listed = 0
        try:
            with self._collector.clock.part(_LISTING_SHARE).running():
                for size in range(1, min(len(locations.chances), MAX_FAULTS) + 1):
                    if size > 1 and locations.count_sets(size) > limit:
                        break
                    found += self._judge_all_sets(size, label)
                    listed = size
        except OutOfTime:
            self.is_hurried = True
        return listed, np.maximum(found, 0).tolist()

    def _judge_all_sets(self, size: int, label: Label) -> Floats:
        """For each p, the probability of each outcome together with this number of faults."""
        locations = self._locations
        odds = [locations.masses * s / (1 - locations.chances[locations.owners] * s) for s in self._scales]
        found = np.zeros((len(self._ps), 2 + self.subject.weights))
        text = f"{self.subject.name}: judging every set of {size} faults"
        count = max(locations.count_sets(size), 1)
        judged = 0
        for sets in locations.all_sets(size, largest_chunk(8 * locations.detectors.shape[1])):
            check_deadline()
            self._collector.say(Progress(text, fraction=judged / count))
            labels = label(*locations.effects(sets))
            for index, chances in enumerate(self._chances):
                weights = defaultdict(float, tally(labels, chances[0] * odds[index][sets].prod(axis=1)))
                found[index] += outcomes(weights, self.subject.weights)
            judged += len(sets)
        return found

    @property
    def _unsampled(self) -> list[int]:
        sizes = range(self._listed + 1, min(len(self._locations.chances), MAX_FAULTS) + 1)
        return [size for size in sizes if size not in self._strata]

    def _job(self, size: int) -> ShotJob:
        scales = {suffix: scale for suffix, scale in zip(self._suffixes, self._scales, strict=True) if suffix}
        return self._make_job(StratumSource(self._locations, size, scales), {"faults": size, "strengths": self._ps})

    def _open(self, size: int, more: int) -> None:
        if size not in self._strata:
            self._strata[size] = self._collector.add(self._job(size), 0)
        self._strata[size].max_shots = self._strata[size].counts["shots"] + more

    def _counts(self, task: ShotTask, index: int) -> list[int]:
        return outcomes(task.counts, self.subject.weights, self._suffixes[index])

    def _unknown(self, index: int) -> float:
        return float(self._chances[index][[*self._unsampled, -1]].sum())

    def _terms(self, index: int, outcome: int) -> dict[int, Rate]:
        """The probability of an outcome together with each sampled k. All the listed k are under 0."""
        terms = {0: Rate(*[self._exact[index][outcome]] * 3)}
        for size, task in self._strata.items():
            rate = Rate.from_counts(self._counts(task, index)[outcome], task.counts["shots" + self._suffixes[index]])
            chance = float(self._chances[index][size])
            terms[size] = Rate(chance * rate.value, chance * rate.low, chance * rate.high)
        return terms

    def _needs(self, index: int, outcome: int) -> dict[int, int]:
        """The further shots for each k that would do most to narrow one interval."""
        terms = self._terms(index, outcome)
        chances = self._chances[index]
        unknown = self._unknown(index)
        known = total(terms.values())
        slack = max(known.high - known.value, _LEAST_WIDTH * known.value) / _UNKNOWN_DIVISOR
        if unknown > slack and (heaviest := sorted(self._unsampled, key=lambda size: -chances[size])):
            return {size: _PILOT for size in heaviest if chances[size] >= chances[heaviest[0]] / _PILOT_RANGE}
        if known.high - known.low <= 2 * self._precision * known.value:
            return {}
        shots = {size: max(task.counts["shots"], 1) for size, task in self._strata.items()}
        gains = {size: (terms[size].high - terms[size].low) ** 2 / shots[size] for size in shots}
        return {size: max(shots[size], _PILOT) for size, gain in gains.items() if gain > max(gains.values()) / 4}
