"""The public functions take their options alike."""

import inspect
import subprocess
import sys

import pytest
import stim

import flagkit
from flagkit._cli import build_parser

MEMORY = stim.Circuit.generated("repetition_code:memory", distance=3, rounds=2)
NOISY = flagkit.add_noise(MEMORY, 0.01)
FUNCTIONS = ["check", "estimate", "sample", "report", "protect"]


@pytest.fixture(scope="module")
def protocol():
    return flagkit.build_protocol("five-qubit", effort=0, seed=None)


@pytest.mark.parametrize("name", FUNCTIONS)
@pytest.mark.parametrize("value", [None, False, 3])
def test_an_unknown_option_is_an_error(name, value, protocol):
    for subject in (MEMORY, protocol):
        with pytest.raises(TypeError, match="distanse"):
            getattr(flagkit, name)(subject, distanse=value)


def test_a_report_vets_the_options_that_it_does_not_use(protocol):
    with pytest.raises(TypeError, match="max_shot"):
        flagkit.report(MEMORY, sampling=False, max_shot=10)
    with pytest.raises(flagkit.InputError, match=r"decoder .* does not apply"):
        flagkit.report(protocol, sampling=False, decoder="pymatching")


def test_no_seed_is_a_fresh_one():
    bare = stim.Circuit("RX 4\nCX 4 0 4 1 4 2 4 3\nMX 4")
    assert flagkit.protect(bare, distance=3, input="open", effort=0.01, seed=None)
    assert flagkit.protect(bare, flags=1, input="open", effort=0.01, seed=None)
    assert len({flagkit.sample(MEMORY, 0.01, max_shots=10, workers=1, seed=None).seed for _ in range(2)}) == 2


def test_both_spellings_of_an_option_are_taken():
    fainter = flagkit.add_noise(MEMORY, 0.001)
    expected = flagkit.estimate(MEMORY, 0.001).error_rate
    for spelling in ("replace", "replace_noise"):
        assert flagkit.add_noise(NOISY, 0.001, **{spelling: True}) == fainter
        assert flagkit.estimate(NOISY, 0.001, **{spelling: True}).error_rate == expected
    assert flagkit.check(circuits=MEMORY).distance == 3
    assert flagkit.sample(circuit=NOISY, max_shots=10, workers=1)[0].shots == 10
    with pytest.raises(flagkit.InputError, match="one option"):
        flagkit.protect(MEMORY, distance=3, minimise="gates", minimize="flags")


@pytest.mark.parametrize("name", FUNCTIONS)
def test_each_option_of_a_command_reaches_its_function(name):
    """The command passes on those that have a keyword's name. It must use any other itself."""
    its_own = [
        "version",
        "verb",
        "run",
        "file",
        "files",
        "output",
        "json",
        "overwrite",
        "replay",
        "plot",
        "confirm",
        "no_sampling",
    ]
    options = vars(build_parser([name]).parse_args([name, "in.stim", *(["-o", "out"] if name == "report" else [])]))
    assert options.keys() - set(its_own) <= inspect.signature(getattr(flagkit, name)).parameters.keys()


def test_circuits_do_not_wait_for_protocols_to_load():
    script = "import sys, flagkit; flagkit.check, flagkit.sample; print('flagkit._protocols' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "False\n"
