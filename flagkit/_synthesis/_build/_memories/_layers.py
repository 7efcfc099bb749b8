"""Packs the gates of a round into few parallel layers, without changing any check's hooks.

Two checks can be measured together when one of them comes first on an even number of the qubits where they
anticommute. Otherwise their ancillas end up entangled.

This chooses an order, where `earliest` only times one. It stays beside `_schedules.py`, which cannot keep given hooks:
without it `surface:5` takes 8 layers and not 4, and without that `bb72` takes 14 and not 7.
"""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Iterator, Sequence

import stim

from flagkit._base._stopping import check_deadline
from flagkit._synthesis._build._memories._hooks import Order

Placement = dict[int, int]  # for one check, the layer of the gate on each of its qubits

_STEPS_PER_GATE = 300


def layered(checks: Sequence[stim.PauliString], options: Sequence[list[Order]]) -> list[list[tuple[int, int]]]:
    """The (check, qubit) pairs of each layer. Each check follows one of its options."""
    orders = [choices[0] for choices in options]
    best = _one_after_another(checks, options)
    depth = 1 + max((layer for placement in best for layer in placement.values()), default=-1)
    on_qubit: dict[int, list[int]] = defaultdict(list)
    for check, order in enumerate(orders):
        for q in order:
            on_qubit[q].append(check)
    sequence = _neighbours_first(orders, on_qubit)
    low = max(map(len, [*orders, *on_qubit.values()]), default=0)
    trial = low
    while low < depth:
        if found := _DepthSearch(checks, options, trial).pack(sequence):
            best = found
            depth = trial
        else:
            low = trial + 1
        trial = (low + depth) // 2
    layers: list[list[tuple[int, int]]] = [[] for _ in range(depth)]
    for check, placement in enumerate(best):
        for q, layer in placement.items():
            layers[layer].append((check, q))
    return [layer for layer in layers if layer]


def _one_after_another(checks: Sequence[stim.PauliString], options: Sequence[list[Order]]) -> list[Placement]:
    """A packing that is always valid: each gate waits for those of earlier checks that it anticommutes with."""
    placed: dict[int, dict[int, int]] = defaultdict(dict)

    def earliest(check: int, order: Order) -> Placement:
        placement = {}
        layer = -1
        for q in order:
            layer = 1 + max([layer, *(t for t, letter in placed[q].items() if letter != checks[check][q])])
            while layer in placed[q]:
                layer += 1
            placement[q] = layer
        return placement

    placements: list[Placement] = [{} for _ in checks]
    for check in sorted(range(len(checks)), key=lambda c: checks[c][options[c][0][0]]):
        candidates = (earliest(check, order) for order in options[check])
        placements[check] = min(candidates, key=lambda placement: sorted(placement.values(), reverse=True))
        for q, layer in placements[check].items():
            placed[q][layer] = checks[check][q]
    return placements


def _neighbours_first(orders: Sequence[Order], on_qubit: dict[int, list[int]]) -> list[int]:
    """The checks, each time the one that overlaps most with those before, so that a dead end shows early."""
    overlap = dict.fromkeys(range(len(orders)), 0)
    queue = [(0, check) for check in overlap]
    sequence = []
    while overlap:
        _, check = heapq.heappop(queue)
        if overlap.pop(check, None) is not None:
            sequence.append(check)
            for other in (other for q in orders[check] for other in on_qubit[q] if other in overlap):
                overlap[other] += 1
                heapq.heappush(queue, (-overlap[other], other))
    return sequence


class _DepthSearch:
    """A backtracking search for a packing of a given depth, which gives up after a fixed number of steps."""

    def __init__(self, checks: Sequence[stim.PauliString], options: Sequence[list[Order]], depth: int) -> None:
        self._checks = checks
        self._options = options
        self._depth = depth
        self._busy: dict[int, dict[int, int]] = defaultdict(dict)
        self._steps = _STEPS_PER_GATE * sum(len(orders[0]) for orders in options)

    def pack(self, sequence: Sequence[int]) -> list[Placement] | None:
        placements: list[Placement] = [{} for _ in sequence]
        stack = [self._placements(sequence[0])]
        while stack:
            check_deadline()
            check = sequence[len(stack) - 1]
            for q, layer in placements[check].items():
                del self._busy[q][layer]
            placements[check] = next(stack[-1], {})
            for q, layer in placements[check].items():
                self._busy[q][layer] = check
            if not placements[check]:
                stack.pop()
            elif len(stack) == len(sequence):
                return placements
            else:
                stack.append(self._placements(sequence[len(stack)]))
        return None

    def _placements(self, check: int) -> Iterator[Placement]:
        """The ways to add a check to those placed."""
        pauli = self._checks[check]
        rivals = {
            q: [(layer, 1 << other) for layer, other in self._busy[q].items() if self._checks[other][q] != pauli[q]]
            for q in self._options[check][0]
        }
        for order in self._options[check]:
            # `odd` marks the checks that this one has so far preceded an odd number of times.
            ahead = [0] * len(order)
            for i in range(len(order) - 1, 0, -1):
                ahead[i - 1] = ahead[i] | sum(bit for _, bit in rivals[order[i]])
            pending: list[tuple[tuple[int, ...], int]] = [((), 0)]
            seen = set()
            while pending and self._steps > 0:
                layers, odd = pending.pop()
                if (i := len(layers)) == len(order):
                    yield dict(zip(order, layers, strict=True))
                    continue
                for layer in range(self._depth - len(order) + i, layers[-1] if layers else -1, -1):
                    self._steps -= 1
                    after = odd ^ sum(bit for other, bit in rivals[order[i]] if other > layer)
                    if layer not in self._busy[order[i]] and not after & ~ahead[i] and (i, layer, after) not in seen:
                        seen.add((i, layer, after))
                        pending.append(((*layers, layer), after))
