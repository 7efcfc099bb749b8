"""Numpy's .npy and .npz files, and scipy's sparse matrices in them."""

from __future__ import annotations

import io
import zipfile
from typing import Any

import numpy as np

from flagkit._base._errors import InputError
from flagkit._base._limits import MAX_FILE_BYTES
from flagkit._circuit._codes._matrices import role_of

_MAX_UNPACKED_BYTES = 4 * MAX_FILE_BYTES


def is_numpy_file(data: bytes) -> bool:
    return data.startswith(b"\x93NUMPY") or (data.startswith(b"PK\x03\x04") and b".npy" in data[:512])


def read_numpy_file(data: bytes, name: str) -> Any:
    """What a .npy or .npz file holds: an array, a sparse matrix, a pair of unnamed arrays, or arrays by name."""
    try:
        if not data.startswith(b"PK"):
            return np.load(io.BytesIO(data), allow_pickle=False)
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > _MAX_UNPACKED_BYTES:
                raise ValueError(f"it unpacks to more than the limit of {_MAX_UNPACKED_BYTES // 2**20} MB")
        with np.load(io.BytesIO(data), allow_pickle=False) as archive:
            arrays = dict(archive)
        if {"format", "shape", "data"} <= arrays.keys():
            from scipy.sparse import load_npz

            matrix = load_npz(io.BytesIO(data))
            if hasattr(matrix, "check_format"):
                matrix.check_format(full_check=True)
            return matrix
    except Exception as error:  # a damaged file raises a dozen kinds, from zipfile, zlib, tokenize, numpy and scipy
        cause = "it holds Python objects" if "allow_pickle" in str(error) else str(error)[:200].rstrip(".")
        raise InputError(
            f"{name} cannot be read as numpy's file: {cause}. "
            "Save dense arrays again, with numpy.savez(file, hx=..., hz=...) and the type uint8."
        ) from None
    if list(arrays) == ["arr_0", "arr_1"]:
        return tuple(arrays.values())
    return next(iter(arrays.values())) if len(arrays) == 1 and not role_of(*arrays) else arrays
