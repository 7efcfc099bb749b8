"""What a protocol's circuit does without faults: which stabilizers it measures, and that it does nothing else."""

from __future__ import annotations

import functools
from collections.abc import Sequence

import stim

from flagkit._base._errors import InputError
from flagkit._base._gf2 import Span, bits, total, transpose
from flagkit._base._pauli import STIM_LETTERS
from flagkit._circuit._codes import sparse_text, to_vector
from flagkit._circuit._timeline import Program, op_text, relabel, to_circuit
from flagkit._protocols._model._effects import Effects
from flagkit._protocols._model._space import ErrorSpace

_MAX_NAMED = 6  # random results in one message
_ONLY_MEASURE = "A protocol's circuits may only measure stabilizers"


def vet_determinism(program: Program, space: ErrorSpace, effects: Effects, prepares: bool) -> None:
    """Names the results that are random or logical, or else an operator of the output that is left random."""
    code = space.code
    disturbed, random = effects.random
    flips = effects.inputs[:, :, 1].T.ravel().tolist()

    def flipped_by(operators: Sequence[stim.PauliString]) -> int:
        each_flips = (total(flips[at] for at in bits(to_vector(each))) for each in operators)
        return 0 if prepares else functools.reduce(int.__or__, each_flips, 0)

    # A stabilizer changes no codeword, so a result that it would flip has no fixed value.
    if random := random | flipped_by(code.stabilizers):
        named = [_result(effects, index) for index in bits(random)]
        more = f" and {len(named) - _MAX_NAMED} more" if named[_MAX_NAMED:] else ""
        kind = "random results" if named[1:] else "a random result"
        raise InputError(
            f"{program.name} has {kind} even without faults: {', '.join(named[:_MAX_NAMED])}{more}. "
            f"Each result must be a flag or measure a stabilizer of {code.name}, on qubits 0 to {space.n - 1}. Look "
            "for a missing gate, or for two checks whose gates meet their shared qubits in different orders."
        )
    for index in bits(flipped_by([*code.logical_xs, *code.logical_zs])):
        raise InputError(
            f"{program.name}: {_result(effects, index)} measures a logical operator of {code.name}. {_ONLY_MEASURE}."
        )
    if disturbed:
        operator = [*code.stabilizers, *code.logical_xs, *code.logical_zs][next(bits(disturbed))]
        what = f"does not prepare {code.name}" if prepares else "disturbs the encoded state"
        raise InputError(
            f"{program.name} {what}, even without faults: it leaves {sparse_text(operator)} random. Look for a "
            f"missing gate, or for an ancilla that stays entangled with the data, which are qubits 0 to {space.n - 1}."
        )


def measured_checks(program: Program, space: ErrorSpace, effects: Effects, results: int) -> tuple[int, ...]:
    """Solves for the flips of a syndrome's bits. Nothing else flips a result, once none is random or logical."""
    span = Span()
    for qubit, pair in enumerate(effects.inputs.tolist()):
        for letter, (error, flips) in zip("XZ", pair, strict=True):
            if error != space.singles[qubit, STIM_LETTERS.index(letter)]:
                raise InputError(
                    f"{program.name} changes the data: it turns the error {letter}{qubit} into "
                    f"{sparse_text(space.pauli(error))}. {_ONLY_MEASURE}."
                )
            span.add(error & space.syndrome, flips)
    return tuple(transpose((span.reduce(1 << bit)[1] for bit in range(space.size)), results))


def reference_results(program: Program, space: ErrorSpace) -> int:
    """The results of a run without faults. Signs are all that the fault table cannot see."""
    ancillas = [q for q in program.qubits if q >= space.n]
    places = {q: q for q in range(space.n)} | {q: k for k, q in enumerate(ancillas, len(space.encoder))}
    simulator = stim.TableauSimulator()
    simulator.do_tableau(space.encoder, list(range(len(space.encoder))))
    simulator.do(to_circuit(relabel(program.body, places)))
    for operator in space.paired_stabilizers:
        if simulator.peek_observable_expectation(operator) != 1:
            raise InputError(
                f"{program.name} applies a Pauli to the data even without faults, which gives "
                f"{sparse_text(operator[: space.n])} the wrong sign. Look for a missing or a stray gate."
            )
    return total(1 << index for index, bit in enumerate(simulator.current_measurement_record()) if bit)


def _result(effects: Effects, index: int) -> str:
    op = next(step.op for step in effects.timeline.steps if step.op.records and step.record == index)
    return f"result {index} ({op_text(op)[:40]}, line {op.line})"
