"""The SVG for single gates and marks. Styles are attributes, so that pictures look the same wherever they are put."""

from __future__ import annotations

import html
import math
from collections.abc import Mapping

from flagkit._circuit._timeline import Kind, Op

INK = "#24292f"
FAINT = "#8c959f"
FLAG = "#7c3aed"
FLAG_TINT = "#f1eafe"
FAULT = "#dc2626"
PAULI_COLOURS = {"X": "#ff5a5a", "Y": "#35c46a", "Z": "#4d9bff"}  # red, green and blue, as in Stim's diagrams
LETTER = 6.1  # the width of one character

_ENDS = {f"{a}C{b}": a + b for a in "XY" for b in "XYZ"} | {f"C{b}": "Z" + b for b in "XYZ"}


def escape(text: str) -> str:
    """Text for XML or HTML. Characters that XML forbids or that reorder text are spelled out."""
    return html.escape("".join(c if c.isprintable() else ascii(c)[1:-1] for c in text))


def text(x: float, y: float, words: str, colour: str = INK, anchor: str = "middle") -> str:
    return f'<text x="{x:g}" y="{y + 3.5:g}" fill="{colour}" text-anchor="{anchor}">{escape(words)}</text>'


def labels(op: Op) -> dict[int, str]:
    """What stands on each qubit: a box's words, or one of `.` for a control, `+` for a target and `x` for a swap."""
    if op.kind is Kind.CONTROL:
        return {q: f"{letter} if" for q, letter in op.pauli().items()}
    if op.name in _ENDS:
        return {q: {"Z": ".", "X": "+", "Y": "Y"}[end] for q, end in zip(op.qubits, _ENDS[op.name], strict=True)}
    if op.name == "SWAP":
        return dict.fromkeys(op.qubits, "x")
    if op.name in ("MPP", "SPP", "SPP_DAG"):
        letters = op.pauli()
        return {q: f"{op.name[0]}{letters.get(q, 'I').lower()}{'†' * op.name.endswith('DAG')}" for q in op.qubits}
    return dict.fromkeys(op.qubits, op.name.replace("SQRT_", "√").replace("_DAG", "†"))


def width(op: Op) -> float:
    return max(16, *(round(LETTER * len(label)) + 6 for label in labels(op).values()))


def gate(op: Op, x: float, heights: Mapping[int, float], colour: str) -> str:
    ys = [heights[q] for q in op.qubits]
    parts = [f'<path d="M{x:g} {min(ys):g}V{max(ys):g}" stroke="{colour}"/>'] if len(ys) > 1 else []
    for (_, label), y in zip(labels(op).items(), ys, strict=True):
        if label == ".":
            parts.append(f'<circle cx="{x:g}" cy="{y:g}" r="3.5" fill="{colour}"/>')
        elif label == "+":
            parts.append(f'<circle cx="{x:g}" cy="{y:g}" r="6" fill="#fff" stroke="{colour}"/>')
            parts.append(f'<path d="M{x - 6:g} {y:g}h12m-6 -6v12" stroke="{colour}"/>')
        elif label == "x":
            parts.append(f'<path d="M{x - 4:g} {y - 4:g}l8 8m0 -8l-8 8" stroke="{colour}"/>')
        else:
            wide = width(op)
            solid = op.records
            box = f'x="{x - wide / 2:g}" y="{y - 8:g}" width="{wide:g}" height="16" rx="3"'
            parts.append(f'<rect {box} fill="{colour if solid else "#fff"}" stroke="{colour}"/>')
            parts.append(text(x, y, label, "#fff" if solid else colour))
    return "".join(parts)


def burst(x: float, y: float, letter: str) -> str:
    """The mark of a fault."""
    corners = ((11.5 if k % 2 else 7.5, math.pi * k / 9) for k in range(18))
    points = " ".join(f"{x + r * math.cos(angle):.1f},{y + r * math.sin(angle):.1f}" for r, angle in corners)
    return f'<polygon points="{points}" fill="{FAULT}"/>' + text(x, y, letter, "#fff")
