"""The gates that an OpenQASM 3 or Quantinuum program can call: its own, and those of the standard libraries."""

from __future__ import annotations

import functools
import math
import re
from collections import ChainMap
from collections.abc import Callable
from typing import Any, NamedTuple

from flagkit._base._limits import MAX_NESTING
from flagkit._circuit._files._notes import note
from flagkit._circuit._files._qasm._expressions import evaluate
from flagkit._circuit._files._qasm._gates import STIM_NAMES, GateTranslator, StimGate, too_deep, vet_variety
from flagkit._circuit._files._qasm._modifiers import controlled, gate_of, inverse, power
from flagkit._circuit._files._qasm._syntax import kind_of, nodes_in, words_for
from flagkit._circuit._files._qasm._types import Variable
from flagkit._circuit._files._qasm._values import Qubit, Scope, Unreadable, as_number, as_qubits, as_whole

# The names in stdgates.inc and hqslib1.inc for gates that qiskit calls something else.
_QISKIT_NAMES = {"phase": "p", "cphase": "cp", "u1q": "r", "gphase": "global_phase"}
_QUANTINUUM_BARRIER = re.compile(r"(order|group)\d+")
# The global phase by which the specification's gate differs from qiskit's of that name.
_PHASES: dict[str, Callable[..., float]] = {
    "U": lambda theta, phi, lam: theta / 2,
    "u2": lambda phi, lam: -(phi + lam) / 2,
    "u3": lambda theta, phi, lam: -(phi + lam) / 2,
}

Angles = tuple[float | None, ...]


class _Definition(NamedTuple):
    """A gate's statement, how many gates were defined before it, and the constants that it sees."""

    node: Any
    number: int
    constants: dict[str, Any]


class Library:
    """Gates by name, as qiskit's operations and then as Stim's gates."""

    def __init__(self, constants: Scope) -> None:
        self._constants = constants
        self._definitions: dict[str, _Definition] = {}
        self._operations: dict[tuple[Any, ...], Any] = {}
        self._translator = GateTranslator()

    def define(self, node: Any) -> None:
        if node.name.name in self._definitions:
            raise Unreadable(f"the gate {node.name.name} is defined twice. Remove one definition.")
        names = {part.name for part in nodes_in(node.body) if kind_of(part) == "Identifier"}
        seen = {name: self._constants[name] for name in names if name in self._constants}
        seen = {name: named.value if isinstance(named, Variable) else named for name, named in seen.items()}
        self._definitions[node.name.name] = _Definition(node, len(self._definitions), seen)

    def gates(self, call: Any, scope: Scope, place: str) -> list[StimGate]:
        """What a call does, on its operands counted from 0."""
        if _name(call) not in self._definitions and _QUANTINUUM_BARRIER.fullmatch(_name(call)):
            return [StimGate("TICK", ())]
        return self._translator.clifford(self._called(call, scope, place, 0, len(self._definitions)), place)

    def _called(self, call: Any, scope: Scope, place: str, depth: int, caller: int) -> Any:
        """The operation of a call. A definition sees no gate that was defined after it, which is number `caller`."""
        name = _name(call)
        own = self._definitions.get(name)
        own = own if own and own.number <= caller else None
        arguments = call.arguments if kind_of(call) == "QuantumGate" else [call.argument]
        angles = tuple(_angle(name, argument, scope, may_be_label=bool(own)) for argument in arguments)
        key: tuple[Any, ...] = (name, bool(own), angles)
        if key not in self._operations:
            vet_variety(len(self._operations), place)
            self._operations[key] = self._defined(own, angles, place, depth) if own else _standard(name, angles)
        operation = self._operations[key]
        for modifier in reversed(call.modifiers):
            kind = modifier.modifier.name
            argument = 1 if modifier.argument is None else as_number(evaluate(modifier.argument, scope))
            key += (kind, argument)
            if key not in self._operations:
                if "ctrl" in kind and not own and name in _PHASES and _PHASES[name](*angles) % math.tau:
                    note(f"{place}: {name} has the specification's global phase here. Qiskit gives it another.")
                self._operations[key] = _modified(operation, kind, argument, len(call.qubits))
            operation = self._operations[key]
        if operation.num_qubits not in (0, len(call.qubits)):
            raise Unreadable(f"{name} acts on {operation.num_qubits} qubits, but has {len(call.qubits)}. Correct it.")
        return operation

    def _defined(self, definition: _Definition, angles: Angles, place: str, depth: int) -> Any:
        from qiskit import QuantumCircuit

        gate = definition.node
        name = gate.name.name
        if depth > MAX_NESTING:
            raise too_deep(place)
        _vet_angles(name, len(gate.arguments), angles)
        names: dict[str, Any] = {qubit.name: Qubit(number) for number, qubit in enumerate(gate.qubits)}
        names |= {a.name: angle for a, angle in zip(gate.arguments, angles, strict=True) if angle is not None}
        scope = ChainMap(names, definition.constants)
        body = QuantumCircuit(len(gate.qubits))
        for node in gate.body:
            if kind_of(node) not in ("QuantumGate", "QuantumPhase"):
                raise Unreadable(f"flagkit does not read the {words_for(node)} in the gate {name}. Make it a def.")
            if not all(kind_of(qubit) == "Identifier" and qubit.name in names for qubit in node.qubits):
                raise Unreadable(f"the definition of {name} holds more than gates on its own qubits. Write it out.")
            operation = self._called(node, scope, place, depth + 1, definition.number)
            if operation.num_qubits:
                body.append(operation, as_qubits([evaluate(qubit, scope) for qubit in node.qubits]), copy=False)
            else:
                body.global_phase += operation.params[0]
        # An export has to spell out the gates that stdgates.inc lacks, but each is still one gate.
        is_one_gate = name in STIM_NAMES or name in _qiskit_gates()
        return gate_of(name, body, tuple(angle for angle in angles if angle is not None), whole=is_one_gate)


