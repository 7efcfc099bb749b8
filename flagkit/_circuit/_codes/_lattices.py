"""The planar families. Each function gives the faces of a patch, as sets of the points on which qubits sit."""

from __future__ import annotations

import itertools

Point = tuple[int, int]
Face = list[Point]


def surface_faces(distance: int) -> tuple[list[Face], list[Face]]:
    """The X and Z faces of the rotated surface code: a chessboard, with qubits at odd coordinates."""
    side = 2 * distance
    faces: tuple[list[Face], list[Face]] = ([], [])
    for y, x in itertools.product(range(0, side + 1, 2), repeat=2):
        colour = (x + y) // 2 % 2
        # Two opposite edges keep the half faces of one colour, and the other two those of the other.
        if 0 < (x, y)[colour] < side:
            corners = [(x + dx, y + dy) for dy in (-1, 1) for dx in (-1, 1)]
            faces[colour].append([p for p in corners if min(p) > 0 and max(p) < side])
    return faces


def grid_pairs(distance: int, step: Point) -> list[Face]:
    """The pairs of the surface code's qubits that are a step apart."""
    side = 2 * distance
    points = [(x, y) for y, x in itertools.product(range(1, side, 2), repeat=2)]
    return [[(x, y), (x + step[0], y + step[1])] for x, y in points if max(x + step[0], y + step[1]) < side]


def hexagon_faces(distance: int) -> list[Face]:
    """The 6.6.6 colour code: a triangle of the triangular lattice, in which every third site is a face's centre."""
    last = 3 * (distance - 1) // 2
    sites = {(2 * c - r + last, 2 * r): (r + c) % 3 for r in range(last + 1) for c in range(r + 1)}
    around = ((-1, -2), (1, -2), (2, 0), (1, 2), (-1, 2), (-2, 0))
    centres = [site for site, colour in sites.items() if colour == 2]
    return [[(x + dx, y + dy) for dx, dy in around if (x + dx, y + dy) in sites] for x, y in centres]


def octagon_faces(distance: int) -> list[Face]:
    """The 4.8.8 colour code: a right triangle cut from a chessboard of squares and octagons, hypotenuse down."""
    width = distance + 1
    square = list(itertools.product((-1, 1), repeat=2))
    octagon = [(a * dx, b * dy) for dx, dy in square for a, b in ((1, 3), (3, 1))]
    faces = []
    for row in range(width // 2):
        for column in range(row, width - row + 1):
            # Rows of octagons alternate in colour, and each leg of the triangle lacks one of the two.
            if column == (width - row if row % 2 else row):
                continue
            corners = [(4 * column + dx, 4 * row + dy) for dx, dy in (square if (row + column) % 2 else octagon)]
            face = [(x, y) for x, y in corners if 0 < y < x < 4 * width - y]
            if len(face) >= 4:
                faces.append(face)
    return faces
