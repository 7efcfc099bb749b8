"""The harm that a budget's flags leave, in the quick form that the search minimises."""

from __future__ import annotations

import numpy as np

from flagkit._base._jit import Floats, Ints
from flagkit._faults._search import Table, syndrome_hashes
from flagkit._faults._table import Sweep
from flagkit._synthesis._design._candidates._propose import FailingSample

_PAIRS = 2048


def _shares(table: Table) -> tuple[Ints, Floats]:
    """Each mechanism's syndrome class, and its share of the harm to second order.

    One that raises no flag is harm by itself. Two that raise the same flags differ in effect, and so are harm together.
    """
    syndromes = syndrome_hashes(table)
    _, classes = np.unique(syndromes, return_inverse=True)
    partners = (np.bincount(classes, table.mass)[classes] - table.mass).clip(min=0)
    return np.where(syndromes == 0, -1, classes), table.mass * np.where(syndromes == 0, 1, partners / 2)


def estimate(table: Table) -> float:
    """The quantity that the search minimises: -log(1 - harm), to second order."""
    return float(_shares(table)[1].sum())


def sample_failing(sweep: Sweep, numbers: np.random.Generator) -> FailingSample:
    """The harmful mechanisms, and a sample of the harmful pairs."""
    classes, shares = _shares(sweep.table)
    alone = (classes < 0).nonzero()[0]
    paired = ((classes >= 0) & (shares > 1e-20)).nonzero()[0]
    sets = np.column_stack([alone, np.full(len(alone), -1)])
    weights = shares[alone]
    if len(paired):
        total = shares[paired].sum()
        one = numbers.choice(paired, _PAIRS, p=shares[paired] / total)
        order = classes.argsort(kind="stable")
        ends = np.append(0, sweep.table.mass[order].cumsum())
        low, high = (ends[np.searchsorted(classes[order], classes[one], side)] for side in ("left", "right"))
        other = order[(np.searchsorted(ends, numbers.uniform(low, high), "right") - 1).clip(max=len(order) - 1)]
        pairs = np.column_stack([one, other])[one != other]
        sets = np.vstack([sets, pairs])
        weights = np.append(weights, np.full(len(pairs), total / max(len(pairs), 1)))
    return FailingSample(sweep, sets, weights)
