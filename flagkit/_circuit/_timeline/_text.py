"""From operations back to Stim. Parsing text is far quicker than Circuit.append, so everything goes through text."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Iterable, Iterator

import stim

from flagkit._base._stim import items_of
from flagkit._circuit._timeline._ops import Kind, Loop, Op, Program, exempts

_ON_BARE_QUBITS = (Kind.UNITARY, Kind.RESET)  # their targets are quicker to write from `qubits`
_ON_PRODUCTS = ("MPP", "SPP", "SPP_DAG")
_ESCAPES = str.maketrans({"\\": "\\B", "]": "\\C", "\n": "\\n", "\r": "\\r"})


@functools.lru_cache(maxsize=2**10)
def _head(name: str, tag: str, args: tuple[float, ...] = ()) -> str:
    numbers = ", ".join(repr(float(a)).removesuffix(".0") for a in args)
    return name + (f"[{tag.translate(_ESCAPES)}]" if tag else "") + (f"({numbers})" if args else "")


@functools.lru_cache(maxsize=2**14)
def _target(t: stim.GateTarget) -> str:
    if t.is_measurement_record_target:
        return f"rec[{t.value}]"
    if t.is_sweep_bit_target:
        return f"sweep[{t.value}]"
    return ("!" if t.is_inverted_result_target else "") + (t.pauli_type if t.pauli_type != "I" else "") + str(t.value)


def op_text(op: Op) -> str:
    """The operation as a line of Stim, with its numbers in full. It stays exempt without its REPEAT block."""
    return _line(op.outside_loops())


def _line(op: Op) -> str:
    if op.kind in _ON_BARE_QUBITS and len(op.targets) == len(op.qubits) and op.name not in _ON_PRODUCTS:
        return f"{_head(op.name, op.tag, op.args)} {' '.join(map(str, op.qubits))}".rstrip()
    separator = "*" if op.name in _ON_PRODUCTS else " "
    return f"{_head(op.name, op.tag, op.args)} {separator.join(map(_target, op.targets))}".rstrip()


def to_circuit(body: Iterable[Op | Loop]) -> stim.Circuit:
    """Operations and loops as a stim.Circuit, in which Stim fuses adjacent equal gates."""

    def lines(items: Iterable[Op | Loop], exempt: bool) -> Iterator[str]:
        for item in items:
            if isinstance(item, Loop):
                yield f"{_head('REPEAT', item.tag)} {item.count} {{"
                yield from lines(item.body, exempt or exempts(item.tag))
                yield "}"
            else:
                yield op_text(item) if item.exempt and not exempt else _line(item)

    return stim.Circuit("\n".join(lines(body, False)))


def whole_circuit(program: Program) -> stim.Circuit:
    """The same as `to_circuit(program.body)`, but from the program's own text where Stim can read that."""
    if program.source:
        with contextlib.suppress(ValueError, IndexError, TypeError):
            return stim.Circuit(program.source + "\n")
    return to_circuit(program.body)


def circuit_text(circuit: stim.Circuit) -> str:
    """Line for line `str(circuit)`, but that rounds probabilities and coordinates to six digits and this does not."""

    def lines(block: stim.Circuit, indent: str) -> Iterator[str]:
        for item in items_of(block):
            if isinstance(item, stim.CircuitRepeatBlock):
                yield f"{indent}{_head('REPEAT', item.tag)} {item.repeat_count} {{\n"
                yield from lines(item.body_copy(), indent + "    ") if len(item.body_copy()) else "\n"
                yield f"{indent}}}\n"
            elif args := item.gate_args_copy():
                text = str(item)
                yield f"{indent}{_head(item.name, item.tag, tuple(args))}{text[text.rindex(')') + 1 :]}\n"
            else:
                yield f"{indent}{item}\n"

    with contextlib.suppress(ValueError):
        if len(circuit) and stim.Circuit(plain := f"{circuit}\n") == circuit:  # nothing was rounded
            return plain
    return "".join(lines(circuit, ""))
