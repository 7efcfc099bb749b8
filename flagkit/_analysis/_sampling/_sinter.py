"""flagkit's tasks and decoders, for going on in plain sinter."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import sinter
import stim

from flagkit._analysis._sampling._decoding import _tesseract
from flagkit._analysis._sampling._decoding._decoders import PORTABLE
from flagkit._analysis._sampling._decoding._portable import PortableDecoder
from flagkit._analysis._sampling._preparing._judges import DecodingJudge
from flagkit._analysis._sampling._preparing._request import SamplingRequest
from flagkit._analysis._selection import Postselect
from flagkit._analysis._settings import Settings
from flagkit._base._errors import InputError
from flagkit._base._options import respelled
from flagkit._circuit._files import Circuits
from flagkit._device._noise import NoiseLike


@respelled
def sinter_tasks(
    circuits: Circuits,
    p: float | Iterable[float] | None = None,
    *,
    noise: NoiseLike | None = None,
    replace_noise: bool = False,
    decoder: Any = "auto",
    custom_decoders: Mapping[str, Any] | None = None,
    postselect: Postselect = False,
    flag_qubits: Iterable[int] | None = None,
) -> list[sinter.Task]:
    """A task for each experiment and p, with the noise, decoder, error model and post-selection that `sample` uses.

    The arguments are those of `sample`. Give `sinter.collect` the `custom_decoders` of `sinter_decoders`, and your own.
    Each task's `json_metadata` has `circuit`, `noise`, `p` and `postselect`.

    Raises:
        InputError: As for `sample`, and for a circuit without observables, which sinter cannot judge.

    Example:
        >>> import flagkit, stim
        >>> memory = stim.Circuit.generated("repetition_code:memory", distance=3, rounds=2)
        >>> [(task.decoder, task.json_metadata["p"]) for task in flagkit.sinter_tasks(memory, [0.01, 0.02])]
        [('pymatching', 0.01), ('pymatching', 0.02)]
    """
    request = SamplingRequest.of(circuits, Settings.of(locals()))
    tasks = []
    for name, problem in request.problems.items():
        if problem.goal.name != "distance":
            raise InputError(f"{name} has no observables, so sinter cannot judge its shots. Use flagkit.sample.")
        request.warn(name)
        subject = request.subject(name)
        for strength, judge in subject.judges.items():
            assert isinstance(judge, DecodingJudge)
            tasks.append(_task(judge, {"circuit": name, "noise": subject.noise, "p": strength, **subject.rule}))
    return tasks


def sinter_decoders() -> dict[str, sinter.Decoder]:
    """The decoders that sinter lacks, by name: "portable", and where Tesseract runs, "tesseract" and its presets.

    On sinter's command line, pass `--custom_decoders_module_function flagkit:sinter_decoders`.

    Example:
        >>> import flagkit
        >>> "portable" in flagkit.sinter_decoders()
        True
    """
    decoders: dict[str, sinter.Decoder] = {PORTABLE: PortableDecoder()}
    if _tesseract.is_installed():
        try:
            decoders |= {name: _tesseract.Tesseract(name) for name in _tesseract.presets()}
        except _tesseract.TesseractBroken as error:
            warnings.warn(str(error), stacklevel=2)
    return decoders


def _task(judge: DecodingJudge, metadata: dict[str, Any]) -> sinter.Task:
    circuit = stim.Circuit(judge.text)
    mask = np.packbits(np.isin(np.arange(circuit.num_detectors), judge.vetoes), bitorder="little")
    return sinter.Task(
        circuit=circuit,
        decoder=judge.decoder.name,
        detector_error_model=judge.decoder.error_model(circuit),
        postselection_mask=mask if judge.vetoes else None,
        json_metadata=metadata,
    )
