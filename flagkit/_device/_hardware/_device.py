"""A device: its working qubits and couplers, its native gate, and its calibration if it has one."""

from __future__ import annotations

import functools
import hashlib
import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from flagkit._base._display import report_html
from flagkit._device._hardware._wording import counted, figure_table, listed, written

NATIVE_GATES = ("CZ", "CX", "ECR", "ZZ", "ISWAP")
FORMAT_KEY = "flagkit_device"
FORMAT_VERSION = 1


@dataclass(frozen=True)
class GateFigures:
    """One operation on given qubits.

    Attributes:
        error: The chance of a Pauli error, or for a measurement or a reset that of a flip. It is no infidelity.
    """

    error: float
    seconds: float

    def named(self, operation: str) -> dict[str, float]:
        """The figures under their keys in a device's file."""
        return {f"{operation}_error": self.error, f"{operation}_time": self.seconds}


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

    def named(self) -> dict[str, float]:
        """The figures under their keys in a device's file."""
        reset = self.reset.named("reset") if self.reset else {}
        return {**self.pulse.named("pulse"), **self.measure.named("measure"), **reset, "t1": self.t1, "t2": self.t2}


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
        basis: qiskit's names for its one-qubit gates, where the source gives them.
        dt: The period of its clock in seconds, where the source gives it.
        alignment: The number of those periods of which each delay must be a multiple.

    Example:
        >>> import flagkit
        >>> print(flagkit.read_device([(0, 1), (1, 2), (2, 3)], settings={"gate": "CZ", "dead_qubits": [3]}))
        the device: 3 qubits and 2 couplers work
        two-qubit gate: CZ
        in mid-circuit: measurements and resets
        dead qubits: 3
        dead couplers: 2-3
        It has no calibration, so it takes its rates from --noise and --p.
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
    basis: tuple[str, ...] = field(default=(), compare=False)
    dt: float | None = field(default=None, compare=False)
    alignment: int = field(default=1, compare=False)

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

    def label(self, *qubits: int) -> str:
        """A qubit or a coupler by the device's own names, such as `4_5` or `4_5-4_6`."""
        return "-".join(self.labels.get(q, str(q)) for q in qubits)

    @functools.cached_property
    def digest(self) -> str:
        """A fingerprint of what runs on it and how that fails. It is the same in every release, whatever the source."""
        rules = [self.gate, self.directed, self.resets, self.measures_midway, self.most_parallel]
        # Twelve digits hide the rounding by which two readers of one calibration differ.
        figures = {on: [f"{key} {value:.12g}" for key, value in row.items()] for on, row in self._figures().items()}
        parts = [*((q,) for q in self.qubits), *self.couplers]
        rows = sorted((list(on) if self.directed else sorted(on), figures.get(on, [])) for on in parts)
        return hashlib.sha256(json.dumps([rules, rows]).encode()).hexdigest()[:16]

    def _figures(self) -> dict[tuple[int, ...], dict[str, float]]:
        if self.calibration is None:
            return {}
        rows: dict[tuple[int, ...], dict[str, float]] = {(q,): self.calibration.qubits[q].named() for q in self.qubits}
        return rows | {pair: self.calibration.couplers[pair].named("gate") for pair in self.couplers}

    def to_json(self) -> dict[str, Any]:
        """The device in flagkit's own format, which `read_device` reads back."""
        plain = ("name", "digest", "gate", "directed", "resets", "measures_midway", "most_parallel", "dt", "alignment")
        rows = {on: {key: written(value) for key, value in row.items()} for on, row in self._figures().items()}
        return {
            FORMAT_KEY: FORMAT_VERSION,
            **{key: getattr(self, key) for key in plain},
            **{key: list(getattr(self, key)) for key in ("assumptions", "basis", "qubits", "dead_qubits")},
            **{key: [list(pair) for pair in getattr(self, key)] for key in ("couplers", "dead_couplers")},
            "coords": {str(q): list(point) for q, point in self.coords.items()},
            "labels": {str(q): label for q, label in self.labels.items()},
            "per_qubit": {str(on[0]): row for on, row in rows.items() if len(on) == 1},
            "per_coupler": {f"{on[0]} {on[1]}": row for on, row in rows.items() if len(on) == 2},
        }

    def __str__(self) -> str:
        gate = self.gate or "any (circuits that are made for it use CZ)"
        gate += ", one way only" if self.directed else ""
        gate += f", at most {self.most_parallel} at once" if self.most_parallel else ""
        midway = [name for name, can in (("measurements", self.measures_midway), ("resets", self.resets)) if can]
        lines = [
            f"{self.name}: {counted(len(self.qubits), 'qubit')} and {counted(len(self.couplers), 'coupler')} work",
            f"two-qubit gate: {gate}",
            f"in mid-circuit: {' and '.join(midway) or 'nothing'}{'' if self.resets else ', but no resets'}",
            f"dead qubits: {listed([self.label(q) for q in self.dead_qubits])}",
            f"dead couplers: {listed([self.label(*pair) for pair in self.dead_couplers])}",
        ]
        if self.labels:
            lines.append(f"numbering: {listed([f'{q} is {name}' for q, name in self.labels.items()], 3)}")
        if self.calibration:
            lines += figure_table({self.label(*on): row for on, row in self._figures().items()})
        else:
            lines.append("It has no calibration, so it takes its rates from --noise and --p.")
        return "\n".join([*lines, *(f"assumed: {assumption}" for assumption in self.assumptions)])

    def _repr_html_(self) -> str:
        return report_html(str(self))

    def __repr__(self) -> str:
        rates = "calibrated" if self.calibration else "without rates"
        return f"<Device {self.name}: {len(self.qubits)} qubits, {len(self.couplers)} couplers, {rates}>"
