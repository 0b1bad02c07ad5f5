"""Records of a text file, a chunk at a time, with typed access to their columns."""

from collections.abc import Callable, Collection, Iterator
from itertools import repeat
from typing import NamedTuple, cast

import attrs
import numpy as np

from bisketch.core.errors import InputError, excerpt
from bisketch.core.jit import Array, padded
from bisketch.core.pickles import Restorable
from bisketch.core.threads import map_ahead
from bisketch.streams.doubts.evidence import Lengths, Row
from bisketch.streams.files.lines import MAX_LINE_BYTES, Text
from bisketch.streams.rows.conversion import distinct, worded_deltas
from bisketch.streams.text import tokenizer
from bisketch.streams.text.integer_rows import IntegerRows
from bisketch.streams.updates.batch import MAX_DELTA
from bisketch.streams.vertices.labels import Labels
from bisketch.streams.vertices.packed_texts import gathered

_WIDEST_VALUE = 48


@attrs.frozen(slots=False)
class Dialect(Restorable):
    """How the lines of a text file are cut into fields."""

    #: None cuts at runs of blanks.
    delimiter: str | None = None
    #: The characters that open a comment line.
    comments: str = "#%"
    #: Edge-list leniency; see `tokenizer.split`.
    loose: bool = False
    skip_lines: int = 0
    #: Brings whole lines of another syntax into this one.
    rewrite: Callable[[bytes], bytes] | None = None
    #: Whether a field may stand in quotes.
    has_quotes: bool = True


@attrs.frozen(eq=False)
class Fields:
    text: Text
    data: Array
    starts: Array
    stops: Array
    records: Array
    #: The columns that are already known as labels.
    keyed: dict[int, Labels] = attrs.Factory(dict)

    def __len__(self) -> int:
        return len(self.line)

    @property
    def line(self) -> Array:
        return np.asarray(self.records[tokenizer.LINE])

    @property
    def sign(self) -> Array:
        return np.asarray(self.records[tokenizer.SIGN])

    def rows_at(self, rows: Array) -> list[Row]:
        starts, stops = (table[:, rows].T.ravel() for table in (self.starts, self.stops))
        texts = gathered(self.data, starts, stops).tobytes().decode(errors="replace").split("\0")
        cut = len(self.starts)
        lines = self.records[tokenizer.LINE, rows].tolist()
        widths = self.records[tokenizer.FIELDS, rows].tolist()
        filled = self.records[tokenizer.FILLED, rows].tolist()
        firsts = range(0, len(rows) * cut, cut)
        cells = [texts[at : at + min(width, cut)] for at, width in zip(firsts, widths, strict=True)]
        places = map(self.text.place, lines)
        return list(map(Row, repeat(self.text.name), places, cells, widths, filled))

    def measure_lengths(self) -> Lengths:
        filled = self.records[tokenizer.FILLED]
        widths = self.records[tokenizer.FIELDS]
        longest = int(filled.argmax())
        shortest = int(widths.argmin())
        return Lengths(longest, int(filled[longest]), shortest, int(widths[shortest]))

    def keys(self, column: int) -> Array:
        return tokenizer.hash_fields(self.data, self.starts[column], self.stops[column])

    def select(self, rows: Array) -> "Fields":
        if rows.all():
            return self
        tables = self.starts, self.stops, self.records
        starts, stops, records = (np.ascontiguousarray(table[:, rows]) for table in tables)
        return Fields(self.text, self.data, starts, stops, records)

    def lengths(self, column: int) -> Array:
        return np.asarray(self.stops[column] - self.starts[column])

    def starting_with(self, column: int, prefix: bytes) -> Array:
        """The rows whose field opens with these bytes."""
        wanted = np.frombuffer(prefix, np.uint8)
        return tokenizer.rows_starting_with(
            self.data, self.starts[column], self.stops[column], wanted
        )

    def without(self, rows: Array) -> "Fields":
        return self.select(~np.isin(np.arange(len(self)), rows)) if len(rows) else self

    def emptied(self, column: int, rows: Array) -> "Fields":
        stops = self.stops.copy()
        stops[column, rows] = self.starts[column, rows]
        return Fields(self.text, self.data, np.ascontiguousarray(self.starts), stops, self.records)

    def field(self, column: int, row: int) -> str:
        span = self.data[self.starts[column, row] : self.stops[column, row]]
        return span.tobytes().decode(errors="replace")

    def error(self, row: int, problem: str) -> InputError:
        return self.text.error(int(self.line[row]), problem)

    def require(self, column: int, what: str) -> None:
        if not (lengths := self.lengths(column)).all():
            row = int(lengths.argmin())
            raise self.error(
                row,
                f"expected {what} in column {column + 1} of the row that starts "
                f"{excerpt(self.field(0, row))}; mend the line, or name the --format"
                + ("; --incomplete skip passes it over" if what == "a vertex" else ""),
            )

    def labels(self, column: int) -> Labels:
        self.require(column, "a vertex")
        return self.words(column)

    def try_integers(self, column: int) -> tuple[Array, int]:
        """The column as int64, and the first row that is no integer, or -1."""
        values = np.empty(len(self), np.int64)
        bad = tokenizer.read_integers(self.data, self.starts[column], self.stops[column], values)
        return values, bad

    def integers(self, column: int, what: str) -> Array:
        self.require(column, what)
        values, bad = self.try_integers(column)
        if bad >= 0:
            found = excerpt(self.field(column, bad))
            raise self.error(bad, f"expected {what}, not {found}; mend it, or name the --format")
        return values

    def strings(self, column: int, what: str) -> Array:
        """The column as fixed-width bytes, for short values such as numbers and dates."""
        self.require(column, what)
        lengths = self.lengths(column)
        if (width := int(lengths.max(initial=1))) > _WIDEST_VALUE:
            row = int(lengths.argmax())
            raise self.error(row, f"expected {what}, not {excerpt(self.field(column, row))}")
        table = np.zeros((len(self), width), np.uint8)
        tokenizer.copy_fields(self.data, self.starts[column], self.stops[column], table)
        return table.view(f"S{width}").ravel()

    def words(self, column: int) -> Labels:
        if column not in self.keyed:
            starts, stops = self.starts[column], self.stops[column]
            self.keyed[column] = Labels.from_bytes(self.data, starts, stops)
        return self.keyed[column]

    def blanks(self, column: int, words: Collection[str] = ()) -> Array:
        blanks = self.lengths(column) == 0
        if (
            words
            and (worded := ~blanks & (self.data[self.starts[column]] - np.uint8(48) > 9)).any()
        ):
            texts, codes = distinct(self.select(worded).words(column))
            blanks[worded] = np.array([text.lower() in words for text in texts])[codes]
        return np.asarray(blanks)

    def times(self, column: int) -> Array:
        values, bad = self.try_integers(column)
        return values if bad < 0 else self.strings(column, "a time")

    def deltas(self, column: int) -> Array:
        values, bad = self.try_integers(column)
        if bad < 0 and np.abs(values).max(initial=0) <= MAX_DELTA:
            return values.astype(np.int32)
        self.require(column, "a delta")
        return worded_deltas(self, column, {"+": 1, "-": -1})


