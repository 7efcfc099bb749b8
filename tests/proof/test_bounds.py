"""Both bounds of a verdict, and the reductions for large tables on real circuits."""

import json
import random
import re

import pytest
import stim

import flagkit
from flagkit._analysis._proof import _analysis, _bounds, _searches
from flagkit._faults._search._large import _search
from tests import oracles
from tests.proof.test_distance import assert_replays
from tests.proof.test_loops import LONG, stability


def take_every_shortcut(monkeypatch):
    """Treats every search as a long one, and cuts it into chunks."""
    for module in (_analysis, _searches):
        monkeypatch.setattr(module, "QUICK_WORK", -1)
        monkeypatch.setattr(module, "LONG_WORK", -1)
    monkeypatch.setattr(_search, "SHORT_WORK", 0)


def colour_memory(distance, rounds):
    return stim.Circuit.generated("color_code:memory_xyz", distance=distance, rounds=rounds)


def assert_witness_replays(verdict):
    lit, flipped = verdict.replay().compile_detector_sampler().sample(2, separate_observables=True)
    assert not lit.any()
    assert tuple(flipped[0].nonzero()[0]) == verdict.witness.observables != ()
    assert len(verdict.witness.faults) == verdict.upper_bound >= verdict.lower_bound


def stopped_at(words, circuit, **options):
    def progress(message):
        if re.search(words, message):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt) as caught:
        flagkit.check(circuit, progress=progress, **options)
    return caught.value.result


CIRCUITS = {
    **{f"random {seed}": lambda seed=seed: oracles.random_experiment(seed) for seed in range(8)},
    "colour 5": lambda: colour_memory(5, 4),
    "colour 7": lambda: colour_memory(7, 3),
    "colour 5, shortened": lambda: colour_memory(5, 100),
    "bb72": lambda: flagkit.bare_memory("bb72", rounds=2),
}


@pytest.mark.parametrize("name", CIRCUITS)
def test_the_reductions_change_no_distance(monkeypatch, name):
    circuit = CIRCUITS[name]()
    with monkeypatch.context() as plainly:
        plainly.setattr(_searches, "QUICK_WORK", float("inf"))
        plain = flagkit.check(circuit)
    take_every_shortcut(monkeypatch)
    # Without guesses, it is the exact search that has to find the set.
    monkeypatch.setattr(_searches.PartSearch, "guess", lambda *_: None)
    monkeypatch.setattr(_search.LargeSearch, "_lower_the_bound", lambda *_: None)
    monkeypatch.setattr(_analysis.Analysis, "_try_coarse", lambda *_: None)
    verdict = flagkit.check(circuit)
    assert (verdict.holds, verdict.lower_bound, verdict.upper_bound) == (True, plain.distance, plain.distance)
    assert_replays(verdict)


@pytest.mark.parametrize("circuit", [*LONG, *map(oracles.random_experiment, range(6))])
def test_a_claim_that_holds_comes_with_a_witness_that_replays(circuit):
    verdict = flagkit.check(circuit, distance=1)
    assert verdict.holds and not verdict.faults and verdict.lower_bound == 1
    assert_witness_replays(verdict)
    record = json.loads(json.dumps(verdict.to_json()))
    assert (record["lower_bound"], record["upper_bound"]) == (1, len(record["witness"]["faults"]))


def test_a_chain_through_a_shortened_loop_is_no_witness():
    verdict = flagkit.check(stability(1000), distance=3)
    assert verdict.holds and verdict.upper_bound is None


def test_the_upper_bound_of_a_gadget_is_the_distance_that_its_witness_leaves():
    verdict = flagkit.check(oracles.measurement(4), input="open", distance=1)
    assert (verdict.holds, verdict.lower_bound, verdict.upper_bound, verdict.witness.error_weight) == (True, 1, 1, 2)


def test_progress_shows_bounds_that_only_close(monkeypatch):
    take_every_shortcut(monkeypatch)
    messages = []
    verdict = flagkit.check(colour_memory(7, 3), progress=messages.append)
    bounds = [re.match(r"distance at least (\d+)(?:, at most (\d+))?;", message).groups("99") for message in messages]
    lower = [int(low) for low, _ in bounds]
    upper = [int(high) for _, high in bounds]
    assert lower == sorted(lower) and upper == sorted(upper, reverse=True)
    assert lower[-1] <= verdict.distance <= upper[-1] < 99


def test_a_stopped_proof_is_decided_as_far_as_its_bounds_allow(monkeypatch):
    take_every_shortcut(monkeypatch)
    circuit = colour_memory(7, 3)
    undecided = stopped_at("at most", circuit)
    assert undecided.holds is None and not undecided.faults
    assert f"at least {undecided.lower_bound} and at most {undecided.upper_bound}" in undecided.summary
    assert_witness_replays(undecided)
    assert stopped_at("at most", circuit, distance=undecided.upper_bound).holds is None
    refuted = stopped_at("at most", circuit, distance=undecided.upper_bound + 1)
    assert refuted.holds is False and "not settled" in refuted.summary


def test_bounds_that_cross_are_never_printed(monkeypatch):
    monkeypatch.setattr(_bounds.ExclusiveSearch, "find", lambda *_: None)
    with pytest.raises(AssertionError, match="faults fails, though none"):
        flagkit.check(oracles.serial_memory(*oracles.STEANE), distance=30)


def test_a_stop_before_the_rounds_are_searched_proves_nothing_of_all_logicals():
    circuit = stim.Circuit.generated("repetition_code:memory", distance=5, rounds=2)
    assert stopped_at("declared observables: .* sets of 4", circuit, all_logicals=True).lower_bound == 1
    verdict = flagkit.check(circuit, all_logicals=True)
    assert (verdict.holds, verdict.lower_bound, verdict.upper_bound) == (True, 1, 1)
    assert_replays(verdict)


@pytest.mark.parametrize("seed", range(3))
def test_guesses_on_shortened_loops_replay(monkeypatch, seed):
    circuit = oracles.serial_memory(*oracles.STEANE, 60 + seed, random.Random(seed))
    monkeypatch.setattr(_searches, "QUICK_WORK", 0)
    assert_witness_replays(flagkit.check(circuit, distance=2))
