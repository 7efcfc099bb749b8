"""Circuits with too many outcomes to list. On small codes, the watched rule must give what the listed one gives."""

import json
import random

import numpy as np
import pytest
import stim

import flagkit
from flagkit._protocols._model._limits import TooLarge
from flagkit._protocols._rules import _histories, _states
from tests.protocols.driver import Driver
from tests.protocols.examples import FIVE, STEANE, measurement
from tests.protocols.reader import Reader
from tests.protocols.test_rules import assert_true_witness


def whole(checks, flagged):
    return sum((measurement(check, flagged) for check in checks), stim.Circuit())


def random_history(rng, protocol):
    history = ()
    density = rng.choice([0.03, 0.1, 0.5])
    while isinstance(answer := protocol.next(history), stim.Circuit):
        history += (tuple(int(rng.random() < density) for _ in range(answer.num_measurements)),)
    return history


def in_halves(seed):
    """Flagged half rounds, until a flag or a change asks for a bare round. All but seed 0 overlook something."""
    rng = random.Random(seed)
    # A result of 1 for a codeword, and a check that comes twice.
    halves = [stim.Circuit(str(whole(half, True)).replace("MX 7", "MX !7")) for half in (STEANE[:3], STEANE[3:])]
    bare = whole([*STEANE, STEANE[0]], False)
    blind, early = (rng.choice([None, *range(6)]), rng.randrange(6)) if seed else (None, None)

    def rule(done, changes):
        if done == "bare":
            return None
        if blind is not None:
            changes = [bit for at, bit in enumerate(changes) if at != blind]
        if any(changes[1::2]) or (done >= 2 and tuple(changes[::2]) != (0, 0, 0)):
            return bare, "bare"
        return None if done == 3 or (done == 1 and early == 0 and changes[0]) else (halves[(done + 1) % 2], done + 1)

    return rule, (halves[0], 0)


@pytest.mark.parametrize("seed", range(5))
def test_a_watched_state_rule_is_the_listed_one(seed, monkeypatch, tmp_path):
    listed = flagkit.Protocol.from_states("steane", *in_halves(seed))
    monkeypatch.setattr(_states, "MAX_RUNS", 0)
    flagkit.Protocol.from_states("steane", *in_halves(seed)).save(tmp_path / "watched.json")
    watched = flagkit.read_protocol(tmp_path / "watched.json")
    assert watched.to_json()["updates"] and not listed.to_json()["updates"]
    assert watched.proof.summary == listed.proof.summary and (seed or watched.proof.holds)
    for each in (each for each in watched.proof.conditions if not each.holds):
        assert_true_witness(watched, each)
    rng = random.Random(seed)
    for history in (random_history(rng, listed) for _ in range(50)):
        assert watched.next(history) == listed.next(history)
    if not seed:
        assert Driver(watched, Reader(watched.to_json(), rng).next).tolerates_one_fault()
        options = {"pseudo_threshold": False, "max_shots": 50_000, "seed": 0, "workers": 1}
        ours, theirs = (curve.points[0].error_rate for curve in flagkit.sample([watched, listed], 0.005, **options))
        assert ours.low < theirs.high and theirs.low < ours.high
        assert "---" in flagkit.protocol_svg(watched)


def test_branches_with_dashes_must_share_out_every_outcome(monkeypatch, tmp_path):
    monkeypatch.setattr(_states, "MAX_RUNS", 0)
    document = flagkit.Protocol.from_states("steane", *in_halves(0)).to_json()
    for pattern in "1-----", "1-1-11":
        document["nodes"][0]["branches"][-1]["on"] = pattern
        (tmp_path / "edited.json").write_text(json.dumps(document))
        with pytest.raises(flagkit.InputError, match="each outcome fits exactly one"):
            flagkit.check(tmp_path / "edited.json")


FLAGGED, BARE = whole(FIVE, True), whole(FIVE, False)


def until_two_agree(history):
    if history and len(history[-1]) == 4:
        return None
    if history and any(history[-1][1::2]):
        return BARE
    return None if len(history) > 1 and history[-1][::2] == history[-2][::2] else FLAGGED


def swallowing(history):
    try:
        return None if len(history) == 3 or (history and history[0] == (1, 0, 0, 1)) else BARE
    except BaseException:
        return None


RULES = [
    until_two_agree,
    swallowing,
    lambda h: None if len(h) == 3 or (len(h) == 2 and not any(h[1])) else BARE,
    lambda h: BARE if len(h) < 3 or (len(h) == 3 and h[2][:3] != h[0][:3]) else None,
    lambda h: BARE if len(h) < 2 or (len(h) == 2 and isinstance(h[0], tuple) and h[0][:2] < h[1][2:]) else None,
    lambda h: BARE if not h or (len(h) == 1 and np.sum(h[0]) + len({h[0], (0,) * 4}) == 4) else None,
]


@pytest.mark.parametrize("rule", RULES, ids=range(len(RULES)))
def test_a_watched_history_rule_asks_for_the_same_circuits(rule, monkeypatch):
    def too_large(*_):
        raise TooLarge.of("the tree")

    monkeypatch.setattr(_histories, "unfold", too_large)
    protocol = flagkit.Protocol.from_rule("five-qubit", rule)
    is_cut = "then stops" in protocol.notes[0]
    assert is_cut == (rule is until_two_agree) == protocol.proof.holds == Driver(protocol).tolerates_one_fault()
    rng = random.Random(0)
    driver = Driver(protocol)
    for _ in range(40):
        error = driver.random_error(rng)
        history = driver.run(error, driver.random_faults(rng, 2, error))[1] if is_cut else random_history(rng, protocol)
        assert [protocol.next(history[:k]) for k in range(len(history))] == [
            rule(history[:k]) for k in range(len(history))
        ]
        assert rule(history) is None


def test_a_rule_that_looks_at_everything_is_refused(monkeypatch):
    monkeypatch.setattr(_states, "_MAX_WATCHED_CALLS", 100)
    checks = [str(each)[1:].replace("_", "I") for each in flagkit.load_code("surface:5").stabilizers]
    circuit = whole(checks, False)
    with pytest.raises(flagkit.InputError, match="only through `any` and `==`"):
        flagkit.Protocol.from_states("surface:5", lambda _, changes: sum(changes) * 0 or None, (circuit, 0))
