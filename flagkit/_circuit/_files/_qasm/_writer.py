"""From a circuit to OpenQASM 2, in the gates of the original qelib1.inc."""

from __future__ import annotations

import stim

from flagkit._base._errors import InputError
from flagkit._base._stim import instructions_of
from flagkit._circuit._timeline import Kind, Op, Program, Step, op_text, unroll

STIM_COMMENT = "// stim:"

_GATES = {
    **{"I": "id", "X": "x", "Y": "y", "Z": "z", "H": "h", "S": "s", "S_DAG": "sdg", "R": "reset"},
    **{"SQRT_X": "rx(pi/2)", "SQRT_X_DAG": "rx(-pi/2)", "SQRT_Y": "ry(pi/2)", "SQRT_Y_DAG": "ry(-pi/2)"},
    **{"CX": "cx", "CY": "cy", "CZ": "cz"},
}
_TO_Z = {"X": "H", "Y": "SQRT_X"}
_FROM_Z = {"X": "H", "Y": "SQRT_X_DAG"}


def lowered(op: Op) -> list[str]:
    """What the operation does without noise, in those of Stim's instructions that OpenQASM has too."""
    if op.kind is Kind.CONTROL:
        return [f"C{pauli} rec[{offset}] {q}" for offset in op.lookbacks for q, pauli in op.pauli().items()]
    if not op.is_gate:
        return ["TICK"] if op.name == "TICK" else []
    if op.name in _GATES:
        return [" ".join([op.name, *map(str, op.qubits)])]
    if op.kind is Kind.UNITARY:
        parts = instructions_of(stim.Circuit(op_text(op)).decomposed())
        return [" ".join([i.name, *(str(t.value) for t in group)]) for i in parts for group in i.target_groups()]
    pauli = op.pauli()
    if not pauli:
        return []
    root, *others = pauli
    gather = [f"CX {q} {root}" for q in others]
    before = [f"{_TO_Z[p]} {q}" for q, p in pauli.items() if p != "Z"] + gather
    after = gather + [f"{_FROM_Z[p]} {q}" for q, p in pauli.items() if p != "Z"]
    if op.kind is Kind.RESET:
        return [f"R {root}", *after]
    flip = [f"X {root}"] if _is_inverted(op) else []
    return [*before, *flip, f"M {root}", *([f"R {root}"] if op.kind is Kind.MEASURE_RESET else flip), *after]


def _is_inverted(op: Op) -> bool:
    """Whether a result is minus its unsigned Pauli, or is a constant 1."""
    if op.kind is Kind.PAD:
        return bool(op.targets[0].value)
    product = stim.PauliString(0)
    for t in op.targets:
        product *= stim.PauliString("I" * op.qubits.index(t.value) + t.pauli_type)
        if t.is_inverted_result_target:
            product *= -1
    return bool(product.sign == -1)


def qasm_text(program: Program) -> str:
    """One line for each operation. Where the statements do not say all of it, a comment holds the Stim original."""
    timeline = unroll(program)
    for op in program.ops():
        if op.records and not lowered(op) and _is_inverted(op):
            raise InputError(
                f"{program.place(op.line)}: {op_text(op)} records a constant 1, and OpenQASM 2 cannot set a bit. "
                "Write a .stim file, or measure a qubit in state 1 instead."
            )
    # `if` tests a whole register, so feedback needs a register for each bit.
    apart = any(op.kind is Kind.CONTROL and op.lookbacks for op in program.ops())
    lines = ["OPENQASM 2.0;", 'include "qelib1.inc";', f"qreg q[{max(program.qubits, default=0) + 1}];"]
    if apart:
        lines += [f"creg rec{index}[1];" for index in range(timeline.num_records)]
    elif timeline.num_records:
        lines.append(f"creg rec[{timeline.num_records}];")
    parts = {op: (lowered(op), op_text(op)) for op in program.ops()}
    unmeasured: set[int] = set()  # the records, such as heralds, that only a comment makes
    for step in timeline.steps:
        basic, original = parts[step.op]
        words = [_statement(line, step, apart) for line in basic]
        if step.op.records and not basic:
            unmeasured.add(step.record)
        says_it_all = basic == [original] and unmeasured.isdisjoint(step.reads)
        lines.append(" ".join(words if says_it_all else [*words, STIM_COMMENT, original]))
    return "\n".join(lines) + "\n"


def _statement(line: str, step: Step, apart: bool) -> str:
    name, *targets = line.split()
    if name == "TICK":
        return "barrier q;"
    if name == "M":
        return f"measure q[{targets[0]}] -> " + (f"rec{step.record}[0];" if apart else f"rec[{step.record}];")
    if targets[0].startswith("rec"):
        return f"if(rec{step.reads[0]}==1) {name[1].lower()} q[{targets[1]}];"
    return f"{_GATES[name]} {','.join(f'q[{q}]' for q in targets)};"
