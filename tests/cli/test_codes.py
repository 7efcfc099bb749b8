import json
from pathlib import Path

import pytest

from flagkit._cli import main


def test_the_list(capsys):
    assert main(["codes"]) == 0
    assert "golay         [[23,1,7]]" in capsys.readouterr().out
    assert main(["codes", "--json"]) == 0
    listed = {entry["name"]: entry for entry in json.loads(capsys.readouterr().out)}
    assert listed["carbon"]["distance"] == 4
    assert "distance D" in listed["surface:D"]["summary"]


def test_one_code(capsys, tmp_path):
    (tmp_path / "mine.txt").write_text("XXXX\n-ZZZZ\n")
    assert main(["codes", str(tmp_path / "mine.txt"), "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert (result["n"], result["k"], result["distance"], result["checks"]) == (4, 2, 2, ["+XXXX", "-ZZZZ"])
    assert main(["codes", "cat:3"]) == 0
    assert capsys.readouterr().out.startswith("cat:3: [[3,0]] CSS state")


def test_a_search_that_runs_out_of_time_is_undecided(capsys):
    assert main(["codes", "golay", "--timeout", "1e-9"]) == 3
    out = capsys.readouterr().out
    assert "[[23,1]]" in out
    assert "undecided" in out


DATA = Path(__file__).parents[1] / "codes" / "data"


def test_two_files(capsys):
    matrix = str(DATA / "hamming.alist")
    for words in ([matrix, matrix], [f"{matrix},{matrix}"]):
        assert main(["codes", *words]) == 0
        out, err = capsys.readouterr()
        assert "[[7,1,3]]" in out
        assert not err


@pytest.mark.parametrize(
    "words", [["codes", "--json"], ["build", "state", "--bare"], ["check", "GADGET", "--distance", "2", "--code"]]
)
def test_every_command_passes_on_a_note_once(capsys, tmp_path, words):
    (tmp_path / "gadget.stim").write_text("X 0 1 2 3")
    words = [str(tmp_path / "gadget.stim") if word == "GADGET" else word for word in words]
    assert main([*words, str(DATA / "h.mtx")]) == 0
    out, err = capsys.readouterr()
    assert err.count("flagkit: warning: ") == err.count("one matrix is taken for both Hx and Hz") == 1
    assert "warning" not in out


def test_bad_input(capsys):
    assert main(["codes", "XX,ZI"]) == 2
    assert "anticommute" in capsys.readouterr().err
