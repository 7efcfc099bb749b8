"""One circuit of a protocol, with the proof that it measures stabilizers and does nothing else."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import stim

from flagkit._analysis._proof import counted
from flagkit._base._errors import InputError
from flagkit._circuit._timeline import Kind, Op, Program, op_text, to_circuit, vet_size
from flagkit._protocols._model._effects import Effects
from flagkit._protocols._model._limits import MAX_WORD_BITS
from flagkit._protocols._model._noiseless import measured_checks, reference_results, vet_determinism
from flagkit._protocols._model._space import ErrorSpace


@dataclass(frozen=True, eq=False)
class Extraction:
    """A circuit that lets every error on the data pass unchanged, and whose results depend only on the syndrome.

    Or it `prepares` a state from scratch, and all its results are flags. Bit i of a word of results is result i.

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
    prepares: bool

    @staticmethod
    def of(program: Program, space: ErrorSpace) -> Extraction:
        """Raises InputError for any other circuit."""
        vet_size(program)
        _vet_operations(program, space.n)
        results = sum(times for op, times in program.counted_ops() if op.records)
        if results > MAX_WORD_BITS:
            raise InputError(
                f"{program.name} has {results} results, past the limit of {MAX_WORD_BITS}. Split it into several."
            )
        effects = Effects.of(program, space.singles, results)
        prepares = _first_unreset(program, space.n) is None
        if prepares and not space.is_state:
            raise InputError(
                f"{program.name} resets all the data, which disturbs the encoded state. If the protocol is to prepare "
                'logical zero or plus, pass basis="Z" or "X" to Protocol.from_rule.'
            )
        vet_determinism(program, space, effects, prepares)
        checks = (0,) * results if prepares else measured_checks(program, space, effects, results)
        gates = sum(max(len(op.qubits) - 1, 0) * times for op, times in program.counted_ops() if op.is_gate)
        return Extraction(program, reference_results(program, space), checks, effects, gates, prepares)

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

    def word(self, results: Sequence[int]) -> int:
        """From the results that a user gives."""
        given = list(results) if isinstance(results, Iterable) else None
        if given is None or len(given) != len(self.checks) or any(bit not in (0, 1) for bit in given):
            raise InputError(
                f"the history holds {results!r:.60} for a circuit with {counted(len(self.checks), 'result')}. Give "
                "one tuple of result bits for each circuit, such as ((0, 1), (0, 0))."
            )
        return sum(1 << index for index, bit in enumerate(given) if bit)


def vet_beginning(program: Program, space: ErrorSpace) -> None:
    """The first circuit of a state's protocol must prepare it."""
    if space.is_state and (qubit := _first_unreset(program, space.n)) is not None:
        raise InputError(
            f"{program.name} does not begin with a reset of qubit {qubit}, but {space.code.name} is a state, which "
            f"the first circuit must prepare. Reset each of the qubits 0 to {space.n - 1} first."
        )


def _first_unreset(program: Program, n: int) -> int | None:
    """A data qubit that does not start with a reset, if there is one."""
    firsts = {q: op for op in reversed(list(program.ops())) if op.is_gate for q in op.qubits}
    return next((q for q in range(n) if q not in firsts or firsts[q].kind is not Kind.RESET), None)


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
