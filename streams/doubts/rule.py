"""The rule by which a reading is plain. The reader is quiet only if five statements hold.

1. The rows are of one kind.
2. The ends look like vertices.
3. The labels look alike.
4. No unused column acts like an operation.
5. The operations fit the rows.

The rule changes no result, and goes by the shape of the data and not by words. Each doubt shows
its evidence, and names the option that settles it. The thresholds are calibrated, not proved.
"""

import math
import re
from collections import Counter
from collections.abc import Collection, Iterator
from difflib import get_close_matches
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import attrs
import numpy as np

from bisketch.core.errors import excerpt
from bisketch.core.jit import Array
from bisketch.streams.columns.column_warnings import doubt_of_changes
from bisketch.streams.columns.names import TIME_NAME, are_twins, name_at
from bisketch.streams.columns.sampled import FEW_VALUES, NUMBER, REMARK, Column, measure_likeness
from bisketch.streams.columns.times import looks_like_date, looks_like_time
from bisketch.streams.doubts import advice
from bisketch.streams.doubts.characters import (
    DIGIT,
    NOT_ASCII,
    SIGN,
    find_exponents,
    find_kinds,
    find_near_twins,
)
from bisketch.streams.doubts.evidence import Row
from bisketch.streams.doubts.pair_sample import Repeats
from bisketch.streams.doubts.summary import TableSummary
from bisketch.streams.doubts.values import FILLED, ValueCounts
from bisketch.streams.options import DEFAULT_MISSING_LABELS, ReadOptions
from bisketch.streams.vertices.lookalikes import describe_unicode_twins
from bisketch.streams.vertices.packed_texts import PackedTexts

#: In a table of so few columns, a flag is hardly just an attribute.
_NARROW = 4
_FLAGS = ({"0", "1"}, {"-1", "1"}, {"-1", "+1"}, {"-", "+"}, {"false", "true"})
#: Ends that share less than this of their labels give no evidence of being the ends.
_UNLIKE = 0.1
#: From so many rows on, the start of a table counts as enough to judge its ends by.
_ENOUGH_ROWS = 8192
#: So many of the unused columns are tried as ends.
_MOST_RIVALS = 20
#: Compiled code picks out the suspect labels, and so many of them are then read as text.
_MOST_LABELS = 1000
_ROUNDED = re.compile(r"-?\d+(([.,]\d+)?[eE][-+]|[.,]\d+[eE])\d+")


class Doubt(NamedTuple):
    """One thing that is not plain."""

    #: A source gets one warning for each topic.
    topic: str
    text: str
    #: Otherwise it is only mentioned in a command's summary.
    warns: bool = True


class _Table:
    """A summary, with its sample as columns of text."""

    def __init__(self, name: str, summary: TableSummary, options: ReadOptions) -> None:
        self.name = name
        self.summary = summary
        self.options = options
        self.ends = summary.columns.ends
        self.is_sampled = summary.stride > 1
        self.rows = summary.sample
        if self.is_sampled:
            self.rows = [*self.rows, *summary.rare_rows, *filter(None, [summary.last_row])]
        self._columns: dict[int, Column] = {}

    def column(self, index: int) -> Column:
        """A column's cells in the sample, without the empty ones."""
        if index not in self._columns:
            cells = [row.cells[index] for row in self.rows if index < len(row.cells)]
            name = name_at(self.summary.names, index)
            is_late = index in self.summary.unused and index not in self.summary.columns.unused
            self._columns[index] = Column(index, name, list(filter(None, cells)), is_late)
        return self._columns[index]

    @cached_property
    def degrees(self) -> Counter[str]:
        """How often each label is an end in the sample."""
        u, v = self.ends
        return Counter(self.column(u).cells + self.column(v).cells)

    def show(self, row: Row) -> str:
        return advice.show_row(row, self.name)


