"""A flag of the user's own taps."""

from __future__ import annotations

import random
from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np
import stim

from flagkit._analysis._proof import pose
from flagkit._base._errors import InputError
from flagkit._base._gf2 import Span, bits
from flagkit._base._pauli import (
    BITS_OF_LETTER,
)
from flagkit._circuit._files import CircuitLike
from flagkit._circuit._timeline import Step, unroll
from flagkit._faults._search import unpack
from flagkit._synthesis._design._model._host import plain_host
from flagkit._synthesis._design._model._layout import TimedFlag, TimedTap
from flagkit._synthesis._design._model._sites import Sites
from flagkit._synthesis._design._output._emit import emit
from flagkit._synthesis._design._output._result import Tap
from flagkit._synthesis._design._timing._timetable import Plan, Timetable

if TYPE_CHECKING:
    from flagkit._circuit._codes import CodeLike


def insert_flag(
    circuit: CircuitLike,
    taps: Iterable[Tap],
    *,
    input: str | None = None,
    code: CodeLike | None = None,
    input_qubits: Iterable[int] | None = None,
) -> stim.Circuit:
    """Adds one flag on a new qubit, with its sign fixed and any results that its detector needs joined to it.

    A flag in a REPEAT block runs in every pass. It may rely on the input only as far as `input="zero"` or `code` says.

    Raises:
        InputError: When the taps, applied together, would do something, so that they are no flag.

    Example:
        >>> import flagkit, stim
        >>> bare = stim.Circuit("RX 4\\nCX 4 0 4 1 4 2 4 3\\nMX 4")
        >>> print(flagkit.insert_flag(bare, [flagkit.Tap(4, "Z", operation=2), flagkit.Tap(4, "Z", operation=4)]))
        RX 4
        CX 4 0
        RX[flag] 5
        CZ[flag] 5 4
        CX 4 1 4 2
        CZ[flag] 5 4
        MX[flag] 5
        DETECTOR[flag] rec[-1]
        CX 4 3
        MX 4
    """
    problem = pose(circuit, input=input, code=code, input_qubits=input_qubits, budget=True)
    taps = list(taps)
    if not taps:
        raise InputError("a flag needs at least one tap. Pass a list of flagkit.Tap.")
    steps = unroll(problem.program).steps
    positions = [_position(tap, steps, problem.program.qubits) for tap in taps]
    host = plain_host(problem, {steps[at].op for at in positions if at < len(steps)})
    runs = [run for run in host.runs if run.step <= min(positions)]
    run = runs[-1]
    block = host.blocks[runs[-1].block]
    if max(positions) > run.step + len(block.ops):
        raise InputError("the taps lie in different passes or on both sides of a loop's edge. Keep them within one.")
    if block.exempt:
        raise InputError("the taps lie in a noiseless REPEAT block, where a flag would be perfect too. Move them out.")
    times = [block.cuts.index(at - run.step) + (k + 1) / (len(taps) + 1) for k, at in enumerate(positions)]
    timed_taps = sorted(TimedTap(time, tap.qubit, tap.pauli) for time, tap in zip(times, taps, strict=True))
    sites = Sites(host, host.empty, run, walls=True)
    signatures = sites.signatures(np.arange(len(sites.at)), sites.gauges, random.Random(0))
    effect = 0
    idle: dict[int, int] = {}
    for time, q, letter in timed_taps:
        code_bits = BITS_OF_LETTER[letter]
        if len(site := ((sites.rows == host.row(q)) & (sites.lows < time) & (time < sites.highs)).nonzero()[0]):
            for row in bits(code_bits):
                effect ^= unpack(signatures[site[0], row])
        else:
            idle[q] = idle.get(q, 0) ^ code_bits
    gauges = Span()
    for k, signature in enumerate(signatures[len(sites.at) :, 0]):
        gauges.add(unpack(signature), 1 << k)
    rest, used = gauges.reduce(effect)
    if rest or any(idle.values()):
        raise InputError(
            f"the taps {' '.join(map(str, taps))} are no flag: applied together they flip a result or change the "
            "state. Take a Pauli from `commuting_paulis` and tap it at both ends of its segment, or pass "
            'input="zero" if the flag relies on that.'
        )
    flag = sites.relying(TimedFlag(run.block, 0, tuple(timed_taps)), [sites.gauges[k] for k in bits(used)])
    if host.random_flags(host.add(host.empty, [flag]), 0):
        raise InputError(
            f"the taps {' '.join(map(str, taps))} multiply to i or -i, so the flag's result would be random. Add a "
            "tap, or write an X and a Z on one qubit as a Y."
        )
    return emit(Timetable(host, [flag], Plan()))


def _position(tap: Tap, steps: list[Step], qubits: tuple[int, ...]) -> int:
    """The step before which a tap stands."""
    if not isinstance(tap, Tap) or tap.pauli not in ("X", "Y", "Z") or (tap.operation is None and tap.tick is None):
        raise InputError(f"{tap!r} is not a tap. Write such as flagkit.Tap(3, 'Z', operation=5), or with tick=2.")
    if tap.qubit not in qubits:
        raise InputError(f"the tap {tap} is on qubit {tap.qubit}, which the circuit never uses. Correct the qubit.")
    if tap.operation is None:
        index = tap.tick or 0
        places = [0, *(k + 1 for k, step in enumerate(steps) if step.op.name == "TICK")]
    else:
        index = tap.operation
        places = [*(k for k, step in enumerate(steps) if step.op.is_gate), len(steps)]
    if not 0 <= index < len(places):
        raise InputError(f"the tap {tap} lies outside the circuit. Its position must be from 0 to {len(places) - 1}.")
    return places[index]
