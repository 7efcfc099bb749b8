"""The changes that the search for the lowest error rate tries on a design."""

from __future__ import annotations

import dataclasses
import random
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple

from flagkit._faults._search import Clusters
from flagkit._synthesis._design._candidates._commuting import Window
from flagkit._synthesis._design._candidates._short_flags import ShortFlag, short_flags
from flagkit._synthesis._design._distance._search import DistanceSearch
from flagkit._synthesis._design._model._layout import EVERY_PART, TimedFlag, TimedTap, everywhere, free_slot, without
from flagkit._synthesis._design._model._sites import Sites
from flagkit._synthesis._design._model._tuning import TUNING
from flagkit._synthesis._design._timing._packing import Style
from flagkit._synthesis._design._timing._timetable import Plan

_TRIES = 8  # to find a candidate that the rules allow
_SLOW_WORK = 2e7  # where the goal takes longer to check, the search for a distance is not run again


class Design(NamedTuple):
    flags: tuple[TimedFlag, ...]
    plan: Plan


class DesignMoves:
    """`search` supplies the host, the rules, the commuting flags, and flags of any shape."""

    def __init__(self, search: DistanceSearch, styles: Sequence[Style]) -> None:
        self.search = search
        self.styles = styles
        self.rng: random.Random = search.rng
        self.pool: list[Window | ShortFlag] = []
        self._by_wire: dict[tuple[int, int], list[Window | ShortFlag]] = defaultdict(list)
        self._general: list[TimedFlag] = []
        self._general_work = 0
        host = search.host
        kinds = search.rules.kinds
        # Long flags bring errors that the quick estimate of an experiment hardly knows, so they must save qubits too.
        is_short_of_qubits = search.rules.lanes is not None or bool(search.rules.spares)
        self._has_long = is_short_of_qubits or not host.problem.goal.boundary.observables
        tables = (Clusters(host.sweep(host.empty, k).table, part.ball) for k, part in enumerate(host.parts))
        is_quick = (each.tally(search.scorer.faults, max_work=_SLOW_WORK).complete for each in tables)
        self._has_general = self._has_long and all(is_quick)
        for block, runs in enumerate(host.runs_of):
            for window in search.commuting.windows(block) if "commuting" in kinds else ():
                self._offer(window, block, {window.wire})
            for short in (
                short_flags(Sites(host, host.empty, runs[0]), self.rng) if not search.rules.only_commuting else ()
            ):
                self._offer(short, block, short.wires)

    def _offer(self, candidate: Window | ShortFlag, block: int, wires: set[int]) -> None:
        self.pool.append(candidate)
        for wire in sorted(wires):
            self._by_wire[block, wire].append(candidate)

    def propose(self, design: Design, work: float) -> Design | None:
        """`work` is all that the search has spent."""
        moves: dict[Callable[[Design], Design | None], float] = {}
        moves[self._add] = TUNING.add_weight
        moves[self._restyle] = TUNING.retime_weight
        if design.flags:
            moves[self._replace] = TUNING.replace_weight
            moves[self._remove] = TUNING.remove_weight
            moves[self._reorder] = TUNING.reorder_weight
            moves[self._merge] = TUNING.merge_weight if self._has_long else 0
        if self._general or (self._has_general and self._general_work < TUNING.general_share * work):
            moves[self._add_general] = TUNING.general_weight
            moves[self._replace_general] = TUNING.general_weight if design.flags else 0
        return self.rng.choices(list(moves), list(moves.values()))[0](design)

    def _with(self, design: Design, flag: TimedFlag) -> Design | None:
        flag = dataclasses.replace(flag, slot=free_slot(design.flags), part=EVERY_PART)
        housed = self.search.rules.housed(flag, design.flags, self.search.host.blocks, self.rng)
        return design._replace(flags=(*design.flags, housed)) if housed else None

    def _from_pool(self, design: Design, pool: Sequence[Window | ShortFlag]) -> Design | None:
        for _ in range(_TRIES if pool else 0):
            candidate = self.rng.choice(pool)
            if isinstance(candidate, ShortFlag):
                changed = self._with(design, candidate.placed(0, self.rng))
            else:
                taps = self.search.commuting.taps(candidate, self.rng)
                changed = self._with(design, TimedFlag(candidate.block, 0, taps)) if taps else None
            if changed:
                return changed
        return None

    def _add(self, design: Design) -> Design | None:
        return self._from_pool(design, self.pool)

    def _remove(self, design: Design) -> Design:
        return design._replace(flags=without(design.flags, [self.rng.choice(design.flags)]))

    def _replace(self, design: Design) -> Design | None:
        """By a flag on one of the same wires."""
        flag = self.rng.choice(design.flags)
        pool = self._by_wire[flag.block, self.rng.choice(flag.taps).wire]
        return self._from_pool(design._replace(flags=without(design.flags, [flag])), pool)

    def _reorder(self, design: Design) -> Design | None:
        """Moves a tap within its gap, and so past the other taps there."""
        flag = self.rng.choice(design.flags)
        if any(tap.wire < 0 for tap in flag.taps):
            return None
        moved = self.rng.randrange(len(flag.taps))
        taps = list(flag.taps)
        taps[moved] = taps[moved]._replace(time=int(taps[moved].time) + self.rng.uniform(0.05, 0.95))
        rest = design._replace(flags=without(design.flags, [flag]))
        return self._with(rest, dataclasses.replace(flag, taps=tuple(sorted(taps))))

    def _merge(self, design: Design) -> Design | None:
        """The product of two flags is a flag, on one qubit."""
        one = self.rng.choice(design.flags)
        other = self.rng.choice([flag for flag in design.flags if flag.block == one.block])
        taps: list[TimedTap] = sorted([*one.taps, *other.taps])
        if one is other or any(tap.wire < 0 for tap in taps):
            return None
        joins = tuple(sorted(set(one.joins) ^ set(other.joins)))
        merged = TimedFlag(one.block, 0, tuple(taps), joins, verifies=one.verifies or other.verifies)
        return self._with(design._replace(flags=without(design.flags, [one, other])), merged)

    def _restyle(self, design: Design) -> Design:
        return design._replace(plan=design.plan._replace(style=self.rng.choice(self.styles)))

    def _add_general(self, design: Design) -> Design | None:
        """A flag against the sets of one fault more than the goal asks for."""
        if not self._general:
            before = self.search.work
            self._general = [flag for flag in self.search.beyond(design.flags) if min(t.wire for t in flag.taps) >= 0]
            self._general_work += self.search.work - before
        return self._with(design, self._general.pop()) if self._general else None

    def _replace_general(self, design: Design) -> Design | None:
        """Tears a few flags out, and mends the design as the search for a distance does."""
        if self._general:
            return self._add_general(design)
        search = self.search
        before = self.search.work
        flagged = search.host.add(search.host.empty, design.flags)
        mended = search.descend(search.host.remove(flagged, search.flags_to_remove(flagged)), None)
        self._general_work += search.work - before
        return design._replace(flags=tuple(map(everywhere, mended.flags))) if mended else None
