"""Where a chip's qubits are drawn, in units of the distance between neighbours."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

Spots = dict[int, tuple[float, float]]
Pairs = Sequence[tuple[int, int]]

DENSE = 5  # couplers for each qubit, past which a graph has no shape to show
_STRESS_STEPS = 100


def chip_layout(qubits: Sequence[int], couplers: Pairs, coords: Mapping[int, tuple[float, ...]]) -> Spots:
    """The device's own positions, else the rows in which it is numbered, else what keeps its distances best."""
    given = {q: (*coords[q], 0.0, 0.0)[:2] for q in qubits if q in coords}
    if len(set(given.values())) == len(qubits):
        return _spaced({q: (x, y) for q, (x, y) in given.items()})
    if len(couplers) > DENSE * len(qubits) or 2 * len(couplers) == len(qubits) * (len(qubits) - 1):
        turns = {q: math.tau * k / len(qubits) for k, q in enumerate(qubits)}
        return _spaced({q: (math.sin(turn), -math.cos(turn)) for q, turn in turns.items()})
    return _spaced(_in_rows(qubits, couplers) or _by_stress(qubits, couplers))


def _spaced(spots: Spots) -> Spots:
    """Starts at the origin, with most qubits one unit from their nearest."""
    from scipy.spatial import KDTree

    points = np.array(list(spots.values()))
    nearest = KDTree(points).query(points, 2)[0][:, 1] if len(points) > 1 else np.ones(1)
    points = (points - points.min(axis=0)) / (np.quantile(nearest, 0.2) or 1)
    return {q: (x, y) for q, (x, y) in zip(spots, points.tolist(), strict=True)}


def _in_rows(qubits: Sequence[int], couplers: Pairs) -> Spots | None:
    """For grids and heavy-hex chips: a coupler leads right to the next number, or else down. None if that clashes."""
    moves = defaultdict(list)
    for low, high in map(sorted, couplers):
        right = int(high == low + 1)
        moves[low].append((high, right, 1 - right))
        moves[high].append((low, -right, right - 1))
    spots: Spots = {qubits[0]: (0, 0)}
    reached = [qubits[0]]
    for q in reached:
        for other, right, down in moves[q]:
            spot = (spots[q][0] + right, spots[q][1] + down)
            if other not in spots:
                reached.append(other)
            if spots.setdefault(other, spot) != spot:
                return None
    return spots if len(set(spots.values())) == len(qubits) else None


def _by_stress(qubits: Sequence[int], couplers: Pairs) -> Spots:
    """Fits the distances in the plane to those on the graph: classical scaling, then stress majorization."""
    from scipy.sparse.csgraph import shortest_path

    index = {q: k for k, q in enumerate(qubits)}
    joined = np.zeros((len(qubits), len(qubits)))
    for one, other in couplers:
        joined[index[one], index[other]] = 1
    hops = shortest_path(joined, directed=False)
    hops[np.isinf(hops)] = hops[np.isfinite(hops)].max() + 2
    squares = hops**2 - (hops**2).mean(axis=0)
    values, vectors = np.linalg.eigh(squares.mean(axis=1, keepdims=True) - squares)
    points = vectors[:, :-3:-1] * np.sqrt(np.abs(values[:-3:-1]) / 2)
    points += np.random.default_rng(0).normal(0, 0.01, points.shape)  # parts qubits that have the same neighbours
    weights = np.divide(1, hops**2, out=np.zeros_like(hops), where=hops > 0)
    solve = np.linalg.pinv(np.diag(weights.sum(axis=1)) - weights)
    for _ in range(_STRESS_STEPS):
        pulls = weights * hops / np.maximum(np.linalg.norm(points[:, None] - points, axis=2), 1e-9)
        points = solve @ (pulls.sum(axis=1, keepdims=True) * points - pulls @ points)
    return {q: (x, y) for q, (x, y) in zip(qubits, points.tolist(), strict=True)}
