"""A protocol's JSON file, its OpenQASM 3 and its table."""

import csv
import inspect
import itertools
import json
import pickle
import random
import shutil
from pathlib import Path

import pytest
import stim

import flagkit
from tests.protocols.driver import Driver
from tests.protocols.examples import FIVE, STEANE, TWISTED, built, chao_reichardt, measurement, two_rounds
from tests.protocols.reader import Reader, word
from tests.protocols.test_rules import replayed

STORED = Path(__file__).parent / "data" / "steane_version1.json"
VERSION_2 = STORED.with_name("steane_version2.json")


def all_answers(protocol, history=()):
    answer = protocol.next(history)
    if isinstance(answer, stim.PauliString):
        return {history: answer}
    outcomes = itertools.product((0, 1), repeat=answer.num_measurements)
    return {k: v for bits in outcomes for k, v in all_answers(protocol, (*history, bits)).items()}


def saved(tmp_path, document):
    path = tmp_path / "edited.json"
    path.write_text(json.dumps(document))
    return path


@pytest.mark.parametrize("make", [built, lambda code: flagkit.Protocol.from_rule(code, chao_reichardt(FIVE))])
def test_a_file_gives_the_same_answer_to_every_history(make, tmp_path):
    protocol = make("five-qubit")
    protocol.save(tmp_path / "five.json")
    again = flagkit.read_protocol(tmp_path / "five.json")
    assert all_answers(again) == all_answers(protocol) == all_answers(pickle.loads(pickle.dumps(protocol)))
    assert again.to_json() == protocol.to_json() and again.proof.holds
    assert [stim.Circuit(text) for text in again.to_json()["circuits"]] == list(protocol.circuits)


def test_a_file_of_version_one_opens():
    protocol = flagkit.read_protocol(STORED)
    assert protocol.to_json().items() >= (json.loads(STORED.read_text()) | {"version": 2}).items()
    assert protocol.to_json() == json.loads(VERSION_2.read_text()) and Driver(protocol).tolerates_one_fault()


def test_a_file_of_version_two_opens():
    protocol = flagkit.read_protocol(VERSION_2)
    assert protocol.to_json() == json.loads(VERSION_2.read_text())
    assert all_answers(protocol, ((0, 0),) * 4) == all_answers(flagkit.read_protocol(STORED), ((0, 0),) * 4)


def test_counts_of_the_release_resume(tmp_path):
    protocols = {
        "rule": flagkit.Protocol.from_rule("five-qubit", chao_reichardt(FIVE)),
        "states": flagkit.Protocol.from_states("steane", *two_rounds(STEANE)),
    }
    options = {"max_shots": 1000, "pseudo_threshold": False, "workers": 1}
    for path in STORED, VERSION_2:
        counts = shutil.copy(STORED.with_name("released_counts.csv"), tmp_path)
        assert flagkit.sample(protocols | {"file": path}, 0.01, csv=counts, **options).resumed == 3000


def test_the_file_leaves_no_needed_correction_to_its_reader(tmp_path):
    """With the likelihoods taken out of the costs, many products of causes tie."""
    protocol = built(tuple(TWISTED))
    document = protocol.to_json()
    for cause in document["causes"]:
        cause["cost"] //= 1000
    driver = Driver(protocol, Reader(document, random.Random(0)).next)
    guesser = Reader(document | {"corrections": []}, random.Random(0))
    rng = random.Random(0)
    assert all(driver.corrects("I", driver.random_faults(rng, 2)) for _ in range(30))
    # The checker finds a run that the guesses fail. The reader of the whole file corrects it.
    for group in document["corrections"]:
        guesses = (guesser.correction(word(group["flags"]), word(syndrome)) for syndrome in group["syndromes"])
        group["syndromes"] = {key: str(each / each.sign) for key, each in zip(group["syndromes"], guesses, strict=True)}
    run = flagkit.check(saved(tmp_path, document)).runs[0]
    assert replayed(driver, run)[0] in driver.ball(2)
    assert replayed(Driver(protocol, guesser.next), run)[0] not in driver.ball(2)


