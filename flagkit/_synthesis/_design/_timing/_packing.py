"""The compiled packing of a block's gates and flags into layers, and the idle time that results.

An event is a gate, or several that stay together. Events that share a wire keep their order in time.
It stays beside the `pack` of `_noise` since the designer packs at every move: 200 gates take 14 µs, and there 1,200.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from flagkit._base._jit import Floats, Ints, kernel

# What an event is. From SLOW on it measures or resets, a DOUBLE does both, and a flag's RESET may leave the block.
INSTANT, GATE, SLOW, DOUBLE, RESET, FLAG_RESET = range(6)
# How it stands to the measurement records, whose order is kept.
UNORDERED, IN_ORDER, AFTER_RECORDS = range(3)
HOISTED = -1  # the layer of a reset that runs before the block


class Events(NamedTuple):
    """Event e has the entries from `ptr[e]` to `ptr[e + 1]`.

    Attributes:
        wires: For each entry, the wire whose order the event takes part in.
        rows: For each entry, the row on the tape of the qubit that a gate acts on there, or -1.
        lasts: For each entry, the steps that this gate takes.
    """

    times: Floats
    kinds: Ints
    ordering: Ints
    ptr: Ints
    wires: Ints
    rows: Ints
    lasts: Ints


class Style(NamedTuple):
    """How to pack.

    Attributes:
        slides: Whether the input's gates may leave their layers.
        batches: Whether measurements and resets are gathered into as few layers as can be.
        late: Whether gates that have time to spare run as late as they can, and not as early.
    """

    slides: bool = False
    batches: bool = True
    late: bool = False


class WireStates(NamedTuple):
    """For each wire: its row on the tape or -1, whether it holds a state as the block starts, and as it ends."""

    rows: Ints
    live_at_start: Ints
    live_at_end: Ints


class Gaps(NamedTuple):
    """The qubit on a row idles for `steps` until a time, and `waits` of those steps measure or reset."""

    rows: Ints
    times: Floats
    steps: Ints
    waits: Ints


@kernel
def _edges(events: Events, order: Ints, num_wires: int) -> Ints:
    """Rows (earlier, later, whether the later waits for the earlier to end), by the order of the later."""
    edges = np.empty((len(events.wires) + len(order), 3), np.int64)
    last = np.full(num_wires, -1, np.int64)
    count = 0
    last_ordered = -1
    for event in order:
        for entry in range(events.ptr[event], events.ptr[event + 1]):
            wire = events.wires[entry]
            if last[wire] >= 0 and last[wire] != event:
                edges[count, 0] = last[wire]
                edges[count, 1] = event
                edges[count, 2] = 1
                count += 1
            last[wire] = event
        if events.ordering[event] != UNORDERED:
            if last_ordered >= 0:
                edges[count, 0] = last_ordered
                edges[count, 1] = event
                edges[count, 2] = events.ordering[event] == AFTER_RECORDS
                count += 1
            last_ordered = event
    return edges[:count]


@kernel
def _levels(kinds: Ints, edges: Ints, hoists: bool) -> Ints:
    """The slow layer, from 1, that each measurement or reset is in, and that each other event comes after."""
    levels = np.zeros(len(kinds), np.int64)
    for event in range(len(kinds)):
        levels[event] = kinds[event] >= SLOW and not (hoists and kinds[event] == FLAG_RESET)
    top = 0
    for index in range(len(edges)):
        earlier = edges[index, 0]
        later = edges[index, 1]
        waits = edges[index, 2]
        is_apart = kinds[later] >= SLOW and (waits == 1 or kinds[earlier] < SLOW)
        levels[later] = max(levels[later], levels[earlier] + 1 if is_apart else levels[earlier])
    for event in range(len(kinds)):
        top = max(top, levels[event])
    latest = np.full(len(kinds), top, np.int64)
    for index in range(len(edges) - 1, -1, -1):
        earlier = edges[index, 0]
        later = edges[index, 1]
        level = latest[later] if kinds[later] >= RESET else levels[later]
        latest[earlier] = min(latest[earlier], level - 1 if kinds[later] >= SLOW else level)
    for event in range(len(kinds)):
        if kinds[event] >= RESET:
            levels[event] = latest[event]
    return levels


@kernel
def pack(events: Events, order: Ints, num_wires: int, style: Style, hoists: bool) -> Ints:
    """The layer of each event, given their `order` in time. An instant has the layer that it comes before."""
    count = len(events.kinds)
    kinds = events.kinds
    edges = _edges(events, order, num_wires)
    levels = _levels(kinds, edges, hoists)
    # The events of a slow layer share one node, and so one layer.
    nodes = np.zeros(count, np.int64)
    lasts = np.ones(2 * count + 2, np.int64)
    is_level = np.zeros(count + 2, np.int64)
    for event in range(count):
        nodes[event] = event
        if kinds[event] == INSTANT or (style.batches and kinds[event] >= SLOW and levels[event] == 0):
            lasts[event] = 0
        elif style.batches and kinds[event] >= SLOW:
            nodes[event] = count + levels[event]
            is_level[levels[event]] = 1
    links = _links(edges, nodes, lasts, is_level)
    layers = np.zeros(len(lasts), np.int64)
    movable = np.ones(len(lasts), np.int64)
    _push(layers, links, movable)
    depth = 0
    for event in range(count):
        depth = max(depth, layers[nodes[event]] + lasts[nodes[event]])
    for node in range(len(lasts)):
        movable[node] = node < count and (style.late or kinds[node] >= RESET)
        layers[node] = depth - lasts[node] if movable[node] else layers[node]
    _pull(layers, links)
    # A measurement ends its qubit's exposure, so it never waits.
    for event in range(count):
        movable[event] = SLOW <= kinds[event] < RESET
        layers[event] = 0 if movable[event] else layers[event]
    _push(layers, links, movable)
    for event in range(count):
        nodes[event] = HOISTED if kinds[event] == FLAG_RESET and lasts[event] == 0 else layers[nodes[event]]
    return nodes


@kernel
def _links(edges: Ints, nodes: Ints, lasts: Ints, is_level: Ints) -> Ints:
    """Rows (earlier node, later node, the least number of layers between them). The slow layers keep their order."""
    links = np.zeros((len(edges) + len(is_level), 3), np.int64)
    for index in range(len(edges)):
        links[index, 0] = nodes[edges[index, 0]]
        links[index, 1] = nodes[edges[index, 1]]
        links[index, 2] = lasts[links[index, 0]] * edges[index, 2]
    count = len(edges)
    last = -1
    for level in range(len(is_level)):
        if is_level[level]:
            if last >= 0:
                links[count, 0] = last
                links[count, 1] = len(nodes) + level
                links[count, 2] = 1
                count += 1
            last = len(nodes) + level
    return links[:count]


@kernel
def _push(layers: Ints, links: Ints, movable: Ints) -> None:
    """Raises the movable nodes until each is at least its links' lag after the node before it."""
    changed = True
    while changed:
        changed = False
        for index in range(len(links)):
            earlier = links[index, 0]
            later = links[index, 1]
            lag = links[index, 2]
            if movable[later] and layers[later] < layers[earlier] + lag:
                layers[later] = layers[earlier] + lag
                changed = True


