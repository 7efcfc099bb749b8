"""Circuits for Cirq."""

from __future__ import annotations

from typing import Any

import numpy as np

from flagkit._base._errors import missing_extra
from flagkit._circuit._files import CircuitLike, load_program
from flagkit._circuit._timeline import to_circuit, vet_size
from flagkit._device._handover._moments import Command, moments_of, pulse_of
from flagkit._device._hardware import Device
from flagkit._device._readers import DeviceLike, read_device

_ECR = np.array([[0, 0, 1, 1j], [0, 0, 1j, 1], [1, -1j, 0, 0], [-1j, 1, 0, 0]]) / np.sqrt(2)


def to_cirq(circuit: CircuitLike, *, device: DeviceLike | None = None) -> Any:
    """Converts a circuit to a cirq.Circuit, in which record i has the key `str(i)`. It needs the `cirq` extra.

    Args:
        device: A machine that can run the circuit as it is written, in any form that `read_device` reads. The result
            is then on its own qubits, with a moment for each step, and with a PhasedXZGate for each pulse. Without
            one, stimcirq converts the circuit, with its noise and its detectors.

    Example:
        >>> import flagkit, stim
        >>> circuit = flagkit.to_cirq(stim.Circuit("CZ 0 1\\nM 1"), device=[((4, 5), (4, 6))])
        >>> [(type(op.gate).__name__, op.qubits[-1]) for op in circuit.all_operations()]
        [('CZPowGate', cirq.GridQubit(4, 6)), ('MeasurementGate', cirq.GridQubit(4, 6))]
    """
    try:
        import cirq
        import stimcirq
    except ImportError:
        raise missing_extra("converting to Cirq", "cirq") from None
    program = load_program(circuit)
    if device is None:
        vet_size(program)
        return stimcirq.stim_circuit_to_cirq_circuit(to_circuit(program.body), flatten=True)
    machine = read_device(device)
    qubits = _qubits(machine)
    return cirq.Circuit(
        cirq.Moment(_gate(command).on(*map(qubits.get, command.qubits)) for command in moment.commands)
        for moment in moments_of(program, machine, can_invert=True)
    )


def _qubits(device: Device) -> dict[int, Any]:
    """Grid qubits if each has a whole row and column of its own, else named ones if it has names, else a line."""
    import cirq

    points = {q: device.coords.get(q, ()) for q in device.qubits}
    is_grid = all(len(point) == 2 and all(part == round(part) for part in point) for point in points.values())
    if is_grid and len(set(points.values())) == len(points):
        return {q: cirq.GridQubit(*map(round, point)) for q, point in points.items()}
    return {q: cirq.NamedQubit(device.label(q)) if device.labels else cirq.LineQubit(q) for q in device.qubits}


def _gate(command: Command) -> Any:
    import cirq

    if command.name == "M":
        return cirq.MeasurementGate(1, str(command.record), invert_mask=(True,) if command.is_inverted else ())
    if command.name == "R":
        return cirq.ResetChannel()
    if command.name == "ECR":
        return cirq.MatrixGate(_ECR, name="ECR")
    if len(command.qubits) == 2:
        return {"CZ": cirq.CZ, "CX": cirq.CNOT, "SQRT_ZZ": cirq.ZZ**0.5, "ISWAP": cirq.ISWAP}[command.name]
    before, turn, after = pulse_of(command.name)
    if not turn:
        return cirq.Z ** ((before + after) / 2)
    return cirq.PhasedXZGate(x_exponent=turn / 2, z_exponent=(before + after) / 2, axis_phase_exponent=-before / 2)
