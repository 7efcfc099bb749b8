"""Users' own protocols: the checker's verdicts and witnesses, against Stim's TableauSimulator."""

import itertools
import random

import pytest
import stim

import flagkit
from flagkit._protocols._rules import _unfold
from tests.protocols.driver import FLIP, Driver, operations
from tests.protocols.examples import FIVE, STEANE, built, chao_reichardt, measurement, two_rounds, until_two_agree

from_rule = flagkit.Protocol.from_rule
from_states = flagkit.Protocol.from_states


def replayed(driver, run):
    """A witness's run in the simulator: the flipped observables after the correction, and the history."""
    faults = []
    for fault in run.faults:
        ops = operations(driver.run(str(run.input), faults)[2][fault.step])
        gate = operations(stim.Circuit(fault.gate)) if fault.line else []
        places = [at for at, op in enumerate(ops, 1) if [op] == gate] or [0]
        circuit = driver.run(str(run.input), faults)[2][fault.step]
        before = operations(stim.Circuit("\n".join(str(circuit).splitlines()[: max(fault.line - 1, 0)])))
        at = next(place for place in places if place > len(before) or not fault.line)
        pauli = "*".join(f"{'IXYZ'[fault.pauli[q]]}{q}" for q in fault.pauli.pauli_indices())
        faults.append((fault.step, at, pauli or FLIP))
    return driver.run(str(run.input), faults)[:2]


def assert_true_witness(protocol, verdict):
    """Each run has the history and the error that it is said to, and no Pauli at all serves them together."""
    driver = Driver(protocol)
    for run in verdict.runs:
        assert replayed(driver, run) == (driver.mask(run.error * verdict.correction), verdict.history)

    def serves(mask, run):
        left = mask ^ driver.mask(run.error)
        if run.condition != "recovery":
            return left in driver.ball(run.input.weight + len(run.faults))
        return any((left ^ each) % (1 << driver.size) == 0 for each in driver.ball(len(run.faults)))

    candidates = range(1 << len(driver.observables)) if verdict.remedy is None else [driver.mask(verdict.correction)]
    assert not any(all(serves(mask, run) for run in verdict.runs) for mask in candidates)


def test_chao_and_reichardt():
    protocol = from_rule("five-qubit", chao_reichardt(FIVE))
    assert flagkit.check(protocol).holds and Driver(protocol).tolerates_one_fault() and not protocol.notes
    table = protocol.table()
    assert all(protocol.next(history) == correction for history, correction in table.items())
    # The seven errors that a fault can leave behind the first flag, as the hooks of XZZXI.
    driver = Driver(protocol)
    behind_flag = {driver.mask(pauli) for history, pauli in table.items() if history[0][1]}
    assert behind_flag == set(
        map(driver.mask, ["IIIII", "IZZXI", "IXZXI", "IYZXI", "IIZXI", "IIIXI", "IIXXI", "IIYXI"])
    )
    histories = {driver.run("I", [fault])[1] for fault in driver.single_faults()}
    assert table.keys() == histories | {driver.run(error)[1] for error in driver.singles}


