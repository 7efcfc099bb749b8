"""The first networks of a state: encoders, bare or verified by blocks of ancillas, placed and bridged."""

from __future__ import annotations

import itertools
import random
from collections.abc import Iterator

from flagkit._base._stopping import Clock
from flagkit._device._placement import Region, place
from flagkit._synthesis._build._folding._chains import PlacedChain, Task
from flagkit._synthesis._build._folding._folding import Folding
from flagkit._synthesis._build._folding._routing import routed
from flagkit._synthesis._build._folding._sketches import Sketch
from flagkit._synthesis._build._states._contest import plans_for
from flagkit._synthesis._build._states._encoders import State
from flagkit._synthesis._build._states._network import OUTPUT
from flagkit._synthesis._build._states._starts import AncillaBlock, Starts
from flagkit._synthesis._network import Gate

_LEAST_SHARE = 0.5  # of its qubits that a block of ancillas verifies
_DRAWS = 2  # encoders, for each chain that is wanted


def state_families(
    state: State, region: Region, task: Task, population: int, rng: random.Random, clock: Clock
) -> Iterator[list[PlacedChain]]:
    """A family for each arrangement of ancilla blocks. The first has none, and always fits."""
    assert task.target is not None
    plans = dict.fromkeys([(), *(plans_for(task.target) if task.aim.is_css else ())])
    room = min(len(region.qubits), task.aim.max_qubits)
    for plan in plans:
        family = []
        for _ in range(max(_DRAWS * population // len(plans), 1)):
            clock.say("placing first networks")
            sketch = _verified(state, plan, room, rng) if plan else _bare(state, rng)
            for placement in place(sketch.demand(frugal=False), region, 1, rng):
                family.append(PlacedChain(routed(sketch, placement, region), region, task, rng))
        yield family


def _bare(state: State, rng: random.Random) -> Sketch:
    encoder = state.encoder(rng)
    return Sketch(Folding(encoder.gates[::-1], {}, encoder.resets, data=tuple(range(state.n))))


def _verified(state: State, plan: tuple[AncillaBlock, ...], room: int, rng: random.Random) -> Sketch:
    wiring = Starts(state, room, rng).draw(plan, _LEAST_SHARE)
    gates = tuple(itertools.starmap(Gate, wiring.gates[: wiring.size[0]].tolist()))
    used = {*range(state.n), *(q for gate in gates for q in gate[:2])}
    home = {q: "ZX"[wiring.readouts[q]] for q in sorted(used) if wiring.readouts[q] != OUTPUT}
    far = {q: "ZX"[wiring.bases[q]] for q in sorted(used)}
    return Sketch(Folding(gates[::-1], home, far, data=tuple(range(state.n))))
