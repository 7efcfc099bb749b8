"""Workers of a dask.distributed cluster. Only this process writes the CSV file, so they need no shared disk."""

from __future__ import annotations

import concurrent.futures
import contextlib
import math
import time
from collections.abc import Iterator, Sequence
from typing import Any

from flagkit._analysis._sampling._running._pool import Reply, Unportable, WorkerLost, dumps
from flagkit._analysis._sampling._running._worker import run_batch
from flagkit._analysis._sampling._shots._jobs import ShotChunk, ShotJob
from flagkit._base._dask import import_distributed, open_client
from flagkit._base._errors import InputError


@contextlib.contextmanager
def connect(scheduler: Any) -> Iterator[DaskBackend | None]:
    """The cluster at an address, or that of the caller's own client, which stays open."""
    if scheduler is None:
        yield None
        return
    with open_client(scheduler) as client, contextlib.closing(DaskBackend(client)) as cluster:
        yield cluster


class DaskBackend:
    """A batch is a pure function of its job and seeds, so dask may rerun the batches of a lost worker at will."""

    def __init__(self, client: Any) -> None:
        self._client = client
        self._payloads: dict[str, Any] = {}
        self._running: set[Any] = set()
        self._threads = 0
        self._counted = -math.inf

    def slots(self) -> int:
        if time.monotonic() - self._counted > 1:
            with self._connected():
                self._threads = sum(self._client.nthreads().values())
                self._counted = time.monotonic()
        return self._threads

    def submit(self, job: ShotJob, chunks: Sequence[ShotChunk], reply: Reply) -> None:
        with self._connected():
            if job.key not in self._payloads:
                # A task's result can be computed again when its worker dies. Scattered data would be gone.
                self._payloads[job.key] = self._client.submit(bytes, dumps(job), pure=False)
            plain = [tuple(chunk) for chunk in chunks]
            future = self._client.submit(_run_or_explain, self._payloads[job.key], plain, pure=False)
        self._running.add(future)

        def finished(_: Any) -> None:
            try:
                reply(future.result())
            except (import_distributed().KilledWorker, concurrent.futures.CancelledError, OSError) as error:
                reply(WorkerLost(type(error).__name__))
            except Exception as error:
                reply(error)
            self._running.discard(future)

        future.add_done_callback(finished)

    def close(self) -> None:
        if self._client.status == "running":
            with contextlib.suppress(OSError):
                self._client.cancel([*self._running, *self._payloads.values()])

    @contextlib.contextmanager
    def _connected(self) -> Iterator[None]:
        try:
            yield
        except Unportable as error:
            raise InputError(str(error)) from None
        except Exception as error:
            if self._client.status == "running" and not isinstance(error, OSError):
                raise
            raise InputError(
                "the connection to the dask scheduler is lost. Start it again and repeat the run: "
                "it resumes from the CSV file, if there is one."
            ) from None


def _run_or_explain(payload: bytes, chunks: Sequence[tuple[int, int]]) -> Any:
    try:
        return run_batch(payload, chunks)
    except ImportError as error:
        return InputError(f"a dask worker cannot load the job: {error}. Install the same packages on every worker.")
