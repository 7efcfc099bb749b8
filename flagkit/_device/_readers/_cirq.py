"""Google's calibrations, and Cirq's devices.

The metrics are those of Cirq's page on calibration. They give Pauli errors, and a two-qubit figure is for a cycle: a
random pulse on each qubit, and then the gate. There are no durations and no T2.
"""

from __future__ import annotations

import math
from typing import Any

from flagkit._base._errors import InputError, missing_extra
from flagkit._device._readers._draft import DEAD, Draft, chance, entry, number, pauli_error
from flagkit._device._readers._gaps import INCOHERENT_ERROR
from flagkit._device._readers._graphs import Node, add_nodes, node_of, read_pairs

Metrics = dict[str, dict[tuple[Node, ...], float]]

_T1 = "single_qubit_idle_t1_micros"
_READOUTS = (("parallel_p00_error", "parallel_p11_error"), ("single_qubit_p00_error", "single_qubit_p11_error"))
_PULSE = "single_qubit_rb_{}_error_per_gate"
_CYCLES = ("two_qubit_parallel_{gate}_gate_xeb_{{}}_error_per_cycle", "two_qubit_{gate}_gate_xeb_{{}}_error_per_cycle")
# From cirq-google: the specification of willow_pink, and the default times of its noise model for Sycamore.
_WILLOW = {"pulse_time": 25e-9, "gate_time": 42e-9, "measure_time": 600e-9, "reset_time": 160e-9}
_SYCAMORE = {"pulse_time": 25e-9, "gate_time": (32 + 25 + 32) * 1e-9, "measure_time": 4e-6, "reset_time": 250e-9}


def read_calibration(record: dict[str, Any], place: str) -> Draft:
    metrics = _metrics(record, place)
    draft = Draft(place, place, is_measured=True, resets=True, directed=False)
    found = add_nodes(draft, (node for values in metrics.values() for on in values for node in on))

    def give(key: str, values: dict[tuple[Node, ...], float], factor: float = 1.0) -> None:
        for on, value in values.items():
            draft.qubits[found[on[0]]][key] = value * factor

    give("t1", metrics.get(_T1, {}), 1e-6)
    give("pulse_error", _pauli_errors(metrics, _PULSE, 1))
    give(INCOHERENT_ERROR, metrics.get(_PULSE.format("incoherent"), {}))
    # Qubits are read out together, so the figures for that replace those of each qubit alone.
    for zeros, ones in ((metrics.get(a, {}), metrics.get(b, {})) for a, b in reversed(_READOUTS)):
        give("measure_error", {on: (zeros[on] + ones[on]) / 2 for on in zeros.keys() & ones.keys()})
    _add_couplers(draft, metrics, found)
    return draft


def _add_couplers(draft: Draft, metrics: Metrics, found: dict[Node, int]) -> None:
    def cycles(gate: str) -> dict[tuple[Node, ...], float]:
        together, alone = (_pauli_errors(metrics, name.format(gate=gate), 2) for name in _CYCLES)
        return {on: error for on, error in alone.items() if on[::-1] not in together} | together

    if errors := cycles("cz"):
        gates = 1
        draft.stand_ins, draft.stand_in_origin = dict(_WILLOW), "as in Cirq's specification of Willow"
    elif errors := cycles("sqrt_iswap"):
        gates = 2
        draft.stand_ins, draft.stand_in_origin = dict(_SYCAMORE), "from Cirq's times for Sycamore"
        draft.assumptions.append("Its own gates are not Clifford, so each CZ is two of sqrt(iSWAP) around pulses.")
    else:
        raise InputError(
            f"{draft.place} has no XEB errors of CZ or sqrt(iSWAP), so its couplers are unknown. "
            "Use a calibration that has them."
        )
    draft.assumptions.append("gate_error is what the XEB cycles leave once the pulse on each qubit is taken off.")
    for (one, other), cycle in errors.items():
        pair = found[one], found[other]
        pulses = sum(draft.qubits[q].get("pulse_error", 0) for q in pair)
        # Where the two measurements contradict each other, the gate is charged in full.
        error = gates * cycle - (pulses if pulses < cycle else 0)
        draft.couple("CZ", *pair, draft.place)["gate_error"] = min(error, DEAD)


