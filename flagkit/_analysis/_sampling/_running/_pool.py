"""Worker processes on this machine."""

from __future__ import annotations

import contextlib
import io
import pickle
import queue
import threading
from collections.abc import Callable, Sequence
from typing import Any, Protocol

from flagkit._analysis._sampling._processes import Child, Died
from flagkit._analysis._sampling._running._worker import run_batch
from flagkit._analysis._sampling._shots._jobs import ShotChunk, ShotJob, Tally

Answer = list[tuple[Tally, float]] | BaseException
Reply = Callable[[Answer], None]


class WorkerLost(Exception):
    """A worker died with a batch, which can be run again."""


class Unportable(Exception):
    """A job holds a decoder that other processes cannot load."""


class Backend(Protocol):
    def slots(self) -> int:
        """The number of batches that can run at once."""

    def submit(self, job: ShotJob, chunks: Sequence[ShotChunk], reply: Reply) -> None:
        """Starts a batch. Its answer is passed to `reply`, from any thread."""


def dumps(job: ShotJob) -> bytes:
    """The job for another process. Classes of the main script or of a notebook travel by value, with cloudpickle."""

    class Pickler(pickle.Pickler):
        def reducer_override(self, value: Any) -> Any:
            if getattr(value, "__module__", None) == "__main__":
                raise pickle.PicklingError("it is defined in the main script")
            return NotImplemented

    unpicklable = (pickle.PickleError, TypeError, AttributeError, ValueError)
    with contextlib.suppress(*unpicklable):
        Pickler(buffer := io.BytesIO()).dump(job)
        return buffer.getvalue()
    try:
        return bytes(__import__("cloudpickle").dumps(job))
    except (ImportError, *unpicklable) as error:
        raise Unportable(
            f"the decoder {job.decoder} cannot be sent to other processes ({error}). Define its class in a module "
            "that can be imported, with attributes that can be pickled."
        ) from None


class Pool:
    """Each process is fed by a thread, which replaces it if it dies. None runs before `start` or the first batch."""

    def __init__(self, workers: int) -> None:
        self._batches: queue.SimpleQueue[tuple[bytes, Sequence[ShotChunk], Reply] | None] = queue.SimpleQueue()
        self._payloads: dict[str, bytes] = {}
        self._children: list[Child] = []
        self._lock = threading.Lock()
        self._closed = False
        self._workers = workers
        self._threads: list[threading.Thread] = []

    def start(self, modules: Sequence[str] = ()) -> None:
        """Starts the processes, which import `modules` while they wait for work."""
        while len(self._threads) < self._workers:
            thread = threading.Thread(target=self._feed, args=[self._launch(modules)], daemon=True)
            thread.start()
            self._threads.append(thread)

    def slots(self) -> int:
        return self._workers

    def submit(self, job: ShotJob, chunks: Sequence[ShotChunk], reply: Reply) -> None:
        self.start()
        if job.key not in self._payloads:
            self._payloads[job.key] = dumps(job)
        self._batches.put((self._payloads[job.key], chunks, reply))

    def close(self) -> None:
        with self._lock:
            self._closed = True
        for child in self._children:
            child.kill()
        for _ in self._threads:
            self._batches.put(None)
        for thread in self._threads:
            thread.join()
        for child in self._children:
            child.close()

    def _launch(self, modules: Sequence[str] = ()) -> Child:
        with self._lock:
            if self._closed:
                raise Died("the pool is closed")
            self._children.append(Child(modules))
            return self._children[-1]

    def _feed(self, child: Child | None) -> None:
        while batch := self._batches.get():
            payload, chunks, reply = batch
            try:
                child = child or self._launch()
                reply(child.call(run_batch, payload, chunks))
            except (Died, OSError) as error:
                reply(WorkerLost(str(error)))
                child = None
