"""Runs the statements of OpenQASM 3: declarations, loops, conditions and subroutines."""

from __future__ import annotations

import functools
from collections import ChainMap
from typing import Any

from flagkit._base._errors import InputError
from flagkit._base._limits import MAX_NESTING
from flagkit._circuit._files._qasm._declarations import Registers, declare, local_copy, vet_include
from flagkit._circuit._files._qasm._expressions import CONSTANTS, evaluate, loop_values, type_of
from flagkit._circuit._files._qasm._gates import StimGate, too_deep
from flagkit._circuit._files._qasm._library import Library
from flagkit._circuit._files._qasm._machine import QasmMachine
from flagkit._circuit._files._qasm._operators import combine
from flagkit._circuit._files._qasm._syntax import (
    MAX_QASM_OPERATIONS,
    PHYSICAL_QUBITS,
    ParsedStatement,
    kind_of,
    too_long,
    words_for,
)
from flagkit._circuit._files._qasm._types import BIT_TYPES, Variable, convert
from flagkit._circuit._files._qasm._values import ONE, ZERO, Scope, Unreadable, Value, as_qubits, truth

_MAX_STATEMENTS_RUN = 4 * MAX_QASM_OPERATIONS  # a call of one of Stim's subroutines runs several


class Interpreter:
    """Follows declarations, loops, conditions and subroutines, and hands the rest to the machine."""

    def __init__(self, name: str) -> None:
        self.machine = QasmMachine(name)
        self._globals: Scope = ChainMap({}, dict(CONSTANTS))
        self._library = Library(self._globals)
        self._registers = Registers()
        self._globals[PHYSICAL_QUBITS] = self._registers.physical_qubit
        self._first_line = 1
        self._depth = 0
        self._statements_run = 0

    def run(self, statement: ParsedStatement) -> None:
        from qiskit.exceptions import QiskitError

        self._first_line = statement.line
        declared, constants = self._globals.maps
        scope = ChainMap(declared, statement.indices, constants)
        try:
            self._statement(statement.tree, scope)
        except InputError:
            raise
        except Unreadable as error:
            raise InputError(f"{self.machine.place}: {error}") from None
        except (QiskitError, ArithmeticError, ValueError, RecursionError) as error:
            raise InputError(f"{self.machine.place}: this cannot be worked out: {error}. Correct it.") from None

    def include(self, line: int, instruction: str) -> None:
        self.machine.line = line
        self.machine.annotate(instruction, ZERO)

    def _block(self, nodes: list[Any], scope: Scope) -> None:
        for node in nodes:
            self._statement(node, scope)

    def _statement(self, node: Any, scope: Scope) -> None:
        machine = self.machine
        # What a subroutine does belongs to the line that calls it.
        if self._depth == 0:
            machine.line = self._first_line + node.span.start_line - 1
        self._count()
        match kind_of(node):
            case "QuantumPhase" if not any("ctrl" in each.modifier.name for each in node.modifiers):
                pass
            case "QuantumGate" | "QuantumPhase":
                gates = self._library.gates(node, scope, machine.place)
                machine.apply(gates, [evaluate(qubit, scope) for qubit in node.qubits])
            case "QuantumReset":
                machine.apply([StimGate("R", (0,))], [evaluate(node.qubits, scope)])
            case "QuantumBarrier":
                for operand in node.qubits:
                    as_qubits(evaluate(operand, scope))
                machine.apply([StimGate("TICK", ())], [])
            case "DelayInstruction":
                for operand in [evaluate(qubit, scope) for qubit in node.qubits] or [self._registers.qubits]:
                    machine.apply([StimGate("I", (0,))], [operand])
            case "QuantumMeasurementStatement":
                results = self._value(node.measure, scope)
                if node.target is not None:
                    machine.store(evaluate(node.target, scope), results)
            case "ClassicalAssignment":
                self._assign(node, scope)
            case "ExpressionStatement":
                evaluate(node.expression, scope)
            case "BranchingStatement":
                self._branch(node, scope)
            case "ForInLoop":
                self._loop(node, scope)
            case "Box":
                self._block(node.body, scope.new_child())
            case "CompoundStatement":
                self._block(node.statements, scope.new_child())
            case _:
                self._declaration(node, scope)

    def _declaration(self, node: Any, scope: Scope) -> None:
        match kind_of(node):
            case "Include":
                vet_include(node.filename)
            case "QubitDeclaration":
                self._registers.add_qubits(node, scope)
            case "IODeclaration" if node.io_identifier.name == "input":
                raise Unreadable(f"the input {node.identifier.name} has no value. Assign it one before exporting.")
            case "ClassicalDeclaration" | "ConstantDeclaration" | "IODeclaration":
                self._declare_classical(node, scope)
            case "AliasStatement":
                declare(node.target.name, evaluate(node.value, scope), scope)
            case "QuantumGateDefinition":
                self._library.define(node)
            case "SubroutineDefinition":
                declare(node.name.name, functools.partial(self._call, node), scope)
            case _:
                raise Unreadable(
                    f"this {words_for(node)} has no counterpart in a Clifford circuit. Write its gates out."
                )

    def _declare_classical(self, node: Any, scope: Scope) -> None:
        declared = type_of(node.type, scope)
        first = getattr(node, "init_expression", None)
        value = None if first is None else self._value(first, scope)
        register = self._registers.add_bits(node, scope) if declared.keyword in BIT_TYPES else None
        value = None if value is None else convert(value, declared)
        if register is None:
            declare(node.identifier.name, Variable(declared, value, kind_of(node) == "ConstantDeclaration"), scope)
        elif value is not None:
            self.machine.store(register, value)

    def _value(self, node: Any, scope: Scope) -> Value:
        if kind_of(node) == "QuantumMeasurement":
            return self.machine.measure(evaluate(node.qubit, scope))
        return evaluate(node, scope)

    def _assign(self, node: Any, scope: Scope) -> None:
        value = self._value(node.rvalue, scope)
        if symbol := node.op.name.removesuffix("="):
            value = combine(symbol, evaluate(node.lvalue, scope), value)
        variable = scope.get(node.lvalue.name) if kind_of(node.lvalue) == "Identifier" else None
        if not isinstance(variable, Variable):
            self.machine.assign(evaluate(node.lvalue, scope), value)
            return
        if variable.is_constant:
            raise Unreadable(f"{node.lvalue.name} is a constant, so it cannot be assigned to. Leave out its const.")
        self.machine.vet_unconditional()
        variable.value = convert(value, variable.type)

    def _branch(self, node: Any, scope: Scope) -> None:
        test = truth(evaluate(node.condition, scope))
        outer = self.machine.condition
        for block, holds in ((node.if_block, test), (node.else_block, test ^ ONE)):
            self.machine.condition = combine("&&", outer, holds)
            if self.machine.condition != ZERO:
                self._block(block, scope.new_child())
        self.machine.condition = outer

    def _loop(self, node: Any, scope: Scope) -> None:
        values = loop_values(node.set_declaration, scope)
        counter = type_of(node.type, scope)
        if values[MAX_QASM_OPERATIONS:]:
            raise too_long(self.machine.place)
        for value in values:
            self._count()
            self._block(node.block, scope.new_child({node.identifier.name: local_copy(value, counter)}))

    def _call(self, definition: Any, arguments: list[Value]) -> Value:
        name = definition.name.name
        parameters = definition.arguments
        if len(parameters) != len(arguments):
            raise Unreadable(f"{name} takes {len(parameters)} arguments, but has {len(arguments)}. Correct it.")
        if self._depth == MAX_NESTING:
            raise too_deep(self.machine.place)
        scope = self._globals.new_child()
        for parameter, value in zip(parameters, arguments, strict=True):
            is_classical = kind_of(parameter) == "ClassicalArgument"
            scope[parameter.name.name] = local_copy(value, type_of(parameter.type, scope)) if is_classical else value
        first_step = len(self.machine.recording.steps)
        self._depth += 1
        result = None
        for node in definition.body:
            if kind_of(node) == "ReturnStatement":
                result = None if node.expression is None else self._value(node.expression, scope)
                break
            self._statement(node, scope)
        self._depth -= 1
        self.machine.recording.merge(first_step, name)
        if result is None or definition.return_type is None:
            return result
        return convert(result, type_of(definition.return_type, self._globals))

    def _count(self) -> None:
        self._statements_run += 1
        if self._statements_run > _MAX_STATEMENTS_RUN:
            raise too_long(self.machine.place)
