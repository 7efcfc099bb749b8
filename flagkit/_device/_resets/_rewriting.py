"""Writes a changed timeline as a program again: with the new parities, and with its loops."""

from __future__ import annotations

import dataclasses
import itertools
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass

import stim

from flagkit._circuit._timeline import Loop, Op, Program, Step, Timeline
from flagkit._device._resets._kicks import Reach

Edits = dict[int, list[Op]]  # what stands in place of each step that changes

_LONGEST_PERIOD = 12  # in passes. A round that permutes the Paulis repeats its observables only after several


@dataclass(frozen=True, eq=False)
class ResetChange:
    """A circuit with other resets. Its detectors and observables have the values that they had, signs included.

    It has the same records, but one that no detector or observable reads may now be a parity of the old ones.

    Attributes:
        count: The resets that were dropped or added, once loops are unrolled.
        refusals: A sentence for each operation that was left as it is, with its line and the reason.
    """

    program: Program
    count: int
    refusals: tuple[str, ...]


def like(op: Op, name: str, targets: Sequence[stim.GateTarget | int], args: Sequence[float] = ()) -> Op:
    """An operation with the tag and the line of another."""
    made = Op.of(name, targets, args, op.tag, op.line)
    return dataclasses.replace(made, exempt=True) if op.exempt else made


def rewritten(timeline: Timeline, edits: Edits, reach: Reach) -> Program:
    if not edits:
        return timeline.program
    edits = dict(edits)
    _rewrite_detectors(timeline, edits, reach)
    _rewrite_observables(timeline, edits, reach)
    steps = (edits.get(index, [step.op]) for index, step in enumerate(timeline.steps))
    return Program(tuple(_rolled(timeline.program.body, steps)), timeline.program.name)


def _odd(records: Iterable[int]) -> list[int]:
    """Those that occur an odd number of times, in their order."""
    found: dict[int, None] = {}
    for record in records:
        if record in found:
            del found[record]
        else:
            found[record] = None
    return list(found)


def _toggled(step: Step, records: Iterable[int]) -> Op:
    """The detector or observable, with each of these records taken in, or out if it had it."""
    paulis = [target for target in step.op.targets if not target.is_measurement_record_target]
    reads = _odd([*step.reads, *sorted(records, reverse=True)])
    return like(step.op, step.op.name, [*paulis, *(stim.target_rec(r - step.record) for r in reads)], step.op.args)


def _rewrite_detectors(timeline: Timeline, edits: Edits, reach: Reach) -> None:
    places = [index for index, step in enumerate(timeline.steps) if step.op.name == "DETECTOR"]
    for number, kicks in reach.detectors.items():
        edits[places[number]] = [_toggled(timeline.steps[places[number]], (kick.record for kick in kicks))]


def _rewrite_observables(timeline: Timeline, edits: Edits, reach: Reach) -> None:
    """A result joins an observable where its kick happens, so that a loop's passes stay alike."""
    steps = timeline.steps
    for number, groups in reach.observables.items():
        own = (k for k, step in enumerate(steps) if step.op.name == "OBSERVABLE_INCLUDE" and step.op.args[0] == number)
        included_at = {record: k for k in own for record in _odd(steps[k].reads)}
        cancelled: dict[int, list[int]] = {}
        for group in groups:
            last = max(kick.step for kick in group)
            targets = []
            for record in sorted(kick.record for kick in group):
                if record in included_at:
                    cancelled.setdefault(included_at[record], []).append(record)
                else:
                    targets.append(stim.target_rec(record - steps[last].record - steps[last].op.records))
            if targets:
                include = Op.of("OBSERVABLE_INCLUDE", targets, [number], line=steps[last].op.line)
                edits[last] = [*edits.get(last, [steps[last].op]), include]
        for index, records in cancelled.items():
            edits[index] = [*edits.get(index, [])[:-1], _toggled(steps[index], records)]
        emptied = [index for index in cancelled if not edits[index][-1].targets]
        # One stays if the observable might otherwise vanish, and with it its number.
        for index in emptied[len(emptied) == len(set(included_at.values())) :]:
            edits[index] = edits[index][:-1]


def _rolled(body: Sequence[Op | Loop], steps: Iterator[list[Op]]) -> list[Op | Loop]:
    """The body with each operation replaced by the next of `steps`. Passes that differ leave their loop."""
    written: list[Op | Loop] = []
    for item in body:
        if isinstance(item, Op):
            written += next(steps)
        elif Program(item.body).size:
            written += _folded(item, [_rolled(item.body, steps) for _ in range(item.count)])
    return written


def _folded(loop: Loop, passes: list[list[Op | Loop]]) -> Iterator[Op | Loop]:
    numbers: dict[Hashable, int] = {}
    kinds = [numbers.setdefault(_key(each), len(numbers)) for each in passes]
    start = 0
    while start < len(passes):
        runs = ((period, _repeats(kinds, start, period)) for period in range(1, _LONGEST_PERIOD + 1))
        period, count = max((run for run in runs if run[1] > 1), key=lambda run: run[0] * run[1], default=(1, 1))
        body = tuple(itertools.chain.from_iterable(passes[start : start + period]))
        yield from [dataclasses.replace(loop, count=count, body=body)] if count > 1 and body else body
        start += period * count


def _repeats(kinds: list[int], start: int, period: int) -> int:
    end = start + period
    while end < len(kinds) and kinds[end] == kinds[end - period]:
        end += 1
    return (end - start) // period


def _key(body: Sequence[Op | Loop]) -> Hashable:
    return tuple(
        (item.name, item.targets, item.args, item.tag) if isinstance(item, Op) else (item.count, _key(item.body))
        for item in body
    )
