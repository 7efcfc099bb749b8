"""The steps to a proved memory: find a round, flag it between perfect checks, and prove it in each basis."""

from __future__ import annotations

import dataclasses
import random
import time
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import stim

from flagkit._analysis._proof import counted, pose, prove
from flagkit._base._progress import part_of
from flagkit._base._stopping import Clock, OutOfTime
from flagkit._circuit._codes import Code
from flagkit._circuit._timeline import as_program
from flagkit._device._noise import Noisy
from flagkit._synthesis._build._memories._bare import bare_experiment, bare_round
from flagkit._synthesis._build._memories._experiment import (
    between_perfect_rounds,
    body_of,
    is_read_out,
    memory,
    own_layers,
)
from flagkit._synthesis._build._memories._flagging import useful_flags
from flagkit._synthesis._build._memories._round import Round, probes_of
from flagkit._synthesis._build._memories._score import Scorer
from flagkit._synthesis._build._memories._search import RoundSearch
from flagkit._synthesis._build._memories._transplant import designed_body, moved_flags
from flagkit._synthesis._design import ASSUMED_NOISE, Job, Machine, Protection, Rules, Tap, improve_flags, protect

_LEAST_PASSES = 3  # of the loop that is designed. Its first pass may be written out, and a loop must remain
_ORDER_SHARE = 0.3  # of a timeout, at most, goes to the first order of the gates
_SEARCH_SHARE = 0.5  # of what is left goes to the search for a round
_DESIGN_SHARE = 0.7  # of what is left goes to its flags, and the rest to proving the whole memory


