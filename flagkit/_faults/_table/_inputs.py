"""Finds a gadget's ports from the options. Where they could be read in more than one way, it asks."""

from __future__ import annotations

from collections import defaultdict

from flagkit._base._errors import InputError
from flagkit._circuit._timeline import FLAG_TAG, Program
from flagkit._faults._table._ports import Ports
from flagkit._faults._table._question import Qubits, Question, qubits_text
from flagkit._faults._table._wires import Wires


def find_ports(program: Program, question: Question) -> Ports:
    return _Reader(program, question).ports()


class _Reader:
    """Of the wires that are never reset, those in `kept` end as outputs, and `strays` are measured or reset."""

    def __init__(self, program: Program, question: Question) -> None:
        self.program = program
        self.question = question
        self.where = program.name or "the circuit"
        self.wires = Wires.of(program)
        unreset = [wire for wire in self.wires.unreset() if wire not in question.flag_qubits]
        self.kept = tuple(wire for wire in unreset if self.wires.survives(wire))
        self.strays = tuple(wire for wire in unreset if not self.wires.survives(wire))

    def ports(self) -> Ports:
        question = self.question
        if question.input_qubits is not None:
            if reset := [q for q in question.input_qubits if self.wires.is_reset(q)]:
                raise InputError(
                    f"{self.where} resets qubit {reset[0]} before it uses it, so that is no input. "
                    "Correct --input-qubits."
                )
            return self._with_inputs(question.input_qubits)
        if question.input == "zero":
            return self._with_inputs(())
        if question.input is None and question.code is None and not question.budget:
            self._vet_no_inputs()
            return self._with_inputs(())
        return self._with_inputs(self._infer_inputs())

    def _vet_no_inputs(self) -> None:
        suspects = self.kept
        if not suspects and self.strays and Ports(self.strays, self.wires.outputs()).flows(self.program).carries_input:
            suspects = self.strays
        if suspects:
            raise InputError(
                f"{self.where} has no observable, so it is judged as a gadget, but it never resets qubit {suspects[0]} "
                "and so leaves its input open. Pass --input zero if it starts from |0...0>, --input open if the data "
                "is unknown, or --code CODE if the data starts in a code space."
            )

    def _infer_inputs(self) -> Qubits:
        code = self.question.code
        blocks = self.question.blocks or ()
        named = {q for block in blocks for q in block}
        data = tuple(sorted({*self.kept, *named.intersection(self.strays)}))
        strays = tuple(wire for wire in self.strays if wire not in named)
        everything = tuple(sorted(data + strays))
        if len(blocks) == 1 and named == set(data):
            data = blocks[0]
        if not strays:
            return data
        is_encoded = code is not None and not len(data) % code.n
        if code is not None and is_encoded and len(strays) < code.n:
            return data
        if len(everything) == code.n if code is not None else not data:
            return everything
        if (is_encoded or code is None) and self._are_ancillas(strays, data):
            return data
        if self.question.budget and code is None:
            return everything  # harm is then counted for any input, which is the strictest reading
        raise InputError(
            f"{self.where} never resets qubits {qubits_text(everything)}, and measures or resets "
            f"{qubits_text(strays)} in the end, so they could be ancillas that start in |0> or data that moves. "
            f"Name the inputs with --input-qubits, such as --input-qubits {qubits_text(data or strays)}."
        )

    def _are_ancillas(self, strays: Qubits, data: Qubits) -> bool:
        """Whether the data stays where it is, and each stray wire, from |0>, only helps to read its stabilizers."""
        wires = self.wires
        if len(wires.outputs(data)) != len(self.kept) or not self.kept or self._look_like_data(strays, data):
            return False
        own = (wire for wire, gates in wires.gates.items() if gates and gates[0].tag != FLAG_TAG)
        if self.question.code is None and any(wires.is_reset(w) for w in own if w not in self.question.flag_qubits):
            return False  # a circuit that resets some ancillas would reset them all
        ports = self._with_inputs(data)
        flows = ports.flows(self.program)
        # Teleportation into |+> looks like a measurement of all the logical qubits, or of each qubit alone.
        if not flows.carries_input or not all(map(flows.stabilizes, ports.code_checks())):
            return False
        if any(flows.stabilizes({q: letter}) for q in ports.outputs for letter in "XYZ"):
            return False
        useful = {step.op for step in flows.timeline.steps if step.op.records and flows.reads_a_stabilizer(step.record)}
        return all(useful.intersection(wires.gates[wire]) for wire in strays)

    def _look_like_data(self, strays: Qubits, data: Qubits) -> bool:
        """Whether they meet the data transversally, as a block would. A check's ancilla meets several qubits."""
        owners = defaultdict(set)
        for wire in data:
            for op in self.wires.gates[wire]:
                owners[op].add(wire)
        meetings = [[wire for op in self.wires.gates[stray] for wire in owners[op]] for stray in strays]
        if self.question.code is None:
            return any(len(met) == 1 for met in meetings)
        return sum(len(set(met)) <= len(data) // self.question.code.n for met in meetings) >= self.question.code.n

    def _with_inputs(self, inputs: Qubits) -> Ports:
        outputs = self.wires.outputs(set(inputs))
        if not outputs and not self.question.budget:
            raise InputError(
                f"{self.where} has no observable and no unmeasured output, so no error can be weighed. Add "
                "OBSERVABLE_INCLUDE for a distance, remove the data's final measurements for a gadget, or use "
                "`protect --flags K`."
            )
        return Ports(inputs, outputs, self.question.code, self._encoded(inputs), self._blocks(outputs))

    def _encoded(self, inputs: Qubits) -> tuple[Qubits, ...]:
        question = self.question
        code = self.question.code
        if code is None or not inputs:
            return ()
        if len(inputs) == code.n:
            return (inputs,)
        blocks = tuple(block for block in question.blocks or () if len(block) == code.n and set(block) <= set(inputs))
        # Blocks are where the data ends. After SWAPs, only the order of the named inputs says where it began.
        has_moved = question.input_qubits is not None and any(self.wires.ends[wire] != wire for wire in inputs)
        if len(blocks) * code.n == len(inputs) and not has_moved:
            return blocks
        if question.input_qubits is not None and not len(inputs) % code.n:
            return tuple(inputs[start : start + code.n] for start in range(0, len(inputs), code.n))
        if len(inputs) < code.n and (question.input == "open" or question.input_qubits is not None):
            return ()  # an encoder, whose code is that of its outputs
        raise InputError(
            f"the code has {code.n} qubits, but {self.where} has {len(inputs)} that it never resets: "
            f"{qubits_text(inputs)}. Pass the matching code, or name the inputs with --input-qubits, several blocks "
            "with --blocks, and unmeasured flags with --flag-qubits. For a state's preparation, pass --input zero."
        )

    def _blocks(self, outputs: Qubits) -> tuple[Qubits, ...]:
        if self.question.blocks is None:
            return (outputs,)
        named = {q for block in self.question.blocks for q in block}
        if unused := sorted(named - self.wires.ends.keys()):
            raise InputError(
                f"--blocks names qubit {unused[0]}, which {self.where} never uses. Correct the block, or name the "
                "qubit in --input-qubits too if it is data that only waits."
            )
        if loose := [q for q in outputs if q not in named]:
            raise InputError(
                f"the outputs {qubits_text(loose)} of {self.where} are in no block. Add them to --blocks, or name "
                "unmeasured flags with --flag-qubits."
            )
        live = set(outputs)
        blocks = (tuple(q for q in block if q in live) for block in self.question.blocks)
        return tuple(block for block in blocks if block)
