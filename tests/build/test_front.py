import csv
import json
import random
import xml.etree.ElementTree as ET

import pytest
import stim

import flagkit
from flagkit._cli import main
from flagkit._synthesis._tradeoffs._records import unbeaten
from tests import oracles

QUICK = ["--noise", "uniform-idle", "--p", "0.002", "--effort", "0.005"]


def costs(choice):
    return choice.qubits, choice.gates, choice.depth, -choice.acceptance, choice.error_rate


def test_just_the_unbeaten_are_kept():
    rng = random.Random(0)
    for _ in range(50):
        choices = [flagkit.Choice(*(rng.randrange(3) for _ in range(5)), {}, None) for _ in range(12)]
        points = set(map(costs, choices))
        expected = {a for a in points if not any(b != a and all(map(int.__le__, b, a)) for b in points)}
        assert list(map(costs, unbeaten(choices))) == sorted(expected)


def test_a_circuit_without_an_estimate_is_not_beaten_by_one_with(tmp_path):
    result = flagkit.build_measurement("XX", distance=1)
    known, unknown, worse = (
        flagkit.Choice(qubits, 1, 1, *rates, {}, result)
        for qubits, rates in ((1, (1.0, 0.1)), (2, (None, None)), (3, (None, None)))
    )
    assert unbeaten([worse, unknown, known]) == (known, unknown)
    for name, choices in (("mixed", (known, unknown)), ("unrated", (unknown,))):
        front = flagkit.Front(choices, "some noise", 3)
        front.save(tmp_path / name)
        assert "unknown" in str(front) and ",,," in (tmp_path / name / "front.csv").read_text()


@pytest.mark.parametrize(
    "task", [["state", "steane"], ["measure", "XXXX", "--distance", "3"], ["memory", "steane", "--rounds", "1"]]
)
def test_the_files_are_proved_and_match_the_table(task, tmp_path, capsys):
    folder = tmp_path / "front"
    assert main(["build", *task, *QUICK, "--front", str(folder)]) == 0
    printed = capsys.readouterr().out
    rows = list(csv.DictReader((folder / "front.csv").read_text().splitlines()))
    assert len(rows) >= (1 if task[0] == "measure" else 2)
    assert ET.parse(folder / "front.svg").getroot().tag.endswith("svg")
    assert {path.name for path in folder.iterdir()} == {"front.csv", "front.svg", *(row["file"] for row in rows)}
    for row in rows:
        circuit = stim.Circuit.from_file(folder / row["file"])
        assert row["file"] in printed
        assert flagkit.circuit_cost(circuit) == flagkit.Cost(*(int(row[name]) for name in ("gates", "qubits", "depth")))
        if task[0] == "memory":
            assert oracles.distance(circuit, 2) == 3
        else:
            is_state = task[0] == "state"
            assert oracles.spreading_faults(circuit, 1, css=is_state, open_input=not is_state) == 2
        goal = {"input": "open", "weight": "pauli"} if task[0] == "measure" else {}
        rate = flagkit.estimate(circuit, 0.002, noise="uniform-idle", **goal).error_rate
        assert float(row["error_rate"]) == pytest.approx(rate, rel=0.02)
    again = tmp_path / "again.stim"
    assert main(["build", *task, *QUICK, *rows[-1]["options"].split(), "-o", str(again)]) == 0
    assert again.read_text() == (folder / rows[-1]["file"]).read_text()


def test_a_limit_on_qubits_holds_for_all_and_missing_noise_is_noted(tmp_path, capsys):
    args = ["build", "measure", "XXXX", "--distance", "3", "--effort", "0.005", "--max-qubits", "7", "--json"]
    (tmp_path / "mine.txt").write_text("kept")
    assert main([*args, "--front", str(tmp_path)]) == 0
    result = json.loads(capsys.readouterr().out)
    assert max(row["qubits"] for row in result["choices"]) <= 7 and (tmp_path / "mine.txt").read_text() == "kept"
    assert result["under"] == "si1000 at p = 0.001" and "no noise was named" in result["notes"][0]


@pytest.mark.parametrize(
    ("args", "message"),
    [
        (["--front", "old"], "already holds front.csv"),
        (["--front", "old/front.csv"], "not a folder"),
        (["--front", "no/such"], "does not exist"),
        (["--front", "-"], "needs a folder"),
        (["--front", "new", "-o", "x.stim"], "Leave out -o"),
        (["--front", "new", "--bare"], "Leave out -o and --bare"),
        (["--front", "new", "--minimise", "gates"], "Leave out minimise"),
        (["--front", "new", "--max-qubits", "3"], "at least 7"),
    ],
)
def test_refusals_touch_nothing(args, message, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "old").mkdir()
    (tmp_path / "old" / "front.csv").write_text("mine")
    assert main(["build", "state", "steane", *args]) == 2
    assert message in capsys.readouterr().err
    assert len(list(tmp_path.rglob("*"))) == 2 and (tmp_path / "old" / "front.csv").read_text() == "mine"


def test_nothing_is_written_short_of_the_goal(tmp_path, capsys):
    args = ["build", "state", "steane", "--max-qubits", "7", "--timeout", "0.2", "--front", str(tmp_path / "front")]
    assert main(args) == 1
    assert "No build reached" in capsys.readouterr().out and not list(tmp_path.iterdir())


def test_ctrl_c_keeps_the_front_so_far():
    def interrupt(message):
        if message.startswith("build 2"):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt) as caught:
        flagkit.build_front("state", "steane", effort=0.01, progress=interrupt)
    front = caught.value.result
    assert front.stopped and front.builds == 2 and front.choices[0].gates == 11
