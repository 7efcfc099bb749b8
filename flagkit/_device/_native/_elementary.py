"""Writes every operation on several qubits as CZ and CZSWAP gates, so that it is plain which couplers it needs."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Iterator, Sequence

import stim

from flagkit._circuit._timeline import Kind, Loop, Op, Program, as_program, op_text, relabel, without_noise
from flagkit._device._native._recipes import on_qubits

# Stim would make these of two or three CX gates, and a device with iSWAP needs fewer.
_WITH_A_SWAP = {
    "CZSWAP": "CZSWAP 0 1",
    "ISWAP": "CZSWAP 0 1\nS 0 1",
    "ISWAP_DAG": "CZSWAP 0 1\nS_DAG 0 1",
    "CXSWAP": "H 1\nCZSWAP 0 1\nH 0",
    "SWAPCX": "H 0\nCZSWAP 0 1\nH 1",
    "SWAP": "CZSWAP 0 1\nCZ 0 1",
}


def elementary(program: Program) -> Program:
    """The same circuit without its noise. Exempt operations and those on one qubit stay, and so do lines and tags."""
    return Program(tuple(_elementary(without_noise(program.body))), program.name)


def _elementary(body: Sequence[Op | Loop]) -> Iterator[Op | Loop]:
    for item in body:
        if isinstance(item, Loop):
            yield dataclasses.replace(item, body=tuple(_elementary(item.body)))
        elif _is_elementary(item):
            yield item
        else:
            (local,) = relabel([item], {q: place for place, q in enumerate(item.qubits)})
            assert isinstance(local, Op)
            parts = _parts(_WITH_A_SWAP.get(item.name) or op_text(dataclasses.replace(local, tag="")))
            yield from (on_qubits(part, item.qubits, item) for part in parts)


def _is_elementary(op: Op) -> bool:
    if not op.is_gate or op.exempt or op.kind is Kind.CONTROL or op.name == "CZ":
        return True
    return bool(stim.gate_data(op.name).is_single_qubit_gate)


@functools.lru_cache(maxsize=2**10)
def _parts(text: str) -> tuple[Op, ...]:
    circuit = stim.Circuit(text)
    parts: list[Op] = []
    for op in as_program(circuit if "CZSWAP" in text else circuit.decomposed()).ops():
        if op.name == "CX":
            turn = Op.of("H", op.qubits[1:])
            parts += [turn, Op.of("CZ", op.qubits), turn]
        else:
            parts.append(op)
    return tuple(parts)
