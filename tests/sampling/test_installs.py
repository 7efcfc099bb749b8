"""Machines on which a decoder is missing, or crashes."""

import ast
import importlib.metadata
import itertools
import re
import sys
import time
import tomllib
from pathlib import Path

import pytest
import sinter

from flagkit import InputError, sample, sinter_decoders
from flagkit._analysis._sampling._decoding import _apart, _choosing, _tesseract
from flagkit._analysis._sampling._running import _collect
from tests.sampling.circuits import repetition, steane_memory

ROOT = Path(__file__).parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
CRASH = "import os, resource, signal; resource.setrlimit(resource.RLIMIT_CORE, (0, 0)); os.kill(os.getpid(), 4)"
PRESET = """
import numpy, time
class Preset:
    def compile_decoder_for_dem(self, *, dem):
        return self
    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data):
        # The decoder's test has no shot with so many detection events.
        if numpy.unpackbits(bit_packed_detection_event_data, axis=1).sum(axis=1).max() > 2:
            {}
        return numpy.zeros((len(bit_packed_detection_event_data), 1), dtype=numpy.uint8)
def make_tesseract_sinter_decoders_dict():
    return {{"tesseract-mock": Preset()}}
"""
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs signals")
pytestmark = pytest.mark.filterwarnings("ignore::flagkit.DecoderWarning")


@pytest.fixture
def install_tesseract(tmp_path, monkeypatch):
    monkeypatch.delitem(sys.modules, "tesseract_decoder", raising=False)
    monkeypatch.syspath_prepend(tmp_path)
    _apart.close_child()
    yield (tmp_path / "tesseract_decoder.py").write_text
    _apart.close_child()


def test_without_tesseract_auto_takes_the_portable_decoder(monkeypatch):
    monkeypatch.setitem(sys.modules, "tesseract_decoder", None)
    assert sample(steane_memory(flagged=True), 0.001, max_shots=100)[0].decoder == "portable"
    assert list(sinter_decoders()) == ["portable"]
    with pytest.raises(InputError, match=r"not installed.*portable"):
        sample(repetition(), 0.01, decoder="tesseract")


def test_without_pymatching_auto_says_so(monkeypatch):
    monkeypatch.setitem(sys.modules, "tesseract_decoder", None)
    monkeypatch.setitem(sys.modules, "pymatching", None)
    (curve,) = sample(repetition(), 0.01, max_shots=100)
    assert curve.decoder == "portable" and "pymatching is not installed" in curve.decoder_reason


@posix
@pytest.mark.parametrize(("text", "cause"), [(CRASH, "crashed .SIGILL"), ("import a_missing_part", "cannot be loaded")])
def test_a_broken_tesseract_is_a_message(install_tesseract, text, cause):
    install_tesseract(text)
    with pytest.warns(UserWarning, match=f"portable decoder is used, since Tesseract {cause}"):
        assert sample(steane_memory(flagged=True), 0.001, max_shots=100)[0].decoder == "portable"
    with pytest.raises(InputError, match=f"{cause}.*tesseract-decoder=="):
        sample(repetition(), 0.01, decoder="tesseract")


@posix
@pytest.mark.filterwarnings("ignore:a worker was lost")
@pytest.mark.parametrize("workers", [1, 2])
def test_a_crash_in_the_middle_of_a_run_is_a_message(install_tesseract, workers, monkeypatch):
    install_tesseract(PRESET.format(CRASH))
    monkeypatch.setattr(_collect, "_SOLO_SECONDS", -1)
    monkeypatch.setattr(_collect, "_ATTEMPTS", 1)
    with pytest.raises(InputError, match="SIGILL, an instruction that this CPU lacks"):
        sample(repetition(), 0.1, decoder="tesseract-mock", workers=workers, seed=1)


def test_the_timeout_stops_tesseract_within_a_shot(install_tesseract):
    install_tesseract(PRESET.format("time.sleep(120); raise ValueError('not stopped')"))
    assert not sample(repetition(), 0.1, decoder="tesseract-mock", workers=1, timeout=0.2, seed=1).complete


@pytest.mark.parametrize("by_faults", [False, True])
def test_the_timeout_stops_any_decoder_within_a_chunk(by_faults):
    class Slow(sinter.Decoder, sinter.CompiledDecoder):
        shots = 0
        is_slow = False

        def compile_decoder_for_dem(self, *, dem):
            Slow.is_slow = Slow.shots > 0  # only after its test
            Slow.shots = 0
            return self

        def decode_shots_bit_packed(self, *, bit_packed_detection_event_data):
            Slow.shots += len(bit_packed_detection_event_data)
            time.sleep(0.1 * len(bit_packed_detection_event_data) * Slow.is_slow)
            return 0 * bit_packed_detection_event_data[:, :1]

    samples = sample(repetition(), 0.01, decoder=Slow(), workers=1, timeout=0.4, by_faults=by_faults)
    assert not samples.complete and Slow.shots <= 6  # a first chunk has 16
    assert samples[0].points[0].error_rate.high > 0.01


def test_a_run_goes_on_with_the_decoder_that_began_it(tmp_path, monkeypatch):
    pytest.importorskip("tesseract_decoder")

    def run(shots):
        return sample(steane_memory(flagged=True), 0.001, max_shots=shots, csv=tmp_path / "s.csv", workers=1)

    assert run(100)[0].decoder == "tesseract"
    monkeypatch.setattr(_choosing, "SMALL_MODEL", 0)
    with pytest.warns(UserWarning, match="began with the decoder tesseract"):
        resumed = run(200)
    assert (resumed[0].decoder, resumed.resumed) == ("tesseract", 100)
    monkeypatch.setitem(sys.modules, "tesseract_decoder", None)
    with pytest.warns(UserWarning, match="stored shots of tesseract go unused"):
        assert run(200).resumed == 0


def test_the_tested_build_of_tesseract_is_pinned():
    assert any(each.startswith(f"tesseract-decoder=={_tesseract.TESTED_BUILD};") for each in PROJECT["dependencies"])


def test_every_package_that_is_imported_is_declared():
    requirements = [*PROJECT["dependencies"], *itertools.chain(*PROJECT["optional-dependencies"].values())]
    declared = {re.match(r"[\w-]+", requirement)[0] for requirement in requirements}
    imported = set()
    for path in (*(ROOT / "flagkit").rglob("*.py"), *(ROOT / "decomp").rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                names = [node.module] if isinstance(node, ast.ImportFrom) else [alias.name for alias in node.names]
                imported |= {name.split(".")[0] for name in names}
    providers = {"cirq": ["cirq-core"], **importlib.metadata.packages_distributions()}  # an extra may be missing
    assert "llvmlite" in imported
    for module in imported - sys.stdlib_module_names - {"flagkit", "decomp"}:
        assert declared & {name.lower().replace("_", "-") for name in providers.get(module, [module])}, module
