"""Hands out chunks of shots and adds up their counts.

Chunks count strictly in the order of their shots, whichever finishes first. So the totals depend on the seed alone,
quick shots are not favoured, and the total in the CSV file says exactly where a killed run resumes.
"""

from __future__ import annotations

import contextlib
import math
import queue
import time
import warnings
from collections import Counter
from collections.abc import Iterator, Sequence

from flagkit._analysis._sampling._running._cluster import connect
from flagkit._analysis._sampling._running._pool import Answer, Backend, Pool, Unportable, WorkerLost, dumps
from flagkit._analysis._sampling._running._status import seconds_to_go, share_done, status
from flagkit._analysis._sampling._running._store import Stats, open_log
from flagkit._analysis._sampling._running._tasks import Batch, ShotTask, csv_row
from flagkit._analysis._sampling._shots._jobs import Runner, ShotChunk, ShotJob, Tally
from flagkit._analysis._settings import Settings
from flagkit._base._errors import InputError
from flagkit._base._options import whole
from flagkit._base._seeds import choose_seed
from flagkit._base._stopping import Clock, OutOfTime
from flagkit._base._workers import available_cores

_SOLO_SECONDS = 1.5  # work that takes less than this is done before worker processes could start
_ATTEMPTS = 4
_PERIODS_SO_FAR = 30  # a batch takes the time since the start, divided by this
_SHORTEST_PERIOD = 0.15  # seconds
_LONGEST_PERIOD = 30
_POLL_SECONDS = 0.5  # between looks at the clock


