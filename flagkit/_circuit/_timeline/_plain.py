"""A quick reading of the commonest lines: a gate or channel on bare qubits, and a detector of records.

Stim still judges each different name with its tag and arguments. Whatever is unusual in a line is left to it too.
"""

from __future__ import annotations

import functools
import re

import stim

from flagkit._base._limits import MAX_QUBIT_INDEX
from flagkit._base._stim import instructions_of
from flagkit._circuit._timeline._ops import Kind, Op

_ON_QUBITS = re.compile(r"([A-Z0-9_]+(?:\([-+0-9.e, ]*\))?)((?: [0-9]{1,7}){1,10000})")
_ON_RECORDS = re.compile(r"(DETECTOR(?:\[[a-z]+\])?(?:\([-+0-9.e, ]*\))?)((?: rec\[-[1-9][0-9]{0,5}\]){1,10000})")
_qubit = functools.lru_cache(maxsize=2**14)(stim.GateTarget)


@functools.lru_cache(maxsize=2**14)
def _record(word: str) -> stim.GateTarget:
    return stim.target_rec(int(word[len("rec[") : -1]))


def plain_ops(text: str, line: int) -> list[Op] | None:
    """The operations of an instruction, or None if it is not that plain."""
    if match := _ON_QUBITS.fullmatch(text):
        return _on_qubits(match[1], list(map(int, match[2].split())), line)
    if (match := _ON_RECORDS.fullmatch(text)) and (sample := _sample(match[1], "rec[-1]")):
        targets = tuple(map(_record, match[2].split()))
        return [Op(sample.name, targets, sample.args, sample.tag, line, sample.kind, (), False, sample.exempt)]
    return None


def _on_qubits(head: str, qubits: list[int], line: int) -> list[Op] | None:
    sample = _sample(head, "0 1")
    if sample is None or max(qubits) > MAX_QUBIT_INDEX:
        return None
    name = sample.name
    args = sample.args
    kind = sample.kind
    records = sample.records
    if len(sample.qubits) == 1:
        return [Op(name, (_qubit(q),), args, "", line, kind, (q,), records) for q in qubits]
    pairs = zip(qubits[::2], qubits[1::2], strict=False)
    ops = [Op(name, (_qubit(a), _qubit(b)), args, "", line, kind, (a, b), records) for a, b in pairs if a != b]
    return ops if 2 * len(ops) == len(qubits) else None


@functools.lru_cache(maxsize=2**10)
def _sample(head: str, targets: str) -> Op | None:
    """The first operation that Stim reads in this line, if it is a detector or takes its qubits singly or in pairs."""
    try:
        (instruction,) = instructions_of(stim.Circuit(f"{head} {targets}\n"))
    except (ValueError, IndexError):
        return None
    group = instruction.target_groups()[0]
    op = Op.of(instruction.name, group, instruction.gate_args_copy(), instruction.tag)
    gate = stim.gate_data(op.name)
    is_on_qubits = (gate.is_single_qubit_gate or gate.is_two_qubit_gate) and op.kind not in (Kind.PAD, Kind.ANNOTATION)
    return op if is_on_qubits or op.name == "DETECTOR" else None
