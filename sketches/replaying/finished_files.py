"""The files of a folder that a replay has finished, and whether they are still the same."""

import hashlib
import os
from pathlib import Path
from typing import Any, NamedTuple

from bisketch.sketches.replaying.checkpoint import Mark


def stamp_of(path: Path) -> list[int] | None:
    """Numbers that change whenever a file is written to or replaced, or None if it is gone."""
    try:
        status = os.stat(path)
    except FileNotFoundError:
        return None
    return [status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_ino]


def hash_file(path: Path, stamp: list[int] | None) -> str | None:
    """A file's SHA-256, or None if it no longer has this stamp."""
    try:
        with open(path, "rb") as file:
            digest = hashlib.file_digest(file, "sha256").hexdigest()
    except FileNotFoundError:
        return None
    return digest if stamp_of(path) == stamp else None


class FinishedFile(NamedTuple):
    """A file all of whose rows a replay has read."""

    #: Its path inside the folder.
    name: str
    #: From before it was read.
    stamp: list[int] | None
    sha256: str | None
    updates: int
    #: Where its updates end. It is None if they were sorted among those of later files.
    end: Mark | None
    #: Whether its last line lacked its end, and so may yet grow.
    is_torn: bool

    @classmethod
    def from_json(cls, saved: dict[str, Any]) -> "FinishedFile":
        end = saved["end"]
        return cls(**saved)._replace(end=None if end is None else Mark(*end))

    def if_unchanged(self, path: Path) -> "FinishedFile | None":
        """This record with the file's present stamp, or None if the file has other bytes now.

        The file is read only if its stamp differs, as it does after a copy.
        """
        stamp = stamp_of(path)
        if stamp == self.stamp:
            return self
        is_same = self.sha256 is not None and hash_file(path, stamp) == self.sha256
        return self._replace(stamp=stamp) if is_same else None
