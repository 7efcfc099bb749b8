"""What to measure once a state's flags are raised, until one correction serves every fault that raises them so.

At distance 3 the one fault has then happened. So these measurements are perfect, and need no flags of their own.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator

import numpy as np
import stim

from flagkit._base._gf2 import bits
from flagkit._base._jit import Ints
from flagkit._base._stopping import check_deadline
from flagkit._circuit._timeline import as_program
from flagkit._protocols._model._extraction import Extraction
from flagkit._protocols._model._scheme import History
from flagkit._protocols._model._space import ErrorSpace
from flagkit._protocols._proving._walk import Claim
from flagkit._protocols._search._orders import light_stabilizers

_STEP_COST = 2  # a check's reset and measurement, in gates
_SETTLING = 1000  # so many times more counts a check after which nothing is left to measure


def repairs(preparation: stim.Circuit, claim: Claim) -> dict[History, stim.Circuit]:
    """The next circuit for each history that has one."""
    planner = _Planner(claim)
    extraction = Extraction.of(as_program(preparation), claim.space)
    effects = extraction.effects
    for flips in np.unique(effects.flips[effects.flips != 0]).tolist():
        planner.settle((extraction.spell(extraction.reference ^ flips),), effects.errors[effects.flips == flips])
    return {(): preparation, **planner.circuits}


class _Planner:
    def __init__(self, claim: Claim) -> None:
        space = claim.space
        self.claim = claim
        self.parts = [sector.mask for sector in (space.sectors if claim.weight == "css" else [space.whole])]
        self.checks = [*light_stabilizers(space.code), *space.code.stabilizers, *_on_two_qubits(space)]
        self.costs = np.array([check.weight + _STEP_COST for check in self.checks])
        self.masks = np.array([space.generators_of(check) for check in self.checks])
        self.circuits: dict[History, stim.Circuit] = {}

    def settle(self, history: History, errors: Ints) -> None:
        """Plans what follows a history that these errors have."""
        check_deadline()
        for part in self.parts:
            if (chosen := self._best_check(np.unique(errors & part), part)) is not None:
                self.circuits[history] = _measurement(self.checks[chosen])
                results = np.bitwise_count(errors & self.masks[chosen]) & 1
                for result in np.unique(results).tolist():
                    self.settle((*history, (result,)), errors[results == result])
                return

    def _best_check(self, errors: Ints, part: int) -> int | None:
        """None if one correction serves them all. Else the check after which most are served, for its gates."""
        ball = self.claim.ball
        corrections = np.unique(np.bitwise_xor.outer(errors, np.unique(ball.words & part)))
        served = np.unique(ball.weigh(np.bitwise_xor.outer(corrections, errors)) <= ball.radius, axis=0).astype(float)
        if (now := served.sum(axis=1).max()) == len(errors):
            return None
        results = np.bitwise_count(np.bitwise_and.outer(errors, self.masks)) & 1
        later = (served @ results).max(axis=0) + (served @ (1 - results)).max(axis=0)
        # The errors differ, so some generator splits them, and that is progress even if no more are served yet.
        splits = results.any(axis=0) & ~results.all(axis=0)
        gains = np.where(later == len(errors), _SETTLING, later - now + 1 / len(errors)) * splits
        return int((gains / self.costs).argmax())


def _on_two_qubits(space: ErrorSpace) -> Iterator[stim.PauliString]:
    """A cat state has such stabilizers between far qubits, with which a few measurements find an error."""
    for letter in range(1, 4):
        for one, other in itertools.combinations(range(space.n), 2):
            if space.singles[one, letter] == space.singles[other, letter]:
                pair = stim.PauliString(space.n)
                pair[one] = pair[other] = letter
                factors = (space.code.stabilizers[index] for index in bits(space.generators_of(pair)))
                yield math.prod(factors, start=stim.PauliString(space.n))


def _measurement(check: stim.PauliString) -> stim.Circuit:
    """Its result is 0 for the state itself."""
    ancilla = len(check)
    gates = [f"C{'IXYZ'[check[q]]} {ancilla} {q}" for q in check.pauli_indices()]
    return stim.Circuit("\nTICK\n".join([f"RX {ancilla}", *gates, f"MX {'!' * (check.sign == -1)}{ancilla}"]))
