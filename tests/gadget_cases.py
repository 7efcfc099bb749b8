"""One seeded case: flagkit's verdict on a generated gadget against the oracle's, and against that on a variant."""

import dataclasses
import re
from typing import NamedTuple

import stim

import flagkit
from tests import gadget_oracle
from tests.gadget_families import FAMILIES, generate

MOST = 2  # faults


def moved(gadget, circuit, inputs=lambda q: q, outputs=lambda q: q):
    return dataclasses.replace(
        gadget,
        circuit=circuit,
        inputs=[list(map(inputs, block)) for block in gadget.inputs],
        outputs=[list(map(outputs, block)) for block in gadget.outputs],
    )


def relabelled(gadget, rng):
    size = 2 * max(gadget.circuit.num_qubits, *(q + 1 for block in gadget.outputs for q in block))
    label = rng.sample(range(size), size)
    lines = str(gadget.circuit).split("\n")
    qubit = re.compile(r"(?<=[ XYZ])\d+")
    lines = [line if "REPEAT" in line else qubit.sub(lambda m: str(label[int(m[0])]), line) for line in lines]
    return moved(gadget, stim.Circuit("\n".join(lines)), label.__getitem__, label.__getitem__)


def unrolled(gadget, rng):
    """Exempt blocks become exempt instructions."""

    def lines(circuit, tag):
        for item in circuit:
            if isinstance(item, stim.CircuitRepeatBlock):
                yield from list(lines(item.body_copy(), item.tag or tag)) * item.repeat_count
            else:
                yield str(item).replace(" ", f"[{tag}] ", 1) if tag else str(item)

    return moved(gadget, stim.Circuit("\n".join(lines(gadget.circuit, ""))))


def resets_apart(gadget, rng):
    text = re.sub(r"\bMR([XY]?)( .*)", r"M\1\2\nR\1\2", str(gadget.circuit))
    return moved(gadget, stim.Circuit(text))


def swapped(gadget, rng):
    """An output changes places with another, with a measured qubit or with a new one."""
    a = rng.choice([q for block in gadget.outputs for q in block])
    size = max(gadget.circuit.num_qubits, *(q + 1 for block in gadget.outputs for q in block))
    b = rng.choice([q for q in range(size + 1) if q != a])
    circuit = gadget.circuit + stim.Circuit(f"SWAP[noiseless] {a} {b}")
    return moved(gadget, circuit, outputs=lambda q: {a: b, b: a}.get(q, q))


VARIANTS = [relabelled, unrolled, resets_apart, swapped]


def with_every_input_used(gadget):
    used = {q for _, _, qubits, _ in gadget_oracle.operations(gadget.circuit) for q in qubits}
    unused = [q for block in gadget.outputs for q in block if q not in used]
    return moved(gadget, gadget.circuit + stim.Circuit(f"I {' '.join(map(str, unused))}" if unused else ""))


def options_for(gadget, code, weight, named):
    """What a user would pass. With `named`, that says everything, and otherwise flagkit has to find the ports."""
    options = {"weight": weight}
    if gadget.code or weight == "correctable":
        options["code"] = list(code or gadget.code)
    if not gadget.inputs:
        options["input"] = "zero"
    elif named:
        options["input_qubits"] = [q for block in gadget.inputs for q in block]
    elif not gadget.code:
        options["input"] = "open"
    if named or len(gadget.outputs) > 1:
        options["blocks"] = gadget.outputs
    return options


def smallest_failure(verdict):
    assert not verdict.defects and verdict.holds is not None, str(verdict)
    return len(verdict.faults) or MOST + 1


class Case(NamedTuple):
    """The smallest failing set by the oracle, by flagkit, and by flagkit on a variant."""

    oracle: int
    found: int
    varied: int
    weight: str
    ports: str
    story: str


def judge_case(seed):
    gadget, code, rng = generate(seed)
    weight = rng.choice([None, None, "pauli", *(["correctable"] if code else [])])
    distance, ports = 2 * MOST + rng.randint(0, 1), rng.choice(["named", "inferred"])
    if ports == "inferred":
        gadget = with_every_input_used(gadget)
    try:
        verdict = flagkit.check(
            gadget.circuit, distance=distance, **options_for(gadget, code, weight, ports == "named")
        )
    except flagkit.InputError as error:
        assert ports == "inferred" and "--input-qubits" in str(error), str(error)
        ports = "asked for"
        verdict = flagkit.check(gadget.circuit, distance=distance, **options_for(gadget, code, weight, True))
    inputs = {q for block in gadget.inputs for q in block}
    if inputs < set(verdict.inputs) and inputs.issuperset(set(verdict.inputs) - set(verdict.outputs)):
        # Outputs that are never reset count as inputs, unless the user says otherwise.
        assert ports == "inferred"
        ports = "named"
        verdict = flagkit.check(gadget.circuit, distance=distance, **options_for(gadget, code, weight, True))
    assert set(verdict.inputs) == inputs, str(verdict)
    assert sorted(verdict.outputs) == sorted(q for block in gadget.outputs for q in block), str(verdict)
    expected = gadget_oracle.smallest_failure(gadget, MOST, verdict.model.weight, code)
    change = rng.choice(VARIANTS)
    variant = change(with_every_input_used(gadget), rng)
    other = flagkit.check(variant.circuit, distance=distance, **options_for(variant, code, weight, True))
    story = f"the oracle's smallest set has {expected}, but:\n{verdict}\nand once {change.__name__}:\n{other}"
    assert other.model == verdict.model, story
    return Case(expected, smallest_failure(verdict), smallest_failure(other), verdict.model.weight, ports, story)


def run_case(seed):
    """Asserts that all three agree. Returns the family, weight, faults tolerated, and how the ports were found."""
    case = judge_case(seed)
    assert case.oracle == case.found == case.varied, case.story
    return FAMILIES[seed % len(FAMILIES)].__name__, case.weight, case.oracle - 1, case.ports
