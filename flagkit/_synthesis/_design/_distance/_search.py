"""The search for a distance: add the best flag until nothing fails, prune, then tear some out and try again."""

from __future__ import annotations

import dataclasses
import math
import random
from collections.abc import Callable, Iterable, Iterator, Sequence

from flagkit._base._stopping import Clock
from flagkit._synthesis._annealing import Annealing, Budget, Metropolis
from flagkit._synthesis._design._candidates._commuting import CommutingFlags
from flagkit._synthesis._design._candidates._propose import Proposer, Ranking
from flagkit._synthesis._design._distance._guard import Guard, is_harmless
from flagkit._synthesis._design._distance._score import Potential
from flagkit._synthesis._design._model._host import BlockRun, FlaggedTape, Host
from flagkit._synthesis._design._model._layout import TimedFlag
from flagkit._synthesis._design._model._rules import Rules
from flagkit._synthesis._design._model._tuning import TUNING

Cost = tuple[int, ...]

_HOOKLESS = 3  # half of a flag of this many taps is at most one tap, so it adds no hook of the other Pauli type


class DistanceSearch:
    """A seeded search whose effort is counted in work, never in time, so that it repeats exactly.

    Attributes:
        furthest: The first flagged tape to withstand the most faults, short of the goal.
        trusting: Whether short flags are taken to do no harm in other parts, as is so in CSS circuits.
    """

    def __init__(
        self,
        host: Host,
        rules: Rules,
        faults: int,
        clock: Clock,
        rng: random.Random,
        *,
        trusting: bool = True,
        guard: Guard | None = None,
    ) -> None:
        self.host = host
        self.rules = rules
        self.clock = clock
        self.rng = rng
        self.scorer = Potential(host, faults, clock)
        self.parts = range(len(host.parts))
        self.furthest = host.empty
        self._withstood = 0
        self._descents = 0
        self.trusting = trusting
        self.guard = guard or Guard(None, clock)
        self.commuting = CommutingFlags(host)
        self.has_reached = False

    @property
    def work(self) -> int:
        return self.scorer.work + self.commuting.work

    def cost(self, flagged: FlaggedTape) -> Cost:
        return self.rules.cost(self.host.blocks, flagged.flags)

    def first(self, start: FlaggedTape, max_work: float) -> FlaggedTape | None:
        """Any flagged tape that meets the goal. It starts again from `start` until `max_work` is spent."""
        while True:
            if done := self.descend(start, None, thorough=True):
                self.has_reached = True
                return self.prune(done)
            if self.work > max_work or self.rules.lanes == 0:
                return None

    def improve(self, best: FlaggedTape, max_work: float, patience: float = math.inf) -> Iterator[FlaggedTape]:
        """Yields cheaper flags, if any are found before `max_work` is spent, `patience` attempts for each flag have
        failed in a row, or the clock stops it."""
        walk = _Rebuilding(self, best, patience)
        annealing = Annealing([walk], self.clock, "goal reached; looking for fewer taps", _taps_in_words)
        try:
            annealing.run(Budget(max_work - self.work))
        finally:
            if walk.best is not best:
                yield walk.best

    def vary(self, flagged: FlaggedTape, bound: Cost, *, tear: bool = True) -> FlaggedTape | None:
        """Tears a few flags out, and mends the flagged tape at about the cost `bound` or less."""
        if tear and flagged.flags:
            flagged = self.host.remove(flagged, self.flags_to_remove(flagged))
        mended = self.descend(flagged, bound)
        return self.prune(mended) if mended else None

    def adopt(self, flags: Iterable[TimedFlag], retime: Callable[[float], float]) -> FlaggedTape:
        """Those flags of a state's other encoder that are still deterministic on this one."""
        moved = [dataclasses.replace(f, taps=tuple(t._replace(time=retime(t.time)) for t in f.taps)) for f in flags]
        flagged = self.host.remove(
            FlaggedTape(tuple(moved), self.host.base), (f for f in moved if f.part >= len(self.parts))
        )
        while broken := [flag for part in self.parts for flag in self.host.random_flags(flagged, part)]:
            flagged = self.host.remove(flagged, broken)
        return flagged

    def descend(self, flagged: FlaggedTape, bound: Cost | None, *, thorough: bool = False) -> FlaggedTape | None:
        """Adds flags until nothing fails. Gives up when stuck, or once the cost has passed `bound`."""
        rng = self.rng
        scorer = self.scorer
        self._descents += 1
        power = TUNING.first_power if self._descents == 1 else rng.choice(TUNING.powers)
        max_taps = TUNING.max_taps if self.rules.minimise == "gates" else TUNING.frugal_max_taps
        ranking = Ranking(power, self.rules.flag_price, max_taps)
        other_weight = rng.choice(TUNING.other_part_weights)
        lows: dict[tuple[int, ...], float] = {}
        uphill = 0
        while True:
            potentials = [scorer.assess(flagged, part)[0] ** power for part in self.parts]
            if not any(potentials):
                # The flags that were torn out may have been all that kept another's hooks from doing harm.
                return flagged if self.guard.allows(flagged.flags) else None
            if self.rules.lanes == 0 or (bound is not None and self._is_too_dear(flagged, bound)):
                return None
            # Potentials compare only when they count sets of the same sizes.
            depths = tuple(scorer.assess(flagged, part)[1] for part in self.parts)
            low = lows.get(depths, math.inf)
            lows[depths] = min(low, sum(potentials))
            uphill = 0 if sum(potentials) < TUNING.downhill_ratio * low else uphill + 1
            if uphill > (TUNING.thorough_uphill_steps if thorough else TUNING.uphill_steps):
                return None
            if thorough:
                while self._withstood < scorer.faults and not any(
                    scorer.measure(flagged, part, self._withstood + 1, 0) for part in self.parts
                ):
                    self.furthest = flagged
                    self._withstood += 1
                self.clock.say(f"{len(flagged.flags)} flags placed; fault sets still fail")
            part = rng.choices(self.parts, potentials)[0]
            if step := self._step(flagged, part, ranking, other_weight, thorough):
                flagged = step

    def _is_too_dear(self, flagged: FlaggedTape, bound: Cost) -> bool:
        """Whether one more flag must pass the bound. A further flag takes gates, but need not take a qubit."""
        cost = self.cost(flagged)[0]
        return cost > bound[0] if self.rules.minimise == "qubits" else cost >= bound[0]

    def holds(self, flags: Sequence[TimedFlag]) -> bool:
        """Whether these flags meet the goal."""
        flagged = self.host.add(self.host.empty, flags)
        return not any(self.scorer.measure(flagged, part, self.scorer.faults, 0) for part in self.parts)

    def beyond(self, flags: Sequence[TimedFlag]) -> list[TimedFlag]:
        """Candidates against the failing sets of up to one fault more than the goal."""
        scorer = Potential(self.host, self.scorer.faults + 1, self.clock)
        flagged = self.host.add(self.host.empty, flags)
        part = self.rng.choice(self.parts)
        found: list[TimedFlag] = []
        if failing := scorer.sample_failing(flagged, part):
            proposer = Proposer(self.host, self.rules, flagged, part, failing, Ranking(), self.rng)
            focuses = filter(None, (proposer.focus() for _ in range(TUNING.tries)))
            found = [flag for focus in focuses for _, flag in proposer.candidates(*focus)[:2]]
            self.scorer.work += proposer.work
        self.scorer.work += scorer.work
        return found

    def prune(self, flagged: FlaggedTape) -> FlaggedTape:
        """Drops each flag that the goal can do without, the longest first."""
        scorer = self.scorer
        for flag in sorted(flagged.flags, key=lambda flag: (-len(flag.taps), self.rng.random())):
            if flag in flagged.flags:
                trial = self.host.remove(flagged, [flag])
                gone = [other for other in flagged.flags if other not in trial.flags]
                touched = [part for part in self.parts if any(self.host.counts(other, part) for other in gone)]
                if not any(scorer.measure(trial, part, scorer.faults, 0) for part in touched):
                    flagged = trial if self.guard.allows(trial.flags) else flagged
        flagged.memo.update(dict.fromkeys(self.parts, (0.0, scorer.faults)))
        return flagged

    def flags_to_remove(self, flagged: FlaggedTape) -> list[TimedFlag]:
        """A few flags to tear out: related ones mostly, since only those can be replaced by something joint."""
        rng = self.rng
        seed = self.rng.choice(flagged.flags)
        wires = {tap.wire for tap in seed.taps}
        middle = seed.taps[len(seed.taps) // 2].time
        span = self.host.blocks[seed.block].span
        by_time = rng.random() * TUNING.max_time_distance

        def distance(flag: TimedFlag) -> float:
            if flag is seed:
                return -math.inf
            total = 0.0 if flag.block == seed.block else TUNING.block_distance
            total += 0.0 if flag.part == seed.part else TUNING.part_distance
            total += min(abs(tap.time - middle) for tap in flag.taps) / span * by_time
            total += rng.random()
            shares_wire = any(tap.wire in wires for tap in flag.taps)
            return total - TUNING.shared_wire_closeness if shares_wire else total

        return sorted(flagged.flags, key=distance)[: rng.choice(TUNING.removals)]

    def _step(
        self, flagged: FlaggedTape, part: int, ranking: Ranking, other_weight: float, thorough: bool
    ) -> FlaggedTape | None:
        """The flagged tape with the best of some candidates, recounted with their own faults."""
        failing = self.scorer.sample_failing(flagged, part)
        if failing is None:
            return None
        proposer = Proposer(self.host, self.rules, flagged, part, failing, ranking, self.rng)
        best: tuple[float, FlaggedTape | None] = (-math.inf, None)
        for attempt in range(TUNING.thorough_tries if thorough else TUNING.tries):
            if (focus := proposer.focus()) is None:
                break
            flags = self._commuting_flags(proposer, *focus) if attempt == 0 or self.rules.only_commuting else []
            flags += [] if self.rules.only_commuting else [flag for _, flag in proposer.candidates(*focus)]
            for flag in flags:
                found = self._recount(flagged, flag, ranking, other_weight, best)
                if found is not best and (is_harmless(flag) or self.guard.allows([*flagged.flags, flag])):
                    best = found
            if best[0] > 0 and (attempt > 0 or not thorough):
                break
        self.scorer.work += proposer.work
        return best[1]

    def _commuting_flags(self, proposer: Proposer, run: BlockRun, time: float, row: int) -> list[TimedFlag]:
        """Around the fault that the proposer has in focus."""
        is_affordable = not self.has_reached or self.commuting.work <= TUNING.commuting_share * self.scorer.work
        count = TUNING.commuting_windows if self.rules.only_commuting else 1 if is_affordable else 0
        return proposer.commuting(self.commuting, run, time, row, count)

    def _recount(
        self,
        flagged: FlaggedTape,
        flag: TimedFlag,
        ranking: Ranking,
        other_weight: float,
        best: tuple[float, FlaggedTape | None],
    ) -> tuple[float, FlaggedTape | None]:
        scorer = self.scorer
        trial = self.host.add(flagged, [flag])
        price = len(flag.taps) + ranking.price
        power = ranking.power
        if self.rules.minimise == "qubits":
            price += ranking.price * (self.cost(trial)[0] - self.cost(flagged)[0] - TUNING.reuse_rebate)
        gain = 0.0
        needed = best[0] * price
        for part in sorted(self.parts, key=lambda part: part != flag.part):
            before, depth = scorer.assess(flagged, part)
            if part != flag.part and len(flag.taps) <= _HOOKLESS and self.trusting:
                trial.memo[part] = before, depth
                continue
            weight = 1.0 if part == flag.part else other_weight
            room = before**power + (gain - needed) / weight
            if room <= 0:
                return best
            after = scorer.measure(trial, part, depth, room ** (1 / power))
            if after == math.inf:
                return best
            gain += weight * (before**power - after**power)
            if after or depth == scorer.faults:
                trial.memo[part] = after, depth
        return (gain / price, trial) if gain / price > best[0] else best


class _Rebuilding(Metropolis[FlaggedTape]):
    """A move tears a few flags out and mends the rest. After long without a gain, it starts again from none."""

    def __init__(self, search: DistanceSearch, start: FlaggedTape, patience: float) -> None:
        self._search = search
        self._patience = patience
        self._since_gain = 0
        self._since_record = 0
        super().__init__(start, search.rng)
        self.is_settled = not start.flags or not patience

    @property
    def work(self) -> int:
        return self._search.work

    def cost(self, flagged: FlaggedTape) -> float:
        return self._search.cost(flagged)[0]

    def rank(self) -> Cost:
        return self._search.cost(self.current)

    def propose(self) -> FlaggedTape | None:
        search = self._search
        self._since_gain += 1
        if self._since_gain <= TUNING.restart_after + TUNING.restart_after_per_flag * len(self.current.flags):
            return search.vary(self.current, self.rank())
        self._since_gain = 0
        if fresh := search.descend(search.host.empty, None):
            self.current = search.prune(fresh)
            self.value = self.cost(self.current)
        return None

    def accepts(self, value: float, temperature: float) -> bool:
        """Costs are small whole numbers, so a step uphill has a fixed chance."""
        if value < self.value:
            self._since_gain = 0
        is_close = value <= self.record[0] * TUNING.worse_ratio
        return value <= self.value or (is_close and self.rng.random() < TUNING.worse_chance)

    def review(self) -> None:
        self._since_record = 0 if self.rank() < self.record else self._since_record + 1
        super().review()
        self.is_settled = not self.best.flags or self._since_record >= self._patience * len(self.best.flags)


def _taps_in_words(flagged: FlaggedTape) -> str:
    return f"{sum(len(flag.taps) for flag in flagged.flags)} taps"
