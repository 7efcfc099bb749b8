"""Reads a protocol's file. Nothing in it is trusted: this checks its shape, and the caller proves it again."""

from __future__ import annotations

import dataclasses
import json
from collections.abc import Sequence
from typing import Any

from flagkit._base._errors import InputError
from flagkit._circuit._codes import load_code, read_pauli
from flagkit._circuit._timeline import parse_program
from flagkit._protocols._claims import faults_for
from flagkit._protocols._formats._json import FORMAT, VERSION, Stored
from flagkit._protocols._model._decoder import MAX_COST, Cause, Decoder, Flag
from flagkit._protocols._model._extraction import Extraction
from flagkit._protocols._model._graph import END, Branch, Node
from flagkit._protocols._model._limits import MAX_STEPS, MAX_WORD_BITS
from flagkit._protocols._model._scheme import Scheme
from flagkit._protocols._model._space import Space
from flagkit._protocols._proving._walk import Claim


def parse_document(text: str, name: str) -> Stored:
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} is not JSON: {error}. Give a file that `flagkit build protocol` wrote.") from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError(
            f'{name} is JSON, but lacks "format": "{FORMAT}". Give a file that flagkit wrote a protocol to.'
        )
    if type(version := document.get("version")) is not int or version != VERSION:
        raise InputError(f"{name} has format version {version!r}, and this flagkit reads {VERSION}. Upgrade flagkit.")
    return _Reader(name, document).read()


class _Reader:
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
        scheme = Scheme(self.space, extractions, nodes, self._decoder(extractions))
        if scheme.longest([1] * len(extractions)) > MAX_STEPS:
            raise self._wrong("the file", "nodes", f"a graph whose runs have at most {MAX_STEPS:,} circuits")
        return Stored(scheme, claim, self._items(self.document, "notes", str, "the file"), self._top("proved", bool))

    def _space(self) -> Space:
        described = self._top("code", dict)
        texts = self._items(described, "stabilizers", str, "the code")
        given = [read_pauli(text, f"{self.name}, the code") for text in texts]
        space = Space(dataclasses.replace(load_code(given), name=self._field(described, "name", str, "the code")))
        if list(space.code.stabilizers) != given:
            raise self._wrong("the code", "stabilizers", "independent, and for a CSS code the X and then the Z ones")
        return space

    def _node(self, node: dict[str, Any], index: int, count: int, extractions: Sequence[Extraction]) -> Node:
        place = f"node {index}"
        circuit = self._number(node, "circuit", range(len(extractions)), place)
        branches = []
        for branch in self._items(node, "branches", dict, place):
            if not branch.keys() <= {"on", "toggle", "next" if "next" in branch else "fix"}:
                raise self._wrong(place, "branches", 'objects with "on", "toggle", and "next" or "fix"')
            branches.append(
                Branch(
                    self._bits(branch, "on", len(extractions[circuit].checks), place),
                    self._number(branch, "next", range(index + 1, count), place) if "next" in branch else END,
                    self._bits(branch, "toggle", self.space.size, place) if "toggle" in branch else 0,
                    self._error(branch, "fix", place) if "fix" in branch else 0,
                )
            )
        if len({branch.outcome for branch in branches}) < len(branches):
            raise self._wrong(place, "branches", "on different outcomes")
        return Node(circuit, tuple(sorted(branches)))

    def _decoder(self, extractions: Sequence[Extraction]) -> Decoder:
        flags = []
        for index, flag in enumerate(self._items(self.document, "flags", dict, "the file")):
            circuit = self._number(flag, "circuit", range(len(extractions)), f"flag {index}")
            flags.append(Flag(circuit, self._number(flag, "result", range(len(extractions[circuit].checks)), "a flag")))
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
        return Decoder.of(self.space, flags, causes, self._top("apart", bool))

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
        text = self._field(owner, key, str, place)
        if len(text) != length or text.strip("01"):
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
