"""Takes out the resets of qubits whose state is known, as it is after a measurement."""

from __future__ import annotations

import functools
from collections.abc import Collection
from typing import NamedTuple

import stim

from flagkit._base._pauli import letter_at
from flagkit._base._stopping import in_time
from flagkit._circuit._timeline import FLAG_TAG, Kind, Op, Program, Step, Timeline, is_disguised, op_text, unroll
from flagkit._device._resets._kicks import FLIP_OF, Kick, default_outputs, find_reach
from flagkit._device._resets._rewriting import Edits, ResetChange, like, rewritten

# Between them these take any signed axis to any other. Those that need no pulse come first.
_TURNS = ("I", "Z", "S", "S_DAG", "X", "H", "H_YZ", "SQRT_X", "SQRT_X_DAG", "SQRT_Y", "SQRT_Y_DAG")


class Eigenstate(NamedTuple):
    """A qubit that is stabilized by a Pauli on it alone: by minus that if `is_negated`, and again if `record` is 1."""

    axis: str
    is_negated: bool
    record: int | None


def drop_resets(
    program: Program, *, qubits: Collection[int] | None = None, outputs: Collection[int] | None = None
) -> ResetChange:
    """The circuit without its mid-circuit resets: each qubit keeps its result, which joins later parities.

    A qubit's first reset stays, as do exempt ones and all noise. A reset in another basis than the measurement before
    it becomes a one-qubit gate. A layer that held only resets goes.

    Args:
        qubits: Those whose resets go. The default is all.
        outputs: The qubits whose final state matters. By default an experiment has none, and a gadget has those that
            are not measured alone or reset last.
    """
    timeline = unroll(program)
    watched = default_outputs(timeline) if outputs is None else outputs
    blocked: dict[int, str] = {}
    while True:
        dropper = _Dropper(timeline, qubits, watched, blocked)
        reach = find_reach(timeline, dropper.kicks, watched)
        if not reach.blocked:
            break
        blocked |= {kick.step: f"the flip that it undoes would reach {what}" for kick, what in reach.blocked.items()}
    refusals = {
        f"{program.place(op.line)}: {op_text(op)} cannot be dropped, since {why}.": None
        for op, why in dropper.kept.items()
    }
    edits = dropper.edits | _emptied_layers(timeline, dropper.edits)
    return ResetChange(rewritten(timeline, edits, reach), len(dropper.edits), tuple(refusals))


class _Dropper:
    """Follows the qubits whose state is known through the circuit as it will be, and drops their resets."""

    def __init__(
        self, timeline: Timeline, qubits: Collection[int] | None, outputs: Collection[int], blocked: dict[int, str]
    ) -> None:
        uses = ((k, s.op) for k, s in enumerate(timeline.steps) if s.op.is_gate or s.op.name == "OBSERVABLE_INCLUDE")
        self.last_use = {q: k for k, op in uses for q in op.qubits} | dict.fromkeys(outputs, len(timeline.steps))
        self.edits: Edits = {}
        self.kicks: list[Kick] = []
        self.kept: dict[Op, str] = {}
        self.known: dict[int, Eigenstate] = {}
        in_use: set[int] = set()
        for index, step in enumerate(in_time(timeline.steps)):
            op = step.op
            if not op.is_gate:
                continue
            if op.records:
                self._measure(step)
                in_use.update(op.qubits)
            if op.kind in (Kind.RESET, Kind.MEASURE_RESET):
                (q,) = op.qubits
                is_wanted = q in in_use and not op.exempt and (qubits is None or q in qubits)
                self._reset(index, op, is_wanted, blocked.get(index))
            elif not op.records:
                self._turn(op)
            in_use.update(op.qubits)

    def _measure(self, step: Step) -> None:
        for q in step.op.qubits:
            self.known.pop(q, None)
        if len(step.op.targets) == 1:
            ((q, axis),) = step.op.pauli().items()
            self.known[q] = Eigenstate(axis, step.op.targets[0].is_inverted_result_target, step.record)

    def _turn(self, op: Op) -> None:
        before = [(place, self.known.pop(q)) for place, q in enumerate(op.qubits) if q in self.known]
        if op.kind is Kind.CONTROL or op.name.startswith("SPP") or is_disguised(op):
            return
        for place, state in before:
            if image := _image(op.name, place, state.axis):
                self.known[op.qubits[image[0]]] = Eigenstate(image[1], state.is_negated ^ image[2], state.record)

    def _reset(self, index: int, op: Op, is_wanted: bool, obstacle: str | None) -> None:
        ((q, axis),) = op.pauli().items()
        state = self.known.get(q)
        if not is_wanted or obstacle or state is None:
            self.known[q] = Eigenstate(axis, False, None)
            if is_wanted:
                self.kept.setdefault(op, obstacle or "it follows no measurement of its qubit")
            return
        turn = next(name for name in _TURNS if _image(name, 0, state.axis) == (0, axis, state.is_negated))
        self.edits[index] = [like(op, "M" + op.name[2:], op.targets, op.args)] if op.records else []
        # A gate at the very end would make an output of the qubit.
        self.edits[index] += [] if turn == "I" or self.last_use[q] == index else [like(op, turn, [q])]
        self.known[q] = Eigenstate(axis, False, state.record)
        if state.record is not None:
            self.kicks.append(Kick(index, q, FLIP_OF[axis], state.record))


@functools.cache
def _image(gate: str, place: int, axis: str) -> tuple[int, str, bool] | None:
    """Where a gate takes a Pauli on one of its qubits: its place, its letter and whether it is negated. None if two."""
    tableau = stim.Tableau.from_named_gate(gate)
    image = {"X": tableau.x_output, "Y": tableau.y_output, "Z": tableau.z_output}[axis](place)
    first, *others = image.pauli_indices()
    return None if others else (first, letter_at(image, first), image.sign == -1)


def _emptied_layers(timeline: Timeline, edits: Edits) -> Edits:
    """Removes the TICK of each layer that lost all of its gates, which would otherwise be a step of waiting."""
    removed: Edits = {}
    had_gates = has_gates = False
    for index, step in enumerate(timeline.steps):
        if step.op.is_gate:
            had_gates = True
            has_gates = has_gates or edits.get(index) != []
        elif step.op.name == "TICK":
            if had_gates and not has_gates and step.op.tag in ("", FLAG_TAG):
                removed[index] = []
            had_gates = has_gates = False
    return removed
