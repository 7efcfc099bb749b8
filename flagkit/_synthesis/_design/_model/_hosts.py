"""The hosts on which one problem is searched. They differ in their loops' passes and their faults, and share flags."""

from __future__ import annotations

import dataclasses
import functools

import numpy as np

from flagkit._analysis._proof import Problem
from flagkit._circuit._timeline import Loop, Op
from flagkit._device._noise import Noise
from flagkit._faults._table import (
    Boundary,
    Folded,
    Goal,
    MemoryCode,
    Opcode,
    Origin,
    ShortLoop,
    Tape,
    TapePart,
    View,
    channel,
    channel_numbers,
    compile_tape,
    find_code,
    fold,
    opcodes,
)
from flagkit._synthesis._design._model._host import Host
from flagkit._synthesis._design._model._layout import find_blocks
from flagkit._synthesis._design._model._machine import Machine

_SHORT_PASSES = range(2, 8)
_WEIGHED_PASSES = 3  # with fewer, the loop's ends would hide what a wrong result costs
_NEVER = (0.0,) * 16


class Hosts:
    """`exact` has loops as long as a proof for this many faults needs, and `quick` as short as they can be."""

    def __init__(self, problem: Problem, machine: Machine, faults: int) -> None:
        self.problem = problem
        self.machine = machine
        self.blocks = find_blocks(problem.program)
        self.exact = fold(problem.program, problem.goal.boundary, max(faults, 1))
        self._code = functools.cache(lambda folded: find_code(folded.timeline))
        self.is_too_long_to_guard = False

    def plain(self, folded: Folded, *, coarse: bool = False) -> Host:
        return Host(self.problem, self.blocks, folded, self.machine, coarse=coarse)

    @functools.cached_property
    def quick(self) -> Folded:
        return self._shortened(_SHORT_PASSES[0])

    def _shortened(self, least: int) -> Folded:
        """With the fewest passes, from `least` on, that keep the detectors and observables deterministic."""
        program = self.problem.program
        goal = self.problem.goal
        for passes in range(least, _SHORT_PASSES.stop) if goal.boundary.observables else ():
            loops = [item for item in program.body if isinstance(item, Loop) and item.count > passes]
            short = Folded.of(program, self.exact.folds | {loop: ShortLoop(loop, passes, 1, 0, 0) for loop in loops})
            if all(record >= 0 for step in short.timeline.steps for record in step.reads):
                tape = compile_tape(short.timeline, goal.boundary, standard=False, faults=False)
                if not TapePart.of(tape, goal.views[0]).sweep(tape).random.any():
                    return short
        return self.exact

    def opened(self, folded: Folded) -> Host | None:
        """The host whose goal is every logical operator of the code, if the rounds have any."""
        code = self._code(folded)
        if not code.logicals:
            return None
        return Host(
            self._about(code), self.blocks, folded, self.machine, tape=code.compile(standard=self.problem.standard)
        )

    def _about(self, code: MemoryCode) -> Problem:
        count = len(code.logicals)
        return dataclasses.replace(self.problem, goal=Goal("distance", Boundary(count, True), (View(range(count)),)))

    def weighed(self, folded: Folded | None = None, *, all_logicals: bool = False) -> Host:
        """The host whose faults have the chances of the machine's noise, all but the idle ones. It is not split."""
        folded = folded or self._shortened(_WEIGHED_PASSES)
        problem = self.problem
        is_own = self.problem.program.has_noise
        if all_logicals:
            code = self._code(folded)
            problem = self._about(code)
            tape = code.compile(standard=not is_own)
        else:
            tape = compile_tape(folded.timeline, problem.goal.boundary, standard=not is_own)
        ops = [folded.timeline.steps[origin.step].op for origin in tape.origins]
        if is_own:
            chances = tape.fault_weights.reshape(-1, 16).copy()
            chances[[op in self.machine.idle_ops for op in ops]] = 0
        else:
            chances = np.array([_chances(self.machine.noise, *pair) for pair in zip(ops, tape.origins, strict=True)])
        problem = dataclasses.replace(problem, ignores_noise=False)
        tape = _with_chances(tape, chances.reshape(-1, 16))
        return Host(problem, self.blocks, folded, self.machine, tape=tape, weighed=True)


def _chances(noise: Noise, op: Op, origin: Origin) -> tuple[float, ...]:
    """What the noise model makes of one FAULT of the standard model."""
    qubits = tuple(dict.fromkeys(q for row in origin.rows for q in row))
    if not qubits:
        return (0.0, sum(noise.measure), *_NEVER[2:])
    channels = [each.on(qubits) for each in noise.first_use] if origin.before else noise.after(op)
    weights = next((channel(each) for each in channels if each.qubits == qubits and not origin.waiting), _NEVER)
    # One of the listed faults of a wide operation has a single row.
    return weights if len(origin.rows) > 1 else (0.0, weights[1], *_NEVER[2:])


def _with_chances(tape: Tape, chances: np.ndarray) -> Tape:
    channels, rows = np.unique(chances, axis=0, return_inverse=True)
    code = tape.code.copy()
    channel_numbers(code)[opcodes(code) == Opcode.FAULT] = rows.ravel()
    return dataclasses.replace(tape, code=code, channels=channels)
