"""What the designer says of its results, and what it spends on them."""

import pickle
import re
from pathlib import Path
from types import SimpleNamespace

import pytest
import stim

import flagkit
from flagkit._synthesis._design._rate._lowest import worth_its_qubits
from tests import oracles

CASES = Path(__file__).parents[1] / "cases" / "verdicts"
SERIAL = oracles.serial_memory(*oracles.STEANE)


def test_a_control_in_zero_takes_one_flag():
    result = flagkit.protect(CASES / "zero_control.stim", distance=3, effort=0.03)
    assert result.reached and len(result.flags) == 1 and oracles.distance(result.circuit, 2) == 3


def test_a_gate_off_the_graph_is_named():
    bare = oracles.measurement(4)
    with pytest.raises(flagkit.InputError, match="line 2: CX 4 2 is off the coupling graph"):
        flagkit.protect(bare, distance=3, input="open", coupling=[(4, 0), (4, 1), (4, 9)])
    spares_only = flagkit.protect(bare, distance=3, input="open", coupling=[(4, 9)], effort=0)
    assert "CX 4 0 is off the coupling graph" in str(spares_only)
    assert "graph" not in str(
        flagkit.protect(bare, distance=3, input="open", coupling=[(4, q) for q in (0, 1, 2, 3, 9)])
    )


def tap_rates(result):
    items = (item for item in oracles.applications(result.circuit) if item.name == "DEPOLARIZE2" and item.tag == "flag")
    return {oracles.wires(item)[1]: item.gate_args_copy()[0] for item in items}


def test_a_tap_fails_as_the_gates_on_its_qubit_typically_do():
    result = flagkit.protect(CASES / "uneven_rates.stim", distance=3, minimise="gates", effort=0)
    assert all(0.009 < rate < 0.017 for rate in tap_rates(result).values()) and "a tap with chance 0.013" in str(result)
    text = "RX 8 9\n" + "".join(
        f"CX {a} {q}\nDEPOLARIZE2({p}) {a} {q}\n" for a, p in [(8, 0.001), (9, 0.02)] for q in range(4)
    )
    result = flagkit.protect(
        stim.Circuit(text + "MX 8 9"), distance=3, input="open", one_wire=True, effort=0, minimise="gates"
    )
    assert tap_rates(result) == {8: 0.001, 9: 0.02}


def test_rescheduling_is_not_credited_to_the_flags():
    result = flagkit.protect(SERIAL, distance=3, noise="si1000", p=0.001, effort=0.003)
    assert result.before.error_rate > 2 * result.rescheduled.error_rate and result.rescheduled_depth < 0
    assert result.cost.depth >= result.rescheduled_depth and not re.search(r"Added: [^.]*depth -", str(result))
    assert f"Rescheduling: depth {result.rescheduled_depth}." in str(result)
    assert "An error is when an observable is wrong" in str(result) and "For each round" in str(result)


def test_the_warnings_of_the_estimate_are_passed_on():
    assert "past the leading order" in str(flagkit.protect(SERIAL, distance=3, p=0.02, minimise="gates", effort=0))


def test_flags_that_cost_more_than_they_save_are_said_to_without_noise():
    bare = oracles.layered_memory(*oracles.FIVE_QUBIT)
    result = flagkit.protect(bare, distance=3, minimise="qubits", kinds=["commuting"], effort=0)
    assert result.after.error_rate > result.before.error_rate
    assert "cost more errors than they save" in str(result) and result.pays_below < 0.001


@pytest.mark.parametrize(
    ("order", "gain", "pays"), [(2, 0.02, False), (2, 0.05, True), (3, 0.05, False), (4, 0.2, False)]
)
def test_qubits_are_spent_only_on_a_gain_that_the_estimate_can_tell(order, gain, pays):
    def result(qubits, rate):
        after = SimpleNamespace(error_rate=rate, order=order, kind="experiment", rough=False)
        return SimpleNamespace(total=SimpleNamespace(qubits=qubits), after=after, flags=[None], rescheduled=None)

    large, small = result(60, 1 - gain), result(30, 1)
    assert worth_its_qubits(large, small, result(30, 5)) is (large if pays else small)


def test_results_pickle_and_still_replay():
    circuit = stim.Circuit("MPP !X0*Y1\nCX rec[-1] 1\nCX sweep[2] 0") + stim.Circuit("R 0 1 2 3 4 5 6") + SERIAL
    verdict = flagkit.check(circuit, hooks=True, count=True, list=2)
    result = flagkit.protect(SERIAL, distance=3, effort=0)
    budget = flagkit.protect(oracles.measurement(4), flags=1, effort=0.01)
    report = flagkit.report(oracles.measurement(4), input="open", sampling=False)
    for each in (verdict, result, budget, result.after, verdict.witness, report):
        assert str(pickle.loads(pickle.dumps(each))) == str(each)
    assert pickle.loads(pickle.dumps(verdict)).replay() == verdict.replay()
