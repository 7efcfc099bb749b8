"""Shares an estimate out among the lines of a circuit, and among its classes of noise."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from flagkit._analysis._estimate._result import Blame
from flagkit._base._jit import Floats
from flagkit._circuit._timeline import Op, Program, Timeline
from flagkit._faults._table import Sweep, Tape


def blame_ops(timeline: Timeline, tape: Tape, sweep: Sweep, blame: Floats) -> dict[Op, float]:
    """The share of each noisy operation. The faults of a mechanism share its blame by their chances."""
    if not blame.any():
        return {}
    per_chance = np.append(blame / blame.sum() / sweep.table.mass, 0)
    shares = (tape.fault_weights * per_chance[sweep.mechanism_of]).reshape(-1, 16).sum(axis=1)
    by_op: dict[Op, float] = defaultdict(float)
    for place in shares.nonzero()[0].tolist():
        by_op[timeline.steps[tape.origins[place].step].op] += float(shares[place])
    return by_op


def blame_lines(
    by_op: Mapping[Op, float], classes: Mapping[Op, str], source: Program
) -> tuple[tuple[Blame, ...], dict[str, float]]:
    names = {op.line: op.name for op in source.ops()}
    by_line: dict[int, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    by_class: dict[str, float] = defaultdict(float)
    for op, share in by_op.items():
        by_line[op.line][classes.get(op, op.name)] += share
        by_class[classes.get(op, op.name)] += share
    lines = [
        Blame(line, names.get(line, ""), max(shares, key=shares.__getitem__), sum(shares.values()))
        for line, shares in by_line.items()
    ]
    ranked = sorted(by_class.items(), key=lambda pair: -pair[1])
    return tuple(sorted(lines, key=lambda blame: -blame.share)), dict(ranked)
