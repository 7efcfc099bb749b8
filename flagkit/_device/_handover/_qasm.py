"""OpenQASM 3 for a machine."""

from __future__ import annotations

from flagkit._circuit._files import CircuitLike, load_program
from flagkit._circuit._timeline import unroll
from flagkit._device._handover._qiskit import REGISTER
from flagkit._device._handover._statements import Statement, statements_of
from flagkit._device._readers import DeviceLike, read_device

_ANGLES = {-1: "-pi/2", 0: "0", 1: "pi/2", 2: "pi"}
# The native gates that stdgates.inc lacks, up to a global phase. A machine knows them by name.
_DEFINITIONS = {
    "ecr": "gate ecr a, b { s a; sx b; cx a, b; x a; }",
    "rzz": "gate rzz(theta) a, b { cx a, b; rz(theta) b; cx a, b; }",
    "iswap": "gate iswap a, b { cz a, b; swap a, b; s a; s b; }",
    "r": "gate r(p0, p1) a { rz(-p1) a; rx(p0) a; rz(p1) a; }",  # qiskit binds these in alphabetical order
}


def to_qasm3(circuit: CircuitLike, *, device: DeviceLike) -> str:
    """OpenQASM 3 on a machine's physical qubits, in its own gates, with barriers and delays. `rec[i]` is record i.

    It holds no detectors, so keep the circuit for `detection_events`.

    Args:
        device: A machine that can run the circuit as it is written, in any form that `read_device` reads.

    Example:
        >>> import flagkit, stim
        >>> print(flagkit.to_qasm3(stim.Circuit("SQRT_X 4\\nCZ 4 5\\nM 5"), device=[(4, 5)]))
        OPENQASM 3.0;
        include "stdgates.inc";
        bit[1] rec;
        sx $4;
        barrier $4, $5;
        cz $4, $5;
        barrier $4, $5;
        rec[0] = measure $5;
        <BLANKLINE>
    """
    program = load_program(circuit)
    statements = list(statements_of(program, read_device(device)))
    names = {statement.name for statement in statements}
    lines = [
        "OPENQASM 3.0;",
        'include "stdgates.inc";',
        *(text for name, text in _DEFINITIONS.items() if name in names),
    ]
    if records := unroll(program).num_records:
        lines.append(f"bit[{records}] {REGISTER};")
    return "\n".join([*lines, *map(_line, statements), ""])


def _line(statement: Statement) -> str:
    name, qubits, turns, bit, length = statement
    head = "U" if name == "u" else name
    if bit is not None:
        head = f"{REGISTER}[{bit}] = measure"
    elif length:
        head += f"[{f'{length[0]:.7f}'.rstrip('0').rstrip('.')}{length[1]}]"
    elif turns:
        head += f"({', '.join(_ANGLES[turn] for turn in turns)})"
    return f"{head} {', '.join(f'${q}' for q in qubits)};"
