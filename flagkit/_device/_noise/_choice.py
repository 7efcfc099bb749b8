"""Which noise a job runs under: a model that the user names, or the circuit's own."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass

from flagkit._base._errors import InputError
from flagkit._circuit._timeline import Op, Program
from flagkit._device._hardware import Device
from flagkit._device._noise._adding import with_noise
from flagkit._device._noise._calibrated import with_calibration
from flagkit._device._noise._channels import Noise
from flagkit._device._noise._models import MODELS, NoiseLike, NoiseModel, parse_model

DEFAULT_MODEL = MODELS["uniform"]
OWN = "own"
_PAULIS = {"DEPOLARIZE1": 3, "DEPOLARIZE2": 15}  # among which a channel's probability is shared


@dataclass(frozen=True)
class Noisy:
    """A model at a strength, or a calibrated device. Without either, circuits keep their own noise."""

    model: NoiseModel | None = None
    p: float | None = None
    replace: bool = False
    device: Device | None = None

    @property
    def name(self) -> str:
        if self.device and self.device.calibration:
            return f"the calibration of {self.device.name}"
        return self.model.name if self.model else OWN

    @property
    def noise(self) -> Noise:
        assert self.model is not None
        return Noise.of(self.model.at(self.p))

    def __str__(self) -> str:
        if self.name == OWN:
            return "the circuit's own noise"
        return self.name if self.p is None else f"{self.name} at p = {self.p:g}"

    def apply(self, program: Program, *, first_clock: bool = False, classes: dict[Op, str] | None = None) -> Program:
        """The program with its noise. Refuses one in which nothing can fail."""
        name = program.name or "the circuit"
        if self.device and self.device.calibration:
            return with_calibration(program, self.device, replace=self.replace, classes=classes)
        if self.model is None:
            if not program.has_noise:
                raise InputError(
                    f"{name} has no noise, so nothing can fail. Give a noise strength p (--p), such as 0.001."
                )
            return program
        if self.p == 0:
            raise InputError("the strength p (--p) is 0, so nothing can fail. Give one above 0, such as 0.001.")
        noisy = with_noise(program, self.noise, replace=self.replace, first_clock=first_clock, classes=classes)
        if not noisy.has_noise:
            raise InputError(
                f"the noise model {self.name} puts no noise into {name}, which has no operation of its classes that is "
                "not tagged [noiseless]. Choose another model (--noise)."
            )
        return noisy


def choose_noise(
    noise: NoiseLike | None, p: float | None, replace: bool = False, *, device: Device | None = None
) -> Noisy:
    """Reads the options `noise`, `p`, `replace_noise` and `device`, which mean the same in every command."""
    if noise is None and p is None and (not replace or (device and device.calibration)):
        return Noisy(None, None, replace, device)
    if device and device.calibration:
        aside = "its calibration is set aside, since a noise model is named."
        resets = all(map(device.can_reset, device.qubits))
        device = dataclasses.replace(device, calibration=None, resets=resets, assumptions=(aside,))
    model = DEFAULT_MODEL if noise is None else parse_model(noise)
    model.at(p)  # refuses a bad strength before any work is done
    return Noisy(model, None if p is None else float(p), replace, device)


def vet_mixing(program: Program) -> None:
    """Refuses depolarizing past the fully mixed state, of which Stim makes no error model for a decoder."""
    for op in program.ops():
        if (paulis := _PAULIS.get(op.name)) and op.args[0] > paulis / (paulis + 1):
            raise InputError(
                f"{program.place(op.line)}: {op.name}({op.args[0]:g}) is stronger than the {paulis}/{paulis + 1} that "
                f"mixes its qubits fully, so no decoder can be made for it. Use at most {paulis / (paulis + 1)}, or "
                f"write it as PAULI_CHANNEL_{op.name[-1]}."
            )
