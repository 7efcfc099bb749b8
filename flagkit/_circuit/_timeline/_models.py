"""A detector error model as a program: each error is a noisy MPAD, whose result its detectors and observables read."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import stim

from flagkit._base._errors import InputError
from flagkit._base._limits import MAX_NESTING, MAX_OPERATIONS, MAX_QUBIT_INDEX
from flagkit._base._stopping import check_deadline, in_time
from flagkit._circuit._timeline._ops import Kind, Op, Program

_ONLY_IN_MODELS = re.compile(
    r"^[ \t]*(error[(\[]|logical_observable\b|shift_detectors\b|detector\b[^\n#]*[ \t]D[0-9])", re.I | re.MULTILINE
)
_ONLY_IN_CIRCUITS = re.compile(r"^[ \t]*(?!error|logical_obs|shift_det|detector|repeat)[a-z]", re.I | re.MULTILINE)
_BRACKET = re.compile(r"(?:\}|(?P<head>repeat(\[[^\]]*\])?[^{#]*\{))\s*", re.IGNORECASE)
_INSTRUCTION = re.compile(r"(\w+)(?:\[[^\]]*\])?(?:\(([^)]*)\))?([^#]*)")
_ZERO = (stim.GateTarget(0),)


class ModelError(NamedTuple):
    """One run of an `error` instruction. Its detectors are counted from the model's start, and its passes from 1."""

    line: int
    passes: tuple[int, ...]
    probability: float
    detectors: list[int]
    observables: list[int]

    @property
    def text(self) -> str:
        targets = [*(f"D{d}" for d in self.detectors), *(f"L{k}" for k in self.observables)]
        return " ".join([f"error({self.probability:.6g})", *targets])


class _RepeatBlock(NamedTuple):
    line: int
    passes: int
    body: list[ModelError | int | _RepeatBlock]  # a number shifts the detectors


def looks_like_model(text: str) -> bool:
    return not _ONLY_IN_CIRCUITS.search(text) and bool(_ONLY_IN_MODELS.search(text))


def parse_model(text: str, name: str = "") -> tuple[Program, dict[Op, ModelError]]:
    """The program, and the error that each MPAD stands for. Observables that no error flips are left out."""
    place = Program((), name).place
    body = _read_blocks(text, name)
    if (size := _size(body)) > MAX_OPERATIONS:
        raise InputError(
            f"{name or 'the detector error model'} has {size:,} instructions with its repeat blocks run out, past the "
            f"limit of {MAX_OPERATIONS:,}. Use fewer rounds, or check the circuit, whose loops can be shortened."
        )
    errors: dict[Op, ModelError] = {}
    detectors: dict[int, list[int]] = defaultdict(list)
    observables: dict[int, list[int]] = defaultdict(list)
    for record, error in in_time(enumerate(_unrolled(body, (), [0]))):
        errors[Op("MPAD", _ZERO, (error.probability,), "", error.line, Kind.PAD, (), True)] = error
        for d in error.detectors:
            detectors[d].append(record)
        for k in error.observables:
            if k > MAX_QUBIT_INDEX:
                raise InputError(
                    f"{place(error.line)}: observable {k:,} is past the limit of {MAX_QUBIT_INDEX:,}. Renumber it."
                )
            observables[k].append(record)
    lookbacks = [stim.target_rec(offset) for offset in in_time(range(-len(errors), 0))]

    def readers(kind: str, records: dict[int, list[int]]) -> Iterator[Op]:
        for index in in_time(sorted(records), 64):
            args = () if kind == "DETECTOR" else (float(index),)
            targets = tuple(lookbacks[record] for record in records[index])
            yield Op(kind, targets, args, "", 0, Kind.ANNOTATION, (), False)

    ops = (*errors, *readers("DETECTOR", detectors), *readers("OBSERVABLE_INCLUDE", observables))
    return Program(ops, name), errors


def _read_blocks(text: str, name: str) -> list[ModelError | int | _RepeatBlock]:
    place = Program((), name).place
    blocks = [_RepeatBlock(0, 1, [])]
    for number, line in in_time(enumerate(text.split("\n"), 1)):
        line = line.strip()
        while bracket := _BRACKET.match(line):
            line = line[bracket.end() :]
            if bracket["head"] and len(blocks) > MAX_NESTING:
                raise InputError(
                    f"{place(number)}: repeat blocks nest deeper than the limit of {MAX_NESTING}. Merge some."
                )
            if bracket["head"]:
                head = _read(bracket["head"] + "\n}", place(number))[0]
                assert isinstance(head, stim.DemRepeatBlock)
                block = _RepeatBlock(number, head.repeat_count, [])
                blocks[-1].body.append(block)
                blocks.append(block)
            elif len(blocks) > 1:
                blocks.pop()
            else:
                raise InputError(f"{place(number)}: this '}}' closes no repeat block. Remove it.")
        if line and not line.startswith("#"):
            _read(line, place(number))
            blocks[-1].body.extend(_instruction(line, number))
    if len(blocks) > 1:
        raise InputError(f"{place(blocks[-1].line)}: this repeat block is never closed. Add a '}}'.")
    return blocks[0].body


def _read(text: str, place: str) -> stim.DetectorErrorModel:
    try:
        model = stim.DetectorErrorModel(text + "\n")
        if len(model) != 1:
            raise ValueError("expected one instruction")
        return model
    except (ValueError, IndexError, TypeError) as error:
        cause = "it holds characters that are not Stim's" if isinstance(error, TypeError | UnicodeError) else str(error)
        shown = text.split("\n")[0][:80]
        raise InputError(
            f"{place}: Stim cannot read {shown!r} as part of a detector error model: "
            f"{' '.join(cause.split())[:200].rstrip('.')}. Correct this line."
        ) from None


def _instruction(line: str, number: int) -> Iterator[ModelError | int]:
    """What matters in a line that Stim has accepted. The parts of an error that `^` separates happen together."""
    match = _INSTRUCTION.match(line)
    assert match is not None
    kind = match[1].lower()
    targets = match[3].upper().split()
    if kind == "shift_detectors":
        yield int(targets[0])
    elif kind == "error" and (probability := float(match[2].strip() or 0)):
        flipped: dict[str, set[int]] = {"D": set(), "L": set()}
        for target in targets:
            if target != "^":
                flipped[target[0]] ^= {int(target[1:])}
        yield ModelError(number, (), probability, sorted(flipped["D"]), sorted(flipped["L"]))


def _size(body: Sequence[ModelError | int | _RepeatBlock]) -> int:
    return sum(item.passes * max(_size(item.body), 1) if isinstance(item, _RepeatBlock) else 1 for item in body)


def _unrolled(
    body: Sequence[ModelError | int | _RepeatBlock], passes: tuple[int, ...], shift: list[int]
) -> Iterator[ModelError]:
    """`shift[0]` is the running offset of the detectors."""
    for item in body:
        if isinstance(item, int):
            shift[0] += item
        elif isinstance(item, ModelError):
            yield ModelError(
                item.line, passes, item.probability, [d + shift[0] for d in item.detectors], item.observables
            )
        else:
            for index in range(1, item.passes + 1):
                check_deadline()
                yield from _unrolled(item.body, (*passes, index), shift)
