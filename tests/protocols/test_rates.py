"""Sampled rates of protocols, against Stim's own noise channels in its TableauSimulator."""

import functools
import math

import pytest
import sinter
import stim

import flagkit
from flagkit._analysis._sampling._running import _collect
from flagkit._device._noise import MODELS
from flagkit._protocols._rates._threshold import pseudo_threshold
from tests.protocols.driver import Driver, operations
from tests.protocols.examples import STEANE, built, chao_reichardt

QUICK = {"pseudo_threshold": False, "seed": 1, "workers": 1}
IDLING = {"two_qubit": 1, "reset": 2, "measure": 3, "idle": 0.5}


def point(protocol, p, **options):
    return flagkit.sample(protocol, p, **(QUICK | options))[0].points[0]


@functools.cache
def with_noise(text, n, p):
    """Each layer is one step, in which all the data and the circuit's own ancillas are alive."""
    circuit = stim.Circuit(text)
    alive = set(range(n)) | {target.value for _, targets in operations(circuit) for target in targets}
    lines = []
    for layer in text.split("TICK"):
        busy = set()
        for name, targets in operations(stim.Circuit(layer.split("DETECTOR")[0])):
            qubits = " ".join(str(target.value) for target in targets)
            busy.update(target.value for target in targets)
            noise = {"RX": f"Z_ERROR({2 * p}) {qubits}", "MX": ""}.get(name, f"DEPOLARIZE2({p}) {qubits}")
            lines += [f"MX({3 * p}) {qubits}" if name == "MX" else f"{name} {qubits}", noise]
        lines.append(f"DEPOLARIZE1({p / 2}) {' '.join(map(str, alive - busy))}")
    return stim.Circuit("\n".join(lines))


@pytest.mark.parametrize("cycles", [1, 2])
def test_rates_and_costs_match_the_simulator(cycles):
    protocol = built("five-qubit")
    p = 0.008
    shots = 2400 // cycles
    driver = Driver(protocol)
    errors = gates = measurements = 0
    for shot in range(shots):
        simulator = driver.start.copy(seed=shot)
        for _ in range(cycles):
            history = ()
            while isinstance(step := driver.next(history), stim.Circuit):
                simulator.do(with_noise(str(step), 5, p))
                history += (tuple(simulator.current_measurement_record()[-step.num_measurements :]),)
                gates += 2 + 2 * step.num_measurements
                measurements += step.num_measurements
            simulator.do(step)
        signs = map(simulator.peek_observable_expectation, driver.observables)
        errors += sum(1 << k for k, sign in enumerate(signs) if sign < 0) not in driver.ball(1)
    for by_faults in (False, True):
        found = point(protocol, p, noise=IDLING, cycles=cycles, by_faults=by_faults)
        expected = shots * (1 - (1 - found.error_rate.value) ** cycles)
        assert abs(errors - expected) < 3.5 * math.sqrt(expected)
        assert found.gates == pytest.approx(gates / shots / cycles, rel=0.02)
        assert found.measurements == pytest.approx(measurements / shots / cycles, rel=0.02)
    # The comparison would notice if the data that a circuit leaves alone did not idle.
    assert (
        point(protocol, p, noise=IDLING | {"idle": 0.2}, cycles=cycles).error_rate.value < 0.7 * errors / shots / cycles
    )


def test_plain_and_by_faults_agree_closely():
    plain, by_faults = (point(built("steane"), 0.003, by_faults=each, max_shots=400_000) for each in (False, True))
    assert plain.error_rate.low < by_faults.error_rate.high and by_faults.error_rate.low < plain.error_rate.high
    assert plain.errors > 2000 and by_faults.shots is None


