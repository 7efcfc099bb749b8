import itertools
import json
import math
import random
from collections import defaultdict

import numpy as np
import pytest
import stim

import flagkit
from flagkit import InputError, add_noise, estimate, sample
from flagkit._cli import main
from flagkit._faults._search import Table, Undetected
from tests import oracles


def surface(distance, rounds):
    return stim.Circuit.generated("surface_code:rotated_memory_z", distance=distance, rounds=rounds)


def by_pairs(circuit):
    """The best decoder's failures among all errors of up to two of the mechanisms that Stim finds."""
    errors = [(1.0, 0, 0)]
    for error in circuit.without_tags().flattened().detector_error_model():
        if error.type == "error":
            targets = error.targets_copy()
            dets = sum(1 << t.val for t in targets if t.is_relative_detector_id())
            errors.append(
                (error.args_copy()[0], dets, sum(1 << t.val for t in targets if t.is_logical_observable_id()))
            )
    classes = defaultdict(lambda: defaultdict(float), {0: defaultdict(float, {0: 1.0})})
    for (p, dets, flips), (q, more_dets, more_flips) in itertools.combinations(errors, 2):
        classes[dets ^ more_dets][flips ^ more_flips] += p * q
    return sum(sum(chances.values()) - max(chances.values()) for chances in classes.values())


@pytest.mark.parametrize("noise", ["si1000", "uniform"])
@pytest.mark.parametrize(
    "circuit",
    [
        surface(3, 3),
        oracles.serial_memory(*oracles.STEANE),
        stim.Circuit.generated("color_code:memory_xyz", distance=3, rounds=3),
    ],
    ids=["surface", "steane", "colour"],
)
def test_distance_three_agrees_with_a_sum_over_all_pairs(circuit, noise):
    result = estimate(circuit, 1e-4, noise=noise)
    assert result.error_rate == pytest.approx(by_pairs(add_noise(circuit, 1e-4, noise=noise)), rel=0.08)
    assert (result.order, result.acceptance, result.kind) == (2, 1, "experiment")


@pytest.mark.parametrize(("distance", "rounds", "p"), [(3, 3, 0.001), (5, 5, 0.004), (3, 400, 0.0005)])
def test_memories_agree_with_sampling(distance, rounds, p):
    circuit = stim.Circuit.generated("repetition_code:memory", distance=distance, rounds=rounds)
    (curve,) = sample(circuit, p, noise="si1000", max_shots=3_000_000, max_errors=600, seed=0, workers=1)
    assert estimate(circuit, p, noise="si1000").error_rate == pytest.approx(curve.points[0].error_rate.value, rel=0.25)


def test_a_long_loop_counts_every_pass():
    looped, written = (estimate(c, 1e-4).error_rate for c in (surface(3, 40), surface(3, 40).flattened()))
    assert looped == pytest.approx(written, rel=0.07)
    assert estimate(surface(3, 10**6), 1e-6).error_rate == pytest.approx(looped / 40 * 100, rel=0.1)


@pytest.mark.parametrize("options", [{}, {"code": "steane", "input": "zero"}, {"budget": True, "input": "zero"}])
def test_gadgets_agree_with_sampling(options):
    circuit = flagkit.build_state("steane", effort=0.01).circuit
    (curve,) = sample(circuit, 0.003, noise="uniform-idle", max_shots=500_000, seed=0, workers=1, **options)
    result = estimate(circuit, 0.003, noise="uniform-idle", **options)
    assert result.error_rate == pytest.approx(curve.points[0].error_rate.value, rel=0.15)
    assert result.acceptance == pytest.approx(curve.points[0].acceptance.value, abs=0.003)


def test_the_blame_names_the_noisy_line_and_class():
    own = "R 0 1\nX_ERROR(0.001) 0\nX_ERROR(0.009) 1\nM 0 1\nOBSERVABLE_INCLUDE(0) rec[-1] rec[-2]"
    lines = estimate(stim.Circuit(own)).lines
    assert [(b.line, b.instruction, round(b.share, 6)) for b in lines] == [(3, "X_ERROR", 0.9), (2, "X_ERROR", 0.1)]
    named = estimate(stim.Circuit("R 0\nM 0\nOBSERVABLE_INCLUDE(0) rec[-1]"), 0.001, noise="si1000")
    assert named.classes == pytest.approx({"measure": 5 / 7, "reset": 2 / 7})


def random_table(seed):
    rng = random.Random(seed)
    lit = [sum(1 << d for d in rng.sample(range(9), rng.randint(1, 3))) for _ in range(36)]
    effects = list({(dets, rng.random() < 0.3) for dets in lit})
    return effects, Undetected(Table.of(effects), np.array([rng.uniform(0.2, 1) for _ in effects]))


def test_thinning_keeps_the_number_of_sets():
    tables = [random_table(seed)[1] for seed in range(40)]
    thinned = [table.sets(6, 100_000, failing=True) for table in tables]
    whole = sum(len(table.sets(6, math.inf, failing=True).counts) for table in tables)
    assert sum(len(sets.counts) for sets in thinned) < 0.7 * whole
    assert sum(sets.counts.sum() for sets in thinned) == pytest.approx(whole, rel=0.1)


@pytest.mark.parametrize("seed", range(4))
def test_listed_sets_are_those_of_brute_force(seed):
    effects, undetected = random_table(seed)

    def closes(members):
        return not np.bitwise_xor.reduce([effects[m][0] for m in members])

    wanted = {
        members
        for members in itertools.combinations(range(len(effects)), 4)
        if closes(members) and sum(effects[m][1] for m in members) % 2
    }
    connected = {members for members in wanted if not any(map(closes, itertools.combinations(members, 2)))}
    found = [tuple(sorted(row)) for row in undetected.sets(4, math.inf, failing=True).members.tolist()]
    assert len(found) == len(set(found)) and connected <= set(found) <= wanted


@pytest.mark.parametrize(
    ("circuit", "options", "message"),
    [
        (surface(3, 3), {}, "has no noise"),
        (surface(3, 3), {"noise": "si1000"}, "needs a strength"),
        (add_noise(surface(3, 3), 0.001), {"p": 0.001}, "--replace-noise"),
        (surface(3, 3), {"p": 0.001, "distance": 3}, "only the errors of a gadget"),
        (stim.Circuit.generated("repetition_code:memory", distance=15, rounds=1), {"p": 0.001}, "--by-faults"),
        (stim.Circuit("RX 0\nR 1\nM 0\nDETECTOR rec[-1]\nH 1"), {"p": 0.001}, "wrong even without faults"),
    ],
)
def test_refusals(circuit, options, message):
    with pytest.raises(InputError, match=message):
        estimate(circuit, **options)


def test_the_command(tmp_path, capsys):
    surface(3, 3).to_file(path := str(tmp_path / "memory.stim"))
    assert main(["estimate", path, "--noise", "si1000", "-p", "0.001", "0.002", "--json"]) == 0
    low, high = json.loads(capsys.readouterr().out)["estimates"]
    assert low["name"] == "memory.stim" and high["error_rate"] == pytest.approx(4 * low["error_rate"], rel=0.03)
    assert main(["estimate", path, "--p", "0.001"]) == 0
    assert "under uniform at p = 0.001" in capsys.readouterr().out
