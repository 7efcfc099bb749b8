"""Faults in the user's terms, the error that they leave, and a circuit that replays them."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import stim

from flagkit._base._pauli import (
    from_stim,
    letter_at,
    product,
)
from flagkit._circuit._timeline import Kind, Loop, Op, Program, op_text
from flagkit._faults._search import BallTooLarge, pack
from flagkit._faults._table import Folded, Origin, Outputs, Tape, TapePart

_SPELLING_BYTES = 2**25


def pauli_text(pauli: Mapping[int, str] | stim.PauliString) -> str:
    """A Pauli in Stim's sparse form, such as X0*Z3."""
    if isinstance(pauli, stim.PauliString):
        pauli = from_stim(pauli)
    return "*".join(f"{letter}{q}" for q, letter in sorted(pauli.items())) or "I"


def pauli_string(pauli: Mapping[int, str]) -> stim.PauliString:
    return stim.PauliString(pauli_text(pauli)) if pauli else stim.PauliString(0)


@dataclass(frozen=True, repr=False)
class Fault:
    """One fault. `str` says in words where it is.

    Attributes:
        line: Its line in the file, or in `str(circuit)`. For a fault of a noise channel, the channel's line.
        passes: The pass of each REPEAT block around it, from 1, outermost first.
        tick: The number of TICKs before it.
        gate: The gate application that it belongs to. Empty for a channel that no gate on its qubits precedes.
        pauli: What it applies. The identity when it only flips a result.
        flips_result: Whether it flips the result of its measurement, or raises its herald.
        before: Whether it strikes before `gate`, the qubit's first, and not after it.
        channel: The noise channel that it comes from. Empty in the standard model. For a detector error model it is
            the error, with its detectors counted from the model's start, and only `line` and `passes` say more.
        waiting: Whether it strikes a qubit that waits after `gate`, a perfect one, while other operations run.
    """

    line: int
    passes: tuple[int, ...]
    tick: int
    gate: str
    pauli: stim.PauliString
    flips_result: bool = False
    before: bool = False
    channel: str = ""
    _op: Op | None = field(default=None, compare=False)
    waiting: bool = False

    @property
    def place(self) -> str:
        passes = f", pass {'.'.join(map(str, self.passes))}" if self.passes else ""
        tick = "" if self._is_of_model else f", tick {self.tick}"
        return f"{f'line {self.line}' if self.line else 'added at the end'}{passes}{tick}"

    @property
    def _is_of_model(self) -> bool:
        return self.channel.startswith("error")

    def __str__(self) -> str:
        if self._is_of_model:
            return f"{self.place}: {self.channel}"
        if self.flips_result and not self.channel:
            return f"{self.place}: the result of {self.gate} flips"
        what = pauli_text(self.pauli) + " and the herald" * self.flips_result
        where = f" {'before' if self.before else 'after'} {self.gate}" if self.gate else ""
        where += ", while it waits" if self.waiting else ""
        return f"{self.place}: {what}{where}" + (f", from {self.channel}" if self.channel else "")

    def __repr__(self) -> str:
        return f"<Fault at {self}>"

    def to_json(self) -> dict[str, Any]:
        fields = {name: value for name, value in vars(self).items() if not name.startswith("_")}
        return fields | {"passes": list(self.passes), "pauli": pauli_text(self.pauli)}


def describe(folded: Folded, tape: Tape, faults: Sequence[int]) -> tuple[Fault, ...]:
    """A connected set of a tape's faults, placed in the program's real loops."""
    merged: dict[tuple[int, int], tuple[Origin, dict[int, str], bool]] = {}
    for fault in faults:
        origin = tape.origins[fault >> 4]
        pauli, flip = tape.fault(fault)
        # The Paulis on the qubits of one wide operation are one fault.
        key = (origin.step, -1 if fault >> 4 in tape.wide.get(origin.step, ()) else fault)
        merged[key] = (origin, product([merged[key][1], pauli]) if key in merged else pauli, flip)
    all_passes = folded.passes([step for step, _ in merged])
    return tuple(
        dataclasses.replace(
            locate(folded, origin.step, passes, pauli, flip), before=origin.before, waiting=origin.waiting
        )
        for (origin, pauli, flip), passes in zip(merged.values(), all_passes, strict=True)
    )


