"""Tells apart the forms in which a code can be given."""

from __future__ import annotations

import difflib
import os
import re
from collections.abc import Iterable, Mapping
from typing import Any, Protocol, TypeAlias

from flagkit._base._errors import InputError
from flagkit._circuit._codes._code import Code
from flagkit._circuit._codes._formats._detect import read_listing
from flagkit._circuit._codes._formats._objects import read_object
from flagkit._circuit._codes._listing import CodeListing, code_of_listing, css_listing, join_listings
from flagkit._circuit._codes._matrices import Role, role_of
from flagkit._circuit._codes._named import NAMED_CODES, named_code
from flagkit._circuit._files import PathName, excerpt, read_bytes, source_name


class _HasMatrix(Protocol):
    @property
    def matrix(self) -> Any: ...


CodeLike: TypeAlias = Code | PathName | Iterable[Any] | _HasMatrix

_INLINE = re.compile(r"(?i)(?=.*[IXYZ])[IXYZ\d\s_.*,;+-]+")
_PRINTED = re.compile(r"""PauliString\(|array\(|^[\[(]["']""")


def load_code(code: CodeLike) -> Code:
    """Makes a Code, with its logical operators, from any of these:

    - a name such as "steane" or "surface:5", which `flagkit codes` lists;
    - a file of Pauli strings or check matrices: text, CSV, JSON, YAML, MatrixMarket, alist, .npy or .npz, or a page of
      codetables.de or qecdb.org;
    - Hx and Hz in two files, as a pair or as "hx.mtx,hz.mtx";
    - Pauli strings: dense or sparse, signed or not, redundant or not;
    - a pair (Hx, Hz) or one (X|Z) matrix, as arrays or scipy's sparse matrices;
    - a subsystem code: a dict, or a file of JSON, YAML or .npz, with its gauge checks under `gauges`;
    - one of qLDPC's codes.

    Where the input leaves something open, such as one matrix for both Hx and Hz, a warning says how it was read.

    Raises:
        InputError: Naming the generators, when they anticommute or contradict each other.

    Example:
        >>> import flagkit
        >>> flagkit.load_code("surface:5")
        <Code surface:5: n=25, k=1, CSS, 24 checks>
        >>> code = flagkit.load_code(["XXXX", "Z0*Z1*Z2*Z3"])
        >>> code.n, code.k, code.distance
        (4, 2, 2)
        >>> code == flagkit.load_code(([[1, 1, 1, 1]], [[1, 1, 1, 1]]))
        True
    """
    if isinstance(code, Code):
        return code
    if isinstance(code, str):
        return named_code(code) or code_of_listing(_read_word(code))
    if isinstance(code, os.PathLike):
        return code_of_listing(_read_file(code))
    return code_of_listing(_read_two_files(code) or read_object(code, "the code"))


def _read_word(word: str) -> CodeListing:
    if word == "-" or os.path.exists(word):
        return _read_file(word)
    if "\n" in word or _INLINE.fullmatch(word.strip("<>[]().\u27e8\u27e9")) or _PRINTED.search(word):
        return read_listing(word.encode(errors="replace"), "the code")
    if listing := _read_two_files(_two_names(word)):
        return listing
    if _is_file(word):
        return _read_file(word)
    close = difflib.get_close_matches(word.lower(), NAMED_CODES, n=1)
    raise InputError(
        f"{excerpt(word)} is neither a file nor a named code. "
        + (f"Did you mean {close[0]}?" if close else f"The names are {', '.join(NAMED_CODES)}.")
    )


def _two_names(word: str) -> tuple[str, str] | None:
    """The word cut at the comma that parts two files. Their names may hold commas too."""
    cuts = [(word[: comma.start()].strip(), word[comma.end() :].strip()) for comma in re.finditer(",", word)]
    whole = [cut for cut in cuts if all(map(os.path.isfile, cut))]
    if len(whole) > 1:
        raise InputError(f"{excerpt(word)} can be cut into two files' names in {len(whole)} ways. Rename the files.")
    # Where one file is missing, the message names that one.
    return next(iter(whole or [cut for cut in cuts if any(map(os.path.isfile, cut))] or cuts), None)


def _read_file(path: PathName) -> CodeListing:
    return read_listing(read_bytes(path), source_name(path))


def _read_two_files(code: object) -> CodeListing | None:
    """Hx and Hz from a pair of files, or from files under their keys. None for anything else."""
    if isinstance(code, list | tuple) and len(code) == 2 and all(map(_is_file, code)):
        return join_listings(_read_file(code[0]), _read_file(code[1]))
    if isinstance(code, Mapping) and len(code) == 2 and all(map(_is_file, code.values())):
        paths = {role_of(str(key)): path for key, path in code.items()}
        if paths.keys() == {Role.X, Role.Z}:
            return css_listing(_read_file(paths[Role.X]), _read_file(paths[Role.Z]))
    return None


def _is_file(item: object) -> bool:
    """Whether it is meant as a file, even one that is missing. A Pauli string such as `XX..` is not."""
    if not isinstance(item, str):
        return isinstance(item, os.PathLike)
    looks_like_path = os.path.exists(item) or os.path.dirname(item) or os.path.splitext(item)[1]
    return bool(looks_like_path) and not _INLINE.fullmatch(item)
