"""When a node stops, what it measures otherwise, and which histories share a node."""

from __future__ import annotations

import numpy as np

from flagkit._base._jit import Ints
from flagkit._protocols._model._graph import DecisionGraph
from flagkit._protocols._proving._runs import Runs
from flagkit._protocols._proving._walk import Condition
from flagkit._protocols._search._grow import SKIP, STOP, Level, PlanCircuits, Stuck, least_used

_MIX = 0x5851F42D4C957F2D
_STEP_COST = 2  # a check's reset and measurement, in gates
_BLOCK = 2**22  # pairs of a run and an estimate that are weighed at once


def _miscorrected(plan_circuits: PlanCircuits, runs: Runs, offsets: Ints | int = 0) -> np.ndarray:
    """The runs of the correction condition that would fail if they stopped now, with this change of the estimate."""
    residuals = runs["error"] ^ plan_circuits.decoder(runs["estimate"] ^ offsets, runs["flags"])
    # A node stops only if it recovers, and then a weight of at most t is one of at most r + s.
    return plan_circuits.claim.ball.weigh(residuals) > plan_circuits.claim.faults


class Exact:
    """A node knows exactly which runs reach it. It stops as soon as any estimate serves them all.

    Until then it measures the check that does most, for its gates, to separate the runs that stand in the way.
    """

    def __init__(self, plan_circuits: PlanCircuits) -> None:
        self.plan_circuits = plan_circuits

    def decide(self, level: Level) -> tuple[Ints, Ints]:
        stops, offsets = self._best_estimates(level)
        choices = np.full(len(stops), STOP)
        if not stops.all():
            gains = self._gains(level, offsets)[~stops]
            if not gains.any(axis=1).all():
                raise Stuck
            choices[~stops] = gains.argmax(axis=1)
        return choices, offsets

    def _best_estimates(self, level: Level) -> tuple[np.ndarray, Ints]:
        """Whether each node can stop, and the change of its estimate that leaves the least, or is the likeliest."""
        claim = self.plan_circuits.claim
        relative = level.relative
        exact = level.exact
        nodes = len(level.fewest)
        # Any estimate that serves is near that of the run with the fewest faults.
        centres = np.zeros(nodes, dtype=np.int64)
        likeliest_last = np.lexsort([-claim.ball.distances(relative["error"]), -relative["used"]])
        centres[relative["node"][likeliest_last]] = relative["error"][likeliest_last]
        tried = centres[:, None] ^ (claim.ball.words & claim.space.syndrome)
        left = np.zeros(tried.shape)
        left[level.fewest == 0, 1:] = np.inf
        left[:, :1] += self._left(relative, tried[:, :1])
        faulty = relative[level.fewest[relative["node"]] > 0]
        block = max(_BLOCK // (len(faulty) + 1), 1)
        for first in range(1, tried.shape[1], block):
            left[:, first : first + block] += self._left(faulty, tried[:, first : first + block])
        runs, columns = np.nonzero(np.isfinite(left)[exact["node"]])
        owners = exact["node"][runs]
        failed = _miscorrected(self.plan_circuits, exact[runs], tried[owners, columns])
        left[owners[failed], columns[failed]] = np.inf
        return np.isfinite(left.min(axis=1)), tried[np.arange(nodes), left.argmin(axis=1)]

    def _left(self, runs: Runs, tried: Ints) -> np.ndarray:
        """For each node and estimate, the summed distance of its runs from the code, or infinity if one is too far."""
        distances = self.plan_circuits.claim.ball.distances(tried[runs["node"]] ^ runs["error"][:, None])
        left = np.zeros(tried.shape)
        np.add.at(left, runs["node"], np.where(distances > runs["used"][:, None], np.inf, distances))
        return left

    def _gains(self, level: Level, offsets: Ints) -> np.ndarray:
        """For each node and check, how well it would split the runs, and above all those that cannot stop."""
        plan_circuits = self.plan_circuits
        claim = plan_circuits.claim
        relative = level.relative
        exact = level.exact
        apart = relative["error"] ^ offsets[relative["node"]]
        unrecovered = ~claim.allows(Condition.RECOVERY, apart, relative["used"])
        failing = exact[_miscorrected(plan_circuits, exact, offsets[exact["node"]])]
        nodes = np.concatenate([relative["node"][unrecovered], failing["node"]])
        words = np.concatenate([apart[unrecovered], failing["error"] ^ failing["estimate"] ^ offsets[failing["node"]]])
        generators = np.arange(claim.space.size)
        gains = np.zeros((len(offsets), len(generators)))
        np.add.at(gains, nodes, words[:, None] >> generators & 1)
        # Where the estimate itself is what fails, any check that splits the runs helps.
        np.add.at(gains, relative["node"], (apart[:, None] >> generators & 1) / (len(relative) + 1))
        costs = np.array([plan_circuits.extractions[circuit].gates + _STEP_COST for circuit in plan_circuits.bare])
        return np.asarray(gains / costs)

    def notes(self, parents: Level, graph: DecisionGraph, children: Level) -> Ints:
        """A hash of each set of runs. A collision would only merge two nodes, with all their runs."""
        hashes = np.zeros((len(children.fewest), 2), dtype=np.int64)
        for column, runs in enumerate((children.exact, children.relative)):
            mixed = runs["used"].astype(np.int64) + 1
            for name in ("error", "estimate", "flags"):
                mixed = (mixed * _MIX) ^ runs[name]
                mixed = (mixed ^ (mixed >> 32)) * _MIX
                mixed ^= mixed >> 29
            np.add.at(hashes[:, column], runs["node"], mixed)
        return hashes


class Cyclic:
    """A node knows only how many faults are certain, and when the first and the last sign of one came.

    That keeps the graph small. It goes round the checks, skips those that no run in the way would flip, and stops when
    no run is in the way.
    """

    def __init__(self, plan_circuits: PlanCircuits) -> None:
        self.plan_circuits = plan_circuits

    def decide(self, level: Level) -> tuple[Ints, Ints]:
        claim = self.plan_circuits.claim
        check = self.plan_circuits.sequence[level.step % claim.space.size]
        wanted = np.zeros(len(level.fewest), dtype=np.int64)
        relative = level.relative
        unrecovered = relative[~claim.allows(Condition.RECOVERY, relative["error"], relative["used"])]
        np.bitwise_or.at(wanted, unrecovered["node"], unrecovered["error"])
        # A run with the true syndrome as its estimate is decoded well, by the choice of the gate orders.
        apart = (level.exact["error"] ^ level.exact["estimate"]) & claim.space.syndrome
        doubtful = np.flatnonzero((apart != 0) & (wanted >> check & 1 == 0)[level.exact["node"]])
        failing = doubtful[_miscorrected(self.plan_circuits, level.exact.take(doubtful))]
        np.bitwise_or.at(wanted, level.exact["node"][failing], apart[failing])
        choices = np.where(wanted >> check & 1, check, np.where(wanted, SKIP, STOP))
        return choices, np.zeros_like(choices)

    def notes(self, parents: Level, graph: DecisionGraph, children: Level) -> Ints:
        """The steps of the first and the last sign, and the fewest faults without and with the input's errors."""
        claim = self.plan_circuits.claim
        sources = graph.sources
        is_sign = graph.raised != 0 if parents.step < claim.space.size else graph.outcomes != 0
        is_sign &= parents.fewest[sources] < claim.faults
        first_signs, last_signs = parents.notes[sources, :2].T
        first_signs = np.where(is_sign & (first_signs == 0), children.step, first_signs)
        last_signs = np.where(is_sign, children.step, last_signs)
        with_inputs = least_used(children.exact, len(sources), claim)
        return np.stack([first_signs, last_signs, children.fewest, with_inputs], axis=1)
