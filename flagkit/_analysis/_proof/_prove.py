"""The proof: search sets of one fault, then two, and so on, until one fails or the claim is proved."""

from __future__ import annotations

import contextlib
import dataclasses
from dataclasses import dataclass
from typing import Any

from flagkit._analysis._proof._analysis import Analysis
from flagkit._analysis._proof._bounds import Bounds, settled
from flagkit._analysis._proof._count import NotCounted, count_sets
from flagkit._analysis._proof._defects import find_defects
from flagkit._analysis._proof._erasures import erasure_problem
from flagkit._analysis._proof._exclusive_search import ExclusiveSearch
from flagkit._analysis._proof._failing import counted, rank_gates
from flagkit._analysis._proof._hooks import find_hooks
from flagkit._analysis._proof._likeliest import Likeliest
from flagkit._analysis._proof._problem import Problem
from flagkit._analysis._proof._results import unseen_results
from flagkit._analysis._proof._vacuous import sparse_noise, why_unlimited
from flagkit._analysis._proof._verdict import Verdict
from flagkit._base._limits import MAX_DISTANCE
from flagkit._base._stopping import Clock, OutOfTime
from flagkit._faults._search import BallTooLarge, reason_for
from flagkit._faults._table import Folded

GRACE_SECONDS = 0.25  # past the deadline for reading and for the tables, so that a small circuit always gets that far
STOPS = (OutOfTime, BallTooLarge)
_ERASURE_SECONDS = 10
_FIRST_FOLD = 4  # loops are shortened for this many faults, and for twice as many whenever the search gets there
_SHORT_LOOP = 20  # passes. Finding the period of such a loop takes longer than running it out
_SHORT_PROGRAM = 400_000  # operations, up to which that is so


@dataclass(frozen=True)
class Extras:
    """What a verdict is to hold besides the proof.

    Attributes:
        likeliest: The number of failing sets to list, if any.
        witness: Whether to look for an upper bound even when the claim holds.
        erasures: Whether to find how many heralded errors lose an observable.
    """

    hooks: bool = False
    count: bool = False
    likeliest: int | None = None
    witness: bool = False
    erasures: bool = False


def prove(problem: Problem, asked: int | None, clock: Clock, extras: Extras | None = None) -> Verdict:
    proof = _Proof(problem, asked, clock, extras or Extras())
    proof.decide()
    proof.add_extras()
    return proof.verdict


