"""Takes a problem to a distance: searches on short loops, and proves on the real ones."""

from __future__ import annotations

import contextlib
import dataclasses
import random
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from flagkit._analysis._proof import Verdict
from flagkit._base._stopping import Clock, OutOfTime
from flagkit._faults._search import BallTooLarge, Clusters, reason_for
from flagkit._synthesis._design._distance._guard import Guard
from flagkit._synthesis._design._distance._obstacle import find_obstacle
from flagkit._synthesis._design._distance._search import DistanceSearch
from flagkit._synthesis._design._model._host import FlaggedTape, Host
from flagkit._synthesis._design._model._hosts import Hosts
from flagkit._synthesis._design._model._layout import TimedFlag, everywhere
from flagkit._synthesis._design._model._rules import count_qubits
from flagkit._synthesis._design._model._tuning import TUNING
from flagkit._synthesis._design._output._job import Job
from flagkit._synthesis._design._output._result import Protection
from flagkit._synthesis._design._timing._timetable import Plan

_SLOW_WORK = 5e7  # a search that takes longer cannot be repeated for every candidate
_PROOF_MARGIN = 1.5  # times the last proof's time, which is left for the next
_UNGUARDED = (
    "the circuit is too long for its logical operators to be found, so the flags may lower the distance of those that "
    "are not observables. Write the rounds as a REPEAT block."
)


@dataclass(frozen=True, eq=False)
class Candidate:
    """Flags on the host of a search, and how they are timed."""

    search: DistanceSearch
    flagged: FlaggedTape
    plan: Plan


