"""How far a replay has got in a folder, so that it can go on from the new files alone.

That works while each row is a signed update by itself. A row with an id or a lifetime, or one that
deletes a vertex, gets its meaning from earlier rows, and then the folder is read from its start.
"""

import os
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from itertools import chain
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from bisketch.core.errors import InputError, warn
from bisketch.sketches.replaying.checkpoint import Checkpoint, Mark, skip_to
from bisketch.sketches.replaying.finished_files import FinishedFile, hash_file, stamp_of
from bisketch.sketches.replaying.resuming import is_recast
from bisketch.sketches.replaying.torn_line import start_of_torn_line
from bisketch.sketches.storage.header import decode_header, encode_header
from bisketch.sketches.storage.saving import read_vertices
from bisketch.streams.events.events import END_OF_INPUT
from bisketch.streams.events.survey import needs_survey
from bisketch.streams.files.raw import uncompressed_name
from bisketch.streams.opening.folders import parts_of_folder, reading_order
from bisketch.streams.opening.parts import Parts
from bisketch.streams.opening.sources import name_files
from bisketch.streams.options import ReadOptions
from bisketch.streams.rows.source import Source
from bisketch.streams.stream import EdgeStream
from bisketch.streams.updates.batch import Batch
from bisketch.streams.vertices.growing import GrowingLabels
from bisketch.streams.vertices.sets import VertexSet

_COLUMNS = ("u", "v", "delta", "time")


def saved_labels(saved: Checkpoint | None) -> VertexSet | None:
    """The growing labels in their order of arrival, which a checkpoint's window and digest use."""
    if saved is None or "labels" not in saved[1]:
        return None
    return read_vertices(decode_header(saved[1]["labels"].tobytes())["vertices"])


def why_history_is_needed(source: Source) -> str | None:
    """For a source that has been surveyed: what keeps its files from being read apart, if any."""
    if source.reading.is_set:
        return "its edges are read as a set"
    if source.reading.at is not None:
        return "it is read up to a moment"
    if source.has_ids_or_lifetimes:
        return "its rows have ids or lifetimes"
    if source.survey is not None and source.survey[1]:
        return "a row deletes a vertex"
    return None


