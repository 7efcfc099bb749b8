"""From qiskit's instructions, with their measurements, loops and conditions, to lines of Stim."""

from __future__ import annotations

import functools
from collections import ChainMap
from collections.abc import Iterator
from typing import Any, NamedTuple

from flagkit._base._errors import InputError
from flagkit._base._limits import MAX_OPERATIONS
from flagkit._circuit._files._qasm._conditions import Reader, condition_of, value_of
from flagkit._circuit._files._qasm._gates import PAULI_GATES, GateTranslator, StimGate, not_pauli, vet_length
from flagkit._circuit._files._qasm._operators import combine
from flagkit._circuit._files._qasm._values import ONE, ZERO, BitSource, Parity, Unreadable, as_parities, as_whole, truth


class _Context(NamedTuple):
    """Where an instruction runs: the numbers of its circuit's classical bits, and the parity on which it depends."""

    bits: ChainMap[Any, int]
    condition: Parity
    place: str


class Translator:
    """Translates a circuit's instructions in order.

    Attributes:
        records: The number of measurement records so far.
        held: What each classical bit holds, if it has been written.
        in_order: Whether record i has gone to bit i so far.
    """

    def __init__(self, circuit: Any) -> None:
        self.records = 0
        self.held: dict[int, Parity] = {}
        self.in_order = True
        self._circuit = circuit
        self._bits = ChainMap({clbit: number for number, clbit in enumerate(circuit.clbits)})
        self._variables: dict[Any, list[Parity]] = {}
        self._length = 0
        self._gates = GateTranslator()

    def instruction(self, item: Any, place: str, first_qubit: int = 0) -> list[str]:
        """One item of `circuit.data`, with qubits counted from `first_qubit`."""
        if item.name == "barrier":
            return ["TICK"]
        qubits = [self._circuit.find_bit(q).index - first_qubit for q in item.qubits]
        try:
            return list(self._lines(item, qubits, _Context(self._bits, ONE, place)))
        except Unreadable as error:
            raise InputError(f"{place}: {error}") from None
        except (ArithmeticError, IndexError, RecursionError) as error:
            raise InputError(f"{place}: this cannot be worked out: {error}. Correct it.") from None

    def record(self, bit: int) -> None:
        """Puts the next measurement record in a classical bit."""
        self.in_order &= bit == self.records
        self.held[bit] = Parity((BitSource(self.records),))
        self.records += 1

    def lookbacks(self, parity: Parity) -> list[str]:
        """The records of a parity, as Stim names them now."""
        return [f"rec[{source.number - self.records}]" for source in parity.sources]

    def _lines(self, item: Any, qubits: list[int], context: _Context) -> Iterator[str]:
        from qiskit import circuit as qiskit

        operation = item.operation
        bits = [context.bits[clbit] for clbit in item.clbits]
        self._count(1, context)
        if isinstance(operation, qiskit.Measure | qiskit.Store) and context.condition != ONE:
            raise not_pauli(context.place)
        if isinstance(operation, qiskit.Measure):
            self.record(bits[0])
            yield f"M {qubits[0]}"
        elif isinstance(operation, qiskit.Store):
            self._store(operation, context)
        elif isinstance(operation, qiskit.ControlFlowOp):
            for block, holds in self._blocks(operation, functools.partial(self._read, context)):
                if (condition := combine("&&", context.condition, holds)) != ZERO:
                    yield from self._inlined(block, qubits, bits, context._replace(condition=condition))
        elif isinstance(operation, qiskit.BreakLoopOp | qiskit.ContinueLoopOp):
            raise Unreadable(f"{operation.name} has no counterpart in a Clifford circuit. Write the loop's gates out.")
        elif not bits:
            gates = self._gates.clifford(operation, context.place)
            self._count(len(gates) - 1, context)
            for gate in gates:
                yield from self._conditional(gate.on(qubits), context)
        elif (body := getattr(operation, "definition", None)) is not None:
            yield from self._inlined(body, qubits, bits, context)
        else:
            raise Unreadable(
                f"{operation.name} uses classical bits in a way that Stim has no instruction for. "
                "Write it out as gates, measurements and conditional Paulis."
            )

    def _blocks(self, operation: Any, read: Reader) -> Iterator[tuple[Any, Parity]]:
        """The circuits that a branch, a loop or a box runs, each with the parity on which it does."""
        if operation.name == "if_else":
            holds = condition_of(operation.condition, read)
            yield from zip(operation.blocks, (holds, holds ^ ONE), strict=False)
        elif operation.name == "switch_case":
            yield from _cases(operation, value_of(operation.target, read))
        elif operation.name == "for_loop":
            values, counter, body = operation.params
            if values[MAX_OPERATIONS:]:
                raise Unreadable(f"the loop passes the limit of {MAX_OPERATIONS:,} operations. Shorten it.")
            yield from ((each, ONE) for each in self._passes(values, counter, body))
        elif operation.name == "box":
            yield operation.blocks[0], ONE
        else:
            raise Unreadable(f"{operation.name} has no counterpart in a Clifford circuit. Write its gates out.")

    def _passes(self, values: Any, counter: Any, body: Any) -> Iterator[Any]:
        """A loop's body once for each value of its counter, which is a variable, a parameter or None."""
        for value in values:
            if hasattr(counter, "type"):
                self._variables[counter.var] = as_parities(value, counter.type.width)
            is_bound = not hasattr(counter, "type") and counter in body.parameters
            yield body.assign_parameters({counter: value}) if is_bound else body

    def _inlined(self, body: Any, qubits: list[int], bits: list[int], context: _Context) -> Iterator[str]:
        self._count(1, context)
        inner = context._replace(bits=context.bits.new_child(dict(zip(body.clbits, bits, strict=True))))
        for item in body.data:
            yield from self._lines(item, [qubits[body.find_bit(q).index] for q in item.qubits], inner)

    def _conditional(self, gate: StimGate, context: _Context) -> Iterator[str]:
        if context.condition != ONE and gate.name not in PAULI_GATES:
            raise not_pauli(context.place)
        if context.condition == ONE or gate.name != "I":
            if context.condition.flipped:
                yield str(gate)
            yield from (f"C{gate.name} {record} {gate.qubits[0]}" for record in self.lookbacks(context.condition))

    def _read(self, context: _Context, holder: Any) -> list[Parity]:
        """A bit that was never written is 0."""
        if holder in self._variables:
            return self._variables[holder]
        return [self.held.get(bit, ZERO) for bit in _bit_numbers(holder, context)]

    def _store(self, operation: Any, context: _Context) -> None:
        read = functools.partial(self._read, context)
        target = operation.lvalue
        value = value_of(operation.rvalue, read)
        if hasattr(target, "index"):
            (bit,) = value
            value = value_of(target.target, read)
            value[as_whole(value_of(target.index, read))] = bit
            target = target.target
        if target.standalone:
            self._variables[target.var] = value
        else:
            self.held.update(zip(_bit_numbers(target.var, context), value, strict=True))

    def _count(self, operations: int, context: _Context) -> None:
        self._length += operations
        vet_length(self._length, context.place)


def _bit_numbers(holder: Any, context: _Context) -> list[int]:
    clbits = list(holder) if hasattr(holder, "size") else [holder]
    if not all(clbit in context.bits for clbit in clbits):
        raise Unreadable("a variable has no value here, as an input has none. Give it one with add_var.")
    return [context.bits[clbit] for clbit in clbits]


def _cases(switch: Any, target: list[Parity]) -> Iterator[tuple[Any, Parity]]:
    """The cases exclude each other, so the sum of their conditions says whether any holds."""
    any_held = ZERO
    for labels, block in switch.cases_specifier():
        holds = ZERO
        for label in labels:
            holds ^= truth(combine("==", target, int(label))) if isinstance(label, int) else any_held ^ holds ^ ONE
        any_held ^= holds
        yield block, holds
