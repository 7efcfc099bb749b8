import random
from collections import defaultdict

import pytest
import stim

import flagkit
from flagkit import InputError, add_noise, circuit_cost
from flagkit._circuit._timeline import Program, as_program, to_circuit
from flagkit._device._noise import Noise, parse_model, read_noise, with_idling, without_idling
from tests import oracles


@pytest.mark.parametrize(
    ("text", "depth"),
    [
        ("H 0\nTICK\nH 1", 2),
        ("H 0 1\nTICK", 1),
        ("TICK\nH 0\nTICK\nTICK\nH 0", 3),
        ("MR 0", 2),
        ("H 0\nTICK\nMPP[noiseless] X0*X1\nTICK\nH 0", 2),
        ("H 0\nREPEAT 1000000000 {\nTICK\nCX 0 1\nTICK\nM 1\n}\nM 0", 2 * 10**9 + 1),
        ("REPEAT 10 {\nCX 0 1\nCX 1 2\nCX 2 3\n}", 21),
        ("REPEAT 1000 {\n" * 5 + "H 0\nTICK" + "\n}" * 5, 10**15),
    ],
)
def test_depth(text, depth):
    assert circuit_cost(stim.Circuit(text)).depth == depth


def test_empty_steps_get_idle_noise():
    waiting = stim.Circuit("R 0\nTICK\nREPEAT 100 {\nTICK\n}\nM 0\nOBSERVABLE_INCLUDE(0) rec[-1]")
    noisy = add_noise(waiting, 0.001, noise="uniform-idle")
    (error,) = noisy.flattened().detector_error_model()
    assert error.args_copy()[0] == pytest.approx(0.064, abs=0.0005) and len(noisy) < 10


def random_rounds(seed):
    """A repetition code's rounds, with TICKs, waits and resets in random places."""
    rng = random.Random(seed)
    ending = rng.choice([["MR 3 4"], ["M 3 4", "R 3 4"], ["M 3", "R 3", "MR 4"]])

    def ticked(lines):
        return [word for line in lines for word in (line, *["TICK"] * rng.choice([0, 0, 1, 1, 2]))]

    one_round = ticked(["S 2", "CX 0 3", "CX 1 3", "CX 1 4", "CX 2 4", *ending, "DETECTOR rec[-1]\nDETECTOR rec[-2]"])
    loop = [f"REPEAT {rng.randint(1, 6)} {{", *one_round, "}"]
    loop = ["REPEAT 4 {", *ticked(["Z 0"]), *loop, "}"] if seed % 3 == 0 else loop
    ends = ["M 0 1 2", "DETECTOR rec[-1] rec[-2]", "DETECTOR rec[-2] rec[-3]", "OBSERVABLE_INCLUDE(0) rec[-1]"]
    return stim.Circuit("\n".join([*ticked(["R 0 1 2", "R 3 4"]), *loop, *ends]))


def by_the_rule(circuit, idle, wait):
    """Idle noise alone, placed by a step-by-step reading of the manual's rule on the unrolled circuit."""
    layers = [[]]
    for item in oracles.applications(circuit):
        if item.name == "TICK":
            layers.append([])
        elif item.name == "MR":
            layers[-1] += [stim.CircuitInstruction(name, item.targets_copy()) for name in "MR"]
        else:
            layers[-1].append(item)
    timed, now = [], 0
    for layer in layers:
        free, steps = defaultdict(int), []
        for item in layer:
            steps.append(max((free[q] for q in oracles.wires(item)), default=0))
            free.update(dict.fromkeys(oracles.wires(item), steps[-1] + 1))
        for k, item in enumerate(layer):
            if item.name == "R":
                later = (
                    steps[j] for j in range(k + 1, len(layer)) if oracles.wires(item)[0] in oracles.wires(layer[j])
                )
                steps[k] = next(later, steps[k] + 1) - 1
        timed += [(now + step, item) for step, item in zip(steps, layer, strict=True)]
        now += max(free.values(), default=1)
    slow = {step for step, item in timed if item.name in ("M", "R")}
    noisy, since = stim.Circuit(), {}
    for step, item in timed:
        for q in oracles.wires(item):
            for idling in range(since.get(q, step), step):
                noisy.append("DEPOLARIZE1", [q], idle)
                noisy.append("DEPOLARIZE1", [q], wait if idling in slow else 0)
            since[q] = step + 1
        noisy.append(item)
    return noisy


def same_errors(one, other):
    models = [circuit.flattened().detector_error_model() for circuit in (one, other)]
    return models[0].approx_equals(models[1], atol=1e-9)


@pytest.mark.parametrize("seed", range(40))
def test_loops_are_timed_as_if_written_out(seed):
    circuit = random_rounds(seed)
    ours = add_noise(circuit, noise={"idle": 0.001, "wait": 0.02})
    assert same_errors(ours, by_the_rule(circuit, 0.001, 0.02))
    assert not same_errors(ours, by_the_rule(circuit, 0.001, 0.021))
    assert circuit_cost(circuit).depth == circuit_cost(circuit.flattened()).depth


@pytest.mark.parametrize("model", ["si1000", "uniform-idle", "uniform"])
@pytest.mark.parametrize("seed", range(8))
def test_a_model_is_read_back_from_its_channels(seed, model):
    circuit = random_rounds(seed) if seed else flagkit.bare_memory("steane", rounds=5)
    noisy = add_noise(circuit, 0.001, noise=model)
    program = as_program(noisy)
    read, idle_ops, _ = read_noise(program)
    busy = Program(tuple(without_idling(program.body, idle_ops)))
    named = Noise.of(parse_model(model).at(0.001))
    assert (read.two_qubit, read.reset, read.measure, read.by_qubit) == (
        named.two_qubit,
        named.reset,
        named.measure,
        {},
    )
    assert read.idling == named.idling
    assert same_errors(to_circuit(with_idling(busy, read).body), noisy)


def test_each_qubit_keeps_its_own_idle_rate_and_bias():
    layer = "H 0\nZ_ERROR(0.01) 1 2\nPAULI_CHANNEL_1(0.001, 0.002, 0.003) 3\nTICK\n"
    read = read_noise(as_program(stim.Circuit("R 0 1 2 3\nTICK\n" + 3 * layer))).noise
    assert [(c.name, c.args) for q in (1, 3) for c in read.idling_of(q).idle] == [
        ("Z_ERROR", (0.01,)),
        ("PAULI_CHANNEL_1", (0.001, 0.002, 0.003)),
    ]


def test_noise_once_a_round_is_not_idle_noise():
    options = {"distance": 3, "rounds": 3, "before_round_data_depolarization": 0.01}
    assert not read_noise(
        as_program(stim.Circuit.generated("surface_code:rotated_memory_z", **options))
    ).noise.has_idling


def test_a_long_cat_state_gets_one_channel_for_each_wait_or_is_refused():
    gates = [f"CX {q} {q + 1}" for q in range(2999)]
    start = "R " + " ".join(map(str, range(3000)))
    assert as_program(add_noise(stim.Circuit("\n".join([start, *gates])), 1e-5, noise="si1000")).size < 20 * 3000
    with pytest.raises(InputError, match="3,000 qubits that idle"):
        add_noise(stim.Circuit("\nTICK\n".join([start, *gates])), 1e-5, noise="si1000")
