"""How a doubt shows its evidence, and spells an option so that it can be pasted into a shell."""

import re
import shlex
from collections.abc import Collection, Iterable, Mapping

from bisketch.core.errors import excerpt
from bisketch.core.output.wording import list_first
from bisketch.streams.columns.dynamics import names_operation
from bisketch.streams.columns.sampled import Column
from bisketch.streams.doubts.evidence import Row
from bisketch.streams.doubts.summary import TableSummary
from bisketch.streams.doubts.values import FILLED
from bisketch.streams.options import ReadOptions

DESCRIBE = "`bisketch describe` shows every column"
_MOST_SHOWN = 4
_LONGEST_VALUE = 40


def show_row(row: Row, source: str) -> str:
    """A row's place and cells, such as "line 7 ('ann | bob')".

    In a source of several files, the place includes the file.
    """
    place = row.place or "the row"
    if row.table != source:
        place += f" of {row.table}"
    return f"{place} ({excerpt(' | '.join(row.cells))})"


def show_value(value: str) -> str:
    return {"": "an empty cell", FILLED: "a value"}.get(value) or excerpt(value, _LONGEST_VALUE)


def show_values(values: Collection[str]) -> str:
    return list_first(map(show_value, sorted(values)), _MOST_SHOWN)


def show_counts(counts: Mapping[str, int]) -> str:
    commonest = sorted(counts, key=lambda value: -counts[value])
    shown = [f"{show_value(value)} in {counts[value]:,}" for value in commonest]
    return list_first(shown, _MOST_SHOWN)


def join_values(values: Iterable[str | int]) -> str:
    """The text of an option that takes a list."""
    texts = map(str, values)
    return ",".join('"' + x.replace('"', '""') + '"' if {*x} & {*',"'} else x for x in texts)


def spell_option(flag: str, value: str) -> str:
    # A value that opens with a dash would be taken for another flag.
    return flag + ("=" if value.startswith("-") else " ") + shlex.quote(value)


def skip_as_missing(labels: Collection[str], options: ReadOptions) -> str:
    """What to do if these labels stand for a missing end. Those already named so stay named."""
    shown = sorted(labels)[:_MOST_SHOWN]
    if any(len(label) > _LONGEST_VALUE or not label.isprintable() for label in shown):
        return "pass them to --na-values, with --incomplete skip"
    listed = [*options.missing_labels, *shown]
    if listed == ["none"]:  # Alone, that word confirms the labels.
        listed *= 2
    option = spell_option("--na-values", join_values(listed))
    return f"pass {option} --incomplete skip"


def confirm_labels(options: ReadOptions) -> str:
    option = spell_option("--na-values", join_values([*options.missing_labels, "none"]))
    return f"{option} confirms the labels"


def add_to_ignored(options: ReadOptions, column: str | int) -> str:
    return spell_option("--ignore-columns", join_values([*(options.ignore_columns or ()), column]))


def ignore_column(column: Column, options: ReadOptions) -> str:
    name = column.name if column.is_late else column.as_option
    return f"{add_to_ignored(options, name)} confirms this reading"


def add_to_deletes(options: ReadOptions, value: str) -> str:
    return spell_option("--deletes", f"{options.deletes},{value}")


def name_deletions(
    column: Column, value: str, values: Collection[str], summary: TableSummary
) -> str:
    """What to do if the rows with one of a column's values delete."""
    can_be_named = value.isprintable() and "," not in value and len(value) <= _LONGEST_VALUE
    if summary.columns.delta is not None or not can_be_named:
        return "give them an operation with --sql"
    if value == "0" and set(values) == {"0", "1"} and names_operation(column.name):
        return f"pass --delta-column {column.position}"
    if value.startswith("-") and all(re.fullmatch(r"[-+]?\d+|[-+]", x) for x in values):
        return f"pass --delta-column {column.position}"
    return f"pass --deletes {column.as_option}={shlex.quote(value)}"


def use_flag(column: Column, values: Collection[str], summary: TableSummary) -> str:
    """What to do if a flag says which rows are edges."""
    if summary.columns.delta is not None or any(map(str.isalpha, values)):
        return "If it says which rows are edges, choose those with --sql"
    meaning = "0 means no edge" if "0" in values else "a minus deletes an edge"
    return f"If {meaning}, pass --delta-column {column.position}"
