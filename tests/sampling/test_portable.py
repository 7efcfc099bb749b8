import itertools
from pathlib import Path

import numpy as np
import pymatching
import pytest
import stim

from flagkit import add_noise, read_circuit, sample
from flagkit._analysis._sampling._decoding._portable import ErrorSearch, PortableDecoder
from tests.sampling.circuits import hooked_surface_memory, steane_memory

GALLERY = Path(__file__).parents[2] / "circuits" / "memory"


def matrices(model):
    """Each error's detectors and observables as rows of bits, and its weight."""
    errors = [each for each in model.flattened() if each.type == "error"]
    detectors = np.zeros((len(errors), model.num_detectors), dtype=np.uint8)
    observables = np.zeros((len(errors), model.num_observables), dtype=np.uint8)
    for row, error in enumerate(errors):
        for target in error.targets_copy():
            if not target.is_separator():
                (detectors if target.is_relative_detector_id() else observables)[row, target.val] ^= 1
    chances = np.array([error.args_copy()[0] for error in errors])
    return detectors, observables, np.log((1 - chances) / chances)


def packed(rows):
    return np.packbits(rows, axis=1, bitorder="little")


def decode(model, events):
    compiled = PortableDecoder().compile_decoder_for_dem(dem=model)
    return compiled.decode_shots_bit_packed(bit_packed_detection_event_data=events)


def random_model(random, detectors, errors):
    lines = [f"detector D{detectors - 1}", "logical_observable L8"]
    syndromes = {frozenset(random.choice(detectors, random.integers(1, 6)).tolist()) for _ in range(errors)}
    for lit in syndromes:
        lines.append(f"error({10 ** random.uniform(-4, -1)}) {' '.join(f'D{d}' for d in lit)} L{random.integers(9)}")
    return stim.DetectorErrorModel("\n".join(lines))


@pytest.mark.parametrize("seed", range(20))
def test_no_set_of_three_errors_is_lighter_than_its_explanation(seed):
    model = random_model(np.random.default_rng(seed), 12, 14)
    detectors, observables, weights = matrices(model)
    sets = np.array(list(itertools.product((0, 1), repeat=len(weights))), dtype=np.uint8)
    syndromes = packed(sets @ detectors % 2)
    flips = packed(sets @ observables % 2)
    costs = sets @ weights
    few = np.flatnonzero(sets.sum(axis=1) <= 3)
    found = ErrorSearch(model).explain(syndromes[few])
    assert (found.weights <= costs[few] + 1e-3).all()
    for shot, weight, flipped in zip(few, *found, strict=True):
        is_such_a_set = (syndromes == syndromes[shot]).all(axis=1) & (flips == flipped).all(axis=1)
        assert np.abs(costs[is_such_a_set] - weight).min() < 1e-3


def pairs_of_faults(circuit, count):
    """The model at a strength where fewer faults are always likelier, and the effects of random pairs."""
    noisy = add_noise(circuit, 1e-9)
    detectors, observables, _ = matrices(model := noisy.detector_error_model())
    random = np.random.default_rng(1)
    first = random.integers(len(detectors), size=count)
    # Faults that share a detector are the ones that can be mistaken for others.
    shared = [random.choice(np.flatnonzero(detectors[error])) for error in first]
    touching = [np.flatnonzero(column) for column in detectors.T]
    second = np.array([random.choice(touching[detector]) for detector in shared])
    return noisy, model, packed(detectors[first] ^ detectors[second]), packed(observables[first] ^ observables[second])


@pytest.mark.parametrize("name", ["hooked", "colour666-5", "colour488-5", "bb72"])
def test_it_corrects_two_faults_from_distance_five_on(name):
    circuit = hooked_surface_memory(5, flagged=True) if name == "hooked" else read_circuit(GALLERY / f"{name}.stim")
    noisy, model, events, flips = pairs_of_faults(circuit, 500 if name == "bb72" else 5000)
    assert flips.any() and np.array_equal(decode(model, events), flips)
    if name == "hooked":
        matching = pymatching.Matching.from_detector_error_model(noisy.detector_error_model(decompose_errors=True))
        assert (matching.decode_batch(events, bit_packed_shots=True, bit_packed_predictions=True) != flips).any()


def test_it_is_as_good_as_matching_where_matching_is_exact():
    model = add_noise(stim.Circuit.generated("repetition_code:memory", distance=7, rounds=7), 0.04)
    model = model.detector_error_model()
    events, flips, _ = model.compile_sampler(seed=1).sample(3000, bit_packed=True)
    matching = pymatching.Matching.from_detector_error_model(model)
    theirs = (matching.decode_batch(events, bit_packed_shots=True, bit_packed_predictions=True) != flips).sum()
    assert theirs > 20 and (decode(model, events) != flips).sum() <= 1.1 * theirs


def test_an_answer_depends_on_neither_the_other_shots_nor_how_errors_are_split():
    circuit = add_noise(stim.Circuit.generated("surface_code:rotated_memory_x", distance=3, rounds=3), 0.02)
    events, _ = circuit.compile_detector_sampler(seed=1).sample(600, bit_packed=True, separate_observables=True)
    whole = circuit.detector_error_model()
    expected = decode(whole, events)
    assert np.array_equal(decode(whole, events[::-3]), expected[::-3])
    assert np.array_equal(decode(circuit.detector_error_model(decompose_errors=True), events), expected)


@pytest.mark.parametrize(
    ("text", "events", "flips"),
    [
        ("error(0.9) D0 L0\nerror(0.2) D0", [0, 1], [1, 1]),
        ("error(1) D0 L0\nerror(0.5) D1\nerror(0) D1 L0", [1, 3], [1, 1]),
        ("error(0.1) L0\nerror(0.1) D0 D1 L0", [0, 3, 1], [0, 1, 0]),
        ("detector D0\nlogical_observable L0", [0, 1], [0, 0]),
        ("error(0.1) D0 D0 D1 L0", [2], [1]),
        ("error(0.1) D0 L0", [], []),
    ],
)
def test_odd_models(text, events, flips):
    found = decode(stim.DetectorErrorModel(text), np.array(events, dtype=np.uint8).reshape(-1, 1))
    assert found.ravel().tolist() == flips


def test_it_keeps_the_exponent_of_a_flagged_memory():
    options = {"by_faults": True, "max_errors": 100, "seed": 1, "workers": 1}
    (curve,) = sample(steane_memory(flagged=True), [1e-6, 2e-6], decoder="portable", **options)
    assert curve.exponent.value == pytest.approx(2, abs=0.01)


def test_auto_takes_it_for_bb72():
    (curve,) = sample(GALLERY / "bb72.stim", 0.001, max_shots=200, seed=1, workers=1)
    assert (curve.decoder, curve.points[0].errors) == ("portable", 0)
