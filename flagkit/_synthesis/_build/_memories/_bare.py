"""A memory experiment for any code, with one bare ancilla for each check."""

from __future__ import annotations

import numbers
import random

import stim

from flagkit._base._errors import InputError
from flagkit._base._limits import MAX_QUBITS
from flagkit._base._seeds import choose_seed
from flagkit._base._stopping import Clock, in_time
from flagkit._circuit._codes import Code, CodeLike, load_code
from flagkit._device._noise import MODELS
from flagkit._synthesis._build._memories._experiment import Writer, body_of, is_read_out, repeated
from flagkit._synthesis._build._memories._hooks import gate_orders
from flagkit._synthesis._build._memories._layers import layered
from flagkit._synthesis._build._memories._round import Round
from flagkit._synthesis._build._memories._schedules import EXTRA_LAYERS, MAX_SCHEDULED_GATES, Scheduler, least_depth
from flagkit._synthesis._build._memories._score import Scorer
from flagkit._synthesis._build._memories._symmetry import find_classes
from flagkit._synthesis._build._memories._turns import turns_of

_LEAST_SYMMETRY = 8  # gates in a class, on average. With fewer, a random schedule seldom has harmless hooks
_ATTEMPTS = 40  # at each depth
_EVEN_NOISE = MODELS["uniform-idle"].at(0.001)  # any will do, where faults are only counted
_MAX_ROUNDS = 2**63 - 1  # Stim's limit on a REPEAT block


def bare_memory(
    code: CodeLike, *, rounds: int, basis: str = "Z", seed: int | None = 0, distance: int | None = None
) -> stim.Circuit:
    """A noiseless memory experiment whose gate order keeps hooks harmless wherever the search finds such an order.

    Data qubits keep their indices, and check i has the ancilla n + i. When every check is pure X or pure Z, the data
    are reset and measured in `basis`, and the k observables are the logical operators of that basis. Any other code
    starts and ends with an ideal round of checks, and has 2k observables: those of `basis`, then their conjugates.
    The signs of the checks play no part, since every detector compares a check with its own earlier value. A
    subsystem code measures its gauge checks in turns, and its detectors read their products.

    Args:
        distance: The distance that the order aims for, by default the code's. Giving it saves finding the code's.

    Example:
        >>> circuit = bare_memory("surface:3", rounds=3)
        >>> circuit.num_qubits, circuit.num_detectors, circuit.num_observables
        (17, 24, 1)
    """
    code = load_code(code)
    vet_memory(code, rounds, basis)
    return bare_experiment(bare_round(code, distance, choose_seed(seed)), rounds, basis.upper())


def bare_experiment(round: Round, rounds: int, basis: str) -> stim.Circuit:
    code = round.code
    writer = Writer(code)
    count = len(writer.probes)
    steps = body_of(round).lines
    resets = steps[:count]
    body = writer.in_order([*steps[count + 1 : -count], *(f"MR{probe.basis} {probe.qubit}" for probe in writer.probes)])
    later = [*body.lines, *writer.comparisons(body, body), "TICK"]
    if is_read_out(code):
        lines = [f"R{basis} {writer.data}", *resets, "TICK", *body.lines, *writer.first_detectors(body, basis), "TICK"]
        lines += [*repeated(later, rounds - 1), *writer.readout(body, basis)]
    else:
        observables = writer.all_observables(basis)
        ideal = writer.ideal
        first = [*body.lines, *writer.comparisons(body, ideal), "TICK"]
        lines = [*ideal.lines, *observables, "TICK", *resets, "TICK"]
        lines += repeated(later, rounds) if first == later else [*first, *repeated(later, rounds - 1)]
        lines += [*ideal.lines, *writer.comparisons(ideal, body), *observables]
    return stim.Circuit("\n".join([*writer.coordinates, *lines]))


def bare_round(code: Code, distance: int | None, seed: int, clock: Clock | None = None) -> Round:
    """The gate orders with the least harmful hooks, or a shallower round whose hooks do no harm at all."""
    orders = gate_orders(code, distance=distance, seed=seed, clock=clock)
    measured, turns, _ = turns_of(code)
    layers = [
        [(turn[check], q) for check, q in layer]
        for turn in turns
        for layer in layered([measured[k] for k in turn], [orders[k] for k in turn])
    ]
    ordered = Round.of(code, layers)
    edges = len(ordered.gates)
    if code.gauges or len(ordered.layers) == least_depth(code) or edges > MAX_SCHEDULED_GATES:
        return ordered
    rng = random.Random(seed)
    classes = next(find_classes(code, rng))
    if len(classes) * _LEAST_SYMMETRY > edges:
        return ordered
    scorer = Scorer(code, _EVEN_NOISE, distance or code.distance or 1, 0)
    scheduler = Scheduler(code, classes)
    for depth in range(least_depth(code), min(least_depth(code) + EXTRA_LAYERS + 1, len(ordered.layers))):
        for _ in in_time(range(_ATTEMPTS), 1):
            found = scheduler.attempt(depth, rng)
            if found and not scorer.shortfall(found):
                return found
    return ordered


def vet_memory(code: Code, rounds: int, basis: str) -> None:
    if not isinstance(rounds, numbers.Integral) or not 1 <= int(rounds) <= _MAX_ROUNDS:
        raise InputError(f"the number of rounds is {rounds!r}. Give a whole number from 1 to 2**63 - 1.")
    if basis not in ("X", "Z", "x", "z"):
        raise InputError(f"the basis is {basis!r}. Give 'X' or 'Z'.")
    if not code.k:
        raise InputError(f"{code.name} is a state, with no logical qubit to keep in a memory. Build it as a state.")
    if not code.checks:
        raise InputError(f"{code.name} has no checks to measure. Give it a generator that is not the identity.")
    if (qubits := code.n + len(code.gauges or code.checks)) > MAX_QUBITS:
        raise InputError(
            f"{code.name} needs {qubits:,} qubits with its ancillas, past the limit of "
            f"{MAX_QUBITS:,}. Use a smaller code."
        )