class _Cut(NamedTuple):
    """A chunk's records, with lines counted from 0."""

    fields: Fields
    status: int
    used: int
    lines: int


class FieldReader:
    """Gives the first `width` fields of every record that is neither blank nor a comment."""

    def __init__(self, text: Text, dialect: Dialect, width: int, threads: int = 1) -> None:
        self._text, self._dialect, self._width, self._threads = text, dialect, width, threads
        self._comments = np.zeros(256, bool)
        self._comments[list(dialect.comments.encode())] = True

    def __iter__(self) -> Iterator[Fields]:
        return (cast(Fields, piece) for piece, _ in self.pieces(lambda _: None, ()))

    def pieces(
        self, shortcut: Callable[[bytes], IntegerRows | None], label_columns: tuple[int, ...]
    ) -> Iterator[tuple[IntegerRows | Fields, bytes]]:
        """Each chunk with its records, or with its rows if the `shortcut` can read every line.

        Threads cut chunks on the guess that each starts with a record. One that starts inside
        quotes is cut again.
        """

        def guess(chunk: bytes) -> tuple[IntegerRows | _Cut, bytes]:
            return shortcut(chunk) or self._cut(chunk, label_columns), chunk

        line, unfinished = self._text.lines_to_skip(self._dialect.skip_lines) + 1, b""
        for piece, chunk in map_ahead(guess, self._chunks(line - 1), self._threads):
            if unfinished:
                piece = self._cut(chunk := unfinished + chunk, label_columns)
            if isinstance(piece, IntegerRows):
                yield attrs.evolve(piece, first_line=line), chunk
                line += len(piece)
                continue
            piece.fields.records[tokenizer.LINE] += line
            line, unfinished = line + piece.lines, chunk[piece.used :]
            if piece.status == tokenizer.STRAY_QUOTE or len(unfinished) > MAX_LINE_BYTES:
                raise self._unclosed_quote(line)
            yield piece.fields, chunk
        if unfinished and self._dialect.delimiter != "\t":
            raise self._unclosed_quote(line)
        if unfinished:  # Between tabs, a quote that never closes is just a character.
            last = self._cut(unfinished, label_columns, may_quote=False).fields
            last.records[tokenizer.LINE] += line
            yield last, unfinished

    def _chunks(self, skip: int) -> Iterator[bytes]:
        for chunk in self._text.chunks():
            if skip:
                *skipped, chunk = chunk.split(b"\n", skip)
                skip -= len(skipped)
            rewrite = self._dialect.rewrite
            yield rewrite(chunk) if rewrite else chunk

    def _cut(self, chunk: bytes, label_columns: tuple[int, ...], may_quote: bool = True) -> _Cut:
        data, dialect = padded(chunk), self._dialect
        has_quotes = may_quote and dialect.has_quotes
        room = tokenizer.count_lines(data)
        starts, stops = np.empty((2, self._width, room), np.int32)
        records = np.empty((4, room), np.int64)
        delimiter = ord(dialect.delimiter) if dialect.delimiter else tokenizer.BLANKS
        status, size, used, lines = tokenizer.split(
            data, delimiter, self._comments, dialect.loose, has_quotes, starts, stops, records
        )
        starts, stops = starts[:, :size], stops[:, :size]
        keyed = {c: Labels.from_bytes(data, starts[c], stops[c]) for c in label_columns}
        fields = Fields(self._text, data, starts, stops, records[:, :size], keyed)
        return _Cut(fields, status, used, lines)

    def _unclosed_quote(self, line: int) -> InputError:
        problem = 'a quote opens here and is never closed; close it or write it as ""'
        return self._text.error(line, problem)
