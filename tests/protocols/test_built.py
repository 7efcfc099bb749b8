"""Built protocols, judged by driving `next` through Stim's TableauSimulator."""

import itertools
import random
import signal

import pytest
import stim

import flagkit
from flagkit._protocols._search import _orders
from tests.protocols.driver import Driver
from tests.protocols.examples import EIGHT, TWISTED, built, random_code

SMALL = {"five-qubit": "five-qubit", "steane": "steane", "hamming15": "hamming15", "eight": tuple(EIGHT)}


def without_flags(protocol):
    """The protocol as it would run if nobody looked at the flags."""
    return lambda history: protocol.next([(results[0], *[0] * len(results[1:])) for results in history])


@pytest.mark.parametrize("name", [*SMALL, "random", "surface:3"])
def test_every_single_error_and_fault_is_corrected(name):
    protocol = built(random_code(8, 2, seed=1) if name == "random" else SMALL.get(name, name))
    assert (protocol.distance, protocol.ancillas, protocol.proof.holds) == (3, 2, True)
    driver = Driver(protocol)
    assert driver.tolerates_one_fault()
    rng = random.Random(0)
    for error in (driver.random_error(rng) for _ in range(30)):
        assert driver.recovers(error) and driver.recovers(error, driver.random_faults(rng, 1, error))


@pytest.mark.parametrize("name", ["five-qubit", "steane"])
def test_it_fails_when_the_flags_are_ignored(name):
    protocol = built(name)
    driver = Driver(protocol, without_flags(protocol))
    assert all(map(driver.corrects, driver.singles)) and not driver.tolerates_one_fault()


def test_checks_are_shorter_where_waiting_qubits_decay():
    protocol = built("steane", noise="uniform-idle", p=1e-4)
    assert flagkit.circuit_cost(protocol.next()).depth == 6 < flagkit.circuit_cost(built("steane").next()).depth
    assert protocol.ancillas == 2 and Driver(protocol).tolerates_one_fault()


def test_distance_five_corrects_sampled_pairs():
    protocol = built(tuple(TWISTED))
    assert (protocol.distance, protocol.ancillas, protocol.proof.holds) == (5, 2, True)
    driver = Driver(protocol)
    rng = random.Random(0)
    assert all(map(driver.corrects, driver.singles))
    for _ in range(100):
        one, other = rng.sample(driver.singles, 2)
        any_input = driver.random_error(rng)
        assert driver.corrects("I", driver.random_faults(rng, 2))
        assert driver.corrects(one, driver.random_faults(rng, 1, one))
        assert driver.corrects(f"{one}*{other}" if one[1:] != other[1:] else one)
        assert driver.recovers(any_input, driver.random_faults(rng, 2, any_input))
    blind = Driver(protocol, without_flags(protocol))
    assert not all(blind.corrects("I", blind.random_faults(rng, 2)) for _ in range(2000))
    options = {"by_faults": True, "pseudo_threshold": False, "max_shots": 20_000, "seed": 0, "workers": 1}
    (curve,) = flagkit.sample(protocol, [1e-5, 1e-4], **options)
    assert curve.predicted == 3 and abs(curve.exponent.value - 3) < 0.15


def test_every_history_is_answered_and_ends():
    protocol = built("five-qubit")
    histories = [()]
    ends = 0
    while histories:
        history = histories.pop()
        answer = protocol.next(history)
        if isinstance(answer, stim.PauliString):
            assert len(answer) == 5 and len(history) <= 8
            ends += 1
        else:
            histories += [(*history, bits) for bits in itertools.product((0, 1), repeat=answer.num_measurements)]
    assert ends > 64


def test_it_stops_early():
    lengths = {name: len(Driver(built(name)).run()[1]) for name in ("five-qubit", "steane")}
    # One round is enough for a perfect code. Steane's needs part of a second, unless X and Z count apart.
    assert lengths["five-qubit"] == 4 and 6 < lengths["steane"] <= 9
    assert len(Driver(built("steane", weight="css")).run()[1]) == 6


def test_an_x_and_a_z_are_both_corrected():
    driver = Driver(built("steane"))
    assert all(driver.corrects(f"X{a}*Z{b}") for a, b in itertools.permutations(range(7), 2))


def test_the_search_is_repeatable_and_lowers_the_rate():
    first, again = (flagkit.build_protocol("five-qubit", effort=0.1, seed=3, noise="si1000", p=1e-3) for _ in range(2))
    assert first.to_json() == again.to_json() != built("five-qubit").to_json()
    options = {"noise": "si1000", "cycles": 2, "by_faults": True, "pseudo_threshold": False, "seed": 0, "workers": 1}
    searched, plain = flagkit.sample([first, built("five-qubit")], 1e-4, **options)
    assert searched.points[0].error_rate.value < plain.points[0].error_rate.high


def test_extra_flags_come_with_their_reason(monkeypatch):
    # Without any change of gate order, one flag is not enough for the Hamming code.
    monkeypatch.setitem(_orders._TRIES, 1, 0)
    monkeypatch.setitem(_orders._REJECTIONS, 1, 1000)
    protocol = flagkit.build_protocol("hamming15", effort=0)
    assert protocol.proof.holds and protocol.ancillas > 2
    assert f"takes {protocol.ancillas} ancillas" in protocol.notes[0] and "same syndrome" in protocol.notes[0]
    with pytest.raises(flagkit.InputError, match="with 2 ancillas: no gate orders"):
        flagkit.build_protocol("hamming15", max_qubits=17, effort=0)


@pytest.mark.parametrize(
    ("code", "options", "message"),
    [
        ("golay", {}, "sets of 3 faults would pass the memory limit of 512 MiB"),
        ("bb72", {}, r"table of 2\^30 rows would pass the memory limit"),
        ("steane", {"distance": 9}, "memory limit"),
        ("steane", {"distance": 5}, "has a distance below 5"),
        ("steane", {"distance": 4}, r"distance 2t \+ 1"),
        ("four-qubit", {}, "corrects no error"),
        ("cat:4", {}, "nothing to correct"),
        ("five-qubit", {"weight": "css"}, "is not CSS"),
        ("steane", {"max_qubits": 2}, "includes the data of steane, is 2, but must be .* at least 8"),
        ("steane", {"timeout": 1e-9, "distance": 3}, "the time ran out"),
    ],
)
def test_refusals(code, options, message):
    with pytest.raises(flagkit.InputError, match=message):
        flagkit.build_protocol(code, **options)


@pytest.mark.parametrize("history", [[(0,)], [(0, 2)], [0], ["00"], [(0, 0)] * 5])
def test_a_malformed_history_is_refused(history):
    with pytest.raises(flagkit.InputError, match="the history"):
        built("five-qubit").next(history)


def test_answers_are_copies():
    protocol = built("five-qubit")
    protocol.next().clear()
    protocol.next([(0, 0)] * 4)[0] = "X"
    assert protocol.next().num_measurements == 2 and not protocol.next([(False, False)] * 4).weight


def test_a_signal_ends_the_search_with_the_best_protocol_proved():
    def press_once_there_is_one(message):
        if "best" in message:
            signal.raise_signal(signal.SIGINT)

    with pytest.raises(KeyboardInterrupt) as interrupt:
        flagkit.build_protocol("five-qubit", effort=1000, progress=press_once_there_is_one)
    protocol = interrupt.value.result
    assert protocol.proof.holds and "cut short" in protocol.notes[0]
    with pytest.raises(KeyboardInterrupt) as interrupt:
        flagkit.check(protocol, progress=lambda message: signal.raise_signal(signal.SIGINT))
    assert "interrupted" in interrupt.value.result.summary
