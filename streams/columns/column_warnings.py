"""Warnings about columns that are passed over, though they may change the graph."""

import re
import shlex
from collections.abc import Collection, Sequence

from bisketch.core.errors import InputError, excerpt, warn
from bisketch.streams.columns import dynamics
from bisketch.streams.columns.names import plain
from bisketch.streams.columns.sampled import FEW_VALUES, Column
from bisketch.streams.options import ReadOptions

_LIVE = ("isactive", "iscurrent", "islive")
_DURATION = re.compile(r"^dur|duration|elapsed|^length|^ttl")
_INTERVALS = re.compile(r"<\s*[\[(].*[\])]\s*>")
_ID_SPACE = re.compile(r".*:(?:START|END)_ID\((.*)\)")


def refuse_envelope(table: str, names: Sequence[str]) -> None:
    spelled = set(map(plain, names))
    if (
        {"before", "after"} <= spelled
        or {"after", "op"} <= spelled
        or spelled == {"schema", "payload"}
    ):
        raise InputError(
            f"{table} holds change-capture envelopes, with rows under before and after. Flatten "
            "each to its op and its two ends, with --sql or with: jq -c '(.payload // .) | {op} + "
            "(.after // .before)'. If these are the vertices, name them with --ends"
        )


def deleting_words(cells: Collection[str]) -> list[str]:
    return sorted(x for x in cells if x[:1].isalpha() and dynamics.delta_of(x, {}) == -1)


def doubt_of_changes(column: Column, has_operations: bool) -> str | None:
    """What to say of an unused column that is named or filled like one that deletes.

    The rule cannot see deletions whose edges came in an earlier file, so names and known words
    still count. If the table `has_operations`, the cells are those of rows that do not delete.
    """
    name = plain(column.name)
    option = column.as_option
    if has_operations:
        value = _find_deleting_flag(column)
        if value is None:
            return None
        return (
            f"column {column} is passed over, though some rows that do not delete have "
            f"{excerpt(value)} in it. If those delete too, give them that operation with --sql"
        )
    numbers = set(column.numbers or ())
    is_operation = dynamics.names_operation(name)
    may_be_signed = is_operation or name in ("diff", "delta", "multiplicity")
    may_hold_words = not name or is_operation or dynamics.may_name_operation(name)
    words = (
        deleting_words(column.labels) if may_hold_words and len(column.labels) <= FEW_VALUES else []
    )
    if is_operation and 0 in numbers and numbers <= {0, 1}:
        advice = f"If 1 inserts and 0 deletes, pass --delta-column {column.position}"
    elif (name == "diff" and numbers - {1}) or (may_be_signed and min(numbers, default=0) < 0):
        advice = f"If it changes multiplicities, pass --delta-column {column.position}"
    elif words:
        advice = f"If {excerpt(words[0])} deletes, pass --deletes {option}={shlex.quote(words[0])}"
    elif is_operation or dynamics.names_deletion(name):
        example = _find_deleting_flag(column) or "A,B"
        advice = f"Name the values that delete, as in --deletes {option}={example}"
    else:
        return None
    return f"column {column} is passed over, and every row is read as an insertion. {advice}"


def _find_deleting_flag(column: Column) -> str | None:
    """The value that marks a deletion, if a column such as is_deleted has it."""
    flags = ("0", "false", "f", "no") if plain(column.name) in _LIVE else ("1", "true", "t", "yes")
    own = [x for x in flags if x in map(str.lower, column.labels)]
    return own[0] if own and dynamics.names_deletion(column.name) else None


def warn_of_ends_of_life(table: str, unused: list[Column]) -> None:
    for column in unused:
        if dynamics.names_end_of_life(column.name):
            warn(
                f"{table}: column {column} is passed over, and every edge that ever lived is read. "
                f"Pass --lifetime START,{column.as_option} --at TIME, or choose the rows with "
                "--sql; --lifetime none confirms this reading"
            )


def warn_of_roles(table: str, delta: str, end: str, options: ReadOptions) -> None:
    """Warn if the name of the column of deltas, or of the ends of life, belies that role."""
    if options.delta_column is not None and dynamics.names_deletion(delta):
        warn(
            f"{table}: column {excerpt(delta)} is read as deltas, so its 1 inserts and its 0 does "
            f"nothing. If it marks deletions, pass --deletes {delta}=1 instead"
        )
    if _DURATION.search(plain(end)):
        warn(
            f"{table}: column {excerpt(end)} is read as the time at which an edge ends. If it is a "
            "duration, add it to the start with --sql"
        )


def warn_of_intervals(table: str, others: list[Column], are_needed: bool) -> None:
    for column in others:
        if column.cells and all(map(_INTERVALS.fullmatch, column.labels)):
            problem = (
                f"{table}: column {column} holds lifetimes in Gephi's notation, such as "
                f"{excerpt(column.cells[0])}, which are not read. Export the graph as GEXF, or "
                "write a row with a start and an end for each interval, and give --at"
            )
            if are_needed:
                raise InputError(problem)
            warn(problem)


def warn_of_id_spaces(table: str, first: Column, second: Column) -> None:
    spaces = [found[1] for end in (first, second) if (found := _ID_SPACE.fullmatch(end.name))]
    if len(set(spaces)) == 2 and not (first.is_text and first.labels.isdisjoint(second.labels)):
        warn(
            f"{table}: columns {first} and {second} hold ids of two kinds, and an id that is in "
            "both is one vertex. Give each kind a prefix; --ends "
            f"{first.index + 1},{second.index + 1} confirms the present reading"
        )