class _Proof:
    """`verdict` is true at every moment at which a step can be left."""

    def __init__(self, problem: Problem, asked: int | None, clock: Clock, extras: Extras) -> None:
        self.problem = problem
        self.asked = asked
        self.extras = extras
        self.wanted = problem.goal.faults_for(asked or MAX_DISTANCE)
        self.bounds = Bounds(problem)
        self.clock = self.bounds.shown_on(clock)
        self.graced = clock.later(GRACE_SECONDS)
        self.verdict = Verdict(None, problem.model, asked, 1, notes=problem.notes, _problem=problem)
        if (ports := problem.goal.ports) is not None:
            self._update(inputs=ports.inputs, outputs=ports.outputs, blocks=ports.blocks)
        if clock.checkpoint is not None:
            self.bounds.cleared = min(clock.checkpoint.cleared.get(problem.digest, 0), self.wanted)
            if self.bounds.cleared:
                proved = problem.goal.distance_for(self.bounds.cleared)
                self._note(f"the proof resumed from {clock.checkpoint.name}, which had distance at least {proved}.")

    def decide(self) -> None:
        try:
            with self.graced.running():
                analysis = self._analyse(max(min(self.wanted, max(self.bounds.cleared + 1, _FIRST_FOLD)), 1))
                if not self._is_sound_without_faults(analysis):
                    return
                is_proved = self._search(analysis)
        except STOPS as stop:
            self._update(reason=reason_for(stop))
            self.verdict = settled(self.bounds.into(self.verdict))
            return
        if is_proved:
            self._update(holds=True, distance=self.asked or MAX_DISTANCE)
        else:
            self._update(reason=f"the search stops at the limit of {MAX_DISTANCE}")
            self.verdict = settled(self.bounds.into(self.verdict))

    def add_extras(self) -> None:
        """A stop in one of these leaves the proof as it is."""
        verdict = self.verdict
        if verdict.defects:
            return
        if self.extras.erasures and verdict.holds is not None and (erased := erasure_problem(self.problem)):
            self._add_erasures(erased)
        if verdict.unlimited:
            self._update(likeliest=() if self.extras.likeliest else None)
            return
        if verdict.holds and not verdict.faults:
            self._add_witness()
        if self.extras.count and verdict.faults:
            self._add_count()
        if self.extras.likeliest and (verdict.holds or verdict.faults):
            self._add_likeliest(self.extras.likeliest)
        elif self.extras.likeliest:
            self._note(f"the likeliest sets are not listed: {verdict.reason}.")

    def _analyse(self, faults: int) -> Analysis:
        program = self.problem.program
        is_short = program.size <= _SHORT_PROGRAM and program.most_passes <= _SHORT_LOOP
        return Analysis(self.problem, faults, Folded.of(program, {}) if is_short else None)

    def _is_sound_without_faults(self, analysis: Analysis) -> bool:
        """Looks for defects, and adds what is said of every circuit without them."""
        problem = self.problem
        defects, notes = find_defects(analysis)
        self._note(*(() if problem.standard else sparse_noise(problem.program)), *notes)
        if problem.defects or defects:
            self._update(holds=False, distance=0, defects=(*problem.defects, *defects))
            return False
        if problem.goal.name == "weight" and (unseen := unseen_results(analysis)) is not None:
            self._update(unseen=unseen)
        elif problem.goal.name == "weight":
            self._note("one fault may flip some results unseen, but the gadget is too long to list them.")
        if self.extras.hooks:
            self._update(hooks=find_hooks(analysis))
        return True

    def _search(self, analysis: Analysis) -> bool:
        """Whether the claim is proved, or that no set fails."""
        bounds = self.bounds
        clock = self.clock
        search = bounds.follow(ExclusiveSearch(analysis, bounds.cleared))
        for size in range(bounds.cleared + 1, self.wanted + 1):
            if size > analysis.faults and analysis.folded.folds:
                analysis = self._analyse(min(self.wanted, 2 * analysis.faults))
                search = bounds.follow(ExclusiveSearch(analysis, size - 1))
            clock.say(f"searching sets of {size} faults")
            if failure := search.find(size, clock):
                bounds.offer(failure)
                return False
            bounds.cleared = size
            if search.safe:
                self._update(unlimited=True, reason=why_unlimited(analysis))
                return True
            if clock.checkpoint is not None:
                clock.checkpoint.clear(self.problem.digest, size)
        return self.asked is not None

    def _add_witness(self) -> None:
        if self.extras.witness and self.bounds.search is not None:
            with contextlib.suppress(OutOfTime), self.graced.running():
                self.bounds.search.root.guess(self.bounds.cleared)
        self._update(witness=self.bounds.into(self.verdict).witness)

    def _add_erasures(self, erased: Problem) -> None:
        clock = self.clock.within(_ERASURE_SECONDS, lambda message: None)
        clock.checkpoint = clock.client = None
        found = prove(erased, None, clock)
        if found.unlimited:
            self._note("no erasures lose an observable, since their heralds tell what happened to it.")
            return
        self._update(erasures=found.distance if found.faults else None)
        number = counted(found.distance, "erasure") if found.faults else f"at least {found.distance} erasures"
        lines = ", ".join(f"{fault.gate or 'the start'} (line {fault.line})" for fault in found.faults)
        where = f", such as those after {lines}" if lines else ""
        self._note(f"it takes {number} to lose a logical operator that is an observable{where}.")

    def _add_count(self) -> None:
        try:
            with self.graced.running():
                self._update(count=count_sets(self.problem, self.bounds.cleared + 1, self.clock))
        except (NotCounted, *STOPS) as stop:
            self._note(f"the sets are not counted: {stop if isinstance(stop, NotCounted) else reason_for(stop)}.")

    def _add_likeliest(self, number: int) -> None:
        likeliest = Likeliest(self.problem, number)
        try:
            with self.graced.running():
                likeliest.search(self.bounds.cleared + 1, self.bounds.failure, self.clock)
        except (NotCounted, *STOPS) as stop:
            why = stop if isinstance(stop, NotCounted) else reason_for(stop)
            what = "listed sets all fail, but likelier ones may exist" if likeliest.found else "sets are not listed"
            self._note(f"the {what}: {why}.")
        sets = likeliest.described()
        self._update(likeliest=sets, suspects=rank_gates(sets))

    def _note(self, *notes: str) -> None:
        self._update(notes=(*self.verdict.notes, *notes))

    def _update(self, **fields: Any) -> None:
        self.verdict = dataclasses.replace(self.verdict, **fields)
