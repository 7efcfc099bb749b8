"""How far a run of sampling has come, for its progress bar."""

from __future__ import annotations

from collections.abc import Sequence

from flagkit._analysis._sampling._running._tasks import ShotTask
from flagkit._base._progress import Progress


def share_done(tasks: Sequence[ShotTask]) -> float:
    """The share of this run's working time that is behind it, at each task's latest pace."""
    spent = sum(task.spent for task in tasks)
    return spent / (spent + seconds_to_go(tasks)) if spent else 0.0


def seconds_to_go(tasks: Sequence[ShotTask]) -> float:
    """On one core. A task that has not begun is taken to be as slow as the slowest."""
    slowest = max(task.pace for task in tasks)
    open_tasks = (task for task in tasks if not task.done)
    return sum(max(task.horizon - task.counts["shots"], 0) * (task.pace or slowest) for task in open_tasks)


def status(tasks: Sequence[ShotTask], fraction: float) -> Progress:
    shots = sum(task.counts["shots"] for task in tasks)
    errors = sum(task.counts["errors"] for task in tasks)
    done = sum(task.done for task in tasks)
    text = f"sampling: {done} of {len(tasks)} tasks done, {shots:,} shots, {errors:,} errors"
    return Progress(text, fraction=fraction, best=_lowest_rate(tasks))


def _lowest_rate(tasks: Sequence[ShotTask]) -> str | None:
    """The rate of a task by faults is conditional on their number, so it is not shown."""
    plain = [task for task in tasks if task.counts["errors"] and "faults" not in task.job.metadata]
    if not plain:
        return None
    rate = min(task.counts["errors"] / (task.counts["shots"] - task.counts["discards"]) for task in plain)
    return f"{'lowest rate' if len(tasks) > 1 else 'rate'} {rate:.1e}"
