"""The circuits that a rule has asked for so far."""

from __future__ import annotations

from collections.abc import Callable

import stim

from flagkit._circuit._timeline import Program, as_program
from flagkit._protocols._model._extraction import Extraction, vet_beginning
from flagkit._protocols._model._space import ErrorSpace


class CircuitLibrary:
    """Numbers circuits in the order of their first use, and proves each once."""

    def __init__(self, space: ErrorSpace) -> None:
        self.space = space
        self.extractions: list[Extraction] = []
        self._numbers: dict[str, int] = {}

    def number(self, circuit: stim.Circuit, where: Callable[[], str]) -> int:
        # By its text, since a rule may change one object between calls.
        text = str(circuit)
        if text not in self._numbers:
            program = Program(as_program(circuit).body, f"the rule's circuit {where()}")
            if not self.extractions:
                vet_beginning(program, self.space)
            self.extractions.append(Extraction.of(program, self.space))
            self._numbers[text] = len(self._numbers)
        return self._numbers[text]
