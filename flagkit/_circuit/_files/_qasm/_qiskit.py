"""Qiskit's circuits, to and from a Program. Their metadata carries what their instructions cannot."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from flagkit._base._errors import InputError, missing_extra
from flagkit._circuit._files._qasm._translator import Translator
from flagkit._circuit._files._qasm._writer import qasm_text
from flagkit._circuit._timeline import FLAG_TAG, Program, circuit_text, parse_program, to_circuit, unroll


def qiskit_circuit(program: Program) -> Any:
    """The program as a QuantumCircuit, with the original and its parities in the metadata."""
    try:
        from qiskit import qasm2
    except ImportError:
        raise missing_extra("converting to qiskit", "qasm") from None
    result = qasm2.loads(qasm_text(program))
    result.metadata = qiskit_metadata(program)
    return result


def qiskit_metadata(program: Program) -> dict[str, Any]:
    return {"stim": circuit_text(to_circuit(program.body)), **_parity_metadata(program)}


def _parity_metadata(program: Program) -> dict[str, Any]:
    detectors: list[list[int]] = []
    flags: list[int] = []
    observables: dict[int, set[int]] = {}
    with_paulis: set[int] = set()
    for step in unroll(program).steps:
        if step.op.name == "DETECTOR":
            if step.op.tag == FLAG_TAG:
                flags.append(len(detectors))
            bits: set[int] = set()
        elif step.op.name == "OBSERVABLE_INCLUDE":
            bits = observables.setdefault(int(step.op.args[0]), set())
            if step.op.qubits:
                with_paulis.add(int(step.op.args[0]))
        else:
            continue
        for record in step.reads:
            bits ^= {record}
        if step.op.name == "DETECTOR":
            detectors.append(sorted(bits))
    indices = range(max(observables, default=-1) + 1)
    listed = [None if i in with_paulis else sorted(observables.get(i, ())) for i in indices]
    return {"detectors": detectors, "flags": flags, "observables": listed}


def qiskit_program(circuit: Any) -> Program:
    """A QuantumCircuit or a Clifford. The line of an operation is the position of its instruction, from 1."""
    try:
        from qiskit import QuantumCircuit
        from qiskit.quantum_info import Clifford
    except ImportError:
        raise missing_extra("converting from qiskit", "qasm") from None
    if isinstance(circuit, Clifford):
        circuit = circuit.to_circuit()
    if not isinstance(circuit, QuantumCircuit):
        raise InputError(
            f"expected qiskit's QuantumCircuit or Clifford, but got {type(circuit).__name__}. Put it in a circuit."
        )
    original = circuit.metadata.get("stim")
    if isinstance(original, str):
        program = parse_program(original)
        if qiskit_circuit(program) == circuit:
            return program
    translator = Translator(circuit)
    lines = [
        (number, line)
        for number, item in enumerate(circuit.data, 1)
        for line in translator.instruction(item, f"instruction {number} of the qiskit circuit")
    ]
    if isinstance(original, str):
        lines += [(len(circuit.data) + 1, line) for line in _parity_lines(circuit.metadata, translator)]
    return parse_program(lines)


def _parity_lines(metadata: dict[str, Any], translator: Translator) -> list[str]:
    """The detectors and observables that `to_qiskit` noted, for a circuit that has been edited since."""

    def records(bits: Sequence[int] | None) -> str:
        if bits is None or not set(bits) <= translator.held.keys():
            raise InputError(
                "the qiskit circuit has changed since to_qiskit made it, and the detectors and observables in its "
                "metadata no longer fit its measurements. Set its metadata to {} to convert the gates alone."
            )
        return " ".join(record for bit in bits for record in translator.lookbacks(translator.held[bit]))

    flags = set(metadata.get("flags", ()))
    detectors = enumerate(metadata.get("detectors", ()))
    observables = enumerate(metadata.get("observables", ()))
    return [f"DETECTOR{'[flag]' if i in flags else ''} {records(bits)}" for i, bits in detectors] + [
        f"OBSERVABLE_INCLUDE({i}) {records(bits)}" for i, bits in observables
    ]
