"""Says of each flag what kind it is, where it stands and what it catches."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence

import numpy as np

from flagkit._analysis._proof import Fault, describe, pauli_string
from flagkit._base._jit import Ints
from flagkit._base._pauli import (
    product,
)
from flagkit._base._stopping import Clock, OutOfTime, check_deadline
from flagkit._circuit._segments import Commutation, commutation
from flagkit._circuit._timeline import Loop, Op, Program
from flagkit._faults._search import Clusters
from flagkit._faults._table import (
    Opcode,
    Sweep,
    opcodes,
)
from flagkit._synthesis._design._model._host import FlaggedTape, Host
from flagkit._synthesis._design._model._kinds import classify
from flagkit._synthesis._design._model._layout import Block, TimedFlag, TimedTap
from flagkit._synthesis._design._output._result import Flag, Tap
from flagkit._synthesis._design._timing._timetable import Timetable

_EXAMPLE_WORK = 2e7
_EXAMPLE_SHARE = 0.05  # of the time left, for all flags


def explain(timetable: Timetable, flagged: FlaggedTape, faults: int, clock: Clock) -> tuple[Flag, ...]:
    """In time order. An example is sought among the failing sets of up to `faults` faults, while time allows."""
    left = clock.left()
    clock = clock.within(left and _EXAMPLE_SHARE * left)
    host = timetable.host
    qubits = timetable.qubits
    sweeps = [host.sweep(flagged, part) for part in range(len(host.parts))]
    flags = []
    for flag in sorted(flagged.flags, key=lambda flag: (flag.block, flag.start)):
        block = host.blocks[flag.block]
        operation, tick = _start(host.problem.program.body, block.ops[0]) or (0, 0)
        taps = []
        for time, wire, letter in flag.taps:
            before = block.ops[: block.cuts[int(time)]]
            gates = sum(op.is_gate for op in before)
            ticks = sum(op.name == "TICK" for op in before)
            taps.append(
                Tap(wire if wire >= 0 else qubits[~wire], letter, operation=operation + gates, tick=tick + ticks)
            )
        kind, carried = classify(block, flag, flagged.flags)
        lines = [op.line for op in block.ops if op.is_gate]
        low, high = ((tap.operation or 0) - operation for tap in (taps[0], taps[-1]))
        parts = [part for part in range(len(host.parts)) if host.counts(flag, part)]
        raising = _raising(host, flagged, flag, parts[0], sweeps[parts[0]])
        example = None
        with contextlib.suppress(OutOfTime), clock.running():
            example = next(filter(None, (_example(host, flagged, flag, part, raising, faults) for part in parts)), None)
        flags.append(
            Flag(
                kind,
                qubits[flag.slot],
                pauli_string(product({tap.qubit: tap.pauli} for tap in taps[:carried])),
                (operation + low, operation + high),
                (lines[max(min(low, high - 1), 0)], lines[max(high - 1, 0)]),
                tuple(taps),
                len(flag.joins),
                block.runs,
                tuple(sorted({qubits[~tap.wire] for tap in flag.taps if tap.wire < 0})),
                len(raising),
                example,
                _commutation(block, flag.taps, carried) if kind == "commuting" else None,
            )
        )
    return tuple(flags)


def _start(body: Sequence[Op | Loop], first: Op) -> tuple[int, int] | None:
    """The gates and the TICKs that run before an operation first does."""
    gates = ticks = 0
    for item in body:
        inner = _start(item.body, first) if isinstance(item, Loop) else (0, 0) if item is first else None
        if inner:
            return gates + inner[0], ticks + inner[1]
        for op, times in Program((item,)).counted_ops():
            gates += times if op.is_gate else 0
            ticks += times if op.name == "TICK" else 0
    return None


def _commutation(block: Block, taps: Sequence[TimedTap], carried: int) -> Commutation | None:
    """Of the gates between a commuting flag's first taps and its last."""
    starts, ends = ({tap.wire: tap.time for tap in half} for half in (taps[:carried], taps[carried:]))
    segment = [
        op
        for time, op in block.timed()
        if all(starts.get(q, taps[0].time) < time < ends.get(q, taps[-1].time) for q in op.qubits)
    ]
    return commutation(segment, {tap.wire: tap.letter for tap in taps[:carried]}) if min(starts) >= 0 else None


def _input_mechanisms(flagged: FlaggedTape, sweep: Sweep) -> Ints:
    """The mechanism of each of the input's own faults, numbered as on the bare tape."""
    keys = flagged.instructions.keys[opcodes(flagged.instructions.code) == Opcode.FAULT]
    return np.asarray(sweep.mechanism_of.reshape(-1, 16)[keys == np.floor(keys)], dtype=np.int64).ravel()


def _raising(host: Host, flagged: FlaggedTape, flag: TimedFlag, part: int, sweep: Sweep) -> Ints:
    earlier = (other for other in flagged.flags[: flagged.flags.index(flag)] if host.counts(other, part))
    detector = host.parts[part].num_dets + sum(len(host.runs_of[other.block]) for other in earlier)
    lighting = np.searchsorted(sweep.table.ptr, (sweep.table.dets == detector).nonzero()[0], side="right") - 1
    return np.isin(_input_mechanisms(flagged, sweep), lighting).nonzero()[0]


def _example(host: Host, flagged: FlaggedTape, flag: TimedFlag, part: int, raising: Ints, faults: int) -> Fault | None:
    check_deadline()
    without = host.remove(flagged, [flag])
    sweep = host.sweep(without, part)
    clusters = Clusters(sweep.table, host.parts[part].ball)
    mechanisms = _input_mechanisms(without, sweep)[raising]
    for size in range(1, faults + 1):
        check_deadline()
        sets = clusters.tally(size, keep=1024, max_work=_EXAMPLE_WORK).sets
        if guilty := raising[np.isin(mechanisms, sets)].tolist():
            # The fault that takes part in the most sets is the one that the flag is there for.
            uses = np.bincount(sets.ravel())[mechanisms[np.isin(mechanisms, sets)]].tolist()
            _, fault = min(zip(uses, guilty, strict=True), key=lambda pair: (-pair[0], host.tape.plainness(pair[1])))
            return describe(host.folded, host.tape, [fault])[0]
    return None
