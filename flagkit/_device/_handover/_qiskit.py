"""Circuits for qiskit."""

from __future__ import annotations

import math
from typing import Any

from flagkit._base._errors import missing_extra
from flagkit._circuit._files import CircuitLike, load_program, qiskit_circuit, qiskit_metadata
from flagkit._circuit._timeline import unroll
from flagkit._device._handover._statements import statements_of
from flagkit._device._readers import DeviceLike, read_device

REGISTER = "rec"


def to_qiskit(circuit: CircuitLike, *, device: DeviceLike | None = None) -> Any:
    """Converts a circuit to a qiskit QuantumCircuit, in which classical bit i holds measurement record i.

    Qiskit's circuits have no place for noise or detectors, so these go in the result's `metadata`: "detectors" and
    "observables" list the bits of each parity (None for an observable that includes Paulis), "flags" lists the
    detectors that are flags, and "stim" is the whole original, which `from_qiskit` restores if no device was given.

    Args:
        device: A machine that can run the circuit as it is written, in any form that `read_device` reads. The result
            is then on its physical qubits, in its own gates, with barriers and delays. Run it without transpiling.

    Example:
        >>> import flagkit, stim
        >>> circuit = flagkit.to_qiskit(stim.Circuit("H 0\\nCX 0 1\\nM 0 1\\nDETECTOR rec[-1] rec[-2]"))
        >>> [item.name for item in circuit.data], circuit.metadata["detectors"]
        (['h', 'cx', 'measure', 'measure'], [[0, 1]])
    """
    program = load_program(circuit)
    if device is None:
        return qiskit_circuit(program)
    try:
        from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister
        from qiskit.circuit.library import get_standard_gate_name_mapping
    except ImportError:
        raise missing_extra("converting to qiskit", "qasm") from None
    machine = read_device(device)
    result = QuantumCircuit(QuantumRegister(max(*machine.qubits, *machine.dead_qubits, 0) + 1, "q"))
    if records := unroll(program).num_records:
        result.add_register(ClassicalRegister(records, REGISTER))
    gates = get_standard_gate_name_mapping()
    for name, qubits, turns, bit, length in statements_of(program, machine):
        if name == "barrier":
            result.barrier(qubits)
        elif length:
            result.delay(length[0], qubits[0], unit=length[1])
        else:
            operation = gates[name].base_class(*(turn * math.pi / 2 for turn in turns))
            result.append(operation, qubits, [] if bit is None else [bit], copy=False)
    result.metadata = qiskit_metadata(program)
    return result
