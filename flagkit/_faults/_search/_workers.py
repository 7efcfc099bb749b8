"""Who runs the chunks of a job: threads of this process, or the workers of a dask cluster."""

from __future__ import annotations

import contextlib
import functools
import math
import pickle
import threading
import time
from collections.abc import Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from typing import Any

from flagkit._base._dask import import_distributed
from flagkit._base._errors import InputError
from flagkit._base._jit import Ints
from flagkit._faults._search._clock import available_cores
from flagkit._faults._search._jobs import STOP, Chunk, Job, Outcome, new_control, search_version

_RESUME = "repeat the check. It resumes from --checkpoint, if there is one."


class Threads:
    """One thread for each core. The kernels release the GIL."""

    def __init__(self, job: Job) -> None:
        self._job = job
        self._cores = available_cores()
        self._pool = ThreadPoolExecutor(self._cores)
        self._controls: dict[Future[Outcome], Ints] = {}

    def slots(self) -> int:
        return self._cores

    def submit(self, chunk: Chunk) -> Future[Outcome]:
        control = new_control(chunk)
        future = self._pool.submit(self._job.run, chunk, control)
        self._controls[future] = control
        return future

    def result(self, future: Future[Outcome]) -> Outcome:
        del self._controls[future]
        return future.result()

    def close(self) -> None:
        for control in self._controls.values():
            control[0] = STOP
        self._pool.shutdown(cancel_futures=True)


class DaskWorkers:
    """A chunk is a pure function, so dask may rerun those of a lost worker at will."""

    def __init__(self, job: Job, client: Any, deadline: float) -> None:
        self._client = client
        self._deadline = deadline
        self._threads = 0
        self._counted_at = -math.inf
        self._futures: set[Future[Outcome]] = set()
        with self._connected():
            self._executor = client.get_executor(pure=False)
            # A task's result can be computed again when its worker dies. Scattered data would be gone.
            self._payload = client.submit(bytes, pickle.dumps(job), pure=False)

    def slots(self) -> int:
        if time.monotonic() - self._counted_at > 1:
            with self._connected():
                self._threads = sum(self._client.nthreads().values())
            self._counted_at = time.monotonic()
        return self._threads

    def submit(self, chunk: Chunk) -> Future[Outcome]:
        seconds = self._deadline - time.monotonic()
        with self._connected():
            future: Future[Outcome] = self._executor.submit(
                run_remotely, self._payload, tuple(chunk), seconds, search_version()
            )
        self._futures.add(future)
        return future

    def result(self, future: Future[Outcome]) -> Outcome:
        self._futures.discard(future)
        try:
            with self._connected():
                return future.result()
        except (import_distributed().KilledWorker, CancelledError):
            raise InputError(
                f"the dask cluster dropped part of the search. See that its workers have flagkit and enough memory, "
                f"and {_RESUME}"
            ) from None

    def close(self) -> None:
        if self._client.status == "running":
            with contextlib.suppress(OSError):
                self._executor.shutdown(wait=False)
                self._client.cancel([self._payload])

    @contextlib.contextmanager
    def _connected(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            if self._client.status == "running" and not isinstance(error, OSError):
                raise
            raise InputError(f"the connection to the dask scheduler is lost. Start it again, and {_RESUME}") from None


@functools.lru_cache(maxsize=1)
def _unpickled(payload: bytes) -> Job:
    job: Job = pickle.loads(payload)
    return job


def run_remotely(payload: bytes, fields: tuple[int, int, int, float], seconds: float, version: str) -> Outcome:
    """Runs on a worker. Dask cannot stop a task, so this one stops itself when the check's time is up."""
    if version != search_version():
        raise InputError("a dask worker has another version of flagkit. Install the same one on every worker.")
    chunk = Chunk(*fields)
    control = new_control(chunk)
    timer = threading.Timer(min(seconds + 1, threading.TIMEOUT_MAX), control.__setitem__, (0, STOP))
    timer.start()
    try:
        return _unpickled(payload).run(chunk, control)
    finally:
        timer.cancel()
