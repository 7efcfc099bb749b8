"""A device: its working qubits and couplers, its native gate, and its calibration if it has one."""

from __future__ import annotations

import functools
import math
from collections.abc import Mapping
from dataclasses import dataclass, field

NATIVE_GATES = ("CZ", "CX", "ECR", "ZZ", "ISWAP")


@dataclass(frozen=True)
class GateFigures:
    """One operation on given qubits.

    Attributes:
        error: The chance of a Pauli error, or for a measurement or a reset that of a flip. It is no infidelity.
    """

    error: float
    seconds: float


@dataclass(frozen=True, kw_only=True)
class QubitFigures:
    """One qubit. `t1` and `t2` are in seconds, and `t2` is at most twice `t1`.

    Attributes:
        pulse: A one-qubit gate that is not diagonal. Diagonal ones are free.
        reset: None if the qubit cannot be reset once it is in use.
    """

    pulse: GateFigures
    measure: GateFigures
    reset: GateFigures | None
    t1: float = math.inf
    t2: float = math.inf

    def decay(self, seconds: float) -> tuple[float, float, float]:
        """The chances of X, Y and Z after this long: the Pauli twirl of relaxation and dephasing."""
        flip = -math.expm1(-seconds / self.t1) / 4
        phase = -math.expm1(-seconds / self.t2) / 2 - flip
        return flip, flip, max(phase, 0.0)


@dataclass(frozen=True)
class Calibration:
    """The figures of each working qubit, and of each working coupler under its pair in `Device.couplers`."""

    qubits: Mapping[int, QubitFigures] = field(hash=False)
    couplers: Mapping[tuple[int, int], GateFigures] = field(hash=False)


@dataclass(frozen=True, kw_only=True, repr=False)
class Device:
    """A machine, as `read_device` returns it. Qubit i of a circuit for it is its qubit i.

    Attributes:
        qubits: Those that work, in order.
        couplers: The pairs of those that share a working gate. Each stands once, with the control first if the gate
            runs one way only.
        gate: The native two-qubit gate: "CZ", "CX", "ECR", "ZZ" or "ISWAP". None for a bare graph, which runs any gate
            on its couplers. Circuits that are made for it use CZ.
        directed: Whether the gate runs only from the first qubit of each coupler to the second.
        calibration: None for a device that takes its rates from a noise model.
        resets: Whether a qubit can be reset once it is in use. A calibration may deny it to single qubits.
        measures_midway: Whether a qubit can be measured before the end.
        most_parallel: The most two-qubit gates that may run at once, if there is a limit.
        coords: The position of each qubit, where the device gives one.
        labels: The device's own name for each qubit, where that is not its number.
        assumptions: What its source lacks, and what stands in for that. Every report states them.
    """

    name: str = field(default="the device", compare=False)
    qubits: tuple[int, ...]
    couplers: tuple[tuple[int, int], ...]
    gate: str | None = None
    directed: bool = False
    calibration: Calibration | None = None
    resets: bool = True
    measures_midway: bool = True
    most_parallel: int | None = None
    dead_qubits: tuple[int, ...] = ()
    dead_couplers: tuple[tuple[int, int], ...] = ()
    coords: Mapping[int, tuple[float, ...]] = field(default_factory=dict, hash=False)
    labels: Mapping[int, str] = field(default_factory=dict, hash=False)
    assumptions: tuple[str, ...] = field(default=(), compare=False)

    @functools.cached_property
    def neighbours(self) -> Mapping[int, tuple[int, ...]]:
        """The qubits with which each working qubit shares a working coupler."""
        found: dict[int, list[int]] = {q: [] for q in self.qubits}
        for one, other in self.couplers:
            found[one].append(other)
            found[other].append(one)
        return {q: tuple(sorted(others)) for q, others in found.items()}

    @functools.cached_property
    def _pairs(self) -> frozenset[tuple[int, int]]:
        return frozenset(self.couplers)

    def coupler(self, one: int, other: int) -> tuple[int, int] | None:
        """The pair as it stands in `couplers`, or None if these qubits have no working coupler."""
        return next((pair for pair in ((one, other), (other, one)) if pair in self._pairs), None)

    def can_reset(self, qubit: int) -> bool:
        """Whether this qubit can be reset once it is in use."""
        return self.resets and (self.calibration is None or self.calibration.qubits[qubit].reset is not None)

    def __repr__(self) -> str:
        rates = "calibrated" if self.calibration else "without rates"
        return f"<Device {self.name}: {len(self.qubits)} qubits, {len(self.couplers)} couplers, {rates}>"
