"""What an OpenQASM 3 program has done so far, and those steps as lines of Stim."""

from __future__ import annotations

import functools
from collections.abc import Iterator
from typing import NamedTuple

import stim

from flagkit._circuit._files._qasm._gates import STIM_NAMES, StimGate
from flagkit._circuit._files._qasm._values import ONE, BitSource, Parity

_ONE_QUBIT_COLLAPSES = ("MX", "MY", "MR", "MRX", "MRY", "RX", "RY")
_MEASUREMENTS = ("M", "MX", "MY", "MR", "MRX", "MRY", "MPAD")


class RecordedStep(NamedTuple):
    """A gate, which runs when its `parity` is 1, or an annotation of that parity."""

    line: int
    gate: StimGate
    parity: Parity = ONE
    is_annotation: bool = False


class Recording:
    """The steps so far. They become text only at the end, since a later statement may invert a result."""

    def __init__(self) -> None:
        self.steps: list[RecordedStep] = []
        self._records = 0
        self._inverted: set[BitSource] = set()

    def measure(self, line: int, gate: StimGate) -> Parity:
        """Adds a measurement, and returns its result."""
        self.steps.append(RecordedStep(line, gate))
        self._records += 1
        return Parity((BitSource(self._records - 1),))

    def report_as(self, result: Parity) -> None:
        """Makes the record of one measurement hold `result`, which is that measurement's outcome or its opposite."""
        if result.flipped:
            self._inverted.add(result.sources[0])
        else:
            self._inverted.discard(result.sources[0])

    def merge(self, first: int, subroutine: str) -> None:
        """Joins the steps from `first` on into the one-qubit gate that a subroutine is named after, if they do that."""
        name = STIM_NAMES.get(subroutine)
        steps = self.steps[first:]
        if name not in _ONE_QUBIT_COLLAPSES or len({step.gate.qubits for step in steps}) != 1:
            return
        is_plain = all(step.parity == ONE and len(step.gate.qubits) == 1 for step in steps)
        if is_plain and _does_the_same(name, tuple(step.gate.name for step in steps)):
            self.steps[first:] = [RecordedStep(steps[0].line, StimGate(name, steps[0].gate.qubits))]

    def lines(self) -> Iterator[tuple[int, str]]:
        """The numbered lines of Stim."""
        records = 0
        for line, gate, parity, is_annotation in self.steps:
            if is_annotation:
                yield line, " ".join([gate.name, *(_target(source, records) for source in parity.sources)])
            elif gate.name in _MEASUREMENTS:
                yield line, _inverted(gate) if BitSource(records) in self._inverted else str(gate)
                records += 1
            else:
                for source in parity.sources:
                    if source in self._inverted:
                        parity ^= ONE
                    yield line, f"C{gate.name} {_target(source, records)} {gate.qubits[0]}"
                if parity.flipped:
                    yield line, str(gate)


def _inverted(measurement: StimGate) -> str:
    (target,) = measurement.qubits
    return f"MPAD {1 - target}" if measurement.name == "MPAD" else f"{measurement.name} !{target}"


def _target(source: BitSource, records: int) -> str:
    return f"sweep[{source.number}]" if source.is_sweep else f"rec[{source.number - records}]"


@functools.cache
def _does_the_same(name: str, gates: tuple[str, ...]) -> bool:
    """Whether gates on one qubit have the signed flows of the named one."""
    whole = stim.Circuit(f"{name} 0")
    parts = stim.Circuit("\n".join(f"{gate} 0" for gate in gates))
    return bool(parts.num_measurements == whole.num_measurements and parts.has_all_flows(whole.flow_generators()))
