"""Adjacency and two-mode matrices as tables, with or without labels. A zero is no edge."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bisketch.core.errors import InputError, excerpt, warn
from bisketch.core.jit import Array
from bisketch.streams.columns.names import named_ends
from bisketch.streams.columns.sampled import NUMBER
from bisketch.streams.files.lines import Text
from bisketch.streams.options import SAMPLE_ROWS, ReadOptions
from bisketch.streams.rows.source import Rows, refuse_options
from bisketch.streams.text.cells import TextCells, read_cells
from bisketch.streams.text.separators import cut, is_comment
from bisketch.streams.text.source import TextSource, on_side
from bisketch.streams.updates.batch import BATCH_ROWS
from bisketch.streams.vertices.labels import LEFT, RIGHT, Labels, natural
from bisketch.streams.vertices.sets import Sides, table_of

_BINARY = re.compile(r"[01]([.,]0*)?([eE][-+]?0+)?|true|false|", re.IGNORECASE)
_ZERO = re.compile(r"[-+]?0*[.,]?0*([eE][-+]?\d+)?|false", re.IGNORECASE)
_SAMPLED_CELLS = 20_000


class _Shape(NamedTuple):
    delimiter: str | None
    has_header: bool
    #: The lines above the first row.
    skipped: int
    has_labels: bool
    header: list[str]
    #: The first rows, without their labels.
    body: list[list[str]]
    labels: list[str]


def _is_entry(cell: str) -> bool:
    return bool(NUMBER.fullmatch(cell) or _BINARY.fullmatch(cell))


def _has_content(line: str) -> bool:
    return (
        bool(line.strip(' \t,;"'))
        and not is_comment(line)
        and not line.strip('"').startswith("sep=")
    )


def _first_lines(text: Text) -> tuple[list[str], str | None]:
    """The lines by which a matrix's shape is judged, and their delimiter."""
    lines = list(filter(_has_content, text.sample[:SAMPLE_ROWS]))
    if not lines:
        return [], None
    lines = lines[: max(_SAMPLED_CELLS * 2 // len(lines[0]), 3)]
    return lines, text.delimiter or next((x for x in "\t;," if x in lines[-1]), None)


def _ends_with_entries(text: Text) -> bool:
    """A quick test that most tables of edges fail: a row has only entries after its label."""
    lines, delimiter = _first_lines(text)
    return bool(lines) and all(map(_is_entry, cut(lines[-1], delimiter)[1:]))


def _shape(text: Text, header: bool | None) -> _Shape | None:
    lines, delimiter = _first_lines(text)
    rows = [cut(line, delimiter) for line in lines]
    if not rows:
        return None
    # Spreadsheets leave separators after the last column.
    width = max(max((i + 1 for i, cell in enumerate(row) if cell), default=0) for row in rows)
    rows = [row[:width] for row in rows]
    first = rows[0]
    has_corner = len(first) == width - 1 or not first[0]
    has_header = (has_corner or not all(map(_is_entry, first[1:]))) if header is None else header
    body = rows[has_header:]
    has_labels = (has_header and has_corner) or not all(_is_entry(row[0]) for row in body)
    if has_header and not has_labels and [row[0] for row in body] == first[1 : len(body) + 1]:
        has_labels = True
    names = first[len(first) - width + has_labels :] if has_header else []
    labels = [row[0] for row in body] if has_labels else []
    skipped = text.skipped + text.sample.index(lines[0]) + has_header
    return _Shape(
        delimiter,
        has_header,
        skipped,
        has_labels,
        names,
        [row[has_labels:] for row in body],
        labels,
    )


class Matrix(TextSource):
    format = "matrix"
    takes = ("separator", "skip_rows")

    def __init__(self, text: Text, options: ReadOptions) -> None:
        super().__init__(text, options)
        refuse_options(
            self.name, self.format, options, "ends", "delta_column", "id_column", "time_column"
        )
        self.replayable = True
        shape = _shape(text, options.header) or _Shape(None, False, 0, False, [], [], [])
        labels, height, self._u, self._v = self._read(shape)
        width = len(shape.body[-1]) if shape.body else 0
        self._sides = self._name_sides(labels, shape.header, height, width)

    @staticmethod
    def recognises(text: Text) -> bool:
        last = next(
            (line for line in reversed(text.sample[:SAMPLE_ROWS]) if _has_content(line)), ""
        )
        if len(re.split(r"[\s,;]+", last, maxsplit=3)) < 3 or not _ends_with_entries(text):
            return False
        shape = _shape(text, None)
        if shape is None:
            return False
        body, width = shape.body, len(shape.body[-1]) if shape.body else 0
        if (
            width < 2
            or len(body) < 2
            or any(len(row) != width for row in body)
            or named_ends(shape.header)
            or (shape.labels and set(shape.labels) <= {"+", "-"})
        ):
            return False
        cells = {cell for row in body for cell in row}
        if not all(map(_is_entry, cells)):
            return False
        if shape.labels and set(shape.labels) <= set(shape.header):
            return True
        is_labelled = shape.has_header and shape.has_labels
        loops = sum(row[0] == row[1] for row in body)
        if all(map(_BINARY.fullmatch, cells)):  # As a list of edges, it would have two vertices.
            return is_labelled or (
                width > 2
                and (loops > 0 or len(body) == width or width > 4)
                and len(body) + width > 5
            )
        zeros = sum(bool(_ZERO.fullmatch(cell)) for row in body for cell in row[:2])
        if is_labelled:
            return width > 2 and 2 * zeros >= len(body) and not all(map(_is_entry, shape.labels))
        is_square = len(body) == width or (
            len(body) < width and (len(text.sample) >= width or not text.complete)
        )
        is_hollow = is_square and all(_ZERO.fullmatch(row[i]) for i, row in enumerate(body))
        return is_hollow and (
            width > 3 or body == [list(column) for column in zip(*body, strict=True)]
        )

    def _read(self, shape: _Shape) -> tuple[list[str], int, Array, Array]:
        width = len(shape.body[-1]) if shape.body else 0
        labels: list[str] = []
        found, height, size = [np.empty((2, 0), np.uint32)], 0, 0
        for cells in read_cells(self.text, shape.delimiter, "#%"):
            size += len(cells.data)
            self.text.input.require_small(max(size, self.text.input.length or 0), "a matrix")
            filled = cells.stops > cells.starts
            in_table = np.isin(cells.line, cells.line[filled]) & (cells.line > shape.skipped)
            cells = cells[
                np.flatnonzero(in_table & (filled | (cells.place < width + shape.has_labels)))
            ]
            opens = np.flatnonzero(cells.place == 0)
            lengths = np.diff(opens, append=len(cells)) - shape.has_labels
            if (uneven := lengths != width).any():
                problem = f"this row has {lengths[uneven][0]} entries, and others have {width}"
                raise self.text.error(int(cells.line[opens[uneven][0]]), problem)
            if shape.has_labels:
                labels += cells[opens].texts()
                cells = cells[np.flatnonzero(cells.place > 0)]
            entries = np.flatnonzero(self._non_zero(cells)) + height * width
            found.append(np.array(np.divmod(entries, max(width, 1)), np.uint32))
            height += len(opens)
        u, v = np.concatenate(found, axis=1)
        return labels, height, u, v

    def _non_zero(self, cells: TextCells) -> Array:
        opening, short = cells.data[cells.starts], cells.stops - cells.starts == 1
        non_zero = short & (opening > ord("0")) & (opening <= ord("9"))
        others = np.flatnonzero(~non_zero & ~(short & (opening == ord("0"))))
        texts = cells[others].texts()
        for text in dict.fromkeys(texts):
            if not _is_entry(text) and text != "-":
                line = int(cells.line[others[texts.index(text)]])
                raise self.text.error(line, f"{excerpt(text)} is no number; write 0 for no edge")
        is_edge = {text: not _ZERO.fullmatch(text) for text in set(texts)}
        non_zero[others] = list(map(is_edge.get, texts))
        return np.asarray(non_zero)

    def _name_sides(
        self, rows: list[str], columns: list[str], height: int, width: int
    ) -> tuple[Labels, Labels]:
        if all(re.fullmatch(rf"[VX]{i}", name) for i, name in enumerate(columns, 1)):
            columns = []  # R's stand-ins for names.
        if height == width and not (rows and columns):
            rows = columns = rows or columns or list(map(str, range(height)))
        are_clashing = (
            set(rows) != set(columns)
            and all(map(str.isdecimal, rows + columns))
            and not set(rows).isdisjoint(columns)
        )
        if are_clashing or not (rows or columns):
            self.declared = Sides(height, width)
            return on_side(np.arange(height) + 1, LEFT), on_side(np.arange(width) + 1, RIGHT)
        rows = rows or [f"L{i + 1}" for i in range(height)]
        columns = columns or [f"R{i + 1}" for i in range(width)]
        if len(set(rows)) < height or len(set(columns)) < width or not all(rows + columns):
            raise InputError(f"{self.name}: a row or column has no label, or the same as another")
        alike = {label.casefold() for label in rows} & {label.casefold() for label in columns}
        if alike and (odd := set(rows) ^ set(columns)):
            warn(
                f"{self.name}: rows and columns share some labels, but {excerpt(min(odd))} is only "
                "among one of them, and is a vertex too; remove totals, and spell labels alike"
            )
        self.declared = table_of(natural(rows + columns))
        return Labels.from_texts(rows), Labels.from_texts(columns)

    def rows(self) -> Iterator[Rows]:
        for start in range(0, len(self._u), BATCH_ROWS):
            piece = slice(start, start + BATCH_ROWS)
            yield Rows(self._sides[0].take(self._u[piece]), self._sides[1].take(self._v[piece]))
