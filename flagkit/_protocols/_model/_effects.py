"""What each fault of one circuit does to the data and to the results, read off the project's fault table."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from flagkit._base._errors import InputError
from flagkit._base._jit import Ints
from flagkit._circuit._timeline import NOISELESS_TAG, Op, Program, Timeline, unroll
from flagkit._faults._table import Boundary, Tape, TapePart, View, compile_tape

_WORD = 64  # an effect is two words: the error, and the flipped results


def watching(singles: Ints, results: int) -> Boundary:
    """Watches the errors on the data, whose words are `singles`, and every result."""
    frames = {q: (int(words[1]), int(words[3])) for q, words in enumerate(singles)}
    records = {record: [_WORD + record] for record in range(results)}
    return Boundary(2 * _WORD, records=records, frames=frames, unseen=())


@dataclass(frozen=True, eq=False)
class Effects:
    """The distinct effects of the standard model's faults. Effect i leaves `errors[i]` and flips `flips[i]`.

    An error on a data qubit that the circuit does not use is left out. It changes no result, so it is the same as
    one just before the next circuit that uses the qubit, which is listed, or as one after the last circuit.

    Attributes:
        inputs: For X and for Z on each data qubit before the circuit: the error that it becomes, and its flips.
        random: The bits of the output's error, and the results, that a reset or a measurement leaves to chance.
    """

    errors: Ints
    flips: Ints
    inputs: Ints
    random: tuple[int, int]
    timeline: Timeline
    tape: Tape
    effect_of: Ints

    @staticmethod
    def of(program: Program, singles: Ints, results: int) -> Effects:
        used = set(program.qubits)
        waits = [Op.of("I", [q], tag="" if q in used else NOISELESS_TAG) for q in range(len(singles))]
        timeline = unroll(Program((*waits, *program.body), program.name))
        tape = compile_tape(timeline, watching(singles, results), standard=True)
        for step in tape.wide:
            raise InputError(
                f"{program.place(timeline.steps[step].op.line)}: this operation is on too many qubits for all its "
                "faults to be listed. Write it with gates on one or two qubits."
            )
        table, effect_of, random = TapePart.of(tape, View(range(2 * _WORD))).sweep(tape)
        # The added last row is the effect of the faults that have none.
        effects = np.vstack([table.logical, [0, 0]])
        inputs = np.stack([singles[:, [1, 3]], np.zeros((len(singles), 2), dtype=np.int64)], axis=2)
        for place, origin in enumerate(tape.origins):
            if origin.step < len(waits) and origin.step in used and not origin.before:
                inputs[origin.step] = effects[effect_of[16 * place + 1 : 16 * place + 3]]
        errors, flips = table.logical.T.copy()
        return Effects(
            errors, flips, inputs, (int(random[0]), int(random[1])), timeline, tape, effect_of.astype(np.int64)
        )

    def plainest(self, effect: int) -> tuple[Op | None, dict[int, str]]:
        """A fault with this effect: the operation that it follows, or None at the start, and its Pauli.

        Without a Pauli, it is a flip of the operation's result.
        """
        fault = min(np.flatnonzero(self.effect_of == effect).tolist(), key=self.tape.plainness)
        origin = self.tape.origins[fault >> 4]
        at_start = origin.before or origin.step < len(self.inputs)
        return None if at_start else self.timeline.steps[origin.step].op, self.tape.fault(fault)[0]