class Designer:
    """`result` is always the best circuit that has been proved, and `pending` a better design that awaits its proof."""

    def __init__(self, job: Job, before: Verdict, rng: random.Random, clock: Clock) -> None:
        self.job = job
        self.rng = rng
        self.clock = clock.within(None)  # its own, to reserve time on
        self.bare_distance = before.distance
        self.faults = job.problem.goal.faults_for(job.distance or 1)
        self.hosts = Hosts(job.problem, job.machine, self.faults)
        self.result = self.bare = job.unchanged("reached" if before or job.distance is None else "not reached", before)
        self.search: DistanceSearch | None = None
        self.best: Candidate | None = None
        self.pending: Candidate | None = None
        self._tried: Sequence[TimedFlag] = ()

    def finish(self, work: Callable[[], None]) -> Protection:
        """Does the work. If that is cut short, the result is what it had in hand."""
        try:
            work()
        except (OutOfTime, BallTooLarge) as stop:
            with contextlib.suppress(OutOfTime, BallTooLarge), self.clock.overtime():
                self._salvage()
            notes = (*self.result.notes, f"the search stopped early, since {reason_for(stop)}.")
            return dataclasses.replace(self.result, stopped=True, notes=notes)
        return self.result

    def reach(self, effort: float) -> None:
        """Reaches the distance, and then spends the effort on fewer gates, qubits or flags."""
        quick = self.hosts.plain(self.hosts.quick)
        if self._is_unreachable(quick):
            return
        for host, trusting, guard in self._hosts_to_try(quick):
            self.search = search = self.new_search(host, self.faults, guard, trusting=trusting)
            needed = map(everywhere, self._tried) if guard.is_raised else ()
            start = search.first(host.add(host.empty, needed), max(effort, 1) * TUNING.work)
            if start is None:
                self._keep_partial()
                if not host.coarse and self.hosts.quick.folds == self.hosts.exact.folds:
                    return
            elif self._adopt_cheaper(self._found(start)):
                for flagged in search.improve(start, search.work + effort * TUNING.work, effort * TUNING.patience):
                    self.pending = self._found(flagged)
                if self.pending is None or self._adopt_cheaper(self.pending):
                    return

    def begin_with(self, flags: Sequence[TimedFlag]) -> None:
        """Keeps these flags as the design to beat, if they reach the distance."""
        host, trusting, guard = next(self._hosts_to_try(self.hosts.plain(self.hosts.quick)))
        self.search = self.new_search(host, self.faults, guard, trusting=trusting)
        found = self._found(host.add(host.empty, flags))
        if result := self.prove(found):
            self.result = result
            self.best = found

    def new_search(self, host: Host, faults: int, guard: Guard, *, trusting: bool = True) -> DistanceSearch:
        return DistanceSearch(
            host, self.job.rules.counting, faults, self.clock, self.rng, trusting=trusting, guard=guard
        )

    def prove(self, found: Candidate) -> Protection:
        """The result for the very circuit that would be returned. The search then leaves time for another proof."""
        with self.clock.overtime() as clock:
            left = clock.left() or 0
            result = self.job.certify(found.search.host, found.flagged, found.plan, clock)
            self.clock.reserve(_PROOF_MARGIN * (left - (clock.left() or 0)))
        notes = (*result.notes, _UNGUARDED) if self.hosts.is_too_long_to_guard else result.notes
        return dataclasses.replace(result, bare_distance=self.bare_distance, notes=notes)

    def _found(self, flagged: FlaggedTape) -> Candidate:
        assert self.search is not None
        rules = self.job.rules
        return Candidate(
            self.search, flagged, Plan(lanes=count_qubits(flagged.flags) if rules.minimise == "qubits" else rules.lanes)
        )

    def _salvage(self) -> None:
        """Proves what the search had in hand when it was stopped."""
        if self.pending is not None and self.job.rules.minimise == "errors" and self.result.reached:
            self.result = self.prove(self.pending) or self.result
        elif self.pending is not None:
            self._adopt_cheaper(self.pending)
        elif self.search is not None and not self.result.reached:
            self._keep_partial()

    def _hosts_to_try(self, quick: Host) -> Iterator[tuple[Host, bool, Guard]]:
        """From the quickest to the exact one, each with whether its search may trust short flags."""
        hosts = self.hosts
        guard = Guard.of(hosts, self.faults, self.clock, beyond=self.job.all_logicals)
        if self.job.all_logicals and guard.host is not None:
            yield guard.host, True, guard
            # The experiment may declare fewer detectors than its rounds allow, and then needs more flags.
            if self._tried:
                yield hosts.plain(hosts.exact), False, guard.raised(self.faults)
            yield hosts.opened(hosts.exact) or guard.host, False, guard
            return
        if self.job.problem.goal.boundary.observables:
            tables = ((quick.sweep(quick.empty, k).table, part.ball) for k, part in enumerate(quick.parts))
            if not all(Clusters(*pair).tally(self.faults, max_work=_SLOW_WORK).complete for pair in tables):
                yield hosts.plain(hosts.exact, coarse=True), True, guard
        yield quick, True, guard
        yield hosts.plain(hosts.exact), False, guard

    def _is_unreachable(self, host: Host) -> bool:
        faults = find_obstacle(host, self.faults, self.clock)
        if not faults and self.job.all_logicals and (opened := self.hosts.opened(self.hosts.quick)):
            faults = find_obstacle(opened, self.faults, self.clock)
        if faults:
            limit = self.job.problem.goal.distance_for(len(faults) - 1)
            notes = (*self.result.notes, f"flags cannot take this circuit past distance {limit}.")
            self.result = dataclasses.replace(self.result, status="unreachable", faults=faults, notes=notes)
        return self.result.status == "unreachable"

    def _adopt_cheaper(self, found: Candidate) -> bool:
        """Keeps a design if it is better, and says whether it holds."""
        self.pending = found
        self._tried = found.flagged.flags
        result = self.prove(found)
        assert result.proof is not None and self.result.proof is not None
        is_cheaper = self.best is not None and found.search.cost(found.flagged) < found.search.cost(self.best.flagged)
        if result.proof.distance > self.result.proof.distance or (result.reached and is_cheaper):
            self.result = result
            self.best = found
        self.pending = None
        return result.reached

    def _keep_partial(self) -> None:
        assert self.search is not None
        if self.search.furthest.flags:
            self._adopt_cheaper(self._found(self.search.furthest))
