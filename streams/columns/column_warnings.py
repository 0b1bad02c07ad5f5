"""Warnings about columns that are passed over, though they may change the graph."""

import re
from collections.abc import Sequence

from bisketch.core.errors import InputError, excerpt, warn

from .dynamics import has_deleting_word, names_operation
from .names import plain
from .sampled import Column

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
            "each to its op and its two ends, as with: jq -c '(.payload // .) | {op} + (.after // "
            ".before)'. If these are the vertices, name them with --ends"
        )


def warn_of_signs(table: str, column: int) -> None:
    warn(
        f"{table}: column {column + 1} holds only +1 and -1, and every row is read as "
        f"an insertion. If -1 deletes an edge, pass --delta-column {column + 1}"
    )


def warn_of_deltas(table: str, others: list[Column]) -> None:
    """The first other column has its own check, for +1 and -1 in all its rows."""
    for column in others:
        name, numbers = plain(column.name), set(column.numbers or ())
        is_signed = (
            name in ("diff", "delta", "change", "multiplicity") and min(numbers, default=0) < 0
        )
        if names_operation(name) and 0 in numbers and numbers <= {0, 1}:
            meaning = "If 1 inserts and 0 deletes"
        elif has_deleting_word(column.labels) and (not name or names_operation(name)):
            meaning = "If its words add and remove edges"
        elif (
            (name == "diff" and numbers - {1})
            or is_signed
            or (names_operation(name) and -1 in numbers)
        ):
            meaning = "If it changes multiplicities"
            if numbers == {1, -1} and column is others[0]:
                continue
        else:
            continue
        warn(
            f"{table}: column {column} is passed over, and every row is read as an insertion. "
            f"{meaning}, pass --delta-column {column.index + 1}"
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
