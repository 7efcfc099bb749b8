import itertools
import json
import os
import signal
import subprocess
import sys
import time
import types

import pytest
import stim

import flagkit
from flagkit._base import _signals, _stopping
from flagkit._base._stopping import Clock, Interrupted, OutOfTime, check_deadline, stoppable
from flagkit._cli import main
from tests import oracles

NOISE = ["--noise", "si1000", "--p", "0.001"]
# The command, made to say when its search has something in hand.
ANNOUNCING = """
import contextlib, sys
from flagkit._cli import _designing, main
def say(message):
    if "lowering" in message:
        print(flush=True, file=sys.stderr)
_designing.progress = lambda: contextlib.nullcontext(say)
sys.exit(main())
"""


@pytest.fixture
def now(monkeypatch):
    """A time that only the test moves."""
    moment = types.SimpleNamespace(seconds=0.0)
    for module in (_signals, _stopping):
        monkeypatch.setattr(module, "time", types.SimpleNamespace(monotonic=lambda: moment.seconds))
    return moment


def stops(clock):
    try:
        clock.check()
    except OutOfTime as stop:
        return type(stop)
    return None


def test_a_signal_stops_the_search_and_only_a_second_one_the_proof(now):
    with _signals.listening() as signals:
        clock = Clock(100)
        signals.note()
        assert stops(clock) is Interrupted and clock.left() < 0.01 and not stops(Clock())
        with clock.overtime() as late:
            signals.note()  # an echo
            now.seconds = 5
            assert not stops(late) and late.left() == 15
            signals.note()
            assert stops(late) is Interrupted


def test_a_timeout_leaves_a_moment_for_the_proof_and_does_not_count_compiling(now):
    with _signals.listening() as signals:
        clock = Clock(10)
        half = clock.part(0.5)
        signals.begin_compiling()
        now.seconds = 30
        assert not stops(half)
        signals.end_compiling()
        now.seconds = 36
        assert stops(half) is OutOfTime and clock.left() == 4
        with half.overtime() as late:
            assert late.left() == 5
            now.seconds = 42
            with pytest.raises(OutOfTime):
                check_deadline()


def test_a_signal_breaks_in_only_where_no_clock_is_looked_at_and_never_under_a_kernel(now):
    own, foreign = (types.SimpleNamespace(f_globals={"__name__": name}) for name in ("flagkit._cli", "numba.core"))
    with _signals.listening() as signals:
        with pytest.raises(KeyboardInterrupt):
            signals.handle(signal.SIGINT, own)
        stops(Clock())
        signals.handle(signal.SIGINT, own)
        now.seconds = 10
        signals.handle(signal.SIGINT, foreign)
        with pytest.raises(KeyboardInterrupt):
            signals.handle(signal.SIGINT, own)


def test_ctrl_c_ends_a_script_with_the_result_and_leaves_the_handler_as_it_was():
    @stoppable
    def count():
        clock = Clock()
        for number in itertools.count():
            if stops(clock):
                return number
            if number == 3:
                signal.raise_signal(signal.SIGINT)

    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt) as caught:
            stoppable(lambda: count() * 10)()
        assert caught.value.result == 40 and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, usual)


@pytest.mark.skipif(os.name != "posix", reason="it sends signals")
def test_a_storm_of_signals_ends_with_a_proved_circuit(tmp_path):
    flagkit.bare_memory("steane", rounds=2).to_file(tmp_path / "in.stim")
    words = ["protect", "in.stim", "--distance", "3", *NOISE, "--effort", "1000", "-o", "out.stim", "--json"]
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", ANNOUNCING, *words], cwd=tmp_path, env=environment, **pipes) as run:
        assert "\n" in iter(run.stderr.readline, "")
        for number in (signal.SIGTERM, signal.SIGINT) * 250:
            run.send_signal(number)
            time.sleep(0.001)
        output, errors = run.communicate(timeout=300)
    assert run.returncode == 0 and json.loads(output)["stopped"] and "Traceback" not in errors
    assert oracles.distance(stim.Circuit.from_file(tmp_path / "out.stim"), 2) == 3


@pytest.mark.parametrize("build", [flagkit.build_memory, flagkit.build_state])
def test_a_build_is_truthful_wherever_the_time_runs_out(build, monkeypatch):
    outcomes = set()
    for looks in (4**k for k in itertools.count(1)):
        times = itertools.chain([0.0] * looks, itertools.repeat(1e6))
        monkeypatch.setattr(_stopping, "time", types.SimpleNamespace(monotonic=times.__next__))
        result = build("steane", distance=3, noise="si1000", p=0.001, effort=0.003, timeout=1000)
        assert str(result) and json.dumps(result.to_json())
        assert result.proof.holds if result else result.stopped
        outcomes.add(result.status)
        if next(times) == 0:
            break
    assert {"undecided", "reached"} <= outcomes


@pytest.mark.parametrize("option", ["-o", "--front"])
def test_a_result_that_cannot_be_written_goes_to_a_named_place(option, tmp_path, monkeypatch, capsys):
    folder = tmp_path / "gone"
    folder.mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    monkeypatch.setattr(Clock, "check", lambda _: folder.exists() and folder.rmdir())
    words = ["build", "measure", "XXXX", "--distance", "3", "--effort", "0.001", option, str(folder / "out.stim")]
    assert main(words) == 2
    spare = next(path for path in tmp_path.rglob("*.stim"))
    assert f"the result is in {spare if option == '-o' else spare.parent} instead" in capsys.readouterr().err
    assert oracles.spreading_faults(stim.Circuit.from_file(spare), 1, css=False, open_input=True) == 2
