"""The tape of the bare circuit, into which flags are spliced without compiling anything again."""

from __future__ import annotations

import dataclasses
import functools
import itertools
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from flagkit._analysis._proof import Problem
from flagkit._base._gf2 import bits
from flagkit._base._jit import Floats, Ints
from flagkit._circuit._timeline import Kind, Op
from flagkit._faults._search import unpack
from flagkit._faults._table import (
    RESULT_ROW,
    WIDTH,
    Folded,
    Opcode,
    Sweep,
    Tape,
    TapePart,
    as_code,
    channel_numbers,
    coarsen,
    compile_tape,
    find_parts,
    instruction,
    opcodes,
    operands,
    output_qubits,
    sweep,
)
from flagkit._synthesis._design._model._flag_instructions import flag_instructions_for, marker
from flagkit._synthesis._design._model._layout import (
    EVERY_PART,
    Block,
    TimedFlag,
    find_blocks,
    is_event,
    is_perfect,
    without,
)
from flagkit._synthesis._design._model._logical_state import find_reliance, hide_logical_state
from flagkit._synthesis._design._model._machine import Machine

_CACHED_FLAGS = 512


class BlockRun(NamedTuple):
    """One run of a block: the time and the step at which it starts, and the instruction after each of its gaps."""

    block: int
    offset: int
    step: int
    gaps: Ints


class Instructions(NamedTuple):
    """Instructions, with the keys that order them on the tape, and their times."""

    code: Ints
    keys: Floats
    times: Floats


@dataclass(frozen=True, eq=False)
class FlaggedTape:
    """A set of flags, spliced into the tape. `memo` holds what has been worked out about each part.

    A flagged tape with idle noise has `channels` of its own, which begin with the host's.
    """

    flags: tuple[TimedFlag, ...]
    instructions: Instructions
    memo: dict[int, tuple[float, int]] = field(default_factory=dict)
    channels: Floats | None = None


