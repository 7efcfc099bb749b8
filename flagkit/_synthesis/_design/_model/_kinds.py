"""The kinds of flag."""

from __future__ import annotations

import bisect
from collections.abc import Sequence

from flagkit._synthesis._design._model._layout import Block, TimedFlag, TimedTap

KINDS = ("commuting", "moving", "verifying", "general")


def classify(block: Block, flag: TimedFlag, flags: Sequence[TimedFlag]) -> tuple[str, int]:
    """The kind, and how many of the first taps make up its Pauli."""
    if flag.verifies and not flag.joins:
        return "verifying", len(flag.taps)

    def stretch(tap: TimedTap) -> tuple[float, float]:
        times: list[float] = [time for time, op in block.timed() if op.is_gate and tap.wire in op.qubits]
        times += [t.time for other in flags if other.slot == ~tap.wire for t in other.taps]
        at = bisect.bisect(times, tap.time)
        return [0, *times][at], [*times, block.span][at]

    stretches = list(map(stretch, flag.taps))

    def at_one_time(group: list[tuple[float, float]]) -> bool:
        return max(low for low, _ in group) < min(high for _, high in group)

    splits = [k for k in range(1, len(stretches)) if at_one_time(stretches[:k]) and at_one_time(stretches[k:])]
    if flag.joins or not splits:
        return "general", max(k for k in range(1, len(stretches) + 1) if at_one_time(stretches[:k]))
    for k in splits:
        if {tap[1:] for tap in flag.taps[:k]} == {tap[1:] for tap in flag.taps[k:]}:
            return "commuting", k
    return "moving", splits[0]
