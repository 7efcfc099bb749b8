"""Heralded errors. Their heralds are detectors, so they never fail unseen, but enough of them lose a logical operator.

That happens when two outcomes of the same erasures light the same detectors and differ on an observable. So it is the
distance of the circuit whose only faults are the differences between one erasure's outcomes.
"""

from __future__ import annotations

import dataclasses
import itertools
from collections.abc import Collection, Iterator, Sequence

from flagkit._analysis._proof._problem import Problem
from flagkit._base._pauli import BITS_OF_LETTER
from flagkit._circuit._timeline import Loop, Op, Program, without_noise
from flagkit._faults._table import STANDARD_P, channel, distance_goal, fold

_HERALD = 4  # its bit among the outcomes of a channel


def find_erasures(program: Program) -> list[Op]:
    """The heralded channels whose heralds a detector reads."""
    if not any(op.name.startswith("HERALDED") and op.is_noisy for op in program.ops()):
        return []
    steps = fold(program, distance_goal(program).boundary, 1).timeline.steps
    read = {record for step in steps if step.op.name == "DETECTOR" for record in step.reads}
    heralded = (step for step in steps if step.op.name.startswith("HERALDED") and step.op.is_noisy)
    return list(dict.fromkeys(step.op for step in heralded if step.record in read))


def erasure_problem(problem: Problem) -> Problem | None:
    """The problem whose distance is the number of erasures that lose an observable, for an experiment that has some."""
    erasures = find_erasures(problem.program) if problem.goal.name == "distance" and not problem.standard else []
    if not erasures:
        return None
    program = Program(tuple(_differences(problem.program.body, set(erasures))), problem.program.name)
    return Problem(program, problem.goal) if program.has_noise else None


def _differences(body: Sequence[Op | Loop], erasures: Collection[Op]) -> Iterator[Op | Loop]:
    for item in body:
        if isinstance(item, Loop):
            yield dataclasses.replace(item, body=tuple(_differences(item.body, erasures)))
            continue
        yield from without_noise([item])
        if item in erasures:
            outcomes = [outcome ^ _HERALD for outcome, chance in enumerate(channel(item)) if chance]
            differences = {a ^ b for a, b in itertools.combinations(outcomes, 2)}
            chances = [STANDARD_P * (BITS_OF_LETTER[letter] in differences) for letter in "XYZ"]
            yield Op.of("PAULI_CHANNEL_1", item.qubits, chances, line=item.line)