class Host:
    """The circuit that hosts the flags, as a tape. A SITE ends each stretch of wire that may be tapped.

    The timeline may have fewer loop passes than the problem's program, whose `blocks` these are. A `weighed` host has
    a `tape` with the chances of the machine's noise, and is not split into parts.
    """

    def __init__(
        self,
        problem: Problem,
        blocks: Sequence[Block],
        folded: Folded,
        machine: Machine,
        *,
        coarse: bool = False,
        tape: Tape | None = None,
        weighed: bool = False,
    ) -> None:
        self.problem = problem
        self.blocks = blocks
        self.folded = folded
        self.machine = machine
        self.timeline = folded.timeline
        self.coarse = coarse
        self.weighed = weighed
        tape = tape or compile_tape(self.timeline, problem.goal.boundary, standard=problem.standard)
        self.tape = tape = coarsen(tape, self.timeline) if coarse else tape
        self.wires = {row: q for q, row in tape.rows.items()}
        self.flag_instructions = (
            flag_instructions_for(machine.noise, False)
            if weighed
            else flag_instructions_for(machine.own, problem.standard)
        )
        self.channels = np.concatenate([self.flag_instructions.channels, tape.channels])
        code = tape.code
        if problem.goal.boundary.observables:
            code = hide_logical_state(tape, self.timeline, problem.standard, find_reliance(problem.program))
        self._place_markers(code)
        self.num_symbols = tape.num_logical + len(tape.detectors)
        self.stride = max(map(len, self.runs_of))
        self.empty = FlaggedTape((), self.base)
        self._compiled: dict[TimedFlag, Instructions] = {}

    @functools.cached_property
    def parts(self) -> list[TapePart]:
        wholes = [TapePart.of(self.tape, view) for view in self.problem.goal.views]
        return wholes if self.weighed or self.problem.goal.name == "budget" else self.split

    @functools.cached_property
    def split(self) -> list[TapePart]:
        return [part for view in self.problem.goal.views for part in self._split(TapePart.of(self.tape, view))]

    def channels_of(self, flagged: FlaggedTape) -> Floats:
        return self.channels if flagged.channels is None else flagged.channels

    def _split(self, whole: TapePart) -> list[TapePart]:
        """Splits only where the errors at every site do: a split that rests on a hook ends when that is flagged."""
        kinds = opcodes(self.base.code)
        is_site = kinds[(kinds == Opcode.SITE) | (kinds == Opcode.FAULT)] == Opcode.SITE
        code = _with_sites_as_faults(self.base.code)
        table, mechanism_of, _ = whole.sweep(dataclasses.replace(self.tape, code=code, channels=self.channels))
        widths = np.diff(table.ptr) + np.bitwise_count(table.logical.view(np.uint64)).sum(axis=1, dtype=np.int64)
        triples = mechanism_of.reshape(-1, 16)[is_site, 1:4]
        sizes = np.append(widths, 0)[triples]
        is_sum = (2 * sizes == sizes.sum(axis=1, keepdims=True)) & (sizes.min(axis=1, keepdims=True) > 0)
        return find_parts(self.tape, whole.view, table, np.unique(triples[~is_sum & (triples >= 0)]).tolist())

    def row(self, wire: int) -> int:
        return self.tape.rows[wire] if wire >= 0 else self.tape.num_rows + 2 * ~wire

    def wire(self, row: int) -> int:
        return self.wires[row] if row < self.tape.num_rows else ~((row - self.tape.num_rows) // 2)

    def num_rows(self, flagged: FlaggedTape) -> int:
        return self.row(~max((flag.slot for flag in flagged.flags), default=0)) + 2

    def add(self, flagged: FlaggedTape, flags: Iterable[TimedFlag]) -> FlaggedTape:
        flags = tuple(flags)
        if len(self._compiled) > _CACHED_FLAGS:
            self._compiled = {flag: self._compiled[flag] for flag in (*flagged.flags, *flags) if flag in self._compiled}
        for flag in flags:
            if flag not in self._compiled:
                self._compiled[flag] = self._compile(flag)
        code, keys, times = map(
            np.concatenate, zip(flagged.instructions, *(self._compiled[flag] for flag in flags), strict=True)
        )
        order = keys.argsort(kind="stable")
        return FlaggedTape(flagged.flags + flags, Instructions(code.take(order, axis=0), keys[order], times[order]))

    def remove(self, flagged: FlaggedTape, flags: Iterable[TimedFlag]) -> FlaggedTape:
        """The flagged tape without some flags, and without the flags that tap those."""
        return self.add(self.empty, without(flagged.flags, flags))

    def counts(self, flag: TimedFlag, index: int) -> bool:
        """Whether a flag's detector is among those of a part."""
        return self.weighed or flag.part in (index, EVERY_PART)

    def sweep(self, flagged: FlaggedTape, index: int, *, sites: bool = False) -> Sweep:
        """The table of one part. With `sites`, the Paulis at each site count as faults, so that they get mechanisms."""
        part = self.parts[index]
        code = flagged.instructions.code
        columns = np.full(self.num_symbols + self.stride * (self.num_rows(flagged) - self.tape.num_rows), -1)
        columns[: self.num_symbols] = part.columns
        own = [
            self.num_symbols + flag.slot * self.stride + k
            for flag in flagged.flags
            if self.counts(flag, index)
            for k in range(len(self.runs_of[flag.block]))
        ]
        columns[own] = np.arange(len(own)) + 64 * part.words + part.num_dets
        code = _with_sites_as_faults(code) if sites else code
        num_dets = part.num_dets + len(own)
        return sweep(code, self.channels_of(flagged), self.num_rows(flagged), columns, part.words, num_dets)

    def is_deterministic(self, sweep: Sweep, index: int) -> bool:
        """Whether the flags leave every detector and observable of a part so."""
        return not sweep.random[0 if self.problem.goal.boundary.observables else self.parts[index].words :].any()

    def random_flags(self, flagged: FlaggedTape, index: int) -> list[TimedFlag]:
        """The flags of a part whose detectors are not deterministic."""
        part = self.parts[index]
        random = unpack(self.sweep(flagged, index).random[part.words :]) >> part.num_dets
        owners = [flag for flag in flagged.flags if self.counts(flag, index) for _ in self.runs_of[flag.block]]
        return [owners[k] for k in bits(random)]

    def _compile(self, flag: TimedFlag) -> Instructions:
        own = self.row(~flag.slot)
        noisy_ops = [(flag.end, self.flag_instructions.moved("measure", own, 0))]
        for tap in reversed(flag.taps):
            markers = marker(self.row(tap.wire), True) + marker(own, tap is not flag.taps[0])
            name = self.flag_instructions.tap(tap.letter, tap.wire)
            noisy_ops.append((tap.time, self.flag_instructions.moved(name, own, self.row(tap.wire)) + markers))
        noisy_ops.append((flag.start, self.flag_instructions.moved("reset", own, 0)))
        joins = instruction(Opcode.TOGGLE, RESULT_ROW) * len(flag.joins)
        code = as_code(np.fromiter(itertools.chain(*(words for _, words in noisy_ops), joins), np.int64))
        local = np.array([time for time, _ in noisy_ops]).repeat([len(words) // WIDTH for _, words in noisy_ops])
        gaps = local.astype(np.int64)
        inside = (local + 1) / (self.blocks[flag.block].span + 2)
        toggles = opcodes(code) == Opcode.TOGGLE
        runs = []
        for k, run in enumerate(self.runs_of[flag.block]):
            operands(code)[toggles] = self.num_symbols + flag.slot * self.stride + k
            results = [self.result_at[run.step + position] for position in flag.joins]
            keys = np.concatenate([run.gaps[gaps] - inside, np.array(results) + 0.5])
            runs.append((code.copy(), keys, np.concatenate([local + run.offset, self.base.times[results]])))
        return Instructions(*(runs[0] if len(runs) == 1 else map(np.concatenate, zip(*runs, strict=True))))

    def _place_markers(self, code: Ints) -> None:
        steps = self.timeline.steps
        tape = self.tape
        starts = {block.ops[0]: index for index, block in enumerate(self.blocks)}
        ports = self.problem.goal.ports
        outputs = set(ports.outputs if ports else output_qubits(self.problem.program))
        final = {q: index for index, step in enumerate(steps) if is_event(step.op) for q in step.op.qubits}
        step_times: list[int] = []
        runs = []
        offset = 0
        markers: list[int] = []
        marker_times: list[int] = []
        exposed: set[int] = set()  # the wires whose last gate can fail, or that have met noise since
        while len(step_times) < len(steps):
            runs.append((starts[steps[len(step_times)].op], offset, len(step_times)))
            block = self.blocks[runs[-1][0]]
            touched: set[int] = set()
            for time, op in block.timed():
                step_times.append(offset + time)
                can_fail = op.is_noisy or not is_perfect(op, self.problem.standard)
                if is_event(op):
                    # A tap stands only where a fault can strike, and never on a qubit that is about to be reset.
                    for q in op.qubits:
                        is_site = op.kind is not Kind.RESET and (can_fail or q in exposed)
                        markers += marker(tape.rows[q], is_site and not block.exempt)
                    marker_times += [offset + time] * len(op.qubits)
                    touched.update(op.qubits)
                    exposed.difference_update(op.qubits)
                exposed.update(op.qubits if can_fail else ())
            offset += block.span
            for q in sorted(touched):
                # After a wire's last gate, only an output can be tapped, and not past an experiment's perfect end.
                is_live = self.problem.goal.outputs is not None or q in exposed
                is_open = final[q] >= len(step_times) or (q in outputs and is_live)
                markers += marker(tape.rows[q], is_open and not block.exempt)
            markers += marker(0, False)
            marker_times += [offset] * (len(touched) + 1)
        at_step = tape.times.astype(np.int64)
        times = np.concatenate([np.array([*step_times, offset + 1, 0])[at_step], marker_times]).astype(np.float64)
        order = (-times).argsort(kind="stable")
        code = np.concatenate([code, as_code(markers)])[order]
        channel_numbers(code)[opcodes(code) == Opcode.FAULT] += len(self.flag_instructions.channels)
        self.base = Instructions(code, np.arange(len(code), dtype=np.float64), times[order])
        results = (opcodes(code) == Opcode.RESULT).nonzero()[0]
        self.result_at = dict(zip(at_step[order[results]].tolist(), results.tolist(), strict=True))
        self.step_of_record = [index for index, step in enumerate(steps) if step.op.records]
        self.runs = []
        for index, start, step in runs:
            gap_times = 0.5 + start + np.arange(self.blocks[index].span)
            self.runs.append(BlockRun(index, start, step, np.searchsorted(-self.base.times, -gap_times)))
        self.runs_of = [[run for run in self.runs if run.block == index] for index in range(len(self.blocks))]


def _with_sites_as_faults(code: Ints) -> Ints:
    copy = code.copy()
    opcodes(copy)[opcodes(code) == Opcode.SITE] = Opcode.FAULT
    return copy


def plain_host(problem: Problem, cuts: Collection[Op] = ()) -> Host:
    """A host with every pass of every loop, and with a gap before each of `cuts`."""
    program = problem.program
    return Host(problem, find_blocks(program, cuts), Folded.of(program, {}), Machine.of(program))
