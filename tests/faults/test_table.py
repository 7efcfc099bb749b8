import random

import pytest
import stim

from flagkit._circuit._timeline import as_program, unroll
from flagkit._faults._search import unpack
from flagkit._faults._table import TapePart, coarsen, compile_tape, distance_goal
from tests import oracles


def table_of(circuit, coarse=False):
    program = as_program(circuit)
    goal, timeline = distance_goal(program), unroll(program)
    tape = compile_tape(timeline, goal.boundary, standard=not program.has_noise)
    tape = coarsen(tape, timeline) if coarse else tape
    table = TapePart.of(tape, goal.views[0]).sweep(tape).table
    return {(sum(1 << d for d in table.lit(m)), unpack(table.logical[m])): p for m, p in enumerate(table.mass)}


def assert_matches_stim(circuit):
    ours, theirs = table_of(circuit), oracles.mechanisms(circuit)
    assert ours.keys() == theirs.keys()
    assert [ours[key] for key in theirs] == pytest.approx(list(theirs.values()), rel=0.06)


@pytest.mark.parametrize("seed", range(12))
def test_the_standard_model_matches_stims_error_model(seed):
    assert_matches_stim(oracles.random_experiment(seed))


@pytest.mark.parametrize("seed", range(25))
def test_every_gate_and_channel_matches_stims_error_model(seed):
    rng = random.Random(seed)
    names = sorted(name for name, gate in stim.gate_data().items() if gate.is_unitary and not name.startswith("SPP"))
    gates = [
        f"{name} {' '.join(map(str, rng.sample(range(4), 1 + stim.gate_data(name).is_two_qubit_gate)))}"
        for name in rng.sample(names, 8)
    ]
    gates.append(rng.choice(["SPP X0*Y2*Z3", "SPP_DAG !Y1*Y2"]))
    channels = [
        "PAULI_CHANNEL_1(0.001, 0, 0.002) 1",
        f"PAULI_CHANNEL_2({', '.join(rng.choice(['0', '0', '0.0005']) for _ in range(15))}) 2 0",
        "E(0.001) X0 Y1 Z3",
        "Y_ERROR(0.001) 2",
        "DEPOLARIZE2(0.001) 3 1",
        "HERALDED_ERASE(0.002) 0\nDETECTOR rec[-1]",
        "HERALDED_PAULI_CHANNEL_1(0, 0.001, 0, 0.001) 3\nDETECTOR rec[-1]",
        "CX sweep[0] 4\nR 4",
    ]
    body = "\n".join(f"{gate}\n{rng.choice(channels)}" for gate in gates)
    start = "RX 0\nRY 1\nR 2 3 4\nX_ERROR(0.001) 4\nMR(0.001) 4\nCY rec[-1] 2\nMPAD 0 1\n"
    end = "MX(0.001) 0\nDETECTOR rec[-1]\nMRY 1\nDETECTOR rec[-1]\nMZZ(0.002) 2 3\nDETECTOR rec[-1]\nMPP Z3\n"
    undo = stim.Circuit("\n".join(gates)).inverse()
    assert_matches_stim(stim.Circuit(f"{start}{body}\n{undo}\n{end}OBSERVABLE_INCLUDE(0) rec[-1]"))


@pytest.mark.parametrize("kind", ["color_code:memory_xyz", "surface_code:rotated_memory_x"])
def test_the_coarse_view_is_smaller_and_never_overstates_the_distance(kind):
    circuit = stim.Circuit.generated(kind, distance=3, rounds=4)
    coarse = table_of(circuit, coarse=True)
    assert 4 * len(coarse) < len(table_of(circuit))
    smallest = next(size for size, sums in enumerate(oracles.silent_sums(coarse, 3), 1) if any(sums))
    assert smallest <= oracles.distance(circuit, 2)
