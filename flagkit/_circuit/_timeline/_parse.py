"""From Stim's text or a stim.Circuit to a Program. Stim parses each instruction; this keeps the lines apart."""

from __future__ import annotations

import dataclasses
import re
from collections.abc import Callable, Iterable, Iterator

import stim

from flagkit._base._errors import InputError
from flagkit._base._limits import MAX_NESTING, MAX_OPERATIONS, MAX_QUBIT_INDEX, MAX_QUBITS
from flagkit._base._pauli import (
    BITS_OF_LETTER,
)
from flagkit._base._stopping import in_time
from flagkit._circuit._timeline._ops import Kind, Loop, Op, Program, exempts
from flagkit._circuit._timeline._plain import plain_ops
from flagkit._circuit._timeline._text import circuit_text, op_text

_HEAD = re.compile(r"[A-Za-z0-9_]*(\[[^\]]*\])?")
_HEAD_AND_ARGS = re.compile(r"(\w*)(\[[^\]]*\])?(\([^)]*\))?")
_BRACKET = re.compile(r"(?:\}|(?P<head>REPEAT(\[[^\]]*\])?[^{#]*\{))\s*", re.IGNORECASE)
_CLASSICAL = re.compile(r"\b(rec|sweep)\[", re.IGNORECASE)
_CONTENT = re.compile(r"(?:\s++|#[^\n]*+)*+([^\n]*)")
_LINES_AT_ONCE = 4  # between two looks at the deadline
_SHORT_TEXT = 2**20  # characters, up to which a list of all the lines takes little memory
_MAX_TARGETS = 2 * MAX_OPERATIONS
_WIDTHS = {
    alias: 2 if gate.is_two_qubit_gate else 1
    for gate in stim.gate_data().values()
    if gate.is_single_qubit_gate or gate.is_two_qubit_gate
    for alias in gate.aliases
}
NON_CLIFFORD = {"T", "T_DAG", "TDG", "CCX", "CCZ", "TOFFOLI", "CH", "CS", "CSWAP", "R_X", "R_Y", "R_Z", "U3"}
# Other simulators hide their non-Clifford gates in the tags of these Cliffords, and Stim ignores tags.
_DISGUISE = re.compile(r"\s*(T|T_DAG|TDG|CCX|CCZ|CS|(R_?(X|Y|Z|XX|YY|ZZ|PAULI)|U3?)\s*\(.*\))\s*($|:)", re.IGNORECASE)


def as_program(circuit: stim.Circuit | Program) -> Program:
    """The circuit as a Program. The lines of a stim.Circuit are those of `str(circuit)`."""
    if isinstance(circuit, Program):
        return circuit
    if not isinstance(circuit, stim.Circuit):
        raise InputError(
            f"expected a stim.Circuit, but got {type(circuit).__name__}. "
            "Build one with stim.Circuit(text) or flagkit.read_circuit(path)."
        )
    try:
        return parse_program(circuit_text(circuit))
    except RecursionError:
        raise InputError(f"REPEAT blocks nest deeper than the limit of {MAX_NESTING}. Merge some.") from None


