"""The part of the page about one circuit: its verdict, its picture, its flags, and Stim's views of it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, Literal

import stim

from flagkit._base._stim import instructions_of
from flagkit._circuit._timeline import FLAG_TAG, Kind, relabel, to_circuit, without_noise
from flagkit._report import _shapes as shapes
from flagkit._report._crumble_link import crumble_link
from flagkit._report._drawing import Barrier, DrawnGate, Item, Mark, Picture, draw, flag_wires, items_of, qubits_of
from flagkit._report._html import Html, aside, data_url, details, join, key, tag
from flagkit._report._regions import FlagRegion
from flagkit._report._study import Study

_PICTURE_GATES = 4000
_REGION_GATES = 400
_STIM_GATES = 1500
_CLOSE_UP = 5  # gates on either side of a fault
_OPEN_REGIONS = 6
_SCREEN = (1100, 700)
_LONGEST_LINK = 500_000
_STIM_OPERATIONS = 100 * _STIM_GATES
_SLICED_TICKS = 16
_TIMELINE_ZOOM = 0.6


def circuit_section(study: Study, anchor: str) -> Iterator[Html]:
    verdict = study.verdict
    worst = study.worst
    yield tag("h2", study.name, id=anchor)
    if study.derived:
        yield aside("Made for this report, by removing every operation tagged [flag].")
    claimed = verdict.asked is not None or not verdict.holds
    state = {True: "holds", False: "fails", None: "undecided"}[verdict.holds] if claimed else ""
    yield tag("p", study.summary, class_=f"verdict {state}")
    yield from (tag("p", line) for line in (f"Model: {verdict.model}.", *verdict.remarks))
    if remarks := (*verdict.defects, *(f"Note: {note}" for note in verdict.notes)):
        yield tag("ul", *(tag("li", remark) for remark in remarks))

    items = items_of(study.program.body, worst.faults, study.flag_qubits, f"{anchor}-fault-")
    wires = flag_wires(items)
    shown = _window(items)
    picture = draw(shown, wires)
    if worst.faults:
        yield tag("h3", "A smallest failing set of faults")
        outcome = "raises no flag and does harm" if verdict.model.goal == "budget" else None
        yield tag("p", f"This set {outcome or f'raises no detector and {worst.outcome}'}:")
        drawn = {item.anchor for item in shown if isinstance(item, Mark)}
        lines = [(f"{anchor}-fault-{number}", str(fault)) for number, fault in enumerate(worst.faults, 1)]
        yield tag("ol", *(tag("li", tag("a", line, href=f"#{to}") if to in drawn else line) for to, line in lines))
        if picture.width > _SCREEN[0] or picture.height > _SCREEN[1]:
            yield tag("div", *_close_ups(items, wires), class_="cards")
    elif worst.holds is None and verdict.holds:
        yield aside(f"No failing set is shown, since {worst.reason}. The distance is at least {worst.distance}.")

    yield tag("h3", "Circuit")
    keys = [key(shapes.FLAG, "flag"), key(shapes.FAULT, "fault; ! flips a result"), key(shapes.FAINT, "noiseless")]
    yield aside(*keys, "Noise and detectors are not drawn. Point at a gate for its line.")
    if len(shown) < len(items):
        yield aside(f"Only {_gates(shown):,} of the {_gates(items):,} gates are drawn.")
    yield _framed(picture)
    yield from _stim_views(study, _gates(items))
    if study.regions:
        yield from _regions(study, wires)


def _gates(items: Sequence[Item]) -> int:
    return sum(isinstance(item, DrawnGate) for item in items)


def _framed(picture: Picture) -> Html:
    return tag("div", Html(picture.svg), class_="picture", tabindex="0")


def _window(items: Sequence[Item]) -> Sequence[Item]:
    """All the items, or as many as a page can carry, from a little before the first fault."""
    gates = [index for index, item in enumerate(items) if isinstance(item, DrawnGate)]
    if len(gates) <= _PICTURE_GATES:
        return items
    first = next((index for index, item in enumerate(items) if isinstance(item, Mark)), 0)
    start = min(max(sum(index < first for index in gates) - _PICTURE_GATES // 8, 0), len(gates) - _PICTURE_GATES)
    return items[gates[start] : gates[start + _PICTURE_GATES - 1] + 1]


def _close_ups(items: Sequence[Item], wires: set[int]) -> Iterator[Html]:
    for index, mark in enumerate(items):
        if isinstance(mark, Mark):
            qubits = set(mark.letters)
            near = [
                k for k, item in enumerate(items) if not isinstance(item, Barrier) and qubits & set(qubits_of(item))
            ]
            middle = near.index(index)
            chosen = [items[k] for k in near[max(middle - _CLOSE_UP, 0) : middle + _CLOSE_UP + 1]]
            parts = [mark._replace(anchor="") if item is mark else item for item in chosen if _small(item, mark)]
            caption = tag("figcaption", f"Around {mark.title.partition(':')[0]}")
            yield tag("figure", _framed(draw(parts, wires)), caption)


def _small(item: Item, mark: Mark) -> bool:
    return item is mark or (isinstance(item, DrawnGate) and len(item.op.qubits) <= 2)


def _regions(study: Study, wires: set[int]) -> Iterator[Html]:
    yield tag("h3", "Detecting regions of the flags")
    keys = (key(colour, letter) for letter, colour in shapes.PAULI_COLOURS.items())
    yield aside(
        *keys, "An error raises the flag if it anticommutes with the Pauli on its wire. Loops show their first pass."
    )
    cards = [_region(number, region, wires) for number, region in enumerate(study.regions, 1)]
    yield tag("div", *cards[:_OPEN_REGIONS], class_="cards")
    if more := cards[_OPEN_REGIONS:]:
        yield details(f"{len(more):,} more", tag("div", *more, class_="cards"))
    if study.flags > len(cards):
        yield aside(f"The regions of the last {study.flags - len(cards):,} flags are not drawn.")


def _region(number: int, region: FlagRegion, wires: set[int]) -> Html:
    line = f", line {region.detector.line}" if region.detector.line else ""
    caption = f"Flag {number}{line}: reads {_qubits(region.qubits)}, watches {_qubits(region.covered)}."
    caption += f" {region.reason}" if region.reason else ""
    if len(region.gates) > _REGION_GATES:
        caption += f" The last {_REGION_GATES} of its {len(region.gates):,} gates are drawn."
    return tag("figure", _framed(draw(region.gates[-_REGION_GATES:], wires)), tag("figcaption", caption))


def _qubits(qubits: Sequence[int]) -> str:
    return f"{len(qubits)} qubits" if len(qubits) > 8 else " ".join(f"q{q}" for q in qubits) or "no other qubit"


def _stim_views(study: Study, gates: int) -> Iterator[Html]:
    program = study.program
    circuit = to_circuit(without_noise(program.body))
    link = crumble_link(circuit)
    if len(link) <= _LONGEST_LINK:
        opener = tag("a", "Open in Crumble", href=link, target="_blank", rel="noopener noreferrer")
        yield tag("p", opener, ", Stim's online editor, without the noise.")
    else:
        yield aside("The circuit is too long for a Crumble link. Paste its text into Crumble instead.")
    if gates > _STIM_GATES or program.size > _STIM_OPERATIONS:
        return
    if max(program.qubits) < 2 * len(program.qubits):
        yield _diagram("Stim's timeline, with detectors", circuit, "timeline-svg")
    else:
        # Stim draws a wire for every index below the largest.
        dense = to_circuit(relabel(without_noise(program.body), {q: k for k, q in enumerate(program.qubits)}))
        yield _diagram("Stim's timeline, with detectors and with the qubits renumbered", dense, "timeline-svg")
    laid_out = any(op.name == "QUBIT_COORDS" for op in program.ops()) and circuit.num_ticks
    tagged = any(op.tag == FLAG_TAG and op.kind is Kind.ANNOTATION for op in program.ops())
    if laid_out and tagged and study.verdict.model.goal == "distance" and not study.verdict.defects:
        yield from _slices(study, circuit)


def _slices(study: Study, circuit: stim.Circuit) -> Iterator[Html]:
    """The flags' regions on the qubits' coordinates, for the ticks around the first flag."""
    flags = []
    tick = 0
    first = None
    count = 0
    for op in instructions_of(circuit.flattened()):
        if op.name == "TICK":
            tick += 1
        if first is None and op.tag == FLAG_TAG and op.name != "QUBIT_COORDS":
            first = tick
        if op.name == "DETECTOR":
            if op.tag == FLAG_TAG:
                flags.append(f"D{count}")
            count += 1
    ticks = range(first or 0, min((first or 0) + _SLICED_TICKS, circuit.num_ticks + 1))
    summary = f"Stim's slices of the flags' regions, ticks {ticks.start} to {ticks.stop - 1}"
    yield _diagram(summary, circuit, "detslice-with-ops-svg", tick=ticks, filter_coords=flags[: 4 * study.flags])


def _diagram(
    summary: str, circuit: stim.Circuit, kind: Literal["timeline-svg", "detslice-with-ops-svg"], **options: Any
) -> Html:
    try:
        svg = str(circuit.diagram(kind, **options))
    except ValueError as error:
        return aside(f"{summary}: Stim cannot draw it ({str(error).splitlines()[0]}).")
    # Stim gives only a viewBox. As an image it can run nothing, whatever the circuit's tags hold.
    width = float(svg.partition('viewBox="')[2].partition('"')[0].split()[2])
    shown = str(round(_TIMELINE_ZOOM * width if kind == "timeline-svg" else min(width, _SCREEN[0])))
    image = tag("img", src=data_url("image/svg+xml", svg.encode()), alt=summary, width=shown)
    return details(summary, join([tag("div", image, class_="picture")]))