def find_doubts(
    name: str,
    summary: TableSummary,
    options: ReadOptions,
    labels: PackedTexts | None,
    is_whole: bool,
) -> list[Doubt]:
    """What is not plain about a table. It is nothing, if the five statements hold.

    `labels` are all of its labels, or None if only the sample's are known. Unless the summary
    `is_whole`, later rows may yet come.
    """
    table = _Table(name, summary, options)
    doubts = list(_check_missing_ends(table))
    if not summary.edge_rows:
        return doubts
    if summary.has_free_labels:
        doubts += _check_rows(table, is_whole)
        # The first rows of a sorted list have few labels in one end.
        doubts += _check_ends(table, has_enough=is_whole or summary.edge_rows >= _ENOUGH_ROWS)
    if any(doubt.topic == "ends" for doubt in doubts):
        return doubts + list(_check_names(table))  # The other statements need the right ends.
    if summary.has_free_labels and not options.confirms_labels:
        doubts += _check_labels(table, labels)
    # Of two doubts about one column only the first is shown, so the best evidence goes first.
    doubts += _check_unused_columns(table)
    doubts += _check_names(table)
    doubts += _check_flags(table)
    doubts += _check_operations(table, is_whole)
    return doubts


# 1. The rows are of one kind.


def _check_missing_ends(table: _Table) -> Iterator[Doubt]:
    """Most rows have both their ends, unless the option `na_values` expects missing ones."""
    summary = table.summary
    if table.options.na_values is not None:
        return
    confirm = "--na-values '' confirms that ends may be missing"
    are_most_skipped = summary.skipped_rows > max(summary.row_count / 2, FEW_VALUES)
    if summary.skipped_row and (are_most_skipped or summary.skipped_rows == summary.row_count):
        yield Doubt(
            "missing ends",
            f"{summary.skipped_rows:,} of {summary.row_count:,} rows lack an end and are skipped, "
            f"such as {table.show(summary.skipped_row)}. {advice.DESCRIBE}; {confirm}",
        )
    elif summary.other_row and not summary.edge_rows and summary.other_row.cell(table.ends[0]):
        yield Doubt(
            "missing ends",
            f"column {table.column(table.ends[1])} is empty in every row, so each is read as being "
            f"about one vertex, such as {table.show(summary.other_row)}. {advice.DESCRIBE}; "
            f"{confirm}",
        )


def _check_rows(table: _Table, is_whole: bool) -> Iterator[Doubt]:
    summary = table.summary
    if summary.comment and not summary.columns.are_ends_named and table.options.format is None:
        yield Doubt(
            "comments",
            f"comments stand between the rows, such as {table.show(summary.comment)}. They are "
            f"passed over. If they belong to the graph, name its --format; {_confirm_ends(table)}",
        )
    if is_whole:
        yield from _check_sizes(table)
    yield from _check_lengths(table)
    yield from _check_stray_rows(table)


def _check_lengths(table: _Table) -> Iterator[Doubt]:
    summary = table.summary
    longest = summary.longest_row
    shortest = summary.shortest_row
    if longest is None or shortest is None:
        return
    most = summary.most_cells
    if most is not None and longest.filled > most and most not in summary.columns.ignored:
        yield Doubt(
            "lengths",
            f"{table.show(longest)} has {longest.filled} cells and the header names {most}, so its "
            "ends may be misread. Put quotes around a cell that holds the separator; "
            f"{advice.add_to_ignored(table.options, most + 1)} confirms that further cells mean "
            "nothing",
        )
    if longest.filled <= shortest.width:
        return
    long_rows = [x for x in (longest, *table.rows) if _has_further_labels(x, shortest.width)]
    longest = long_rows[0] if long_rows else longest
    found = (
        f"the rows differ in length: {table.show(shortest)} has {shortest.width} cells, and "
        f"{table.show(longest)} has {longest.filled}"
    )
    if _first_cell_tells_length(table):
        yield Doubt(
            "lengths",
            f"{found}. The first cell tells these kinds of row apart, and yet each is read as an "
            "edge. Keep only the edges; --ignore-columns 1 confirms that all are edges",
        )
    elif summary.columns.are_ends_named or not long_rows:
        yield Doubt("lengths", found, warns=False)
    elif summary.first_rows[0] in (shortest, longest) and _is_alone_in_length(table):
        yield Doubt("lengths", f"{found}. {_skip_first(table, 1)}; {_confirm_ends(table)}")
    else:
        yield Doubt(
            "lengths",
            f"{found}. If each lists a vertex and its neighbours, pass --format adjlist; if names "
            f"hold spaces, put tabs between them; {_confirm_ends(table)}",
        )


