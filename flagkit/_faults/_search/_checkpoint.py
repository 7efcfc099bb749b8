"""The file from which a long proof resumes: the sizes that are ruled out, and the finished chunks of the next."""

from __future__ import annotations

import hashlib
import json
import os
import time
from dataclasses import dataclass, field
from typing import Any

from flagkit._base._errors import InputError
from flagkit._circuit._files import PathName, check_writable, read_text, source_name, write_text

FORMAT = "flagkit checkpoint"
VERSION = 1
_SAVE_SECONDS = 5.0


@dataclass
class Finished:
    """The chunks of one job that have run, and the failing sets that some of them gave."""

    chunks: set[int] = field(default_factory=set)
    sets: dict[int, tuple[int, ...]] = field(default_factory=dict)


class Checkpoint:
    """`subject` is a digest of the circuit and the options. A file about another one is refused, and left as it is.

    Attributes:
        cleared: For each problem that the subject poses, the size up to which no set fails.
        jobs: By digest, the progress of the searches since that size was last raised.
    """

    def __init__(self, path: PathName, subject: str) -> None:
        self.name = source_name(path)
        if os.fspath(path) == "-":
            raise InputError("a checkpoint is read and written, so it cannot be '-'. Give --checkpoint a file name.")
        check_writable(path)
        self.path = path
        self.subject = subject
        self.cleared: dict[str, int] = {}
        self.jobs: dict[str, Finished] = {}
        self._saved_at = time.monotonic()
        if os.path.isfile(path) and os.path.getsize(path):
            self._load()

    def clear(self, problem: str, size: int) -> None:
        """Records that no set of up to this size fails."""
        if size > self.cleared.get(problem, 0):
            self.cleared[problem] = size
            self.jobs.clear()
            self.save()

    def save_now_and_then(self) -> None:
        if time.monotonic() - self._saved_at > _SAVE_SECONDS:
            self.save()

    def save(self) -> None:
        jobs = {
            digest: {"chunks": sorted(job.chunks), "sets": sorted(job.sets.items())}
            for digest, job in self.jobs.items()
        }
        state = {"subject": self.subject, "cleared": self.cleared, "jobs": jobs}
        record = {"format": FORMAT, "version": VERSION, "state": state, "checksum": _checksum(state)}
        write_text(self.path, json.dumps(record) + "\n")
        self._saved_at = time.monotonic()

    def _load(self) -> None:
        remedy = "Name another file, or delete this one to start again."
        try:
            record = json.loads(read_text(self.path))
        except (ValueError, RecursionError):
            record = None
        if not isinstance(record, dict) or record.get("format") != FORMAT:
            raise InputError(f"{self.name} is not a checkpoint of flagkit's, and is left as it is. Name another file.")
        if record.get("version") != VERSION:
            raise InputError(
                f"{self.name} is a checkpoint of version {record.get('version')!r}, but this flagkit reads version "
                f"{VERSION}. Use the flagkit that wrote it, or name another file."
            )
        state = record.get("state")
        if not isinstance(state, dict) or record.get("checksum") != _checksum(state):
            raise InputError(f"{self.name} was changed or damaged, so its bound cannot be trusted. {remedy}")
        if state["subject"] != self.subject:
            raise InputError(f"{self.name} is the checkpoint of another circuit, or of other options. {remedy}")
        self.cleared = state["cleared"]
        for digest, job in state["jobs"].items():
            self.jobs[digest] = Finished(set(job["chunks"]), {number: tuple(found) for number, found in job["sets"]})


def _checksum(state: Any) -> str:
    return hashlib.sha256(json.dumps(state, sort_keys=True).encode()).hexdigest()
