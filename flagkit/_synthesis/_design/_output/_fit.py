"""What a design for a device returns."""

from __future__ import annotations

import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import stim

from flagkit._analysis._proof import Problem, Verdict, counted
from flagkit._circuit._timeline import Kind, as_program, to_circuit
from flagkit._device._hardware import Device
from flagkit._device._noise import Noisy
from flagkit._synthesis._design._output._comparison import Comparison
from flagkit._synthesis._design._output._result import Cost, Protection

_WIDTH = 110  # of the lines that list qubits


@dataclass(frozen=True, repr=False, kw_only=True)
class DeviceFit(Protection):
    """A `Protection` whose circuit a device runs as it is written. Its qubit i is the device's qubit i.

    Attributes:
        placement: Where each qubit of the code or of the input is. A memory's code is there after every second round.
        proved_distance: The least that is proved, in each basis that counts.
        other_basis: For a memory that is proved in both bases, the same rounds in the other one.
    """

    device: Device
    placement: Mapping[int, int] = field(hash=False)
    proved_distance: int
    other_basis: stim.Circuit | None = field(default=None, hash=False)

    @staticmethod
    def of(problem: Problem, proofs: Sequence[Verdict], noisy: Noisy | None, **fields: Any) -> DeviceFit:
        """For a circuit that was built whole, so that no part of it counts as added. Its own proof comes first."""
        program = problem.program
        least = min(proofs, key=lambda proof: proof.distance)
        return DeviceFit(
            circuit=to_circuit(program.body),
            flags=(),
            proof=proofs[0],
            model=problem.model,
            cost=Cost(0, 0, 0),
            total=Cost.of(program),
            faults=least.faults if least.holds is False else (),
            proved_distance=least.distance,
            _rates=Comparison(problem, program, noisy, min(least.distance, least.asked or least.distance)),
            **fields,
        )

    @property
    def has_resets(self) -> bool:
        """Whether a qubit is reset once it is in use."""
        in_use: set[int] = set()
        for op, times in as_program(self.circuit).counted_ops():
            if op.kind is Kind.MEASURE_RESET or (op.kind is Kind.RESET and (times > 1 or op.qubits[0] in in_use)):
                return True
            in_use.update(op.qubits if op.is_gate else ())
        return False

    @property
    def summary(self) -> str:
        assert self.proof is not None
        goal = f"Distance {self.proof.asked or self.proved_distance} on {self.device.name}"
        if self.reached:
            return f"{goal}, proved, in its native gates."
        if self.status == "undecided":
            return self.proof.summary
        why = "the search was cut short" if self.stopped else "more effort or more room may find a way"
        outcome = "cannot be reached" if self.status == "unreachable" else f"was not reached: {why}"
        return f"{goal} {outcome}. The best circuit found has distance {self.proved_distance}, proved."

    def __str__(self) -> str:
        places = ", ".join(f"{q}:{self.device.label(place)}" for q, place in self.placement.items())
        lines = [self.summary, *self._rate_lines(), f"Model: {self.model}.", f"In all: {self.total}."]
        lines += textwrap.wrap(f"Qubits, and their places: {places}.", _WIDTH, subsequent_indent="  ")
        lines += [f"  {flag}" for flag in self.flags]
        if self.faults:
            lines.append(f"This set of {counted(len(self.faults), 'fault')} fails and raises no detector:")
            lines += [f"  {fault}" for fault in self.faults]
        lines += [f"Note: {note}" for note in self.notes]
        return "\n".join(lines + [f"Assumed: {assumption}" for assumption in self.device.assumptions])

    def _rate_lines(self) -> list[str]:
        if self._rates is None or self.after is None:
            return ["The error rate is not estimated. Sample it."]
        return [self.after.summary]

    def __repr__(self) -> str:
        return f"<DeviceFit: {self.summary}>"

    def to_json(self) -> dict[str, Any]:
        """The fields as plain values, as `--json` prints them. The device is its name, digest and assumptions."""
        device = {"name": self.device.name, "digest": self.device.digest, "assumptions": [*self.device.assumptions]}
        placement = {str(q): place for q, place in self.placement.items()}
        fields = {name: value for name, value in super().to_json().items() if name != "other_basis"}
        return fields | {"device": device, "placement": placement, "has_resets": self.has_resets}
