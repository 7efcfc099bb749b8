"""What the runs that share a history ask of its one correction."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from flagkit._base._jit import Ints
from flagkit._protocols._proving._walk import Claim, Condition

_BLOCK = 2**20  # pairs of a correction and a run that are weighed at once


class Demands(NamedTuple):
    """One for each run.

    Attributes:
        exact: Whether CORRECTION covers it, so that all of its error counts. For RECOVERY only the syndrome does.
    """

    errors: Ints
    used: Ints
    exact: np.ndarray

    def select(self, which: np.ndarray | list[int] | slice) -> Demands:
        return Demands(self.errors[which], self.used[which], self.exact[which])

    def met(self, claim: Claim, corrections: Ints) -> np.ndarray:
        """Whether each correction serves each run, with a row for each correction."""
        residuals = corrections[:, None] ^ self.errors
        corrected = claim.allows(Condition.CORRECTION, residuals, self.used)
        return np.where(self.exact, corrected, claim.allows(Condition.RECOVERY, residuals, self.used))

    def corrections(self, claim: Claim) -> Ints:
        """All that serve every run. If none is exact, each stands for all errors with its syndrome."""
        if self.exact.any():
            first = self.exact.argmax()
            found: Ints = claim.ball.within(self.used[first]) ^ self.errors[first]
        else:
            found = claim.ball.within(self.used.min()) ^ self.errors[self.used.argmin()]
        done = 0
        while done < len(self.errors) and len(found):
            block = max(_BLOCK // len(found), 1)
            found = found[self.select(slice(done, done + block)).met(claim, found).all(axis=1)]
            done += block
        return found

    def clash(self, claim: Claim) -> list[int]:
        """Given that no correction serves all runs: some that none serves, each of them needed, and two if possible."""
        core = self._irreducible(claim)
        for one in core if len(core) > 2 else ():
            for other in range(len(self.errors)):
                if not len(self.select([one, other]).corrections(claim)):
                    return sorted([one, other])
        return sorted(core)

    def _irreducible(self, claim: Claim) -> list[int]:
        """Bisects for the shortest failing prefix, whose last run is needed, and then does so again before that run."""
        core: list[int] = []
        high = len(self.errors)
        while not core or len(self.select(core).corrections(claim)):
            low = 0
            while high - low > 1:
                middle = (low + high) // 2
                if len(self.select([*core, *range(middle)]).corrections(claim)):
                    low = middle
                else:
                    high = middle
            high -= 1
            core.append(high)
        return core