class FolderProgress:
    """The files of a folder that a replay has finished, and those that it has still to read.

    `options` are the user's options of reading as text, and `saved` is the checkpoint at `path`.
    """

    #: The batches after the checkpoint, if `open` has found that no finished file is needed.
    rest: Iterator[Batch] | None = None

    def __init__(
        self, folder: Path, options: Mapping[str, str], path: str, saved: Checkpoint | None
    ) -> None:
        self._folder = folder
        self._options = options
        self._path = path
        self._header, self._arrays = saved or ({}, {})
        self._record: dict[str, Any] = self._header.get("folder", {})
        self._saved_mark = Mark(self._header.get("position", 0), self._header.get("digest", 0))
        #: By name, in the order of reading: each file's stamp from before it is read.
        self._stamps = {str(x.relative_to(folder)): stamp_of(x) for x in parts_of_folder(folder)}
        self._finished = list(map(FinishedFile.from_json, self._record.get("files", [])))
        self._unread: list[str] = []
        #: The unread files that the pass has come to the end of. It may be ahead of the replay.
        self._passed: list[FinishedFile] = []
        #: The update of a torn last line, and its position. It is applied after the last save.
        self._held_back: tuple[Batch, int] | None = None
        #: A finished file that is read again because it has changed.
        self._changed: str | None = None

    def open(self, reading: ReadOptions, opener: Callable[[ReadOptions], EdgeStream]) -> EdgeStream:
        """The stream of the unfinished files if those will do, and otherwise that of them all."""
        missing = [file.name for file in self._finished if file.name not in self._stamps]
        if self._finished:
            obstacle = self._find_unread()
            if obstacle is None:
                findings = self._record["findings"]
                stream = opener(attrs.evolve(self._narrow(reading), earlier_findings=findings))
                obstacle = self._skip_to_checkpoint(stream)
                if obstacle is None:
                    return stream
            if missing:
                raise self._refusal(
                    f"must read {self._folder} from its start, because {obstacle}, but "
                    f"{name_files(missing)} had been deleted",
                    "Put the files back",
                )
        self._finished = []
        self._unread = list(self._stamps)
        return opener(self._narrow(reading))

    def _narrow(self, reading: ReadOptions) -> ReadOptions:
        return attrs.evolve(reading, folder_files=[self._folder / name for name in self._unread])

    def _refusal(self, problem: str, remedy: str) -> InputError:
        return InputError(
            f"the checkpoint {self._path} {problem}. {remedy}, or remove the checkpoint to start "
            "again"
        )

    def _refuse_change(self, name: str) -> InputError:
        problem = f"has finished {self._folder / name}, which has changed since"
        return self._refusal(problem, "Put that file back as it was")

    def _find_unread(self) -> str | None:
        """Compare the folder with the finished files. Return why all must be read, if they must."""
        names = {file.name for file in self._finished}
        if self._record["path"] != os.path.realpath(self._folder) and names.isdisjoint(
            self._stamps
        ):
            raise self._refusal(f"is of the folder {self._record['path']}", "Replay that one")
        self._check_finished()
        names = {file.name for file in self._finished}
        self._unread = [name for name in self._stamps if name not in names]
        gone = {uncompressed_name(name): name for name in names.difference(self._stamps)}
        for name in self._unread:
            if uncompressed_name(name) in gone:
                problem = f"has finished {gone[uncompressed_name(name)]}, which is now {name}"
                raise self._refusal(problem, "Move that file out of the folder")
        if self._record["options"] != self._options:
            return "the options of reading have changed"
        if self._finished and self._unread:
            last = self._finished[-1].name
            if reading_order(self._unread[0]) < reading_order(last):
                return f"{self._unread[0]} is new and comes before {last}"
        return None

    def _check_finished(self) -> None:
        """Refuse a file that has changed. The last may have grown, and is then read again."""
        for at, file in enumerate(self._finished):
            if file.name not in self._stamps:
                continue
            unchanged = file.if_unchanged(self._folder / file.name)
            if unchanged is not None:
                self._finished[at] = unchanged
                if not file.is_torn:
                    continue
            is_last = not any(later.updates for later in self._finished[at + 1 :])
            # Rows that were sorted together must be read again together.
            first = at
            while first and self._finished[first - 1].end is None:
                first -= 1
            if is_last and all(x.name in self._stamps for x in self._finished[first:]):
                self._changed = None if file.is_torn else file.name
                del self._finished[first:]
                return
            if unchanged is None:
                raise self._refuse_change(file.name)

    @property
    def _start(self) -> Mark:
        """Where the unread files begin."""
        return (self._finished[-1].end if self._finished else None) or Mark()

    def _skip_to_checkpoint(self, stream: EdgeStream) -> str | None:
        """Set `rest`, or else return why the finished files are needed."""
        source = stream.source
        batches = self.follow(stream, warns=False)
        if needs_survey(source):  # Some row is at fault, and the pass names it.
            deque(batches, maxlen=0)
        obstacle = why_history_is_needed(source)
        if obstacle is not None:
            return obstacle
        mark = self._start
        if mark.position >= self._saved_mark.position and self._has_late_rows(source):
            return "a new row is older than earlier ones by more than --lateness"
        if mark.position > self._saved_mark.position:  # Its torn file is gone.
            last_row = Batch(*(self._arrays.get(f"last_row.{name}") for name in _COLUMNS))
            self._held_back = last_row, self._saved_mark.position
            self.rest = chain([last_row], batches)
            return None
        self.rest = skip_to(self._saved_mark, batches, mark)
        if self.rest is not None:
            return None
        if self._changed and not is_recast(stream):
            raise self._refuse_change(self._changed)
        return "rows that it has read have changed, or must be sorted among new ones"

    def _has_late_rows(self, source: Source) -> bool:
        latest = self._header["latest"]
        if not source.reading.by_time or source.clock is None or latest is None:
            return False
        return bool(source.clock.first < latest - source.reading.lateness)

    def follow(self, stream: EdgeStream, *, warns: bool = True) -> Iterator[Batch]:
        """One pass over the unread files, which notes where each of them ends."""
        self._passed = []
        self._held_back = None
        batches = iter(stream)
        obstacle = why_history_is_needed(stream.source)
        is_news = not self._header or bool(self._record.get("files"))
        if obstacle and warns and is_news:
            warn(
                f"keep the files of {self._folder}: {obstacle}, so the checkpoint will read them "
                "all again"
            )
        if obstacle or needs_survey(stream.source) or not self._unread:
            return batches
        is_torn = start_of_torn_line(str(self._folder / self._unread[-1])) is not None
        batches = self._note_ends(stream, batches, is_torn)
        return self._hold_back_last_row(stream, batches) if is_torn else batches

    def _note_ends(
        self, stream: EdgeStream, batches: Iterator[Batch], is_torn: bool
    ) -> Iterator[Batch]:
        parts = stream.source
        assert isinstance(parts, Parts)
        mark = self._start
        file_start = mark.position
        for batch in chain(batches, [END_OF_INPUT]):
            rest = batch
            # A file's size is known once it has been read, which may be after its last batch.
            while len(self._passed) < len(parts.sizes):
                size = parts.sizes[len(self._passed)]
                cut = file_start + size - mark.position
                if cut > len(rest):
                    break
                mark = mark.after(rest[:cut])
                rest = rest[cut:]
                file_start += size
                name = self._unread[len(self._passed)]
                is_last = name == self._unread[-1]
                end = mark if is_last or not is_recast(stream) else None
                stamp = self._stamps[name]
                self._passed.append(FinishedFile(name, stamp, None, size, end, is_last and is_torn))
            mark = mark.after(rest)
            if batch is not END_OF_INPUT:
                yield batch

    def _hold_back_last_row(self, stream: EdgeStream, batches: Iterator[Batch]) -> Iterator[Batch]:
        """A torn line may yet change, so the checkpoint is saved before its update."""
        position = self._start.position
        last: Batch = END_OF_INPUT
        for batch in filter(len, batches):
            if len(last):
                yield last
            last = batch
            position += len(batch)
        if len(last) and position > self._saved_mark.position and not is_recast(stream):
            yield last[:-1]
            last = last[-1:]
            self._held_back = last, position - 1
            yield END_OF_INPUT
        if len(last):
            yield last

    def saved(self, stream: EdgeStream, position: int) -> Checkpoint:
        """What a checkpoint at this position must hold besides the replay's own state."""
        arrays = {}
        if self._held_back is not None and self._held_back[1] == position:
            columns = {name: getattr(self._held_back[0], name) for name in _COLUMNS}
            arrays = {f"last_row.{name}": x for name, x in columns.items() if x is not None}
            position += 1
        if isinstance(stream.vertex_set, GrowingLabels):
            text = encode_header({"vertices": stream.vertex_set.copy()})
            arrays["labels"] = np.frombuffer(text, np.uint8)
        assert isinstance(stream.source, Parts)
        record = {
            "path": os.path.realpath(self._folder),
            "options": self._options,
            "findings": stream.source.findings(),
            "files": [file._asdict() for file in self._finished + self._list_passed(position)],
        }
        return {"folder": record}, arrays

    def _list_passed(self, position: int) -> list[FinishedFile]:
        """The files of this pass that end at or before a position, each with its hash."""
        ends = [at for at, x in enumerate(self._passed, 1) if x.end and x.end.position <= position]
        count = max(ends, default=0)
        for at, file in enumerate(self._passed[:count]):
            if file.sha256 is None:
                sha256 = hash_file(self._folder / file.name, file.stamp)
                self._passed[at] = file._replace(sha256=sha256)
        return self._passed[:count]
