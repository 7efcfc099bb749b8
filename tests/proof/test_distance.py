import itertools
import math

import pytest
import stim
from pysat.examples.rc2 import RC2
from pysat.formula import WCNF

import flagkit
from flagkit._analysis._proof import _analysis, _searches
from tests import oracles


def assert_replays(verdict):
    lit, flipped = verdict.replay().compile_detector_sampler().sample(4, separate_observables=True)
    assert not lit.any()
    assert all(tuple(shot.nonzero()[0]) == verdict.observables for shot in flipped)
    assert verdict.observables and len(verdict.faults) == verdict.distance


@pytest.mark.parametrize("seed", range(36))
def test_agrees_with_brute_force_and_replays(seed):
    circuit = oracles.random_experiment(seed)
    if seed % 6 == 0:
        circuit = flagkit.protect(circuit, distance=3, effort=0, seed=seed).circuit
    verdict = flagkit.check(circuit)
    assert min(verdict.distance, 3) == oracles.distance(circuit, 2)
    assert_replays(verdict)
    assert flagkit.check(circuit, distance=verdict.distance).holds is True
    assert flagkit.check(circuit, distance=verdict.distance + 1).holds is False


@pytest.mark.parametrize(
    "circuit",
    [
        *(oracles.random_experiment(seed) for seed in (1, 2, 3, 5)),
        stim.Circuit.generated("color_code:memory_xyz", distance=3, rounds=2),
        stim.Circuit.generated("color_code:memory_xyz", distance=5, rounds=2, before_round_data_depolarization=0.01),
        stim.Circuit.generated("surface_code:unrotated_memory_x", distance=3, rounds=2),
    ],
)
def test_agrees_with_maxsat(circuit):
    with RC2(WCNF(from_string=oracles.noisy(circuit).shortest_error_sat_problem())) as solver:
        solver.compute()
        verdict = flagkit.check(circuit)
        assert verdict.distance == solver.cost
    assert_replays(verdict)


@pytest.mark.parametrize("kind", ["surface_code:rotated_memory_z", "repetition_code:memory"])
def test_the_graphlike_shortcut_gives_large_distances(kind):
    circuit = stim.Circuit.generated(kind, distance=9, rounds=9, after_clifford_depolarization=0.001)
    verdict = flagkit.check(circuit)
    assert verdict.distance == len(circuit.shortest_graphlike_error()) == 9
    assert_replays(verdict)


@pytest.mark.parametrize("flagged", [False, True])
def test_the_coarse_view_changes_no_verdict(monkeypatch, flagged):
    circuit = stim.Circuit.generated("color_code:memory_xyz", distance=5, rounds=4)
    circuit = flagkit.protect(circuit, distance=5, effort=0).circuit if flagged else circuit
    monkeypatch.setattr(_analysis.Analysis, "_try_coarse", lambda *_: None)
    plain = flagkit.check(circuit)
    monkeypatch.undo()
    monkeypatch.setattr(_analysis, "QUICK_WORK", 0)
    monkeypatch.setattr(_searches, "QUICK_WORK", 0)
    verdict = flagkit.check(circuit)
    assert verdict.distance == plain.distance == (5 if flagged else 3)
    assert_replays(verdict)


def test_removing_any_flag_changes_the_verdict():
    lines = str(flagkit.protect(oracles.serial_memory(*oracles.FIVE_QUBIT), distance=3, effort=0).circuit).split("\n")
    assert flagkit.check(stim.Circuit("\n".join(lines)), distance=3)
    flags = [k for k, line in enumerate(lines) if "DETECTOR[flag]" in line]
    assert flags
    for k in flags:
        assert flagkit.check(stim.Circuit("\n".join(lines[:k] + lines[k + 1 :])), distance=3).holds is False


def test_a_fault_names_its_line_pass_tick_gate_and_pauli(tmp_path):
    path = tmp_path / "c.stim"
    path.write_text(
        "R 0 1\n\n# note\nREPEAT 2 {\nTICK\nCX 0 1\nX_ERROR(0.1) 1\n}\nM 1\nOBSERVABLE_INCLUDE(0) rec[-1]\n"
    )
    (fault,) = flagkit.check(path).faults
    assert (fault.line, fault.passes, fault.tick, fault.gate) == (7, (1,), 1, "CX 0 1")
    assert (fault.pauli, fault.channel) == (stim.PauliString("X1"), "X_ERROR(0.1) 1")


@pytest.mark.parametrize("seed", [0, 3, 4, 6])
def test_counts_agree_with_brute_force(seed):
    circuit = oracles.random_experiment(seed)
    count, effects = flagkit.check(circuit, count=True).count, oracles.mechanisms(circuit)
    assert count.size <= 2
    sets = [
        group
        for group in itertools.combinations(effects, count.size)
        if (group[0][0] == group[1][0] if count.size == 2 else not group[0][0])
    ]
    assert count.sets == len(sets)
    assert count.probability == pytest.approx(sum(math.prod(map(effects.get, group)) for group in sets), rel=0.05)


def test_hooks_are_listed_and_say_whether_they_are_caught():
    bare = oracles.serial_memory(*oracles.STEANE)
    hooks = flagkit.check(bare, hooks=True).hooks
    assert [(hook.error.weight, hook.caught) for hook in hooks] == [(2, False)] * 6
    assert (hooks[0].fault.gate, hooks[0].error) == ("CX 7 1", stim.PauliString("__XX"))
    flagged = flagkit.protect(bare, distance=3, one_wire=True, effort=0.01).circuit
    assert all(hook.caught for hook in flagkit.check(flagged, hooks=True).hooks)


def test_a_circuit_that_no_fault_breaks_holds_at_every_distance():
    verdict = flagkit.check(stim.Circuit("R 0\nZ_ERROR(0.1) 0\nM 0\nOBSERVABLE_INCLUDE(0) rec[-1]"))
    assert verdict.holds and verdict.unlimited


def test_a_timeout_is_undecided_and_never_true():
    verdict = flagkit.check(oracles.serial_memory(*oracles.STEANE), distance=2, timeout=1e-9)
    assert verdict.holds is None and not verdict and "Undecided" in str(verdict)


def test_ctrl_c_carries_the_bound_proved_so_far():
    def progress(message):
        if "sets of 3" in message:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt) as caught:
        flagkit.check(stim.Circuit.generated("repetition_code:memory", distance=5, rounds=2), progress=progress)
    assert (caught.value.result.holds, caught.value.result.distance) == (None, 3)
