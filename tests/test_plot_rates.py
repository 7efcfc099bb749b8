"""The published circuit that the README's plot compares with."""

import itertools
import runpy
from pathlib import Path

import pytest

import flagkit
from tests import oracles

SCRIPT = runpy.run_path(str(Path(__file__).parents[1] / "scripts" / "plot_rates.py"))


# Stim's error model of the authors' own circuits of three rounds, from the test data of tesseract-decoder, under
# `oracles.standard_noise`: the mechanisms, the sum of their squared chances, and the undetected triples that fail.
@pytest.mark.parametrize(("basis", "published"), [("X", (420, 1.37116656e-4, 689)), ("Z", (358, 1.70057844e-4, 513))])
def test_the_superdense_memory_is_the_published_one(basis, published):
    circuit = SCRIPT["superdense_memory"](basis)
    places = SCRIPT["QUBITS"]
    pairs = [pair for gates in circuit if gates.name == "CX" for pair in gates.target_groups()]
    assert {abs(places[control.value] - places[target.value]) for control, target in pairs} == {1}
    assert flagkit.circuit_cost(circuit) == flagkit.Cost(gates=90, qubits=13, depth=30)
    assert not circuit.missing_detectors()
    assert oracles.distance(circuit, 2) == 3
    chances = oracles.mechanisms(circuit)
    thirds = sum((a ^ b, x ^ y ^ 1) in chances for (a, x), (b, y) in itertools.combinations(chances, 2))
    assert (len(chances), sum(chance**2 for chance in chances.values()), thirds / 3) == pytest.approx(published)