def _first_cell_tells_length(table: _Table) -> bool:
    if 0 not in table.summary.unused:
        return False
    tags = table.column(0).labels
    kinds = {(row.cell(0), row.width) for row in table.rows}
    are_few = 1 < len(tags) <= min(FEW_VALUES, len(table.rows) / 2)
    return are_few and len(kinds) <= len(tags) + 1 and len({width for _, width in kinds}) > 1


def _has_further_labels(row: Row, width: int) -> bool:
    """Whether a row's cells beyond this width could be vertices, or parts of their names."""
    if row.filled <= width or any(map(REMARK.match, row.cells[2 : width + 1])):
        return False
    further = row.cells[width:]
    return not further or not _are_measures(further)


def _is_alone_in_length(table: _Table) -> bool:
    """Whether the first row is the only one of its length, among several."""
    first, *others = table.rows
    return len(others) > 2 and all(row.width != first.width for row in others if row != first)


def _check_sizes(table: _Table) -> Iterator[Doubt]:
    """The first row is not the number of vertices and then the number of rows below it."""
    summary = table.summary
    options = table.options
    is_told = any(x is not None for x in (options.header, options.skip_rows, options.format))
    if summary.names or is_told or summary.row_count < 4 or not summary.ends.are_integers:
        return
    first = summary.first_rows[0]
    numbers = [int(cell) for cell in first.cells if cell.isdecimal() and len(cell) < 19]
    if summary.row_count - 1 not in numbers[1:]:
        return
    sizes = numbers[: numbers.index(summary.row_count - 1, 1)]
    labels = [int(row.cell(end)) for row in table.rows if row != first for end in table.ends]
    if max(labels, default=0) <= max(sizes):
        as_matrix = ", or --format mtx if a matrix follows" if len(sizes) == 2 else ""
        yield Doubt(
            "lengths",
            f"{table.show(first)} holds the number of rows below it, and is read as an edge. "
            f"{_skip_first(table, 1)}{as_matrix}; --no-header confirms this reading",
        )


def _check_stray_rows(table: _Table) -> Iterator[Doubt]:
    """No row at the top or the bottom is a second header or a total."""
    summary = table.summary
    if table.options.confirms_labels:
        return
    for place, row in enumerate(filter(None, [*summary.first_rows[:3], summary.last_row])):
        if not _is_stray(table, row):
            continue
        remedy = "If it is no edge, remove it"
        if row != summary.last_row:
            remedy = _skip_first(table, place + 1)
        yield Doubt(
            "labels",
            f"{table.show(row)} has words where the other rows have numbers, and is read as an "
            f"edge. {remedy}; --na-values none confirms its labels",
        )


def _is_stray(table: _Table, row: Row) -> bool:
    """Whether a row has ends of its own, and a word in each column of numbers that it fills."""
    own = Counter(row.cell(end) for end in table.ends)
    copies = table.rows.count(row)
    if not copies or any(table.degrees[x] > copies * count for x, count in own.items()):
        return False
    has_numbers = False
    for index, cell in enumerate(row.cells):
        is_used = index in table.summary.columns.used or index in table.summary.unused
        if not is_used or not cell or not _are_mostly_numbers(table.column(index).cells):
            continue
        if NUMBER.fullmatch(cell):
            return False
        has_numbers = True
    return has_numbers


