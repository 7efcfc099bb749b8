"""The share of the shots that raise no detector, and the harm among them.

Each mechanism is taken to strike a Poisson number of times, which is right to first order in each channel's strength
and to all orders in their sum.
"""

from __future__ import annotations

import numpy as np

from flagkit._circuit._timeline import Program
from flagkit._faults._search import Table

_EXACT_BITS = 20  # more detectors than this are hashed down, which accepts a further 2**-20 of the shots


def acceptance(table: Table) -> float:
    """The mean of the syndrome's characteristic function, by a Walsh-Hadamard transform."""
    bits = min(table.num_dets, _EXACT_BITS)
    further = np.random.default_rng(0).integers(1, 2**_EXACT_BITS, table.num_dets - bits)
    codes = np.append(1 << np.arange(bits), further)
    running = np.append(0, np.bitwise_xor.accumulate(codes[table.dets]))
    spectrum = np.bincount(running[table.ptr[1:]] ^ running[table.ptr[:-1]], table.mass, 1 << bits)
    for bit in range(bits):
        halves = spectrum.reshape(-1, 2, 1 << bit)
        spectrum = np.stack([halves[:, 0] + halves[:, 1], halves[:, 0] - halves[:, 1]], axis=1).ravel()
    return float(np.exp(spectrum - table.mass.sum()).mean())


def describe_harm(program: Program) -> str:
    change = "an observable flips" if program.has_observables else "a result flips or an output changes"
    return f"{change}, in shots that raise no flag"


def harm(table: Table, accepted: float) -> float:
    """A shot is unharmed when each mechanism strikes an even number of times. Three can cancel, so this errs high."""
    clean = float(np.exp(np.log1p(np.expm1(-2 * table.mass) / 2).sum()))
    return max(1 - clean / accepted, 0.0)
