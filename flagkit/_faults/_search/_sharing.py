"""Runs the chunks of a job side by side. The answer does not depend on who runs them, or on where a run resumed."""

from __future__ import annotations

import contextlib
import functools
import math
import pickle
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait

from flagkit._base._errors import InputError
from flagkit._base._jit import Ints
from flagkit._base._progress import Progress
from flagkit._base._stopping import Clock, OutOfTime
from flagkit._base._workers import POLL_SECONDS, Workers
from flagkit._faults._search._checkpoint import Finished
from flagkit._faults._search._jobs import STOP, Chunk, Job, Outcome, new_control, search_version

_QUEUED = 2  # chunks for each thread, so that none waits for its next


def attempt(job: Job, chunk: Chunk, clock: Clock) -> Outcome:
    """Runs one chunk on this machine, under the clock."""
    clock.check()
    with Workers() as workers, _on_threads(job, workers) as submit:
        future = submit(chunk)
        while wait([future], timeout=POLL_SECONDS).not_done:
            clock.say(f"searching sets of {job.size} faults")
            clock.check()
        return future.result()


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
    with (
        Workers(clock.client) as workers,
        _on_threads(job, workers) if clock.client is None else _on_cluster(job, workers, clock) as submit,
    ):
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
                running[submit(cut._replace(number=number))] = number
            words = f"searching sets of {job.size} faults: {len(finished.chunks)} of {cut.total} chunks done"
            words += "" if workers.slots() else "; the scheduler has no workers yet"
            clock.say(Progress(words, fraction=len(finished.chunks) / cut.total))
            clock.check()
            if not running:
                time.sleep(POLL_SECONDS)
            for future in wait(running, POLL_SECONDS, FIRST_COMPLETED).done:
                _record(finished, running.pop(future), workers.result(future))
            if clock.checkpoint is not None:
                clock.checkpoint.save_now_and_then()


def _record(finished: Finished, number: int, outcome: Outcome) -> None:
    if not outcome.complete:
        raise OutOfTime
    # The set goes first, so that a chunk never counts as done and empty.
    if outcome.best:
        finished.sets[number] = outcome.best
    finished.chunks.add(number)


@contextlib.contextmanager
def _on_threads(job: Job, workers: Workers) -> Iterator[Callable[[Chunk], Future[Outcome]]]:
    controls: dict[Future[Outcome], Ints] = {}

    def submit(chunk: Chunk) -> Future[Outcome]:
        control = new_control(chunk)
        future = workers.submit(job.run, chunk, control)
        controls[future] = control
        future.add_done_callback(controls.pop)
        return future

    try:
        yield submit
    finally:
        for control in list(controls.values()):
            control[0] = STOP


@contextlib.contextmanager
def _on_cluster(job: Job, workers: Workers, clock: Clock) -> Iterator[Callable[[Chunk], Future[Outcome]]]:
    payload = workers.share(pickle.dumps(job))
    version = search_version()
    yield lambda chunk: workers.submit(_run_remotely, payload, tuple(chunk), clock.left(), version)


_unpickled: Callable[[bytes], Job] = functools.lru_cache(maxsize=1)(pickle.loads)


def _run_remotely(payload: bytes, fields: tuple[int, int, int, float], seconds: float | None, version: str) -> Outcome:
    """Dask cannot stop a task, so this one stops itself when the check's time is up."""
    if version != search_version():
        raise InputError("a dask worker has another version of flagkit. Install the same one on every worker.")
    chunk = Chunk(*fields)
    control = new_control(chunk)
    timer = threading.Timer(min((seconds or math.inf) + 1, threading.TIMEOUT_MAX), control.__setitem__, (0, STOP))
    timer.start()
    try:
        return _unpickled(payload).run(chunk, control)
    finally:
        timer.cancel()
