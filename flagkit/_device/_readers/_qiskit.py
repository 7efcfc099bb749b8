"""qiskit's Targets. Their times are in seconds, and their gate errors are average infidelities."""

from __future__ import annotations

import math
from typing import Any

from flagkit._base._errors import InputError
from flagkit._device._readers._draft import Draft, Figures, chance, number
from flagkit._device._readers._ibm import (
    PULSES,
    TWO_QUBIT_GATES,
    add_single_operations,
    ibm_draft,
    operation_figures,
    vet_gates,
)


def read_target(target: Any, name: str) -> Draft:
    draft = ibm_draft(name, name)
    if not target.num_qubits:
        raise InputError(f"{name} has no fixed number of qubits. Give a Target with num_qubits, or a list of edges.")
    draft.qubits = {q: {} for q in range(target.num_qubits)}
    for q, properties in zip(draft.qubits, target.qubit_properties or (), strict=False):
        for key in ("t1", "t2"):
            if (value := _given(getattr(properties, key, None))) is not None:
                draft.qubits[q][key] = number(value, f"{name}, qubit {q}, {key}")
    singles: dict[str, dict[int, Figures]] = {}
    unknown = set()
    for gate in target.operation_names:
        width = getattr(target.operation_from_name(gate), "num_qubits", None)
        if gate in TWO_QUBIT_GATES:
            _add_couplers(draft, gate, target[gate])
        elif width == 1:
            operation = gate if gate in ("measure", "reset") else "pulse" if gate in PULSES else None
            on = {(q,): target[gate][None] for q in draft.qubits} if None in target[gate] else target[gate]
            singles[gate] = {
                q: _figures(operation, properties, f"{name}, {gate} on {q}") if operation else {}
                for (q,), properties in on.items()
            }
        elif width == 2:
            unknown.add(gate)
    vet_gates(draft, unknown)
    add_single_operations(draft, singles)
    # IBM's Targets leave out the operations of a qubit that is not operational.
    draft.dead_qubits = draft.qubits.keys() - singles.get("measure", draft.qubits).keys()
    draft.dt = target.dt
    draft.alignment = math.lcm(target.pulse_alignment, target.acquire_alignment)
    return draft


def _add_couplers(draft: Draft, gate: str, on: dict[Any, Any]) -> None:
    if None in on:
        on = {way: on[None] for pair in draft.all_pairs(draft.place) for way in (pair, pair[::-1])}
    for (one, other), properties in on.items():
        at = f"{draft.place}, {gate} on {one} and {other}"
        draft.couple(TWO_QUBIT_GATES[gate], one, other, at).update(_figures("gate", properties, at))


def _figures(operation: str, properties: Any, place: str) -> Figures:
    error, seconds = (_given(getattr(properties, key, None)) for key in ("error", "duration"))
    return operation_figures(
        operation, None if error is None else chance(error, place), None if seconds is None else number(seconds, place)
    )


def _given(value: float | None) -> float | None:
    return None if value is None or math.isnan(value) else value
