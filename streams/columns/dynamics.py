"""Columns that make a graph change: lifetimes, operations and the ids of edges."""

import math
import re
from collections.abc import Collection, Mapping, Sequence
from functools import lru_cache

from bisketch.streams.columns.names import plain

#: These two could as well name an edge's vertices.
DOUBTFUL_LIFETIMES = [("start", "end"), ("begin", "end"), ("start", "stop"), ("since", "until")]
_LIFETIMES = [
    *DOUBTFUL_LIFETIMES, ("onset", "terminus"), ("validfrom", "validto"),
    ("validfrom", "validuntil"), ("effectivefrom", "effectiveto"), ("creationdate", "deletiondate"),
    ("createdat", "deletedat"), ("created", "deleted"), ("startedat", "endedat"),
    ("starttime", "endtime"), ("startdate", "enddate"), ("startyear", "endyear"),
    ("timestart", "timeend"), ("datestart", "dateend"), ("fromdate", "todate"),
    ("datefrom", "dateto"), ("begindate", "enddate"), ("begintime", "endtime"),
]  # fmt: skip
#: What exports write where there is no value.
NO_VALUE = frozenset(
    ["", "na", "n/a", "nan", "nat", "null", "none", "\\n", "inf", "+inf", "-inf", "infinity",
     "+infinity", "-infinity", "present", "-"]
)  # fmt: skip
_OPERATION = re.compile(
    r"(cdc|dml|row|metadata)?(op|ops|opcode|optype|operation(type)?|action(type)?|change(type)?"
    r"|command|cmd)|rowkind"
)
_DELETION = re.compile(
    r"(is|was|cdc|fivetran|peerdbis|soft)?(deleted?|removed|revoked|retract(ed|ion)?|tombstone)"
    r"(flag)?|is(active|current|live)"
)
_END_OF_LIFE = re.compile(
    r"(abcdc|sdc|cdc|dbt|row)?((deleted|removed|revoked|expired|expires|ended)(at|on|time|date|ts)"
    r"|(deletion|removal|expiry|expiration)(time|date)|valid(to|until)|effective(to|until)"
    r"|end(time|date|ts)|until|terminus)"
)
#: These name other things as often, so a letter or a digit under them is no operation.
_PERHAPS_OPERATION = re.compile(r"event(type)?|type|kind|update(type)?|delta|diff|sign")
_ID = re.compile(r"(e|edge|link|rel|relationship)?id")
_VERBS = {
    **dict.fromkeys(["add", "added", "insert", "inserted", "ins", "create", "created"], 1),
    "upsert": 1,
    **dict.fromkeys(["delete", "deleted", "del", "remove", "removed", "rem", "drop"], -1),
    **dict.fromkeys(["update", "updated", "modify", "modified"], 0),
}
_LETTERS = {"+": 1, "-": -1, "a": 1, "i": 1, "c": 1, "d": -1, "u": 0}
#: Flink's changelog. An update is its old row going and its new one coming.
_LETTERS |= {"+i": 1, "-u": -1, "+u": 1, "-d": -1}


def lifetime_by_name(names: Sequence[str]) -> list[tuple[int, int]]:
    spelled = list(map(plain, names))
    return [(spelled.index(a), spelled.index(b)) for a, b in _LIFETIMES if {a, b} <= {*spelled}]


def names_operation(name: str) -> bool:
    return bool(_OPERATION.fullmatch(plain(name)))


def names_deletion(name: str) -> bool:
    """Such as is_deleted."""
    return bool(_DELETION.fullmatch(plain(name)))


def names_end_of_life(name: str) -> bool:
    return bool(_END_OF_LIFE.fullmatch(plain(name)))


def names_change(name: str) -> bool:
    """Whether a column of this name must be used or warned of, whatever it holds."""
    return names_operation(name) or names_deletion(name) or names_end_of_life(name)


def may_name_operation(name: str) -> bool:
    return bool(_PERHAPS_OPERATION.fullmatch(plain(name))) or plain(name) == "multiplicity"


def names_id(name: str) -> bool:
    return bool(_ID.fullmatch(plain(name)))


def is_telling(name: str) -> bool:
    """Whether a document's attribute may be one of these columns."""
    is_lifetime = any(plain(name) in pair for pair in _LIFETIMES)
    return is_lifetime or names_change(name) or bool(_PERHAPS_OPERATION.fullmatch(plain(name)))


def is_mere_kind(name: str, cell: str) -> bool:
    """Such as the type "knows", which shows that its column holds no operations."""
    return bool(_PERHAPS_OPERATION.fullmatch(plain(name))) and math.isnan(delta_of(cell, {}))


def delta_of(cell: str, words: Mapping[str, int]) -> float:
    """NaN for a cell that is neither a number nor a word such as add, ADD_EDGE or removeLink."""
    word = cell.strip().lower().replace("\u2212", "-")
    verb = re.sub(r"^(edge|link)|(edge|link|node|vertex)$", "", plain(word))
    try:
        return float(words.get(word, _VERBS.get(verb, word)))
    except ValueError:
        return math.nan


@lru_cache(256)
def replaces_row(cell: str) -> bool:
    """Whether an operation that does not delete is an update, an upsert or a snapshot's row."""
    is_update = cell.strip()[:1].isalpha() and delta_of(cell, _LETTERS) == 0
    return is_update or is_upsert(cell) or cell.strip().lower() == "r"


def is_upsert(cell: str) -> bool:
    return cell.strip().lower() in ("+u", "upsert")


@lru_cache(256)
def inserts_row(cell: str) -> bool:
    """Whether an operation plainly inserts a new row."""
    return delta_of(cell, _LETTERS) == 1 and not is_upsert(cell)


def operation_words(
    name: str, cells: Collection[str], is_given: bool, has_ids: bool = False
) -> dict[str, int] | None:
    """What the column's letters and digits mean, if it holds operations beyond doubt.

    Updates alone show that only in a table that `has_ids`, since they would do nothing otherwise.
    """
    seen, is_named = {cell.strip().lower() for cell in cells}, names_operation(name)
    if not (is_given or is_named or _PERHAPS_OPERATION.fullmatch(plain(name))) or not seen:
        return None
    if seen <= {"0", "1"} and "0" in seen:  # Some tools insert with 0, so only the user can say.
        return {"0": -1} if is_given and is_named else None
    words = dict(_LETTERS) if is_given or is_named else {}
    if words and ("a" in seen) != bool(seen & {"c", "u", "d", "+u"}):
        words["r"] = -1 if "a" in seen else 1  # Remove, or a row read from a database's snapshot.
    elif words and seen == {"r"}:  # Surely a snapshot, unless an a comes, which is then refused.
        words = {k: x for k, x in words.items() if k != "a"} | {"r": 1}
    deltas = [delta_of(cell, words) for cell in seen]
    has_words = any(cell in words or cell[:1].isalpha() for cell in seen)
    has_effect = any(deltas) or (has_ids and is_named)
    is_clear = all(delta in (-1, 0, 1) for delta in deltas) and has_effect
    return words if has_words and (is_given or is_clear) else None