def test_a_reader_finds_every_correction_that_it_needs():
    reader = Reader(json.loads(VERSION_2.read_text()) | {"causes": []}, random.Random(0))
    assert Driver(flagkit.read_protocol(VERSION_2), reader.next).tolerates_one_fault()


def test_a_file_that_lacks_a_needed_correction_is_not_proved(tmp_path):
    document = json.loads(VERSION_2.read_text())
    document["corrections"][-1]["syndromes"].popitem()
    verdict = flagkit.check(saved(tmp_path, document))
    assert verdict.holds is None and "lists no correction for the history" in verdict.summary
    with pytest.raises(flagkit.InputError, match="the check disagrees"):
        flagkit.read_protocol(saved(tmp_path, document))
    document["corrections"][0]["syndromes"]["000000"] = "X0"
    with pytest.raises(flagkit.InputError, match="must be a Pauli with that syndrome"):
        flagkit.check(saved(tmp_path, document))


def test_results_pickle():
    bad = flagkit.Protocol.from_rule("five-qubit", chao_reichardt(FIVE, heeded=lambda results: results[0]))
    options = {"max_shots": 100, "pseudo_threshold": False, "workers": 1}
    samples = flagkit.sample(built("five-qubit"), 0.01, **options)
    page = flagkit.report(built("five-qubit"), 0.01, **options)
    assert isinstance(samples, flagkit.ProtocolSamples)
    for result in bad.proof, bad.proof.conditions[0], samples, samples[0], samples[0].points[0]:
        assert pickle.loads(pickle.dumps(result)) == result
    assert pickle.loads(pickle.dumps(page)).to_json() == page.to_json()
    assert pickle.loads(pickle.dumps(bad)).proof == bad.proof


def test_a_changed_file_is_caught(tmp_path):
    def lose_a_tap(document):
        document["circuits"][0] = document["circuits"][0].replace("CZ[flag] 8 7", "")

    def stop_at_once(document):
        del document["nodes"][0]["branches"][0]["next"]

    def forget_the_hooks(document):
        document["causes"] = [cause for cause in document["causes"] if "1" not in cause["flags"]]

    for change in (lose_a_tap, stop_at_once, forget_the_hooks):
        change(document := json.loads(STORED.read_text()))
        path = saved(tmp_path, document)
        with pytest.raises(flagkit.InputError, match="says that its protocol is proved, but the check disagrees"):
            flagkit.read_protocol(path)
        assert flagkit.check(path).holds is False
        protocol = flagkit.read_protocol(saved(tmp_path, document | {"proved": False}))
        assert protocol.proof.holds is False and not Driver(protocol).tolerates_one_fault()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 3}, "format version 3"),
        ({"format": "other"}, "lacks"),
        ({"distance": "3"}, '"distance" of the file'),
        ({"weight": "heavy"}, "the weight is"),
        ({"nodes": []}, "at least one node"),
        ({"nodes": [{"circuit": 99, "branches": []}]}, '"circuit" of node 0'),
        ({"nodes": [{"circuit": 0, "branches": [{"on": "00", "next": 0}]}]}, '"next" of node 0'),
        ({"nodes": [{"circuit": 0, "branches": [{"on": "0"}]}]}, "2 bits"),
        ({"nodes": [{"circuit": 0, "branches": [{"on": "00"}, {"on": "00"}]}]}, "different outcomes"),
        ({"nodes": [{"circuit": 0, "branches": [{"on": "00", "fix": "X7"}]}]}, "qubits 0 to 6"),
        ({"nodes": [{"circuit": 0, "branches": [{"on": "00", "nxt": 1}]}]}, '"branches" of node 0'),
        ({"circuits": ["R 7\nT 7"]}, "circuit 0, line 2"),
        ({"causes": []}, "every error on one qubit"),
    ],
)
def test_a_malformed_file_is_refused(change, message, tmp_path):
    with pytest.raises(flagkit.InputError, match=message):
        flagkit.read_protocol(saved(tmp_path, json.loads(STORED.read_text()) | change))