def test_exponent_and_pseudo_threshold():
    protocol = built("steane")
    samples = flagkit.sample(protocol, [1e-7, 1e-6], by_faults=True, seed=1, workers=1)
    curve = samples["steane"]
    assert curve.exponent.low < 2 < curve.exponent.high and curve.predicted == 2
    crossing = curve.pseudo_threshold
    assert crossing.low < crossing.value < crossing.high < 1.1 * crossing.low
    below, above = (point(protocol, p, max_shots=10**6) for p in (0.8 * crossing.low, 1.2 * crossing.high))
    assert below.error_rate.high < below.p and above.error_rate.low > above.p
    assert "Pseudo-threshold" in str(samples) and samples.to_json()["curves"][0]["points"][0]["gates"] > 36


@pytest.mark.parametrize(("exponent", "crossing"), [(2, 3.3e-6), (2, 0.02), (3, 7.7e-4), (2, 0.3), (2, 1e-10)])
def test_the_crossing_of_a_known_power_law(exponent, crossing):
    def rate_at(p, shots):
        rate = p * (p / crossing) ** (exponent - 1)
        return flagkit.Rate(rate, rate / 1.1, rate * 1.1)

    found = pseudo_threshold(rate_at, MODELS["uniform"], exponent, 1000)
    if not 1e-8 < crossing < 0.1:
        assert found is None
    else:
        assert found.value == pytest.approx(crossing) and found.high == pytest.approx(
            crossing * 1.1 ** (1 / (exponent - 1))
        )


def test_a_protocol_that_one_fault_breaks_is_linear_in_p():
    protocol = flagkit.Protocol.from_rule("steane", chao_reichardt(STEANE, heeded=lambda results: results[0]))
    with pytest.warns(UserWarning, match="does not hold"):
        (curve,) = flagkit.sample(protocol, [1e-7, 1e-6], by_faults=True, seed=1, workers=1, max_shots=20_000)
    assert (round(curve.exponent.value), curve.predicted, curve.pseudo_threshold) == (1, 1, None)


def test_a_run_resumes_from_its_csv(tmp_path):
    path = tmp_path / "stats.csv"
    first = point(built("five-qubit"), 0.01, csv=path, max_shots=4096)
    resumed = point(built("five-qubit"), 0.01, csv=path, max_shots=20_000)
    (stats,) = sinter.read_stats_from_csv_files(path)
    assert (stats.shots, stats.errors) == (20_000, resumed.errors) and first.errors < resumed.errors
    other = point({"five-qubit": built("steane")}, 0.01, csv=path, max_shots=100)
    assert other.shots == 100 and stats.json_metadata["kind"] == "protocol"


def test_workers_give_the_same_counts(monkeypatch):
    monkeypatch.setattr(_collect, "_SOLO_SECONDS", 0)
    alone, pooled = (point(built("five-qubit"), 0.01, max_shots=20_000, workers=workers) for workers in (1, 2))
    assert alone == pooled


def test_a_cluster_gives_the_same_counts():
    distributed = pytest.importorskip("distributed")
    settings = {"processes": False, "n_workers": 1, "protocol": "inproc", "dashboard_address": None}
    with distributed.LocalCluster(**settings) as cluster, distributed.Client(cluster, set_as_default=False) as client:
        remote = point(built("five-qubit"), 0.01, max_shots=5000, workers=None, scheduler=client)
    assert remote == point(built("five-qubit"), 0.01, max_shots=5000)


def test_options_that_do_not_fit_are_refused():
    protocol = built("five-qubit")
    circuit = stim.Circuit("R 0\nM 0\nOBSERVABLE_INCLUDE(0) rec[-1]")
    for subject, options, message in [
        (protocol, {}, "no noise of its own"),
        (protocol, {"p": 0.01, "decoder": "pymatching"}, "decoder .* does not apply to a protocol"),
        (protocol, {"p": 0.01, "cycles": 0}, "number of cycles"),
        (protocol, {"p": 0.01, "noise": {"one_qubit": 1}}, "puts no noise"),
        ([protocol, circuit], {"p": 0.01}, "given together"),
        (circuit, {"p": 0.01, "cycles": 2}, "only to protocols"),
    ]:
        with pytest.raises(flagkit.InputError, match=message):
            flagkit.sample(subject, **options)
