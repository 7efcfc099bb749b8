"""The options of `check`, `estimate`, `sample`, `report` and `protect`, as the one record that they pass on.

A public function lists the options that it takes, and describes them. Its first line gathers them, by their names.
"""

from __future__ import annotations

import dataclasses
import numbers
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from flagkit._base._errors import InputError
from flagkit._base._limits import MAX_CYCLES, MAX_FLAGS, MAX_LISTED_SETS
from flagkit._base._options import vet_distance, vet_timeout, whole
from flagkit._base._progress import Say
from flagkit._circuit._files import PathName

if TYPE_CHECKING:
    from flagkit._circuit._codes import CodeLike
    from flagkit._device._noise import NoiseLike, Noisy

GOAL = ("input", "code", "weight", "flag_qubits", "input_qubits", "blocks", "faults")
FOR_PROTOCOLS_ONLY = ("table", "cycles", "pseudo_threshold")


def _listed(value: Any) -> Any:
    """Iterators become lists, since each circuit reads them again."""
    return [_listed(item) for item in value] if isinstance(value, Iterable) and not isinstance(value, str) else value


_READERS: dict[str, Callable[[Any], Any]] = {
    "distance": vet_distance,
    "timeout": vet_timeout,
    "list": lambda value: whole(value, "the number of sets to list", 1, MAX_LISTED_SETS),
    "flags": lambda value: whole(value, "the number of flags", 0, MAX_FLAGS),
    "max_shots": lambda value: whole(value, "the limit on shots"),
    "max_errors": lambda value: whole(value, "the limit on errors"),
    "workers": lambda value: whole(value, "the number of workers"),
    "cycles": lambda value: whole(value, "the number of cycles", 1, MAX_CYCLES),
    **dict.fromkeys(("p", "flag_qubits", "input_qubits", "blocks"), _listed),
}


@dataclass(frozen=True, kw_only=True, eq=False)
class Settings:
    """Each field is the public keyword of its name. One that a function does not take keeps its default here."""

    # The noise.
    p: Any = None
    noise: NoiseLike | None = None
    replace_noise: bool = False
    # How a circuit is judged.
    distance: int | None = None
    input: str | None = None
    code: CodeLike | None = None
    weight: str | None = None
    flag_qubits: Sequence[int] | None = None
    input_qubits: Sequence[int] | None = None
    blocks: Sequence[Sequence[int]] | None = None
    faults: str | None = None
    all_logicals: bool = False
    budget: bool = False
    postselect: Any = False
    # Proving.
    hooks: bool = False
    count: bool = False
    list: int | None = None
    checkpoint: PathName | None = None
    table: Any = None
    # Sampling.
    sampling: bool = True
    max_shots: int = 100_000
    max_errors: int | None = None
    by_faults: bool = False
    decoder: Any = "auto"
    custom_decoders: Mapping[str, Any] | None = None
    predict: bool = True
    cycles: int = 1
    pseudo_threshold: bool = True
    csv: PathName | None = None
    # Designing.
    flags: int | None = None
    minimise: str | None = None
    max_qubits: int | None = None
    kinds: Iterable[str] | None = None
    one_wire: bool = False
    coupling: Iterable[tuple[int, int]] | PathName | None = None
    effort: str | float = "default"
    # Running.
    timeout: float | None = None
    seed: int | None = None
    workers: int | None = None
    scheduler: Any = None
    progress: Say | None = None

    @staticmethod
    def of(arguments: Mapping[str, Any]) -> Settings:
        """Checks the `locals()` of a public function, other than what it works on."""
        options = {name: value for name, value in arguments.items() if name not in ("circuit", "circuits", "size")}
        for name, read in _READERS.items():
            if name in options and (options[name] is not None or getattr(Settings, name) is not None):
                options[name] = read(options[name])
        return Settings(**options)

    def but(self, **changes: Any) -> Settings:
        return dataclasses.replace(self, **changes)

    @property
    def given(self) -> dict[str, Any]:
        """The options that are not at their defaults."""
        return {name: value for name, value in vars(self).items() if is_given(name, value)}

    @property
    def goal(self) -> dict[str, Any]:
        """The keywords of `pose`."""
        return {name: getattr(self, name) for name in GOAL}

    @property
    def noisy(self) -> Noisy:
        """The noise, where `p` is one strength."""
        from flagkit._device._noise import choose_noise

        return choose_noise(self.noise, self.p, self.replace_noise)

    @property
    def sweep(self) -> dict[float | None, Noisy]:
        """The noise at each strength, in order. A circuit that keeps its own noise has the one strength None."""
        replace = self.replace_noise or self.faults == "standard"
        return {p: self.but(p=p, replace_noise=replace).noisy for p in _strengths(self.p)}

    def vet_for_protocols(self, taken: str) -> None:
        """Refuses any option but those of these names."""
        for name in self.given.keys() - {*taken.split(), *FOR_PROTOCOLS_ONLY, "timeout", "progress"}:
            raise InputError(f"{spelled(name)} does not apply to a protocol. Leave it out.")


def is_given(name: str, value: object) -> bool:
    default = getattr(Settings, name)
    return value is not None and (default is None or value != default)


def spelled(name: str) -> str:
    return f"the option {name} (--{name.replace('_', '-')})"


def _strengths(p: Any) -> Sequence[float | None]:
    if p is None:
        return [None]
    values = p if isinstance(p, list | tuple) else [p]
    if not values:
        raise InputError("the list of p is empty. Give noise strengths such as [0.001, 0.002].")
    for value in values:
        if not isinstance(value, numbers.Real) or not 0 < float(value) < 1:
            raise InputError(f"p is {value!r}, but must be a number above 0 and below 1, such as 0.001.")
    # Rounding lets 0.1 + 0.2 resume the task of 0.3.
    return sorted({float(f"{float(value):.12g}") for value in values})
