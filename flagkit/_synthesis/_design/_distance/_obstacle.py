"""Proves that a goal is out of reach, by a failing set that no flag can catch.

Two kinds of fault outlast any flags. An error on the last stretch of a wire that can be tapped is one: a tap is a gate,
so the last tap there can fail and leave the same error. The other is an error on an unknown input before its first use,
which only makes another input. If such faults alone fail, nothing helps.
"""

from __future__ import annotations

import dataclasses
import enum

import numpy as np

from flagkit._analysis._proof import Analysis, Fault, describe
from flagkit._base._gf2 import bits
from flagkit._base._stopping import Clock
from flagkit._faults._table import (
    RESULT_ROW,
    Opcode,
    exclusive_groups,
    find_clash,
    first_rows,
    opcodes,
    operands,
    struck_wires,
    without_faults,
)
from flagkit._synthesis._design._model._host import Host

_PAULIS = (1, 2, 3)  # X, Z and Y, as combinations of a wire's two rows


class _Fate(enum.IntEnum):
    """Where a flag could still see an error that is on a row now."""

    NOWHERE = 0
    OWN_WIRE = 1  # only while the error is still alone on its wire
    ELSEWHERE = 2


def find_obstacle(host: Host, faults: int, clock: Clock) -> tuple[Fault, ...]:
    """A set of at most `faults` faults that fails whatever flags are added, or nothing."""
    tape = host.tape
    others = np.setdiff1d(np.arange(16 * len(tape.origins)), [*_late_faults(host), *_input_faults(host)])
    lasting = dataclasses.replace(without_faults(tape, others.tolist()), wide={})
    analysis = Analysis(host.problem, faults, host.folded, tape=lasting)
    for size in range(1, faults + 1):
        if failure := analysis.find(size, clock):
            is_possible = find_clash(exclusive_groups(tape, host.timeline), failure.faults) is None
            return describe(host.folded, lasting, failure.faults) if is_possible else ()
    return ()


def _input_faults(host: Host) -> list[int]:
    """The standard model has these before the first tap too, but not before an exempt first use."""
    ports = host.problem.goal.ports
    unknown = set(ports.inputs) if ports is not None and not ports.encoded else set()
    origins = enumerate(host.tape.origins)
    places = [place for place, origin in origins if origin.before and unknown.issuperset(origin.rows[0])]
    return [16 * place + pauli for place in places for pauli in _PAULIS]


def _late_faults(host: Host) -> list[int]:
    """The faults on one qubit that a failing tap can copy, and that a flag could see on that wire at most."""
    tape = host.tape
    ports = host.problem.goal.ports
    # Two Paulis without their product could exclude each other on one tap.
    copied = (
        host.flag_instructions.recreated
        if len(host.flag_instructions.recreated) != 2
        else host.flag_instructions.recreated[:1]
    )
    wire_of = {row + z: row for row in tape.rows.values() for z in (0, 1)}
    fates = [_Fate.NOWHERE] * tape.num_rows
    for q in ports.outputs if ports else ():
        fates[tape.rows[q]] = fates[tape.rows[q] + 1] = _Fate.OWN_WIRE
    late = []
    place = 0
    columns = (opcodes, first_rows, operands, struck_wires)
    for opcode, a, b, wires in zip(*(column(host.base.code).tolist() for column in columns), strict=True):
        if opcode == Opcode.XOR:
            if wire_of.get(a, a) == wire_of.get(b, b) and len(copied) == len(_PAULIS):
                fates[a] = max(fates[a], fates[b])
            elif fates[a] or fates[b]:
                fates[a] = _Fate.ELSEWHERE
        elif opcode in (Opcode.CLEAR, Opcode.RESET):
            fates[a] = _Fate.NOWHERE
        elif opcode == Opcode.GAUGE and b >= 0:
            fates[RESULT_ROW] = _Fate.ELSEWHERE  # a flag may join this result
        elif opcode == Opcode.SITE:
            for row in (a, b):
                fates[row] = max(fates[row], _Fate.OWN_WIRE)
        elif opcode == Opcode.FAULT:
            for shift, row in zip((0, 2), wires, strict=True):
                for pauli in copied if row in wire_of else ():
                    if all(fates[row + z] != _Fate.ELSEWHERE for z in bits(pauli)):
                        late.append(16 * place + (pauli << shift))
            place += 1
    return late
