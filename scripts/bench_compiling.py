"""The processor time that compiling takes in a first run, beside that of another checkout in the same run."""

from __future__ import annotations

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from bench_circuits import print_machine, print_table

_EVERY_STAGE = """
import time, stim, decomp, flagkit
start = time.process_time()
noise = {"noise": "si1000", "p": 0.001, "effort": 0.003}
memory = stim.Circuit.generated("color_code:memory_xyz", distance=3, rounds=3)
str(flagkit.protect(memory, distance=3, **noise))
str(flagkit.build_state("steane", **noise))
str(flagkit.build_memory("colour666:5", **noise))
flagkit.sample(memory, 0.003, max_shots=500, workers=1, decoder="portable")
flagkit.sample(flagkit.build_protocol("five-qubit", effort=0.01), 0.003, max_shots=500, workers=1)
decomp.decompose(stim.Tableau.random(300))
print(time.process_time() - start)
"""


def seconds_side_by_side(checkouts: list[Path], cache: str) -> list[float]:
    """All run at once, so that they meet the same load."""
    command = [sys.executable, "-W", "ignore", "-c", _EVERY_STAGE]
    runs = []
    for checkout in checkouts:
        environment = {**os.environ, "PYTHONPATH": str(checkout), "NUMBA_CACHE_DIR": cache}
        runs.append(subprocess.Popen(command, cwd=checkout, env=environment, stdout=subprocess.PIPE))
    return [float(run.communicate()[0]) for run in runs]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("others", nargs="*", type=Path, help="other checkouts, such as that of the last release")
    checkouts = [path.resolve() for path in (Path(__file__).parents[1], *parser.parse_args().others)]
    print_machine()
    with tempfile.TemporaryDirectory() as cache:
        cold = seconds_side_by_side(checkouts, cache)
        warm = seconds_side_by_side(checkouts, cache)
    rows = ([path.name, f"{a:.1f} s", f"{a - b:.1f} s"] for path, a, b in zip(checkouts, cold, warm, strict=True))
    print_table(["checkout", "first run", "of that, compiling"], rows)


if __name__ == "__main__":
    main()
