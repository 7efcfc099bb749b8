"""The protocol as users hold it."""

from __future__ import annotations

import contextlib
import dataclasses
import os
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any

import stim

from flagkit._analysis._proof import counted
from flagkit._base._display import report_html
from flagkit._base._errors import InputError
from flagkit._base._stopping import Clock
from flagkit._circuit._codes import Code, CodeLike
from flagkit._circuit._files import PathName, note, source_name, write_text
from flagkit._protocols._claims import claim_for, correcting_claim
from flagkit._protocols._formats._csv import table_text
from flagkit._protocols._formats._json import Stored, document_text, to_document
from flagkit._protocols._formats._qasm import qasm_text
from flagkit._protocols._formats._reading import parse_document
from flagkit._protocols._model._graph import END
from flagkit._protocols._model._limits import TooLarge
from flagkit._protocols._model._scheme import History, Scheme
from flagkit._protocols._proving._cases import decoder_answers, table_rows
from flagkit._protocols._proving._prove import prove_to_the_end
from flagkit._protocols._proving._verdict import ProtocolVerdict
from flagkit._protocols._proving._walk import Claim
from flagkit._protocols._rules._histories import from_rule
from flagkit._protocols._rules._own_table import TableLike, with_table
from flagkit._protocols._rules._states import from_states

SUFFIXES = (".json", ".qasm", ".csv")


