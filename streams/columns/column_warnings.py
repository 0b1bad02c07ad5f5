"""Warnings about columns that are passed over, though they may change the graph."""

import math
import re
from collections.abc import Collection, Sequence

from bisketch.core.errors import InputError, excerpt, warn
from bisketch.streams.columns import dynamics
from bisketch.streams.columns.names import plain
from bisketch.streams.columns.sampled import Column
from bisketch.streams.options import ReadOptions

_LIVE = ("isactive", "iscurrent", "islive")
_DURATION = re.compile(r"^dur|duration|elapsed|^length|^ttl")
_INTERVALS = re.compile(r"<\s*[\[(].*[\])]\s*>")
_ID_SPACE = re.compile(r".*:(?:START|END)_ID\((.*)\)")
_PEOPLE = {"user", "customer", "person", "author", "actor", "student", "member", "employee"}
_THINGS = {
    "item", "movie", "film", "product", "city", "book", "paper", "post", "tag", "course", "forum",
    "place", "comment", "group", "company", "organisation", "project", "song", "order",
}  # fmt: skip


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


def warn_of_signs(table: str, column: int) -> None:
    warn(
        f"{table}: column {column + 1} holds only +1 and -1, and every row is read as "
        f"an insertion. If -1 deletes an edge, pass --delta-column {column + 1}"
    )


def option_name(column: Column) -> str:
    """The column as an option can name it, with nothing for a shell to expand."""
    return column.name if re.fullmatch(r"[A-Za-z_][\w.-]*", column.name) else str(column.index + 1)


def deleting_words(cells: Collection[str]) -> list[str]:
    return sorted(x for x in cells if x[:1].isalpha() and dynamics.delta_of(x, {}) == -1)


def warn_of_changes(table: str, column: Column, is_third: bool) -> bool:
    """Warn if an unused column is named or filled like one that deletes, and say whether it was.

    The column after the ends has its own check, for +1 and -1 in all its rows.
    """
    name, numbers, given = plain(column.name), set(column.numbers or ()), option_name(column)
    is_operation, words = dynamics.names_operation(name), deleting_words(column.labels)
    place = given if column.is_late else column.index + 1
    may_be_signed = is_operation or name in ("diff", "delta", "multiplicity")
    if numbers == {1, -1} and is_third:
        return False
    if is_operation and 0 in numbers and numbers <= {0, 1}:
        advice = f"If 1 inserts and 0 deletes, pass --delta-column {place}"
    elif (name == "diff" and numbers - {1}) or (may_be_signed and min(numbers, default=0) < 0):
        advice = f"If it changes multiplicities, pass --delta-column {place}"
    elif words and (not name or is_operation or dynamics.may_name_operation(name)):
        are_known = not any(math.isnan(dynamics.delta_of(x, {})) for x in column.labels)
        option = (
            f"--delta-column {place}"
            if are_known and not column.is_late
            else f"--deletes {given}={words[0]}"
        )
        advice = f"If its words add and remove edges, pass {option}"
    elif is_operation or dynamics.names_deletion(name):
        advice = (
            f"Name the values that delete, as in --deletes {given}={_likely_value(column)}; "
            f"--deletes {given}=none confirms this reading"
        )
    else:
        return False
    warn(
        f"{table}: column {column} is passed over, and every row is read as an insertion. {advice}"
    )
    return True


def _likely_value(column: Column) -> str:
    flags = ("0", "false", "f", "no") if plain(column.name) in _LIVE else ("1", "true", "t", "yes")
    own = [x for x in flags if x in map(str.lower, column.labels)]
    return own[0] if own and dynamics.names_deletion(column.name) else "A,B"


def may_yet_change(column: Column) -> bool:
    """Whether later rows could bring the warning that the first ones did not."""
    are_verbs = all(x[:1].isalpha() and dynamics.delta_of(x, {}) >= 0 for x in column.labels)
    return dynamics.may_name_operation(column.name) or (not column.name and are_verbs)


def warn_of_ends_of_life(table: str, unused: list[Column]) -> None:
    for column in unused:
        if dynamics.names_end_of_life(column.name):
            warn(
                f"{table}: column {column} is passed over, and every edge that ever lived is read. "
                f"Pass --lifetime START,{option_name(column)} --at TIME, or choose the rows with "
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
    kinds = {plain(end.name).removesuffix("id") for end in (first, second)}
    are_unlike = kinds & _PEOPLE and kinds & _THINGS and first.labels & second.labels
    if are_unlike or (
        len(set(spaces)) == 2 and not (first.is_text and first.labels.isdisjoint(second.labels))
    ):
        warn(
            f"{table}: columns {first} and {second} hold ids of two kinds, and an id that is in "
            "both is one vertex. Give each kind a prefix; --ends "
            f"{first.index + 1},{second.index + 1} confirms the present reading"
        )
