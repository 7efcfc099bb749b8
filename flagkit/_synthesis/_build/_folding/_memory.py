"""From a code and a device to a proved memory."""

from __future__ import annotations

import contextlib
import dataclasses
from collections.abc import Iterator
from dataclasses import dataclass

from flagkit._analysis._estimate import estimate_problem
from flagkit._analysis._proof import Problem, Verdict, pose, prove
from flagkit._base._errors import InputError
from flagkit._base._stopping import Clock, OutOfTime
from flagkit._circuit._codes import Code, basis_distances
from flagkit._circuit._timeline import Program, as_program, to_circuit
from flagkit._device._resets import add_resets
from flagkit._synthesis._build._folding._chains import PlacedChain, Task, hashed_columns
from flagkit._synthesis._build._folding._experiment import Experiment
from flagkit._synthesis._build._folding._frames import in_css_frames
from flagkit._synthesis._build._folding._memory_starts import MemoryStarts
from flagkit._synthesis._build._folding._obstacles import obstacles
from flagkit._synthesis._build._folding._request import DeviceRequest
from flagkit._synthesis._build._folding._search import FoldingSearch
from flagkit._synthesis._design import DeviceFit

_NO_RESETS = (
    "measured qubits keep their results. Pauli noise does not see the leakage that a reset would remove, so on a "
    "machine that has resets, compare with --keep-resets."
)
_EXPOSURE = 2.0  # over the distance: how the errors that are not counted grow with the faults of a round
_LEAST_LIT = 3
_FINALISTS = 3  # that are compared by their full estimates
_CAREFUL_EFFORT = 0.5  # with less, the search's own choice stands
_MOST_COMPARED = 6  # the largest distance at which estimates can tell finalists apart
_COMPARED_PERIODS = 6
_MOST_PROVED = 4  # finalists, since the search may have missed a failing set


@dataclass(frozen=True)
class Finalist:
    experiment: Experiment
    resets: bool

    def program(self, periods: int, basis: str) -> Program:
        program = self.experiment.program(periods, basis)
        return as_program(to_circuit(add_resets(program).program.body)) if self.resets else program


