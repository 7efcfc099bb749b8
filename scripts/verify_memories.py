"""Judges `check --all-logicals` and the flags of `protect` on random memories whose data moves, by simulation."""

import argparse
import importlib
import re
import sys
from collections import Counter
from pathlib import Path
from typing import Any

import flagkit

_WAYS: tuple[dict[str, Any], ...] = (
    {"distance": 3, "effort": 0},
    {"noise": "two_qubit=1,measure=0.01,reset=0.01", "p": 0.003, "effort": 0.005},
    {"flags": 2, "effort": 0.02},
)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--memories", type=int, default=2000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--protect-every", type=int, default=10, help="flags one memory in this many")
    args = parser.parse_args()
    sys.path.insert(0, str(Path(__file__).parents[1]))
    memory_oracle = importlib.import_module("tests.memory_oracle")
    counts: Counter[str] = Counter()
    for seed in range(args.first, args.first + args.memories):
        memory = memory_oracle.random_memory(seed)
        expected = memory_oracle.distance_of_all_logicals(memory)
        verdict = flagkit.check(memory.experiment, distance=3, all_logicals=True)
        found = int(re.findall(r"all (\d+) logical", str(verdict))[0])
        is_exact = (verdict.distance, found) == (expected, len(memory.logicals))
        # Two rounds may not tell an ancilla from data that moves. The answer must then be on the safe side.
        is_cautious = memory.traits["rounds"] == 2 and verdict.distance <= expected and found >= len(memory.logicals)
        is_right = is_exact or is_cautious
        counts["too cautious"] += is_cautious and not is_exact
        counts[f"distance {expected}"] += 1
        if seed % args.protect_every == 0:
            options = _WAYS[seed // args.protect_every % len(_WAYS)]
            result = flagkit.protect(memory.experiment, timeout=5, **options)
            counts["protected"] += 1
            counts["with flags"] += bool(result.flags)
            is_right &= memory_oracle.keeps_every_state(memory, result.circuit)
        if not is_right:
            counts["wrong"] += 1
            print(f"seed {seed}: {verdict.distance} for {expected}; {verdict.notes}; {memory.traits}", flush=True)
    print(dict(sorted(counts.items())))
    return int(counts["wrong"] > 0)


if __name__ == "__main__":
    sys.exit(main())
