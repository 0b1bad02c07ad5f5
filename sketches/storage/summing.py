"""The sum of saved sketches, which are loaded one at a time."""

import io
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from bisketch.core.errors import InputError
from bisketch.core.output.notes import note
from bisketch.sketches.part_list import PartList, choose_each_part_once
from bisketch.sketches.state import SketchState
from bisketch.sketches.storage.file import SketchReader
from bisketch.sketches.storage.saving import read_parts, read_state


class _SavedSketch:
    """A file, or "-" for standard input, that can be read more than once."""

    def __init__(self, path: str) -> None:
        self.name = "standard input" if path == "-" else path
        self._path = path
        self._piped: bytes | None = None

    @contextmanager
    def _opened(self) -> Iterator[SketchReader]:
        if self._path != "-" and os.path.isfile(self._path):
            with open(self._path, "rb") as file:
                yield SketchReader(file, self.name)
            return
        if self._piped is None and self._path == "-":
            self._piped = sys.stdin.buffer.read()
        if self._piped is None:
            with open(self._path, "rb") as file:
                self._piped = file.read()
        yield SketchReader(io.BytesIO(self._piped), self.name)

    def read_parts(self) -> PartList:
        with self._opened() as reader:
            return read_parts(reader)

    def load(self, threads: int | None) -> SketchState:
        with self._opened() as reader:
            return read_state(reader, threads)


def sum_saved(
    paths: Sequence[str], *, once: bool = False, threads: int | None = None
) -> SketchState:
    """The sum of these files. With `once`, those whose parts the others hold are passed over."""
    sketches = list(map(_SavedSketch, paths))
    first, *others = _without_repeats(sketches) if once else sketches
    total = first.load(threads)
    for other in others:
        addition = other.load(threads)
        try:
            total.combine(addition, 1)
        except InputError as error:
            raise InputError(f"{first.name} and {other.name}: {error}") from None
    return total


def _without_repeats(sketches: list[_SavedSketch]) -> list[_SavedSketch]:
    lists = [sketch.read_parts() for sketch in sketches]
    chosen = choose_each_part_once(lists, [sketch.name for sketch in sketches])
    for at, sketch in enumerate(sketches):
        if at not in chosen:
            note(f"{sketch.name} is passed over, since the sum already holds it")
    return [sketches[at] for at in chosen]