def parse_program(text: str | Iterable[tuple[int, str]], name: str = "") -> Program:
    """Parses Stim's text, or numbered lines of it, and refuses what is malformed, not Clifford or past the limits."""
    place = Program((), name).place
    if isinstance(text, str):
        _vet_size(text, place)
    open_loops: list[tuple[stim.CircuitRepeatBlock, int, list[Op | Loop]]] = []
    body: list[Op | Loop] = []
    # Circuits repeat their lines, and operations that share their targets take a third of the memory.
    known: dict[str, list[Op]] = {}
    count = 0
    for number, line in in_time(_lines(text) if isinstance(text, str) else text, _LINES_AT_ONCE):
        line = line.strip()
        at = 0
        has_brackets = "{" in line or "}" in line
        while has_brackets and (bracket := _BRACKET.match(line, at)):
            at = bracket.end()
            if bracket.group("head"):
                if len(open_loops) == MAX_NESTING:
                    raise InputError(
                        f"{place(number)}: REPEAT blocks nest deeper than the limit of {MAX_NESTING}. Merge some."
                    )
                head = _read(bracket.group("head") + "\n}", place(number))[0]
                assert isinstance(head, stim.CircuitRepeatBlock)
                open_loops.append((head, number, body))
                body = []
            elif open_loops:
                block, start, outer = open_loops.pop()
                outer.append(Loop(block.repeat_count, tuple(body), block.tag, start))
                body = outer
            else:
                raise InputError(f"{place(number)}: this '}}' closes no REPEAT block. Remove it.")
        if (rest := line[at:]) and not rest.startswith("#"):
            if (ops := known.get(rest)) is None:
                ops = known[rest] = plain_ops(rest, number) or parse_line(rest, place(number), number)
            else:
                ops = [op.on_line(number) for op in ops]
            if open_loops and any(exempts(block.tag) for block, _, _ in open_loops):
                ops = [dataclasses.replace(op, exempt=True) for op in ops]
            body += ops
            if (count := count + len(ops)) > MAX_OPERATIONS:
                raise _too_long(place(number))
    if open_loops:
        raise InputError(f"{place(open_loops[-1][1])}: this REPEAT block is never closed. Add a '}}'.")
    program = Program(tuple(body), name)
    if isinstance(text, str) and len(text) <= _SHORT_TEXT:
        object.__setattr__(program, "source", text)
    _vet_lookbacks(program, program.body, 0)
    if len(program.qubits) > MAX_QUBITS:
        raise InputError(
            f"{name or 'the circuit'} uses {len(program.qubits):,} qubits, past the limit of {MAX_QUBITS:,}. "
            "Treat its parts separately."
        )
    return program


def _lines(text: str) -> Iterable[tuple[int, str]]:
    return enumerate(text.split("\n"), 1) if len(text) <= _SHORT_TEXT else _full_lines(text)


def _full_lines(text: str) -> Iterator[tuple[int, str]]:
    """The numbered lines that are neither blank nor comments, one at a time."""
    number = 1
    end = 0
    for match in _CONTENT.finditer(text):
        number += text.count("\n", end, match.start(1))
        end = match.end()
        if match.group(1):
            yield number, match.group(1)


def _vet_size(text: str, place: Callable[[int], str]) -> None:
    """Refuses a huge text unparsed, since its operations take a hundred times more time and memory than counting."""
    if len(text) <= 2 * MAX_OPERATIONS:
        return
    operations = targets = 0
    for number, line in _full_lines(text):
        head = _HEAD_AND_ARGS.match(line)
        assert head is not None
        rest = line[head.end() :].partition("#")[0]
        words = len(rest.replace("*", " ").split(maxsplit=_MAX_TARGETS))
        width = _WIDTHS.get(head.group(1).upper())
        operations += words // width if width else max(1, rest.count("{"))
        targets += words
        if operations > MAX_OPERATIONS or targets > _MAX_TARGETS:
            raise _too_long(place(number))


def parse_line(text: str, place: str, number: int = 0) -> list[Op]:
    """The operations of one instruction."""
    _vet_size(text, lambda _: place)
    instruction = _read(text.strip(), place)[0]
    if isinstance(instruction, stim.CircuitRepeatBlock):
        raise InputError(f"{place}: a REPEAT block cannot stand here. Write its passes out.")
    ops = list(_split(instruction, number))
    for op in ops:
        _vet(op, place)
    return ops


def _too_long(place: str) -> InputError:
    return InputError(
        f"{place}: the circuit passes the limit of {MAX_OPERATIONS:,} operations or {_MAX_TARGETS:,} targets. "
        "Write its rounds as a REPEAT block."
    )


