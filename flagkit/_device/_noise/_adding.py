"""Puts a noise model's channels into a circuit."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

import stim

from flagkit._base._errors import InputError
from flagkit._base._limits import MAX_OPERATIONS
from flagkit._base._options import respelled
from flagkit._circuit._files import CircuitLike, load_program
from flagkit._circuit._timeline import Kind, Op, Program, to_circuit, without_noise
from flagkit._device._noise._channels import Channels, Noise, class_after, decay_channels, pauli_decay, placed
from flagkit._device._noise._idling import Gap, find_gaps
from flagkit._device._noise._models import NoiseLike, parse_model
from flagkit._device._noise._passes import Item, PassStart, roll_up
from flagkit._device._noise._schedule import Layer, schedule, takes_time

_LONGEST_LISTED = 8  # a longer gap gets one channel for all its steps


@respelled
def add_noise(
    circuit: CircuitLike, p: float | None = None, *, noise: NoiseLike = "uniform", replace_noise: bool = False
) -> stim.Circuit:
    """The circuit with noise after each gate application. Instructions tagged `[noiseless]` get none.

    Args:
        circuit: A stim.Circuit, or the path of a circuit file.
        p: The strength of the noise.
        noise: "uniform", "uniform-idle", "si1000", or rates by class of operation, as in
            `{"two_qubit": 1, "measure": 5}`. The rates are multiples of p, or probabilities when there is no p.
        replace_noise: Whether to remove the circuit's own noise first. Otherwise a circuit that has noise is refused.

    Example:
        >>> import flagkit, stim
        >>> print(flagkit.add_noise(stim.Circuit("CX 0 1 0 2"), 0.001, noise={"two_qubit": 1}))
        CX 0 1
        DEPOLARIZE2(0.001) 0 1
        CX 0 2
        DEPOLARIZE2(0.001) 0 2
    """
    rates = Noise.of(parse_model(noise).at(p))
    return to_circuit(with_noise(load_program(circuit), rates, replace=replace_noise).body)


def with_noise(
    program: Program,
    noise: Noise,
    *,
    replace: bool = False,
    first_clock: bool = False,
    classes: dict[Op, str] | None = None,
) -> Program:
    """The program with this noise in place of any other. Each channel has the line of the gate that it stands by.

    Args:
        first_clock: As for `schedule`.
        classes: Gets the class of each noisy operation.
    """
    if program.has_noise and not replace:
        line = next(op.line for op in program.ops() if op.is_noisy)
        raise InputError(
            f"{program.place(line)}: the circuit has noise of its own. Leave out p (--p) and the noise model to keep "
            "that noise, or ask to replace it with replace_noise=True (--replace-noise)."
        )
    writer = _NoiseWriter(noise, first_clock, {} if classes is None else classes)
    return writer.write(Program(without_noise(program.body), program.name))


def with_idling(program: Program, noise: Noise) -> Program:
    """Adds the noise of idle qubits to a program whose gates have theirs."""
    if not noise.has_idling:
        return program
    return _NoiseWriter(Noise(idling=noise.idling, by_qubit=noise.by_qubit), False, {}).write(program)


class _NoiseWriter:
    def __init__(self, noise: Noise, first_clock: bool, classes: dict[Op, str]) -> None:
        self.noise = noise
        self.first_clock = first_clock
        self.classes = classes
        self.used: set[int] = set()

    def write(self, program: Program) -> Program:
        idles = self.noise.has_idling
        layers = list(schedule(program, fenced=not idles, first_clock=self.first_clock))
        if idles and sum(bool(layer.depth) for layer in layers) * len(program.qubits) > 2 * MAX_OPERATIONS:
            raise InputError(
                f"{program.name or 'the circuit'} has {len(program.qubits):,} qubits that idle through "
                f"{len(layers):,} layers, and their noise would pass the limit of {MAX_OPERATIONS:,} operations. "
                "Write its rounds as a REPEAT block, remove its TICKs, or choose a model without idle noise."
            )
        gaps = find_gaps(layers, first_clock=self.first_clock) if idles else ([] for _ in layers)
        items = (item for layer, idle in zip(layers, gaps, strict=True) for item in self._layer(layer, idle))
        return Program(roll_up(items), program.name)

    def _layer(self, layer: Layer, gaps: Iterable[Gap]) -> Iterator[Item]:
        """Equal gates on separate qubits stay together, with their noise behind them: Stim samples that faster."""
        gaps_at = defaultdict(list)
        for gap in gaps:
            gaps_at[gap.position].append(gap)
        batch: list[Op] = []
        busy: set[int] = set()
        line = 0
        for position, item in enumerate(layer.items):
            is_own_line = isinstance(item, Op) and (item.is_gate or not line)
            line = item.line if isinstance(item, Op) and is_own_line else line
            idle = self._idle(gaps_at[position], line)
            joins = isinstance(item, Op) and batch and item.name == batch[0].name and busy.isdisjoint(item.qubits)
            if idle or not joins:
                yield from self._batch(batch)
                batch = []
                busy = set()
            yield from idle
            if isinstance(item, Op):
                batch.append(item)
                busy.update(item.qubits)
                continue
            if isinstance(item, PassStart):
                # A first use happens once, so its noise goes before the loop.
                yield from self._first_uses(Program(item.loop.body).ops())
            yield item
        yield from self._batch(batch)
        yield from self._idle(gaps_at[len(layer.items)], line)

    def _batch(self, ops: Sequence[Op]) -> Iterator[Op]:
        yield from self._first_uses(ops)
        for op in ops:
            yield from self._of_class("measure", self.noise.before(op))
        for op in ops:
            yield from self._of_class("measure", [self.noise.gate(op)])
        for op in ops:
            yield from self._of_class(class_after(op), self.noise.after(op))

    def _first_uses(self, ops: Iterable[Op]) -> Iterator[Op]:
        for op in ops:
            fresh = [place for place, q in enumerate(op.qubits) if q not in self.used] if op.is_gate else []
            self.used.update(op.qubits[place] for place in fresh)
            if fresh and takes_time(op) and op.kind is not Kind.RESET:
                channels = [channel._replace(places=(k,)) for k in fresh for channel in self.noise.first_use]
                yield from self._of_class("first_use", placed(channels, op))

    def _idle(self, gaps: Sequence[Gap], line: int) -> list[Op]:
        idle: list[Op] = []
        wait: list[Op] = []
        for gap in gaps:
            idling = self.noise.idling_of(gap.qubit)
            idle += [channel.on([gap.qubit], line) for channel in self._repeated(idling.idle, gap.steps)]
            wait += [channel.on([gap.qubit], line) for channel in self._repeated(idling.wait, gap.waits)]
        return [*self._of_class("idle", idle), *self._of_class("wait", wait)]

    def _repeated(self, channels: Channels, times: int) -> Channels:
        if times <= _LONGEST_LISTED or self.first_clock:
            return channels * times
        return decay_channels([times * decay for decay in pauli_decay(channels)])

    def _of_class(self, name: str, ops: list[Op]) -> list[Op]:
        self.classes.update((op, name) for op in ops if op.is_noisy)
        return ops