class Collector:
    """One run of sampling. It works in this process until the work that remains is worth starting others."""

    def __init__(self, settings: Settings, stack: contextlib.ExitStack) -> None:
        if settings.workers is not None and settings.scheduler is not None:
            raise InputError("a cluster has its own workers. Give a number of workers or a scheduler, not both.")
        self.seed = whole(choose_seed(None) if settings.seed is None else settings.seed, "the seed", 0)
        self.clock = Clock(None, settings.progress)
        self.say = self.clock.say
        self._csv = settings.csv
        self._stack = stack
        self._timeout = settings.timeout or math.inf
        self._backend: Backend | None = stack.enter_context(connect(settings.scheduler))
        workers = 1 if self._backend else settings.workers or available_cores()
        self.pool = stack.enter_context(contextlib.closing(Pool(workers))) if workers > 1 else None
        self._answers: queue.SimpleQueue[tuple[Batch, Answer]] = queue.SimpleQueue()
        self._tasks: list[ShotTask] = []
        self._running = 0
        self.resumed = 0  # shots that came from the CSV file
        self._fraction = 0.0
        self._runner = Runner()

    @staticmethod
    @contextlib.contextmanager
    def of(settings: Settings) -> Iterator[Collector]:
        """With its workers, which end with the block."""
        with contextlib.ExitStack() as stack:
            yield Collector(settings, stack)

    def open_log(self) -> Stats:
        """What the CSV file holds already. The last counts are added to it when the block ends."""
        self._stored, self._append = self._stack.enter_context(open_log(self._csv))
        self._stack.callback(self._write)
        return self._stored

    def begin(self) -> None:
        """The timeout counts from here."""
        self.clock.check()
        self._start = self._written = time.monotonic()
        self.clock = self.clock.within(self._timeout)

    @property
    def time_left(self) -> float:
        return self.clock.left() or math.inf

    def has(self, job: ShotJob) -> bool:
        return job.key in self._stored

    def add(self, job: ShotJob, max_shots: int, max_errors: int | None = None) -> ShotTask:
        """A task that starts from what the CSV file holds for this job."""
        task = ShotTask(job, max_shots, max_errors or math.inf)
        if old := self._stored.get(job.key):
            task.counts.update(old.custom_counts, shots=old.shots, errors=old.errors, discards=old.discards)
            task.seconds = old.seconds
            self.resumed += old.shots
        self._tasks.append(task)
        return task

    def run(self, planned_shots: int | None = None) -> bool:
        """Samples until every task is at a limit, and returns True, or until the time is up.

        Args:
            planned_shots: The most shots of all calls together, where later calls will raise the tasks' limits.
        """
        if planned_shots is None:
            self._fraction = 0.0
        try:
            while open_tasks := [task for task in self._tasks if not task.done]:
                self.clock.check()
                if self._backend is None:
                    self._consider_pool(open_tasks)
                if self._backend is None:
                    self._work(open_tasks)
                else:
                    self._exchange(self._backend, open_tasks)
                if time.monotonic() - self._written >= self._period:
                    self._write()
                self._report(planned_shots)
        except OutOfTime:
            return False
        return True

    @property
    def _period(self) -> float:
        """Seconds for a batch, and between rows. It grows so that long runs keep a short file."""
        return min(max((time.monotonic() - self._start) / _PERIODS_SO_FAR, _SHORTEST_PERIOD), _LONGEST_PERIOD)

    def _consider_pool(self, tasks: Sequence[ShotTask]) -> None:
        spent = sum(task.spent for task in self._tasks)
        left = seconds_to_go(tasks)
        if self.pool and spent > _SOLO_SECONDS / 15 and min(max(left, spent / 2), self.time_left) > _SOLO_SECONDS:
            try:
                for task in tasks:
                    dumps(task.job)
                self._backend = self.pool
            except Unportable as error:
                warnings.warn(f"sampling on one core, since {error}", stacklevel=2)
                self.pool = None

    def _next_batch(self, tasks: Sequence[ShotTask], slots: int) -> Batch | None:
        """The next chunks of the task that has had the least time."""
        # Workers keep only so many decoders compiled. Under a time limit, every task needs its turn regardless.
        window = tasks if self._timeout < math.inf else tasks[: Runner.SIZE]
        wanting = [task for task in window if not task.batches or task.handed_out < task.horizon]
        if not wanting:
            return None
        task = min(wanting, key=lambda t: (t.spent + len(t.batches) * self._period, len(t.batches)))
        start = end = task.handed_out
        seconds = min(self._period, self.time_left / 4, math.inf if self._backend else _POLL_SECONDS)
        share = min(seconds / task.pace if task.pace else 0, (task.horizon - start) / slots, 8 * start)
        chunks: list[ShotChunk] = []
        while end < task.max_shots and (not chunks or end - start < share):
            chunks.append(task.job.chunk(end, task.max_shots, self.seed))
            end += chunks[-1].shots
        task.batches.append(Batch(task, chunks, end))
        return task.batches[-1]

    def _work(self, tasks: Sequence[ShotTask]) -> None:
        batch = self._next_batch(tasks, 1)
        assert batch is not None
        with self.clock.running():
            self._accept(batch, self._runner.run(batch.task.job, batch.chunks))

    def _exchange(self, backend: Backend, tasks: Sequence[ShotTask]) -> None:
        slots = max(backend.slots(), 1)
        # A few spare batches keep workers busy while their answers are on the way.
        while self._running < 2 * slots and (batch := self._next_batch(tasks, slots)):
            self._submit(backend, batch)
        try:
            batch, answer = self._answers.get(timeout=min(self.time_left, _POLL_SECONDS))
        except queue.Empty:
            return
        self._running -= 1
        if isinstance(answer, WorkerLost):
            if batch.attempts == _ATTEMPTS:
                raise InputError(
                    f"workers died {_ATTEMPTS} times on the same shots of {batch.task.job.metadata['circuit']} "
                    f"({answer}). If memory ran out, use fewer workers (--workers); otherwise try another decoder."
                )
            warnings.warn(f"a worker was lost ({answer}). Its shots are sampled again.", stacklevel=2)
            self._submit(backend, batch)
        elif isinstance(answer, BaseException):
            raise answer
        else:
            self._accept(batch, answer)

    def _submit(self, backend: Backend, batch: Batch) -> None:
        batch.attempts += 1
        self._running += 1
        backend.submit(batch.task.job, batch.chunks, lambda answer: self._answers.put((batch, answer)))

    def _accept(self, batch: Batch, results: list[tuple[Tally, float]]) -> None:
        task = batch.task
        batch.results = results
        seconds = sum(seconds for _, seconds in results)
        task.pace = seconds / sum(chunk.shots for chunk in batch.chunks)
        task.spent += seconds
        while task.batches and (ready := task.batches[0].results) is not None:
            task.batches.popleft()
            for counts, seconds in ready:
                if task.done:
                    break
                counts[f"seed={self.seed}"] = counts["shots"]
                # Each total is replaced whole, so that Ctrl-C cannot leave half a chunk in it.
                task.unwritten = task.unwritten + counts
                task.counts = task.counts + counts
                task.seconds += seconds
                task.unwritten_seconds += seconds

    def _write(self) -> None:
        self._written = time.monotonic()
        for task in self._tasks:
            if task.unwritten:
                row = csv_row(task.job, task.unwritten, task.unwritten_seconds)
                task.unwritten = Counter()
                task.unwritten_seconds = 0
                self._append(row)

    def _report(self, planned_shots: int | None) -> None:
        if self._backend is not None and not self._backend.slots():
            self.say("waiting for a worker to join the cluster")
            return
        by_work = share_done(self._tasks)
        if planned_shots:
            by_work = sum(task.counts["shots"] for task in self._tasks) / planned_shots
        by_time = 1 - self.time_left / self._timeout if self._timeout < math.inf else 0.0
        # Estimates waver, and a fraction that fell would start a new bar.
        self._fraction = max(self._fraction, by_work, by_time)
        self.say(status(self._tasks, self._fraction))
