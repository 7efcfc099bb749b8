"""What a long run says while it works."""

import contextlib
import io
import os
import subprocess
import sys
import time

import numba
import pytest
from rich.console import Console

import flagkit
from flagkit._analysis._sampling._preparing import _subject
from flagkit._base._progress import Progress
from flagkit._cli._bar import Bar
from flagkit._cli._output import COMPILING
from tests.sampling.circuits import repetition


def drawn(bar, width=80):
    console = Console(file=io.StringIO(), width=width)
    console.print(bar)
    return console.file.getvalue()


def test_the_bar_has_the_best_result_and_the_time_left():
    now = [0]
    bar = Bar(lambda: now[0])
    bar.update(Progress("searching", fraction=0.2))
    assert "left" not in drawn(bar)
    now[0] = 10
    bar.update(Progress("[red]a.stim: " + "long " * 40, fraction=0.4, best="3 flags"))
    assert "40%, 30 s left, so far: 3 flags" in drawn(bar) and "[red]a.stim" in drawn(bar)
    assert len(drawn(bar, 30).splitlines()) == 2
    bar.update(Progress("proving", fraction=0))
    now[0] = 70
    bar.update(Progress("proving", fraction=0.25))
    assert "25%, 3 min left" in drawn(bar)
    bar.update("drawing")
    assert "%" not in drawn(bar)


@pytest.mark.parametrize("limits", [{"max_shots": 50_000}, {"max_errors": 300}, {"by_faults": True}])
def test_sampling_tells_how_far_it_is(limits):
    heard = []
    samples = flagkit.sample(repetition(), [0.02, 0.04], workers=1, progress=heard.append, **limits)
    messages = [message for message in heard if message.startswith("sampling")]
    fractions = [message.fraction for message in messages]
    assert fractions == sorted(fractions) and fractions[0] < 0.9 and fractions[-1] == 1
    if "by_faults" not in limits:
        assert messages[-1].best == f"lowest rate {samples[0].points[0].error_rate.value:.1e}"


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_terminal_gets_the_bar_and_a_pipe_the_result(tmp_path):
    repetition().to_file(tmp_path / "memory.stim")
    screen, terminal = os.openpty()
    words = ["sample", tmp_path / "memory.stim", "-p", "0.02", "--max-shots", "1e5", "--workers", "1", "-o", "-"]
    command = [sys.executable, "-m", "flagkit", *words]
    shown = b""
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=terminal, env=os.environ | {"TERM": "xterm"}) as run:
        os.close(terminal)
        with contextlib.suppress(OSError):
            while more := os.read(screen, 4096):
                shown += more
        piped = run.stdout.read()
    os.close(screen)
    assert b"100%" in shown and b"so far: rate" in shown and b"json_metadata" not in shown
    assert b"json_metadata" in piped and b"\x1b" not in piped


def test_only_a_first_run_says_that_it_compiles(tmp_path):
    (tmp_path / "verb.py").write_text("""
import sys
from flagkit._cli._output import shown_compiling
with shown_compiling():
    assert "numba" not in sys.modules
    from flagkit._base._jit import kernel
    @kernel
    def one():
        return 1
    @kernel
    def two():
        return 2
    print(one() + two())
""")
    runs = [subprocess.run([sys.executable, tmp_path / "verb.py"], capture_output=True, text=True) for _ in range(2)]
    assert [(run.stdout, run.stderr) for run in runs] == [("3\n", COMPILING + "\n"), ("3\n", "")]


@pytest.mark.parametrize(("is_compiling", "predicted"), [(True, 2), (False, 1)])
def test_compiling_does_not_count_against_the_proof(is_compiling, predicted, monkeypatch):
    skipped = [0]
    real = time.monotonic
    monkeypatch.setattr(time, "monotonic", lambda: real() + skipped[0])

    def stall(message):
        if "searching" in message and not skipped[0]:
            with numba.core.event.trigger_event("numba:compile" if is_compiling else "numba:run_pass"):
                skipped[0] = 10 * _subject._PROOF_SECONDS

    assert flagkit.sample(repetition(), [0.01, 0.02], max_shots=1, progress=stall)[0].predicted == predicted
