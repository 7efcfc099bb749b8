"""Resets each qubit that is used again after it is measured."""

from __future__ import annotations

from collections.abc import Collection

from flagkit._base._stopping import in_time
from flagkit._circuit._timeline import Kind, Op, Program, Timeline, op_text, unroll
from flagkit._device._resets._kicks import FLIP_OF, Kick, default_outputs, find_reach
from flagkit._device._resets._rewriting import Edits, ResetChange, like, rewritten

_RESETS = {"M": "R", "MX": "RX", "MY": "RY"}
_TICK = Op.of("TICK")


def add_resets(
    program: Program, *, qubits: Collection[int] | None = None, outputs: Collection[int] | None = None
) -> ResetChange:
    """The circuit with a reset after each real mid-circuit measurement that has none. It undoes `drop_resets`.

    Where a TICK follows the measurements, their resets get a layer of their own.

    Args:
        qubits: Those that get resets. The default is all.
        outputs: As for `drop_resets`.
    """
    timeline = unroll(program)
    watched = default_outputs(timeline) if outputs is None else outputs
    kicks = [kick for kick in _candidates(timeline) if qubits is None or kick.qubit in qubits]
    reach = find_reach(timeline, kicks, watched)
    refusals: dict[Op, str] = {}
    for kick, what in sorted(reach.blocked.items()):
        op = timeline.steps[kick.step].op
        refusals.setdefault(op, f"{program.place(op.line)}: {op_text(op)} gets no reset, which would reach {what}.")
    if reach.blocked:
        kicks = [kick for kick in kicks if kick not in reach.blocked]
        reach = find_reach(timeline, kicks, ())
    return ResetChange(rewritten(timeline, _placed(timeline, kicks), reach), len(kicks), tuple(refusals.values()))


def _candidates(timeline: Timeline) -> list[Kick]:
    """The measurements whose qubit meets another, or is measured again, before any reset."""
    kicks = []
    is_used_later: dict[int, bool] = {}
    for index, step in in_time(reversed(list(enumerate(timeline.steps)))):
        op = step.op
        if op.name in _RESETS and not op.exempt and is_used_later.get(op.qubits[0]):
            ((q, axis),) = op.pauli().items()
            kicks.append(Kick(index, q, FLIP_OF[axis], step.record))
        if op.is_gate and (op.kind is Kind.RESET or op.records or len(op.qubits) > 1):
            is_used_later.update(dict.fromkeys(op.qubits, op.kind is not Kind.RESET))
    return kicks[::-1]


def _placed(timeline: Timeline, kicks: list[Kick]) -> Edits:
    """The resets wait for the next TICK, or for the next use of one of their qubits if that comes first."""
    by_step = {kick.step: kick for kick in kicks}
    edits: Edits = {}
    waiting: dict[int, Op] = {}
    for index, step in enumerate(timeline.steps):
        op = step.op
        is_use = (op.is_gate or op.name == "OBSERVABLE_INCLUDE") and not waiting.keys().isdisjoint(op.qubits)
        if waiting and (is_use or op.name == "TICK"):
            resets = [like(measured, _RESETS[measured.name], [q]) for q, measured in waiting.items()]
            # A result that is inverted is 0 for the other eigenstate.
            inverted = {q: measured for q, measured in waiting.items() if measured.targets[0].is_inverted_result_target}
            flips = [like(measured, FLIP_OF[measured.pauli()[q]], [q]) for q, measured in inverted.items()]
            layers = [*resets, _TICK, *flips, _TICK] if flips else [*resets, _TICK]
            edits[index] = [*resets, *flips, op] if is_use else [op, *layers]
            waiting = {}
        if index in by_step:
            waiting[op.qubits[0]] = op
    return edits
