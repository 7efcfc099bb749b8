"""The three goals. Each says which logical bits to watch and which effects on them s faults may have."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass

from flagkit._base._errors import InputError
from flagkit._base._gf2 import bits, total
from flagkit._base._pauli import Pauli
from flagkit._circuit._timeline import FLAG_TAG, Program
from flagkit._faults._table._flows import Flows
from flagkit._faults._table._inputs import find_ports
from flagkit._faults._table._outputs import Outputs
from flagkit._faults._table._ports import Ports, placed
from flagkit._faults._table._question import Question, qubits_text
from flagkit._faults._table._tape import Boundary
from flagkit._faults._table._views import BlockGroup, View, find_scales, scale_views


@dataclass(frozen=True, eq=False)
class Goal:
    """What the fault table watches, and the words that a report uses for it. Only a gadget has ports and flows."""

    name: str
    boundary: Boundary
    views: tuple[View, ...]
    input: str | None = None
    weight: str | None = None
    ports: Ports | None = None
    flows: Flows | None = None

    @property
    def outputs(self) -> Outputs | None:
        return self.flows.frame.outputs if self.flows else None

    def faults_for(self, distance: int) -> int:
        """The number of faults that a distance promises to withstand."""
        return distance // 2 if self.name == "weight" else distance - 1

    def distance_for(self, faults: int) -> int:
        """The largest distance that asks for no more than this number of faults."""
        return 2 * faults + 1 if self.name == "weight" else faults + 1


def find_goal(program: Program, question: Question, ports: Ports | None = None) -> Goal:
    """Raises InputError where the options leave the meaning open. `ports` are given when flags have been added."""
    if not program.has_observables:
        ports = ports or find_ports(program, question)
        return (_budget_goal if question.budget else _weight_goal)(program, question, ports)
    if unused := question.gadget_options():
        raise InputError(
            f"{program.name or 'the circuit'} has observables, so it is judged by them, and {unused[0]} is for "
            "gadgets without any. Drop the option, or remove the OBSERVABLE_INCLUDE lines."
        )
    goal = distance_goal(program)
    if question.budget:
        return Goal("budget", Boundary(goal.boundary.num_logical, observables=True, flags_only=True), goal.views)
    return goal


def distance_goal(program: Program) -> Goal:
    count = max((int(op.args[0]) + 1 for op in program.ops() if op.name == "OBSERVABLE_INCLUDE"), default=0)
    return Goal("distance", Boundary(count, observables=True), (View(range(count)),))


def _weight_goal(program: Program, question: Question, ports: Ports) -> Goal:
    where = program.name or "the circuit"
    code = ports.code
    flows = ports.flows(program)
    decoded = question.weight == "correctable"
    if decoded and (code is None or not code.k):
        raise InputError("--weight correctable decodes the outputs. Pass their --code, which needs a logical qubit.")
    if code is not None and (decoded or not ports.encoded):
        vet_output_code(where, ports, flows)
    gauges = [flows.frame, flows.signs] if flows.measures_input else [flows.frame]
    is_css = all(gauge.outputs.is_css for gauge in gauges)
    if question.weight == "css" and not is_css:
        raise InputError(
            f"the output of {where} is not CSS, so its errors have no separate X and Z parts. Pass --weight pauli."
        )
    weight = question.weight or ("css" if is_css else "pauli")
    css = weight == "css" or (decoded and is_css and code is not None and code.is_css)
    scales: list[BlockGroup] = []
    views: list[View] = []
    for gauge in gauges:
        more = list(find_scales(gauge, ports, scales[-1].end if scales else 0))
        their_views = [view for scale in more for view in scale_views(scale, css=css, decoded=decoded)]
        if gauge is flows.frame or ports.decoded or not all(view.is_lenient for view in their_views):
            scales += more
            views += their_views
    known = ports.known(program)
    boundary = Boundary(
        scales[-1].end,
        records=_record_bits(scales),
        frames={q: (_mask(scales, q, "X"), _mask(scales, q, "Z")) for q in ports.outputs},
        known=known,
        unseen=[*known, *ports.logicals()],
    )
    return Goal("weight", boundary, tuple(views), _input_name(question, ports), weight, ports, flows)


def _budget_goal(program: Program, question: Question, ports: Ports) -> Goal:
    """Harm is a flipped result of the circuit's own, or a changed output, up to what a stabilizer of the state does."""
    flows = ports.flows(program)
    if ports.code is not None and not ports.encoded:
        vet_output_code(program.name or "the circuit", ports, flows)
    outputs = flows.frame.outputs
    # Unless the inputs are named, flags must suit any input, also on the qubits that are measured in the end.
    is_named = question.input == "zero" or question.input_qubits is not None
    measured = (step for step in flows.timeline.steps if step.op.records and step.op.is_gate)
    own = [step.record for step in measured if step.op.tag != FLAG_TAG]
    count = 2 * len(outputs.qubits) + len(own)
    places = {record: 2 * len(outputs.qubits) + k for k, record in enumerate(own)}
    harmless = flows.harmless(places)

    def harm(error: Pauli) -> int:
        return harmless.reduce(outputs.vector(error))[0]

    boundary = Boundary(
        count,
        records={record: tuple(bits(harmless.reduce(1 << place)[0])) for record, place in places.items()},
        frames={q: (harm({q: "X"}), harm({q: "Z"})) for q in outputs.qubits},
        known=ports.known(program) if is_named else ports.input_checks(),
        flags_only=True,
    )
    return Goal("budget", boundary, (View(range(count)),), _input_name(question, ports), None, ports, flows)


def vet_output_code(where: str, ports: Ports, flows: Flows) -> None:
    """Refuses outputs that are not in blocks of the code, up to the signs of its stabilizers."""
    assert ports.code is not None
    if not ports.decoded:
        raise InputError(
            f"the code has {ports.code.n} qubits, but {where} has {len(ports.outputs)} outputs: "
            f"{' '.join(map(qubits_text, ports.blocks))}. Pass the matching code, or name several blocks with "
            "--blocks, and unmeasured flags with --flag-qubits."
        )
    hint = f" If not all of {qubits_text(ports.inputs)} hold data, pass --input-qubits." if ports.inputs else ""
    for block in ports.decoded:
        for stabilizer in ports.code.stabilizers:
            if not flows.stabilizes(placed(stabilizer, block)):
                raise InputError(
                    f"the output of {where} is not stabilized by the code's {stabilizer} on qubits "
                    f"{qubits_text(block)}. Pass the code that the output is in, and the order of its qubits with "
                    f"--blocks.{hint}"
                )


def _input_name(question: Question, ports: Ports) -> str:
    if question.input == "zero":
        return "zero"
    if ports.encoded or (ports.code is not None and not ports.inputs):
        return "code"
    return "open" if ports.inputs or question.input == "open" or question.budget else "zero"


def _mask(scales: list[BlockGroup], qubit: int, letter: str) -> int:
    return total(scale.mask({qubit: letter}) for scale in scales)


def _record_bits(scales: list[BlockGroup]) -> dict[int, tuple[int, ...]]:
    """The logical bits of the error that each flipped result amounts to."""
    masks: dict[int, int] = defaultdict(int)
    for scale in scales:
        for record, error in scale.gauge.errors.items():
            masks[record] ^= scale.mask(scale.gauge.outputs.pauli(error))
    return {record: tuple(bits(mask)) for record, mask in masks.items() if mask}
