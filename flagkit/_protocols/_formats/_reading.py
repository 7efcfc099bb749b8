"""Reads a protocol's file. Nothing in it is trusted: this checks its shape, and the caller proves it again."""

from __future__ import annotations

import dataclasses
import json
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from flagkit._base._errors import InputError
from flagkit._circuit._codes import load_code, read_pauli
from flagkit._circuit._timeline import parse_program
from flagkit._protocols._claims import faults_for
from flagkit._protocols._formats._json import FORMAT, VERSION, Stored
from flagkit._protocols._model._decoder import MAX_COST, Cause, FlagDecoder, FlagResult
from flagkit._protocols._model._extraction import Extraction, vet_beginning
from flagkit._protocols._model._graph import END, Branch, Node
from flagkit._protocols._model._limits import MAX_STEPS, MAX_WORD_BITS
from flagkit._protocols._model._scheme import Scheme
from flagkit._protocols._model._space import ErrorSpace
from flagkit._protocols._proving._walk import Claim


def parse_document(text: str, name: str) -> Stored:
    try:
        document = json.loads(text, object_pairs_hook=_without_repeats)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} is not JSON: {error}. Give a file that `flagkit build protocol` wrote.") from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError(
            f'{name} is JSON, but lacks "format": "{FORMAT}". Give a file that flagkit wrote a protocol to.'
        )
    if type(version := document.get("version")) is not int or not 1 <= version <= VERSION:
        raise InputError(f"{name} has format version {version!r}, and this flagkit reads 1 to {VERSION}. Upgrade it.")
    # Version 1 lists no corrections, and none of its branches ignores a result.
    return _DocumentReader(name, document | ({"updates": [], "corrections": []} if version == 1 else {})).read()


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Readers differ on which of two values under one key counts."""
    if len(record := dict(pairs)) < len(pairs):
        raise ValueError(f"the key {Counter(key for key, _ in pairs).most_common(1)[0][0]!r} stands twice in an object")
    return record


class _DocumentReader:
    def __init__(self, name: str, document: dict[str, Any]) -> None:
        self.name = name
        self.document = document
        self.space = self._space()
        self._words: dict[str, int] = {"I": 0}

    def read(self) -> Stored:
        claim = Claim(self.space, faults_for(self._top("distance", int)), self._top("weight", str))
        texts = self._items(self.document, "circuits", str, "the file")
        extractions = tuple(
            Extraction.of(parse_program(text, f"{self.name}, circuit {index}"), self.space)
            for index, text in enumerate(texts)
        )
        listed = self._items(self.document, "nodes", dict, "the file")
        if not listed:
            raise self._wrong("the file", "nodes", "at least one node")
        nodes = [self._node(node, index, len(listed), extractions) for index, node in enumerate(listed)]
        vet_beginning(extractions[nodes[0].circuit].program, self.space)
        decoder = FlagDecoder.ideal(self.space) if self.space.is_state else self._decoder(extractions)
        scheme = Scheme(self.space, extractions, nodes, decoder, self._updates(extractions))
        if self.space.is_state and scheme.is_decoded:
            raise self._wrong("the file", "nodes", "without toggles and updates, since it prepares a state")
        if scheme.longest([1] * len(extractions)) > MAX_STEPS:
            raise self._wrong("the file", "nodes", f"a graph whose runs have at most {MAX_STEPS:,} circuits")
        notes = self._items(self.document, "notes", str, "the file")
        return Stored(scheme, claim, notes, self._top("proved", bool), self._top("version", int))

    def _space(self) -> ErrorSpace:
        described = self._top("code", dict)
        texts = self._items(described, "stabilizers", str, "the code")
        given = [read_pauli(text, f"{self.name}, the code") for text in texts]
        space = ErrorSpace(dataclasses.replace(load_code(given), name=self._field(described, "name", str, "the code")))
        if list(space.code.stabilizers) != given:
            raise self._wrong("the code", "stabilizers", "independent, and for a CSS code the X and then the Z ones")
        return space

    def _node(self, node: dict[str, Any], index: int, count: int, extractions: Sequence[Extraction]) -> Node:
        place = f"node {index}"
        circuit = self._number(node, "circuit", range(len(extractions)), place)
        results = len(extractions[circuit].checks)
        branches = []
        for branch in self._items(node, "branches", dict, place):
            if not branch.keys() <= {"on", "toggle", "next" if "next" in branch else "fix"}:
                raise self._wrong(place, "branches", 'objects with "on", "toggle", and "next" or "fix"')
            pattern = self._field(branch, "on", str, place)
            ignored = sum(1 << at for at, bit in enumerate(pattern) if bit == "-") if self._top("updates", list) else 0
            branches.append(
                Branch(
                    self._word(pattern.replace("-", "0") if ignored else pattern, "on", results, place),
                    self._number(branch, "next", range(index + 1, count), place) if "next" in branch else END,
                    self._bits(branch, "toggle", self.space.size, place) if "toggle" in branch else 0,
                    self._error(branch, "fix", place) if "fix" in branch else 0,
                    ignored,
                )
            )
        if len({branch.outcome for branch in branches}) < len(branches):
            raise self._wrong(place, "branches", "on different outcomes")
        if any(branch.ignored for branch in branches) and not _is_partition(branches, results):
            raise self._wrong(place, "branches", "such that each outcome fits exactly one, since some have dashes")
        return Node(circuit, tuple(sorted(branches)))

    def _updates(self, extractions: Sequence[Extraction]) -> list[list[int]]:
        updates = self._items(self.document, "updates", list, "the file")
        if updates and [*map(len, updates)] != [len(each.checks) for each in extractions]:
            raise self._wrong("the file", "updates", "empty, or a list for each circuit with one for each result")
        return [[self._word(text, "updates", self.space.size, "the file") for text in texts] for texts in updates]

    def _corrections(self, flag_count: int) -> dict[tuple[int, int], int]:
        rows = {}
        seen = set()
        for index, group in enumerate(self._items(self.document, "corrections", dict, "the file")):
            place = f"item {index} of the corrections"
            if (flags := self._bits(group, "flags", flag_count, place)) in seen:
                raise self._wrong(place, "flags", "different from those of the others")
            seen.add(flags)
            for text in (syndromes := self._field(group, "syndromes", dict, place)):
                syndrome = self._word(text, "syndromes", self.space.size, place)
                rows[flags, syndrome] = error = self._error(syndromes, text, place)
                if error & self.space.syndrome != syndrome:
                    raise self._wrong(place, text, "a Pauli with that syndrome")
        return rows

    def _decoder(self, extractions: Sequence[Extraction]) -> FlagDecoder:
        flags = []
        for index, flag in enumerate(self._items(self.document, "flags", dict, "the file")):
            circuit = self._number(flag, "circuit", range(len(extractions)), f"flag {index}")
            flags.append(
                FlagResult(circuit, self._number(flag, "result", range(len(extractions[circuit].checks)), "a flag"))
            )
        if len(flags) > MAX_WORD_BITS:
            raise self._wrong("the file", "flags", f"at most {MAX_WORD_BITS}")
        causes = [
            Cause(
                self._bits(cause, "flags", len(flags), f"cause {index}"),
                self._error(cause, "error", f"cause {index}"),
                self._number(cause, "cost", range(1, MAX_COST), f"cause {index}"),
            )
            for index, cause in enumerate(self._items(self.document, "causes", dict, "the file"))
        ]
        if set(self.space.singles.ravel().tolist()) - {0, *(cause.error for cause in causes if not cause.flags)}:
            raise self._wrong("the file", "causes", "a list with every error on one qubit, without flags")
        return FlagDecoder.of(self.space, flags, causes, self._top("apart", bool)).listing(
            self._corrections(len(flags))
        )

    def _top(self, key: str, kind: type) -> Any:
        return self._field(self.document, key, kind, "the file")

    def _field(self, owner: dict[str, Any], key: str, kind: type, place: str) -> Any:
        if type(owner.get(key)) is not kind:
            raise self._wrong(place, key, f"of type {kind.__name__}")
        return owner[key]

    def _items(self, owner: dict[str, Any], key: str, kind: type, place: str) -> list[Any]:
        items: list[Any] = self._field(owner, key, list, place)
        if any(type(item) is not kind for item in items):
            raise self._wrong(place, key, f"a list of {kind.__name__}")
        return items

    def _number(self, owner: dict[str, Any], key: str, allowed: range, place: str) -> int:
        if (number := self._field(owner, key, int, place)) not in allowed:
            raise self._wrong(place, key, f"at least {allowed.start} and below {allowed.stop}")
        return int(number)

    def _bits(self, owner: dict[str, Any], key: str, length: int, place: str) -> int:
        return self._word(self._field(owner, key, str, place), key, length, place)

    def _word(self, text: Any, key: str, length: int, place: str) -> int:
        if not isinstance(text, str) or len(text) != length or text.strip("01"):
            raise self._wrong(place, key, f"{length} bits")
        return int(text[::-1] or "0", 2)

    def _error(self, owner: dict[str, Any], key: str, place: str) -> int:
        if (text := self._field(owner, key, str, place)) not in self._words:
            pauli = read_pauli(text, f"{self.name}, {place}")
            if len(pauli) > self.space.n:
                raise self._wrong(place, key, f"a Pauli on qubits 0 to {self.space.n - 1}")
            self._words[text] = self.space.word(pauli)
        return self._words[text]

    def _wrong(self, place: str, key: str, wanted: str) -> InputError:
        return InputError(f'{self.name}: "{key}" of {place} must be {wanted}. Correct it, or write the file again.')


def _is_partition(branches: Sequence[Branch], results: int) -> bool:
    outcomes, ignored = np.array([(branch.outcome, branch.ignored) for branch in branches]).T
    overlaps = (np.count_nonzero((outcomes ^ each.outcome) & ~(ignored | each.ignored) == 0) for each in branches)
    return sum(1 << each.ignored.bit_count() for each in branches) == 1 << results and max(overlaps) == 1
