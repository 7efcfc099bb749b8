"""A job with its limits and counts, and the batches of it that are under way."""

from __future__ import annotations

import math
from collections import Counter, deque
from dataclasses import dataclass, field

import sinter

from flagkit._analysis._sampling._shots._jobs import ShotChunk, ShotJob, Tally

_MARGIN = 1.1  # on the shots that the errors so far suggest


@dataclass(eq=False)
class ShotTask:
    """A job with its limits and its counts so far."""

    job: ShotJob
    max_shots: int
    max_errors: float = math.inf
    counts: Tally = field(default_factory=Counter)
    seconds: float = 0
    unwritten: Tally = field(default_factory=Counter)
    unwritten_seconds: float = 0
    batches: deque[Batch] = field(default_factory=deque)
    pace: float = 0  # seconds a shot, lately
    spent: float = 0  # seconds in this run

    @property
    def done(self) -> bool:
        return self.counts["shots"] >= self.max_shots or self.counts["errors"] >= self.max_errors

    @property
    def handed_out(self) -> int:
        return self.batches[-1].end if self.batches else self.counts["shots"]

    @property
    def horizon(self) -> float:
        """The shot at which it is expected to end."""
        expected = _MARGIN * self.max_errors * (self.counts["shots"] + 1) / (self.counts["errors"] + 1)
        return min(self.max_shots, expected)

    def stats(self) -> sinter.TaskStats:
        return csv_row(self.job, self.counts, self.seconds)


@dataclass(eq=False)
class Batch:
    task: ShotTask
    chunks: list[ShotChunk]
    end: int
    attempts: int = 0
    results: list[tuple[Tally, float]] | None = None


def csv_row(job: ShotJob, counts: Tally, seconds: float) -> sinter.TaskStats:
    columns = {name: counts[name] for name in ("shots", "errors", "discards")}
    others = Counter({name: count for name, count in counts.items() if count and name not in columns})
    return sinter.TaskStats(job.key, job.decoder, job.metadata, seconds=seconds, custom_counts=others, **columns)
