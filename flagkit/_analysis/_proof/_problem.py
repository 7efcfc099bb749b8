"""A circuit together with its goal and its fault model."""

from __future__ import annotations

import dataclasses
import functools
import hashlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import stim

from flagkit._analysis._proof._pickling import let_targets_pickle
from flagkit._analysis._proof._tolerance import for_one_fault
from flagkit._circuit._timeline import (
    Loop,
    ModelError,
    Op,
    Program,
    as_program,
    relabel,
    to_circuit,
    whole_circuit,
    without_noise,
)
from flagkit._faults._table import Goal, Question, find_goal

if TYPE_CHECKING:
    from flagkit._circuit._codes import Code

let_targets_pickle()

_FAULTS = {
    "standard": (
        "standard faults (any Pauli after each operation, before a qubit's first use and on one that waits, "
        "any flipped result)"
    ),
    "own": "the circuit's own noise channels",
    "model": "the errors of a detector error model",
}
_INPUTS = {"zero": "input |0...0>", "open": "unknown input", "code": "input in the code space"}
_WEIGHTS = {
    "css": "css weight (X and Z parts apart)",
    "pauli": "pauli weight (X and Z together)",
    "correctable": "any weight that ideal decoding corrects",
}


@dataclass(frozen=True)
class Model:
    """The assumptions under which a verdict is true. `str` gives them in words.

    Attributes:
        goal: "distance", "weight" or "budget". It and `faults` are "unknown" if the time ran out while reading.
        faults: "standard", "own" for those of the circuit's noise channels, or "model" for a detector error model's.
        input: "zero", "open" or "code". None for a circuit with observables.
        weight: "css", "pauli" or "correctable" for the weight goal, else None.
    """

    goal: str
    faults: str
    input: str | None = None
    weight: str | None = None

    def __str__(self) -> str:
        if self.goal == "unknown":
            return "not known yet"
        words = (f"{self.goal} goal", _FAULTS[self.faults], _INPUTS.get(self.input or ""))
        return "; ".join(filter(None, (*words, _WEIGHTS.get(self.weight or ""))))


@dataclass(frozen=True, eq=False)
class Problem:
    """What is to be proved. `defects` and `notes` are those that posing it brought up.

    Attributes:
        ignores_noise: Whether the faults are the standard ones even if the circuit has noise channels.
        errors: If the program stands for a detector error model, the error that each of its noisy operations is.
    """

    program: Program
    goal: Goal
    question: Question = field(default_factory=Question)
    defects: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    ignores_noise: bool = False
    errors: Mapping[Op, ModelError] | None = None

    @property
    def code(self) -> Code | None:
        return self.question.code

    @property
    def standard(self) -> bool:
        return self.ignores_noise or not self.program.has_noise

    @property
    def model(self) -> Model:
        faults = "model" if self.errors is not None else "standard" if self.standard else "own"
        return Model(self.goal.name, faults, self.goal.input, self.goal.weight)

    @functools.cached_property
    def digest(self) -> str:
        """Equal only for problems with the same distance. Comments and the layout of the file do not count."""
        ports = self.goal.ports
        places = ports and (ports.inputs, ports.blocks, ports.encoded, ports.decoded)
        checks = self.code and list(map(str, (*self.code.stabilizers, *self.code.gauges)))
        return hashlib.sha256(f"{self.model!r} {places} {checks} {to_circuit(self.program.body)}".encode()).hexdigest()

    def with_program(self, program: Program) -> Problem:
        """The same question, with the same inputs and outputs, about the same circuit with flags or noise added."""
        question = dataclasses.replace(self.question, weight=self.goal.weight)
        return dataclasses.replace(self, program=program, goal=find_goal(program, question, self.goal.ports))

    def for_design(self, distance: int) -> Problem:
        """The designer weighs errors. For one fault, it can weigh them just as `--weight correctable` does."""
        if self.goal.weight != "correctable" or self.goal.faults_for(distance) != 1:
            return self
        views = tuple(map(for_one_fault, self.goal.views))
        return dataclasses.replace(self, goal=dataclasses.replace(self.goal, views=views))

    def prelude(self) -> Program:
        """Noiseless gates that turn Stim's |0...0> into an allowed input."""
        return Program(tuple(self._encoders()))

    def _encoders(self) -> Iterator[Op | Loop]:
        if self.code is not None and self.goal.ports is not None and self.goal.ports.encoded:
            tableau = stim.Tableau.from_stabilizers(self.code.stabilizers, allow_underconstrained=True)
            encoder = as_program(tableau.to_circuit()).body
            for block in self.goal.ports.encoded:
                yield from relabel(encoder, dict(enumerate(block)))

    def signs(self, program: Program) -> list[bool]:
        """The noiseless parity of each detector of `program`, which is this one shortened or with flags added."""
        places = {q: k for k, q in enumerate(program.qubits)}
        prelude = self.prelude().body
        is_dense = len(places) * 4 > max(places, default=0)
        if is_dense and not prelude:
            circuit = whole_circuit(program)  # Stim's reference run ignores noise
        else:
            body = (*prelude, *without_noise(program.body))
            circuit = to_circuit(body if is_dense else relabel(body, places))
        return list(circuit.reference_detector_and_observable_signs()[0].tolist())