def _name(call: Any) -> str:
    return str(call.name.name) if kind_of(call) == "QuantumGate" else "gphase"


def _angle(gate: str, argument: Any, scope: Scope, *, may_be_label: bool) -> float | None:
    # Qiskit passes a label to a gate that makes no use of it, as in `pauli(XY)`.
    if may_be_label and kind_of(argument) == "Identifier" and argument.name not in scope:
        return None
    angle = float(as_number(evaluate(argument, scope)))
    if not math.isfinite(angle):
        raise Unreadable(f"an angle of {gate} is {angle}. Make it a multiple of pi/2.")
    return angle


def _standard(name: str, angles: Angles) -> Any:
    """A gate that the file does not define. Case is ignored, since hqslib1.inc has Rz and Stim's export has X."""
    from qiskit import QuantumCircuit
    from qiskit.circuit import Delay, library

    plain = _QISKIT_NAMES.get(name.lower(), name.lower())
    if plain in _qiskit_gates():
        _vet_angles(name, len(_qiskit_gates()[plain].params), angles)
        gate = _qiskit_gates()[plain].base_class(*angles)
        if name not in _PHASES:
            return gate
        body = QuantumCircuit(1, global_phase=_PHASES[name](*angles))
        body.append(gate, [0])
        return gate_of(name, body, tuple(gate.params))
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
        return gate_of(name, body, tuple(angle or 0 for angle in angles), whole=True)
    raise Unreadable(f"{name} is not a gate of this file or of the standard libraries. Define it first, with gate.")


def _modified(operation: Any, kind: str, argument: float, operands: int) -> Any:
    if kind == "inv":
        return inverse(operation)
    if kind == "pow":
        return power(operation, argument)
    if not 0 < as_whole(argument) <= operands:
        raise Unreadable(f"a gate on {operands} qubits cannot have {argument} controls. Correct it.")
    for _ in range(as_whole(argument)):
        operation = controlled(operation, on_zero=kind == "negctrl")
    return operation


def _vet_angles(name: str, wanted: int, angles: Angles) -> None:
    if len(angles) != wanted:
        raise Unreadable(f"{name} takes {wanted} parameters, but has {len(angles)}. Correct it.")


@functools.cache
def _qiskit_gates() -> dict[str, Any]:
    from qiskit.circuit import Gate as QiskitGate
    from qiskit.circuit.library import get_standard_gate_name_mapping

    gates = get_standard_gate_name_mapping()
    return {name: gate for name, gate in gates.items() if isinstance(gate, QiskitGate)}
