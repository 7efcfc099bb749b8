"""OpenQASM 2, parsed by qiskit. Qiskit forgets lines, so a marker gate that names the line precedes each statement."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from flagkit._base._errors import InputError, missing_extra
from flagkit._base._limits import MAX_QUBIT_INDEX
from flagkit._circuit._files._qasm._syntax import MAX_QASM_OPERATIONS, too_long, without_comments
from flagkit._circuit._files._qasm._translator import Translator
from flagkit._circuit._files._qasm._writer import STIM_COMMENT, lowered
from flagkit._circuit._files._reading import excerpt
from flagkit._circuit._timeline import Program, parse_line, parse_program

_MAX_EXPRESSION = 4000  # qiskit's parser overflows the stack on a long enough sum
_MARKER = "flagkit_line_"
_PRELUDE = f"qreg {_MARKER}q[1]; opaque {_MARKER}(n) a; "
# Stim's export calls this gate for a product with a Y, but forgets to define it.
_HYZ = "gate hyz a { U(pi/2, pi/2, pi/2) a; } "
_STATEMENT = re.compile(r"[^\s;{}][^;{}]*+(?:;|\{[^{}]*+\}?)?|\S")
_NO_ANGLES = re.compile(r"^((?:if\s*\([^)]*\)\s*)?(?!measure\b|reset\b)\w+)(?=\s+\w)")
_KEYWORDS = ("include", "barrier")
_DECLARATIONS = ("gate", "opaque", "qreg", "creg")
_BARRIER_BITS_PER_OPERATION = 64  # a barrier's bits cost qiskit far less than a gate's
_REGISTER = re.compile(r"([qc])reg\s+(\w+)\s*\[\s*(\d+)\s*\]")


def parse_qasm2(text: str, name: str, *, folder: Path) -> Program:
    """The program of an OpenQASM 2 text. Registers are laid end to end, in the order of their declarations."""
    place = Program((), name).place
    if text.count("\n") > 4 * MAX_QASM_OPERATIONS or text.count(";") > MAX_QASM_OPERATIONS:
        raise too_long(name)
    circuit = _load(text, name, folder)
    items: dict[int, list[Any]] = defaultdict(list)
    number = 1
    for item in circuit.data:
        if item.name == _MARKER:
            number = int(item.params[0])
        else:
            items[number].append(item)
    translator = Translator(circuit)
    lines: list[tuple[int, str]] = []
    for number, source in enumerate(without_comments(text, keep="//").split("\n"), 1):
        basic = [s for item in items.get(number, ()) for s in translator.instruction(item, place(number), 1)]
        comment = "//" + source.partition("//")[2]
        if comment.startswith(STIM_COMMENT):
            basic = [_restore(comment.removeprefix(STIM_COMMENT), basic, translator, place(number))]
        lines += [(number, line) for line in basic]
    return parse_program(lines, name)


def _restore(note: str, basic: list[str], translator: Translator, place: str) -> str:
    """The Stim instruction in a comment that flagkit wrote, provided that the statements still agree with it."""
    ops = parse_line(note, place)
    if [line for op in ops for line in lowered(op)] != basic:
        raise InputError(
            f"{place}: the statements on this line no longer do what its comment {excerpt(STIM_COMMENT + note)} says. "
            "Delete the comment to keep the statements, or edit a .stim file and convert it again."
        )
    # A herald has no statement, but a later condition may test its bit.
    for _ in (op for op in ops if op.records and not lowered(op)):
        translator.record(translator.records)
    # The writer stores record i in bit i. A measurement that was added or removed would shift every look-back.
    if not translator.in_order and any(op.lookbacks for op in ops):
        raise InputError(
            f"{place}: measurements were added, removed or reordered since flagkit wrote the comment "
            f"{excerpt(STIM_COMMENT + note)}. Delete these comments, or edit a .stim file and convert it again."
        )
    return note


def _load(text: str, name: str, folder: Path) -> Any:
    try:
        from qiskit import qasm2
        from qiskit.exceptions import QiskitError
    except ImportError:
        raise missing_extra(f"reading the OpenQASM in {name}", "qasm") from None
    code = without_comments(text)
    # Most tools take swap, sx and others for granted, but a file's own definition of such a name must win.
    own = set(re.findall(r"\b(?:gate|opaque)\s+(\w+)", code)) | {m.group(2) for m in _REGISTER.finditer(code)}
    marked = _PRELUDE + ("" if "hyz" in own else _HYZ) + "".join(_marked(code, name))
    extra = [g for g in qasm2.LEGACY_CUSTOM_INSTRUCTIONS if g.builtin and g.name not in own]
    try:
        return qasm2.loads(
            marked, include_path=(folder,), custom_instructions=extra, custom_classical=qasm2.LEGACY_CUSTOM_CLASSICAL
        )
    except (QiskitError, RecursionError, ArithmeticError, ValueError, TypeError) as error:
        message = " ".join(str(getattr(error, "message", error)).split())
        where = name
        if match := re.match(r"<input>:(\d+),\d+: (.*)", message):
            where = Program((), name).place(int(match.group(1)))
            message = match.group(2)
        raise InputError(f"{where}: this is not valid OpenQASM 2: {message[:200].rstrip('.')}. Correct it.") from None


def _marked(code: str, name: str) -> Iterator[str]:
    """The text with markers, on the same lines as before. Refuses sizes that qiskit would try to allocate."""
    place = Program((), name).place
    sizes = _Sizes()
    number = 1
    end = 0
    for match in _STATEMENT.finditer(code):
        gap = code[end : match.start()]
        number += gap.count("\n")
        yield gap
        statement = match.group()
        word = re.split(r"\W", statement, maxsplit=1)[0]
        _vet_statement(statement, word, place(number))
        sizes.add(statement, word, place(number))
        if word.upper() == "OPENQASM":
            yield "\n" * statement.count("\n")
        elif word in _DECLARATIONS:
            yield statement
        else:
            yield f"{_MARKER}({number}) {_MARKER}q; "
            # Qiskit counts a gate's angles only when it has brackets, and otherwise fails without a line.
            yield statement if word in _KEYWORDS else _NO_ANGLES.sub(r"\1()", statement)
        number += statement.count("\n")
        end = match.end()


def _vet_statement(statement: str, word: str, place: str) -> None:
    # Qiskit's parser aborts on integers that overflow a machine word.
    if re.search(r"(\[|==)\s*0*[1-9]\d{17}", statement) and word != "if":
        raise InputError(f"{place}: the index in {excerpt(statement)} is far too large. Correct it.")
    if any(piece.rfind(")") - piece.find("(") > _MAX_EXPRESSION for piece in statement.split(";")):
        raise InputError(f"{place}: an angle takes more than {_MAX_EXPRESSION:,} characters. Simplify it.")
    if word.upper() == "OPENQASM" and not re.fullmatch(r"\w+\s+2(\.0)?\s*;", statement):
        raise InputError(
            f"{place}: flagkit reads OpenQASM 2 and 3, and this file has {excerpt(statement)}. "
            "Start it with 'OPENQASM 2.0;' or 'OPENQASM 3.0;'."
        )


class _Sizes:
    """Counts bits and operations, statement by statement, against their limits."""

    def __init__(self) -> None:
        self._registers: dict[str, int] = {}
        self._bits = {"q": 0, "c": 0}
        self._operations = 0

    def add(self, statement: str, word: str, place: str) -> None:
        self._operations += 1
        if register := _REGISTER.match(statement):
            kind, name, size = register.groups()
            self._registers[name] = int(size)
            self._bits[kind] += int(size)
            limit = MAX_QUBIT_INDEX + 1 if kind == "q" else MAX_QASM_OPERATIONS
            if self._bits[kind] > limit:
                raise InputError(f"{place}: the registers pass the limit of {limit:,} bits. Shrink them.")
        elif word not in _DECLARATIONS:
            # A statement on whole registers runs once for each bit.
            unindexed = re.findall(r"\b(\w++)(?!\s*\[)", statement)
            width = max((self._registers.get(name, 1) for name in unindexed), default=1)
            self._operations += width // _BARRIER_BITS_PER_OPERATION if word == "barrier" else width - 1
        if self._operations > MAX_QASM_OPERATIONS:
            raise too_long(place)
