"""The one way from a file to text, shared by every reader."""

from __future__ import annotations

import codecs
import contextlib
import os
import re
import sys
import zlib
from typing import Any, TypeAlias, cast

from flagkit._base._errors import InputError
from flagkit._base._limits import MAX_FILE_BYTES

PathName: TypeAlias = str | os.PathLike[str]

# UTF-32 comes first, since its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SNIFFED_BYTES = 4096
_PEEKED_BYTES = 2**16
_ARCHIVES = (b"\x1f\x8b", b"PK\x03\x04", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd")
# What editors and web pages leave behind: spaces of other widths, marks of no width, and a typeset minus.
_LOOKALIKES = str.maketrans(
    dict.fromkeys("\u00a0\u2002\u2003\u2007\u2009\u202f\u3000", " ")
    | dict.fromkeys("\ufeff\u200b\u200e\u200f\u2060", "")
    | {"\u2212": "-"}
)
_COLOURS = re.compile(r"\x1b\[[0-9;]*m")  # in text that was captured from a terminal
_FENCE = re.compile(r"^```\w* *$", re.MULTILINE)


def is_crumble_link(path: PathName) -> bool:
    """Whether a link of Crumble's stands in place of a file's name."""
    return isinstance(path, str) and "#circuit=" in path and not os.path.exists(path)


def source_name(path: PathName) -> str:
    """A file as messages name it."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected the name of a file, but got {type(path).__name__}. Pass a str or a Path.")
    if is_crumble_link(path):
        # The checksum tells two links apart.
        return f"Crumble link {zlib.crc32(os.fspath(path).encode(errors='replace')):08x}"
    return "standard input" if os.fspath(path) == "-" else os.fspath(path)


def read_bytes(path: PathName) -> bytes:
    """The contents of a file, or of standard input for `-`."""
    name = source_name(path)
    try:
        if os.fspath(path) != "-":
            with open(path, "rb") as file:
                data = file.read(MAX_FILE_BYTES + 1)
        elif hasattr(sys.stdin, "buffer"):
            data = sys.stdin.buffer.read(MAX_FILE_BYTES + 1)
        else:
            data = sys.stdin.read(MAX_FILE_BYTES + 1).encode() if sys.stdin else b""
    except FileNotFoundError:
        if re.match(r"https?://", os.fspath(path)):
            raise InputError(f"{name} is a web address, and flagkit downloads nothing. Save it as a file.") from None
        raise InputError(f"{name}: there is no such file. Check its name and folder.") from None
    except IsADirectoryError:
        raise InputError(f"{name} is a folder. Name a file in it.") from None
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{excerpt(name)} cannot be read: {cause}. Check its name and permissions.") from None
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"{name} is larger than the limit of {MAX_FILE_BYTES // 2**20} MB. Split it or shorten it.")
    return data


def decode(data: bytes, name: str) -> str:
    """Text with plain newlines and spaces, and without the fence of a Markdown block that it was pasted from.

    No format here needs more than ASCII, so a legacy code page is never guessed. Its bytes become U+FFFD, which
    does no harm in a comment and which the parsers refuse anywhere else.
    """
    if data.startswith(_ARCHIVES):
        raise InputError(f"{name} is an archive or a spreadsheet, not text. Unpack it, or save it as plain text.")
    encoding = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)
    if encoding is None:
        encoding = _unmarked_encoding(data[:_SNIFFED_BYTES])
    text = data.decode(encoding, errors="replace").rstrip("\x1a\0")
    if "\0" in text:
        raise InputError(f"{name} is not a text file, since it holds zero bytes. Save it as plain text in UTF-8.")
    # Converting a file's line ends twice leaves two carriage returns.
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    text = text if text.isascii() else text.translate(_LOOKALIKES)
    text = _COLOURS.sub("", text)
    return _FENCE.sub("", text) if text.lstrip().startswith("```") else text


def _unmarked_encoding(head: bytes) -> str:
    """In UTF-16, every other byte of ASCII text is zero."""
    even_zeros = head[0::2].count(0)
    odd_zeros = head[1::2].count(0)
    if 4 * abs(even_zeros - odd_zeros) <= len(head):
        return "utf-8"
    return "utf-16-le" if odd_zeros > even_zeros else "utf-16-be"


def read_text(path: PathName) -> str:
    """The text of a file, or of standard input for `-`, in whichever encoding it was saved."""
    return decode(read_bytes(path), source_name(path))


def peek_text(path: PathName) -> str:
    """The start of a file's text, which is left unread. It is empty where that fails, for the reader to explain."""
    with contextlib.suppress(OSError, ValueError, AttributeError):
        if os.fspath(path) == "-":
            return decode(cast(Any, sys.stdin.buffer).peek(_PEEKED_BYTES), "-")
        if os.path.isfile(path):
            with open(path, "rb") as file:
                return decode(file.read(_PEEKED_BYTES), source_name(path))
    return ""


def excerpt(text: str) -> str:
    """Input quoted in a message, cut to fit on a line."""
    return repr(text if len(text) <= 60 else text[:57] + "...")