def test_the_table_has_the_corrections_that_next_gives(tmp_path):
    protocol = built("steane")
    protocol.save(tmp_path / "table.csv")
    rows = list(csv.DictReader((tmp_path / "table.csv").read_text().splitlines()))
    assert len({(row["flags"], row["syndrome"]) for row in rows}) == len(rows) == len(protocol.table()) > 22
    for row in rows:
        history = [tuple(map(int, word)) for word in row["history"].split()]
        correction = protocol.next(history)
        assert correction == stim.PauliString(row["correction"].replace("I", "I0")) * stim.PauliString(7)
        assert row["syndrome"] == "".join("10"[each.commutes(correction)] for each in protocol.code.stabilizers)
    with pytest.raises(flagkit.InputError, match="End its name in"):
        protocol.save(tmp_path / "steane.stim")


def run_in_stim(circuit, simulator, results, lie, qubits=None, bits=None):
    """Interprets a qiskit circuit. Result number `lie` is reported wrongly."""
    for item in circuit.data:
        targets = [circuit.find_bit(q).index for q in item.qubits]
        targets = [qubits[q] for q in targets] if qubits else targets
        if item.name == "if_else":
            bit, value = item.operation.condition
            blocks = item.operation.blocks
            if (block := blocks[0] if results[bit] == value else blocks[1] if len(blocks) > 1 else None) is not None:
                run_in_stim(block, simulator, results, lie, targets)
        elif item.name == "measure":
            results[item.clbits[0]] = simulator.measure(*targets) != (len(results) == lie)
        elif item.name.startswith("circuit"):
            run_in_stim(item.operation.definition, simulator, results, lie, targets)
        else:
            getattr(simulator, {"sdg": "s_dag"}.get(item.name, item.name))(*targets)


def test_qiskit_loads_the_qasm_and_it_acts_like_next():
    pytest.importorskip("qiskit_qasm3_import")
    from qiskit import qasm3

    protocol = built(("-XZZXI", "IXZZX", "XIXZZ", "ZXIXZ"))
    circuit = qasm3.loads(protocol.to_qasm())
    assert "if_else" in circuit.count_ops()
    driver = Driver(protocol)
    for error, lie in itertools.product(["I", "Y2", "X1*Y3"], [None, 0, 3, 5]):
        simulator = driver.start.copy()
        simulator.do(stim.PauliString(error))
        run_in_stim(circuit, simulator, results := {}, lie)
        history = []
        rest = list(results.values())
        while isinstance(answer := protocol.next(history), stim.Circuit):
            history.append([rest.pop(0) for _ in range(answer.num_measurements)])
        left = sum(
            1 << k for k, each in enumerate(driver.observables) if simulator.peek_observable_expectation(each) < 0
        )
        assert not rest and left == driver.mask(error) ^ driver.mask(answer)
        assert lie is not None or tuple(map(tuple, history)) == driver.run(error)[1]


def test_qasm_that_would_be_untrue_or_huge_is_refused():
    joint = flagkit.Protocol.from_rule(
        "five-qubit", lambda history: None if history else stim.Circuit("MPP X0*Z1*Z2*X3")
    )
    with pytest.raises(flagkit.InputError, match="OpenQASM has no MPP"):
        joint.to_qasm()
    check = measurement(FIVE[0], True)
    long = flagkit.Protocol.from_states(
        "five-qubit", lambda done, _: (check, done + 1) if done < 60 else None, (check, 0)
    )
    with pytest.raises(flagkit.InputError, match="would pass the limit"):
        long.to_qasm()


def test_check_and_sample_keep_their_signatures_and_docstrings():
    assert {"circuit", "distance", "hooks"} <= inspect.signature(flagkit.check).parameters.keys()
    assert {"circuits", "decoder", "cycles"} <= inspect.signature(flagkit.sample).parameters.keys()
    assert "ProtocolVerdict" in flagkit.check.__doc__ and "Args:" in flagkit.check.__doc__
    assert pickle.loads(pickle.dumps(flagkit.check)) is flagkit.check
    assert flagkit.check(circuit=built("five-qubit")).holds
