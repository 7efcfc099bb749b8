"""What a reset that is dropped or added changes downstream.

After a measurement, a reset is a flip of the qubit if the result was 1. So the circuits with and without it differ by a
Pauli that a result controls: a kick. A detector or an observable that the kick would flip takes that result in.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import stim

from flagkit._base._pauli import Pauli, letter_at, product
from flagkit._base._stopping import in_time
from flagkit._circuit._timeline import Kind, Op, Program, Timeline, is_disguised, op_text, without_noise

FLIP_OF = {"Z": "X", "X": "Z", "Y": "Z"}  # a Pauli that exchanges the two eigenstates of each axis
_AXES = {"S": "Z", "S_DAG": "Z", "SQRT_X": "X", "SQRT_X_DAG": "X", "SQRT_Y": "Y", "SQRT_Y_DAG": "Y"}


class Kick(NamedTuple):
    """The Pauli `letter` on `qubit` just after `step`, if `record` is 1."""

    step: int
    qubit: int
    letter: str
    record: int


@dataclass
class Reach:
    """What kicks flip.

    Attributes:
        detectors: The kicks that flip each detector, by its number.
        observables: Those that flip each observable, in groups that happen together.
        blocked: For each kick that no rewriting can make up for, what it would reach.
    """

    detectors: dict[int, list[Kick]] = field(default_factory=lambda: defaultdict(list))
    observables: dict[int, list[list[Kick]]] = field(default_factory=lambda: defaultdict(list))
    blocked: dict[Kick, str] = field(default_factory=dict)


def default_outputs(timeline: Timeline) -> list[int]:
    """An experiment has none. A gadget's are the qubits that are not measured alone or reset last."""
    if timeline.program.has_observables:
        return []
    last = {q: step.op for step in timeline.steps if step.op.is_gate for q in step.op.qubits}
    return [q for q, op in last.items() if op.kind in (Kind.UNITARY, Kind.CONTROL) or len(op.qubits) > 1]


def find_reach(timeline: Timeline, kicks: Sequence[Kick], outputs: Collection[int]) -> Reach:
    reach = Reach()
    if not kicks:
        return reach
    probe = _KickProbe(timeline, kicks, outputs)
    frames: dict[Kick, list[Pauli]] = defaultdict(list)
    for target, group in probe.flips():
        if target.is_relative_detector_id():
            reach.detectors[target.val] += group
        elif target.val in probe.rotations:
            op = probe.rotations[target.val]
            reach.blocked |= dict.fromkeys(group, f"{op_text(op)} on line {op.line}, which is not Clifford")
        elif target.val in probe.output_errors:
            for kick in group:
                frames[kick].append(probe.output_errors[target.val])
        else:
            reach.observables[target.val].append(group)
    errors = {kick: product(parts) for kick, parts in frames.items()}
    for (kick, error), is_harmless in zip(errors.items(), probe.stabilizes(list(errors.values())), strict=True):
        if not is_harmless:
            reach.blocked.setdefault(kick, f"the outputs as {_text(error)}")
    return reach


def _text(pauli: Pauli, separator: str = "*") -> str:
    return separator.join(f"{letter}{q}" for q, letter in pauli.items())


class _KickProbe:
    """The circuit with a TICK only where kicks happen, and a further observable for each Pauli that they must spare."""

    def __init__(self, timeline: Timeline, kicks: Sequence[Kick], outputs: Collection[int]) -> None:
        ops = list(timeline.program.ops())
        self.lines: list[str] = []
        self.at_tick: list[dict[int, Kick]] = [{}]
        self.rotations: dict[int, Op] = {}
        self.output_errors: dict[int, Pauli] = {}
        self.spare = 1 + max((int(op.args[0]) for op in ops if op.name == "OBSERVABLE_INCLUDE"), default=-1)
        texts = {op: _probe_lines(op) for op in ops}
        by_step = {kick.step: kick for kick in kicks}
        for index, step in enumerate(in_time(timeline.steps)):
            # Kicks wait until one of their qubits is used, so that they share few TICKs.
            if texts[step.op] and not self.at_tick[-1].keys().isdisjoint(step.op.qubits):
                self._tick()
            for axis in _axes(step.op):
                self.rotations[self._watch(axis)] = step.op
            self.lines += texts[step.op]
            if kick := by_step.get(index):
                self.at_tick[-1][kick.qubit] = kick
        self._tick()
        for q in outputs:
            self.output_errors[self._watch({q: "Z"})] = {q: "X"}
            self.output_errors[self._watch({q: "X"})] = {q: "Z"}

    def _tick(self) -> None:
        self.lines.append("TICK")
        self.at_tick.append({})

    def _watch(self, pauli: Pauli) -> int:
        self.lines.append(f"OBSERVABLE_INCLUDE({self.spare}) {_text(pauli, ' ')}")
        self.spare += 1
        return self.spare - 1

    def flips(self) -> Iterator[tuple[stim.DemTarget, list[Kick]]]:
        """Each detector or observable, with the kicks of one TICK that anticommute with it there."""
        circuit = stim.Circuit("\n".join(self.lines))
        regions = circuit.detecting_regions(ignore_anticommutation_errors=True)  # type: ignore[call-arg]
        for target, region in in_time(regions.items()):
            for tick, pauli in region.items():
                near = (self.at_tick[tick][q] for q in pauli.pauli_indices() if q in self.at_tick[tick])
                if group := [kick for kick in near if letter_at(pauli, kick.qubit) != kick.letter]:
                    yield target, group

    def stabilizes(self, paulis: Sequence[Pauli]) -> list[bool]:
        """Whether each is a stabilizer of the output, up to its sign, whatever the input."""
        if not paulis:
            return []
        gates = (line for line in self.lines if not line.startswith(("OBSERVABLE_INCLUDE", "DETECTOR")))
        flows = [stim.Flow(output=stim.PauliString(_text(pauli))) for pauli in paulis]
        return [found is not None for found in stim.Circuit("\n".join(gates)).solve_flow_measurements(flows)]


def _probe_lines(op: Op) -> list[str]:
    if op.name in ("TICK", "QUBIT_COORDS", "SHIFT_COORDS"):
        return []
    if op.kind is Kind.MEASURE_RESET:  # Stim's flows are wrong for `MR 0 0`
        return [f"M{op.name[2:]} {op.qubits[0]}", f"R{op.name[2:]} {op.qubits[0]}"]
    return [op_text(part) for part in Program(without_noise([op])).ops() if part.kind is not Kind.NOISE]


def _axes(op: Op) -> list[Pauli]:
    """The Paulis with which a kick must commute to pass a gate that only stands in for one that is not Clifford."""
    if not is_disguised(op):
        return []
    if op.name in _AXES:
        return [{op.qubits[0]: _AXES[op.name]}]
    if op.name.startswith("SPP"):
        return [op.pauli()]
    return [{q: letter} for q in op.qubits for letter in "XZ"]