class DeviceMemory:
    """`bases` are those that must hold, with the one that is returned first."""

    def __init__(self, request: DeviceRequest, rounds: int | None, basis: str, one_basis: bool, keep_resets: bool):
        device = request.device
        if not device.measures_midway:
            raise InputError(
                f"{device.name} measures only at the end, and a memory measures in each round. Build a state."
            )
        if keep_resets and not all(map(device.can_reset, device.qubits)):
            raise InputError(f"{device.name} cannot reset a qubit that is in use. Leave out --keep-resets.")
        self.notes: list[str] = []
        self.request = dataclasses.replace(request, code=self._as_css(request.code))
        self.keep_resets = keep_resets
        self.periods = ((rounds or request.distance) + 1) // 2
        if rounds is not None and rounds % 2:
            self.notes.append(
                f"it has {rounds + 1} rounds, since the code is back on its qubits after every second one."
            )
        self.limits = basis_distances(self.request.code, request.clock)
        self.bases = self._bases(basis, one_basis)
        self.ceiling = min(self.limits[basis] for basis in self.bases)

    def _as_css(self, code: Code) -> Code:
        if code.is_css:
            is_pure = all(not (check.pauli_indices("X") and check.pauli_indices("YZ")) for check in code.checks)
            is_pure = is_pure and not any(check.pauli_indices("Y") for check in code.checks)
            return code if is_pure else dataclasses.replace(code, checks=code.stabilizers)
        if not code.gauges and (turned := in_css_frames(code)):
            self.notes.append(
                f"{code.name} is a CSS code up to a turn of each qubit. The bases are those of that form."
            )
            return dataclasses.replace(turned, name=code.name)
        self.notes.append(
            f"no product state protects {code.name}, which is not CSS. So the circuit starts and ends with a perfect "
            "round, tagged [noiseless], which a machine cannot run."
        )
        return code

    def _bases(self, basis: str, one_basis: bool) -> str:
        other = "X" if basis == "Z" else "Z"
        if not self.request.code.is_css or one_basis:
            return basis
        if self.limits[other] < self.request.distance <= self.limits[basis]:
            self.notes.append(
                f"only the {basis} basis is protected, since the other cannot reach distance {self.request.distance}."
            )
            return basis
        return basis + other

    def build(self) -> DeviceFit:
        request = self.request
        code = request.code
        goals = range(min(request.distance, self.ceiling), 0, -1)
        gates = sum(check.weight for check in code.gauges or code.checks)

        def families(task: Task, population: int, clock: Clock) -> Iterator[list[PlacedChain]]:
            return MemoryStarts(code, request.region, task, population // 2, request.rng, clock).families(goals[0])

        search, goal = request.search(goals, gates, self.task, families)
        with request.clock.overtime() as late:
            finalist, proofs = self._best(search, goal, late)
            return self._result(finalist, proofs, search.stopped)

    def task(self, distance: int) -> Task:
        request, code = self.request, self.request.code
        logicals = [*code.logical_xs, *code.logical_zs]
        on_qubit = (sum(check[q] == letter for check in code.checks) for q in range(code.n) for letter in (1, 2, 3))
        aim = request.aim(
            is_state=False,
            is_css=code.is_css,
            allows_gauge=True,
            distances=(distance * ("Z" in self.bases), distance * ("X" in self.bases))
            if code.is_css
            else (distance, 0),
            most_faults=max(self.ceiling + code.is_css, 3),  # with Y errors too, there are far too many longer sets
            most_lit=max(_LEAST_LIT, *on_qubit) * (1 if code.is_css else 2),
            exposure_price=_EXPOSURE / max(self.ceiling, 3),
        )
        everything, checks, flips = (
            hashed_columns(paulis, code.n, request.rng)
            for paulis in ([*code.stabilizers, *logicals, *code.gauges], code.stabilizers, logicals)
        )
        return Task(request.costs(self.periods, resets=self.keep_resets), aim, everything, checks, flips)

    def _finalists(self, search: FoldingSearch, distance: int) -> list[Finalist]:
        """The best first."""
        request = self.request
        chains = search.ranked()[:_MOST_PROVED]
        finalists = [Finalist(Experiment(c.folding(), request.code, request.device), self.keep_resets) for c in chains]
        is_careful = request.effort >= _CAREFUL_EFFORT and distance <= _MOST_COMPARED and not search.stopped
        if not is_careful or request.minimise != "errors":
            return finalists
        compared = [each for each, chain in zip(finalists[:_FINALISTS], chains, strict=False) if not chain.record[0]]
        if compared and not self.keep_resets and all(map(request.device.can_reset, request.device.qubits)):
            compared.append(dataclasses.replace(compared[0], resets=True))
        with contextlib.suppress(OutOfTime, InputError):
            compared = sorted(compared, key=self._worse_rate)
        return [*compared, *(each for each in finalists if each not in compared)]

    def _worse_rate(self, finalist: Finalist) -> float:
        self.request.clock.say("comparing the best few")
        problems = self._problems(finalist, min(self.periods, _COMPARED_PERIODS))
        return max(estimate_problem(problem, self.request.noisy).error_rate for problem in problems)

    def _problems(self, finalist: Finalist, periods: int) -> Iterator[Problem]:
        return (pose(finalist.program(periods, basis)) for basis in self.bases)

    def _best(self, search: FoldingSearch, goal: int, clock: Clock) -> tuple[Finalist, list[Verdict]]:
        """The first finalist that is proved in each basis, or else the one with the largest proved distance."""
        tried = []
        for finalist in self._finalists(search, goal):
            proofs = [
                prove(problem, self.request.distance, clock) for problem in self._problems(finalist, self.periods)
            ]
            tried.append((finalist, proofs))
            if all(proof.distance >= goal or proof.holds is None for proof in proofs):
                break
        return max(tried, key=lambda pair: min(proof.distance for proof in pair[1]))

    def _result(self, finalist: Finalist, proofs: list[Verdict], stopped: bool) -> DeviceFit:
        request = self.request
        folding = finalist.experiment.folding
        notes = [*self.notes]
        for basis, proof in list(zip(self.bases, proofs, strict=True))[1:]:
            verb = {True: "reaches", False: "does not reach", None: "is not proved to reach"}[proof.holds]
            notes.append(f"the same round {verb} distance {request.distance} in the {basis} basis.")
        if not finalist.resets:
            notes.append(_NO_RESETS)
        failed = min((proof for proof in proofs if proof.holds is False), key=lambda p: p.distance, default=None)
        if failed is not None:
            notes += obstacles(request, folding, failed, self.ceiling)
        status = "reached" if all(proofs) else "undecided" if failed is None else "not reached"
        return DeviceFit.of(
            next(self._problems(finalist, self.periods)),
            proofs,
            request.named,
            status="unreachable" if request.distance > self.ceiling else status,
            device=request.device,
            placement=dict(enumerate(folding.data)),
            other_basis=to_circuit(finalist.program(self.periods, self.bases[1]).body) if self.bases[1:] else None,
            stopped=stopped,
            notes=tuple(notes),
        )
