"""Anneals many chains for a short while, and ever fewer of the best for ever longer."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import Any, Generic

from flagkit._base._progress import Progress
from flagkit._base._stopping import Clock
from flagkit._base._workers import POLL_SECONDS, Workers
from flagkit._synthesis._annealing._chains import Chain, CompiledChain, State
from flagkit._synthesis._annealing._run import Budget, Cooling, Run

_CLUSTER_SECONDS = 5.0  # of one job on a cluster, after which its chain comes back
_FROZEN = Cooling(0, 0)


class Annealing(Generic[State]):
    """A population of chains, which may be just one. When the clock stops it, `best` is the best state so far.

    Compiled chains run on every core, or on the clock's dask client. The result is the same wherever they run.

    Args:
        doing: What the progress line says. Without it there is none.
        describe: The best state so far in a few words, for that line.

    Attributes:
        chains: All of them, in their given order. One that ran on a cluster is replaced by the copy that came back.
    """

    def __init__(
        self,
        chains: Iterable[Chain[State]],
        clock: Clock,
        doing: str | None = None,
        describe: Callable[[State], str] | None = None,
    ) -> None:
        self.chains = list(chains)
        self.clock = clock
        self._doing = doing
        self._describe = describe
        self._alive = list(range(len(self.chains)))
        self._rounds = self.rounds_left
        self._leader: tuple[Any, int] | None = None
        self._words: str | None = None
        self.best: State | None = None
        for number in self._alive:
            self._note(number)

    @property
    def survivors(self) -> list[Chain[State]]:
        """The chains that are still in, the most promising first."""
        return [self.chains[number] for number in self._alive]

    @property
    def rounds_left(self) -> int:
        """The last round is that of a single chain."""
        return (len(self._alive) - 1).bit_length() + 1 if self._alive else 0

    def run(self, budget: Budget, cooling: Cooling = _FROZEN) -> State | None:
        """Shares the budget evenly among the rounds. Returns the best state."""
        rounds = self.rounds_left
        for _ in range(rounds):
            self.round(budget.split(rounds), cooling)
        return self.best

    def round(self, budget: Budget, cooling: Cooling = _FROZEN) -> None:
        """Anneals each survivor from hot to cold, on an even share of the budget. Then the worse half leaves."""
        share = budget.split(len(self._alive))
        if all(isinstance(chain, CompiledChain) for chain in self.chains):
            self._side_by_side({number: Run(self.chains[number], share, cooling) for number in self._alive})
        else:
            self._in_turn(share, cooling)
        self._alive.sort(key=lambda number: self.chains[number].standing)
        del self._alive[(len(self._alive) + 1) // 2 :]

    def _in_turn(self, share: Budget, cooling: Cooling) -> None:
        """Python's moves hold the GIL, and may share a random generator or a count of work."""
        for finished, number in enumerate(self._alive):
            run = Run(self.chains[number], share, cooling)
            while (done := run.done) < 1:
                self._report(finished + done)
                run.advance()
                self._note(number)

    def _side_by_side(self, runs: dict[int, Run[State]]) -> None:
        waiting = deque(runs)
        running: dict[Future[Run[State]], int] = {}
        done = dict.fromkeys(runs, 0.0)
        seconds = POLL_SECONDS if self.clock.client is None else _CLUSTER_SECONDS
        with Workers(self.clock.client) as workers:
            while waiting or running:
                self._report(sum(done.values()))
                while waiting and len(running) <= workers.slots():
                    number = waiting.popleft()
                    running[workers.submit(Run.go_on, runs[number], seconds)] = number
                for future in wait(running, POLL_SECONDS, FIRST_COMPLETED).done:
                    number = running.pop(future)
                    runs[number] = run = workers.result(future)
                    self.chains[number] = run.chain
                    self._note(number)
                    done[number] = run.done
                    if run.done < 1:
                        waiting.append(number)

    def _note(self, number: int) -> None:
        """Ties go to the first chain, so that it does not matter which of them reports first."""
        chain = self.chains[number]
        if chain.best is not None and (self._leader is None or (chain.record, number) < self._leader):
            self._leader = chain.record, number
            self.best = chain.best
            self._words = self._describe(chain.best) if self._describe else None

    def _report(self, chains_done: float) -> None:
        self.clock.check()
        if self._doing is not None:
            fraction = (self._rounds - self.rounds_left + chains_done / len(self._alive)) / self._rounds
            self.clock.say(Progress(self._doing, fraction=fraction, best=self._words))
