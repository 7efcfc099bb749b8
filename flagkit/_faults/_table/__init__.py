"""What can go wrong in a circuit, and what each fault does: the one fault table that proofs and designs share."""

from flagkit._faults._table._channels import channel, row_sums
from flagkit._faults._table._coarse import coarsen
from flagkit._faults._table._code._edges import CodeEdges, find_edges
from flagkit._faults._table._code._ends import End
from flagkit._faults._table._code._memory import CodeAtCut, MemoryCode, find_code
from flagkit._faults._table._code._rounds import count_rounds
from flagkit._faults._table._code._units import Flow
from flagkit._faults._table._compile import NOTHING, bare_tape, compile_tape
from flagkit._faults._table._exclusive import FREE, always_detected, exclusive_groups, find_clash, without_faults
from flagkit._faults._table._exposure import find_exposures
from flagkit._faults._table._fold import Folded, ShortLoop, fold
from flagkit._faults._table._goals import Goal, distance_goal, find_goal, vet_output_code
from flagkit._faults._table._inputs import find_ports
from flagkit._faults._table._instructions import (
    CHANNEL,
    FAULT_ROWS,
    OPCODE,
    OPERAND,
    ROW,
    WIDTH,
    Opcode,
    as_code,
    channel_numbers,
    first_rows,
    instruction,
    on_rows,
    opcodes,
    operands,
    struck_wires,
    wire_faults,
)
from flagkit._faults._table._outputs import Outputs
from flagkit._faults._table._parts import Sweep, TapePart, find_parts, sweep
from flagkit._faults._table._ports import Ports, placed
from flagkit._faults._table._question import Question, qubits_text, read_blocks, read_qubits
from flagkit._faults._table._tape import RESULT_ROW, STANDARD_P, Boundary, Origin, Tape
from flagkit._faults._table._trace import effect_of, trace
from flagkit._faults._table._views import View
from flagkit._faults._table._wires import Wires, output_qubits

__all__ = [
    "CHANNEL",
    "FAULT_ROWS",
    "FREE",
    "NOTHING",
    "OPCODE",
    "OPERAND",
    "RESULT_ROW",
    "ROW",
    "STANDARD_P",
    "WIDTH",
    "Boundary",
    "CodeAtCut",
    "CodeEdges",
    "End",
    "Flow",
    "Folded",
    "Goal",
    "MemoryCode",
    "Opcode",
    "Origin",
    "Outputs",
    "Ports",
    "Question",
    "ShortLoop",
    "Sweep",
    "Tape",
    "TapePart",
    "View",
    "Wires",
    "always_detected",
    "as_code",
    "bare_tape",
    "channel",
    "channel_numbers",
    "coarsen",
    "compile_tape",
    "count_rounds",
    "distance_goal",
    "effect_of",
    "exclusive_groups",
    "find_clash",
    "find_code",
    "find_edges",
    "find_exposures",
    "find_goal",
    "find_parts",
    "find_ports",
    "first_rows",
    "fold",
    "instruction",
    "on_rows",
    "opcodes",
    "operands",
    "output_qubits",
    "placed",
    "qubits_text",
    "read_blocks",
    "read_qubits",
    "row_sums",
    "struck_wires",
    "sweep",
    "trace",
    "vet_output_code",
    "wire_faults",
    "without_faults",
]
