"""IBM's backend properties and configuration, in JSON. Their gate errors are average infidelities."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable
from typing import Any

from flagkit._base._errors import InputError
from flagkit._device._readers._draft import DEAD, Draft, Figures, chance, entry, number, pauli_error, unit_seconds

TWO_QUBIT_GATES = {"cz": "CZ", "cx": "CX", "ecr": "ECR", "rzz": "ZZ", "iswap": "ISWAP"}
# qiskit's gates that can turn a qubit by a quarter with one pulse, in the order in which they are trusted.
PULSES = ("sx", "u2", "rx", "r", "u", "u3")
_ONE_QUBIT_GATES = (*PULSES, "x", "rz", "u1", "p")
# The medians over the chips of qiskit-ibm-runtime that give these. Only its oldest files and CSVs lack one.
_STAND_INS = {"pulse_time": 36e-9, "measure_time": 2.6e-6}

_QUBIT_VALUES = {"T1": "t1", "T2": "t2", "readout_error": "measure_error", "readout_length": "measure_time"}
_TIMES = ("T1", "T2", "readout_length", "gate_length")
_CHANCES = ("readout_error", "prob_meas0_prep1", "prob_meas1_prep0", "gate_error")


def ibm_draft(name: str, place: str) -> Draft:
    return Draft(name, place, is_measured=True, stand_ins=dict(_STAND_INS), stand_in_origin="which is usual for IBM")


def basis_of(names: Collection[str]) -> tuple[str, ...]:
    return tuple(name for name in _ONE_QUBIT_GATES if name in names)


def operation_figures(operation: str, infidelity: float | None, seconds: float | None) -> Figures:
    """The figures of a pulse, gate, measurement or reset, from those that qiskit has for it."""
    width = {"pulse": 1, "gate": 2}.get(operation)
    error = pauli_error(infidelity, width) if width and infidelity is not None else infidelity
    pairs = ((f"{operation}_error", error), (f"{operation}_time", seconds))
    return {key: value for key, value in pairs if value is not None}


def vet_gates(draft: Draft, others: Iterable[str]) -> None:
    """Refuses a device whose only two-qubit gates are ones that no circuit can be lowered to."""
    if (names := sorted(set(others))) and not draft.gates:
        raise InputError(
            f"{draft.place}: its two-qubit gates are {', '.join(names)}, and flagkit lowers only to "
            f"{', '.join(TWO_QUBIT_GATES)}. Describe the machine in a file of flagkit's, with the nearest of those."
        )


def read_properties(record: dict[str, Any], place: str) -> Draft:
    draft = ibm_draft(str(record.get("backend_name") or place), place)
    for q, records in enumerate(entry(record, "qubits", list, place)):
        values = _values(records, f"{place}, qubit {q}")
        draft.qubits[q] = {key: values[name] for name, key in _QUBIT_VALUES.items() if name in values}
        if "prob_meas0_prep1" in values and "prob_meas1_prep0" in values:
            draft.qubits[q].setdefault("measure_error", (values["prob_meas0_prep1"] + values["prob_meas1_prep0"]) / 2)
        if values.get("operational") == 0:
            draft.dead_qubits.add(q)
    singles: dict[str, dict[int, Figures]] = {}
    unknown = set()
    for index, gate in enumerate(entry(record, "gates", list, place)):
        name = entry(gate, "gate", str, f"{place}, entry {index} of 'gates'")
        at = f"{place}, gate {name} on {gate.get('qubits')}"
        qubits = entry(gate, "qubits", list, at)
        if not all(type(q) is int and q in draft.qubits for q in qubits):
            raise InputError(f"{at}: the device's qubits are 0 to {len(draft.qubits) - 1}. Correct the gate's.")
        if name in TWO_QUBIT_GATES and len(qubits) == 2:
            draft.couple(TWO_QUBIT_GATES[name], qubits[0], qubits[1], at).update(_gate_figures(gate, "gate", at))
        elif name in TWO_QUBIT_GATES:
            raise InputError(f"{at}: this gate acts on two qubits. Correct its list.")
        elif len(qubits) == 1:
            operation = name if name in ("measure", "reset") else "pulse" if name in PULSES else None
            singles.setdefault(name, {})[qubits[0]] = _gate_figures(gate, operation, at) if operation else {}
        else:
            unknown.add(name)
    vet_gates(draft, unknown)
    add_single_operations(draft, singles)
    return draft


def add_single_operations(draft: Draft, singles: dict[str, dict[int, Figures]]) -> None:
    """Takes the pulse, the readout and the reset from the figures of each one-qubit operation, by qiskit's name."""
    pulse = next((name for name in PULSES if name in singles), "")
    for name in (pulse, "measure", "reset"):
        for q, figures in singles.get(name, {}).items():
            draft.qubits[q] = figures | draft.qubits[q]
    draft.basis = basis_of(singles)
    draft.resets = "reset" in singles
    draft.unresettable = draft.qubits.keys() - singles["reset"].keys() if draft.resets else set()


def _gate_figures(gate: dict[str, Any], operation: str, place: str) -> Figures:
    values = _values(gate.get("parameters"), place)
    error = DEAD if values.get("operational") == 0 else values.get("gate_error")
    return operation_figures(operation, error, values.get("gate_length"))


def _values(records: Any, place: str) -> dict[str, float]:
    """The values that flagkit uses, with times in seconds. One that is null or NaN was not measured."""
    if not isinstance(records, list):
        raise InputError(f"{place}: expected a list of names, units and values. Export the file again.")
    values = {}
    for record in records:
        name = entry(record, "name", str, place)
        value = record.get("value")
        if value is None or (isinstance(value, float) and math.isnan(value)):
            continue
        if name in _TIMES:
            at = f"{place}, {name}"
            values[name] = number(value, at) * unit_seconds(record.get("unit") or "s", at)
        elif name in _CHANCES:
            values[name] = chance(value, f"{place}, {name}")
        elif name == "operational":
            values[name] = float(bool(value))
    return values


def read_configuration(record: dict[str, Any], place: str, graph: Draft) -> Draft:
    """A backend's configuration, which has its graph and its gates but no calibration."""
    names = [str(name) for name in entry(record, "basis_gates", list, place)]
    graph.name = str(record.get("backend_name") or graph.name)
    graph.basis = basis_of(names)
    graph.gates = {next((gate for name, gate in TWO_QUBIT_GATES.items() if name in names), None): graph.gates[None]}
    graph.directed = None
    if isinstance(supported := record.get("supported_instructions"), list):
        graph.resets = "reset" in supported + names
    return graph
