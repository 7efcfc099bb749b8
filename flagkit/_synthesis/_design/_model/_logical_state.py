"""Keeps flags from reading the logical state.

A memory in one basis knows its logical value, so a flag could copy that value and "protect" it without limit, in a
circuit that would destroy any other state. So no flag relies on the resets by which the data enters, or on the results
by which it leaves. Whatever else is reset or measured is so for every logical state.
"""

from __future__ import annotations

import functools
from typing import NamedTuple

from flagkit._base._errors import InputError
from flagkit._base._jit import Ints
from flagkit._circuit._timeline import Op, Program, Timeline
from flagkit._faults._table import Opcode, Tape, distance_goal, find_edges, fold, instruction, opcodes
from flagkit._synthesis._design._model._layout import is_perfect

_NO_RELIANCE = "so flags rely on none of its resets and results, any of which could hold a logical value"


class Reliance(NamedTuple):
    """The resets and measurements on which no flag may rely: `ends`, or all of them, for the reason in `note`."""

    ends: frozenset[Op]
    note: str = ""


@functools.lru_cache(maxsize=2)
def find_reliance(program: Program) -> Reliance:
    """An operation in a loop is an end if it is one in any pass, since a flag there runs in all."""
    timeline = fold(program, distance_goal(program).boundary, 1).timeline
    try:
        edges = find_edges(timeline)
    except InputError:
        return Reliance(frozenset(), f"the circuit is too long for its code to be found, {_NO_RELIANCE}.")
    if edges.uncarried:
        return Reliance(
            frozenset(), f"the circuit fixes or reads observable {edges.uncarried[0]} on the way, {_NO_RELIANCE}."
        )
    return Reliance(frozenset(timeline.steps[k].op for end in (*edges.entry.data, *edges.exit.data) for k in end.steps))


def hide_logical_state(tape: Tape, timeline: Timeline, standard: bool, reliance: Reliance) -> Ints:
    """The tape's code without the forbidden gauges."""
    code = tape.code.copy()
    for at in (opcodes(code) == Opcode.GAUGE).nonzero()[0].tolist():
        op = timeline.steps[int(tape.times[at])].op
        if op in reliance.ends or (reliance.note and len(op.qubits) == 1):
            # Nor may a flag carry the measured Pauli across: another basis would be measured there.
            ((qubit, letter),) = op.pauli().items()
            code[at] = instruction(Opcode.CONTROL, tape.rows[qubit] + (letter == "Z"), -1)
        elif reliance.note or is_perfect(op, standard):
            opcodes(code)[at] = Opcode.CHECK
    return code
