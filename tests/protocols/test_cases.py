"""Scripts that once got no answer or a poor one, run as they are."""

import runpy
from pathlib import Path

import pytest

CASES = Path(__file__).parents[1] / "cases" / "protocols"
BOTH_FAIL = "The correction condition fails with 1 input error or fault. The recovery condition fails"


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("adaptive_state", ["Distance 3 holds: the protocol tolerates 1 fault."]),
        (
            "correction_only",
            [
                "Distance 3 does not hold. The correction condition holds. The recovery condition fails even without",
                f"Distance 3 does not hold. {BOTH_FAIL} even without faults.",
            ],
        ),
        ("whole_round", 3 * [f"Distance 5 does not hold. The largest that holds is 1. {BOTH_FAIL} with 1 fault."]),
        (
            "unnamed_random_result",
            [
                "InputError the rule's circuit for the empty history has random results even without faults: "
                "result 0 (MX 5, line 7), result 1 (MX 6, line 7). "
            ],
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_script(name, expected, capsys):
    runpy.run_path(str(CASES / f"{name}.py.txt"), run_name="__main__")
    lines = [line for line in capsys.readouterr().out.splitlines() if not line.startswith(("Model", "For ", " "))]
    assert [line[: len(start)] for line, start in zip(lines, expected, strict=True)] == expected
