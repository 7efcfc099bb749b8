"""From a code to a proved memory in one call."""

from __future__ import annotations

from typing import Any

from flagkit._base._errors import InputError
from flagkit._base._progress import Say
from flagkit._base._seeds import choose_seed
from flagkit._base._stopping import Clock, stoppable
from flagkit._circuit._codes import CodeLike, load_code
from flagkit._device._noise import NoiseLike, choose_noise
from flagkit._device._readers import DeviceLike
from flagkit._synthesis._build._distance import goal_distance
from flagkit._synthesis._build._folding._memory import DeviceMemory
from flagkit._synthesis._build._folding._request import DeviceRequest, vet_without_device
from flagkit._synthesis._build._memories._bare import vet_memory
from flagkit._synthesis._build._memories._experiment import is_read_out
from flagkit._synthesis._build._memories._request import Request
from flagkit._synthesis._design import Protection, built_in_time, choose_objective, vet_effort


@stoppable
def build_memory(
    code: CodeLike,
    *,
    distance: int | None = None,
    rounds: int | None = None,
    basis: str = "Z",
    one_basis: bool = False,
    noise: NoiseLike | None = None,
    p: float | None = None,
    minimise: str | None = None,
    max_qubits: int | None = None,
    device: DeviceLike | None = None,
    keep_resets: bool = False,
    scheduler: Any = None,
    effort: str | float = "default",
    seed: int | None = 0,
    timeout: float | None = None,
    progress: Say | None = None,
) -> Protection:
    """A memory experiment whose round is proved for both bases. `basis` sets only its start, its end and its detectors.

    Under noise, the gate order, the layers and the flags are searched together for the lowest error rate. Otherwise it
    has the gates of `bare_memory`, with flags only where no gate order makes the hooks harmless. `distance` defaults
    to the code's, and `rounds` to the distance. The other options are those of `protect`.

    Args:
        one_basis: For a CSS code, protect only `basis`. That takes fewer flags, and may harm the other basis.
        device: A machine, as `read_device` takes it. The result is then a `DeviceFit`, in its native gates and on its
            couplers. A round is one layer that measures, and their number is rounded up to an even one.
        keep_resets: On a device, reset each measured qubit. Otherwise it keeps its result, unless a reset pays.
        scheduler: For a device, a dask scheduler's address or a client, whose workers share the search.

    Example:
        >>> import flagkit
        >>> result = flagkit.build_memory("surface:3")
        >>> result.proof.holds, result.proof.distance, result.flags
        (True, 3, ())
    """
    amount = vet_effort(effort)
    loaded = load_code(code)
    clock = Clock(timeout, progress)
    distance = goal_distance(loaded, distance, clock) if loaded.k else distance or 1
    vet_memory(loaded, distance if rounds is None else rounds, basis)
    if one_basis and not is_read_out(loaded):
        raise InputError(f"{loaded.name} has checks that mix X and Z, so it has no one basis. Drop --one-basis.")
    seed = choose_seed(seed)
    if device is not None:
        limits = {"minimise": minimise, "max_qubits": max_qubits, "effort": amount, "scheduler": scheduler}
        asked = DeviceRequest.of(loaded, device, noise, p, distance=distance, seed=seed, clock=clock, **limits)
        return built_in_time(
            clock, distance, lambda: DeviceMemory(asked, rounds, basis.upper(), one_basis, keep_resets).build()
        )
    vet_without_device(scheduler=scheduler)
    noisy = choose_noise(noise, p) if noise is not None or p is not None else None
    minimise = choose_objective(minimise, noisy)
    rounds = distance if rounds is None else rounds
    untouched = set(range(loaded.n)).difference(*(check.pauli_indices() for check in loaded.checks))
    if untouched and (minimise == "errors" or not one_basis):
        raise InputError(
            f"no check of {loaded.name} acts on qubit {min(untouched)}, so it is an unprotected logical qubit and the "
            "distance is 1. Remove that qubit from the code, or add a check on it."
        )
    request = Request(loaded, distance, rounds, basis.upper(), one_basis, noisy, minimise, max_qubits, seed)
    return built_in_time(clock, distance, lambda: request.build(amount, clock))
