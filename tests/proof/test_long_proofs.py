"""Checkpoints, clusters and timeouts."""

import itertools
import json
import types

import pytest
import stim

import flagkit
from flagkit import InputError
from flagkit._analysis._proof import Analysis, _searches, pose
from flagkit._base import _stopping
from flagkit._base._stopping import Clock, OutOfTime
from flagkit._circuit._timeline import parse_program, unroll
from flagkit._cli import main
from flagkit._faults._search import Table, _sharing, split
from flagkit._faults._search._large import _search
from flagkit._faults._table import coarsen, compile_tape
from tests import oracles
from tests.proof.test_bounds import colour_memory, stopped_at, take_every_shortcut
from tests.proof.test_distance import assert_replays

CAT = stim.Circuit("RX 0\nR 1 2 3 4 5 6\nCX 0 1 1 2 2 3 3 4 4 5 0 6 5 6\nM 6\nDETECTOR rec[-1]")


@pytest.fixture
def chunks_run(monkeypatch):
    """Makes every search an exact one in chunks, and lists the numbers of those that finish."""
    take_every_shortcut(monkeypatch)
    monkeypatch.setattr(_searches.PartSearch, "guess", lambda *_: None)
    monkeypatch.setattr(_search.LargeSearch, "_lower_the_bound", lambda *_: None)
    numbers = []
    record = _sharing._record

    def listed(finished, number, outcome):
        record(finished, number, outcome)
        numbers.append(number)

    monkeypatch.setattr(_sharing, "_record", listed)
    return numbers


def test_a_proof_resumes_from_its_bound_and_its_finished_chunks(chunks_run, tmp_path):
    circuit = colour_memory(7, 3)
    path = tmp_path / "proof.json"
    expected = flagkit.check(circuit, distance=4)
    stopped = stopped_at(r"sets of 3 faults: [1-9]\d* of \d+ chunks", circuit, distance=4, checkpoint=path)
    assert (stopped.holds, stopped.lower_bound) == (None, 3)
    (job,) = json.loads(path.read_text())["state"]["jobs"].values()
    chunks_run.clear()
    messages = []
    resumed = flagkit.check(circuit, distance=4, checkpoint=path, progress=messages.append)
    assert job["chunks"] and sorted(job["chunks"] + chunks_run) == list(range(_search._FEWEST_CHUNKS))
    assert messages[0].startswith("distance at least 3") and "resumed" in resumed.notes[0]
    assert resumed.holds and expected.holds
    assert flagkit.check(circuit, checkpoint=path).distance == flagkit.check(circuit).distance == 4


def test_a_gadget_resumes_with_the_set_that_it_would_have_found(chunks_run, tmp_path):
    expected = flagkit.check(CAT)
    assert stopped_at("sets of 2", CAT, checkpoint=tmp_path / "proof.json").lower_bound == 3
    assert flagkit.check(CAT, checkpoint=tmp_path / "proof.json").faults == expected.faults != ()
    assert chunks_run


def test_a_checkpoint_is_trusted_only_for_its_own_question(tmp_path):
    circuit = stim.Circuit.generated("repetition_code:memory", distance=5, rounds=2, after_reset_flip_probability=0.1)
    path = tmp_path / "proof.json"
    flagkit.check(circuit, distance=4, checkpoint=path)
    text = path.read_text()
    for other, options in ((colour_memory(3, 2), {}), (circuit, {"faults": "standard"})):
        with pytest.raises(InputError, match="another circuit, or of other options"):
            flagkit.check(other, checkpoint=path, **options)
    assert flagkit.check(circuit, distance=2, checkpoint=path).distance == 2
    assert path.read_text() == text
    for spoilt, words in (
        (text.replace(": 3}", ": 9}"), "changed or damaged"),
        (text.replace('"version": 1', '"version": 2'), "version 2"),
        (text[:40], "not a checkpoint"),
        ("H 0\n", "not a checkpoint"),
    ):
        path.write_text(spoilt)
        with pytest.raises(InputError, match=words):
            flagkit.check(circuit, checkpoint=path)
        assert path.read_text() == spoilt


def test_the_declared_observables_bound_is_not_taken_for_that_of_all_logicals(tmp_path):
    circuit = stim.Circuit.generated("repetition_code:memory", distance=5, rounds=2)
    assert flagkit.check(circuit, checkpoint=tmp_path / "proof.json").distance == 5
    assert flagkit.check(circuit, checkpoint=tmp_path / "proof.json", all_logicals=True).distance == 1


def test_a_cluster_gives_the_verdict_of_one_machine(chunks_run, tmp_path):
    distributed = pytest.importorskip("distributed")
    circuits = [colour_memory(7, 3), CAT]
    expected = [flagkit.check(circuit) for circuit in circuits]
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(
            n_workers=1, threads_per_worker=2, local_directory=tmp_path, silence_logs=50, **loopback
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        found = [flagkit.check(circuits[0], scheduler=cluster.scheduler_address), flagkit.check(CAT, scheduler=client)]
        assert client.status == "running"
        assert client.run(lambda dask_worker: dask_worker.state.executed_count).popitem()[1] > 16
    assert [verdict.faults for verdict in found] == [verdict.faults for verdict in expected]
    assert_replays(found[0])


def test_every_phase_looks_at_the_deadline():
    circuit = oracles.serial_memory(*oracles.STEANE)
    analysis = Analysis(pose(circuit), 1)
    timeline = analysis.folded.timeline
    phases = [
        lambda: parse_program(str(circuit)),
        lambda: unroll(timeline.program),
        lambda: compile_tape(timeline, analysis.problem.goal.boundary, standard=True),
        lambda: analysis.views[0].sweep(analysis.tape),
        lambda: coarsen(analysis.tape, timeline),
        lambda: split(Table.of([(1, 1), (3, 0)]), joint=False),
    ]
    for phase in phases:
        with Clock(1e-9).running(), pytest.raises(OutOfTime):
            phase()


@pytest.mark.parametrize("options", [{}, {"hooks": True, "count": True, "list": 2}, {"all_logicals": True}])
def test_the_verdict_is_true_wherever_the_time_runs_out(monkeypatch, options):
    circuit = stim.Circuit.generated("surface_code:rotated_memory_z", distance=3, rounds=2)
    outcomes = set()
    for looks in (round(1.3**k) for k in itertools.count()):
        # The time is up from one look at the deadline on.
        times = itertools.chain([0.0] * looks, itertools.repeat(float("inf")))
        monkeypatch.setattr(_stopping, "time", types.SimpleNamespace(monotonic=times.__next__))
        verdict = flagkit.check(circuit, timeout=1000, **options)
        assert verdict.lower_bound <= 3 <= (verdict.upper_bound or 3)
        assert verdict.holds is None or verdict.distance == 3
        assert str(verdict) and json.dumps(verdict.to_json())
        outcomes.add((verdict.model.goal, verdict.holds))
        if next(times) == 0:
            break
    assert outcomes == {("unknown", None), ("distance", None), ("distance", True)}


def test_a_replay_may_not_overwrite_the_checkpoint(tmp_path, capsys):
    CAT.to_file(tmp_path / "cat.stim")
    path = str(tmp_path / "proof.stim")
    assert main(["check", str(tmp_path / "cat.stim"), "--checkpoint", path, "--replay", path]) == 2
    assert "overwrite the checkpoint" in capsys.readouterr().err
