"""Lowers a circuit to a device's own gates, and packs those into layers."""

from __future__ import annotations

import dataclasses
import itertools
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from flagkit._base._errors import InputError
from flagkit._circuit._timeline import Kind, Loop, Op, Program, op_text
from flagkit._device._hardware import Device
from flagkit._device._native._elementary import elementary
from flagkit._device._native._frames import Frames
from flagkit._device._native._recipes import native_gate, native_ops, on_qubits
from flagkit._device._noise import Timing, figures_of, in_layers, is_slow, pack

_TICK = Op.of("TICK")
_QUICK = 0.1  # a duration that keeps a gate out of the layers of those that last 1


def lower(program: Program, device: Device, *, late: bool = False) -> Program:
    """The same circuit, signs included, in native gates and few layers. Each gate must have its coupler.

    Its noise and its own layers go. No gate passes an exempt operation, a tagged TICK, a step of waiting or the edge
    of a loop. Results keep their order.

    Args:
        late: Whether gates run as late as they can, which suits a state: a qubit in |0> does not decay.
    """
    plain = elementary(program)
    for op in plain.ops():
        if op.is_gate and not op.exempt and len(op.qubits) == 2 and device.coupler(*op.qubits) is None:
            raise InputError(f"{program.place(op.line)}: {op_text(op)} has no coupler on {device.name}. Bridge it.")
    frames = Frames(device)
    body = [*frames.translate(tuple(_without_layers(plain.body))), *frames.finish()]
    layered = _layered(body, device, late)
    while layered and layered[-1] is _TICK:
        layered.pop()
    return Program(tuple(layered), program.name)


def _without_layers(body: Sequence[Op | Loop]) -> Iterator[Op | Loop]:
    """Keeps the TICKs that are tagged, and those that end a step of waiting."""
    is_waiting = False
    for item in body:
        if isinstance(item, Loop):
            yield dataclasses.replace(item, body=tuple(_without_layers(item.body)))
        elif item.name != "TICK" or item.tag or is_waiting:
            yield item
        is_waiting = isinstance(item, Op) and (item.name == "TICK" or (is_waiting and not item.is_gate))


def _is_fence(item: Op | Loop) -> bool:
    if isinstance(item, Loop) or item.name == "TICK" or item.kind is Kind.PAD:
        return True
    return item.exempt if item.is_gate else item.name == "OBSERVABLE_INCLUDE" and bool(item.qubits)


def _layered(body: Sequence[Op | Loop], device: Device, late: bool) -> list[Op | Loop]:
    """Each layer ends in a TICK."""
    written: list[Op | Loop] = []
    for is_fence, group in itertools.groupby(body, _is_fence):
        if not is_fence:
            written += _section([op for op in group if isinstance(op, Op)], device, late)
            continue
        for item in group:
            if isinstance(item, Loop):
                written.append(dataclasses.replace(item, body=tuple(_layered(item.body, device, late))))
            elif item.name == "TICK" and item.tag and written and written[-1] is _TICK:
                written[-1] = item
            else:
                written.append(item)
    return written


def _section(ops: list[Op], device: Device, late: bool) -> list[Op]:
    if not any(op.is_gate for op in ops):
        return ops
    packings = (pack(ops, timing, late=late) for timing in _timings(device))
    layers = min(packings, key=lambda packing: _length(packing, device))
    native, *echo = native_ops(native_gate(device))
    written = []
    for op in in_layers(ops, layers):
        written.append(op)
        written += [on_qubits(part, op.qubits, op) for part in echo if op.name == native.name]
    return [*written, _TICK]


def _timings(device: Device) -> Iterator[Timing]:
    """Pulses may share layers with two-qubit gates. Where they are much quicker, layers of their own can pay."""
    timing = Timing(most_parallel=device.most_parallel, slow_apart=True, keeps_results=True)
    yield timing
    if device.calibration:
        yield dataclasses.replace(timing, duration=lambda op: _QUICK if _is_pulse_or_phase(op) else 1.0)


def _is_pulse_or_phase(op: Op) -> bool:
    return len(op.qubits) == 1 and not is_slow(op)


def _length(layers: Mapping[Op, int], device: Device) -> float:
    """In seconds, or without a calibration in layers."""
    lengths: dict[int, float] = defaultdict(float)
    for op, layer in layers.items():
        lengths[layer] = max(lengths[layer], figures_of(op, device).seconds if device.calibration else 1.0)
    return sum(lengths.values())
