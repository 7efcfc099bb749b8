"""The two conditions apart, and tables of one's own, against Stim's TableauSimulator."""

import json
import random

import pytest
import stim

import flagkit
from flagkit._cli import main
from tests.protocols.driver import Driver
from tests.protocols.examples import FIVE, STEANE, built, chao_reichardt, two_rounds
from tests.protocols.test_rules import assert_true_witness

LOGICAL = stim.PauliString("XXXXX")


@pytest.mark.parametrize("seed", range(8))
def test_each_condition_agrees_with_the_simulator(seed):
    rng = random.Random(seed)
    if seed % 4 == 3:
        protocol = flagkit.Protocol.from_states("steane", *two_rounds(STEANE, rounds=1 + seed // 4))
    else:
        checks = rng.sample(STEANE, [6, 6, 5][seed % 4])
        heeded = any if seed < 4 else lambda results: results[0]
        protocol = flagkit.Protocol.from_rule("steane", chao_reichardt(checks, heeded=heeded))
    verdict = flagkit.check(protocol)
    driver = Driver(protocol)
    inputs = driver.every_syndrome()
    # An input error may stay, as long as it does not grow.
    keeps_inputs_light = all(driver.run(error)[0] in driver.ball(1) for error in driver.singles)
    corrects_faults = driver.corrects() and all(driver.corrects("I", [each]) for each in driver.single_faults())
    assert verdict.corrects == (keeps_inputs_light and corrects_faults)
    assert (verdict.conditions[1].faults >= 0) == all(map(driver.recovers, inputs))
    if verdict.recovers:
        assert all(driver.recovers(error, driver.random_faults(rng, 1, error)) for error in inputs)
    for each in (each for each in verdict.conditions if not each.holds):
        assert_true_witness(protocol, each)
        assert each.name in {run.condition for run in each.runs}
    assert verdict.holds == (verdict.corrects and verdict.recovers) == (seed == 7)
    assert [each["holds"] for each in verdict.to_json()["conditions"]] == [verdict.corrects, verdict.recovers]


def test_correction_alone_counts_a_fault_after_the_last_circuit():
    """An X that the protocol adds to every clean run leaves weight one, but then one more error is too many."""
    protocol = flagkit.Protocol.from_rule("five-qubit", chao_reichardt(FIVE))
    spoilt = protocol.with_table(protocol.table() | {((0, 0),) * 4: "X0"})
    assert (spoilt.proof.corrects, spoilt.proof.conditions[0].faults) == (False, -1)


@pytest.mark.parametrize("make", [built, lambda code: flagkit.Protocol.from_rule(code, chao_reichardt(FIVE))])
def test_a_table_of_ones_own_is_what_is_checked_saved_and_sampled(make, tmp_path, recwarn):
    protocol = make("five-qubit")
    table = protocol.table()
    assert flagkit.check(protocol, table=table).holds and not recwarn
    history = list(table)[-1]
    wrong = protocol.with_table(table | {history: table[history] * LOGICAL})
    assert (wrong.proof.corrects, wrong.proof.recovers) == (False, True) and not Driver(wrong).tolerates_one_fault()
    assert_true_witness(wrong, wrong.proof)
    wrong.save(tmp_path / "wrong.json")
    assert flagkit.check(tmp_path / "wrong.json").corrects is False
    options = {"pseudo_threshold": False, "max_shots": 20_000, "seed": 0, "workers": 1, "csv": tmp_path / "stats.csv"}
    with pytest.warns(UserWarning, match="does not hold"):
        good, bad = (flagkit.sample(each, 0.005, **options)[0].points[0].errors for each in (protocol, wrong))
    assert good < bad
    with pytest.warns(flagkit.InputWarning, match=r"lacks \d+ rows that the proof needs"):
        assert protocol.with_table({history: table[history]}).proof.holds


def test_a_table_in_a_file(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    built("five-qubit").save("five.json")
    built("five-qubit").save("five.csv")
    assert main(["check", "five.json", "--table", "five.csv"]) == 0 and not capsys.readouterr().err
    *lines, last = (tmp_path / "five.csv").read_text().replace(",", ";").splitlines()
    start, _, correction = last.rpartition(";")
    wrong = stim.PauliString(correction) * LOGICAL
    (tmp_path / "five.csv").write_text("\r\n".join([*lines, f"{start};{wrong / wrong.sign}"]), encoding="utf-16")
    assert main(["check", "five.json", "--table", "five.csv", "--json"]) == 1
    assert json.loads(capsys.readouterr().out).items() >= {"corrects": False, "recovers": True}.items()


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"00 00": "I"}, "row 1 of the table: the protocol has not ended"),
        ({"00 00 00 00 00": "I"}, "ended after 4"),
        ({"0x": "I"}, "is not a history"),
        ({"00 00 00 00": "X5"}, "not on the data"),
        ({"00 00 00 00": "X0"}, "does not have the syndrome"),
        ({"00 00 00 00": "I", ((0, 0),) * 4: "XXXXX"}, "row 2 .*cannot tell this history from that of row 1"),
        ([], "a dict by history"),
    ],
)
def test_refused_tables(table, message):
    with pytest.raises(flagkit.InputError, match=message):
        built("five-qubit").with_table(table)
