"""Design, prove and measure flag circuits for Stim.

Each name loads its stage on first use, so that importing flagkit is instant.

Example:
    >>> import flagkit, stim
    >>> bare = stim.Circuit.generated("color_code:memory_xyz", distance=3, rounds=3)
    >>> flagkit.check(bare).distance, flagkit.protect(bare, distance=3, effort="low").proof.distance
    (2, 3)
"""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from flagkit._analysis._estimate import Blame, Estimate, estimate
    from flagkit._analysis._proof import Count, FailingSet, Fault, Hook, Model, Suspect, Verdict, check, failing_sets
    from flagkit._analysis._sampling import (
        Curve,
        DecoderWarning,
        Exponent,
        Point,
        Rate,
        Samples,
        sample,
        sinter_decoders,
        sinter_tasks,
    )
    from flagkit._base._errors import InputError
    from flagkit._circuit._codes import Code, load_code
    from flagkit._circuit._files import InputWarning, from_qiskit, read_circuit, write_circuit
    from flagkit._circuit._segments import Commutation, commuting_paulis, commuting_windows
    from flagkit._device._graphs import read_coupling
    from flagkit._device._handover import detection_events, to_cirq, to_qasm3, to_qiskit
    from flagkit._device._hardware import Device
    from flagkit._device._noise import add_noise
    from flagkit._device._readers import read_device
    from flagkit._protocols import (
        ConditionVerdict,
        Protocol,
        ProtocolSamples,
        ProtocolVerdict,
        build_deterministic_state,
        build_protocol,
        read_protocol,
    )
    from flagkit._report import Report, circuit_svg, protocol_svg, report
    from flagkit._synthesis._build import (
        bare_measurement,
        bare_memory,
        bare_state,
        build_measurement,
        build_memory,
        build_state,
    )
    from flagkit._synthesis._design import (
        Cost,
        DeviceFit,
        Flag,
        Prediction,
        Protection,
        Tap,
        circuit_cost,
        insert_flag,
        protect,
    )
    from flagkit._synthesis._tradeoffs import Choice, Front, build_front

__all__ = [
    "Blame",
    "Choice",
    "Code",
    "Commutation",
    "ConditionVerdict",
    "Cost",
    "Count",
    "Curve",
    "DecoderWarning",
    "Device",
    "DeviceFit",
    "Estimate",
    "Exponent",
    "FailingSet",
    "Fault",
    "Flag",
    "Front",
    "Hook",
    "InputError",
    "InputWarning",
    "Model",
    "Point",
    "Prediction",
    "Protection",
    "Protocol",
    "ProtocolSamples",
    "ProtocolVerdict",
    "Rate",
    "Report",
    "Samples",
    "Suspect",
    "Tap",
    "Verdict",
    "add_noise",
    "bare_measurement",
    "bare_memory",
    "bare_state",
    "build_deterministic_state",
    "build_front",
    "build_measurement",
    "build_memory",
    "build_protocol",
    "build_state",
    "check",
    "circuit_cost",
    "circuit_svg",
    "commuting_paulis",
    "commuting_windows",
    "detection_events",
    "estimate",
    "failing_sets",
    "from_qiskit",
    "insert_flag",
    "load_code",
    "protect",
    "protocol_svg",
    "read_circuit",
    "read_coupling",
    "read_device",
    "read_protocol",
    "report",
    "sample",
    "sinter_decoders",
    "sinter_tasks",
    "to_cirq",
    "to_qasm3",
    "to_qiskit",
    "write_circuit",
]

_STAGES = {
    "_synthesis._build": "bare_measurement bare_memory bare_state build_measurement build_memory build_state",
    "_circuit._codes": "Code load_code",
    "_synthesis._design": "Cost DeviceFit Flag Prediction Protection Tap circuit_cost insert_flag protect",
    "_base._errors": "InputError",
    "_analysis._estimate": "Blame Estimate estimate",
    "_circuit._files": "InputWarning from_qiskit read_circuit write_circuit",
    "_device._graphs": "read_coupling",
    "_device._handover": "detection_events to_cirq to_qasm3 to_qiskit",
    "_device._hardware": "Device",
    "_device._readers": "read_device",
    "_device._noise": "add_noise",
    "_analysis._proof": "Count FailingSet Fault Hook Model Suspect Verdict check failing_sets",
    "_protocols": (
        "ConditionVerdict Protocol ProtocolSamples ProtocolVerdict "
        "build_deterministic_state build_protocol read_protocol"
    ),
    "_report": "Report circuit_svg protocol_svg report",
    "_analysis._sampling": "Curve DecoderWarning Exponent Point Rate Samples sample sinter_decoders sinter_tasks",
    "_circuit._segments": "Commutation commuting_paulis commuting_windows",
    "_synthesis._tradeoffs": "Choice Front build_front",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for stage, names in _STAGES.items():
            if name in names.split():
                return getattr(importlib.import_module(f"flagkit.{stage}"), name)
        raise AttributeError(f"module 'flagkit' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
