"""What a state's preparation is asked to do, and how a circuit for it becomes a proved result."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from flagkit._analysis._proof import Problem, pose
from flagkit._base._stopping import Clock
from flagkit._circuit._timeline import Program, to_circuit
from flagkit._device._noise import NoiseModel, Noisy
from flagkit._synthesis._build._states._encoders import State
from flagkit._synthesis._build._states._layers import Layers
from flagkit._synthesis._design import Flag, Job, Machine, Protection, Rules, protect


@dataclass(frozen=True, eq=False)
class StateRequest:
    """`goal` has the options of `check`. `noisy` is None where no noise is named."""

    state: State
    distance: int
    goal: Mapping[str, Any]
    noisy: Noisy | None
    max_qubits: int | None
    effort: float
    seed: int
    clock: Clock

    @property
    def rates(self) -> NoiseModel:
        """The probability of each class of noise. All are zero where none is named."""
        if self.noisy is None or self.noisy.model is None:
            return NoiseModel()
        return self.noisy.model.at(self.noisy.p)

    @property
    def batches(self) -> bool:
        """Whether waiting for a reset or a measurement costs more than a step of idling, so that they share steps."""
        return self.rates.wait > self.rates.idle

    def problem(self, bare: Program) -> Problem:
        return pose(bare, **self.goal).for_design(self.distance)

    def certify(self, layers: Layers, flags: Iterable[Flag]) -> Protection:
        """Proves the very circuit that is returned."""
        with self.clock.overtime() as late:
            problem = self.problem(layers.bare())
            job = Job(problem, Machine.of(problem.program, self.noisy), Rules(), self.distance)
            proof = job.verdict(problem.with_program(layers.program), late)
            status = {True: "reached", False: "not reached", None: "undecided"}[proof.holds]
            result = job.outcome(status, layers.circuit, layers.program, proof)
            in_order = tuple(sorted(flags, key=lambda flag: flag.lines))
            return dataclasses.replace(result, flags=in_order, bare_distance=job.verdict(problem, late).distance)

    def by_designer(self, bare: Program, minimise: str, timeout: float | None) -> Protection:
        """The designer's flags for one encoder."""
        circuit = to_circuit(Layers(bare.ops(), batches=self.batches).program.body)
        noise: dict[str, Any] = {"noise": self.noisy.name, "p": self.noisy.p} if self.noisy else {}
        return protect(
            circuit,
            distance=self.distance,
            minimise=minimise,
            max_qubits=self.max_qubits,
            effort=self.effort,
            seed=self.seed,
            timeout=timeout,
            progress=self.clock.say,
            **self.goal,
            **noise,
        )
