"""A set of faults that breaks a circuit, in the user's terms."""

from __future__ import annotations

import dataclasses
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import stim

from flagkit._analysis._proof._analysis import Failure
from flagkit._analysis._proof._problem import Problem
from flagkit._analysis._proof._witness import Fault, describe, lightest, pauli_string, pauli_text, replay
from flagkit._base._display import report_html
from flagkit._base._gf2 import bits
from flagkit._circuit._timeline import to_circuit


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}" if number == 1 else f"{number:,} {noun}s"


@dataclass(frozen=True, repr=False)
class FailingSet:
    """Faults that raise no detector and yet fail together. `str` says where they are and what they do.

    Attributes:
        faults: In time order.
        observables: The observables that they flip.
        error: For a gadget, the error that they leave on the outputs: its X or its Z part under css weight.
        error_weight: Its least weight up to stabilizers, on its worst block, or None where that takes too long to find.
        probability: For a set that was listed, the product of the probabilities of its error mechanisms. Faults of
            equal effect are one mechanism, and the likeliest of them is shown. The standard model has p = 0.001.
    """

    faults: tuple[Fault, ...]
    observables: tuple[int, ...] = ()
    error: stim.PauliString | None = None
    error_weight: int | None = None
    probability: float | None = None
    _problem: Problem | None = field(default=None, compare=False)

    def replay(self) -> stim.Circuit:
        """The circuit without noise and with these faults at probability 1, so that every shot fails."""
        assert self._problem is not None
        return to_circuit((*self._problem.prelude().body, *replay(self._problem.program.body, self.faults)))

    @property
    def outcome(self) -> str:
        """What the faults do, in words."""
        if self.error is None or self._problem is None:
            noun = "observables" if len(self.observables) > 1 else "observable"
            return f"flips {noun} {', '.join(map(str, self.observables))}"
        goal = self._problem.goal
        words = f"leaves {pauli_text(self.error)}"
        if goal.name == "weight" and goal.boundary.records:
            words += " on the state that the results announce"
        if goal.weight == "correctable":
            return f"{words}, which ideal decoding can turn into a logical error"
        weight = self.error_weight or f"above {len(self.faults)}"
        return f"{words}, of weight {weight}" + (" on one block" if goal.ports and len(goal.ports.blocks) > 1 else "")

    @property
    def summary(self) -> str:
        return f"set of {counted(len(self.faults), 'fault')} raises no detector and {self.outcome}"

    def __str__(self) -> str:
        return "\n".join([f"This {self.summary}:", *(f"  {fault}" for fault in self.faults)])

    def __repr__(self) -> str:
        return f"<FailingSet of {counted(len(self.faults), 'fault')} that {self.outcome}>"

    def _repr_html_(self) -> str:
        return report_html(str(self))

    def to_json(self) -> dict[str, Any]:
        return {
            "faults": [fault.to_json() for fault in self.faults],
            "observables": list(self.observables),
            "error": None if self.error is None else pauli_text(self.error),
            "error_weight": self.error_weight,
            "probability": self.probability,
        }


@dataclass(frozen=True)
class Suspect:
    """A gate that listed sets have a fault on.

    Attributes:
        line: The line of those faults, which is that of their noise channel if they have one.
        gate: The gate application, or the channel or error where there is none.
        sets: The number of listed sets with such a fault.
        probability: The summed probability of those sets.
    """

    line: int
    gate: str
    sets: int
    probability: float

    def __str__(self) -> str:
        return f"line {self.line}: {self.gate} is in {counted(self.sets, 'set')}"


def failing_set(failure: Failure, probability: float | None = None) -> FailingSet:
    analysis = failure.analysis
    problem = analysis.problem
    faults = describe(analysis.folded, analysis.tape, failure.faults)
    if problem.errors is not None:
        faults = tuple(_as_error(fault, problem) for fault in faults)
    if problem.goal.outputs is None:
        return FailingSet(faults, tuple(bits(failure.effect)), probability=probability, _problem=problem)
    error, weight = lightest(problem.goal.outputs, analysis.views[failure.view], failure.effect)
    return FailingSet(faults, (), pauli_string(error), weight, probability, problem)


def _as_error(fault: Fault, problem: Problem) -> Fault:
    assert problem.errors is not None and fault._op is not None
    error = problem.errors[fault._op]
    return dataclasses.replace(fault, passes=error.passes, gate="", flips_result=False, channel=error.text)


def rank_gates(sets: Iterable[FailingSet]) -> tuple[Suspect, ...]:
    """By the number of sets, then by their probability. The passes of a loop count as one gate."""
    counts: Counter[tuple[int, str]] = Counter()
    masses: dict[tuple[int, str], float] = {}
    for each in sets:
        for gate in {(fault.line, fault.gate or fault.channel) for fault in each.faults}:
            counts[gate] += 1
            masses[gate] = masses.get(gate, 0.0) + (each.probability or 0.0)
    suspects = (Suspect(line, gate, count, masses[line, gate]) for (line, gate), count in counts.items())
    return tuple(
        sorted(suspects, key=lambda suspect: (-suspect.sets, -suspect.probability, suspect.line, suspect.gate))
    )
