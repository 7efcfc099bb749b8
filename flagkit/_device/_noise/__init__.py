"""Time and noise: the one schedule that gives each operation a step, and the one model that turns steps into faults."""

from flagkit._device._noise._adding import add_noise, with_idling, with_noise
from flagkit._device._noise._calibrated import DIAGONAL_GATES, TimedLayer, figures_of, timed_layers, with_calibration
from flagkit._device._noise._channels import Idling, Noise
from flagkit._device._noise._choice import Noisy, choose_noise, vet_mixing
from flagkit._device._noise._models import MODELS, NoiseLike, NoiseModel, parse_model, vet_decimal_comma
from flagkit._device._noise._packing import Timing, in_layers, pack
from flagkit._device._noise._reading import read_noise, without_idling
from flagkit._device._noise._schedule import (
    Layer,
    count_steps,
    earliest,
    gate_steps,
    is_slow,
    latest,
    schedule,
    takes_time,
)

__all__ = [
    "DIAGONAL_GATES",
    "MODELS",
    "Idling",
    "Layer",
    "Noise",
    "NoiseLike",
    "NoiseModel",
    "Noisy",
    "TimedLayer",
    "Timing",
    "add_noise",
    "choose_noise",
    "count_steps",
    "earliest",
    "figures_of",
    "gate_steps",
    "in_layers",
    "is_slow",
    "latest",
    "pack",
    "parse_model",
    "read_noise",
    "schedule",
    "takes_time",
    "timed_layers",
    "vet_decimal_comma",
    "vet_mixing",
    "with_calibration",
    "with_idling",
    "with_noise",
    "without_idling",
]