def locate(folded: Folded, index: int, passes: tuple[int, ...], pauli: Mapping[int, str], flip: bool) -> Fault:
    steps = folded.timeline.steps
    op = steps[index].op
    tick = steps[index].tick
    if folded.folds:
        tick = _tick(folded.program.body, op, passes)
    gate: Op | None = op
    if op.kind is Kind.NOISE:
        earlier = (steps[k].op for k in range(index, -1, -1))
        gate = next((other for other in earlier if other.is_gate and set(other.qubits) & set(pauli or op.qubits)), None)
    return Fault(
        op.line,
        tuple(k + 1 for k in passes),
        tick,
        op_text(gate) if gate else "",
        pauli_string(pauli),
        flip,
        False,
        op_text(op) if op.kind is Kind.NOISE else "",
        op,
    )


def _tick(body: Sequence[Op | Loop], op: Op, passes: tuple[int, ...]) -> int:
    tick = 0
    for item in body:
        if isinstance(item, Loop):
            inner = Program(item.body)
            each = sum(times for other, times in inner.counted_ops() if other.name == "TICK")
            if op in inner.ops():
                return tick + each * passes[0] + _tick(item.body, op, passes[1:])
            tick += each * item.count
        elif item is op:
            break
        elif item.name == "TICK":
            tick += 1
    return tick


def lightest(outputs: Outputs, part: TapePart, effect: int) -> tuple[dict[int, str], int | None]:
    """An error of the class `effect` of a view, and its least weight, on its worst block, where that is known."""
    view = part.view
    ball = part.ball
    row = pack([effect], part.words)[0]
    # The designer's view for one fault has whole classes of errors as its units, so its ball says nothing of weight.
    is_weighed = len(view.errors) == len(view.units)
    units = None
    try:
        while is_weighed and (units := ball.spell(row)) is None and not ball.full:
            ball.grow(ball.radius + 1, _SPELLING_BYTES)
    except BallTooLarge:
        units = None
    if units is not None:
        return product(view.errors[unit] for unit in units), len(units)
    scale = view.scale
    outputs = scale.outputs if scale else outputs
    mask = effect << view.bits.start - (scale.offset if scale else 0)
    while (best := min((mask, *(mask ^ s for s in outputs.stabilizers)), key=outputs.weight)) != mask:
        mask = best
    error = outputs.pauli(mask)
    weight = max(len(error.keys() & block) for block in (scale.blocks if scale else [outputs.qubits]))
    return error, weight if is_weighed and weight == ball.radius + 1 else None


def replay(body: Sequence[Op | Loop], faults: Sequence[Fault], depth: int = 0) -> Iterator[Op | Loop]:
    """The operations without their noise, and with each fault as noise of probability 1."""
    by_op: dict[Op | None, list[Fault]] = {}
    for fault in faults:
        by_op.setdefault(fault._op, []).append(fault)
    for item in body:
        if isinstance(item, Loop):
            ops = set(Program(item.body).ops())
            inside = [fault for fault in faults if fault._op in ops]
            quiet = tuple(replay(item.body, ()))
            done = 0
            for number in (*sorted({fault.passes[depth] for fault in inside}), item.count + 1):
                if number - 1 > done:
                    yield dataclasses.replace(item, count=number - 1 - done, body=quiet)
                if number <= item.count:
                    yield from replay(item.body, [f for f in inside if f.passes[depth] == number], depth + 1)
                done = number
            continue
        here = by_op.get(item, [])
        yield from _errors([fault for fault in here if fault.before])
        flip = [1] * (sum(fault.flips_result or item.kind is Kind.PAD for fault in here) % 2)
        if item.kind is Kind.NOISE:
            yield from [Op.of("MPAD", [0], flip)] * item.records
        else:
            yield dataclasses.replace(item, args=tuple(flip)) if item.records else item
        yield from _errors([fault for fault in here if not fault.before])


def _errors(faults: Sequence[Fault]) -> Iterator[Op]:
    for fault in faults:
        for q in fault.pauli.pauli_indices():
            yield Op.of(f"{letter_at(fault.pauli, q)}_ERROR", [q], [1], "fault")
