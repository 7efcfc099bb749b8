"""Tesseract. Some of its builds crash on some CPUs, so the caller's own process never loads it."""

from __future__ import annotations

import functools
import importlib
import importlib.util
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
import sinter
import stim

from flagkit._analysis._sampling._decoding._apart import call_apart
from flagkit._analysis._sampling._decoding._remembering import Decode, Remembering
from flagkit._analysis._sampling._processes import Died
from flagkit._analysis._sampling._shots._jobs import Bytes, Runner
from flagkit._base._errors import InputError

TESTED_BUILD = "0.1.1.dev20260822020007"
DEFAULT = "tesseract"

_Result = TypeVar("_Result")
_MODULE = "tesseract_decoder"
_REMEDY = f"Run pip install tesseract-decoder=={TESTED_BUILD}, or use the decoder portable (--decoder)."
_UNDETECTABLE = re.compile(r"^ *error(\[.*\])?\(.*\)( L[0-9]+)*$", re.MULTILINE)
_QUICK_BEAM = 20
_QUICK_QUEUE = 200_000


class TesseractBroken(InputError):
    """It is installed, but crashes or cannot be loaded."""


@dataclass(frozen=True)
class Tesseract(sinter.Decoder):  # type: ignore[misc]
    """One of its presets. The default searches once, and with the slower long-beam preset where that gives up."""

    preset: str = DEFAULT

    def compile_decoder_for_dem(self, *, dem: stim.DetectorErrorModel) -> Remembering:
        # It cannot act on errors that light no detector, and would complain of each on standard output.
        text = _UNDETECTABLE.sub("", str(dem))
        if dem.num_observables:
            text += f"\nlogical_observable L{dem.num_observables - 1}"
        return Remembering(functools.partial(_guarded, _decode, self.preset, text), dem.num_observables)


def is_installed() -> bool:
    return importlib.util.find_spec(_MODULE) is not None


def presets() -> list[str]:
    """The names of its settings. Asking for them shows that it loads."""
    if not is_installed():
        raise InputError(
            "Tesseract is not installed. Its wheels cover Linux on x86-64 and macOS on Apple silicon, up to Python "
            f"3.13. {_REMEDY}"
        )
    return _guarded(_presets)


def _guarded(function: Callable[..., _Result], *arguments: object) -> _Result:
    try:
        return call_apart(function, *arguments)
    except Died as death:
        raise TesseractBroken(f"Tesseract crashed ({death}). {_REMEDY}") from None


# What follows runs in the other process.


def _library() -> Any:
    try:
        return importlib.import_module(_MODULE)
    except (ImportError, OSError) as error:
        raise TesseractBroken(f"Tesseract cannot be loaded ({error}). {_REMEDY}") from None


def _presets() -> list[str]:
    return list(dict.fromkeys([DEFAULT, *_library().make_tesseract_sinter_decoders_dict()]))


def _decode(preset: str, model: str, events: Bytes) -> Bytes:
    decode = _compiled(preset, model)
    try:
        return decode(events)
    except (ValueError, RuntimeError) as error:
        raise InputError(f"the decoder {preset} failed on a shot: {error}. Choose another (--decoder).") from None


@functools.lru_cache(Runner.SIZE)
def _compiled(preset: str, text: str) -> Decode:
    model = stim.DetectorErrorModel(text)
    library = _library()
    settings = library.make_tesseract_sinter_decoders_dict()
    if preset != DEFAULT:
        compiled = settings[preset].compile_decoder_for_dem(dem=model)
        return lambda events: compiled.decode_shots_bit_packed(bit_packed_detection_event_data=events)
    quick_setting = library.TesseractSinterDecoder(det_beam=_QUICK_BEAM, no_revisit_dets=False, pqlimit=_QUICK_QUEUE)
    quick = quick_setting.compile_decoder_for_dem(dem=model)
    thorough = settings["tesseract-long-beam"].compile_decoder_for_dem(dem=model)
    search = quick.decoder

    def decode(events: Bytes) -> Bytes:
        found = np.zeros((len(events), (model.num_observables + 7) // 8), dtype=np.uint8)
        for row in np.flatnonzero(events.any(axis=1)):
            shot = events[row : row + 1]
            found[row] = quick.decode_shots_bit_packed(bit_packed_detection_event_data=shot)[0]
            if search.low_confidence_flag:
                found[row] = thorough.decode_shots_bit_packed(bit_packed_detection_event_data=shot)[0]
        return found

    return decode
