"""The shots for one protocol at one noise strength: plain, or by number of faults."""

from __future__ import annotations

import math

import numpy as np

from flagkit._analysis._sampling import Collector, Rate, ShotTask, Z, total
from flagkit._device._noise import Noisy
from flagkit._protocols._rates._jobs import SampledProtocol

_TAIL = 1e-4  # numbers of faults are sampled until the rest has this share of the likeliest one that can fail
_FIRST_SHOTS = 4096
_DEVIATIONS = 10  # numbers of marks are considered up to so many above the mean
_SPARE_MARKS = 10  # and so many more, for a small mean


def per_cycle(rate: Rate, cycles: int) -> Rate:
    """The rate of which `cycles` independent tries fail as often."""
    if cycles == 1:
        return rate
    return Rate(*(-math.expm1(math.log1p(-x) / cycles) if x < 1 else 1.0 for x in (rate.value, rate.low, rate.high)))


class Plain:
    def __init__(self, subject: SampledProtocol, noisy: Noisy, collector: Collector) -> None:
        self._cycles = subject.cycles
        self.tasks = [collector.add(subject.job(noisy, None), 0)]

    def plan(self, max_shots: int, max_errors: int | None) -> bool:
        """Sets the limits, and returns whether there is more to sample."""
        (task,) = self.tasks
        task.max_shots = max_shots
        task.max_errors = max_errors or math.inf
        return not task.done

    def rate(self) -> Rate:
        return per_cycle(_observed(self.tasks[0]), self._cycles)


class ByFaults:
    """The rate is the sum over k of the chance of k marks, which is Poisson's, times the rate given k.

    The k that the proof covers cannot fail. Those that are too unlikely to sample count towards the upper end.
    """

    def __init__(self, subject: SampledProtocol, noisy: Noisy, collector: Collector) -> None:
        from scipy.stats import poisson

        self._cycles = subject.cycles
        counts = poisson(subject.under(noisy).length)
        most = int(counts.mean() + _DEVIATIONS * counts.std()) + _SPARE_MARKS
        marks = np.arange(subject.safe + 1, subject.safe + 2 + most)
        chances = counts.pmf(marks)
        sampled = chances >= _TAIL * chances.max()
        self._chances: list[float] = chances[sampled].tolist()
        self._unknown = float(chances[~sampled].sum() + counts.sf(marks[-1]))
        self.tasks = [collector.add(subject.job(noisy, k), 0) for k in marks[sampled].tolist()]

    def plan(self, max_shots: int, max_errors: int | None) -> bool:
        """Doubles the shots, shared by the chances, until the rate is as precise as `max_errors` would make it."""
        taken = sum(task.counts["shots"] for task in self.tasks)
        rate = self.rate()
        if taken >= max_shots or (max_errors and rate.high - rate.low <= 2 * Z / math.sqrt(max_errors) * rate.value):
            return False
        shots = min(max(2 * taken, _FIRST_SHOTS), max_shots)
        for task, chance in zip(self.tasks, self._chances, strict=True):
            task.max_shots = math.ceil(shots * chance / sum(self._chances))
        return not all(task.done for task in self.tasks)

    def rate(self) -> Rate:
        rates = map(_observed, self.tasks)
        terms = (Rate(q * r.value, q * r.low, q * r.high) for q, r in zip(self._chances, rates, strict=True))
        return per_cycle(total(terms, self._unknown), self._cycles)


def _observed(task: ShotTask) -> Rate:
    return Rate.from_counts(task.counts["errors"], task.counts["shots"])
