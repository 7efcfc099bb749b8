"""Runs the manual's notebook in a kernel, and shows each kind of result as Jupyter would."""

import base64
import inspect
import pickle
from pathlib import Path
from xml.etree import ElementTree

import nbclient
import nbformat
import pytest
import stim
from IPython.core.formatters import DisplayFormatter

import decomp
import flagkit

NOTEBOOK = Path(__file__).parents[1] / "docs" / "tutorial.ipynb"
REPORTS = {
    "Code",
    "Curve",
    "Device",
    "DeviceFit",
    "Estimate",
    "FailingSet",
    "Front",
    "Protection",
    "Protocol",
    "ProtocolSamples",
    "ProtocolVerdict",
    "Report",
    "Samples",
    "Verdict",
}


def shown(value):
    return DisplayFormatter().format(value)[0]


def test_the_notebook_goes_from_a_circuit_to_a_plot(tmp_path, monkeypatch):
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    notebook = nbformat.read(NOTEBOOK, as_version=4)
    nbformat.validate(notebook)
    nbclient.NotebookClient(notebook, timeout=600, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    results = [output.data for output in outputs if output.output_type == "execute_result"]
    verdict, faults, estimate, protection, flags, samples, plot = results
    assert "2 faults" in verdict["text/html"]
    assert 'class="fault"' in faults["image/svg+xml"]
    assert "Most to blame" in estimate["text/html"]
    assert "Distance 2 -&gt; 3, proved" in protection["text/html"]
    assert 'class="flag"' in flags["image/svg+xml"]
    assert "<td>flagged</td>" in samples["text/html"]
    assert base64.b64decode(plot["image/png"]).startswith(b"\x89PNG")
    assert flagkit.check(tmp_path / "flagged.stim").distance == 3


@pytest.fixture(scope="module")
def protocol():
    return flagkit.build_protocol("five-qubit", effort=0)


@pytest.fixture(scope="module")
def results(protocol):
    """One result of each public type, by the type's name."""
    memory = stim.Circuit.generated("color_code:memory_xyz", distance=3, rounds=2)
    check = stim.Circuit("RX 4\nCX 4 0 4 1 4 2 4 3\nMX 4")
    verdict = flagkit.check(memory, hooks=True, count=True, list=1)
    protection = flagkit.protect(check, distance=3, input="open", kinds=["commuting"], effort=0.02)
    budget = flagkit.protect(check, flags=1, input="open", effort=0.02)
    estimate = flagkit.estimate(memory, 0.001)
    samples = flagkit.sample(memory, [0.005, 0.01], max_shots=3000, seed=1, workers=1)
    front = flagkit.build_front("measure", "XXXX", distance=3, effort=0.01)
    flag = protection.flags[0]
    curve = samples[0]
    found = [verdict, verdict.model, verdict.count, *verdict.faults, *verdict.hooks, *verdict.likeliest]
    found += [*verdict.suspects, protection, protection.cost, flag, flag.commutation, *flag.taps, *budget.curve]
    found += [estimate, *estimate.lines, samples, curve, curve.exponent, *curve.points, curve.points[0].error_rate]
    found += [front, *front.choices]
    found += [protocol, protocol.proof, protocol.code, flagkit.report(memory, sampling=False)]
    fitted = flagkit.build_state("cat:3", distance=1, device=[(0, 1), (1, 2)], effort=0)
    cycles = flagkit.sample(protocol, 0.01, max_shots=1000, pseudo_threshold=False, workers=1)
    found += [fitted, flagkit.read_device([(0, 1)]), cycles, *protocol.proof.conditions]
    found += [decomp.decompose("CX"), decomp.support("CX"), decomp.commutant("CX"), decomp.triangularize([[1]])]
    found.append(decomp.commutation_graph(["X", "Z"]))
    return {type(result).__name__: result for result in found}


def test_every_public_result_shows_its_content(results):
    classes = [getattr(package, name) for package in (flagkit, decomp) for name in package.__all__]
    names = {cls.__name__ for cls in classes if inspect.isclass(cls) and not issubclass(cls, BaseException)}
    assert names == set(results)
    for name, result in results.items():
        views = shown(result)
        assert name in views["text/plain"] and "object at" not in views["text/plain"]
        assert len(views["text/plain"]) < 400, name
        assert ("text/html" in views) == (name in REPORTS), name


def test_plots_are_shown_without_pyplot(results):
    for name in ("Samples", "Front"):
        assert shown(results[name].plot())["image/png"], name


def test_pictures_are_drawn_and_stay_text(protocol):
    for picture in (flagkit.circuit_svg(stim.Circuit("CX 0 1")), flagkit.protocol_svg(protocol)):
        assert shown(picture)["image/svg+xml"] == picture == pickle.loads(pickle.dumps(picture))
        assert ElementTree.fromstring(picture).tag.endswith("svg")


def test_a_protocols_curve_is_shown_per_cycle(protocol):
    (curve,) = flagkit.sample(protocol, 0.01, max_shots=1000, pseudo_threshold=False, workers=1)
    page = shown(curve)["text/html"]
    assert "per cycle" in page and "per shot" not in page


def test_a_code_shows_its_name_as_text_and_its_first_checks(tmp_path):
    path = tmp_path / "a&b.txt"
    path.write_text("XXXX\nZZZZ\n")
    page = shown(flagkit.load_code(path))["text/html"]
    assert "a&amp;b.txt" in page and "+XXXX" in page and "logical Z" in page
    assert "and 56 more" in shown(flagkit.load_code("surface:9"))["text/html"]