@kernel
def _pull(layers: Ints, links: Ints) -> None:
    """Lowers each node until it is at least its links' lag before the node after it."""
    changed = True
    while changed:
        changed = False
        for index in range(len(links) - 1, -1, -1):
            earlier = links[index, 0]
            later = links[index, 1]
            lag = links[index, 2]
            if layers[earlier] > layers[later] - lag:
                layers[earlier] = layers[later] - lag
                changed = True


@kernel
def find_gaps(events: Events, order: Ints, layers: Ints, wires: WireStates, span: float) -> Gaps:
    """The idle time before each gate, and from each live wire's last gate to the end of the block."""
    depth = 0
    for event in range(len(layers)):
        depth = max(depth, layers[event] if events.kinds[event] == INSTANT else layers[event] + 1)
    lengths = np.ones(depth + 1, np.int64)
    slow = np.zeros(depth + 1, np.int64)
    for event in range(len(layers)):
        if events.kinds[event] >= SLOW and layers[event] >= 0:
            slow[layers[event]] = 1
            lengths[layers[event]] = max(lengths[layers[event]], 2 if events.kinds[event] == DOUBLE else 1)
    clock = np.zeros(depth + 2, np.int64)
    waited = np.zeros(2 * depth + 3, np.int64)
    for layer in range(depth + 1):
        clock[layer + 1] = clock[layer] + lengths[layer]
        for step in range(clock[layer], clock[layer + 1]):
            waited[step + 1] = waited[step] + slow[layer]
    room = len(events.wires) + len(wires.rows)
    gaps = Gaps(np.empty(room, np.int64), np.empty(room), np.empty(room, np.int64), np.empty(room, np.int64))
    free_from = np.zeros(len(wires.rows), np.int64)
    for wire in range(len(wires.rows)):
        free_from[wire] = 0 if wires.live_at_start[wire] else -1
    count = 0
    for event in order:
        start = clock[max(layers[event], 0)]
        for entry in range(events.ptr[event], events.ptr[event + 1]):
            wire = events.wires[entry]
            row = events.rows[entry]
            if row < 0:
                continue
            if 0 <= free_from[wire] < start and events.kinds[event] < RESET:
                gaps.rows[count] = row
                gaps.times[count] = events.times[event]
                gaps.steps[count] = start - free_from[wire]
                gaps.waits[count] = waited[start] - waited[free_from[wire]]
                count += 1
            free_from[wire] = start + events.lasts[entry] if layers[event] != HOISTED else 0
    end = clock[depth]
    for wire in range(len(wires.rows)):
        if wires.live_at_end[wire] and 0 <= free_from[wire] < end:
            gaps.rows[count] = wires.rows[wire]
            gaps.times[count] = span
            gaps.steps[count] = end - free_from[wire]
            gaps.waits[count] = waited[end] - waited[free_from[wire]]
            count += 1
    return Gaps(gaps.rows[:count], gaps.times[:count], gaps.steps[:count], gaps.waits[:count])
