"""One circuit of a protocol, with the proof that it measures stabilizers and does nothing else."""

from __future__ import annotations

from dataclasses import dataclass

import stim

from flagkit._base._errors import InputError
from flagkit._base._gf2 import Span, bits, total, transpose
from flagkit._base._pauli import (
    STIM_LETTERS,
)
from flagkit._circuit._codes import sparse_text
from flagkit._circuit._timeline import Kind, Op, Program, op_text, relabel, to_circuit, vet_size
from flagkit._protocols._model._effects import Effects
from flagkit._protocols._model._limits import MAX_WORD_BITS
from flagkit._protocols._model._space import Space


@dataclass(frozen=True, eq=False)
class Extraction:
    """A circuit that lets every error on the data pass unchanged, and whose results depend only on the syndrome.

    Bit i of a word of results is result i.

    Attributes:
        reference: The results for a codeword.
        checks: For each result, the mask of the generators whose product it measures. A flag has none.
        gates: The number of two-qubit gates. An operation on k qubits counts k - 1.
    """

    program: Program
    reference: int
    checks: tuple[int, ...]
    effects: Effects
    gates: int

    @staticmethod
    def of(program: Program, space: Space) -> Extraction:
        """Raises InputError for any other circuit."""
        vet_size(program)
        _vet_operations(program, space.n)
        results = sum(times for op, times in program.counted_ops() if op.records)
        if results > MAX_WORD_BITS:
            raise InputError(
                f"{program.name} has {results} results, past the limit of {MAX_WORD_BITS}. Split it into several."
            )
        effects = Effects.of(program, space.singles, results)
        if effects.random:
            raise InputError(
                f"{program.name} has a random result, or disturbs the encoded state, even without faults. Each "
                f"result must be a flag or measure a stabilizer of {space.code.name}, on qubits 0 to {space.n - 1}."
            )
        checks = _measured_checks(program, space, effects, results)
        gates = sum(max(len(op.qubits) - 1, 0) * times for op, times in program.counted_ops() if op.is_gate)
        return Extraction(program, _reference(program, space), checks, effects, gates)

    @property
    def circuit(self) -> stim.Circuit:
        return to_circuit(self.program.body)

    @property
    def flags(self) -> int:
        """The mask of the results that no error on the data flips."""
        return sum(1 << index for index, check in enumerate(self.checks) if not check)

    def flips(self, syndrome: int) -> int:
        """The results that an error with this syndrome flips."""
        return sum(1 << index for index, check in enumerate(self.checks) if (check & syndrome).bit_count() % 2)

    def spell(self, results: int) -> tuple[int, ...]:
        return tuple(results >> index & 1 for index in range(len(self.checks)))


def _vet_operations(program: Program, n: int) -> None:
    ready = set(range(n))
    for op in program.ops():
        if objection := _objection(op, ready):
            raise InputError(f"{program.place(op.line)}: {op_text(op)[:60]} {objection}")
        if op.is_gate:
            ready.update(op.qubits)


def _objection(op: Op, ready: set[int]) -> str:
    if op.kind is Kind.NOISE or op.is_noisy:
        return "is noise, but a protocol's circuits hold none. Remove it, and name a noise model when you sample."
    if op.is_gate and op.exempt:
        return "is tagged as noiseless, but every operation of a protocol can fail. Remove the tag."
    if op.name == "OBSERVABLE_INCLUDE" or any(target.is_sweep_bit_target for target in op.targets):
        return "has no meaning in a protocol. Remove it."
    if op.is_gate and op.kind is not Kind.RESET and not ready.issuperset(op.qubits):
        ancilla = min(set(op.qubits) - ready)
        return f"uses the ancilla {ancilla} before any reset. Each circuit must reset the ancillas that it uses."
    return ""


def _measured_checks(program: Program, space: Space, effects: Effects, results: int) -> tuple[int, ...]:
    """Solves for the flips of a syndrome's bits, and so finds whether anything but the syndrome flips a result."""
    span = Span()
    for qubit, pair in enumerate(effects.inputs.tolist()):
        for letter, (error, flips) in zip("XZ", pair, strict=True):
            if error != space.singles[qubit, STIM_LETTERS.index(letter)]:
                raise InputError(
                    f"{program.name} changes the data: it turns the error {letter}{qubit} into "
                    f"{sparse_text(space.pauli(error))}. A protocol's circuits may only measure stabilizers."
                )
            rest, unexplained = span.add(error & space.syndrome, flips)
            if unexplained and not rest:
                raise InputError(
                    f"{program.name}: result {next(bits(unexplained))} measures a logical operator of "
                    f"{space.code.name}. A protocol's circuits may only measure stabilizers."
                )
    return tuple(transpose((span.reduce(1 << bit)[1] for bit in range(space.size)), results))


def _reference(program: Program, space: Space) -> int:
    """The results of a run without faults. Signs are all that the fault table cannot see."""
    ancillas = [q for q in program.qubits if q >= space.n]
    places = {q: q for q in range(space.n)} | {q: k for k, q in enumerate(ancillas, len(space.encoder))}
    simulator = stim.TableauSimulator()
    simulator.do_tableau(space.encoder, list(range(len(space.encoder))))
    simulator.do(to_circuit(relabel(program.body, places)))
    signs = map(simulator.peek_observable_expectation, space.paired_stabilizers)
    if any(sign != 1 for sign in signs):
        raise InputError(
            f"{program.name} applies a Pauli to the data even without faults. A protocol's circuits may only measure "
            "stabilizers: look for a missing or a stray gate."
        )
    return total(1 << index for index, bit in enumerate(simulator.current_measurement_record()) if bit)
