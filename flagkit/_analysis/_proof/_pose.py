"""From a circuit and the user's options to a problem, with whatever looks wrong about the question."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

import stim

from flagkit._analysis._proof._flag_qubits import name_flags, read_flags, settled_outputs, unread_flags
from flagkit._analysis._proof._problem import Problem
from flagkit._analysis._proof._vacuous import vet_observables
from flagkit._analysis._settings import Settings
from flagkit._base._errors import InputError
from flagkit._circuit._files import CircuitLike, load_program
from flagkit._circuit._timeline import Op, Program
from flagkit._faults._table import (
    Question,
    Wires,
    find_goal,
    output_qubits,
    placed,
    qubits_text,
    read_blocks,
    read_qubits,
)

if TYPE_CHECKING:
    from flagkit._circuit._codes import Code, CodeLike


def pose(
    circuit: CircuitLike,
    *,
    input: str | None = None,
    code: CodeLike | None = None,
    weight: str | None = None,
    flag_qubits: Iterable[int] | None = None,
    input_qubits: Iterable[int] | None = None,
    blocks: Iterable[Iterable[int]] | None = None,
    faults: str | None = None,
    budget: bool = False,
) -> Problem:
    """Reads the circuit and the options, and raises InputError where they leave the meaning open."""
    program = load_program(circuit)
    if not any(op.is_gate for op in program.ops()):
        raise InputError(f"{program.name or 'the circuit'} has no gates, so there is nothing to judge. Add some.")
    vet_observables(program)
    _vet_faults(program, faults)
    question = Question(
        input=input,
        code=None if code is None else _load_code(code),
        weight=weight,
        input_qubits=None if input_qubits is None else read_qubits(input_qubits, "--input-qubits"),
        blocks=None if blocks is None else read_blocks(blocks),
        flag_qubits=() if flag_qubits is None else read_flags(flag_qubits),
        budget=budget,
    )
    defects: list[str] = []
    notes: list[str] = []
    program = _with_waiting_inputs(program, question, notes)
    if flag_qubits is not None:
        program = name_flags(program, question, defects, notes)
    problem = Problem(program, find_goal(program, question), question, ignores_noise=faults == "standard")
    for wrong in _wrong_signs(problem):
        # A gate on encoded data may well leave it in another Pauli frame.
        (notes if problem.goal.ports and problem.goal.ports.encoded else defects).append(wrong)
    if problem.goal.name == "weight":
        notes += _port_notes(problem)
        notes += _unnamed_flags(problem) if flag_qubits is None else ()
    return dataclasses.replace(problem, defects=tuple(defects), notes=tuple(notes))


def pose_problem(program: Program, settings: Settings) -> Problem:
    """For an error rate. A circuit that has neither observables nor outputs can only be judged by its harm."""
    flags = settings.flag_qubits if isinstance(settings.flag_qubits, list) else ()
    outputs = [q for q in output_qubits(program) if q not in flags]
    return pose(program, budget=settings.budget or not (program.has_observables or outputs), **settings.goal)


def _load_code(code: CodeLike) -> Code:
    from flagkit._circuit._codes import load_code

    return load_code(code)


def _vet_faults(program: Program, faults: str | None) -> None:
    if faults not in (None, "standard", "own"):
        raise InputError(f"the faults are {faults!r}, but must be 'standard' or 'own'.")
    if faults == "own" and not program.has_noise:
        raise InputError(
            f"{program.name or 'the circuit'} has no noise of its own. Drop --faults own, or add channels."
        )


def _with_waiting_inputs(program: Program, question: Question, notes: list[str]) -> Program:
    """An input that no gate touches is still part of the data, and can still fail."""
    if not question.input_qubits:
        return program
    used = {q for op in program.ops() if op.is_gate for q in op.qubits}
    waiting = sorted(set(question.input_qubits) - used)
    if not waiting:
        return program
    notes.append(f"no gate uses the inputs {qubits_text(waiting)}, so an I on each was added at the end.")
    return Program((*program.body, *(Op.of("I", [q]) for q in waiting)), program.name)


def _wrong_signs(problem: Problem) -> Iterator[str]:
    """The code's generators that the output always has with the opposite sign."""
    ports = problem.goal.ports
    flows = problem.goal.flows
    code = problem.code
    if ports is None or flows is None or code is None:
        return
    fixed = []
    for block in ports.decoded:
        for check in code.checks:
            if flows.stabilizes(pauli := placed(check, block)) and not flows.is_announced(pauli):
                fixed.append((check, block))
    readout = []
    for check, block in fixed:
        targets = [stim.target_pauli(q, letter) for q, letter in placed(check, block).items()]
        readout += [Op.of("MPP", targets), Op.of("DETECTOR", [stim.target_rec(-1)])]
    signs = problem.signs(Program((*problem.program.body, *readout)))[-len(fixed) :] if fixed else []
    for (check, block), is_minus in zip(fixed, signs, strict=True):
        if is_minus != (check.sign == -1):
            yield (
                f"the code's generator {check} has the wrong sign: the output, on qubits {qubits_text(block)}, is "
                f"stabilized by {-check}. Apply a Pauli that flips it, or change its sign in the code."
            )


def _port_notes(problem: Problem) -> Iterator[str]:
    ports = problem.goal.ports
    flows = problem.goal.flows
    assert ports is not None and flows is not None
    if not flows.frame.outputs.is_pure and not (ports.code and ports.code.gauges):
        yield (
            "a reset discards a qubit that is entangled with the outputs. That leaves part of them random, and errors "
            "on that part weigh nothing."
        )
    if ports.encoded and not (ports.decoded and all(map(flows.stabilizes, ports.code_checks()))):
        yield (
            "the inputs are in the code, but the outputs are not. If they should be, check the order of the qubits, "
            "and name several blocks with --blocks and unmeasured flags with --flag-qubits."
        )
    if ports.inputs and problem.question.input_qubits is None:
        others = sorted(set(Wires.of(problem.program).unreset()) - {*ports.inputs, *problem.question.flag_qubits})
        if others:
            yield (
                f"qubits {qubits_text(others)} are never reset, and are taken for ancillas that start in |0>. If they "
                "hold data, pass --input-qubits."
            )


def _unnamed_flags(problem: Problem) -> list[str]:
    suspects = {
        "no detector reads some deterministic results": unread_flags(problem.program, problem.goal),
        "some outputs end in a fixed state, unmeasured": settled_outputs(problem.goal),
    }
    return [
        f"{why}, so they catch nothing here. If they are flags, pass --flag-qubits {','.join(map(str, qubits))}."
        for why, qubits in suspects.items()
        if qubits
    ]
