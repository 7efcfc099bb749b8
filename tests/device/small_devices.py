"""Devices made for the tests, with seeded figures of the size that superconducting chips have."""

import random

from flagkit._device._hardware import Calibration, Device, GateFigures, QubitFigures


def grid_edges(rows, columns):
    across = [(r * columns + c, r * columns + c + 1) for r in range(rows) for c in range(columns - 1)]
    return across + [(q, q + columns) for q in range((rows - 1) * columns)]


def brick_edges(rows, columns):
    return [(a, b) for a, b in grid_edges(rows, columns) if b == a + 1 or sum(divmod(a, columns)) % 2 == 0]


def graph(edges, **fields):
    return Device(qubits=tuple(sorted({q for edge in edges for q in edge})), couplers=tuple(edges), **fields)


def calibrated(edges, seed=0, resets=True, gate="CZ", **fields):
    rng = random.Random(seed)
    qubits = {}
    for q in sorted({q for edge in edges for q in edge}):
        t1 = rng.uniform(1e-4, 3e-4)
        qubits[q] = QubitFigures(
            pulse=GateFigures(rng.uniform(1e-4, 5e-4), 32e-9),
            measure=GateFigures(rng.uniform(2e-3, 2e-2), 2e-6),
            reset=GateFigures(rng.uniform(2e-3, 1e-2), 2.2e-6) if resets else None,
            t1=t1,
            t2=rng.uniform(0.3, 2) * t1,
        )
    couplers = {edge: GateFigures(rng.uniform(1e-3, 4e-3), rng.choice([68e-9, 108e-9])) for edge in edges}
    return graph(edges, gate=gate, calibration=Calibration(qubits, couplers), **fields)
