"""Sorts a round's gates into classes that can share a layer, because a symmetry of the code maps them to each other."""

from __future__ import annotations

import random
from collections import Counter
from collections.abc import Iterator, Sequence

from flagkit._base._stopping import check_deadline
from flagkit._circuit._codes import Code

Edge = tuple[int, int]  # a check, and one of its qubits
Classes = list[list[Edge]]
Point = tuple[float, ...]

_SYMMETRIES_TRIED = 60  # for one group


def one_class_each(code: Code) -> Classes:
    return [[(index, q)] for index, check in enumerate(code.checks) for q in check.pauli_indices()]


def find_classes(code: Code, rng: random.Random) -> Iterator[Classes]:
    """Endless guesses: by the code's coordinates, and by random groups of its automorphisms."""
    shapes = by_shape(code)
    while True:
        orbits = _TannerGraph(code).free_orbits(rng)
        yield min(shapes or orbits, orbits, key=len)


def by_shape(code: Code) -> Classes | None:
    """Checks that are translates of each other use the same layers, and so do those that a boundary has cut short."""
    if code.coords is None:
        return None
    occupied = set(code.coords)
    shapes: list[dict[Point, int]] = []
    classes: dict[tuple[int, Point], list[Edge]] = {}
    for index, check in sorted(enumerate(code.checks), key=lambda pair: -pair[1].weight):
        paulis = {code.coords[q]: check[q] for q in check.pauli_indices()}
        fits = ((k, shift) for k, shape in enumerate(shapes) for shift in _shifts(paulis, shape, occupied))
        number, shift = next(fits, (len(shapes), tuple(0.0 for _ in code.coords[0])))
        if number == len(shapes):
            shapes.append(paulis)
        for q in check.pauli_indices():
            classes.setdefault((number, _minus(code.coords[q], shift)), []).append((index, q))
    return list(classes.values()) if all(map(_is_parallel, classes.values())) else None


def _minus(point: Point, shift: Point) -> Point:
    return tuple(a - b for a, b in zip(point, shift, strict=True))


def _shifts(paulis: dict[Point, int], shape: dict[Point, int], occupied: set[Point]) -> Iterator[Point]:
    """The translations that turn a shape into this check, apart from corners where the code has no qubit."""
    for corner in shape:
        shift = _minus(next(iter(paulis)), corner)
        back = _minus(corner, next(iter(paulis)))
        moved = {_minus(point, back): pauli for point, pauli in shape.items()}
        if {point: pauli for point, pauli in moved.items() if point in occupied} == paulis:
            yield shift


def _is_parallel(edges: Sequence[Edge]) -> bool:
    return len({check for check, _ in edges}) == len({q for _, q in edges}) == len(edges)


class _TannerGraph:
    """Its nodes are the qubits and then the checks. An edge is labelled by its Pauli."""

    def __init__(self, code: Code) -> None:
        self._n = code.n
        self._edges = [edge for (edge,) in one_class_each(code)]
        self._neighbours: list[list[tuple[int, int]]] = [[] for _ in range(code.n + len(code.checks))]
        for index, q in self._edges:
            pauli = code.checks[index][q]
            self._neighbours[q].append((code.n + index, pauli))
            self._neighbours[code.n + index].append((q, pauli))

    def free_orbits(self, rng: random.Random) -> Classes:
        """The orbits of the edges under a group that is grown while no orbit touches a node twice."""
        classes = [[edge] for edge in self._edges]
        colours = self._refined([int(node < self._n) for node in range(len(self._neighbours))])
        for _ in range(_SYMMETRIES_TRIED if len(set(colours)) < len(colours) else 0):
            images = self._automorphism(colours, rng)
            merged = self._merged(classes, images) if images else classes
            if all(map(_is_parallel, merged)):
                classes = merged
        return classes

    def _merged(self, classes: Classes, images: Sequence[int]) -> Classes:
        owner = {edge: k for k, edges in enumerate(classes) for edge in edges}
        members = dict(enumerate(classes))
        for check, q in self._edges:
            kept = owner[check, q]
            gone = owner[images[self._n + check] - self._n, images[q]]
            if kept != gone:
                owner |= dict.fromkeys(members[gone], kept)
                members[kept] = members[kept] + members.pop(gone)
        return list(members.values())

    def _automorphism(self, colours: list[int], rng: random.Random) -> list[int] | None:
        """Pins a node and a random one that looks like it, until each node looks like just one. It may find none."""
        before = after = colours
        while len(set(before)) < len(before):
            sizes = Counter(before)
            node = max(range(len(before)), key=lambda node: sizes[before[node]])
            image = rng.choice([other for other, colour in enumerate(after) if colour == before[node]])
            before = self._refined([*before[:node], before[node] + 1, *before[node + 1 :]])
            after = self._refined([*after[:image], after[image] + 1, *after[image + 1 :]])
            if sorted(before) != sorted(after):
                return None
        by_colour = {colour: node for node, colour in enumerate(after)}
        images = [by_colour[colour] for colour in before]
        moved = ({(images[far], pauli) for far, pauli in near} for near in self._neighbours)
        is_kept = all(near == set(self._neighbours[image]) for near, image in zip(moved, images, strict=True))
        return images if is_kept else None

    def _refined(self, colours: list[int]) -> list[int]:
        """Mixes the colours of each node's neighbours into its own, until that tells no more nodes apart."""
        count = 0
        while count < (count := len(set(colours))):
            check_deadline()
            colours = [
                hash((colour, *sorted((colours[far], pauli) for far, pauli in near)))
                for colour, near in zip(colours, self._neighbours, strict=True)
            ]
        return colours
