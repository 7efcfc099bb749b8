"""OpenQASM 3 in the part of the language that qiskit loads: `if` on measured bits, and no classical arithmetic.

So the graph is unfolded into a tree with a branch for each history.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import stim

from flagkit._base._errors import InputError
from flagkit._base._stim import instructions_of
from flagkit._circuit._timeline import Kind, Op, op_text, unroll
from flagkit._protocols._model._extraction import Extraction
from flagkit._protocols._model._graph import END
from flagkit._protocols._model._scheme import Position, Scheme

MAX_LINES = 500_000
MAX_NESTING = 100

_GATES = {
    **{"I": "id", "X": "x", "Y": "y", "Z": "z", "H": "h", "S": "s", "S_DAG": "sdg", "SQRT_X": "sx"},
    **{"CX": "cx", "CY": "cy", "CZ": "cz", "SWAP": "swap"},
}
_TO_Z = {"X": ["h"], "Y": ["sdg", "h"], "Z": []}
_FROM_Z = {"X": ["h"], "Y": ["h", "s"], "Z": []}


class _QasmLine(NamedTuple):
    """A gate, a `reset` or a `measure`. `record` is the result that it writes, or on which a gate depends."""

    name: str
    qubits: tuple[int, ...]
    record: int | None = None

    @property
    def is_plain_gate(self) -> bool:
        return self.name != "reset" and self.record is None

    def text(self, offset: int) -> str:
        targets = ", ".join(f"q[{q}]" for q in self.qubits)
        if self.record is None:
            return f"{self.name} {targets};"
        bit = f"rec[{offset + self.record}]"
        return f"{bit} = measure {targets};" if self.name == "measure" else f"if ({bit}) {self.name} {targets};"


def qasm_text(scheme: Scheme) -> str:
    """`rec` gets the results in the order in which they are measured."""
    return _TreeWriter(scheme).write()


class _TreeWriter:
    def __init__(self, scheme: Scheme) -> None:
        self.scheme = scheme
        self.definitions: list[str] = []
        self.bodies = [list(self._folded(each, index)) for index, each in enumerate(scheme.extractions)]
        self.lines = 0

    def write(self) -> str:
        scheme = self.scheme
        records = int(scheme.longest([len(each.checks) for each in scheme.extractions]))
        if records > MAX_NESTING or (not scheme.space.is_state and 1 << scheme.space.size > MAX_LINES):
            raise self._too_large()
        qubits = max(scheme.space.n, *(max(each.program.qubits, default=0) + 1 for each in scheme.extractions))
        job = "The preparation of a state" if scheme.space.is_state else "One cycle of error correction"
        head = [
            "OPENQASM 3.0;",
            'include "stdgates.inc";',
            f"// {job}. The data are q[0] to q[{scheme.space.n - 1}].",
            *self.definitions,
            f"qubit[{qubits}] q;",
            f"bit[{max(records, 1)}] rec;",
        ]
        return "\n".join([*head, *self._from(Position(), 0)]) + "\n"

    def _folded(self, extraction: Extraction, index: int) -> Iterator[_QasmLine]:
        """A circuit's statements, with each run of gates as one gate of its own, since it is written many times."""
        runs = itertools.groupby(_statements(extraction, self.scheme.space.n), lambda each: each.is_plain_gate)
        parts = itertools.count()
        for is_gates, run in runs:
            statements = list(run)
            if not is_gates or len(statements) == 1:
                yield from statements
                continue
            name = f"circuit{index}" + (f"_{part}" if (part := next(parts)) else "")
            qubits = sorted({q for each in statements for q in each.qubits})
            body = " ".join(f"{each.name} {', '.join(f'q{q}' for q in each.qubits)};" for each in statements)
            self.definitions.append(f"gate {name} {', '.join(f'q{q}' for q in qubits)} {{ {body} }}")
            yield _QasmLine(name, tuple(qubits))

    def _from(self, position: Position, offset: int) -> list[str]:
        if position.node == END:
            pauli = self.scheme.space.pauli(self.scheme.correction(position))
            lines = [f"{'ixyz'[pauli[q]]} q[{q}];" for q in pauli.pauli_indices()]
        else:
            lines = [each.text(offset) for each in self.bodies[self.scheme.nodes[position.node].circuit]]
        self.lines += len(lines) + 2
        if self.lines > MAX_LINES:
            raise self._too_large()
        return lines if position.node == END else lines + self._branches(position, offset, 0, 0)

    def _branches(self, position: Position, offset: int, known: int, results: int) -> list[str]:
        """What follows, given the first `known` results of the position's circuit."""
        extraction = self.scheme.extraction(position.node)
        outcome = results ^ extraction.flips(position.estimate)
        branches = self.scheme.nodes[position.node].branches
        misses = (((each.outcome ^ outcome) & ~each.ignored) % (1 << known) for each in branches)
        if known == len(extraction.checks) or all(misses):
            return self._from(self.scheme.after(position, results), offset + len(extraction.checks))
        zero, one = (self._branches(position, offset, known + 1, results | bit << known) for bit in (0, 1))
        if zero == one:
            return zero
        otherwise = ["} else {", *_indented(zero)] if zero else []
        return [f"if (rec[{offset + known}]) {{", *_indented(one), *otherwise, "}"]

    def _too_large(self) -> InputError:
        return InputError(
            f"the OpenQASM for {self.scheme.space.code.name} would pass the limit of {MAX_LINES:,} lines or "
            f"{MAX_NESTING} nested branches. Qiskit loads no classical arithmetic, so every history needs a branch of "
            "its own. Save the protocol as JSON, and drive it by `next`."
        )


