"""Takes a round that was designed between perfect checks, and puts it into the memory that was asked for."""

from __future__ import annotations

import dataclasses
from typing import NamedTuple

import stim

from flagkit._base._stim import instructions_of, items_of
from flagkit._circuit._codes import Code
from flagkit._circuit._timeline import FLAG_TAG, Program
from flagkit._synthesis._build._memories._experiment import Body
from flagkit._synthesis._build._memories._turns import turns_of
from flagkit._synthesis._design import Flag, Tap


def designed_body(code: Code, designed: stim.Circuit) -> Body:
    """The body of the circuit's REPEAT block, without the checks' detectors."""
    loop = next(item for item in items_of(designed) if isinstance(item, stim.CircuitRepeatBlock))
    body = instructions_of(loop.body_copy())
    items = [item for item in body if item.name not in ("DETECTOR", "SHIFT_COORDS") or item.tag == FLAG_TAG]
    timed = [k for k, item in enumerate(items) if item.name != "TICK"]
    items = items[timed[0] : timed[-1] + 1]
    measured = [target.value for item in items if item.num_measurements for target in item.targets_copy()]
    offsets = {q: k - len(measured) for k, q in reversed(list(enumerate(measured)))}
    results = [[offsets[code.n + i] for i in factors] for factors in turns_of(code).factors]
    coordinates = [str(item) for item in items_of(designed) if item.name == "QUBIT_COORDS" and item.tag == FLAG_TAG]
    return Body(list(map(str, items)), results, len(measured), coordinates)


class _Spot(NamedTuple):
    operation: int
    tick: int
    line: int


def moved_flags(flags: tuple[Flag, ...], source: Program, target: Program, rounds: int) -> tuple[Flag, ...]:
    """The flags with their positions in the first round of `target`, which has the same gates as `source`."""
    shift = _Spot(*(new - old for new, old in zip(_first_gate(target), _first_gate(source), strict=True)))

    def moved_tap(tap: Tap) -> Tap:
        operation = (tap.operation or 0) + shift.operation
        return dataclasses.replace(tap, operation=operation, tick=(tap.tick or 0) + shift.tick)

    def moved(flag: Flag) -> Flag:
        example = flag.example
        if example is not None:
            passes = example.passes[0] if example.passes else 1
            ticks = (passes - 1) * _ticks_per_pass(source)
            tick = example.tick - ticks + shift.tick
            example = dataclasses.replace(example, line=example.line + shift.line, tick=tick, passes=(), _op=None)
        return dataclasses.replace(
            flag,
            taps=tuple(map(moved_tap, flag.taps)),
            segment=(flag.segment[0] + shift.operation, flag.segment[1] + shift.operation),
            lines=(flag.lines[0] + shift.line, flag.lines[1] + shift.line),
            runs=rounds,
            example=example,
        )

    return tuple(map(moved, flags))


def _first_gate(program: Program) -> _Spot:
    """Where the first round's first two-qubit gate stands."""
    operation = 0
    tick = 0
    for op in program.ops():
        if op.is_gate and len(op.qubits) == 2 and not op.exempt:
            return _Spot(operation, tick, op.line)
        if op.is_gate:
            operation += 1
        elif op.name == "TICK":
            tick += 1
    raise AssertionError("a round has gates")


def _ticks_per_pass(program: Program) -> int:
    return sum(op.name == "TICK" for op, times in program.counted_ops() if times > 1)
