"""Tells which kind of source a device comes from, by its contents."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, TypeAlias

from flagkit._base._errors import InputError
from flagkit._circuit._files import parse_json, parse_yaml, read_text, source_name
from flagkit._device._graphs import named_lattice
from flagkit._device._hardware import FORMAT_KEY, Device
from flagkit._device._readers._cirq import device_from_json, read_calibration, read_cirq_device
from flagkit._device._readers._draft import COUPLER_KEYS, QUBIT_KEYS, Draft
from flagkit._device._readers._finish import finish
from flagkit._device._readers._graphs import read_graph_text, read_pairs
from flagkit._device._readers._ibm import read_configuration, read_properties
from flagkit._device._readers._ibm_table import is_ibm_table, read_ibm_table
from flagkit._device._readers._own import read_own
from flagkit._device._readers._qiskit import read_target
from flagkit._device._readers._settings import apply_settings

DeviceLike: TypeAlias = Any  # a Device, or whatever `read_device` reads

_UNNAMED = "the device"
# Any of these shows that a file is flagkit's own, even one that lacks its version.
_OWN_KEYS = (FORMAT_KEY, "base", "gate", "most_parallel", "per_qubit", "dead_qubits", *QUBIT_KEYS, *COUPLER_KEYS)
_OWN_YAML = re.compile(rf"(?m)^(?:(?:{'|'.join(_OWN_KEYS)}) *:|couplers *: *all)")
_JSON = re.compile(r"(?:\s++|//[^\n]*+)*+\{\s*+(?://[^\n]*+\s*+)*+[\"'](?!\d)")


def read_device(source: DeviceLike, *, settings: Mapping[str, Any] | None = None) -> Device:
    """Reads a machine: its qubits, couplers, native gate and calibration. Printing it shows what was assumed.

    Args:
        source: A file, with IBM's backend properties in JSON, IBM's CSV, Cirq's calibration or device in JSON, a graph
            as `read_coupling` reads it, or flagkit's own YAML or JSON. Or a qiskit backend, Target or CouplingMap, a
            Cirq calibration or device, a networkx or rustworkx graph, or a list of edges. Or a lattice's name:
            "grid:7", "hex:11" or "heavy-hex:8x16".
        settings: What the source lacks or has wrong, under the keys of flagkit's own file, such as
            `{"gate_time": "42 ns", "dead_qubits": ["4_5"]}`.

    Example:
        >>> import flagkit
        >>> device = flagkit.read_device([((0, 0), (0, 1)), ((0, 1), (1, 1))])
        >>> device.couplers, device.coords[2]
        (((0, 1), (1, 2)), (1.0, 1.0))
    """
    if isinstance(source, Device) and not settings:
        return source
    draft = _from_file(source, ()) if isinstance(source, str | os.PathLike) else _from_object(source)
    if settings is not None:
        apply_settings(draft, settings, "the settings")
    return finish(draft)


def _from_file(path: str | os.PathLike[str], above: tuple[str, ...]) -> Draft:
    """`above` are the files that have this one for their base."""
    name = source_name(path)
    if not os.path.exists(path) and (edges := named_lattice(os.path.basename(name))):
        return read_pairs(edges, os.path.basename(name))
    if os.path.realpath(path) in above:
        raise InputError(f"{name} is its own base. Name the calibration or the graph that it changes.")

    def read_base(base: str) -> Draft:
        return _from_file(Path(path).parent / base, (*above, os.path.realpath(path)))

    draft = _from_text(read_text(path), name, read_base)
    if draft.name == name:
        draft.name = os.path.basename(name)
    return draft


def _from_text(text: str, name: str, read_base: Callable[[str], Draft]) -> Draft:
    if _OWN_YAML.search(text):
        return read_own(parse_yaml(text, name), name, read_base)
    if is_ibm_table(text) and not _JSON.match(text):
        return read_ibm_table(text, name)
    record = parse_json(text, name) if _JSON.match(text) else None
    if not isinstance(record, dict):
        return read_graph_text(text, name)
    if record.keys() & _OWN_KEYS or "couplers" in record:
        return read_own(record, name, read_base)
    if record.get("cirq_type", "Calibration") != "Calibration":
        return read_cirq_device(device_from_json(text, name), name)
    return _from_record(record, text, name)


def _from_record(record: dict[str, Any], text: str | None, name: str) -> Draft:
    if "metrics" in record or "cirq_type" in record:
        return read_calibration(record, name)
    if "basis_gates" in record and record.get("coupling_map"):
        return read_configuration(record, name, read_pairs(record["coupling_map"], name))
    if "coupling_map" not in record and ("gates" in record or {"backend_name", "qubits"} <= record.keys()):
        return read_properties(record, name)
    return read_graph_text(repr(record) if text is None else text, name)


def _from_object(source: Any) -> Draft:
    """Other libraries' objects are known by what they have, so that none of those libraries is imported."""
    if isinstance(source, Device):
        source = source.to_json()
    if hasattr(source, "operation_names") and hasattr(source, "target"):
        return read_target(source.target, str(source.name))
    if hasattr(source, "operation_names"):
        return read_target(source, (source.description or _UNNAMED).partition("\n")[0])
    if hasattr(source, "timestamp") and hasattr(source, "_json_dict_"):
        return read_calibration(source._json_dict_(), _UNNAMED)
    if hasattr(source, "validate_operation") or hasattr(source, "nx_graph"):
        return read_cirq_device(source, _UNNAMED)
    if hasattr(source, "backend_name") and hasattr(source, "to_dict"):
        source = source.to_dict()
    if hasattr(source, "get_edges") and hasattr(source, "physical_qubits"):
        return read_pairs(source.get_edges(), _UNNAMED, source.physical_qubits)
    if hasattr(source, "edge_list") and hasattr(source, "node_indices"):
        return read_pairs(source.edge_list(), _UNNAMED, source.node_indices())
    if hasattr(source, "adj") and hasattr(source, "edges"):
        return read_pairs(source.edges(), _UNNAMED, source.nodes)
    if isinstance(source, dict) and (source.keys() & _OWN_KEYS or "couplers" in source):
        return read_own(source, _UNNAMED, lambda base: _from_file(base, ()))
    if isinstance(source, dict):
        return _from_record(source, None, _UNNAMED)
    if type(source).__name__ in ("EdgeList", "WeightedEdgeList"):
        return read_pairs((edge[:2] for edge in list(source)), _UNNAMED)
    if isinstance(source, Iterable) and not isinstance(source, bytes):
        return read_pairs(source.tolist() if hasattr(source, "tolist") else source, _UNNAMED)
    raise InputError(
        f"a {type(source).__name__} is not a device. Pass a file's name, a qiskit backend or Target, a Cirq "
        "calibration or device, a graph, or a list of edges."
    )
