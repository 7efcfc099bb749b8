"""A refusal names its true cause."""

from pathlib import Path

import pytest
import stim

import flagkit
from flagkit._cli import main

PROTOCOL = str(Path(__file__).parents[1] / "protocols" / "data" / "steane_version1.json")
MEMORY = "R 0 1\n{}\nCX 0 1\nM 0 1\nDETECTOR rec[-1] rec[-2]\nOBSERVABLE_INCLUDE(0) rec[-1]"
FILES = {
    "plain.stim": MEMORY.format("TICK"),
    "mixed.stim": MEMORY.format("DEPOLARIZE1(1) 0"),
    "mixed2.stim": MEMORY.format("DEPOLARIZE2(0.95) 0 1"),
    "model.dem": "error(0.1) D0 L0",
    "code.txt": "XXXX\nZZZZ",
    "graph.txt": "[[0, 1], [1, 2]]",
}


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("estimate plain.stim --p 0", "p (--p) is 0"),
        ("protect plain.stim --distance 2 --p 0", "p (--p) is 0"),
        ("estimate plain.stim --p 0,001", "decimal comma in 0,001. Write it with a point: 0.001"),
        ("sample plain.stim --p 0,001,0,002", "decimal comma in 0,001"),
        ("build memory steane --p 1,5e-3", "with a point: 1.5e-3"),
        ("build memory steane --p 0.001,0.002", "takes one"),
        ("estimate plain.stim --noise two_qubit=0,01", "decimal comma in 0,01"),
        ("estimate PROTOCOL --p 0.001", "is a protocol, and a circuit is needed here. Give it to check, sample or"),
        ("protect PROTOCOL --distance 3", "is a protocol"),
        ("commutant PROTOCOL", "is a protocol"),
        ("estimate model.dem", "is a detector error model"),
        ("check code.txt", "is a list of Pauli strings"),
        ("check graph.txt", "is JSON or a list"),
        ("sample mixed.stim", "mixed.stim, line 2: DEPOLARIZE1(1) is stronger than the 3/4"),
        ("report mixed2.stim -o page.html", "mixed2.stim, line 2: DEPOLARIZE2(0.95) is stronger than the 15/16"),
    ],
)
def test_commands(tmp_path, monkeypatch, capsys, command, cause):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        Path(name).write_text(text)
    assert main([PROTOCOL if word == "PROTOCOL" else word for word in command.split()]) == 2
    assert cause in capsys.readouterr().err


def test_functions():
    with pytest.raises(flagkit.InputError, match="a protocol was given"):
        flagkit.estimate(flagkit.read_protocol(PROTOCOL), 0.001)
    with pytest.raises(flagkit.InputError, match="decimal comma"):
        flagkit.add_noise(stim.Circuit("H 0"), p="0,001")


def test_a_list_of_strengths_is_no_decimal_comma():
    from flagkit._cli._noise import numbers

    assert numbers("0.001,0.002,1e-3,2e-3") == [0.001, 0.002, 0.001, 0.002]
    assert numbers("1,2") == [1, 2]


def test_the_remedy_for_too_much_depolarizing_works():
    circuit = stim.Circuit(MEMORY.format("PAULI_CHANNEL_1(0.33, 0.33, 0.33) 0"))
    assert flagkit.sample(circuit, max_shots=100, workers=1)
