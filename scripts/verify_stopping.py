"""Stops each long command by Ctrl-C, SIGTERM and --timeout, and prints how late it ended and with what.

Signals go to the whole process group, as from a terminal or a cluster's scheduler. Run it with a warm cache.
"""

from __future__ import annotations

import argparse
import os
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import stim

import flagkit

NOISE = "--noise si1000 --p 0.001"
COMMANDS = {
    "check": "check colour9.stim --count --list 5",
    "check-all": "check colour9.stim --all-logicals",
    "estimate": "estimate colour9.stim --p 0.001 0.002",
    "protect": f"protect steane.stim --distance 3 {NOISE} --effort 100 -o out.stim",
    "protect-golay": "protect golay.stim --distance 5 -o out.stim",
    "protect-budget": "protect payload.stim --flags 8 --effort 100 -o out.stim",
    "memory": f"build memory surface:25 {NOISE} -o out.stim",
    "state": "build state cat:1000 --distance 3 -o out.stim",
    "measure": "build measure XXXXXXXXXXXXXXXX --distance 7 --effort 100 -o out.stim",
    "front": f"build state steane {NOISE} --effort 100 --front out",
    "protocol": "build protocol steane --effort 1000 -o out.json",
    "sample": "sample steane.stim --p 0.003 --max-shots 1e10 -o out.csv",
    "sample-slow": "sample colour5.stim --p 0.005 --max-shots 1e10 --workers 1 -o out.csv",
    "sample-faults": "sample colour5.stim --p 0.001 --by-faults --max-shots 1e10 -o out.csv",
    "sample-protocol": "sample five.json --p 0.001 --max-shots 1e11 -o out.csv",
    "report": "report steane.stim --max-shots 1e10 --max-errors 1e9 -o out.html",
    "codes": "codes colour666:41",
    "decompose": "decompose wide.stim",
    "demo": "demo",
}
WITHOUT_TIMEOUT = ("decompose", "demo")
PATIENCE = 60


def write_inputs(folder: Path) -> None:
    for name in ("steane", "golay"):
        flagkit.bare_memory(name, rounds=3).to_file(folder / f"{name}.stim")
    for d in (5, 9):
        stim.Circuit.generated("color_code:memory_xyz", distance=d, rounds=3 * d).to_file(folder / f"colour{d}.stim")
    (stim.Tableau.random(12).to_circuit() + stim.Circuit("M 0 1 2 3 4 5")).to_file(folder / "payload.stim")
    stim.Tableau.random(400).to_circuit().to_file(folder / "wide.stim")
    flagkit.build_protocol("five-qubit", effort=0).save(folder / "five.json")


def stop(name: str, how: str, seconds: float, inputs: Path) -> str:
    words = [str(inputs / word) if (inputs / word).exists() else word for word in COMMANDS[name].split()]
    words += ["--timeout", str(seconds)] if how == "timeout" else []
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile("w+") as output:
        command = [sys.executable, "-m", "flagkit", *words]
        run = subprocess.Popen(command, cwd=folder, stdout=output, stderr=output, start_new_session=True)
        time.sleep(seconds)
        asked = time.monotonic()
        if how != "timeout" and run.poll() is None:
            os.killpg(run.pid, signal.Signals[how])
        try:
            run.wait(PATIENCE)
        except subprocess.TimeoutExpired:
            os.killpg(run.pid, signal.SIGKILL)
        late = time.monotonic() - asked
        output.seek(0)
        text = output.read()
        said = "TRACEBACK" if "Traceback" in text else text.strip().rpartition("\n")[2][:70]
        return f"{name:16}{how:8}{late:5.1f} s late, status {run.wait()}, wrote {os.listdir(folder)}: {said}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=list(COMMANDS))
    parser.add_argument("--after", type=float, nargs="+", default=[5.0], metavar="SECONDS")
    parser.add_argument("--how", nargs="+", default=["SIGINT", "SIGTERM", "timeout"])
    args = parser.parse_args()
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell has its background jobs ignore it
    with tempfile.TemporaryDirectory() as inputs:
        write_inputs(Path(inputs))
        for name in args.names:
            for how in args.how:
                for seconds in () if how == "timeout" and name in WITHOUT_TIMEOUT else args.after:
                    print(stop(name, how, seconds, Path(inputs)), flush=True)


if __name__ == "__main__":
    main()
