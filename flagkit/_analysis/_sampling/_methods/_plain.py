"""Plain sampling: independent shots of the circuit at each noise strength."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from flagkit._analysis._sampling._preparing._subject import Subject
from flagkit._analysis._sampling._results._records import Point
from flagkit._analysis._sampling._running._collect import Collector
from flagkit._analysis._sampling._running._tasks import ShotTask
from flagkit._analysis._sampling._statistics._fit import Exponent, fit_exponent
from flagkit._analysis._sampling._statistics._rates import Rate

CERTAIN = Rate(1.0, 1.0, 1.0)


def outcomes(counts: Mapping[str, Any], weights: int, suffix: str = "") -> list[Any]:
    """The accepted shots, the errors, and then the accepted shots of each residual weight."""
    accepted = counts.get(f"shots{suffix}", 0) - counts.get(f"discards{suffix}", 0)
    hurt = [counts.get(f"weight={weight}{suffix}", 0) for weight in range(1, weights)]
    return [accepted, counts.get(f"errors{suffix}", 0), *([accepted - sum(hurt), *hurt] if weights else [])]


class PlainRun:
    method = "plain"
    is_hurried = False

    def __init__(self, subject: Subject, collector: Collector, max_shots: int, max_errors: int | None) -> None:
        self.subject = subject
        self.tasks: list[ShotTask] = [
            collector.add(subject.jobs(p)(None, {"p": p}), max_shots, max_errors) for p in subject.programs
        ]

    def plan(self) -> bool:
        """Whether there is more to sample."""
        return not all(task.done for task in self.tasks)

    def points(self) -> tuple[Point, ...]:
        return tuple(self._point(p, task) for p, task in zip(self.subject.programs, self.tasks, strict=True))

    def exponent(self) -> Exponent | None:
        counts = {p: outcomes(task.counts, 0) for p, task in zip(self.subject.programs, self.tasks, strict=True)}
        return fit_exponent([(p, errors, accepted) for p, (accepted, errors) in counts.items() if p])

    def _point(self, p: float | None, task: ShotTask) -> Point:
        shots = task.counts["shots"]
        accepted, errors, *weights = outcomes(task.counts, self.subject.weights)
        acceptance = Rate.from_counts(accepted, shots) if self.subject.selects or accepted < shots else CERTAIN
        shares = tuple(Rate.from_counts(count, accepted) for count in weights)
        return Point(p, Rate.from_counts(errors, accepted), acceptance, shares, shots, errors, shots - accepted)
