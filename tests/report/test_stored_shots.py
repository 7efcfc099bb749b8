"""A report uses the shots that `sample` took, and keeps its own work on Ctrl-C."""

import contextlib
import json
from pathlib import Path

import pytest
import sinter
import stim

import flagkit
from flagkit._cli import _report, main
from tests.sampling.circuits import FLAGGED_CAT, repetition, steane_memory


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    repetition().to_file("memory.stim")
    steane_memory(flagged=True).to_file("flagged.stim")
    Path("cat.stim").write_text(FLAGGED_CAT)


def stored():
    return {row.strong_id: row.shots for row in sinter.read_stats_from_csv_files("s.csv")}


@pytest.mark.parametrize(
    ("name", "options", "curve"),
    [
        ("memory.stim", {}, "memory.stim"),
        ("memory.stim", {"noise": "si1000"}, "memory.stim"),
        ("memory.stim", {"noise": "measure=0.01", "p": None}, "memory.stim"),
        ("memory.stim", {"by_faults": True}, "memory.stim"),
        ("memory.stim", {"postselect": "all"}, "memory.stim, post-selected on all detectors"),
        ("flagged.stim", {"postselect": True}, "flagged.stim, post-selected"),
        ("cat.stim", {"distance": 5}, "cat.stim"),
    ],
)
def test_the_shots_of_sample_are_used_without_repeating_its_options(name, options, curve, recwarn):
    taken = flagkit.sample(name, **{"p": [0.003, 0.006], "max_shots": 2000, "csv": "s.csv", "workers": 1} | options)
    before = stored()
    samples = flagkit.report(name, csv="s.csv", max_shots=100, workers=1).samples
    assert samples[curve].points == taken[0].points and samples.resumed == 2000 * len(taken[0].points) // (
        2 if "by_faults" in options else 1
    )
    assert stored().items() >= before.items() and "were in the CSV file" in str(samples)
    assert not any("does not use" in str(warning.message) for warning in recwarn)


def test_shots_count_under_another_name_but_only_once():
    taken = flagkit.sample("memory.stim", 0.01, max_shots=500, csv="s.csv")
    samples = flagkit.report({"a": repetition(), "b": repetition()}, 0.01, csv="s.csv", max_shots=100).samples
    assert samples["a"].points == taken[0].points and samples["b"].shots == 100


def test_shots_that_do_not_fit_are_named():
    for noise in "si1000", "uniform-idle":
        flagkit.sample("memory.stim", 0.01, noise=noise, max_shots=500, csv="s.csv")
    with pytest.raises(flagkit.InputError, match="si1000 and uniform-idle"):
        flagkit.report("memory.stim", csv="s.csv")
    repetition(rounds=3).to_file("memory.stim")
    with pytest.warns(UserWarning, match="1,000 shots of memory.stim that the report does not use"):
        assert flagkit.report("memory.stim", noise="si1000", csv="s.csv", max_shots=100).samples.resumed == 0


def test_a_protocols_shots_are_used_too():
    protocol = flagkit.build_protocol("five-qubit")
    options = {"csv": "s.csv", "pseudo_threshold": False, "workers": 1}
    taken = flagkit.sample(protocol, 0.003, noise="si1000", cycles=2, max_shots=500, **options)
    assert flagkit.report(protocol, max_shots=100, **options).samples[0].points[0].errors == taken[0].points[0].errors


def interrupting(words):
    def progress(message):
        if words in message:
            raise KeyboardInterrupt

    return progress


@pytest.mark.parametrize(
    ("words", "verdicts", "has_rates"),
    [("sampling:", 2, True), ("preparing", 2, False), ("memory.stim: finding", 1, False)],
)
def test_ctrl_c_writes_the_page_of_what_is_done(words, verdicts, has_rates, monkeypatch, capsys):
    monkeypatch.setattr(_report, "progress", lambda: contextlib.nullcontext(interrupting(words)))
    assert main(["report", "memory.stim", "flagged.stim", "-o", "r.html", "--json"]) == 3
    result = json.loads(capsys.readouterr().out)
    assert (len(result["circuits"]), bool(result["samples"]), result["interrupted"]) == (verdicts, has_rates, True)
    assert "The run was interrupted" in Path("r.html").read_text(encoding="utf-8")


def test_an_interrupted_proof_is_undecided():
    with pytest.raises(KeyboardInterrupt) as stop:
        flagkit.report(stim.Circuit(FLAGGED_CAT), distance=3, progress=interrupting("circuit: distance"))
    assert stop.value.result.verdicts["circuit"].holds is None and "interrupted" in stop.value.result.html


def test_ctrl_c_keeps_a_protocols_report():
    with pytest.raises(KeyboardInterrupt) as stop:
        flagkit.report(flagkit.build_protocol("five-qubit"), progress=interrupting("sampling:"))
    assert not stop.value.result.samples.complete and "The run was interrupted" in stop.value.result.html
