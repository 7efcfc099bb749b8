"""Climbs from a first plan to the one whose protocol fails least often."""

from __future__ import annotations

import dataclasses
import math

import numpy as np

from flagkit._protocols._model._decoder import FlagDecoder
from flagkit._protocols._model._scheme import Scheme
from flagkit._protocols._rates._cycles import Cycles
from flagkit._protocols._search._assemble import Assembler
from flagkit._protocols._search._grow import Stuck
from flagkit._protocols._search._orders import OrderSearch, Plan, reordered
from flagkit._synthesis._annealing import Annealing, Budget, Metropolis

_WORK = {1: 5_000, 2: 15_000, 3: 15_000}  # at the default effort, by t. A candidate costs its nodes and a fixed share
_FIXED_WORK = 100
_STUCK_WORK = {1: 300, 2: 15_000, 3: 15_000}
_MENDING_TRIES = 40
_SHOTS = 2**17
# A second cycle meets the errors that the first leaves, so a protocol gains nothing by passing its errors on.
_CYCLES = 2


class PlanWalk(Metropolis[Plan]):
    """Changes gate orders, the order of the checks and the first round's flags, and keeps what samples best.

    Attributes:
        scheme: The best protocol so far. It is not yet proved.
    """

    def __init__(self, plan: Plan, orders: OrderSearch, assembler: Assembler) -> None:
        """It starts with a bare first round, wherever its hooks can be told apart."""
        self.orders = orders
        self.assembler = assembler
        self.scheme: Scheme | None = None
        self._ideal = FlagDecoder.ideal(assembler.claim.space)
        self._work = 0
        self._untried = [plan]
        for index in range(len(plan)):
            plan = self._toggled(plan, index) or plan
        super().__init__(plan, orders.rng)

    def climb(self, effort: float) -> None:
        """However low the effort, it spends the default's on finding a first protocol."""
        usual = _WORK[self.assembler.claim.faults]
        while self.work < (limit := usual * (effort if self.scheme else max(effort, 1))):
            share = limit - self.work if self.scheme else 1
            Annealing([self], self.assembler.clock).run(Budget(work=share))

    @property
    def work(self) -> float:
        return self._work + _FIXED_WORK * self.moves

    def propose(self) -> Plan | None:
        plan = self.current
        if self._untried and (flagged := self._untried.pop()) != plan:
            return flagged
        index = self.rng.randrange(len(plan))
        move = self.rng.choice(["gates", "gates", "sequence", "sequence", "opening"])
        if move == "gates":
            return self.orders.mended(reordered(plan, index, self.rng), index, _MENDING_TRIES)
        if move == "opening":
            return self._toggled(plan, index)
        moved = list(plan)
        moved.insert(self.rng.randrange(len(plan)), moved.pop(index))
        return None if moved == plan else moved

    def cost(self, state: Plan) -> float:
        """The leading term of the chance of a logical error, from shots with t + 1 faults."""
        faults = self.assembler.claim.faults
        rate = f", best {self.record / _CYCLES:.2e} errors per cycle to leading order" if self.scheme else ""
        self.assembler.clock.say(f"growing a decision graph{rate}")
        try:
            scheme = self.assembler.build(state)
        except Stuck:
            self._work += _STUCK_WORK[faults]
            return math.inf
        self._work += len(scheme.nodes)
        cycles = Cycles.of(scheme, list(map(self.assembler.places, scheme.extractions)), _CYCLES)
        errors, _ = cycles.run(_SHOTS, faults + 1, seed=0)
        failed = np.count_nonzero(errors != self._ideal(errors))
        cost = float(failed / _SHOTS * cycles.length ** (faults + 1) / math.factorial(faults + 1))
        if cost < self.record:
            self.scheme = scheme
        return cost

    def _toggled(self, plan: Plan, index: int) -> Plan | None:
        """The plan with one check's first measurement bare if it was flagged, and the other way round."""
        check = plan[index]
        if check.template(check.strength).ancillas == 1:
            return None
        toggled = dataclasses.replace(check, opening=0 if check.opening else check.strength)
        return self.orders.mended([*plan[:index], toggled, *plan[index + 1 :]], index, _MENDING_TRIES)