class Protocol:
    """A decision graph of Stim circuits that ends in a correction: one cycle of error correction, or a state's making.

    The data are qubits 0 to n - 1. Get one from `build_protocol`, `build_deterministic_state`, `read_protocol`,
    `from_rule` or `from_states`.

    Attributes:
        notes: What a user should know about how it was made.

    Example:
        >>> import flagkit, stim
        >>> protocol = flagkit.build_protocol("five-qubit", effort=0)
        >>> simulator = stim.TableauSimulator()
        >>> simulator.set_state_from_stabilizers([*protocol.code.stabilizers, *protocol.code.logical_zs])
        >>> simulator.y(3)
        >>> history = ()
        >>> while isinstance(step := protocol.next(history), stim.Circuit):
        ...     simulator.do(step)
        ...     history += (tuple(simulator.current_measurement_record()[-step.num_measurements :]),)
        >>> step
        stim.PauliString("+___Y_")
    """

    def __init__(
        self, scheme: Scheme, claim: Claim, notes: Iterable[str] = (), proof: ProtocolVerdict | None = None
    ) -> None:
        self._scheme = scheme
        self._claim = claim
        self._proof = proof
        self._circuits = tuple(each.circuit for each in scheme.extractions)
        self.notes = tuple(notes)

    @staticmethod
    def from_rule(
        code: CodeLike,
        rule: Callable[[History], stim.Circuit | stim.PauliString | None],
        *,
        distance: int | None = None,
        weight: str = "pauli",
        basis: str | None = None,
    ) -> Protocol:
        """Your own protocol. Whether it is fault tolerant is for `proof` or `check` to say.

        Args:
            code: A code, whose errors the protocol corrects. Or a state, such as "cat:4", which its first circuit
                prepares from resets, and which the others repair or prepare again.
            rule: From a history, as for `next`, to the next circuit. To stop, it returns None, and the correction is
                derived, or it returns its own correction. Each circuit resets the ancillas that it uses, and each of
                its results is a flag or measures a stabilizer.
            distance: The claim, and `weight` its meaning, as for `build_protocol`.
            basis: "Z" or "X" makes it a preparation of the code's logical zero or plus.
        """
        claim = claim_for(code, distance, weight, Clock(), basis)
        scheme, notes = from_rule(rule, claim)
        return Protocol(scheme, claim, notes)

    @staticmethod
    def from_states(
        code: CodeLike,
        rule: Callable[[Any, tuple[int, ...]], tuple[stim.Circuit, Hashable] | None],
        first: tuple[stim.Circuit, Hashable],
        *,
        distance: int | None = None,
        weight: str = "pauli",
    ) -> Protocol:
        """Your own protocol as a state machine, for codes whose histories are too many to list.

        Its correction has the syndrome that was measured last, and is the likeliest error that fits the raised flags.

        Args:
            rule: From a state and the changes in its circuit's results to the next circuit and state, or None to stop.
                A change is 1 for a raised flag, and for a check whose value differs from its last, at first +1.
            first: The first circuit and state.
        """
        claim = correcting_claim(code, distance, weight, Clock())
        return Protocol(from_states(rule, first, claim), claim)

    def with_table(self, table: TableLike) -> Protocol:
        """The same circuits with your own corrections, for `check` to judge.

        Args:
            table: Corrections by history, as `table()` gives them, or a CSV file with the columns `history` and
                `correction`. Where the proof needs a row that it lacks, the protocol keeps its own, with a warning.
        """
        scheme, notes = with_table(self._scheme, self._claim, table)
        for each in notes:
            note(each)
        return Protocol(scheme, self._claim, [*self.notes, *notes])

    @property
    def code(self) -> Code:
        """The code. For a built protocol, its `stabilizers` are the generators that are measured."""
        return self._claim.space.code

    @property
    def distance(self) -> int:
        """2t + 1, for the t faults that it is meant to tolerate."""
        return self._claim.distance

    @property
    def weight(self) -> str:
        return self._claim.weight

    @property
    def ancillas(self) -> int:
        """The number of qubits beside the data."""
        return self._scheme.ancillas

    @property
    def circuits(self) -> tuple[stim.Circuit, ...]:
        """The different circuits that it can ask for."""
        return tuple(circuit.copy() for circuit in self._circuits)

    @property
    def proof(self) -> ProtocolVerdict:
        """The verdict on its distance, found on first use."""
        if self._proof is None:
            self._proof = prove_to_the_end(self._scheme, self._claim)
        return self._proof

    def next(self, history: Sequence[Sequence[int]] = ()) -> stim.Circuit | stim.PauliString:
        """The next circuit to run, or the final correction. Any results get an answer, and every run ends.

        Args:
            history: For each circuit run so far, its result bits in the order of its measurements.
        """
        position = self._scheme.reach(history)
        if position.node == END:
            return self._scheme.space.pauli(self._scheme.correction(position))
        return self._circuits[self._scheme.nodes[position.node].circuit].copy()

    def table(self) -> dict[History, stim.PauliString]:
        """The corrections for up to t input errors and faults, by history.

        Where the correction depends only on the raised flags and the syndrome, one history stands for all that agree.
        """
        space = self._scheme.space
        return {row.history: space.pauli(row.correction) for row in table_rows(self._scheme, self._claim)}

    def to_json(self) -> dict[str, Any]:
        """The contents of its file, as plain values."""
        scheme = self._scheme
        # Where there are too many cases to list, nothing is proved that would rely on them.
        with contextlib.suppress(TooLarge):
            scheme = dataclasses.replace(scheme, decoder=scheme.decoder.listing(decoder_answers(scheme, self._claim)))
        return to_document(Stored(scheme, self._claim, self.notes, bool(self.proof)))

    def to_qasm(self) -> str:
        """OpenQASM 3 with a branch for each history, which `qiskit.qasm3.loads` reads."""
        return qasm_text(self._scheme)

    def save(self, path: PathName) -> None:
        """Writes atomically, by the name's end: all of it (.json or `-`), OpenQASM 3 (.qasm), or the table (.csv)."""
        suffix = vet_suffix(path)
        if suffix == ".csv":
            write_text(path, table_text(self._scheme, table_rows(self._scheme, self._claim)))
        else:
            write_text(path, self.to_qasm() if suffix == ".qasm" else document_text(self.to_json()))

    def __reduce__(self) -> tuple[Any, ...]:
        stored = Stored(self._scheme, self._claim, self.notes, proved=False)
        return _unpickled, (document_text(to_document(stored)), self._proof)

    def __str__(self) -> str:
        scheme = self._scheme
        trunk = [scheme.extraction(node) for node in scheme.trunk]
        longest = int(scheme.longest([1] * len(scheme.extractions)))
        lines = [
            f"Protocol {'that prepares' if scheme.space.is_state else 'for'} {self.code.name}: "
            f"{counted(self.ancillas, 'ancilla')}, "
            f"{counted(len(scheme.extractions), 'circuit')}, {counted(len(scheme.nodes), 'node')}.",
            f"Without faults it runs {counted(len(trunk), 'circuit')}, with "
            f"{counted(sum(each.gates for each in trunk), 'two-qubit gate')} and "
            f"{counted(sum(len(each.checks) for each in trunk), 'measurement')}. The longest run has {longest}.",
        ]
        return "\n".join([*lines, *(f"Note: {note}" for note in self.notes)])

    def __repr__(self) -> str:
        return f"<Protocol for {self.code.name} at distance {self.distance}, {counted(self.ancillas, 'ancilla')}>"

    def _repr_html_(self) -> str:
        return report_html(str(self))


def _unpickled(text: str, proof: ProtocolVerdict | None) -> Protocol:
    stored = parse_document(text, "the pickled protocol")
    return Protocol(stored.scheme, stored.claim, stored.notes, proof)


def vet_suffix(path: PathName) -> str:
    name = source_name(path)
    suffix = ".json" if os.fspath(path) in ("-", os.devnull) else os.path.splitext(name)[1].lower()
    if suffix not in SUFFIXES:
        raise InputError(f"cannot tell the format of {name}. End its name in .json, .qasm or .csv.")
    return suffix
