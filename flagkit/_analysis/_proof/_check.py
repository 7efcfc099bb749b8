"""The public ways into a proof: `check`, and `failing_sets`."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, Any

import stim

from flagkit._analysis._dispatch import or_protocols
from flagkit._analysis._proof._all_logicals import prove_all_logicals
from flagkit._analysis._proof._catalogue import Catalogue
from flagkit._analysis._proof._count import NotCounted
from flagkit._analysis._proof._defects import find_defects
from flagkit._analysis._proof._detector_models import is_model, pose_model
from flagkit._analysis._proof._failing import FailingSet
from flagkit._analysis._proof._pose import pose
from flagkit._analysis._proof._problem import Model, Problem
from flagkit._analysis._proof._prove import GRACE_SECONDS, Extras, prove
from flagkit._analysis._proof._verdict import Verdict
from flagkit._analysis._settings import Settings
from flagkit._base._dask import open_client
from flagkit._base._errors import InputError
from flagkit._base._limits import MAX_DISTANCE
from flagkit._base._options import whole
from flagkit._base._stopping import Clock, OutOfTime, stoppable
from flagkit._circuit._files import CircuitLike, PathName
from flagkit._faults._search import BallTooLarge, Checkpoint, reason_for

if TYPE_CHECKING:
    from flagkit._circuit._codes import CodeLike
    from flagkit._protocols import ProtocolVerdict


def _check_protocol(protocol: Any, settings: Settings) -> ProtocolVerdict:
    from flagkit._protocols import check_protocol

    return check_protocol(protocol, settings)


@or_protocols(_check_protocol)
@stoppable
def check(
    circuit: CircuitLike | stim.DetectorErrorModel,
    *,
    distance: int | None = None,
    input: str | None = None,
    code: CodeLike | None = None,
    weight: str | None = None,
    flag_qubits: Iterable[int] | None = None,
    input_qubits: Iterable[int] | None = None,
    blocks: Iterable[Iterable[int]] | None = None,
    faults: str | None = None,
    all_logicals: bool = False,
    hooks: bool = False,
    count: bool = False,
    list: int | None = None,
    scheduler: Any = None,
    checkpoint: PathName | None = None,
    timeout: float | None = None,
    progress: Callable[[str], None] | None = None,
    table: Any = None,
) -> Verdict:
    """Proves that a circuit is fault tolerant, or finds a smallest set of faults that breaks it. Both are exact.

    A circuit with observables has distance D when no fewer than D faults flip an observable and no detector. A gadget
    without observables has it when s <= D // 2 faults that raise no detector leave an error of weight <= s.

    A Protocol or its JSON file gets a ProtocolVerdict: for each condition of fault tolerance a proof, or runs that
    clash and the branch that they take. `distance` and `weight` then default to the protocol's own. `table` puts your
    own corrections in the place of the protocol's, as `Protocol.with_table` does.

    Args:
        circuit: A stim.Circuit, a stim.DetectorErrorModel, the path of a file of either or of OpenQASM, or a qiskit
            circuit.
        distance: The claim to prove. Without it, the largest distance that holds is found.
        input: For a gadget, "zero" if it starts from |0...0>, or "open" if the data is unknown.
        code: For a gadget, the code in whose space the data starts, or that it prepares.
        weight: For a gadget, "css" to weigh X and Z parts apart (the default for CSS outputs), "pauli", or
            "correctable" to allow any error that ideal decoding of `code` corrects.
        flag_qubits: Flags that lack detectors or measurements. Their deterministic parities become detectors.
        input_qubits: For a gadget, the qubits that hold the data at the start, in the code's order.
        blocks: For a gadget, lists of qubits. Each is a block of `code`, and has its weight bounded apart.
        faults: "standard" for the standard model, whatever noise the circuit has, or "own" for that noise.
        all_logicals: For an experiment, also cover the logical operators that it does not declare as observables.
        hooks: Also list every hook error.
        count: Also count the smallest failing sets, and sum their probability.
        list: Also list this many of the likeliest failing sets, and rank the gates in them.
        scheduler: The address of a dask scheduler, or a distributed.Client, whose workers take the long searches.
        checkpoint: A file in which the proof keeps its progress, and from which it resumes.
        timeout: Seconds after which it stops, with the bounds found so far.
        progress: Called now and then with a line of text, which gives both bounds.

    Raises:
        InputError: When the circuit cannot be read, or the options leave its meaning open.
        KeyboardInterrupt: On Ctrl-C, with the verdict so far as its `result`.

    Example:
        >>> import flagkit, stim
        >>> memory = stim.Circuit.generated("color_code:memory_xyz", distance=3, rounds=3)
        >>> verdict = flagkit.check(memory, distance=3)
        >>> verdict.holds, verdict.distance, len(verdict.faults)
        (False, 2, 2)
    """
    settings = Settings.of(locals())
    clock = Clock(timeout, progress)
    try:
        with clock.later(GRACE_SECONDS).running():
            problem = _pose(circuit, settings)
            clock.checkpoint = None if checkpoint is None else Checkpoint(checkpoint, problem.digest)
    except OutOfTime as stop:
        return Verdict(
            None, Model("unknown", "unknown"), settings.distance, 1, reason=f"{reason_for(stop)} while reading"
        )
    with contextlib.nullcontext() if scheduler is None else open_client(scheduler, clock.left()) as clock.client:
        extras = Extras(hooks=hooks, count=count, likeliest=settings.list, witness=True, erasures=True)
        return (prove_all_logicals if all_logicals else prove)(problem, settings.distance, clock, extras)


def failing_sets(
    circuit: CircuitLike | stim.DetectorErrorModel,
    size: int,
    *,
    input: str | None = None,
    code: CodeLike | None = None,
    weight: str | None = None,
    flag_qubits: Iterable[int] | None = None,
    input_qubits: Iterable[int] | None = None,
    blocks: Iterable[Iterable[int]] | None = None,
    faults: str | None = None,
) -> Iterator[FailingSet]:
    """Yields every failing set of `size` error mechanisms, once each, as the search finds them.

    Faults of equal effect are one mechanism. A set is left out when a proper subset of it raises no detector either,
    except under `weight="correctable"`. The options are those of `check`.

    Example:
        >>> import flagkit, stim
        >>> model = stim.DetectorErrorModel("error(0.1) D0 L0\\nerror(0.2) D0 D1\\nerror(0.3) D1\\nerror(0.4) D0")
        >>> [[fault.line for fault in each.faults] for each in flagkit.failing_sets(model, 3)]
        [[1, 2, 3]]
    """
    problem = _pose(circuit, Settings.of(locals()))
    size = whole(size, "the size", 1, MAX_DISTANCE)
    with _refusing(size):
        catalogue = Catalogue(problem)
    for defect in (*problem.defects, *find_defects(catalogue.analysis)[0]):
        raise InputError(f"the circuit is wrong even without faults, so its failing sets mean nothing: {defect}")

    def every() -> Iterator[FailingSet]:
        with _refusing(size):
            yield from catalogue.every(size, Clock())

    return every()


@contextlib.contextmanager
def _refusing(size: int) -> Iterator[None]:
    try:
        yield
    except (NotCounted, BallTooLarge) as stop:
        why = stop if isinstance(stop, NotCounted) else reason_for(stop)
        raise InputError(f"the sets of {size} faults cannot be listed: {why}. Use check for a smallest one.") from None


def _pose(circuit: Any, settings: Settings) -> Problem:
    if is_model(circuit):
        return pose_model(circuit, **settings.goal, all_logicals=settings.all_logicals, hooks=settings.hooks)
    return pose(circuit, **settings.goal)
