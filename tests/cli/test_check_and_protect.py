import io
import json
import signal

import pytest
import stim

from flagkit._cli import main
from flagkit._synthesis._design import DistanceSearch
from tests import oracles


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    oracles.serial_memory(*oracles.STEANE).to_file("bare.stim")

    def run(line):
        status = main(line.split())
        return status, *capsys.readouterr()

    return run


def test_check_statuses(run):
    assert [run(f"check bare.stim {options}")[0] for options in ("", "--distance 2", "--distance 3")] == [0, 0, 1]
    assert run("check bare.stim --distance 2 --timeout 1e-9")[0] == 3
    status, out, err = run("check bare.stim --distance 99")
    assert (status, out) == (2, "") and "from 1 to 63" in err


def test_check_json_and_replay(run):
    _, out, _ = run("check bare.stim --distance 3 --hooks --count --json --replay replay.stim")
    verdict = json.loads(out)
    assert (verdict["holds"], verdict["distance"], len(verdict["faults"]), len(verdict["hooks"])) == (False, 2, 2, 6)
    assert verdict["model"]["faults"] == "standard" and verdict["count"]["sets"] > 0
    lit, flipped = stim.Circuit.from_file("replay.stim").compile_detector_sampler().sample(1, separate_observables=True)
    assert flipped.any() and not lit.any()


def test_protect_writes_a_proved_circuit(run):
    status, out, _ = run("protect bare.stim --distance 3 --effort 0.01 -o out.stim --json")
    result = json.loads(out)
    assert (status, result["reached"], result["proof"]["holds"], result["output"]) == (0, True, True, "out.stim")
    assert oracles.distance(stim.Circuit.from_file("out.stim"), 2) == 3


def test_pipes_carry_only_the_circuit(run, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(str(oracles.measurement(4)).encode())))
    status, out, err = run("protect - --distance 3 --input open --effort 0 -o -")
    assert (status, stim.Circuit(out).num_detectors) == (0, 1) and "proved" in err


def test_an_unreachable_goal_leaves_the_output_file_alone(run, tmp_path):
    (tmp_path / "out.stim").write_text("H 0")
    status, out, _ = run("protect bare.stim --distance 5 -o out.stim")
    assert (status, (tmp_path / "out.stim").read_text()) == (1, "H 0") and "cannot be reached" in out


def test_ctrl_c_writes_the_best_proved_circuit(run, monkeypatch):
    vary = DistanceSearch.vary

    def interrupt(*args, **options):
        signal.raise_signal(signal.SIGINT)
        return vary(*args, **options)

    monkeypatch.setattr("flagkit._synthesis._design._distance._search.DistanceSearch.vary", interrupt)
    status, out, _ = run("protect bare.stim --distance 3 -o out.stim")
    assert status == 0 and "cut short" in out and oracles.distance(stim.Circuit.from_file("out.stim"), 2) == 3


def test_a_budget_is_confirmed_by_sampling(run, tmp_path):
    (tmp_path / "p.stim").write_text("H 0\n" + "CZ 0 1\nDEPOLARIZE2(0.01) 0 1\nSQRT_X 1\n" * 12 + "M 0 1")
    result = json.loads(run("protect p.stim --flags 2 --effort 0.01 --confirm 40000 --json")[1])
    assert stim.Circuit(result["circuit"]).num_detectors == 2
    for predicted, seen in zip(result["curve"], result["sampled"], strict=True):
        assert predicted["harm"] == pytest.approx(seen["harm"]["value"], rel=0.25)


@pytest.mark.parametrize("text", ["T 0", "S[T] 0", "CX 0", "", "H 16000000", "REPEAT 1000000000000 {\nH 0\n}"])
@pytest.mark.parametrize("verb", ["check c.stim --input open", "protect c.stim --distance 3 --input open"])
def test_bad_input_ends_with_status_two_and_its_cause(run, tmp_path, text, verb):
    (tmp_path / "c.stim").write_text(text)
    status, out, err = run(verb)
    assert (status, out) == (2, "") and "c.stim" in err


@pytest.mark.parametrize("job", ["memory steane --rounds 2", "state steane --basis plus", "measure XZZX --distance 3"])
def test_build_bare_and_flagged(run, job):
    assert run(f"build {job} --effort 0.005 -o flagged.stim")[0] == run(f"build {job} --bare -o plain.stim")[0] == 0
    options = " --input open --weight pauli" * job.startswith("measure")
    assert [run(f"check {name}.stim --distance 3{options}")[0] for name in ("flagged", "plain")] == [0, 1]


def test_the_demo_shows_a_gain(run):
    status, out, _ = run("demo --json")
    story = json.loads(out)
    assert (status, story["bare"]["distance"], story["flagged"]["proof"]["distance"]) == (0, 2, 3)
    bare, flagged = (curve["points"][0]["error_rate"] for curve in story["samples"]["curves"])
    assert flagged["high"] < bare["low"]
