"""From one of qiskit's gates to Stim's gates."""

from __future__ import annotations

import functools
import re
from typing import Any, NamedTuple

import stim

from flagkit._base._errors import InputError
from flagkit._base._limits import MAX_NESTING, MAX_OPERATIONS
from flagkit._base._stim import instructions_of
from flagkit._circuit._files._notes import note
from flagkit._circuit._files._qasm._tableaus import is_small, names_by_tableau, tableau_of

_MAX_INNER_GATES = 20_000
# Qiskit's export to OpenQASM 2 declares each further delay under a name of its own.
_DELAY = re.compile(r"delay(_\d+)*")

PAULI_GATES = ("I", "X", "Y", "Z")
# Stim's gates, as its export to OpenQASM spells them.
STIM_NAMES = {
    name.lower().replace("sqrt_", "s").replace("_dag", "dg").replace("_", ""): name for name in stim.gate_data()
}


class StimGate(NamedTuple):
    """One of Stim's gates, on qubits that are counted from 0 within some larger gate."""

    name: str
    qubits: tuple[int, ...]

    def on(self, qubits: list[int]) -> StimGate:
        """The same gate, where the larger one acts on `qubits`."""
        return StimGate(self.name, tuple(qubits[q] for q in self.qubits))

    def __str__(self) -> str:
        return " ".join([self.name, *map(str, self.qubits)])


class GateTranslator:
    """Translates operations without classical bits, each distinct one once."""

    def __init__(self) -> None:
        self._inner_gates = 0
        self._names_seen: set[str] = set()
        # The operation is kept beside its gates, so that its id is never reused.
        self._known: dict[tuple[Any, ...], tuple[Any, list[StimGate] | None]] = {}

    def clifford(self, operation: Any, place: str) -> list[StimGate]:
        """The operation as Stim's gates. Refuses one that is not Clifford."""
        gates = self._gates(operation, place, 0)
        if gates is None:
            angles = ", ".join(f"{p:.10g}" for p in getattr(operation, "params", ()) if isinstance(p, int | float))
            raise InputError(
                f"{place}: {operation.name}{f'({angles})' if angles else ''} is not a Clifford gate, and flagkit "
                "handles Clifford circuits only. Remove it, or make its angles exact multiples of pi/2."
            )
        if operation.name not in self._names_seen:
            self._names_seen.add(operation.name)
            _note_misnomer(operation.name, gates, place)
        return gates

    def body(self, circuit: Any, place: str, depth: int = 0) -> list[StimGate] | None:
        """A circuit as Stim's gates, or None when one of its operations is not Clifford."""
        gates: list[StimGate] = []
        for item in circuit.data:
            inner = None if item.clbits else self._gates(item.operation, place, depth + 1)
            if inner is None:
                return None
            qubits = [circuit.find_bit(q).index for q in item.qubits]
            vet_length(len(gates) + len(inner), place)
            gates += [gate.on(qubits) for gate in inner]
        return gates

    def _gates(self, operation: Any, place: str, depth: int) -> list[StimGate] | None:
        name = operation.name
        if name == "barrier":
            return [StimGate("TICK", ())]
        if name == "reset":
            return [StimGate("R", (0,))]
        if _DELAY.fullmatch(name) and not getattr(operation, "definition", None):
            return [StimGate("I", (q,)) for q in range(operation.num_qubits)]
        if whole := getattr(operation, "stim_gate", None):
            return [whole]
        if name == "clifford" and hasattr(operation, "to_circuit"):
            return self.body(operation.to_circuit(), place, depth)
        if name == "box" and hasattr(operation, "blocks"):
            return self.body(operation.blocks[0], place, depth)
        if getattr(operation, "is_parameterized", bool)():
            raise InputError(f"{place}: {name} has a parameter without a value. Call assign_parameters first.")
        if depth > MAX_NESTING:
            raise too_deep(place)
        # Qiskit's own gates and those of an OpenQASM file are fixed by their name; any other could share it.
        standard = getattr(operation, "base_class", None) in _standard_classes()
        named = standard or type(operation).__module__.startswith("qiskit.qasm2")
        key = (name, standard, *operation.params) if named else (id(operation),)
        if key not in self._known:
            if depth > 0:
                self._inner_gates += 1
            vet_variety(self._inner_gates, place)
            self._known[key] = (operation, self._translate(operation, standard, place, depth))
        return self._known[key][1]

    def _translate(self, operation: Any, standard: bool, place: str, depth: int) -> list[StimGate] | None:
        from qiskit.exceptions import QiskitError

        if operation.num_qubits == 0:
            return []
        if standard:
            tableau = tableau_of(operation)
            if tableau is None:
                return None
            if gate := named_gate(tableau):
                return [gate]
        try:
            definition = getattr(operation, "definition", None)
        except (QiskitError, ArithmeticError, ValueError, TypeError, IndexError) as error:
            raise InputError(f"{place}: {operation.name} cannot be worked out: {error}. Correct it.") from None
        if definition is None and not standard and not hasattr(operation, "__array__"):
            raise InputError(
                f"{place}: {operation.name} has no definition in terms of gates. Give it one, or write it out."
            )
        # The definition comes first, because faults happen between its gates.
        gates = None if definition is None else self.body(definition, place, depth)
        if gates is not None:
            return gates
        # Gates that are not Clifford can still multiply to one. Deep down, the matrix would take exponential time.
        tableau = tableau_of(operation) if standard or is_small(definition) else None
        if tableau is None:
            return None
        if gate := named_gate(tableau):
            return [gate]
        parts = instructions_of(tableau.to_circuit())
        return [StimGate(part.name, tuple(t.value for t in group)) for part in parts for group in part.target_groups()]


def _note_misnomer(name: str, gates: list[StimGate], place: str) -> None:
    """Stim 1.16 exports some gates, such as H_XY and C_ZYX, with the definition of another."""
    meant = STIM_NAMES.get(name)
    if meant and "_" in meant and len(gates) == 1 and gates[0].name != meant:
        note(
            f"{place}: the file defines {name} as {gates[0].name}, and it is read so, though Stim gives that name to "
            f"{meant}. Stim's export gets some definitions wrong. If it wrote this file, use the .stim file instead."
        )


def vet_length(operations: int, place: str) -> None:
    if operations > MAX_OPERATIONS:
        raise InputError(f"{place}: the circuit grows past the limit of {MAX_OPERATIONS:,} operations. Shorten it.")


def vet_variety(gates: int, place: str) -> None:
    if gates > _MAX_INNER_GATES:
        raise InputError(
            f"{place}: the gate definitions use more than the limit of {_MAX_INNER_GATES:,} different gates. "
            "Write them out in standard gates."
        )


def too_deep(place: str) -> InputError:
    return InputError(f"{place}: gate definitions nest deeper than the limit of {MAX_NESTING}. Merge some.")


def not_pauli(place: str) -> InputError:
    return InputError(
        f"{place}: only the Pauli gates x, y and z can depend on a measurement in a Clifford circuit. "
        "Remove the condition, or treat the two cases as two circuits."
    )


@functools.cache
def _standard_classes() -> frozenset[type]:
    from qiskit.circuit.library import get_standard_gate_name_mapping

    return frozenset(gate.base_class for gate in get_standard_gate_name_mapping().values())


def named_gate(tableau: stim.Tableau) -> StimGate | None:
    """The one gate of Stim's that has this tableau."""
    name = names_by_tableau().get(str(tableau))
    return StimGate(name, tuple(range(len(tableau)))) if name else None
