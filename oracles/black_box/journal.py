"""The journal, version 3: a black box's answers, appended as they arrive.

Each line is the CRC-32 of a record in hexadecimal, a space, and the record in JSON:

    {"journal": "bisketch", "version": 3, "box": {...}}   the first: model, vertices, sides, noise
    {"run": {...}}                                        the options of a run, once for each
    ["key", answer]                                       one call; "?" where it cannot tell
    ["key", 1, "text"]                                    a failure, and the last line it printed

A key digests the run's options and the query, and counts how often the run has asked it. A run
with other options finds the answers of earlier runs by making their keys for its own queries.
Versions 1 and 2 hold no text. The sets of version 1 were sorted, and not in the user's order.
"""

import hashlib
import json
import os
import re
import threading
import time
import zlib
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import Any

from bisketch.core.errors import InputError, excerpt, warn
from bisketch.core.jit import Array
from bisketch.core.output.atomic import is_stream, naming_file
from bisketch.oracles.blocks.trials import UNKNOWN, Failure
from bisketch.oracles.queries import kind_of

VERSION = 3
_OPENING = b'{"journal": "bisketch"'
#: Answers reach the disk, and not only the system, this often in seconds.
_SYNC_SECONDS = 1


def _line(record: Any) -> bytes:
    text = json.dumps(record).encode()
    return b"%08x %s\n" % (zlib.crc32(text), text)


def _record(line: bytes) -> Any:
    with suppress(ValueError, RecursionError):
        if line.endswith(b"\n") and int(line[:8], 16) == zlib.crc32(line[9:-1]):
            return json.loads(line[9:])
    return None


def _salt_of(run: Mapping[str, Any]) -> bytes:
    return json.dumps(run, sort_keys=True).encode()


def _digest(salt: bytes, query: Sequence[Array]) -> str:
    digest = hashlib.blake2b(salt, digest_size=12)
    for part in query:
        digest.update(b"|%d|" % part.size + part.astype("<i8").tobytes())
    return digest.hexdigest()


def _differences(theirs: Mapping[str, Any], ours: Mapping[str, Any]) -> list[str]:
    """How two boxes differ in what their queries mean. The declared noise changes no answer."""
    return [
        f"{name} {theirs.get(name)}, not {ours.get(name)}"
        for name in ("model", "vertices", "sides")
        if theirs.get(name) != ours.get(name)
    ]


