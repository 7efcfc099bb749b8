"""Writing a file all at once or not at all."""

from __future__ import annotations

import contextlib
import os
import stat
import sys
from collections.abc import Iterator
from pathlib import Path

from flagkit._base._errors import InputError
from flagkit._circuit._files._reading import PathName, source_name


def check_writable(path: PathName) -> None:
    """Refuses now, before a long job, a path that could not be written after it. Leaves nothing behind."""
    source_name(path)
    if os.fspath(path) != "-":
        with _explained(path):
            if target := _regular_file(path):
                with _draft(target):
                    pass


def write_text(path: PathName, text: str) -> None:
    """Writes UTF-8 text as `write_bytes` does."""
    if isinstance(path, str | os.PathLike) and os.fspath(path) == "-" and not hasattr(sys.stdout, "buffer"):
        sys.stdout.write(text)
    else:
        write_bytes(path, text.encode(errors="backslashreplace"))


def write_bytes(path: PathName, data: bytes) -> None:
    """Replaces a file in one step, so that a failure leaves the old one whole. `-` is standard output.

    The file keeps its permissions, a symbolic link keeps pointing at it, and devices and pipes are written directly.
    """
    source_name(path)
    if os.fspath(path) == "-":
        sys.stdout.flush()
        sys.stdout.buffer.write(data)
        sys.stdout.buffer.flush()
        return
    with _explained(path):
        target = _regular_file(path)
        if target is None:
            Path(path).write_bytes(data)
            return
        with _draft(target) as draft:
            with draft.open("wb") as file:
                if target.exists():
                    draft.chmod(stat.S_IMODE(target.stat().st_mode))
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            os.replace(draft, target)


def _regular_file(path: PathName) -> Path | None:
    """The file to replace, with links followed, or None for a device or a pipe."""
    name = os.fspath(path)
    if not name or name.endswith(("/", os.sep)) or os.path.isdir(name):
        raise InputError(f"cannot write {name!r}, which names a folder. Add the name of a file.")
    with contextlib.suppress(FileNotFoundError):
        mode = os.stat(name).st_mode
        if not os.access(name, os.W_OK):
            raise InputError(f"cannot write {name}, which is read-only. Change its permissions, or name another file.")
        # Replacing the file behind /dev/stdout would cut it off from the shell that opened it.
        if not stat.S_ISREG(mode) or name.startswith(("/dev/std", "/dev/fd/")):
            return None
    return Path(os.path.realpath(name))


@contextlib.contextmanager
def _draft(target: Path) -> Iterator[Path]:
    """A new empty file beside the target, since a rename is atomic only within one file system."""
    draft = target.with_name(f".flagkit-{os.urandom(6).hex()}.tmp")
    draft.touch(exist_ok=False)
    try:
        yield draft
    finally:
        draft.unlink(missing_ok=True)


@contextlib.contextmanager
def _explained(path: PathName) -> Iterator[None]:
    name = os.fspath(path)
    try:
        yield
    except BrokenPipeError:
        raise
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(f"cannot write {name}, since its folder does not exist. Create the folder first.") from None
    except OSError as error:
        raise InputError(
            f"cannot write {name}: {error.strerror or error}. Choose a folder that you can write to and that has room."
        ) from None
