import random
from collections import defaultdict

import pytest
import stim

from flagkit import InputError
from flagkit._circuit._timeline import Op, as_program, to_circuit
from flagkit._device._noise import Timing, in_layers, is_slow, pack
from tests import oracles


def seconds(gate):
    return 30.0 if is_slow(gate) else 1 + gate.qubits[0] / 10 if len(gate.qubits) == 2 else 0.3


def ops_of(text):
    return list(as_program(stim.Circuit(text)).ops())


def steps(ops, *timing, **options):
    return list(map(pack(ops, *timing, **options).get, ops))


def random_ops(rng):
    """Its look-backs may reach two results that come before it."""
    ops, results = [], 2
    for _ in range(30):
        name = rng.choice(["H", "S", "CX", "CZ", "CZ", "M", "R", "CY", "DETECTOR"])
        targets = rng.sample(range(5), 2 if name.startswith("C") else 1)
        if name in ("CY", "DETECTOR"):
            targets[0] = stim.target_rec(-rng.randint(1, results))
        ops.append(Op.of(name, targets))
        results += name == "M"
    return ops


def histories(ops):
    """What happens to each qubit, and what each detector reads, with each result named by its place in a history."""
    past, results = defaultdict(list), ["first", "second"]
    for op in ops:
        for q in op.qubits or [op.name]:
            past[q].append((op.name, op.qubits, [results[offset] for offset in op.lookbacks]))
        results += [(op.qubits, len(past[op.qubits[0]]))] * op.records if op.qubits else []
    return {q: history for q, history in past.items() if q != "TICK"}


@pytest.mark.parametrize("seed", range(40))
def test_packing_keeps_the_circuit_and_the_machines_limits(seed):
    rng = random.Random(seed)
    ops = random_ops(rng)
    timing = Timing(rng.choice([seconds, Timing().duration]), most_parallel=seed % 3 or None, slow_apart=seed % 2 == 0)
    layers = pack(ops, timing, late=rng.random() < 0.5, batches=rng.random() < 0.5)
    written = in_layers(ops, layers)
    assert histories(written) == histories(ops)
    oracles.assert_layers_use_qubits_once(to_circuit(written))
    for layer in set(layers.values()):
        gates = [gate for gate in layers if layers[gate] == layer]
        assert sum(len(gate.qubits) == 2 for gate in gates) <= (timing.most_parallel or 2)
        assert len(set(map(is_slow, gates))) == 1 or (not timing.slow_apart and timing.duration is not seconds)


def test_slow_operations_gather_and_the_long_way_goes_first():
    ops = ops_of("M 0\nH 1\nCZ 1 2\nM 1")
    assert steps(ops) == [0, 0, 1, 2]
    assert steps(ops, Timing(seconds)) == [2, 0, 1, 2]
    assert steps(ops_of("CZ 0 1 2 3\nH 2 2"), Timing(most_parallel=1)) == [1, 0, 1, 2]


def test_resets_are_late_and_measurements_early_unless_they_are_batched():
    ops = ops_of("R 0 1 2\nCX 0 1 1 2\nM 0 2")
    assert steps(ops, late=True) == [0, 0, 1, 1, 2, 2, 3]
    assert steps(ops, late=True, batches=True) == [0, 0, 0, 1, 2, 3, 3]


def test_a_gate_without_a_coupler_is_refused():
    with pytest.raises(InputError, match=r"CZ joins qubits \(0, 2\)"):
        pack(ops_of("CZ 0 1 0 2"), Timing(couples=lambda a, b: abs(a - b) == 1))
