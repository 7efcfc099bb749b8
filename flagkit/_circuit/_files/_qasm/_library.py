"""The gates that an OpenQASM 3 or Quantinuum program can call: its own, and those of the standard libraries."""

from __future__ import annotations

import functools
import math
import re
from collections import ChainMap
from typing import Any

from flagkit._base._limits import MAX_NESTING
from flagkit._circuit._files._qasm._expressions import evaluate, kind_of
from flagkit._circuit._files._qasm._gates import STIM_NAMES, Gate, GateTranslator, named_gate, too_deep, vet_variety
from flagkit._circuit._files._qasm._tableaus import tableau_of
from flagkit._circuit._files._qasm._values import Qubit, Scope, Unreadable, as_number, as_qubits, as_whole

# The names in stdgates.inc and hqslib1.inc for gates that qiskit calls something else.
_QISKIT_NAMES = {"phase": "p", "cphase": "cp", "u1q": "r"}
_QUANTINUUM_BARRIER = re.compile(r"(order|group)\d+")

Angles = tuple[float | None, ...]


class Library:
    """Gates by name, as qiskit's operations and then as Stim's gates."""

    def __init__(self, constants: Scope) -> None:
        self._constants = constants
        self._definitions: dict[str, Any] = {}
        self._operations: dict[tuple[str, Angles], Any] = {}
        self._translator = GateTranslator()

    def define(self, node: Any) -> None:
        if node.name.name in self._definitions:
            raise Unreadable(f"the gate {node.name.name} is defined twice. Remove one definition.")
        self._definitions[node.name.name] = node
        self._operations.clear()

    def gates(self, call: Any, scope: Scope, place: str) -> list[Gate]:
        """What a call does, on its operands counted from 0."""
        if call.name.name not in self._definitions and _QUANTINUUM_BARRIER.fullmatch(call.name.name):
            return [Gate("TICK", ())]
        return self._translator.clifford(self._called(call, scope, place, 0), place)

    def _called(self, call: Any, scope: Scope, place: str, depth: int) -> Any:
        name = call.name.name
        angles = tuple(self._angle(name, argument, scope) for argument in call.arguments)
        if (name, angles) not in self._operations:
            vet_variety(len(self._operations), place)
            if name in self._definitions:
                self._operations[name, angles] = self._defined(self._definitions[name], angles, place, depth)
            else:
                self._operations[name, angles] = _standard(name, angles)
        operation = self._operations[name, angles]
        for modifier in reversed(call.modifiers):
            operation = _modified(operation, modifier, scope)
        if operation.num_qubits != len(call.qubits):
            raise Unreadable(f"{name} acts on {operation.num_qubits} qubits, but has {len(call.qubits)}. Correct it.")
        return operation

    def _angle(self, gate: str, argument: Any, scope: Scope) -> float | None:
        # Qiskit passes a label to a gate that makes no use of it, as in `pauli(XY)`.
        if gate in self._definitions and kind_of(argument) == "Identifier" and argument.name not in scope:
            return None
        angle = float(as_number(evaluate(argument, scope)))
        if not math.isfinite(angle):
            raise Unreadable(f"an angle of {gate} is {angle}. Make it a multiple of pi/2.")
        return angle

    def _defined(self, definition: Any, angles: Angles, place: str, depth: int) -> Any:
        from qiskit import QuantumCircuit

        name = definition.name.name
        if depth > MAX_NESTING:
            raise too_deep(place)
        _vet_angles(name, len(definition.arguments), angles)
        names: dict[str, Any] = {qubit.name: Qubit(number) for number, qubit in enumerate(definition.qubits)}
        names |= {a.name: angle for a, angle in zip(definition.arguments, angles, strict=True) if angle is not None}
        scope = ChainMap(names, *self._constants.maps)
        body = QuantumCircuit(len(definition.qubits))
        for node in definition.body:
            if kind_of(node) == "QuantumPhase" and not node.modifiers:
                body.global_phase += as_number(evaluate(node.argument, scope))
            elif kind_of(node) == "QuantumGate" and all(getattr(q, "name", None) in names for q in node.qubits):
                qubits = [number for qubit in node.qubits for number in as_qubits(evaluate(qubit, scope))]
                body.append(self._called(node, scope, place, depth + 1), qubits)
            else:
                raise Unreadable(f"the definition of {name} holds more than gates on its own qubits. Write it out.")
        # An export has to spell out the gates that stdgates.inc lacks, but each is still one gate.
        is_one_gate = name in STIM_NAMES or name in _qiskit_gates()
        return _as_gate(name, angles, body, whole=is_one_gate)


def _as_gate(name: str, angles: Angles, body: Any, *, whole: bool) -> Any:
    """The gate that a circuit defines. If it is to stay `whole`, and Stim has it, it is marked with that gate."""
    from qiskit.circuit import Gate as QiskitGate

    gate = QiskitGate(name, body.num_qubits, [angle for angle in angles if angle is not None])
    gate.definition = body
    tableau = tableau_of(gate) if whole else None
    gate.stim_gate = named_gate(tableau) if tableau else None
    return gate


def _standard(name: str, angles: Angles) -> Any:
    """A gate that the file does not define. Case is ignored, since hqslib1.inc has Rz and Stim's export has X."""
    from qiskit import QuantumCircuit
    from qiskit.circuit import Delay, library

    plain = _QISKIT_NAMES.get(name.lower(), name.lower())
    if plain in _qiskit_gates():
        _vet_angles(name, len(_qiskit_gates()[plain].params), angles)
        return _qiskit_gates()[plain].base_class(*angles)
    if plain == "zz":
        _vet_angles(name, 0, angles)
        return library.RZZGate(math.pi / 2)
    if plain == "hyz":  # Stim's export calls it for a product with a Y, but forgets to define it
        _vet_angles(name, 0, angles)
        return library.UGate(math.pi / 2, math.pi / 2, math.pi / 2)
    if plain == "sleep":
        return Delay(1)
    if plain == "rxxyyzz":
        _vet_angles(name, 3, angles)
        body = QuantumCircuit(2)
        for rotation, angle in zip((library.RXXGate, library.RYYGate, library.RZZGate), angles, strict=True):
            if angle:
                body.append(rotation(angle), [0, 1])
        return _as_gate(name, angles, body, whole=True)
    raise Unreadable(f"{name} is not a gate of this file or of the standard libraries. Define it first, with gate.")


def _modified(operation: Any, modifier: Any, scope: Scope) -> Any:
    kind = modifier.modifier.name
    if kind == "inv":
        return operation.inverse()
    argument = 1 if modifier.argument is None else evaluate(modifier.argument, scope)
    if kind == "pow":
        return operation.power(as_number(argument))
    if as_whole(argument) != 1:
        raise Unreadable("flagkit reads gates with one control at most. Write this one out in Clifford gates.")
    return operation.control(1, ctrl_state=1 if kind == "ctrl" else 0, annotated=False)


def _vet_angles(name: str, wanted: int, angles: Angles) -> None:
    if len(angles) != wanted:
        raise Unreadable(f"{name} takes {wanted} parameters, but has {len(angles)}. Correct it.")


@functools.cache
def _qiskit_gates() -> dict[str, Any]:
    from qiskit.circuit import Gate as QiskitGate
    from qiskit.circuit.library import get_standard_gate_name_mapping

    gates = get_standard_gate_name_mapping()
    return {name: gate for name, gate in gates.items() if isinstance(gate, QiskitGate) and gate.num_qubits}