class Journal:
    """A black box's answers, in a file if it has a path. Nothing is written until there is one."""

    def __init__(
        self,
        path: str | os.PathLike[str] | None,
        box: Mapping[str, Any],
        command: str | None = None,
    ) -> None:
        self.path = None if path is None else os.path.abspath(path)
        self.name, self.version = path, VERSION
        self._holds_sums = kind_of(box["model"]).is_sum
        self.answers: dict[str, int] = {}
        self._header: dict[str, Any] = {
            "journal": "bisketch",
            "version": VERSION,
            "box": json.loads(json.dumps(box)),
            "command": command,
        }
        #: The options of every run in the file.
        self._runs: list[dict[str, Any]] = []
        #: The options of the present run. They enter the file with its first answers.
        self._run: dict[str, Any] | None = None
        #: How often the present run has asked each query, by its digest.
        self._salt, self._asked = b"", Counter[str]()
        #: The salts of the other runs, and for each digest the keys of its answers.
        self._other_salts: list[bytes] = []
        self._keys: dict[str, list[str]] = {}
        #: Where the whole records end, until the first new one is written.
        self._sound_bytes: int | None = 0
        self._lock, self._synced = threading.Lock(), time.monotonic()
        if self.path is not None:
            self._load(self.path)
        #: The keys that were in the file.
        self.loaded = frozenset(self.answers)

    def _refusal(self, problem: str) -> InputError:
        return InputError(
            f"the journal {self.name} {problem}. It is left as it is; name another, or remove it"
        )

    def _load(self, path: str) -> None:
        if is_stream(path) or not os.access(
            path if os.path.exists(path) else os.path.dirname(path), os.W_OK
        ):
            raise InputError(
                f"cannot keep a journal in {self.name}: name a file in a folder that exists"
            )
        if not os.path.exists(path):
            return
        with open(path, "rb") as file:
            first = file.readline(1 << 20)
            if not isinstance(header := _record(first), dict) or "box" not in header:
                is_torn = not first.endswith(b"\n") and re.match(b"[0-9a-f]{0,8}( |$)", first)
                if is_torn and _OPENING.startswith(first[9 : 9 + len(_OPENING)]):
                    return
                raise self._refusal("is damaged, or is not a journal")
            self._check(header)
            self.version = header["version"]
            self._sound_bytes = file.tell()
            for number, line in enumerate(file, 2):
                match _record(line):
                    case [str(key), int(answer)]:
                        self.answers.setdefault(
                            key, answer if self._holds_sums else int(answer != 0)
                        )
                    case [str(key), 1, str(output)]:
                        self.answers.setdefault(key, Failure.saying(output))
                    case [str(key), "?"]:
                        self.answers.setdefault(key, UNKNOWN)
                    case {"run": dict(run)}:
                        self._runs.append(run)
                    case _ if file.read(1):
                        raise self._refusal(f"is damaged at line {number}")
                    case _:
                        break
                self._sound_bytes += len(line)

    def _check(self, header: dict[str, Any]) -> None:
        if header.get("version") not in (1, 2, VERSION):
            raise self._refusal(
                f"has version {header.get('version')}, which needs a newer bisketch"
            )
        if differences := _differences(header["box"], self._header["box"]):
            raise self._refusal(f"is of another black box: it has {differences[0]}")
        if header.get("command") != self._header["command"]:
            warn(
                f"the answers in {self.name} came from "
                f"{excerpt(header.get('command') or 'a function')}, and are reused"
            )

    def has_run(self, options: Mapping[str, Any]) -> bool:
        return json.loads(json.dumps(options)) in self._runs

    @contextmanager
    def running(self, options: Mapping[str, Any]) -> Iterator[None]:
        run = json.loads(json.dumps(options))
        outside = self._run, self._salt, self._asked, self._other_salts
        self._run = run
        self._salt = _salt_of(run)
        self._asked = Counter()
        self._other_salts = [_salt_of(other) for other in self._runs if other != run]
        self._keys = {}
        for key in self.answers if self._other_salts else ():
            self._keys.setdefault(key.partition(".")[0], []).append(key)
        try:
            yield
        finally:
            self._run, self._salt, self._asked, self._other_salts = outside

    def key_of(self, query: Sequence[Array]) -> str:
        """The key of a query's answer. Call this once for each query, in the order of the plan.

        A run takes each answer of another run once, so that repeats of a noisy test stay
        independent.
        """
        digest = _digest(self._salt, query)
        self._asked[digest] += 1
        count = self._asked[digest]
        own = f"{digest}.{count}"
        if own in self.answers:
            return own
        digests = (_digest(salt, query) for salt in self._other_salts)
        others = [key for other in digests for key in self._keys.get(other, ())]
        # The earlier repeats without an answer of this run's own have taken the first of those.
        owned = sum(int(key.partition(".")[2]) < count for key in self._keys.get(digest, ()))
        taken = count - 1 - owned
        return others[taken] if taken < len(others) else own

    def record(self, key: str, answer: int) -> None:
        with self._lock:
            if self.path is not None:
                is_unknown = answer == UNKNOWN and not self._holds_sums
                record: list[Any] = [key, "?" if is_unknown else answer]
                if isinstance(answer, Failure) and answer.output and self.version >= 3:
                    record.append(answer.output)
                with naming_file(str(self.name)):
                    self._append(self.path, _line(record))
            self.answers[key] = answer

    def _append(self, path: str, lines: bytes) -> None:
        is_new_run = self._run is not None and self._run not in self._runs
        lines = _line({"run": self._run}) + lines if is_new_run else lines
        with open(path, "ab") as file:
            if self._sound_bytes is None:
                self._sound_bytes = file.tell()
            elif self._sound_bytes < file.tell():  # A kill or a full disk tore a record.
                file.truncate(self._sound_bytes)
            file.write(lines if self._sound_bytes else _line(self._header) + lines)
            file.flush()
            if time.monotonic() > self._synced + _SYNC_SECONDS:
                os.fsync(file.fileno())
                self._synced = time.monotonic()
        self._sound_bytes = None
        if is_new_run and self._run is not None:
            self._runs.append(self._run)
