import os
import subprocess
import sys

import pytest

from flagkit._cli import main

STEP = "from flagkit._base._jit import inner\nfrom sizes import SIZE\n@inner\ndef step(x):\n    return x + SIZE\n"
OUTER = "from flagkit._base._jit import kernel\nfrom steps import step\n@kernel\ndef outer(x):\n    return step(x)\n"
REPORT = "from outer import outer; print(outer(1), sum(outer.stats.cache_hits.values()))"


def python(folder, *words, **variables):
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(sys.path), **variables}
    return subprocess.run([sys.executable, "-B", *words], cwd=folder, env=environment, capture_output=True, text=True)


def test_a_kernel_is_compiled_again_when_its_cache_is_stale_damaged_or_blocked(tmp_path):
    for name, text in (("sizes", "SIZE = 1"), ("steps", STEP), ("outer", OUTER)):
        (tmp_path / f"{name}.py").write_text(text)

    def run():
        return python(tmp_path, "-c", REPORT, NUMBA_CACHE_DIR=str(tmp_path / "cache"))

    assert [run().stdout, run().stdout] == ["2 0\n", "2 1\n"]
    (tmp_path / "sizes.py").write_text("SIZE = 5")
    assert run().stdout == "6 0\n"
    (tmp_path / "steps.py").write_text(STEP.replace("+", "-"))
    assert run().stdout == "-4 0\n"
    (stored,) = tmp_path.rglob("*.nbc")
    whole = stored.read_bytes()
    for damaged in (b"", whole[:1000] + bytes(1000) + whole[2000:]):
        stored.write_bytes(damaged)
        assert run().stdout == "-4 0\n" and stored.read_bytes() != damaged
    stored.unlink()
    stored.mkdir()  # blocks even the superuser, whom permissions do not
    blocked = run()
    assert blocked.stdout == "-4 0\n" and "Set NUMBA_CACHE_DIR" in blocked.stderr and not any(tmp_path.rglob("*.tmp"))


def test_without_the_compiler_a_command_names_the_remedy(tmp_path):
    (tmp_path / "pair.stim").write_text("RX 0\nR 1\nCX 0 1")
    run = python(tmp_path, "-m", "flagkit", "check", "pair.stim", NUMBA_DISABLE_JIT="1")
    assert run.returncode == 2 and "Unset NUMBA_DISABLE_JIT" in run.stderr and "Traceback" not in run.stderr


@pytest.mark.parametrize(("error", "status", "words"), [(AssertionError, 2, "internal"), (MemoryError, 3, "memory")])
def test_no_failure_of_flagkits_own_reads_as_a_verdict(error, status, words, monkeypatch, capsys):
    def fail(_):
        raise error

    monkeypatch.setattr("flagkit._cli._codes.run", fail)
    assert main(["codes"]) == status and words in capsys.readouterr().err
