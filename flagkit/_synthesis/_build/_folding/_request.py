"""What a build on a device is asked for, whether it makes a memory or a state."""

from __future__ import annotations

import contextlib
import functools
import numbers
import random
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from flagkit._analysis._proof import counted
from flagkit._base._dask import open_client
from flagkit._base._errors import InputError
from flagkit._base._stopping import Clock
from flagkit._circuit._codes import Code
from flagkit._device._hardware import Device
from flagkit._device._noise import NoiseLike, Noisy, choose_noise
from flagkit._device._placement import Region, best_regions
from flagkit._device._readers import DeviceLike, read_device
from flagkit._synthesis._build._folding._chains import PlacedChain, Task
from flagkit._synthesis._build._folding._costs import Costs
from flagkit._synthesis._build._folding._kernels import MAX_FOLDED_QUBITS, Aim
from flagkit._synthesis._build._folding._search import FoldingSearch
from flagkit._synthesis._design import ASSUMED_NOISE, choose_objective

Families = Callable[[Task, int, Clock], Iterable[Sequence[PlacedChain]]]
"""Makes the first networks for a task and a population."""

_RETRY_EFFORT = 0.3  # as a share, for a lower distance where the goal was not reached
_MAX_DATA = MAX_FOLDED_QUBITS // 8  # a chain holds the data, their ancillas and bridges, and room to move
_SEARCH_SHARE = 0.85  # of a timeout. The rest is for choosing, writing and proving
_STATE_RATE_PRICE = 0.12  # one gate changes the rate of a state much more than that of a memory
# The prices of the logarithm of the error rate, of a gate and of a qubit.
_PRICES = {
    "errors": (1.0, 0.0005, 0.0),
    "gates": (0.02, 0.02, 0.0),
    "qubits": (0.02, 0.003, 0.04),
    "flags": (0.02, 0.003, 0.04),
}


@dataclass(frozen=True, eq=False, kw_only=True)
class DeviceRequest:
    """`named` is the noise that the user named or the device has, if any."""

    code: Code
    distance: int
    device: Device
    named: Noisy | None
    minimise: str
    max_qubits: int | None
    effort: float
    seed: int
    scheduler: Any
    clock: Clock

    @staticmethod
    def of(code: Code, device: DeviceLike, noise: NoiseLike | None, p: float | None, **fields: Any) -> DeviceRequest:
        """From the options of a build."""
        noisy = choose_noise(noise, p, device=read_device(device))
        assert noisy.device is not None
        named = noisy if noisy.model or noisy.device.calibration else None
        fields["minimise"] = choose_objective(fields["minimise"], named)
        return DeviceRequest(code=code, device=noisy.device, named=named, **fields)

    @property
    def noisy(self) -> Noisy:
        return self.named or ASSUMED_NOISE

    @functools.cached_property
    def rng(self) -> random.Random:
        return random.Random(self.seed)

    def costs(self, periods: int = 0, *, resets: bool = False) -> Costs:
        model = self.noisy.model
        return Costs(self.device, model.at(self.noisy.p) if model else None, periods, resets)

    def aim(self, **fields: Any) -> Aim:
        if self.minimise not in _PRICES:
            raise InputError(f"there is no objective {self.minimise!r}. Minimise {', '.join(_PRICES)}.")
        rate, gate, qubit = _PRICES[self.minimise]
        rate *= _STATE_RATE_PRICE if fields["is_state"] else 1
        most = len(self.device.qubits) if self.max_qubits is None else int(self.max_qubits)
        return Aim(max_qubits=most, rate_price=rate, gate_price=gate, qubit_price=qubit, **fields)

    @functools.cached_property
    def region(self) -> Region:
        """Refuses at once a code that cannot fit."""
        code, device = self.code, self.device
        if code.n > _MAX_DATA:
            raise InputError(f"{code.name} has {code.n:,} qubits, past the limit of {_MAX_DATA} for a device.")
        if (most := self.max_qubits) is not None and (not isinstance(most, numbers.Integral) or most < code.n):
            raise InputError(f"the most qubits is {most!r}, but {code.name} takes {code.n} for its data. Raise it.")
        for needed in (2 * code.n, code.n):
            for region in best_regions(device, max(needed, 2)):
                return region
        largest = max((len(region.qubits) for region in best_regions(device, 1)), default=0)
        raise InputError(
            f"{code.name} needs {code.n} connected qubits for its data alone, but the largest connected part of "
            f"{device.name} has {counted(largest, 'working qubit')}. Use a smaller code or a larger device."
        )

    def search(
        self, goals: Sequence[int], gates: int, task_for: Callable[[int], Task], families: Families
    ) -> tuple[FoldingSearch, int]:
        """The search for the first of these distances that it can reach, and that distance.

        Args:
            gates: About how many the circuit has where any two qubits may interact.
        """
        clock = self.clock.part(_SEARCH_SHARE)
        with contextlib.ExitStack() as stack:
            if self.scheduler is not None:
                clock.client = stack.enter_context(open_client(self.scheduler, clock.left()))
            goal, *lower = goals
            search = FoldingSearch(gates, self.effort, self.rng, clock)
            search.run(families(task_for(goal), search.population, clock))
            while lower and not search.stopped and search.ranked()[0].record[0]:
                goal, *lower = lower
                task = task_for(goal)
                starts = [PlacedChain(each.folding(), self.region, task, self.rng) for each in search.ranked()]
                search = FoldingSearch(gates, _RETRY_EFFORT * self.effort, self.rng, clock)
                search.run([starts])
        return search, goal


def vet_without_device(*, scheduler: Any) -> None:
    if scheduler is not None:
        raise InputError("only the search on a device runs on a cluster. Name the device, or leave out the scheduler.")
