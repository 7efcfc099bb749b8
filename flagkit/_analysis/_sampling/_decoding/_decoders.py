"""Decoders by name or as objects, and the error models that they are given."""

from __future__ import annotations

import hashlib
import pickle
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import sinter
import stim

from flagkit._analysis._sampling._decoding import _tesseract
from flagkit._analysis._sampling._decoding._pacing import paced
from flagkit._analysis._sampling._decoding._portable import PortableDecoder
from flagkit._analysis._sampling._decoding._remembering import Decode
from flagkit._analysis._sampling._shots._jobs import Bytes
from flagkit._base._errors import InputError

PORTABLE = "portable"


@dataclass(frozen=True)
class Decoder:
    """A sinter decoder with the name that the CSV gives it.

    Attributes:
        digest: Tells differently configured decoders of the user's apart, so that their shots are never added up.
        ignored: Detectors that cannot change its predictions, and that it is spared.
    """

    name: str
    factory: Any
    digest: str = ""
    ignored: tuple[int, ...] = ()

    @property
    def searches(self) -> bool:
        """Whether it is one of our searches for the likeliest error."""
        return isinstance(self.factory, PortableDecoder | _tesseract.Tesseract)

    def error_model(self, circuit: stim.Circuit) -> stim.DetectorErrorModel:
        """Searches get errors whole. Others get them split into edges wherever Stim can, as from sinter."""
        if self.searches:
            return error_model(circuit)
        try:
            return error_model(circuit, decompose_errors=True, ignore_decomposition_failures=True)
        except ValueError:
            # Stim splits nothing once one channel lights over 15 detectors. The decoder's test then shows the cost.
            return error_model(circuit)

    def compile(self, model: stim.DetectorErrorModel) -> Decode:
        """A function from bit-packed detection events to bit-packed predictions."""
        try:
            compiled = self.factory.compile_decoder_for_dem(dem=model)
        except NotImplementedError:
            compiled = None
        except (ImportError, ValueError) as error:
            raise self._failure("cannot be set up", error) from error
        width = (model.num_observables + 7) // 8

        def decode(events: Bytes) -> Bytes:
            if not len(events):
                return np.zeros((0, width), dtype=np.uint8)
            try:
                if compiled is None:
                    found = self._through_files(model, events)
                else:
                    found = compiled.decode_shots_bit_packed(bit_packed_detection_event_data=events)
            except InputError:
                raise
            except (ImportError, ValueError, RuntimeError) as error:
                raise self._failure("failed on a shot", error) from error
            # By sinter's convention, one more byte asks for the shot to be discarded.
            shapes = ((len(events), width), (len(events), width + 1))
            if not isinstance(found, np.ndarray) or found.dtype != np.uint8 or found.shape not in shapes:
                raise InputError(
                    f"the decoder {self.name} did not return a uint8 array of shape {shapes[0]}. "
                    "Return the predictions bit-packed, as sinter.CompiledDecoder describes."
                )
            return found

        return paced(decode)

    def _through_files(self, model: stim.DetectorErrorModel, events: Bytes) -> Any:
        return sinter.predict_observables_bit_packed(
            dem=model, dets_bit_packed=events, decoder=self.name, custom_decoders={self.name: self.factory}
        )

    def _failure(self, what: str, error: Exception) -> InputError:
        cause = " ".join(str(error).split())[:300].rstrip(".")
        return InputError(f"the decoder {self.name} {what}: {cause}. Choose another decoder (--decoder).")


def error_model(circuit: stim.Circuit, **options: bool) -> stim.DetectorErrorModel:
    try:
        return circuit.detector_error_model(approximate_disjoint_errors=True, **options)
    except ValueError:
        # Stim's folding of loops can fail where the plain analysis does not.
        return circuit.detector_error_model(approximate_disjoint_errors=True, flatten_loops=True, **options)


def find_decoder(decoder: Any, custom: Mapping[str, Any] | None = None) -> Decoder:
    """The decoder of this name, or this sinter decoder under the name of its class."""
    if not isinstance(decoder, str):
        return _users(type(decoder).__name__, decoder)
    if custom and decoder in custom:
        return _users(decoder, custom[decoder])
    if decoder in sinter.BUILT_IN_DECODERS:
        return Decoder(decoder, sinter.BUILT_IN_DECODERS[decoder])
    if decoder == PORTABLE:
        return Decoder(decoder, PortableDecoder())
    presets = _tesseract.presets() if decoder.startswith(_tesseract.DEFAULT) else [_tesseract.DEFAULT]
    if decoder in presets:
        return Decoder(decoder, _tesseract.Tesseract(decoder))
    names = ["auto", PORTABLE, *presets, *(custom or ()), *sinter.BUILT_IN_DECODERS]
    raise InputError(f"there is no decoder {decoder!r}. Use one of {', '.join(dict.fromkeys(names))}.")


def _users(name: str, factory: Any) -> Decoder:
    if isinstance(factory, type) or not hasattr(factory, "compile_decoder_for_dem"):
        raise InputError(
            f"{factory!r} is not a sinter decoder. Give a decoder's name, or an instance of a sinter.Decoder."
        )
    try:
        identity = pickle.dumps(factory, protocol=4)
    except (pickle.PickleError, TypeError, AttributeError):
        identity = repr((type(factory).__qualname__, getattr(factory, "__dict__", factory))).encode()
    return Decoder(name, factory, hashlib.sha256(identity).hexdigest()[:12])