def _read(text: str, place: str) -> stim.Circuit:
    head = _HEAD.match(text)
    assert head is not None
    # Stim reads gate names in any case, but `rec` and `sweep` only in lower case.
    targets = _CLASSICAL.sub(lambda m: m.group().lower(), text[head.end() :])
    if "\ufffd" in head.group() + targets.partition("#")[0]:
        raise InputError(f"{place}: the line holds bytes that are not UTF-8. Retype it, or save the file as UTF-8.")
    try:
        # Stim reads past the end of a text that stops inside a tag, so the line always ends with a newline.
        circuit = stim.Circuit(head.group() + targets + "\n")
        if len(circuit) != 1:
            raise ValueError("expected one instruction")
        return circuit
    except (ValueError, IndexError, TypeError) as error:
        gate = head.group().split("[")[0].upper()
        if gate in NON_CLIFFORD:
            raise InputError(
                f"{place}: {gate} is not a Clifford gate, and flagkit handles Clifford circuits only. "
                "Remove it, or flag the Clifford parts on either side of it separately."
            ) from None
        cause = "it holds characters that are not Stim's" if isinstance(error, TypeError | UnicodeError) else str(error)
        shown = text.split("\n")[0]
        shown = shown if len(shown) <= 80 else shown[:77] + "..."
        raise InputError(
            f"{place}: Stim cannot read {shown!r}: {' '.join(cause.split())[:200].rstrip('.')}. Correct this line."
        ) from None


def _split(instruction: stim.CircuitInstruction, line: int) -> Iterator[Op]:
    name = instruction.name
    args = instruction.gate_args_copy()
    tag = instruction.tag
    if name in ("DETECTOR", "OBSERVABLE_INCLUDE", "TICK", "SHIFT_COORDS", "QUBIT_COORDS", "E", "ELSE_CORRELATED_ERROR"):
        groups = [[t for t in instruction.targets_copy() if not t.is_combiner]]
    else:
        groups = instruction.target_groups()
    return (Op.of(name, group, args, tag, line) for group in in_time(groups))


def is_disguised(op: Op) -> bool:
    """Whether its tag says that it stands for a gate that is not Clifford."""
    return bool(op.tag and op.kind is Kind.UNITARY and _DISGUISE.match(op.tag))


def _vet(op: Op, place: str) -> None:
    if op.tag and is_disguised(op):
        raise InputError(
            f"{place}: {op_text(op)} stands for a gate that is not Clifford, though Stim would run it as {op.name}. "
            f"Remove the gate, or its tag if {op.name} is what you mean."
        )
    if op.qubits and max(op.qubits) > MAX_QUBIT_INDEX:
        raise InputError(
            f"{place}: qubit {max(op.qubits):,} is past the limit of {MAX_QUBIT_INDEX:,}. Renumber the qubits."
        )
    if op.name == "OBSERVABLE_INCLUDE" and op.args[0] > MAX_QUBIT_INDEX:
        raise InputError(
            f"{place}: observable {op.args[0]:,.0f} is past the limit of {MAX_QUBIT_INDEX:,}. Renumber it."
        )
    if op.kind is Kind.CONTROL:
        quantum = {"CX": (1,), "CY": (1,), "CZ": (0, 1), "XCZ": (0,), "YCZ": (0,)}[op.name]
        if op.name != "CZ" and op.targets[quantum[0]].qubit_value is None:
            raise InputError(f"{place}: {op_text(op)} acts on a classical bit. Make the bit the control.")
    if op.name in ("MPP", "SPP", "SPP_DAG") and len(op.qubits) < len(op.targets):
        # Each factor that anticommutes with the product so far brings a phase of i.
        product = dict.fromkeys(op.qubits, 0)
        imaginary = False
        for t in op.targets:
            factor = BITS_OF_LETTER[t.pauli_type]
            imaginary ^= product[t.value] not in (0, factor)
            product[t.value] ^= factor
        if imaginary:
            raise InputError(f"{place}: the product in {op_text(op)[:80]} is not Hermitian. Name each qubit once.")


def _vet_lookbacks(program: Program, body: tuple[Op | Loop, ...], records: int) -> int:
    """Checks a loop's first pass, which has the fewest records behind it. Returns the records after `body`."""
    for item in body:
        if isinstance(item, Loop):
            records += (_vet_lookbacks(program, item.body, records) - records) * item.count
            continue
        if len(item.targets) > len(item.qubits):
            for offset in item.lookbacks:
                if not 0 < -offset <= records:
                    raise InputError(
                        f"{program.place(item.line)}: rec[-{-offset}] names no measurement, since {records} come "
                        "before it. Correct the offset."
                    )
        records += item.records
    return records
