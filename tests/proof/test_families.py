"""A sample of the cases that scripts/verify_gadgets.py runs, and proof that they can expose a wrong model."""

import functools

import pytest

from flagkit._faults._table import _flows, _goals, _views
from tests.gadget_cases import MOST, judge_case, run_case

ONCE_MISREAD = [261, 351, 360, 921, 1781, 2031, 3410, 4481]  # blocks that are never reset
SEEDS = [*range(150), *ONCE_MISREAD]
judged = functools.cache(judge_case)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_oracle_and_a_variant_agree(seed):
    case = judged(seed)
    assert case.oracle == case.found == case.varied, case.story


def test_the_sample_holds_every_answer():
    """Agreement would mean little if every gadget failed at its first fault."""
    cases = list(map(judged, SEEDS[:50]))
    assert {case.oracle for case in cases} == set(range(1, MOST + 2))
    assert {case.weight for case in cases} == {"css", "pauli", "correctable"}


def blocks_always_apart(gauge, ports, offset):
    for block in ports.blocks:
        alone = _views.Outputs.of(tuple(sorted(block)), ())
        harmless = [alone.vector(gauge.outputs.pauli(error)) for error in gauge.outputs.stabilizers]
        yield _views.BlockGroup(gauge, _views.Outputs.of(alone.qubits, harmless), (block,), offset, ())
        offset += 2 * len(block)


@pytest.mark.parametrize(
    ("place", "name", "slip", "seeds"),
    [
        (_goals, "_record_bits", lambda scales: {}, range(7, 400, 10)),
        (_flows.Flows, "measures_input", False, range(6, 400, 10)),
        (_goals.Goal, "faults_for", lambda self, distance: (distance - 1) // 2, range(8, 2000, 10)),
        (_goals, "find_scales", blocks_always_apart, range(1, 4000, 10)),
    ],
    ids=["results announce nothing", "measured inputs set no sign", "even distance", "joined blocks weighed apart"],
)
def test_a_wrong_model_is_exposed(monkeypatch, place, name, slip, seeds):
    monkeypatch.setattr(place, name, slip)
    with pytest.raises(AssertionError, match="the oracle's smallest set"):
        for seed in seeds:
            run_case(seed)
