"""What is wrong with a flag circuit even without faults."""

from __future__ import annotations

import functools

import numpy as np

from flagkit._analysis._proof._analysis import Analysis
from flagkit._analysis._proof._searches import effects_of
from flagkit._base._errors import InputError
from flagkit._base._gf2 import bits
from flagkit._circuit._timeline import FLAG_TAG, Op
from flagkit._faults._search import unpack


def flag_detectors(analysis: Analysis) -> dict[int, set[int]]:
    """The detectors that are flags, each with the qubits whose results it reads.

    These are the tagged ones and all those of a gadget. In an experiment that tags none, they are the detectors
    that read a single result which nothing else reads.
    """
    steps = analysis.folded.timeline.steps
    measured = {step.record: step.op for step in steps if step.op.records}
    detectors = [steps[index] for index in analysis.tape.detectors]
    if analysis.problem.goal.name == "weight":
        chosen = list(range(len(detectors)))
    elif not (chosen := [d for d, step in enumerate(detectors) if step.op.tag == FLAG_TAG]):
        reads = [step.reads for step in detectors]
        uses = np.bincount([record for records in reads for record in records], minlength=1)
        chosen = [d for d, r in enumerate(reads) if len(r) == 1 and uses[r[0]] == 1 and len(measured[r[0]].qubits) == 1]
    flags = {d: [measured[record] for record in detectors[d].reads] for d in chosen}
    return {d: {q for op in ops for q in op.qubits} for d, ops in flags.items() if any(op.is_gate for op in ops)}


def find_defects(analysis: Analysis) -> tuple[list[str], list[str]]:
    """The defects, which void any proof, and the notes, which do not."""
    problem = analysis.problem
    timeline = analysis.folded.timeline
    random = unpack(analysis.wholes[0].random)
    words = analysis.views[0].words
    if problem.goal.boundary.observables and (bad := random & (1 << 64 * words) - 1):
        k = next(bits(bad))
        op = [op for op in problem.program.ops() if op.name == "OBSERVABLE_INCLUDE" and op.args[0] == k][-1]
        raise InputError(
            f"{problem.program.place(op.line)}: observable {k} is random even without faults, so it has no distance. "
            "Include the results or Paulis that make it deterministic."
        )
    flags = flag_detectors(analysis)
    ops: list[Op] = [timeline.steps[index].op for index in analysis.tape.detectors]

    def name(d: int) -> str:
        qubits = sorted(flags.get(d, ()))
        noun = "qubits" if len(qubits) > 1 else "qubit"
        what = f"the flag on {noun} {', '.join(map(str, qubits))}" if qubits else "the detector"
        return f"line {ops[d].line}: {what}" if ops[d].line else what

    unsure = set(bits(random >> 64 * words))
    defects = [f"{name(d)} is not deterministic: it is random even without faults." for d in sorted(unsure)]
    notes = [f"{name(d)} catches nothing but faults of its own gates." for d in _idle(analysis, flags)]
    # A budget's tape holds only some of the circuit's detectors.
    written = [index for index, step in enumerate(timeline.steps) if step.op.name == "DETECTOR"]
    signs = dict(zip(written, problem.signs(timeline.program), strict=True)) if flags else {}
    for d in flags:
        if signs[analysis.tape.detectors[d]] and d not in unsure:
            # An untagged detector of an experiment may be meant as Stim reads it: relative to its noiseless value.
            certain = ops[d].tag == FLAG_TAG or problem.goal.name == "weight"
            (defects if certain else notes).append(
                f"{name(d)} is raised in every shot, which Stim's sampler hides. Invert one of its results with '!'."
            )
    return list(dict.fromkeys(defects)), list(dict.fromkeys(notes))


def _idle(analysis: Analysis, flags: dict[int, set[int]]) -> list[int]:
    """The flags that only faults of their own operations raise, and whose detectors no verdict could need."""
    if not flags or analysis.tape.wide:
        return []
    table, mechanism_of, _ = analysis.wholes[0]
    steps = analysis.folded.timeline.steps
    origins = analysis.tape.origins
    faults = (mechanism_of >= 0).nonzero()[0]
    faults = faults[mechanism_of[faults].argsort()]
    first_fault = np.searchsorted(mechanism_of[faults], np.arange(len(table.mass) + 1))
    first_entry, owners = table.by_detector()

    tagged = {step.record: step.op for step in steps if step.op.records and step.op.tag == FLAG_TAG}

    def catches(d: int) -> bool:
        # A flag that joins one of the circuit's results is there to catch that qubit's faults.
        reads = steps[analysis.tape.detectors[d]].reads
        own = {q for record in reads if record in tagged for q in tagged[record].qubits} or flags[d]
        for m in owners[first_entry[d] : first_entry[d + 1]].tolist():
            for fault in faults[first_fault[m] : first_fault[m + 1]].tolist():
                origin = origins[fault >> 4]
                if own.isdisjoint(origin.rows[0] if origin.before else steps[origin.step].op.qubits):
                    return True
        return False

    @functools.cache
    def effects(view: int) -> tuple[list[tuple[int, int]], set[tuple[int, int]]]:
        listed = effects_of(analysis.wholes[view].table)
        return listed, {(0, 0), *listed}

    def is_needed(d: int) -> bool:
        """Whether some fault that raises it does what no other single fault does."""
        views = (effects(view) for view in range(len(analysis.wholes)))
        return any(
            lit >> d & 1 and (lit ^ 1 << d, flips) not in known for listed, known in views for lit, flips in listed
        )

    # A loop's flag is idle only if it is so in every pass.
    detectors = analysis.tape.detectors
    busy = {steps[detectors[d]].op for d in flags if catches(d)}
    busy |= {steps[detectors[d]].op for d in flags if steps[detectors[d]].op not in busy and is_needed(d)}
    return [d for d in flags if steps[detectors[d]].op not in busy]
