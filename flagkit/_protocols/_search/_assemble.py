"""From a plan to its circuits, its decoder and its graph."""

from __future__ import annotations

import functools
from collections.abc import Sequence

import numpy as np

from flagkit._base._stopping import Clock
from flagkit._circuit._timeline import parse_program
from flagkit._device._noise import Noise
from flagkit._protocols._model._causes import fitted_decoder
from flagkit._protocols._model._extraction import Extraction
from flagkit._protocols._model._noisy import Places
from flagkit._protocols._model._scheme import Scheme
from flagkit._protocols._proving._walk import Claim
from flagkit._protocols._search._grow import PlanCircuits, grow
from flagkit._protocols._search._plan import Check
from flagkit._protocols._search._policies import Cyclic, Exact


class Assembler:
    """Builds the protocols of plans for one claim and one noise, and remembers the circuits that they share."""

    def __init__(self, claim: Claim, noise: Noise, clock: Clock) -> None:
        self.claim = claim
        self.clock = clock
        self.extraction = functools.cache(lambda text: Extraction.of(parse_program(text, "a check"), claim.space))
        self.places = functools.cache(lambda extraction: Places.of(extraction, claim.space, noise))

    def build(self, plan: Sequence[Check]) -> Scheme:
        """The protocol whose first round measures the checks in this order. Raises Stuck if there is none."""
        claim = self.claim
        space = claim.space
        sequence = [space.code.stabilizers.index(check.stabilizer) for check in plan]
        checks = [plan[position] for position in np.argsort(sequence)]
        numbers: dict[str, int] = {}

        def circuits(strengths: Sequence[int]) -> np.ndarray:
            texts = (str(check.circuit(strength)) for check, strength in zip(checks, strengths, strict=True))
            return np.array([numbers.setdefault(text, len(numbers)) for text in texts])

        opening = circuits([check.opening for check in checks])
        guarded = circuits([check.strength for check in checks])
        exposed = len(numbers)
        bare = circuits([0] * len(checks))
        extractions = tuple(map(self.extraction, numbers))
        faults = [claim.faults if index < exposed else 0 for index in range(len(extractions))]
        decoder = fitted_decoder(space, extractions, list(map(self.places, extractions)), faults, claim.weight)
        plan_circuits = PlanCircuits(claim, extractions, decoder, sequence, opening, guarded, bare)
        nodes = grow(plan_circuits, Exact(plan_circuits) if claim.faults == 1 else Cyclic(plan_circuits), self.clock)
        return _without_spares(Scheme(space, extractions, nodes, decoder), exposed)


def _without_spares(scheme: Scheme, exposed: int) -> Scheme:
    """Drops the bare circuits that no node runs. They follow the first `exposed`, which the decoder knows."""
    kept = sorted({*range(exposed), *(node.circuit for node in scheme.nodes)})
    numbers = {circuit: number for number, circuit in enumerate(kept)}
    nodes = [node._replace(circuit=numbers[node.circuit]) for node in scheme.nodes]
    return Scheme(scheme.space, tuple(scheme.extractions[circuit] for circuit in kept), nodes, scheme.decoder)
