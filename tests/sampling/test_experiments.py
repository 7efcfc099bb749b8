import numpy as np
import pymatching
import pytest
import sinter
import stim

from flagkit import DecoderWarning, InputError, Rate, add_noise, sample
from flagkit._analysis._sampling._decoding._choosing import choose_decoder
from flagkit._analysis._sampling._preparing._judges import DecodingJudge
from flagkit._analysis._sampling._shots._jobs import FAILED
from tests.sampling.circuits import CAT, agree, hooked_surface_memory, repetition, steane_memory


@pytest.fixture
def tesseract():
    pytest.importorskip("tesseract_decoder")


class Constant(sinter.Decoder, sinter.CompiledDecoder):
    def __init__(self, row):
        self.row = row

    def compile_decoder_for_dem(self, *, dem):
        return self

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data):
        return np.tile(np.array(self.row, dtype=np.uint8), (len(bit_packed_detection_event_data), 1))


def test_rates_agree_with_stim_and_pymatching_used_directly():
    circuit = stim.Circuit.generated("surface_code:rotated_memory_z", distance=3, rounds=3)
    noisy = add_noise(circuit, 0.005)
    detectors, flips = noisy.compile_detector_sampler(seed=1).sample(50_000, separate_observables=True)
    matching = pymatching.Matching.from_detector_error_model(noisy.detector_error_model(decompose_errors=True))
    expected = Rate.from_counts(int((matching.decode_batch(detectors) != flips).sum()), 50_000)
    for samples in sample(circuit, 0.005, max_shots=50_000, seed=2), sample(noisy, max_shots=50_000, seed=3):
        assert agree(samples[0].points[0].error_rate, expected)
    assert not agree(sample(circuit, 0.007, max_shots=50_000, seed=2)[0].points[0].error_rate, expected)


def test_flags_raise_the_steane_exponent_from_one_to_two(tesseract):
    circuits = {"bare": steane_memory(flagged=False), "flagged": steane_memory(flagged=True)}
    bare, flagged = sample(circuits, [3e-4, 1.5e-3], max_shots=10**6, max_errors=100, seed=1, workers=1)
    assert (bare.exponent.value, flagged.exponent.value) == pytest.approx((1, 2), abs=0.3)
    assert (bare.predicted, flagged.predicted) == (1, 2)
    assert flagged.decoder == "tesseract" and "pymatching miscorrects" in flagged.decoder_reason


@pytest.mark.parametrize("noise", ["uniform", "si1000"])
@pytest.mark.parametrize("distance", [3, 5])
def test_auto_picks_pymatching_for_the_surface_code(distance, noise):
    circuit = stim.Circuit.generated("surface_code:rotated_memory_x", distance=distance, rounds=3)
    assert sample(circuit, 0.001, noise=noise, max_shots=1)[0].decoder == "pymatching"


def test_auto_avoids_a_matching_graph_that_passes_on_single_faults_but_loses_distance():
    circuit = hooked_surface_memory(5, flagged=True)
    assert sample(circuit, 1e-4, max_shots=1)[0].decoder == "portable"
    with pytest.warns(DecoderWarning, match="corrects every correctable single fault.*can cost distance"):
        (curve,) = sample(circuit, [1e-6, 2e-6], decoder="pymatching", by_faults=True, max_errors=10, seed=1)
    assert (round(curve.exponent.value), curve.predicted) == (2, 3)


def test_forcing_a_decoder_that_fails_the_check_warns():
    with pytest.warns(DecoderWarning, match="pymatching miscorrects"):
        assert sample(steane_memory(flagged=True), 0.001, decoder="pymatching", max_shots=10)[0].shots == 10


def test_tesseract_prints_nothing_about_undetectable_errors(tesseract, capfd):
    circuit = stim.Circuit("X_ERROR(0.1) 0 1\nM 0 1\nDETECTOR rec[-1]\nOBSERVABLE_INCLUDE(0) rec[-2]")
    assert agree(sample(circuit, decoder="tesseract", max_shots=5000, seed=1)[0].points[0].error_rate, 0.1)
    assert capfd.readouterr().out == ""


@pytest.mark.parametrize("naming", ["tag", "qubit", "neither"])
def test_postselection_has_the_exact_rates(naming):
    # The flag sees the first flip of qubit 0 and a flip of its own, and misses the second.
    circuit = stim.Circuit(f"""
        X_ERROR(0.2) 0
        CX 0 1
        X_ERROR(0.1) 0 1
        M 1 0
        DETECTOR{"[flag]" * (naming == "tag")} rec[-2]
        OBSERVABLE_INCLUDE(0) rec[-1]
    """)
    options = {"flag_qubits": [1] if naming == "qubit" else None, "max_shots": 200_000, "seed": 1}
    selected, decoded = sample({"a": circuit, "b": circuit}, postselect=["a"], **options)
    assert agree(selected.points[0].acceptance, 0.74)
    assert agree(selected.points[0].error_rate, (0.72 * 0.1 + 0.02 * 0.9) / 0.74)
    assert agree(decoded.points[0].error_rate, 0.18) and decoded.points[0].acceptance == Rate(1, 1, 1)


