"""Lays a circuit out as wires and columns. Stim's timeline cannot highlight a flag, a fault or a region; this can."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from flagkit._analysis._proof import Fault
from flagkit._base._display import Svg
from flagkit._base._errors import InputError
from flagkit._base._pauli import (
    from_stim,
)
from flagkit._circuit._files import CircuitLike, load_program
from flagkit._circuit._timeline import FLAG_TAG, Kind, Loop, Op, op_text
from flagkit._device._noise import gate_steps
from flagkit._report import _shapes as shapes

MAX_GATES = 50_000
_ROW = 22
_GAP = 5
_LEFT = 44
_TOP = 24


class DrawnGate(NamedTuple):
    """A gate to draw. `before` and `after` give the Pauli of a detecting region on its wires on either side."""

    op: Op
    flag: bool
    before: Mapping[int, str] = {}
    after: Mapping[int, str] = {}


class Mark(NamedTuple):
    """A fault, with the letter on each of its qubits."""

    letters: Mapping[int, str]
    title: str
    anchor: str = ""


class Barrier(NamedTuple):
    """A line that nothing crosses: a TICK, or the start or end of a loop."""

    kind: str
    label: str = ""


Item = DrawnGate | Mark | Barrier


class Picture(NamedTuple):
    svg: str
    width: float
    height: float


def circuit_svg(circuit: CircuitLike, *, faults: Iterable[Fault] = ()) -> str:
    """A self-contained SVG of the circuit, with its flags in violet. Noise and detectors are not drawn.

    A notebook shows the text as a picture.

    Args:
        circuit: A stim.Circuit, or the path of a circuit file. Its flags are the operations tagged `[flag]`.
        faults: Faults to mark in red, as `check` finds them for the same circuit.

    Example:
        >>> import flagkit, stim
        >>> svg = flagkit.circuit_svg(stim.Circuit("RX[flag] 2\\nCX[flag] 2 0\\nCX 0 1\\nCX[flag] 2 0\\nMX[flag] 2"))
        >>> svg.startswith("<svg"), svg.count('class="flag"')
        (True, 4)
    """
    program = load_program(circuit)
    faults = list(faults)
    if not all(isinstance(fault, Fault) for fault in faults):
        raise InputError("faults are the `faults` of a verdict. Pass flagkit.check(circuit).faults.")
    items = items_of(program.body, faults)
    name = program.name or "the circuit"
    if sum(isinstance(item, Mark) for item in items) < len(faults):
        raise InputError(f"some of the faults are at no line of {name}. Draw the circuit that was checked.")
    if (gates := sum(isinstance(item, DrawnGate) for item in items)) > MAX_GATES:
        raise InputError(
            f"{name} has {gates:,} gates, past the {MAX_GATES:,} that a picture can hold. Draw a part of it, or write "
            "its rounds as a REPEAT block."
        )
    return Svg(draw(items, flag_wires(items)).svg)


def items_of(
    body: Sequence[Op | Loop], faults: Sequence[Fault] = (), flags: Iterable[int] = (), anchor: str = ""
) -> list[Item]:
    """The circuit as it is written, with each loop once. Gates on the qubits `flags` count as tagged."""
    named = set(flags)
    marks = defaultdict(list)
    for number, fault in enumerate(faults, 1):
        marks[fault.line, fault.channel or fault.gate].append((number, fault))
    lines = {line for line, _ in marks}

    def mark(op: Op, number: int, fault: Fault) -> Mark:
        letters = from_stim(fault.pauli)
        letters = letters or dict.fromkeys(op.qubits[:1], "!")
        return Mark(letters, f"fault {number}: {fault}", f"{anchor}{number}" if anchor else "")

    def walk(items: Sequence[Op | Loop]) -> Iterator[Item]:
        for op in items:
            if isinstance(op, Loop):
                yield from (Barrier("open", f"repeat {op.count:,}"), *walk(op.body), Barrier("close"))
                continue
            here = marks.pop((op.line, op_text(op)), ()) if op.line in lines else ()
            yield from (mark(op, number, fault) for number, fault in here if fault.before)
            if op.is_gate and op.qubits:
                yield DrawnGate(op, op.tag == FLAG_TAG or not named.isdisjoint(op.qubits))
            elif op.name == "TICK":
                yield Barrier("tick")
            yield from (mark(op, number, fault) for number, fault in here if not fault.before)

    return list(walk(body))


def flag_wires(items: Sequence[Item]) -> set[int]:
    """The qubits that flags reset or measure, and that nothing else uses."""
    gates = [item for item in items if isinstance(item, DrawnGate)]
    own = {
        q for gate in gates if gate.flag and gate.op.kind not in (Kind.UNITARY, Kind.CONTROL) for q in gate.op.qubits
    }
    return own - {q for gate in gates if not gate.flag for q in gate.op.qubits}


def qubits_of(item: Item) -> tuple[int, ...]:
    return item.op.qubits if isinstance(item, DrawnGate) else tuple(item.letters) if isinstance(item, Mark) else ()


@dataclass
class _Column:
    items: list[Item] = field(default_factory=list)

    @property
    def width(self) -> float:
        return max(
            shapes.width(i.op) if isinstance(i, DrawnGate) else 22 if isinstance(i, Mark) else 3 for i in self.items
        )


def _columns(items: Sequence[Item], rows: Mapping[int, int]) -> list[_Column]:
    """Gives each time step its own columns: as many as keep its vertical lines from crossing anything."""
    columns: list[_Column] = []
    for is_bar, group in itertools.groupby(items, key=lambda item: isinstance(item, Barrier)):
        if not is_bar:
            columns += [column for step in _by_step(list(group)) for column in _side_by_side(step, rows)]
            continue
        for bar in group:
            follows_gates = bool(columns) and not isinstance(columns[-1].items[0], Barrier)
            if follows_gates or (isinstance(bar, Barrier) and bar.kind != "tick"):
                columns.append(_Column([bar]))
    return columns


def _by_step(items: Sequence[Item]) -> list[list[Item]]:
    """The gates of each step of the schedule. A fault goes with the last gate on its qubits."""
    gate_step = iter(gate_steps([item.op for item in items if isinstance(item, DrawnGate)]))
    latest: dict[int, int] = {}
    steps = defaultdict(list)
    for item in items:
        step = next(gate_step) if isinstance(item, DrawnGate) else 0
        step = max([step, *(latest.get(q, 0) for q in qubits_of(item))])
        latest.update(dict.fromkeys(qubits_of(item), step))
        steps[step].append(item)
    return [steps[step] for step in sorted(steps)]


def _side_by_side(items: Iterable[Item], rows: Mapping[int, int]) -> list[_Column]:
    columns: list[_Column] = []
    taken: list[int] = []  # a mask of rows for each column
    free: dict[int, int] = defaultdict(int)
    for item in items:
        if qubits := qubits_of(item):
            span = (2 << max(rows[q] for q in qubits)) - (1 << min(rows[q] for q in qubits))
            first = max(free[q] for q in qubits)
            place = next((k for k in range(first, len(columns)) if not taken[k] & span), len(columns))
            if place == len(columns):
                columns.append(_Column())
                taken.append(0)
            columns[place].items.append(item)
            taken[place] |= span
            free.update(dict.fromkeys(qubits, place + 1))
    return columns


def draw(items: Sequence[Item], flags: Iterable[int] = ()) -> Picture:
    """The picture of some items, on the wires that they use. The wires of `flags` get a band."""
    rows = {q: row for row, q in enumerate(sorted({q for item in items for q in qubits_of(item)}))}
    top = _TOP if any(isinstance(item, Barrier) and item.label for item in items) else 6
    heights = {q: top + _ROW * (row + 0.5) for q, row in rows.items()}
    columns = _columns(items, rows)
    edges = list(itertools.accumulate((column.width + _GAP for column in columns), initial=_LEFT + _GAP))
    right = edges[-1] + _GAP
    bottom = top + _ROW * len(rows)
    under = []
    over = []
    flags = set(flags)
    for q, y in heights.items():
        if q in flags:
            under.append(f'<rect x="2" y="{y - 10:g}" width="{right:g}" height="20" rx="4" fill="{shapes.FLAG_TINT}"/>')
        under.append(shapes.text(_LEFT - 5, y, f"q{q}", shapes.FLAG if q in flags else shapes.INK, "end"))
    wires = "".join(f"M{_LEFT} {y:g}H{right:g}" for y in heights.values())
    under.append(f'<path d="{wires}" stroke="#c3c9d0" stroke-width="1"/>')
    since: dict[int, tuple[float, str]] = {}

    def stretch(q: int, start: float, end: float, letter: str) -> str:
        style = f'stroke="{shapes.PAULI_COLOURS[letter]}" stroke-width="11" opacity="0.55"'
        return f'<path class="region" d="M{start:g} {heights[q]:g}H{end:g}" {style}/>'

    for column, edge in zip(columns, edges, strict=False):
        x = edge + column.width / 2
        for item in column.items:
            if isinstance(item, Barrier):
                under.append(_bar(item, x, top, bottom))
            elif isinstance(item, Mark):
                over.append(_mark(item, x, heights))
            else:
                over.append(_gate(item, x, heights))
                for q in item.op.qubits:
                    start, _ = since.pop(q, (_LEFT, ""))
                    under += [stretch(q, start, x, item.before[q])] if q in item.before else []
                    since[q] = x, item.after.get(q, "")
    under += [stretch(q, start, right, letter) for q, (start, letter) in since.items() if letter]
    width = right + 6
    height = bottom + 8
    head = (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width:g}" height="{height:g}" '
        f'viewBox="0 0 {width:g} {height:g}" font-family="ui-monospace, Menlo, Consolas, monospace" font-size="10" '
        f'stroke-width="1.3" role="img" aria-label="A circuit on {len(rows)} qubits">'
        '<rect width="100%" height="100%" rx="6" fill="#fff"/>'
    )
    return Picture("\n".join((head, *under, *over, "</svg>\n")), width, height)


def _gate(gate: DrawnGate, x: float, heights: Mapping[int, float]) -> str:
    op = gate.op
    colour = shapes.FLAG if gate.flag else shapes.FAINT if op.exempt else shapes.INK
    title = shapes.escape((f"line {op.line}: " if op.line else "") + op_text(op))
    group = '<g class="flag">' if gate.flag else "<g>"
    return f"{group}<title>{title}</title>{shapes.gate(op, x, heights, colour)}</g>"


def _mark(mark: Mark, x: float, heights: Mapping[int, float]) -> str:
    ys = [heights[q] for q in mark.letters]
    line = f'<path d="M{x:g} {min(ys):g}V{max(ys):g}" stroke="{shapes.FAULT}" stroke-dasharray="3 2"/>'
    bursts = "".join(shapes.burst(x, heights[q], letter) for q, letter in mark.letters.items())
    anchor = f' id="{mark.anchor}"' if mark.anchor else ""
    return f'<g class="fault"{anchor}><title>{shapes.escape(mark.title)}</title>{line}{bursts}</g>'


def _bar(bar: Barrier, x: float, top: float, bottom: float) -> str:
    if bar.kind == "tick":
        return f'<path d="M{x:g} {top:g}V{bottom:g}" stroke="#d8dde3" stroke-width="1" stroke-dasharray="2 3"/>'
    hook = 6 if bar.kind == "open" else -6
    path = f"M{x + hook:g} {top - 2:g}h{-hook}V{bottom + 2:g}h{hook}"
    label = shapes.text(x, top - 12, bar.label, shapes.INK, "start") if bar.label else ""
    return f'<path d="{path}" fill="none" stroke="{shapes.INK}"/>{label}'
