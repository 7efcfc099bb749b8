"""A device's noise in the form that the kernels read."""

from __future__ import annotations

import dataclasses
import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from flagkit._device._hardware import Device
from flagkit._device._native import natives_in_cz
from flagkit._device._noise import NoiseModel
from flagkit._synthesis._build._folding._kernels import Chip, QubitNoise

_LEAST = 0.01  # of the largest rate. The proof lets everything fail, so the search must too
_LEAST_CHANCE = 1e-9
_LAST_READOUT = 0.4  # the data's last readout weighs as this share of one in each period, over the root of their number


@dataclass(frozen=True)
class Costs:
    """`rates` are the probabilities of a noise model, for a device that has no calibration.

    Attributes:
        periods: Of a memory, there and back. 0 for a state.
        resets: Whether each measured qubit is reset.
    """

    device: Device
    rates: NoiseModel | None
    periods: int = 0
    resets: bool = False

    def chip(self, qubits: Sequence[int]) -> Chip:
        """For these qubits, numbered from 0."""
        index = {q: k for k, q in enumerate(qubits)}
        neighbours = [[index[other] for other in self.device.neighbours[q] if other in index] for q in qubits]
        gate = np.full((len(qubits), len(qubits)), -1.0)
        for k, others in enumerate(neighbours):
            gate[k, others] = [self._gate_error(qubits[k], qubits[other]) / 15 for other in others]
        rows = self._calibrated(qubits) if self.rates is None else [self._modelled()] * len(qubits)
        noise = QubitNoise(*(np.array(column) for column in zip(*rows, strict=True)))
        return Chip(
            first=np.cumsum([0, *map(len, neighbours)]),
            neighbours=np.array([other for others in neighbours for other in others], dtype=np.int64),
            gate=gate,
            noise=noise,
            most_parallel=self.device.most_parallel or len(qubits),
            is_biased=bool(self.periods and (noise.flip != noise.phase).any()),
        )

    def _gate_error(self, one: int, other: int) -> float:
        pair = self.device.coupler(one, other)
        assert pair is not None
        error = self.device.calibration.couplers[pair].error if self.device.calibration else self._floored().two_qubit
        return max(natives_in_cz(self.device) * error, _LEAST_CHANCE)

    def _floored(self) -> NoiseModel:
        assert self.rates is not None
        least = _LEAST * max(dataclasses.astuple(self.rates))
        return NoiseModel(**{name: max(rate, least) for name, rate in dataclasses.asdict(self.rates).items()})

    def _modelled(self) -> tuple[float, ...]:
        rates = self._floored()
        waiting = (rates.idle + rates.wait) / 3 * (1 + self.resets)
        step = rates.idle / 3
        pulse = max(rates.one_qubit / 3 - step, 0.0)
        measuring = self._measuring(rates.measure, rates.after_measure * 2 / 3, rates.reset)
        return step, step, pulse, *measuring, waiting, waiting, self._last_readout(rates.measure)

    def _calibrated(self, qubits: Sequence[int]) -> list[tuple[float, ...]]:
        calibration = self.device.calibration
        assert calibration is not None
        figures = [calibration.qubits[q] for q in qubits]
        gate_seconds = statistics.median(gate.seconds for gate in calibration.couplers.values())
        layer = (natives_in_cz(self.device) * gate_seconds + max(each.pulse.seconds for each in figures)) / 2
        pause = statistics.median(each.measure.seconds for each in figures)
        pause += max(each.reset.seconds if each.reset else 0.0 for each in figures) * self.resets
        rows: list[tuple[float, ...]] = []
        for each in figures:
            flip, _, phase = each.decay(pause)
            misread = max(each.measure.error, _LEAST_CHANCE)
            reset = max(each.reset.error if each.reset and self.periods else 0.0, _LEAST_CHANCE)
            measuring = self._measuring(misread, 2 * flip, reset)
            step = sum(each.decay(layer)) / 3
            rows.append((step, 0.0, each.pulse.error / 3, *measuring, flip, phase, self._last_readout(misread)))
        return rows

    def _measuring(self, misread: float, flipped: float, reset: float) -> tuple[float, float, float]:
        """The chances of a wrong result alone, and of a flip before and after it. A reset follows the true value."""
        if not self.periods:
            return misread, 0.0, reset
        return (0.0, misread, reset) if self.resets else (misread, 0.0, flipped)

    def _last_readout(self, misread: float) -> float:
        return misread * _LAST_READOUT / math.sqrt(self.periods) if self.periods else 0.0
