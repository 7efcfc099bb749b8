import json
from pathlib import Path

import numpy as np
import pytest
import sinter
import stim

from flagkit import InputError, Rate, add_noise, protect, read_circuit, sample, sinter_decoders, sinter_tasks
from flagkit._analysis._sampling._preparing import _request
from flagkit._cli import main
from tests.sampling.circuits import CAT, agree, steane_memory

DETECTING = Path(__file__).parents[1] / "cases" / "verdicts" / "detect_422.stim"


@pytest.fixture(scope="module")
def protected():
    return protect(read_circuit(DETECTING), distance=2, effort="low").circuit


def test_the_users_flags_keep_discarding_beside_ours(protected):
    before, after = sample([DETECTING, protected], 0.003, postselect=True, max_shots=200_000, seed=1)
    detectors = [op for op in protected.flattened() if op.name == "DETECTOR"]
    assert before.postselected == (0, 1) and "(D0, D1)" in before.measure
    own = [d for d, op in enumerate(detectors) if op.tag != "flag"][:2]
    assert list(after.postselected) == sorted(own + [d for d, op in enumerate(detectors) if op.tag == "flag"]) != own
    assert after.points[0].acceptance.high < before.points[0].acceptance.low


def test_all_detectors_discard_as_in_stim_used_directly(protected):
    events, flips = add_noise(protected, 0.02).compile_detector_sampler(seed=1).sample(10**5, separate_observables=True)
    kept = ~events.any(axis=1)
    (curve,) = sample(protected, 0.02, postselect="all", seed=2)
    assert agree(curve.points[0].acceptance, Rate.from_counts(int(kept.sum()), len(kept)))
    assert agree(curve.points[0].error_rate, Rate.from_counts(int(flips[kept].any(axis=1).sum()), int(kept.sum())))
    assert f"(D0 to D{protected.num_detectors - 1})" in curve.measure


def test_on_all_detectors_the_exponent_is_the_distance(protected):
    curves = sample([DETECTING, protected], [1e-6, 2e-6], postselect="all", by_faults=True, max_errors=100, seed=1)
    assert [(round(curve.exponent.value), curve.predicted) for curve in curves] == [(1, 1), (2, 2)]


def test_a_run_that_discarded_on_tagged_flags_only_resumes(protected, tmp_path, monkeypatch):
    options = {"postselect": True, "csv": tmp_path / "s.csv", "workers": 1}
    with monkeypatch.context() as patch:
        select = _request.select
        patch.setattr(_request, "select", lambda *args, tags_suffice: select(*args, tags_suffice=True))
        (first,) = sample(protected, 0.01, max_shots=100, **options)
    with pytest.warns(UserWarning, match="on tagged flags only"):
        samples = sample(protected, 0.01, max_shots=200, **options)
    assert (samples.resumed, samples[0].postselected) == (100, first.postselected)


@pytest.mark.parametrize(
    ("words", "discarding"),
    [
        (["FILE", "--postselect"], [0, 1]),
        (["--postselect", "FILE"], [0, 1]),
        (["--post", "FILE"], [0, 1]),
        (["--postselect", "all", "FILE"], [0, 1, 2]),
        (["FILE", "--postselect=all"], [0, 1, 2]),
        (["FILE"], []),
    ],
)
def test_the_option_may_stand_before_a_file(words, discarding, capsys):
    words = [str(DETECTING) if word == "FILE" else word for word in words]
    assert main(["sample", *words, "-p", "0.01", "--max-shots", "10", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["curves"][0]["postselected"] == discarding


def test_plain_sinter_finds_the_same_rates():
    circuits = dict.fromkeys(("decoded", "flags", "all"), steane_memory(flagged=True))
    options = {"postselect": {"flags": True, "all": "all"}, "noise": "si1000"}
    tasks = sinter_tasks(circuits, 0.002, **options)
    assert tasks[0].postselection_mask is None and np.unpackbits(tasks[1].postselection_mask).sum() == 12
    stats = sinter.collect(num_workers=1, tasks=tasks, max_shots=3000, custom_decoders=sinter_decoders())
    ours = sample(circuits, 0.002, max_shots=3000, seed=1, workers=1, **options)
    assert len(stats) == 3
    for stat in stats:
        curve = ours[stat.json_metadata["circuit"]]
        assert stat.decoder == curve.decoder
        assert agree(curve.points[0].error_rate, Rate.from_counts(stat.errors, stat.shots - stat.discards))
        assert agree(curve.points[0].acceptance, Rate.from_counts(stat.shots - stat.discards, stat.shots))


def test_sinters_command_finds_our_decoders(tmp_path):
    from sinter._command._main import main as sinter_main

    add_noise(steane_memory(flagged=True), 0.0005).to_file(tmp_path / "noisy.stim")
    words = ["collect", "--circuits", str(tmp_path / "noisy.stim"), "--decoders", "portable", "--max_shots", "2000"]
    words += ["--custom_decoders_module_function", "flagkit:sinter_decoders", "--processes", "1", "--quiet"]
    sinter_main(command_line_args=[*words, "--save_resume_filepath", str(tmp_path / "s.csv")])
    (stat,) = sinter.read_stats_from_csv_files(tmp_path / "s.csv")
    assert (stat.decoder, stat.shots) == ("portable", 2000) and stat.errors < 15


def test_a_gadget_is_no_task_for_sinter():
    with pytest.raises(InputError, match="no observables"):
        sinter_tasks(stim.Circuit(CAT), 0.01)
