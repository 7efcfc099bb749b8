"""The first networks of a memory: each sketch of its round, placed in several ways."""

from __future__ import annotations

import dataclasses
import random
from collections.abc import Generator, Iterator

from flagkit._base._stopping import Clock
from flagkit._circuit._codes import Code
from flagkit._device._placement import Demand, Placement, Region, place
from flagkit._synthesis._build._folding._chains import PlacedChain, Task
from flagkit._synthesis._build._folding._routing import completed, routed
from flagkit._synthesis._build._folding._sketches import Sketch, has_twins, in_two_phases, on_three_couplers, standard
from flagkit._synthesis._build._memories._bare import bare_round

_OVERLAP = 0.85  # on a calibrated device, the most qubits that two placements of a sketch may share
_MOST_SKIPPED = 0.15  # of the ancillas, where the device has room for all


@dataclasses.dataclass(frozen=True)
class MemoryStarts:
    """`count` is the most chains in a family, which is one sketch in one kind of placement."""

    code: Code
    region: Region
    task: Task
    count: int
    rng: random.Random
    clock: Clock

    def families(self, distance: int) -> Iterator[list[PlacedChain]]:
        """There is always one, if the region can hold the data."""
        code = self.code
        if code.gauges:
            yield from self._of(in_two_phases(code.gauges, code.n, self.rng))
            return
        plain = standard(bare_round(code, distance, self.rng.getrandbits(32), self.clock), code.is_css)
        fits = yield from self._of(plain)
        if code.is_css and has_twins(code):
            yield from self._of(in_two_phases(code.checks, code.n, self.rng))
        if code.is_css and not fits:
            for sketch in on_three_couplers(plain):
                yield from self._of(sketch, is_essential=False)

    def _of(self, sketch: Sketch, *, is_essential: bool = True) -> Generator[list[PlacedChain], None, bool]:
        """Returns whether it fits without a bridge. If not, it is also tried spaced out, and with fewer ancillas."""
        whole = self._placed(sketch.demand(frugal=False))
        yield self._chains(sketch, whole)
        if any(placement.is_direct for placement in whole):
            return True
        if not sketch.partners:
            yield self._chains(sketch, self._placed(dataclasses.replace(sketch.demand(frugal=False), is_spaced=True)))
        if is_essential:
            demand = sketch.demand(frugal=True)
            most = _MOST_SKIPPED * len(demand.spares) if whole else len(demand.spares)
            frugal = [each for each in self._placed(demand) if list(each.qubits.values()).count(()) <= most]
            yield self._chains(sketch, frugal)
        return False

    def _placed(self, demand: Demand) -> list[Placement]:
        self.clock.say("placing first networks")
        return place(
            demand, self.region, self.count, self.rng, overlap=_OVERLAP if self.region.device.calibration else 1
        )

    def _chains(self, sketch: Sketch, placements: list[Placement]) -> list[PlacedChain]:
        chains = []
        for placement in placements:
            start = routed(sketch, placement, self.region)
            chain = PlacedChain(start, self.region, self.task, self.rng)
            if chain.best is None:
                start = completed(start, self.code, self.region, self.rng)
                chain = PlacedChain(start, self.region, self.task, self.rng)
            chains.append(chain)
        return chains