def _indented(lines: Sequence[str]) -> Iterator[str]:
    return (f" {line}" for line in lines)


def _statements(extraction: Extraction, n: int) -> list[_QasmLine]:
    steps = [step for step in unroll(extraction.program).steps if step.op.is_gate or step.op.records]
    last_use = {q: index for index, step in enumerate(steps) for q in step.op.qubits}
    found: list[_QasmLine] = []
    for index, step in enumerate(steps):
        op = step.op
        if op.name in ("MPAD", "MPP") or len(op.qubits) > (2 if op.kind is Kind.UNITARY else 1):
            raise InputError(
                f"{extraction.program.place(op.line)}: OpenQASM has no {op.name}, and gates in its place would have "
                "faults that the proof does not cover. Write the circuit with gates and ancillas."
            )
        if op.kind is Kind.UNITARY:
            new = _gates(op)
        elif op.kind is Kind.CONTROL:
            new = [_QasmLine(letter.lower(), (q,), read) for q, letter in op.pauli().items() for read in step.reads]
        else:
            new = _collapse(op, step.record, is_spent=op.qubits[0] >= n and last_use[op.qubits[0]] == index)
        for statement in new:
            _insert(found, statement)
    return found


def _insert(found: list[_QasmLine], new: _QasmLine) -> None:
    """Appends it, but moves it back past statements on other qubits if it then joins those of its own sort."""
    at = len(found)
    if new.record is None:
        while (
            at and found[at - 1].is_plain_gate != new.is_plain_gate and set(found[at - 1].qubits).isdisjoint(new.qubits)
        ):
            at -= 1
    found.insert(at if at and found[at - 1].is_plain_gate == new.is_plain_gate else len(found), new)


def _gates(op: Op) -> list[_QasmLine]:
    if op.name in _GATES:
        return [_QasmLine(_GATES[op.name], op.qubits)]
    return [
        _QasmLine(_GATES[part.name], tuple(target.value for target in group))
        for part in instructions_of(stim.Circuit(op_text(op)).decomposed())
        for group in part.target_groups()
    ]


def _collapse(op: Op, record: int, *, is_spent: bool) -> list[_QasmLine]:
    """A reset or a measurement of one qubit. An ancilla that is spent need not be turned back."""
    (basis,) = op.pauli().values()
    flip = ["x"] if op.targets[0].is_inverted_result_target else []
    before = [*_TO_Z[basis], *flip] if op.records else []
    after = [*(flip if op.kind is Kind.MEASURE else ["reset"]), *_FROM_Z[basis]]
    return [
        *(_QasmLine(name, op.qubits) for name in before),
        *([_QasmLine("measure", op.qubits, record)] if op.records else []),
        *(_QasmLine(name, op.qubits) for name in ([] if is_spent else after)),
    ]
