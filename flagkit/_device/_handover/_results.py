"""From a machine's raw results to detection events."""

from __future__ import annotations

import numbers
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flagkit._base._errors import InputError
from flagkit._circuit._files import CircuitLike, excerpt, load_program
from flagkit._circuit._timeline import Kind, to_circuit, unroll

_KINDS = "Pass the result of qiskit or Cirq, qiskit's counts, or an array with a row for each shot."


def detection_events(circuit: CircuitLike, results: Any) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """The detectors that fired and the observables that flipped, with a row for each shot, as decoders take them.

    Args:
        circuit: The circuit that was handed to the machine.
        results: What the machine gave for that one circuit: qiskit's Result, a Sampler's result or any part of it, a
            cirq.Result, or an array of bits with record i in column i. Counts and lists of strings are read as qiskit
            writes them, with record 0 on the right.

    Example:
        >>> import flagkit, stim
        >>> circuit = stim.Circuit("X 0\\nM 0 1\\nDETECTOR rec[-2]\\nOBSERVABLE_INCLUDE(0) rec[-1]")
        >>> events, flips = flagkit.detection_events(circuit, {"01": 2, "00": 1})
        >>> events.tolist(), flips.tolist()
        ([[False], [False], [True]], [[False], [False], [False]])
    """
    program = load_program(circuit)
    for op in program.ops():
        if op.name == "OBSERVABLE_INCLUDE" and op.qubits:
            raise InputError(
                f"{program.place(op.line)}: this observable includes Paulis, which no result holds. Measure them."
            )
    timeline = unroll(program)
    # No machine writes the records that measure nothing.
    unmeasured = (step for step in timeline.steps if step.op.kind in (Kind.PAD, Kind.NOISE) and step.op.records)
    constants = {step.record: step.op.kind is Kind.PAD and bool(step.op.targets[0].value) for step in unmeasured}
    table = _table(results, timeline.num_records, constants)
    if table.ndim != 2 or table.shape[1] != timeline.num_records:
        raise InputError(
            f"the results have the shape {table.shape}, but the circuit has {timeline.num_records} records in each "
            "shot. Pass the circuit that was run, and one run's bits, unpacked."
        )
    if table.dtype.kind not in "biuf" or not ((table == 0) | (table == 1)).all():
        raise InputError("the results hold values other than 0 and 1. Classify them, and discard shots that leaked.")
    converter = to_circuit(program.body).compile_m2d_converter()
    events, flips = converter.convert(measurements=table.astype(np.bool_), separate_observables=True)
    return events, flips


def _table(results: Any, width: int, constants: Mapping[int, bool]) -> NDArray[Any]:
    if hasattr(results, "records") and hasattr(results, "params"):
        return _from_cirq(results.records, width, constants)
    if hasattr(results, "get_memory") and hasattr(results, "results"):
        _only(results.results)
        data = results.data(0)
        return _table(data.get("memory") or data.get("counts") or {}, width, constants)
    if type(results).__name__ == "PrimitiveResult" or _is_list_of(results, "records"):
        return _table(_only(list(results)), width, constants)
    if hasattr(results, "join_data") or type(results).__name__ == "DataBin":
        registers = list(getattr(results, "data", results).values())
        return np.concatenate([_table(register, width, constants) for register in registers], axis=-1)
    if hasattr(results, "num_bits") and hasattr(results, "array"):
        return np.unpackbits(results.array, axis=-1)[..., ::-1][..., : results.num_bits]
    if isinstance(results, Mapping):
        if not all(isinstance(count, numbers.Integral) and int(count) >= 0 for count in results.values()):
            raise InputError(f"the results are a dict, but not of whole counts. {_KINDS}")
        return np.repeat(_from_strings(list(results), width), np.array(list(results.values()), dtype=int), axis=0)
    if _is_list_of(results, "lstrip"):
        return _from_strings(results, width)
    if not isinstance(results, list | tuple) and not hasattr(results, "__array__"):
        remedy = "Pass its result()." if hasattr(results, "result") else _KINDS
        raise InputError(f"a {type(results).__name__} is not a machine's results. {remedy}")
    try:
        return np.atleast_2d(np.asarray(results))
    except ValueError:
        raise InputError(f"the shots differ in length. Give {width} bits for each.") from None


def _is_list_of(results: Any, attribute: str) -> bool:
    return isinstance(results, list | tuple) and bool(results) and all(hasattr(each, attribute) for each in results)


def _only(runs: Sequence[Any]) -> Any:
    if len(runs) != 1:
        raise InputError(f"the results are those of {len(runs)} runs. Pass one, such as results[0] or get_memory(0).")
    return runs[0]


def _from_strings(shots: Sequence[Any], width: int) -> NDArray[np.uint8]:
    """Qiskit writes bit 0 last, parts its registers with spaces, and keeps raw results in hexadecimal."""
    rows = []
    for shot in shots:
        text = str(shot).replace(" ", "")
        if re.fullmatch("0x[0-9a-fA-F]+", text):
            text = f"{int(text, 16):0{width}b}"
        if not isinstance(shot, str) or len(text) != width or text.strip("01"):
            raise InputError(
                f"the shot {excerpt(str(shot))} is not a string of {width} bits, one for each record of the circuit. "
                "Pass the circuit that was run."
            )
        rows.append(text[::-1])
    return (np.frombuffer("".join(rows).encode(), dtype=np.uint8) - ord("0")).reshape(len(rows), width)


def _from_cirq(records: Mapping[str, NDArray[Any]], width: int, constants: Mapping[int, bool]) -> NDArray[Any]:
    keys = {str(record) for record in range(width) if record not in constants}
    odd = (keys - records.keys()) | (records.keys() - {str(record) for record in range(width)})
    odd |= {key for key, values in records.items() if values.shape[1:] != (1, 1)}
    if odd or not records:
        raise InputError(
            f"Cirq's result does not fit the circuit at the key {min(odd, default='0')!r}. It needs one bit under each "
            f"of '0' to '{width - 1}'. Run the circuit that to_cirq gives."
        )
    shots = len(next(iter(records.values())))
    columns = [records[str(k)][:, 0, 0] if str(k) in records else np.full(shots, constants[k]) for k in range(width)]
    return np.stack(columns, axis=1)