def _pauli_errors(metrics: Metrics, name: str, qubits: int) -> dict[tuple[Node, ...], float]:
    converted = {on: pauli_error(value, qubits) for on, value in metrics.get(name.format("average"), {}).items()}
    return converted | metrics.get(name.format("pauli"), {})


def _metrics(record: dict[str, Any], place: str) -> Metrics:
    """The metrics that flagkit uses, by name and then by qubits. One that is NaN was not measured."""
    widths = dict.fromkeys((_T1, *_READOUTS[0], *_READOUTS[1], _PULSE.format("incoherent")), 1)
    for kind in ("pauli", "average"):
        widths[_PULSE.format(kind)] = 1
        widths |= {name.format(gate=gate).format(kind): 2 for name in _CYCLES for gate in ("cz", "sqrt_iswap")}
    snapshot = record["metrics"] if isinstance(record.get("metrics"), dict) else record
    metrics: Metrics = {}
    for index, metric in enumerate(entry(snapshot, "metrics", list, place)):
        name = entry(metric, "name", str, f"{place}, metric {index}")
        if name not in widths:
            continue
        at = f"{place}, {name} of {metric.get('targets')}"
        targets, values = entry(metric, "targets", list, at), entry(metric, "values", list, at)
        if len(targets) != widths[name] or len(values) != 1 or not isinstance(values[0], dict) or len(values[0]) != 1:
            raise InputError(f"{at}: expected one value, and {widths[name]} under 'targets'. Export the file again.")
        (value,) = values[0].values()
        if value != "NaN" and not (isinstance(value, float) and math.isnan(value)):
            on = tuple(node_of(target, at) for target in targets)
            metrics.setdefault(name, {})[on] = number(value, at) if name == _T1 else chance(value, at)
    return metrics


def device_from_json(text: str, place: str) -> Any:
    """The Cirq device that `cirq.to_json` wrote."""
    try:
        import cirq
    except ImportError:
        raise missing_extra(f"{place} holds one of Cirq's objects, and reading it", "cirq") from None
    try:
        device = cirq.read_json(json_text=text)
    except (ValueError, TypeError, KeyError) as error:
        raise InputError(f"{place}: Cirq cannot read this: {error}. Export it again.") from None
    if not isinstance(device, cirq.Device | cirq.DeviceMetadata):
        raise InputError(f"{place} holds Cirq's {type(device).__name__}. Give a Calibration or a Device.")
    return device


def read_cirq_device(device: Any, name: str) -> Draft:
    """Its graph, its gates and their durations. It has no errors."""
    import cirq

    metadata = getattr(device, "metadata", device)
    if metadata is None:
        raise InputError(f"{name} has no metadata, so its qubits are unknown. Give a list of edges.")
    draft = read_pairs(map(sorted, metadata.nx_graph.edges()), name, metadata.qubit_set)
    draft.is_measured = True
    gateset = getattr(metadata, "gateset", None)
    if gateset is None:
        return draft
    natives = {"CZ": cirq.CZ, "CX": cirq.CNOT, "ISWAP": cirq.ISWAP, "ZZ": cirq.ZZ**0.5}
    gate = next((key for key, native in natives.items() if native in gateset), None)
    if gate is None:
        draft.assumptions.append("None of its gates is CZ, CX, ZZ or iSWAP, so Cirq must compile each CZ for it.")
    draft.gates = {gate or "CZ": draft.gates[None]}
    draft.resets = cirq.ResetChannel() in gateset
    probes = {"pulse": cirq.X**0.5, "measure": cirq.MeasurementGate(1, "m"), "reset": cirq.ResetChannel()}
    for operation, probe in (probes | ({"gate": natives[gate]} if gate else {})).items():
        for family, lasts in (metadata.gate_durations or {}).items():
            if probe in family and lasts.total_picos():
                for row in (draft.gates[gate] if operation == "gate" else draft.qubits).values():
                    row[f"{operation}_time"] = lasts.total_picos() * 1e-12
    return draft
