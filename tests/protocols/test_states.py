"""Preparations that repair in place of discarding, against Stim's TableauSimulator."""

import json
import random

import pytest
import stim

import flagkit
from flagkit._cli import main
from tests.protocols.driver import Driver, operations
from tests.protocols.reader import Reader
from tests.protocols.test_rules import assert_true_witness

CAT = stim.Circuit("RX 0\nR 1 2 3 4\nCX 0 2 0 1 2 3\nCX 1 4 3 4\nM 4")
REPAIR = stim.Circuit("R 4\nCX 0 4 2 4\nM 4")
RULES = {
    "repair": lambda history: {(): CAT, ((1,),): REPAIR}.get(history),
    "again": lambda history: CAT if history in ((), ((1,),)) else None,
    "nothing": lambda history: None if history else CAT,
    "idle check": lambda history: {(): CAT, ((1,),): stim.Circuit("R 4\nM 4")}.get(history),
}


@pytest.mark.parametrize("name", RULES)
def test_a_rule_is_judged_as_the_simulator_judges_it(name):
    protocol = flagkit.Protocol.from_rule("cat:4", RULES[name])
    assert protocol.proof.holds == Driver(protocol).tolerates_one_fault() == (name in ("repair", "again"))
    if not protocol.proof:
        assert "The preparation condition fails with 1 fault" in protocol.proof.summary
        assert_true_witness(protocol, protocol.proof)


@pytest.mark.parametrize("name", ["repair", "again"])
def test_the_sampled_rate_is_that_of_the_simulator(name, shots=2500, p=0.1):
    protocol = flagkit.Protocol.from_rule("cat:4", RULES[name])
    noisy = {
        str(circuit): flagkit.add_noise(circuit, p, noise="two_qubit=1,measure=1") for circuit in protocol.circuits
    }
    driver = Driver(protocol)
    failures = 0
    for seed in range(shots):
        simulator = stim.TableauSimulator(seed=seed)
        history = ()
        while isinstance(answer := driver.next(history), stim.Circuit):
            simulator.do(noisy[str(answer)])
            history += ((int(simulator.current_measurement_record()[-1]),),)
        simulator.do(answer)
        signs = map(simulator.peek_observable_expectation, driver.observables)
        failures += sum(1 << k for k, sign in enumerate(signs) if sign < 0) not in driver.ball(1)
    (curve,) = flagkit.sample(protocol, p, noise="two_qubit=1,measure=1", max_shots=200_000, seed=0, workers=1)
    expected = shots * curve.points[0].error_rate.value
    assert abs(failures - expected) < 3.5 * expected**0.5 < expected / 2
    assert "weight above 1" in curve.measure and curve.pseudo_threshold is None


@pytest.mark.parametrize(
    ("code", "options"),
    [
        ("steane", {}),
        ("shor", {"basis": "X"}),
        ("cat:8", {}),
        (["-XXXX", "ZZII", "-IZZI", "IIZZ"], {"noise": "si1000", "p": 1e-3}),
        ("five-qubit", {}),
    ],
    ids=range(5),
)
def test_built_states_repair_every_fault(code, options):
    protocol = flagkit.build_deterministic_state(code, weight="pauli", effort=0.02, **options)
    given = flagkit.load_code(code)
    driver = Driver(protocol, Reader(protocol.to_json(), random.Random(0)).next)
    logicals = given.logical_xs if options.get("basis") == "X" else given.logical_zs
    assert {driver.start.peek_observable_expectation(each) for each in [*given.stabilizers, *logicals]} == {1}
    assert protocol.proof.holds and driver.tolerates_one_fault()
    resets = {target.value for each in protocol.circuits[1:] for name, (target, *_) in operations(each) if "R" in name}
    assert resets <= {given.n}


def test_a_claim_for_a_code_and_for_two_faults():
    built = flagkit.build_deterministic_state("steane", effort=0.02)
    again = flagkit.Protocol.from_rule("steane", built.next, basis="Z", weight="css")
    assert again.proof.holds and again.code == built.code
    cat = flagkit.build_deterministic_state("cat:8", weight="pauli", effort=0.02)
    verdict = flagkit.check(cat, distance=5)
    assert (verdict.holds, verdict.distance) == (False, 3)
    assert_true_witness(cat, verdict)
    with pytest.raises(flagkit.InputError, match="does not prepare steane plus, even without faults: it leaves X"):
        flagkit.Protocol.from_rule("steane", built.next, basis="X")
    with pytest.raises(flagkit.InputError, match='pass basis="Z" or "X"'):
        flagkit.Protocol.from_rule("steane", built.next)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("H 0\nCX 0 1 0 2 0 3", "does not begin with a reset of qubit 0"),
        ("RX 0\nR 1 2 3\nCX 0 1 0 2", "does not prepare cat:4"),
        ("RX 0\nR 1 2 3\nCX 0 1 0 2 0 3\nZ 1", r"gives X0\*X1\*X2\*X3 the wrong sign"),
        ("RX 0\nR 1 2 3 4\nCX 0 1 0 2 0 3 0 4\nM 4", r"result 0 \(M 4, line 4\)"),
    ],
)
def test_a_circuit_that_does_not_prepare_the_state_is_refused(text, message):
    with pytest.raises(flagkit.InputError, match=message):
        flagkit.Protocol.from_rule("cat:4", lambda history: None if history else stim.Circuit(text))


def test_commands(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    build = ["build", "state", "steane", "--deterministic", "--effort", "0.02"]
    assert main([*build, "--basis", "plus", "-o", "plus.json"]) == 0
    assert "Protocol that prepares steane plus" in capsys.readouterr().out
    assert main(["check", "plus.json"]) == 0
    capsys.readouterr()
    sampling = ["plus.json", "--p", "0.0001", "0.001", "--by-faults", "--workers", "1", "--seed", "0"]
    assert main(["sample", *sampling, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["curves"][0]["exponent"]["value"] == pytest.approx(2, abs=0.15)
    assert main(["report", "plus.json", "--no-sampling", "-o", "plus.html"]) == 0
    assert main([*build, "-o", "zero.qasm"]) == 0 and "if (rec[0])" in (tmp_path / "zero.qasm").read_text()
    refused = (
        [*build, "--distance", "5"],
        [*build, "--bare"],
        [*build, "-o", "a.stim"],
        ["sample", *sampling, "--cycles", "2"],
    )
    assert [main(words) for words in refused] == [2] * 4
