"""Noise models: a multiple of p for each class of operation."""

from __future__ import annotations

import dataclasses
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass

from flagkit._base._errors import InputError

NoiseLike = str | Mapping[str, float]
_DECIMAL_COMMA = re.compile(r"(?<![\w.+-])(?:0,\d+(?:[eE]-?\d+)?|\d+,\d+[eE]-\d+|\d+,0\d+)(?![\d.])")


@dataclass(frozen=True, kw_only=True)
class NoiseModel:
    """The rate of each class of noise.

    Attributes:
        one_qubit: Depolarizing after a one-qubit gate.
        two_qubit: Depolarizing after a two-qubit gate.
        measure: A flip of each result.
        after_measure: Depolarizing on the qubits that were measured and not reset.
        reset: A flip of the state that a reset prepares.
        first_use: Depolarizing on a qubit whose first operation is not a reset.
        idle: Depolarizing on a qubit for each time step in which nothing acts on it.
        wait: More of the same, in time steps that measure or reset other qubits.
    """

    one_qubit: float = 0
    two_qubit: float = 0
    measure: float = 0
    after_measure: float = 0
    reset: float = 0
    first_use: float = 0
    idle: float = 0
    wait: float = 0

    @property
    def name(self) -> str:
        """The one spelling of this model, which `parse_model` reads back."""
        for name, model in MODELS.items():
            if model == self:
                return name
        rates = dataclasses.asdict(self).items()
        return ",".join(f"{key}={float(rate)!r}".removesuffix(".0") for key, rate in rates if rate)

    def at(self, p: float | None) -> NoiseModel:
        """The probabilities at strength p. Without p, the rates are probabilities already."""
        if p is None and self in MODELS.values():
            raise InputError(f"the noise model {self.name} needs a strength. Give p (--p), such as 0.001.")
        scale = 1.0 if p is None else _number(p, "p")
        # Rounding keeps 5 * 0.0001 from being written as 0.0005000000000000001.
        rates = {key: float(f"{rate * scale:.15g}") for key, rate in dataclasses.asdict(self).items()}
        for key, rate in rates.items():
            if rate > 0.5:
                raise InputError(
                    f"the noise model {self.name} gives {key} a probability of {rate:g}, past the limit of 0.5. "
                    + ("Rates are multiples of p: give p (--p), or lower them." if p is None else "Lower p.")
                )
        return NoiseModel(**rates)


_UNIFORM = NoiseModel(one_qubit=1, two_qubit=1, measure=1, after_measure=1, reset=1, first_use=1)
MODELS = {
    "uniform": _UNIFORM,
    "uniform-idle": dataclasses.replace(_UNIFORM, idle=1),
    "si1000": NoiseModel(
        one_qubit=0.1, two_qubit=1, measure=5, after_measure=1, reset=2, first_use=2, idle=0.1, wait=2
    ),
}
CLASSES = tuple(field.name for field in dataclasses.fields(NoiseModel))


def parse_model(noise: NoiseLike) -> NoiseModel:
    """A model from its name, from rates by class, or from text such as `si1000,idle=0` or `two_qubit=1,measure=5`."""
    base = NoiseModel()
    pairs: list[tuple[object, object]]
    if isinstance(noise, str):
        vet_decimal_comma(noise, "the noise model")
        words = [word.strip() for word in noise.lower().split(",")]
        if words[0] in MODELS:
            base = MODELS[words.pop(0)]
        if not all("=" in word for word in words):
            raise InputError(
                f"there is no noise model {noise!r}. Use {', '.join(MODELS)}, or rates such as two_qubit=1,measure=5."
            )
        pairs = [word.partition("=")[::2] for word in words]
    elif isinstance(noise, Mapping):
        pairs = list(noise.items())
    else:
        raise InputError(f"noise is a model's name or a dict of rates, but got {type(noise).__name__}.")
    rates = {}
    for key, rate in pairs:
        name = str(key).strip().replace("-", "_")
        if name not in CLASSES:
            raise InputError(f"there is no class of noise {key!r}. The classes are {', '.join(CLASSES)}.")
        rates[name] = _number(rate, f"the rate of {name}")
    model = dataclasses.replace(base, **rates)
    if model == NoiseModel():
        raise InputError("every rate of the noise model is zero. Give a rate to some class, such as two_qubit=1.")
    return model


def vet_decimal_comma(text: str, what: str) -> None:
    """Refuses 0,001 and 1,5e-3, which would be read as two numbers."""
    if found := _DECIMAL_COMMA.search(text):
        number = found.group()
        raise InputError(f"{what} has a decimal comma in {number}. Write it with a point: {number.replace(',', '.')}.")


def _number(value: object, what: str) -> float:
    vet_decimal_comma(str(value), what)
    try:
        number = float(value)  # type: ignore[arg-type]
    except (TypeError, ValueError):
        number = math.nan
    if not 0 <= number < math.inf:
        raise InputError(f"{what} is {value!r}. Give a number that is zero or more.")
    return number
