"""A protocol's circuit under a noise model, as independent places that can fail."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from flagkit._analysis._sampling import Locations
from flagkit._base._jit import Floats, Ints
from flagkit._circuit._timeline import NOISELESS_TAG, Op, Program, unroll
from flagkit._device._noise import Noise, with_noise
from flagkit._protocols._model._effects import watching
from flagkit._protocols._model._extraction import Extraction
from flagkit._protocols._model._space import ErrorSpace


class Places(NamedTuple):
    """Place i fails with probability `chances[i]`, and then has one of the faults `first[i]:first[i + 1]`.

    Attributes:
        masses: The probability of each fault.
    """

    chances: Floats
    first: Ints
    masses: Floats
    errors: Ints
    flips: Ints

    @staticmethod
    def of(extraction: Extraction, space: ErrorSpace, noise: Noise) -> Places:
        found = Locations.of(noisy_program(extraction, space.n, noise), watching(space.singles, len(extraction.checks)))
        errors, flips = found.logical.view("<i8").astype(np.int64)[found.mechanisms].T.copy()
        return Places(found.chances, found.first, found.masses, errors, flips)


def noisy_program(extraction: Extraction, n: int, noise: Noise) -> Program:
    """The circuit with its noise. All the data are alive from its start to its end, so those that it spares idle."""
    alive = [Op.of("I", [q], tag=NOISELESS_TAG) for q in range(n)]
    timed = [step.op for step in unroll(extraction.program).steps if step.op.is_gate or step.op.name == "TICK"]
    # A second TICK in a row would be a step of waiting.
    opening = [] if timed and not timed[0].is_gate else [Op.of("TICK")]
    closing = [] if not timed or not timed[-1].is_gate else [Op.of("TICK")]
    body = (*alive, *opening, *extraction.program.body, *closing, *alive)
    return with_noise(Program(body, extraction.program.name), noise)
