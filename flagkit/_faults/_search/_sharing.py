"""Runs the chunks of a job side by side. The answer does not depend on who runs them, or on where a run resumed."""

from __future__ import annotations

import contextlib
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, wait

from flagkit._base._deadline import OutOfTime
from flagkit._base._progress import Progress
from flagkit._faults._search._checkpoint import Finished
from flagkit._faults._search._clock import Clock
from flagkit._faults._search._jobs import Chunk, Job, Outcome
from flagkit._faults._search._workers import DaskWorkers, Threads

_POLL_SECONDS = 0.1
_QUEUED = 2  # chunks for each thread, so that none waits for its next


def attempt(job: Job, chunk: Chunk, clock: Clock) -> Outcome:
    """Runs one chunk on this machine, under the clock."""
    clock.check()
    with contextlib.closing(Threads(job)) as threads:
        future = threads.submit(chunk)
        while wait([future], timeout=_POLL_SECONDS).not_done:
            clock.say(f"searching sets of {job.size} faults")
            clock.check()
        return threads.result(future)


def share(job: Job, cut: Chunk, clock: Clock, offer: Callable[[tuple[int, ...]], None]) -> list[int] | None:
    """The failing set of the job's size in the first chunk of `cut` that has one, or None if none has.

    `offer` gets the larger failing sets that turn up on the way.
    """
    finished = Finished()
    if clock.checkpoint is not None:
        finished = clock.checkpoint.jobs.setdefault(f"{job.digest} {cut.total} {cut.depth}", finished)
    try:
        _run_chunks(job, cut, finished, clock, offer)
    finally:
        if clock.checkpoint is not None:
            clock.checkpoint.save()
    first = _first_success(job, cut, finished)
    return list(finished.sets[first]) if first < cut.total else None


def _first_success(job: Job, cut: Chunk, finished: Finished) -> int:
    return min((number for number, found in finished.sets.items() if len(found) <= job.size), default=cut.total)


def _run_chunks(
    job: Job, cut: Chunk, finished: Finished, clock: Clock, offer: Callable[[tuple[int, ...]], None]
) -> None:
    """Runs every chunk before the first that succeeds."""
    waiting = deque(number for number in range(cut.total) if number not in finished.chunks)
    running: dict[Future[Outcome], int] = {}
    workers = Threads(job) if clock.client is None else DaskWorkers(job, clock.client, clock.deadline)
    with contextlib.closing(workers):
        while True:
            if finished.sets:
                offer(min(sorted(finished.sets.values()), key=len))
            end = _first_success(job, cut, finished)
            while waiting and waiting[-1] > end:
                waiting.pop()
            if not waiting and all(number > end for number in running.values()):
                return
            while waiting and len(running) < _QUEUED * workers.slots():
                number = waiting.popleft()
                running[workers.submit(cut._replace(number=number))] = number
            words = f"searching sets of {job.size} faults: {len(finished.chunks)} of {cut.total} chunks done"
            words += "" if workers.slots() else "; the scheduler has no workers yet"
            clock.say(Progress(words, fraction=len(finished.chunks) / cut.total))
            clock.check()
            if not running:
                time.sleep(_POLL_SECONDS)
            for future in wait(running, _POLL_SECONDS, FIRST_COMPLETED).done:
                _record(finished, running.pop(future), workers.result(future))
            if clock.checkpoint is not None:
                clock.checkpoint.save_now_and_then()


def _record(finished: Finished, number: int, outcome: Outcome) -> None:
    if not outcome.complete:
        raise OutOfTime
    # The set goes first: after Ctrl-C between these steps, a chunk must not count as done and empty.
    if outcome.best:
        finished.sets[number] = outcome.best
    finished.chunks.add(number)