@pytest.mark.parametrize("seed", range(8))
def test_verdicts_agree_with_the_simulator(seed):
    """Any state is within weight one of a codeword of this code, so the simulator's test is the whole definition."""
    rng = random.Random(seed)
    orders = [rng.sample(range(5), 5) if seed % 2 else None for _ in FIVE]
    rule = chao_reichardt(FIVE, orders)
    unflagged = {str(measurement(FIVE[seed // 2], True)): measurement(FIVE[seed // 2], False)} if seed % 4 == 2 else {}
    protocol = from_rule("five-qubit", lambda history: unflagged.get(str(rule(history)), rule(history)))
    verdict = flagkit.check(protocol)
    assert verdict.holds == Driver(protocol).tolerates_one_fault()
    if not verdict:
        assert_true_witness(protocol, verdict)


def test_bare_checks_give_two_runs_that_clash():
    bare = [measurement(check, False) for check in FIVE] * 2
    protocol = from_rule("five-qubit", lambda history: bare[len(history)] if len(history) < 8 else None)
    verdict = flagkit.check(protocol)
    assert (verdict.holds, verdict.distance, len(verdict.runs), verdict.remedy) == (False, 1, 2, None)
    assert_true_witness(protocol, verdict)
    assert "no correction serves them together" in str(verdict) and verdict.to_json()["runs"][1]["faults"]


def test_a_rule_that_ignores_its_flags_fails():
    protocol = from_rule("five-qubit", chao_reichardt(FIVE, heeded=lambda results: results[0]))
    assert protocol.proof.holds is False
    assert_true_witness(protocol, protocol.proof)


def test_one_round_on_steane_fails_only_the_second_condition():
    protocol = from_rule("steane", chao_reichardt(STEANE))
    verdict = flagkit.check(protocol)
    assert Driver(protocol).tolerates_one_fault() and verdict.holds is False
    assert "recovery" in {run.condition for run in verdict.runs}
    assert_true_witness(protocol, verdict)
    assert from_rule("steane", chao_reichardt(STEANE), weight="css").proof.holds


def test_a_wrong_correction_is_shown_with_one_that_serves():
    rule = chao_reichardt(FIVE)
    derived = from_rule("five-qubit", rule)
    wrong = ((0, 1), (0,), (1,), (0,), (0,))

    def own(history):
        return rule(history) or derived.next(history) * stim.PauliString("XXXXX" if history == wrong else "I")

    protocol = from_rule("five-qubit", own)
    verdict = protocol.proof
    assert (verdict.holds, verdict.history, len(verdict.runs)) == (False, wrong, 1)
    assert_true_witness(protocol, verdict)
    assert from_rule("five-qubit", lambda each: verdict.remedy if each == wrong else own(each)).proof.holds


def test_a_check_that_is_never_measured_fails_without_faults():
    protocol = from_rule("steane", chao_reichardt(STEANE[:5]))
    assert (protocol.proof.holds, protocol.proof.distance) == (False, 0)
    assert_true_witness(protocol, protocol.proof)


def test_an_input_that_no_light_error_resembles_is_covered():
    """Its one wrong correction is for a syndrome of weight two, which only the second condition reaches."""
    good = built("steane")
    wrong = Driver(good).run("X0*Z1")[1]
    protocol = from_rule("steane", lambda history: stim.PauliString(7) if history == wrong else good.next(history))
    assert Driver(protocol).tolerates_one_fault()
    assert (protocol.proof.holds, protocol.proof.history) == (False, wrong)
    assert from_rule("steane", good.next).proof.holds


def test_signs_several_checks_in_a_circuit_and_inverted_results():
    """The results of a codeword are not zero here, and the rule knows it."""
    code = ["-" + FIVE[0], *FIVE[1:]]
    flagged = [measurement(check, True) for check in FIVE]
    flagged[2] = stim.Circuit(str(flagged[2]).replace("M 6", "M !6"))
    quiet = ((1, 0), (0, 0), (0, 1), (0, 0))
    everything = sum((measurement(check, False) for check in FIVE), stim.Circuit())

    def rule(history):
        if history == quiet[: len(history)]:
            return flagged[len(history)] if len(history) < 4 else None
        return everything if len(history[-1]) == 2 else None

    protocol = from_rule(code, rule)
    assert protocol.proof.holds and Driver(protocol).tolerates_one_fault()


def test_a_joint_measurement_can_spread_a_fault():
    round_ = stim.Circuit("MPP " + " ".join("*".join(f"{p}{q}" for q, p in enumerate(c) if p != "I") for c in FIVE))
    protocol = from_rule("five-qubit", lambda history: round_ if len(history) < 2 else None)
    assert protocol.proof.holds is False
    assert_true_witness(protocol, protocol.proof)


def test_a_rule_that_enough_faults_never_end_is_cut(monkeypatch):
    monkeypatch.setattr(_unfold, "_MAX_WHOLE", 100)
    monkeypatch.setattr(_unfold, "_MAX_GENEROUS", 100)
    protocol = from_rule("five-qubit", until_two_agree(FIVE))
    assert protocol.proof.holds and Driver(protocol).tolerates_one_fault() and "too many histories" in protocol.notes[0]
    history = []
    for bit in itertools.cycle([0, 1, 1]):
        if not isinstance(protocol.next(history), stim.Circuit):
            break
        history.append((bit, 0))
    assert len(history) <= 16


def test_states():
    protocol = from_states("steane", *two_rounds(STEANE))
    assert protocol.proof.holds and Driver(protocol).tolerates_one_fault()
    short = from_states("steane", *two_rounds(STEANE, rounds=1))
    assert short.proof.holds is False
    assert_true_witness(short, short.proof)


def test_a_higher_claim_is_refuted():
    code = flagkit.load_code([(2 * "XIZZIXIIIIIII")[shift : shift + 13] for shift in range(12)])
    protocol = built(code, distance=3)
    verdict = flagkit.check(protocol, distance=5)
    assert (verdict.holds, verdict.asked, verdict.distance) == (False, 5, 3)
    driver = Driver(protocol)
    assert all(replayed(driver, run)[1] == verdict.history for run in verdict.runs)


def test_out_of_time_is_undecided():
    verdict = flagkit.check(built("steane"), timeout=1e-9)
    assert verdict.holds is None and not verdict and "time ran out" in verdict.summary


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("CX 5 0\nMX 5", "line 1: CX 5 0 uses the ancilla 5 before any reset"),
        ("RX 5\nCX 5 0\nMX 5", r"a random result even without faults: result 0 \(MX 5, line 3\)"),
        ("R 5\nM 5\nTICK\nMPP X0*Z1", r"faults: result 1 \(MPP X0\*Z1, line 4\)\."),
        ("RX 5\nCX 5 0 5 1 5 2 5 3 5 4\nMX 5", r"result 0 \(MX 5, line 3\) measures a logical operator"),
        ("RX 5\nM 5", r"result 0 \(M 5, line 2\)"),
        ("RX 5\nCX 5 0", "disturbs"),
        ("R 0", "disturbs"),
        ("H 0", "changes the data"),
        ("SWAP 0 1 0 2 0 3 0 4", "changes the data"),
        ("X 0 1 2 3 4", "applies a Pauli"),
        ("Z 2", "applies a Pauli"),
        ("R 5\nX_ERROR(0.1) 5", "is noise"),
        ("R[noiseless] 5", "every operation of a protocol can fail"),
        ("MPP X0*Z1*Z2*X3\nCX rec[-1] 0", "changes the data|disturbs"),
    ],
)
def test_a_circuit_that_does_more_than_measure_is_refused(text, message):
    with pytest.raises(flagkit.InputError, match=message):
        from_rule("five-qubit", lambda history: None if history else stim.Circuit(text))


def test_faulty_rules_are_refused():
    check = measurement(FIVE[0], False)
    for rule, message in [
        (lambda history: None, "stops before"),
        (lambda history: "stop" if history else check, "returned str"),
        (lambda history: [check][len(history)], r"IndexError .* for the history \(\(0,\),\)"),
        (lambda history: stim.PauliString("X5") if history else check, "not on the data"),
        (lambda history: stim.Circuit("R 5"), "over 1,000 circuits"),
    ]:
        with pytest.raises(flagkit.InputError, match=message):
            from_rule("five-qubit", rule)
    with pytest.raises(flagkit.InputError, match=r"memory limit.*from_states"):
        from_rule("surface:5", lambda history: stim.PauliString("X0") if history else stim.Circuit("MPP Z0*Z0"))
    for rule, message in (lambda *_: (check, 0), "return to a state"), (lambda *_: (check, []), "cannot be hashed"):
        with pytest.raises(flagkit.InputError, match=message):
            from_states("five-qubit", rule, (check, 0))
