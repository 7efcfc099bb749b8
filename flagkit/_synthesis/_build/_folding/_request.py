"""What a build on a device is asked for, whether it makes a memory or a state."""

from __future__ import annotations

import contextlib
import functools
import numbers
import random
from collections.abc import Iterator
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
from flagkit._synthesis._build._folding._costs import Costs
from flagkit._synthesis._build._folding._kernels import MAX_FOLDED_QUBITS, Aim
from flagkit._synthesis._design import ASSUMED_NOISE, choose_objective

_MAX_DATA = MAX_FOLDED_QUBITS // 8  # a chain holds the data, their ancillas and bridges, and room to move
_SEARCH_SHARE = 0.85  # of a timeout. The rest is for choosing, writing and proving
# The prices of the logarithm of the error rate, of a gate and of a qubit.
_PRICES = {
    "errors": (1.0, 0.001, 0.0),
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
        most = len(self.device.qubits) if self.max_qubits is None else int(self.max_qubits)
        return Aim(max_qubits=most, rate_price=rate, gate_price=gate, qubit_price=qubit, **fields)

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

    @contextlib.contextmanager
    def searching(self) -> Iterator[Clock]:
        """The search's share of the time, and its cluster."""
        clock = self.clock.part(_SEARCH_SHARE)
        with (
            open_client(self.scheduler, clock.left())
            if self.scheduler is not None
            else contextlib.nullcontext() as client
        ):
            clock.client = client
            yield clock


def vet_without_device(*, scheduler: Any) -> None:
    if scheduler is not None:
        raise InputError("only the search on a device runs on a cluster. Name the device, or leave out the scheduler.")