@pytest.mark.filterwarnings("ignore::flagkit.DecoderWarning")
def test_any_sinter_decoder_can_be_passed():
    circuit = stim.Circuit("X_ERROR(0.25) 0\nM 0\nDETECTOR rec[-1]\nOBSERVABLE_INCLUDE(0) rec[-1]")

    def point(**options):
        return sample(circuit, max_shots=20_000, seed=1, **options)[0].points[0]

    assert agree(point(decoder=Constant([1])).error_rate, 0.75)
    assert agree(point(decoder="mine", custom_decoders={"mine": Constant([0])}).error_rate, 0.25)
    assert point(decoder=Constant([0, 1])).discards == 20_000
    with pytest.raises(InputError, match="did not return a uint8 array"):
        point(decoder=Constant([0, 0, 0]))


def test_limits_and_seeds():
    def point(**options):
        return sample(repetition(), 0.03, **options)[0].points[0]

    assert point(max_shots=12_345).shots == 12_345
    assert 500 <= point(max_shots=1e9, max_errors=500, seed=1).errors < 580
    assert point(seed=1) == point(seed=1) != point(seed=2)
    first = sample(repetition(), 0.03)
    assert sample(repetition(), 0.03, seed=first.seed) == first


def test_a_timeout_returns_what_there_is():
    samples = sample(repetition(), 0.01, max_shots=10**15, timeout=0.05, workers=1)
    assert not samples.complete and samples[0].shots < 10**15 and "Stopped early" in str(samples)


@pytest.mark.parametrize(
    ("circuit", "options", "message"),
    [
        (repetition(), {"p": None}, "has no noise"),
        (add_noise(repetition(), 0.1), {}, "noise of its own"),
        (repetition(), {"p": 0}, "above 0"),
        (repetition(), {"p": []}, "empty"),
        (repetition(), {"p": "0.1"}, "must be a number"),
        (repetition(), {"noise": "first_use=1"}, "puts no noise"),
        (repetition(), {"max_shots": 0.5}, "whole number"),
        (repetition(), {"timeout": -1}, "positive"),
        (repetition(), {"decoder": "matching"}, "no decoder 'matching'"),
        (repetition(), {"decoder": Constant}, "not a sinter decoder"),
        (repetition(), {"distance": 3}, "only the errors of a gadget"),
        (repetition(), {"postselect": "yes"}, "Give True"),
        (repetition(), {"workers": 2, "scheduler": object()}, "not both"),
        (repetition(rounds=10**9), {}, "past the limit"),
        (stim.Circuit(CAT), {"decoder": "pymatching"}, "not decoded"),
        (stim.Circuit("H 0\nM 0\nOBSERVABLE_INCLUDE(0) rec[-1]"), {}, "line 3: observable 0 is random"),
        (stim.Circuit("H 0\nM 0 1\nDETECTOR rec[-2]\nOBSERVABLE_INCLUDE(0) rec[-1]"), {}, "line 3.*not deterministic"),
        (stim.Circuit(CAT + "R 4\nM !4\nDETECTOR rec[-1]"), {}, "raised in every shot"),
        ([], {}, "no circuit"),
    ],
)
def test_bad_input(circuit, options, message):
    with pytest.raises(InputError, match=message):
        sample(circuit, **{"p": 0.01} | options)


def test_the_shortcuts_around_pymatching_change_no_prediction():
    circuit = add_noise(stim.Circuit.generated("surface_code:rotated_memory_x", distance=3, rounds=3), 0.002)
    decoder, _ = choose_decoder("auto", None, circuit, (), "memory")
    detectors, flips = circuit.compile_detector_sampler(seed=1).sample(
        20_000, bit_packed=True, separate_observables=True
    )
    matching = pymatching.Matching.from_detector_error_model(circuit.detector_error_model(decompose_errors=True))
    wrong = matching.decode_batch(detectors, bit_packed_shots=True, bit_packed_predictions=True) != flips
    labels = DecodingJudge(str(circuit), decoder, ()).compile()(detectors, flips)
    assert len(decoder.ignored) == 8 and wrong.any() and np.array_equal(labels == FAILED, wrong[:, 0])
