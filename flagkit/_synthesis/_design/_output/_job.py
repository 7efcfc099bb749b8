"""What the designer is asked for, and how a design becomes a proved result."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass

import stim

from flagkit._analysis._proof import Problem, Verdict, logical_flags, prove, prove_all_logicals
from flagkit._base._errors import InputError
from flagkit._base._stopping import Clock, OutOfTime
from flagkit._circuit._timeline import Program, as_program, to_circuit
from flagkit._synthesis._design._model._host import FlaggedTape, Host
from flagkit._synthesis._design._model._logical_state import find_reliance
from flagkit._synthesis._design._model._machine import Machine
from flagkit._synthesis._design._model._rules import Rules
from flagkit._synthesis._design._output._comparison import Comparison
from flagkit._synthesis._design._output._emit import emit
from flagkit._synthesis._design._output._explain import explain
from flagkit._synthesis._design._output._result import Cost, Protection
from flagkit._synthesis._design._timing._timetable import Plan, Timetable

_DISTANCE_SECONDS = 20  # for finding the distance, where none was asked for


@dataclass(frozen=True, eq=False)
class Job:
    """Without a `distance`, only the error rate or a budget's harm counts."""

    problem: Problem
    machine: Machine
    rules: Rules
    distance: int | None
    all_logicals: bool = False

    def verdict(self, problem: Problem, clock: Clock) -> Verdict:
        """For the input, or for the input with flags."""
        if self.distance is None:
            clock = clock.within(_DISTANCE_SECONDS)
        return (prove_all_logicals if self.all_logicals else prove)(problem, self.distance, clock)

    def unchanged(self, status: str, proof: Verdict | None) -> Protection:
        result = self.outcome(status, to_circuit(self.problem.program.body), self.problem.program, proof)
        return dataclasses.replace(result, bare_distance=None if proof is None else proof.distance)

    def outcome(self, status: str, circuit: stim.Circuit, program: Program, proof: Verdict | None) -> Protection:
        """A result with its costs and its rates, but without its flags."""
        bare = Cost.of(self.problem.program)
        total = bare if program is self.problem.program else Cost.of(program)
        faults = proof.faults if proof is not None and status != "reached" else ()
        notes = self.problem.notes if proof is None else proof.notes
        is_rated = status == "reached" and self.problem.goal.name != "budget"
        may_slide = self.rules.minimise == "errors" and self.machine.noise.has_idling
        rates = Comparison(self.problem, program, self.machine.noisy, self.distance, may_slide) if is_rated else None
        result = Protection(status, circuit, (), proof, self.problem.model, total - bare, total, faults, notes=notes)
        return dataclasses.replace(result, _rates=rates, _has_room=self.rules.lanes != 0)

    def certify(self, host: Host, flagged: FlaggedTape, plan: Plan, clock: Clock) -> Protection:
        """Writes the design out, and proves that very circuit. Raises OutOfTime if that stays undecided."""
        timetable = Timetable(host, flagged.flags, plan)
        circuit = emit(timetable)
        program = as_program(circuit)
        proof = self.verdict(self.problem.with_program(program), clock)
        if proof.holds is None and self.distance is not None:
            clock.check()
            raise OutOfTime
        if defects := self.logical_flags(program):
            proof = Verdict(False, proof.model, proof.asked, 0, defects=defects)
        is_reached = proof.holds if self.distance is not None else not proof.defects
        with Clock().running():  # what is proved is not given up for lack of time
            result = self.outcome("reached" if is_reached else "not reached", circuit, program, proof)
            flags = explain(timetable, flagged, self.problem.goal.faults_for(self.distance or proof.distance), clock)
        return dataclasses.replace(result, flags=flags, notes=self.notes if flags else self.problem.notes)

    def logical_flags(self, program: Program) -> tuple[str, ...]:
        """The defects of the added flags that depend on the logical state. A gadget's proof has found its own."""
        if not self.problem.goal.boundary.observables:
            return ()
        try:
            return tuple(logical_flags(program, set(program.qubits) - set(self.problem.program.qubits)))
        except InputError:
            if not find_reliance(self.problem.program).note:
                raise
            return ()  # too long to tell, and the flags rely on nothing

    @property
    def notes(self) -> tuple[str, ...]:
        """Those of any result with flags."""
        reliance = find_reliance(self.problem.program).note if self.problem.goal.boundary.observables else ""
        return (*self.problem.notes, *self.machine.notes, *filter(None, [reliance]))
