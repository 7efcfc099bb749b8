import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest
import sinter

from flagkit import InputError, sample
from tests.sampling.circuits import repetition


def run(path, shots, **options):
    return sample(repetition(), 0.02, max_shots=shots, csv=path, **{"seed": 1, "workers": 1} | options)


def totals(path):
    return [(stat.shots, stat.errors) for stat in sinter.read_stats_from_csv_files(path)]


def test_rows_are_sinters_and_carry_a_format_version(tmp_path):
    (point,) = run(tmp_path / "s.csv", 5000)[0].points
    (stat,) = sinter.read_stats_from_csv_files(tmp_path / "s.csv")
    assert (stat.shots, stat.errors, stat.decoder) == (5000, point.errors, "pymatching")
    assert stat.json_metadata.items() >= {"flagkit": 1, "p": 0.02, "circuit": "circuit", "noise": "uniform"}.items()
    assert stat.custom_counts == {"seed=1": 5000}


def test_sinter_combines_and_plots_the_files(tmp_path, capsys, monkeypatch):
    from sinter._command._main import main

    monkeypatch.setenv("MPLBACKEND", "agg")
    files = [str(tmp_path / f"{seed}.csv") for seed in (1, 2)]
    errors = sum(run(file, 5000, seed=seed)[0].points[0].errors for seed, file in enumerate(files))
    main(command_line_args=["combine", *files])
    (tmp_path / "both.csv").write_text(capsys.readouterr().out)
    assert totals(tmp_path / "both.csv") == [(10_000, errors)]
    assert run(tmp_path / "both.csv", 10_000)[0].points[0].errors == errors
    plot = ["--x_func", "m.p", "--group_func", "m.circuit", "--out", str(tmp_path / "plot.svg")]
    main(command_line_args=["plot", "--in", *files, *plot])
    assert "circuit" in (tmp_path / "plot.svg").read_text()


def test_a_higher_limit_adds_new_shots_and_keeps_other_tasks_apart(tmp_path):
    path = tmp_path / "s.csv"
    run(path, 4000)
    run(path, 100, noise="si1000")
    sample(repetition(rounds=3), 0.02, max_shots=200, csv=path)
    assert run(path, 8000)[0].shots == run(path, 10)[0].shots == 8000
    assert sorted(shots for shots, _ in totals(path)) == [100, 200, 8000]


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGKILL")
def test_a_killed_run_resumes_to_the_counts_of_an_unbroken_one(tmp_path):
    path = tmp_path / "s.csv"
    script = f"""
import os, pathlib, flagkit, stim
def die(message):
    if pathlib.Path({str(path)!r}).exists() and pathlib.Path({str(path)!r}).read_text().count("\\n") > 1:
        os.kill(os.getpid(), 9)
circuit = stim.Circuit({str(repetition())!r})
flagkit.sample(circuit, 0.02, max_shots=10**12, seed=1, workers=1, csv={str(path)!r}, progress=die)
"""
    assert subprocess.run([sys.executable, "-c", script]).returncode == -signal.SIGKILL
    ((saved, _),) = totals(path)
    assert run(path, saved + 200_000).curves == run(None, saved + 200_000).curves


@pytest.mark.filterwarnings("ignore:.*half a row")
def test_a_row_cut_at_any_byte_is_counted_once_or_sampled_again(tmp_path):
    from flagkit._analysis._sampling._running._store import open_log

    path = tmp_path / "s.csv"
    expected = run(path, 64).curves
    whole = path.read_bytes()
    for cut in range(len(whole)):
        path.write_bytes(whole[:cut])
        with open_log(path) as (stats, _):
            assert all(stat.custom_counts["seed=1"] == stat.shots for stat in stats.values())
        assert whole.startswith(path.read_bytes()) and path.read_bytes().endswith(b"\n")
    path.write_bytes(whole[:-30])
    assert run(path, 64).curves == expected and totals(path)[0][0] == 64


def test_ctrl_c_keeps_the_counts(tmp_path):
    def interrupt(message):
        if message.startswith("sampling"):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt) as stop:
        run(tmp_path / "s.csv", 10**9, progress=interrupt)
    assert not stop.value.result.complete
    assert totals(tmp_path / "s.csv")[0][0] == stop.value.result[0].shots > 0


@pytest.mark.parametrize("text", ["name,age\nAda,36\n", "H 0", sinter.CSV_HEADER + "\n1,2\n3,4\n", "\xff\n"])
def test_other_files_are_left_alone(tmp_path, text):
    (path := tmp_path / "s.csv").write_bytes(text.encode("latin-1"))
    with pytest.raises(InputError, match=r"s\.csv"):
        run(path, 10)
    assert path.read_bytes() == text.encode("latin-1")


@pytest.mark.skipif(sys.platform == "win32", reason="files are not locked there")
def test_two_runs_cannot_share_a_file(tmp_path):
    def second(message):
        if message.startswith("sampling"):
            run(tmp_path / "s.csv", 10)

    with pytest.raises(InputError, match="another run is writing"):
        run(tmp_path / "s.csv", 10, progress=second)


@pytest.mark.parametrize(
    ("name", "options", "is_retimed"),
    [
        ("memory.stim", {}, False),
        ("memory.stim", {"noise": "si1000"}, True),
        ("memory.stim", {"noise": "uniform-idle", "by_faults": True}, True),
        ("cat.stim", {"noise": "uniform-idle"}, True),
    ],
)
def test_a_run_that_the_first_release_began_resumes(name, options, is_retimed, tmp_path, recwarn):
    released = Path(__file__).parent / "released"
    log = Path(shutil.copy(released / "stats.csv", tmp_path))
    before = {row.strong_id: row.shots for row in sinter.read_stats_from_csv_files(log)}
    samples = sample(released / name, 0.01, max_shots=3000, csv=log, seed=1, workers=1, **options)
    after = {row.strong_id: row.shots for row in sinter.read_stats_from_csv_files(log)}
    assert sum(after.values()) - sum(before.values()) == samples[name].shots - 2000 == 1000
    assert any("flagkit 0.1 began" in str(warning.message) for warning in recwarn) == is_retimed
