"""Hands a circuit to a machine, through qiskit, OpenQASM 3 or Cirq, and reads the machine's results."""

from flagkit._device._handover._cirq import to_cirq
from flagkit._device._handover._qasm import to_qasm3
from flagkit._device._handover._qiskit import to_qiskit
from flagkit._device._handover._results import detection_events

__all__ = ["detection_events", "to_cirq", "to_qasm3", "to_qiskit"]
