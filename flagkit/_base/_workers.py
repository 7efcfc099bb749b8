"""Who runs jobs side by side: a thread for each core, since kernels release the GIL, or a dask cluster's workers."""

from __future__ import annotations

import contextlib
import math
import os
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from typing import Any, TypeVar

from flagkit._base._dask import import_distributed
from flagkit._base._errors import InputError

POLL_SECONDS = 0.1  # between looks at the clock, while jobs run
_RESUME = "repeat the run. It resumes from its checkpoint or CSV file, if there is one."
_Result = TypeVar("_Result")


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Workers:
    """Threads, or with a `client` its cluster. There a job must be a pure function, since dask may run it again.

    On leaving the block, the jobs that wait are dropped. Threads finish those that they have begun.
    """

    def __init__(self, client: Any = None) -> None:
        self._client = client
        self._slots = available_cores()
        self._counted_at = -math.inf
        self._shared: list[Any] = []
        with self._connected():
            self._executor = ThreadPoolExecutor(self._slots) if client is None else client.get_executor(pure=False)

    def __enter__(self) -> Workers:
        return self

    def __exit__(self, *_: object) -> None:
        if self._client is None:
            self._executor.shutdown(cancel_futures=True)
        elif self._client.status == "running":
            with contextlib.suppress(OSError):
                self._executor.shutdown(wait=False)
                self._client.cancel(self._shared)

    def slots(self) -> int:
        """How many jobs can run at once. A cluster may grow and shrink."""
        if self._client is not None and time.monotonic() - self._counted_at > 1:
            with self._connected():
                self._slots = sum(self._client.nthreads().values())
            self._counted_at = time.monotonic()
        return self._slots

    def share(self, payload: bytes) -> Any:
        """Sends a large argument to the cluster once. What it returns stands for that argument in `submit`."""
        with self._connected():
            # A task's result can be computed again when its worker dies. Scattered data would be gone.
            self._shared.append(self._client.submit(bytes, payload, pure=False))
        return self._shared[-1]

    def submit(self, job: Callable[..., _Result], *arguments: Any) -> Future[_Result]:
        with self._connected():
            future: Future[_Result] = self._executor.submit(job, *arguments)
        return future

    def result(self, future: Future[_Result]) -> _Result:
        with self._connected():
            return future.result()

    @contextlib.contextmanager
    def _connected(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            if self._client is None:
                raise
            if self._client.status != "running" or isinstance(error, OSError):
                trouble = "the connection to the dask scheduler is lost. Start it again"
            elif isinstance(error, import_distributed().KilledWorker | CancelledError):
                trouble = "the dask cluster dropped some work. See that its workers have flagkit and enough memory"
            else:
                raise
            raise InputError(f"{trouble}, and {_RESUME}") from None
