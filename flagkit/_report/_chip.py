"""A picture of a chip, with the qubits and couplers that a circuit uses, shaded by their shares of the blame."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from flagkit._base._display import Svg
from flagkit._circuit._timeline import FLAG_TAG, Program
from flagkit._device._hardware import Device
from flagkit._report import _shapes as shapes
from flagkit._report._chip_layout import DENSE, Spots, chip_layout
from flagkit._report._html import Html, aside, key, table, tag

Part = tuple[int, ...]  # a qubit alone, or the two of a coupler
Shares = Mapping[Part, float]

MOST_QUBITS = 400  # of a larger chip, only the circuit's qubits and those around them are drawn
_MOST_ROWS = 8
_PITCH = 44
_RADIUS = 15
_SPARE = "#d8dde3"
_BLAMELESS = "#ffedd5"
_WORST = "#c2410c"


def chip_section(device: Device, program: Program, shares: Shares) -> list[Html]:
    """The picture, its key, the parts that are most to blame, and what was assumed about the device."""
    svg = chip_svg(device, program, shares)
    keys: list[str] = [key(_BLAMELESS, "in use"), *([key(_WORST, "most to blame")] if shares else [])]
    keys += [key(shapes.FLAG, "flag"), key(_SPARE, "spare"), "Dashes mark what is dead."]
    if len(device.qubits) + len(device.dead_qubits) > MOST_QUBITS:
        keys.append(" Only the part around the circuit is drawn.")
    section = [tag("h3", f"On {device.name}"), tag("div", Html(svg), class_="picture"), aside(*keys)]
    if worst := sorted(shares, key=shares.__getitem__, reverse=True)[:_MOST_ROWS]:
        section.append(table(("part", "share of the errors"), [(_name(device, p), f"{shares[p]:.1%}") for p in worst]))
    if device.assumptions:
        section.append(tag("ul", *(tag("li", f"Assumed: {text}") for text in device.assumptions), class_="aside"))
    return section


def chip_svg(device: Device, program: Program, shares: Shares) -> str:
    """`shares` has the share of the blame of each qubit, as `(q,)`, and of each coupler, as its pair either way."""
    gates = [op for op in program.ops() if op.is_gate]
    own = {q for op in gates if op.tag != FLAG_TAG for q in op.qubits}
    used = {(q,) for op in gates for q in op.qubits} | {_part(op.qubits) for op in gates if len(op.qubits) == 2}
    qubits, couplers = _shown(device, {part[0] for part in used if len(part) == 1})
    spots = chip_layout(qubits, couplers, device.coords)
    painter = _Painter(
        device,
        {q: ((x + 0.6) * _PITCH, (y + 0.6) * _PITCH) for q, (x, y) in spots.items()},
        used,
        {_part(part): share for part, share in shares.items()},
    )
    if len(couplers) > DENSE * len(qubits):
        couplers = [pair for pair in couplers if pair in used]
    drawn = [painter.coupler(pair) for pair in sorted(couplers, key=used.__contains__)]
    drawn += [painter.qubit(q, is_flag=(q,) in used and q not in own) for q in qubits]
    width, height = (round(max(spot[axis] for spot in painter.spots.values()) + 0.6 * _PITCH) for axis in (0, 1))
    return Svg(
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" '
        f'font-family="monospace" font-size="10"><rect width="{width}" height="{height}" fill="#fff"/>'
        f"{''.join(drawn)}</svg>"
    )


def _part(qubits: Sequence[int]) -> Part:
    return tuple(sorted(qubits))


def _name(device: Device, part: Part) -> str:
    return f"{'qubit' if len(part) == 1 else 'coupler'} {device.label(*part)}"


def _shown(device: Device, used: set[int]) -> tuple[list[int], list[tuple[int, int]]]:
    """The qubits and couplers to draw, dead ones included."""
    couplers = sorted((min(pair), max(pair)) for pair in (*device.couplers, *device.dead_couplers))
    qubits = {*device.qubits, *device.dead_qubits}
    if len(qubits) > MOST_QUBITS:
        qubits = qubits & used or {device.qubits[0]}
        for _ in range(2):
            grown = qubits.union(*(pair for pair in couplers if not qubits.isdisjoint(pair)))
            qubits = grown if len(grown) <= MOST_QUBITS else qubits
    return sorted(qubits), [pair for pair in couplers if qubits.issuperset(pair)]


@dataclass(frozen=True)
class _Painter:
    device: Device
    spots: Spots
    used: Collection[Part]
    shares: Shares

    def coupler(self, pair: tuple[int, int]) -> str:
        (x1, y1), (x2, y2) = (self.spots[q] for q in pair)
        line = f'<path d="M{x1:.1f} {y1:.1f}L{x2:.1f} {y2:.1f}"'
        if self.device.coupler(*pair) is None:
            return self._group(pair, "dead", f'{line} stroke="{shapes.FAINT}" stroke-dasharray="2 3"/>')
        if pair not in self.used:
            return self._group(pair, "spare", f'{line} stroke="{_SPARE}" stroke-width="2"/>')
        edge = f'{line} stroke="{shapes.INK}" stroke-width="8"/>'
        return self._group(pair, "used", f'{edge}{line} stroke="{_shade(self._heat(pair))}" stroke-width="6"/>')

    def qubit(self, q: int, *, is_flag: bool) -> str:
        heat = self._heat((q,))
        if q not in self.device.neighbours:
            kind, ink, style = "dead", shapes.FAINT, f'fill="#fff" stroke="{shapes.FAINT}" stroke-dasharray="2 3"'
        elif (q,) not in self.used:
            kind, ink, style = "spare", shapes.FAINT, f'fill="#fff" stroke="{_SPARE}" stroke-width="2"'
        else:
            ring = f'stroke="{shapes.FLAG}" stroke-width="3"' if is_flag else f'stroke="{shapes.INK}"'
            kind, ink = "flag" if is_flag else "used", "#fff" if heat > 0.6 else shapes.INK
            style = f'fill="{_shade(heat)}" {ring}'
        x, y = self.spots[q]
        label = self.device.label(q)
        words = shapes.text(x, y, label if len(label) * shapes.LETTER <= 2 * _RADIUS + 1 else str(q), ink)
        return self._group((q,), kind, f'<circle cx="{x:.1f}" cy="{y:.1f}" r="{_RADIUS}" {style}/>{words}')

    def _heat(self, part: Part) -> float:
        """Its share, against the largest."""
        return self.shares[part] / max(self.shares.values()) if self.shares.get(part) else 0.0

    def _group(self, part: Part, kind: str, content: str) -> str:
        what = f"{self.shares[part]:.1%} of the blame" if part in self.shares else kind
        return f'<g class="{kind}"><title>{shapes.escape(f"{_name(self.device, part)}: {what}")}</title>{content}</g>'


def _shade(heat: float) -> str:
    ends = zip(bytes.fromhex(_BLAMELESS[1:]), bytes.fromhex(_WORST[1:]), strict=True)
    return "#" + bytes(round(low + heat * (high - low)) for low, high in ends).hex()