def _are_mostly_numbers(cells: list[str]) -> bool:
    some = cells[:: len(cells) // 50 + 1]
    words = sum(not NUMBER.fullmatch(cell) for cell in some)
    return not words or _are_few(words, len(some))


def _skip_first(table: _Table, rows: int) -> str:
    """The advice to pass over the first so many rows, and the header above them."""
    kind, _, number = table.summary.first_rows[rows - 1].place.partition(" ")
    if kind != "line":
        return "If it is no edge, remove it"
    skip = f"If it is no edge, pass --skip-rows {number}"
    if not table.summary.names:
        return skip
    return f"{skip} --no-header --ends {table.ends[0] + 1},{table.ends[1] + 1}"


# 2. The ends look like vertices.


def _confirm_ends(table: _Table) -> str:
    return f"--ends {table.ends[0] + 1},{table.ends[1] + 1} confirms this reading"


def _check_ends(table: _Table, has_enough: bool) -> Iterator[Doubt]:
    if table.options.ends is not None:
        return
    u, v = map(table.column, table.ends)
    fault = _find_fault_of_ends(table, u, v, has_enough)
    if fault is not None:
        yield Doubt(
            "ends",
            f"columns {u} and {v} are taken for the ends, but {fault}. {advice.DESCRIBE}, and "
            f"--ends names others; {_confirm_ends(table)}",
        )
    elif has_enough and _look_like_two_numberings(table, u, v):
        first, second = table.summary.ends.greatest
        yield Doubt(
            "numberings",
            f"columns {u} and {v} hold integers up to {first:,} and {second:,}, which may number "
            "two kinds of thing, and an id that is in both is one vertex. If so, give each kind a "
            f"prefix; {_confirm_ends(table)}",
        )


def _find_fault_of_ends(table: _Table, u: Column, v: Column, has_enough: bool) -> str | None:
    summary = table.summary
    fewest_loops = max(summary.edge_rows / 2, FEW_VALUES if summary.columns.are_ends_named else 2)
    if summary.ends.self_loops > fewest_loops and not summary.deletions:
        loops = (row for row in table.rows if row.cell(u.index) == row.cell(v.index))
        return f"most rows are self-loops, such as {table.show(next(loops, table.rows[0]))}"
    header = set(summary.names[1:])
    if len(header) > 2 and 2 * len(header & table.column(0).labels) > len(header):
        return "the first column repeats the header, as in a matrix with a cell that is no number"
    if summary.columns.are_ends_named:
        return None
    empty = _find_empty_end(table)
    if empty is not None:
        return f"column {empty} may be meant as one, and is empty in every row"
    if table.options.separator is None and summary.longest_row is not None:
        for end in (u, v):
            if len(end.labels) > 1 and all(re.search(r"\S[,;\t]\S", x) for x in end.labels):
                return f"labels such as {excerpt(end.cells[0])} hold another --separator"

    narrow, wide = sorted((u, v), key=lambda column: len(column.labels))
    rivals = _find_rivals(table, fewest=max(min(len(narrow.labels), FEW_VALUES + 1), 2))
    likeness = max(measure_likeness((u, v)), summary.ends.estimate_likeness())
    best = max(combinations([u, v, *rivals], 2), key=measure_likeness)
    shared = best[0].labels & best[1].labels
    is_chance = len(shared) < 3 and not best[0].is_text
    if measure_likeness(best) > max(1.25 * likeness, _UNLIKE) and not is_chance:
        return f"columns {best[0]} and {best[1]} share more labels, such as {excerpt(min(shared))}"
    for end in (u, v) if likeness < _UNLIKE else ():
        if _are_measures(end.cells):
            return f"column {end} holds fractions or times, such as {excerpt(end.cells[-1])}"
    if has_enough and _has_too_few_labels(table, narrow, wide):
        return f"column {narrow} holds only {advice.show_values(narrow.labels)}"
    # Without a header, a few numbers after the ends are surely weights.
    rivals = [x for x in rivals if x.name or x.is_text or len(x.labels) > FEW_VALUES]
    if likeness < _UNLIKE and rivals:
        return (
            f"they share few labels, and column {rivals[0]} could as well be an end, with "
            f"{excerpt(rivals[0].cells[0])}"
        )
    return None


def _find_empty_end(table: _Table) -> Column | None:
    """An empty column that stands between the ends, or is named as the twin of another."""
    summary = table.summary
    first, second = sorted(table.ends)
    for index, values in summary.values.items():
        if index not in summary.unused or set(values.counts) != {""}:
            continue
        column = table.column(index)
        has_twin = any(
            are_twins(x, column.name) or are_twins(column.name, x) for x in summary.names
        )
        if first < index < second or has_twin:
            return column
    return None


def _has_too_few_labels(table: _Table, narrow: Column, wide: Column) -> bool:
    """Whether an end looks like a kind or a flag, and not like vertices."""
    unused = table.summary.unused
    count = len(narrow.labels)
    if count == 1 and not unused:
        return False  # It is just a star.
    if narrow.labels <= {"0", "1"} and len(unused) > 1 and len(table.rows) > 2:
        return True
    return count <= min(FEW_VALUES, len(table.rows) / 10) and len(wide.labels) > 4 * count


def _find_rivals(table: _Table, fewest: int) -> list[Column]:
    """The unused columns that could be an end."""
    rivals = []
    for column in map(table.column, table.summary.unused[:_MOST_RIVALS]):
        if len(column.labels) < fewest or column.is_attribute or TIME_NAME.search(column.name):
            continue
        # Unix times of a few decades are long integers that open alike.
        openings = {(len(cell), cell[0]) for cell in column.cells}
        if len(openings) > 2 or not all(map(looks_like_time, column.cells)):
            rivals.append(column)
    return rivals


def _are_measures(cells: list[str]) -> bool:
    """Whether these are fractions or times."""
    if not all(map(NUMBER.fullmatch, cells)):
        return all(map(looks_like_date, cells))
    return not all(cell.lstrip("+-").isdecimal() for cell in cells)


def _look_like_two_numberings(table: _Table, u: Column, v: Column) -> bool:
    """Whether integer ends may be such as users and films, which each count from 1."""
    summary = table.summary
    ends = summary.ends
    if not ends.are_integers or ends.least.max() > ends.greatest.min():
        return False
    if not table.is_sampled and u.labels.isdisjoint(v.labels):
        return False
    smaller, larger = sorted(ends.greatest.tolist())
    differ_in_size = larger > 1.2 * smaller
    if u.name and v.name and not summary.columns.are_ends_named:
        return differ_in_size or len(table.degrees) < 20
    if table.is_sampled:
        are_ranges = ends.least.max() <= 1 and summary.edge_rows > 2 * larger
    else:
        are_ranges = all(
            len(x.labels) > 0.9 * most for x, most in zip((u, v), ends.greatest, strict=True)
        )
    # Two numberings meet in a self-loop by chance. One has no self-loops, or has many more.
    by_chance = summary.edge_rows / max(larger, 1)
    meet_by_chance = 0 < ends.self_loops <= 5 * by_chance
    return bool(are_ranges and differ_in_size and meet_by_chance and larger > FEW_VALUES)


# 3. The labels look alike.


def find_doubts_of_labels(labels: PackedTexts, options: ReadOptions) -> list[Doubt]:
    """The third statement alone, for a source that has no columns to choose from."""
    if options.confirms_labels:
        return []
    kinds = find_kinds(labels)
    doubts = list(_check_spellings(labels, kinds, advice.confirm_labels(options)))
    # Such a source has no cells that could be missing, but damage shows as text among integers.
    odd = (
        _find_odd_labels(labels, kinds) - set(DEFAULT_MISSING_LABELS)
        if labels.has_integer()
        else set()
    )
    if odd:
        found = f"some labels are unlike the rest, and each is a vertex: {advice.show_values(odd)}"
        doubts.append(Doubt("labels", f"{found}. Mend them; --na-values none confirms them"))
    return doubts


def _check_labels(table: _Table, labels: PackedTexts | None) -> Iterator[Doubt]:
    ends = table.summary.ends
    if (ends.are_integers and ends.least.min() >= 0) or not table.degrees:
        return
    known = labels or PackedTexts.from_texts(list(table.degrees))
    kinds = find_kinds(known)
    yield from _check_spellings(known, kinds, advice.confirm_labels(table.options))
    odd = _find_odd_labels(known, kinds) | _find_odd_hub(table)
    for end in table.ends:
        side = PackedTexts.from_texts(list(table.column(end).labels))
        odd |= _find_odd_labels(side, find_kinds(side))
    odd -= set(table.summary.placeholders)
    if odd:
        yield Doubt(
            "labels",
            f"some labels are unlike the rest, and each is a vertex: {advice.show_values(odd)}. If "
            f"they stand for a missing end, {advice.skip_as_missing(odd, table.options)}; "
            f"{advice.confirm_labels(table.options)}",
        )
    yield from _check_lists(table)
    if labels is None and all(re.fullmatch(r"\d+\.0", label) for label in table.degrees):
        yield Doubt(
            "spellings",
            f"ids such as {excerpt(min(table.degrees))} are other vertices than the integers that "
            "they stand for in any other source. Export them as whole numbers; "
            f"{advice.confirm_labels(table.options)}",
        )


def _are_few(some: int, total: int, share: float = 0) -> bool:
    return 0 < some <= max(share * total, 3) and 3 * some <= total


def _find_odd_labels(labels: PackedTexts, kinds: Array) -> set[str]:
    """The few labels that lack what the rest have: a digit, or a letter, or nothing but digits."""
    lacks_digits = kinds & DIGIT == 0
    is_odd = np.zeros(len(kinds), bool)
    if _are_few(int(lacks_digits.sum()), len(kinds)):
        is_odd |= lacks_digits
    if _are_few(int((kinds != DIGIT).sum()), len(kinds), share=0.05):
        is_odd |= lacks_digits | (kinds & SIGN != 0)
    shown = labels[np.flatnonzero(is_odd)[:_MOST_LABELS]].tolist()
    # Among many hexadecimal ids, a few have no digit by chance.
    odd = {label for label in shown if not re.search(r"(?i)(^|[\W_x])[a-f]{6,}$", label)}
    unsure = np.flatnonzero(kinds | SIGN | NOT_ASCII == SIGN | NOT_ASCII)
    signs = {x for x in labels[unsure[:_MOST_LABELS]].tolist() if not any(map(str.isalnum, x))}
    return odd | signs if len(signs) <= FEW_VALUES else odd  # More are an alphabet, or emoji.


def _find_odd_hub(table: _Table) -> set[str]:
    """The commonest label, if it is alone in its shape and the others are alike in theirs."""
    [(hub, degree)] = table.degrees.most_common(1)
    if degree < max(len(table.rows) / 20, 2):
        return set()
    shape = _outline(hub)
    if any(_outline(label) == shape for label in table.degrees if label != hub):
        return set()
    [(_, alike)] = Counter(map(_outline, table.degrees)).most_common(1)
    return {hub} if alike >= max(0.8 * len(table.degrees), 3) else set()


def _outline(label: str) -> str:
    """A label's shape: "Aa Aa" for Ann Lee, and "a_a" for user_7."""
    return re.sub(r"[A-Z]+", "A", re.sub(r"[^\WA-Z_]+", "a", label))


def _check_spellings(labels: PackedTexts, kinds: Array, confirm: str) -> Iterator[Doubt]:
    """No id has been rounded, and no two labels are spelled nearly alike."""
    exponents = find_exponents(labels, kinds, _MOST_LABELS).tolist()
    rounded = next(filter(_ROUNDED.fullmatch, exponents), None)
    if rounded:
        yield Doubt(
            "labels",
            f"the id {excerpt(rounded)} is in scientific notation, and is a vertex "
            "apart from the integer that it stands for. Export the ids as whole numbers; "
            f"{confirm}",
        )
    spellings: dict[str, str] = {}
    for label in find_near_twins(labels, kinds, _MOST_LABELS).tolist():
        core = re.sub(r"^\+?0*(\d+)([.,]0)?$", r"\1", label)
        twin = spellings.setdefault(core.lower() if len(core) > 1 else core, label)
        if twin != label:
            yield Doubt(
                "spellings",
                f"the labels {excerpt(twin)} and {excerpt(label)} are two vertices. If they are "
                f"one, spell them alike; {confirm}",
            )
            break
    twins = describe_unicode_twins(labels.tolist()) if (kinds & NOT_ASCII).any() else None
    if twins:
        yield Doubt("Unicode", f"{twins}; {confirm}")


def _check_lists(table: _Table) -> Iterator[Doubt]:
    labels = table.degrees
    if not re.search("[;,|]", "".join(labels)):
        return
    parts = {label: re.split(r" *[;,|] *", label) for label in labels}
    lists = [x for x, items in parts.items() if len(items) > 1 and all(map(labels.get, items))]
    if 100 * len(lists) > len(labels):
        yield Doubt(
            "lists",
            f"labels such as {excerpt(lists[0])} are lists of other labels, and each is one "
            f"vertex. Write a row for each item; {advice.confirm_labels(table.options)}",
        )


# 4. No unused column acts like an operation.


def _list_varied_columns(table: _Table) -> Iterator[tuple[Column, ValueCounts]]:
    """The unused columns that have two or more of a few values, or are partly empty."""
    summary = table.summary
    for index, values in summary.values.items():
        is_varied = 2 <= len(values.counts) <= max(2, 0.75 * summary.edge_rows)
        if index not in summary.unused or not is_varied:
            continue
        column = table.column(index)
        # Later times follow earlier ones. But a time in only some rows may be that of a deletion.
        is_time = column.is_dates or (TIME_NAME.search(column.name) and not column.is_text)
        if not is_time or "" in values.counts or set(values.counts) in _FLAGS:
            yield column, values


def _check_unused_columns(table: _Table) -> Iterator[Doubt]:
    summary = table.summary
    for column, values in _list_varied_columns(table):
        texts = values.texts
        if "" in values.counts and not values.are_many and _are_measures(texts[1:]):
            texts = ["", FILLED]
        repeats = summary.pairs.count_repeats(column.index, len(texts))
        number = _find_follower(repeats, range(len(texts)))
        finding = "follow their pair as a deletion would"
        if number is None and not summary.pairs.is_whole:
            number = _find_untested(repeats, values)
            finding = "are too rare to tell whether they delete"
        if number is None:
            continue
        value = texts[number]
        row = values.first_rows.get(values.texts[number])
        evidence = f", first in {table.show(row)}" if row else ""
        remedy = advice.name_deletions(column, value, values.counts, summary)
        yield Doubt(
            f"column {column}",
            f"column {column} is unused, but the rows with {advice.show_value(value)} {finding}"
            f"{evidence}. If they delete, {remedy}; {advice.ignore_column(column, table.options)}",
        )


def _find_follower(repeats: Repeats, among: Collection[int]) -> int | None:
    """The value whose rows find their pair live, and not yet undone, far more often than chance."""
    size = int(repeats.rows.sum())
    rate = repeats.repeats.sum() / max(size, 1)
    # A day that is cut from a long feed deletes older edges too, so less is asked of two values
    # that take turns.
    take_turns = np.count_nonzero(repeats.rows) == 2 and repeats.switches > 1
    chances = {}
    for value in among:
        rows = int(repeats.rows[value])
        followers = int(repeats.followers[value])
        if not followers or rows == size or (followers < 0.9 * rows and not take_turns):
            continue
        # Among many rows a slight lean is no chance either, so the odds must be thrice the others'.
        share = followers / rows
        others = (repeats.repeats.sum() - repeats.repeats[value]) / (size - rows)
        if share * (1 - others) >= 3 * others * (1 - share):
            chances[value] = _bound_chance(share, rows, rate)
    least_likely = min(chances, key=chances.__getitem__, default=None)
    if least_likely is None or chances[least_likely] > max(0.001, min(2 / size, 0.4)):
        return None
    return least_likely


def _bound_chance(share: float, trials: int, rate: float) -> float:
    """Chernoff's bound on the chance that such a share of trials hit, if each does at this rate."""
    if share <= rate:
        return 1.0
    of_misses = (1 - share) * math.log((1 - share) / (1 - rate)) if share < 1 else 0
    return math.exp(-trials * (share * math.log(share / rate) + of_misses))


def _find_untested(repeats: Repeats, values: ValueCounts) -> int | None:
    """In an otherwise constant column, a value whose few sampled rows do nothing to clear it."""
    if len(values.counts) != 2 or len(repeats.rows) != len(values.texts):
        return None
    rare = values.texts.index(min(values.counts, key=values.counts.__getitem__))
    is_untested = repeats.followers[rare] == repeats.rows[rare] < FEW_VALUES
    return rare if is_untested and values.texts[rare] else None


def _check_names(table: _Table) -> Iterator[Doubt]:
    """The reader's own warning of a column that it would have used, had it known its words."""
    summary = table.summary
    if table.options.operations_column is not None:
        return
    for index in summary.unused:
        column = table.column(index)
        values = summary.values.get(index)
        if summary.columns.delta is not None:
            # A flag that only repeats the operations varies no more than they do.
            cells = summary.list_values_of_insertions(index)
        elif values is not None and not values.are_many:
            cells = list(filter(None, values.counts))
        else:
            cells = column.cells
        has_operations = summary.columns.delta is not None
        found = doubt_of_changes(attrs.evolve(column, cells=cells), has_operations)
        if found:
            yield Doubt(
                f"column {column}", f"{found}; {advice.ignore_column(column, table.options)}"
            )


def _check_flags(table: _Table) -> Iterator[Doubt]:
    """Any other column of a few values is mentioned. A flag in a narrow table is warned of."""
    summary = table.summary
    is_narrow = max(len(summary.names), len(table.rows[0].cells)) <= _NARROW
    for column, values in _list_varied_columns(table):
        found = f"column {column} is unused: it holds {advice.show_counts(values.counts)}"
        is_flag = {value.lower() for value in values.counts} in _FLAGS
        if not is_narrow or not is_flag or column.counts_rows:
            yield Doubt(f"column {column}", found, warns=False)
            continue
        yield Doubt(
            f"column {column}",
            f"{found}, and every row counts alike. "
            f"{advice.use_flag(column, values.counts, summary)}; "
            f"{advice.ignore_column(column, table.options)}",
        )


# 5. The operations fit the rows.


def _check_operations(table: _Table, is_whole: bool) -> Iterator[Doubt]:
    summary = table.summary
    options = table.options
    columns = summary.columns
    if columns.delta is None or columns.words is None:
        return
    column = table.column(columns.delta)
    has_deletions = summary.deletions or summary.other_rows or not is_whole
    if columns.deletes is not None:
        if "none" not in columns.deletes:
            yield from _check_given_deletes(table, column, columns.deletes, bool(has_deletions))
        return
    is_told = columns.ids is not None or options.refuses_ids or options.delta_column is not None
    if summary.idle_row is None or has_deletions or is_told:
        return
    word = summary.idle_row.cell(column.index)
    if len(word) > 1:  # A letter is surely a code, but a word may be just a kind of edge.
        yield Doubt(
            "operations",
            f"column {column} is read as operations, but no row deletes, and those with "
            f"{excerpt(word)} do nothing, first in {table.show(summary.idle_row)}. If every row is "
            f"an edge, pass --ignore-columns {column.as_option}; --delta-column "
            f"{column.as_option} confirms this reading",
        )


def _check_given_deletes(
    table: _Table, column: Column, deletes: frozenset[str], has_deletions: bool
) -> Iterator[Doubt]:
    summary = table.summary
    values = summary.values.get(column.index)
    is_counted = values is not None and not values.are_many
    texts = list(values.counts) if values and is_counted else sorted(column.labels)
    seen = {text.lower(): text for text in texts}
    inserting = [text for word, text in seen.items() if word not in deletes]
    confirm = f"{advice.add_to_deletes(table.options, 'none')} confirms that the others insert"

    for word in sorted(deletes - seen.keys()):
        for close in get_close_matches(
            word, seen.keys() - deletes, 1, 0.9 if has_deletions else 0.7
        ):
            found = f"--deletes has {excerpt(word)}, but the rows have {excerpt(seen[close])}"
            yield Doubt("operations", f"{found}. If that is meant, spell it so; {confirm}")
    if not has_deletions and len(inserting) > 1:
        yield Doubt(
            "operations",
            f"--deletes matches no row, where column {column} holds {advice.show_values(texts)}. "
            f"If some of those delete, name them; {confirm}",
        )
    if values is None or not is_counted or len(inserting) < 2 or summary.columns.ids is not None:
        return
    repeats = summary.pairs.count_repeats(column.index, len(values.texts))
    number = _find_follower(repeats, [values.texts.index(text) for text in inserting])
    if number is not None:
        value = values.texts[number]
        yield Doubt(
            "operations",
            f"the rows with {advice.show_value(value)} in column {column} insert, but follow their "
            f"pair as a deletion would, first in {table.show(values.first_rows[value])}. If they "
            f"delete, pass {advice.add_to_deletes(table.options, value)}; {confirm}",
        )