@dataclass(frozen=True)
class Request:
    """What was asked for."""

    code: Code
    distance: int
    rounds: int
    basis: str
    one_basis: bool
    noisy: Noisy | None
    minimise: str
    max_qubits: int | None
    seed: int

    @property
    def has_two_bases(self) -> bool:
        """Whether the round must serve a memory in the other basis too."""
        return is_read_out(self.code) and not self.one_basis

    def build(self, effort: float, clock: Clock) -> Protection:
        hurried = clock.part(_ORDER_SHARE)
        start = bare_round(self.code, self.distance, self.seed, hurried)
        is_cut = hurried.deadline < time.monotonic()
        result = self.flagged(start, effort, clock)
        return dataclasses.replace(result, stopped=result.stopped or is_cut)

    def flagged(self, start: Round, effort: float, clock: Clock) -> Protection:
        # The search for a round moves gates of checks that commute, so gauge checks keep their turns.
        if self.minimise == "errors" and not self.code.gauges:
            round, designed = self.search(start, effort, clock)
        elif self.has_two_bases or self.minimise == "errors":
            round, designed = start, self.protect(self.template(start), effort, clock.part(_DESIGN_SHARE))
        else:
            return self.within_limit(self.unsearched(start, effort, clock), start, effort, clock)
        if designed.status == "unreachable":
            return self.short_of_both(start, effort, clock)
        return self.within_limit(self.deliver(round, designed, clock), start, effort, clock)

    def within_limit(self, result: Protection, start: Round, effort: float, clock: Clock) -> Protection:
        """Where too few qubits are spare, ancillas can flag each other. Only the search for a round tries that."""
        if self.minimise == "errors" or self.max_qubits is None or result.status != "not reached" or result.stopped:
            return result
        if self.code.gauges:
            return result
        rated = dataclasses.replace(self, minimise="errors", noisy=self.noisy or ASSUMED_NOISE)
        return self.deliver(*rated.search(start, effort, clock, by_size=True), clock) or result

    def unsearched(self, start: Round, effort: float, clock: Clock) -> Protection:
        return self.protect(bare_experiment(start, self.rounds, self.basis), effort, clock)

    def protect(self, circuit: stim.Circuit, effort: float, clock: Clock) -> Protection:
        noise = self.noisy.model.name if self.noisy and self.noisy.model else None
        return protect(
            circuit,
            distance=self.distance,
            noise=noise,
            p=self.noisy.p if self.noisy else None,
            minimise=self.minimise,
            max_qubits=self.max_qubits,
            effort=effort,
            seed=self.seed,
            timeout=clock.left(),
            progress=clock.say,
        )

    def short_of_both(self, start: Round, effort: float, clock: Clock) -> Protection:
        """Where some basis cannot reach the distance. It may be the other one, as in a repetition code."""
        if not self.has_two_bases:
            return self.unsearched(start, effort, clock)
        result = dataclasses.replace(self, one_basis=True).flagged(start, effort, clock)
        note = f"only the {self.basis} basis is protected, since the other cannot reach distance {self.distance}."
        return dataclasses.replace(result, notes=(*result.notes, note)) if result else result

    def template(self, round: Round) -> stim.Circuit:
        """What the designer flags. For both bases it depends on neither the basis nor the number of rounds."""
        basis = self.basis if self.one_basis else "Z"
        passes = max(self.distance, _LEAST_PASSES)
        return between_perfect_rounds(self.code, body_of(round), passes, basis, both=not self.one_basis)

    def job(self, circuit: stim.Circuit) -> Job:
        problem = pose(circuit)
        rules = Rules.of(problem.program, self.minimise, max_qubits=self.max_qubits)
        return Job(problem, Machine.of(problem.program, self.noisy), rules, self.distance)

    def search(self, start: Round, effort: float, clock: Clock, *, by_size: bool = False) -> tuple[Round, Protection]:
        """The best round, or `by_size` the smallest that has the distance, and its template with flags."""
        assert self.noisy is not None and self.noisy.model is not None
        spare = self.job(self.template(start)).rules.lanes
        most_flags = useful_flags(self.code) if spare is None else min(spare, useful_flags(self.code))
        bases = self.basis if self.one_basis else "XZ"
        scorer = Scorer(self.code, self.noisy.model.at(self.noisy.p), self.distance, most_flags, bases)
        own_clock = clock.part(_SEARCH_SHARE, part_of(clock.say, 0, _SEARCH_SHARE))
        search = RoundSearch(start, scorer, most_flags, random.Random(self.seed), own_clock)
        search.has_rates = not by_size

        def improved(effort: float, clock: Clock) -> Protection:
            job = self.job(self.template(search.best.round))
            clock = clock.part(_DESIGN_SHARE, part_of(clock.say, _SEARCH_SHARE, 1))
            return improve_flags(job, _taps(search.best.round), effort, self.seed, clock)

        try:
            search.run(effort)
        except OutOfTime:
            with clock.overtime() as late:
                return search.best.round, dataclasses.replace(improved(0.0, late), stopped=True)
        can_gain = search.has_rates and (spare != 0 or search.best.shortfall > 0)
        return search.best.round, improved(effort if can_gain else 0.0, clock)

    def deliver(self, round: Round, designed: Protection, clock: Clock) -> Protection:
        with clock.overtime() as late:
            return self.proved(round, designed, late)

    def proved(self, round: Round, designed: Protection, clock: Clock) -> Protection:
        """The memory that repeats the designed round. It counts as reached only if each basis is proved."""
        body = designed_body(self.code, designed.circuit)
        circuit = memory(self.code, body, self.rounds, self.basis)
        job = self.job(memory(self.code, body_of(round), self.rounds, self.basis))
        program = as_program(circuit)
        proof = prove(job.problem.with_program(program), self.distance, clock)
        notes = [note for note in designed.notes if "unchanged" not in note]
        proofs = [proof]
        if self.has_two_bases:
            other = "X" if self.basis == "Z" else "Z"
            proofs.append(prove(pose(memory(self.code, body, self.rounds, other)), self.distance, clock))
            verb = {True: "reaches", False: "does not reach", None: "is not proved to reach"}[proofs[1].holds]
            notes.append(f"the same round {verb} distance {self.distance} in the {other} basis.")
        if links := sum(round.is_link(gate) for layer in own_layers(round) for gate in layer):
            notes.append(f"ancillas of checks flag each other through {counted(links, 'gate')} in each round.")
        status = "reached" if all(proofs) else "not reached" if designed.reached else designed.status
        if status == "not reached" and not any(each.holds is False for each in proofs):
            status = "undecided"
        flags = moved_flags(designed.flags, as_program(self.template(round)), job.problem.program, self.rounds)
        result = job.outcome(status, circuit, program, proof)
        is_cut = designed.stopped or any(each.holds is None for each in proofs)
        extras: dict[str, Any] = {"bare_distance": designed.bare_distance, "stopped": is_cut}
        extras["faults"] = next((each.faults for each in proofs if each.holds is False), ())
        return dataclasses.replace(result, flags=flags, notes=tuple(notes), **extras)


def _taps(round: Round) -> list[list[Tap]]:
    """The round's flags, placed by the TICKs of the template's loop."""
    bases = {probe.qubit: probe.basis for probe in probes_of(round.code)}
    taps: dict[int, list[Tap]] = defaultdict(list)
    tick = 2  # one starts the loop, and one ends its resets
    for number, (layer, own) in enumerate(zip(round.layers, own_layers(round), strict=True)):
        for gate in layer:
            if gate.control >= round.first_flag:
                pauli = "Z" if bases[gate.target] == "X" else "X"
                taps[gate.control].append(Tap(gate.target, pauli, operation=number, tick=tick))
        tick += 1 if own else 0
    return list(taps.values())
