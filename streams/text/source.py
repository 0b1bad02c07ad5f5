"""What the readers of text formats share."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from bisketch.core.errors import InputError, excerpt, warn
from bisketch.core.jit import Array
from bisketch.core.threads import thread_count
from bisketch.streams.columns.choosing import Columns, clock_for, given_columns, refuse_as_ends
from bisketch.streams.columns.times import TimeReader
from bisketch.streams.files.lines import Text
from bisketch.streams.options import ReadOptions
from bisketch.streams.rows.conversion import timing
from bisketch.streams.rows.source import HowRead, Rows, Source, refuse_options
from bisketch.streams.text.fields import Dialect, FieldReader, Fields
from bisketch.streams.vertices.labels import Labels
from bisketch.streams.vertices.sets import Sides, VertexRange


class TextSource(Source):
    is_file = True
    #: Where a format's own rules put these, unless the options name other columns.
    delta_column: int | None = None
    time_column: int | None = None
    time_name = ""

    def __init__(self, text: Text, options: ReadOptions) -> None:
        self.text, self.options = text, options
        self.name, self.replayable = text.name, text.input.replayable
        self.threads = thread_count(options.threads) if self.replayable and not text.complete else 1

    @staticmethod
    def recognises(text: Text) -> bool:
        raise NotImplementedError

    @cached_property
    def clock(self) -> TimeReader:
        return clock_for(self.name, self.time_name, self.options, self.replayable)

    @property
    def is_torn(self) -> bool:
        return self.text.is_torn

    @property
    def how_read(self) -> HowRead:
        time = self.time_column if self.options.timed else None
        return HowRead(HowRead.of(Columns((0, 1), self.delta_column, time)), ends=None)

    def fix_columns(self, ends: tuple[int, ...]) -> None:
        """Apply --delta-column and --time-column, in a format that says where its ends are."""
        refuse_options(
            self.name, self.format, self.options, "ends", "deletes", "id_column", "incomplete"
        )
        taken = delta, time = given_columns(self.name, [], self.options)
        refuse_as_ends(self.name, ends, taken, self.options)
        self.delta_column = self.delta_column if delta is None else delta
        self.time_column = self.time_column if time is None else time

    def records(self, dialect: Dialect, width: int) -> FieldReader:
        extra = [
            column + 1 for column in (self.delta_column, self.time_column) if column is not None
        ]
        return FieldReader(self.text, dialect, max([width, *extra]), self.threads)

    def make_rows(self, fields: Fields, u: Labels, v: Labels, delta: Array | None = None) -> Rows:
        if self.delta_column is not None:
            delta = fields.deltas(self.delta_column) * (1 if delta is None else delta)
        columns = Columns((0, 1), None, self.time_column if self.options.timed else None)
        return Rows(u, v, delta, timing(fields, columns, self.clock)[0], fields.line)

    def header_numbers(self, line: int, words: list[str], shape: str, fewest: int) -> list[int]:
        if len(words) < fewest or not all(w.isdecimal() and len(w) < 100 for w in words):
            found = excerpt(" ".join(words))
            raise self.text.error(line, f"expected `{shape}`, not {found}; is the --format right?")
        return [int(word) for word in words]

    def declare(self, line: int, size: int, *, first: int = 1, right: int | None = None) -> None:
        try:
            self.declared = VertexRange(size, first) if right is None else Sides(size, right)
        except InputError as error:
            raise self.text.error(line, str(error)) from None

    def check_count(self, stated: int | None, found: int, unit: str) -> None:
        if stated is not None and stated != found:
            warn(f"{self.name}: the header promises {stated:,} {unit}, and there are {found:,}")


def content_lines(text: Text, comments: str) -> Iterator[tuple[int, list[str]]]:
    """The words of the sample's lines that are neither blank nor comments."""
    for number, line in enumerate(text.sample, 1):
        if (words := line.split(maxsplit=16)) and words[0][0] not in comments:
            yield number, words


def on_side(ids: Array, side: int | None) -> Labels:
    return Labels(ids, None if side is None else np.full(len(ids), side, np.uint32))
