"""Builds for several objectives and limits, and keeps the circuits that no other beats."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Callable, Iterator
from typing import Any

import stim

from flagkit._base._errors import InputError
from flagkit._base._progress import Say, part_of, prefixed
from flagkit._base._stopping import Clock, OutOfTime, stoppable
from flagkit._circuit._codes import CodeLike, load_code
from flagkit._device._noise import NoiseLike, choose_noise
from flagkit._device._readers import read_device
from flagkit._synthesis._build import build_measurement, build_memory, build_state
from flagkit._synthesis._design import ASSUMED_NOISE, Protection
from flagkit._synthesis._tradeoffs._records import Choice, Front, unbeaten

_BUILDS: dict[str, Callable[..., Protection]] = {
    "memory": build_memory,
    "state": build_state,
    "measure": build_measurement,
}
_OBJECTIVES = ("gates", "errors", "qubits")
_LIMITS = (0.0, 0.25, 0.6)  # on the way from the fewest qubits to those of the lowest error rate
_THRIFTS = (1, 16, 48)
_ASSUMED = "no noise was named. To design for a machine's noise, pass --noise and --p."


@stoppable
def build_front(
    kind: str,
    subject: CodeLike | stim.PauliString,
    *,
    noise: NoiseLike | None = None,
    p: float | None = None,
    timeout: float | None = None,
    progress: Say | None = None,
    **options: Any,
) -> Front:
    """The proved circuits that no other beats on all of qubits, two-qubit gates, depth, acceptance and error rate.

    It builds for the fewest gates, errors and qubits, then under limits on qubits between those, and a state also at
    several thrifts. So it takes up to ten times as long as one build, and knows only the circuits that those find.

    Args:
        kind: "memory", "state" or "measure", for `build_memory`, `build_state` or `build_measurement`.
        subject: The code, or the Pauli to measure.
        noise: The machine's noise. Without it and `p`, it is SI1000 at p = 0.001, and a note says so.
        timeout: Seconds for all the builds together.
        options: For each build, such as `distance`, `max_qubits`, `effort` and `seed`.

    Raises:
        KeyboardInterrupt: On Ctrl-C, with the front so far as its `result`.

    Example:
        >>> import flagkit
        >>> front = flagkit.build_front("measure", "XXXX", distance=3, noise="si1000", p=0.001, effort=0.01)
        >>> front.choices[0].qubits, front.choices[0].gates
        (6, 6)
    """
    if not isinstance(kind, str) or kind not in _BUILDS:
        raise InputError(f"the kind is {kind!r}, but must be 'memory', 'state' or 'measure'.")
    for name in ("minimise", "thrift"):
        if options.pop(name, None) is not None:
            raise InputError(f"a front tries every objective by itself. Leave out {name} (--{name}).")
    if kind == "measure" and options.get("distance") is None:
        raise InputError("a measurement has no distance of its own. Pass --distance, such as 3.")
    if (device := options.get("device")) is not None:
        options["device"] = device = read_device(device)
    named = choose_noise(noise, p, device=device)
    is_named = named.model is not None or (device is not None and device.calibration is not None)
    noisy = named if is_named else ASSUMED_NOISE
    # A code is read once, since it may come from standard input.
    loaded = subject if kind == "measure" or isinstance(subject, stim.PauliString) else load_code(subject)
    build = functools.partial(_BUILDS[kind], loaded, noise=noisy.model and noisy.name, p=noisy.p, **options)
    survey = _Builds(kind, build, Clock(timeout, progress))
    notes = () if is_named else (_ASSUMED,)
    with contextlib.suppress(OutOfTime):
        survey.run()
    return survey.front(str(noisy), notes)


class _Builds:
    def __init__(self, kind: str, build: Callable[..., Protection], clock: Clock) -> None:
        self.kind = kind
        self.build = build
        self.clock = clock
        self.results: list[tuple[Protection, dict[str, Any]]] = []
        self.is_finished = False
        self.most = len(_OBJECTIVES) + len(_LIMITS)
        self.most += {"state": len(_THRIFTS), "memory": 1}.get(kind, 0)

    def run(self) -> None:
        for done, options in enumerate(self._variants()):
            left = self.clock.left()
            say = part_of(self.clock.say, done / self.most, (done + 1) / self.most)
            say = prefixed(say, f"build {done + 1} of up to {self.most}: ")
            if done:
                self.clock.check()
            # A build may take twice its even share, since the later ones are often not needed.
            timeout = None if left is None else left * min(2 / (self.most - done), 1)
            self.results.append((self.build(timeout=timeout, progress=say, **options), options))
        self.is_finished = True

    def _variants(self) -> Iterator[dict[str, Any]]:
        """The later ones depend on what the earlier ones found."""
        for objective in _OBJECTIVES:
            yield {"minimise": objective}
            if self.results[-1][0].status == "unreachable":
                return
        proved = [result for result, _ in self.results if result]
        if not proved:
            return
        frugal = min(proved, key=lambda result: result.total.qubits)
        least = frugal.total.qubits
        most = max(result.total.qubits for result in proved)
        limits = {round(least + share * (most - least)) for share in _LIMITS} - {most}
        if self.kind == "memory" and frugal.cost.qubits:
            limits.add(least - frugal.cost.qubits)  # its ancillas may be able to flag each other
        for limit in sorted(limits):
            yield {"minimise": "errors", "max_qubits": limit}
        for thrift in _THRIFTS if self.kind == "state" else ():
            yield {"minimise": "errors", "thrift": thrift}

    def front(self, under: str, notes: tuple[str, ...]) -> Front:
        choices = unbeaten(Choice.of(result, options) for result, options in self.results if result)
        if self.results and not choices:
            notes = (self.results[0][0].summary, *notes)
        stopped = not self.is_finished or any(result.stopped for result, _ in self.results)
        return Front(choices, under, len(self.results), stopped, notes)
