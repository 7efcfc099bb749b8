import textwrap
from pathlib import Path
from urllib.parse import quote

import pytest
import stim

from flagkit._base._errors import InputError
from flagkit._circuit._files import load_program, read_circuit, source_name
from flagkit._cli import main

MEMORY = stim.Circuit.generated("color_code:memory_xyz", distance=3, rounds=4, after_clifford_depolarization=0.125)
LINK = MEMORY.to_crumble_url()
SITE = LINK.partition("=")[0] + "="


def test_the_sample():
    expected = stim.Circuit("R 0 1\nCX 0 1\nM 0 1\nOBSERVABLE_INCLUDE(0) rec[-1]")
    assert read_circuit(Path(__file__).parent / "data" / "crumble_url.txt") == expected


def test_every_instruction_survives_stims_link():
    circuit = stim.Circuit("M 0 !1\nE(0.5) X0\nELSE_CORRELATED_ERROR(0.25) Y1\nCX rec[-1] 0 sweep[1] 0\nMPAD 0 1")
    circuit += stim.Circuit("MPP !X0*Y1 Z0\nSPP X0\nSPP_DAG Z0*Z1\nDETECTOR\nOBSERVABLE_INCLUDE(2) X0 rec[-1]")
    for gate in stim.gate_data().values():
        if gate.is_single_qubit_gate or gate.is_two_qubit_gate:
            circuit.append(gate.name, [0, 1], [0.03125] * gate.num_parens_arguments_range[0])
    assert read_circuit(circuit.to_crumble_url()) == circuit


@pytest.mark.parametrize(
    "text",
    [
        LINK,
        f"# my memory\n\n  <{LINK}>\n",
        f"[the circuit]({LINK})",
        f'<a href="{LINK}">the circuit</a>',
        f"[InternetShortcut]\r\nURL={LINK}\r\n",
        "\n".join(textwrap.wrap(LINK, 72)),
        SITE + quote(LINK.removeprefix(SITE)),
        MEMORY.to_crumble_url().replace(";TICK;", ";MARKX(0)1_2;POLYGON(1,0,0,0.25)0_1_2;TICK;"),
        f"# {SITE}H_0\n{MEMORY}",
    ],
    ids=range(9),
)
def test_links_as_people_keep_them(read, text):
    assert read(text) == MEMORY


def test_a_link_stands_for_a_file(capsys):
    assert load_program(LINK).has_observables
    assert main(["decompose", SITE + "CX_0_1"]) == 0
    assert "3 rotations" in capsys.readouterr().out
    assert source_name(LINK) != source_name(SITE + "H_0")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SITE, "no circuit"),
        (SITE + "H_0;T_0", "line 2: T is not a Clifford"),
        (SITE + "H_0;S[T]_0", "line 2.*not Clifford"),
        (SITE + "REPEAT_2_{;H_0", "never closed"),
        (f"{LINK}\n{LINK}", "2 of Crumble's links"),
    ],
    ids=range(5),
)
def test_refusals(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)
