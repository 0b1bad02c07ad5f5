"""What a column's name says about it."""

import re
from collections.abc import Sequence

from bisketch.core.errors import InputError

_ENDS = [
    ("source", "target"), ("source", "destination"), ("source", "dest"), ("src", "dst"),
    ("src", "dest"), ("src", "tgt"), ("src", "trg"), ("src", "target"), ("from", "to"),
    ("sender", "receiver"), ("sender", "recipient"), ("origin", "destination"), ("origin", "dest"),
    ("head", "tail"), ("parent", "child"), ("follower", "followee"), ("u", "v"),
]  # fmt: skip
_NUMBERED = re.compile(r"(node|vertex|id|user|protein|gene|person|author|actor)(1|a)")
_NEO4J = re.compile(r".*:(START|END)_ID(\(.*\))?")
#: Words that tell twin columns apart. They could as well belong to two scores or two dates.
_TWINS = [
    *_ENDS[:-1], ("1", "2"), ("0", "1"), ("a", "b"), ("x", "y"), ("i", "j"), ("home", "away"),
    ("start", "end"), ("left", "right"), ("first", "second"), ("citing", "cited"),
    ("winner", "loser"), ("subject", "object"), ("caller", "callee"), ("bait", "prey"),
]  # fmt: skip
_DIRECTIONS = [
    *_ENDS[:11],
    ("orig", "resp"),
    ("orig", "dest"),
    ("s", "d"),
    ("payer", "payee"),
    ("start", "end"),
]
_VERTEX_STEM = re.compile(
    r"(id)?(addr(ess)?|ip(v[46])?(addr(ess)?)?|host(name)?|h|account|acct|wallet|user|node|vertex"
    r"|station|stop|airport|email|url|page|domain)(id|name|code|number)?"
)
TIME_NAME = re.compile(r"time|date|^ts$|^t$|^when$|_at$|^year$|^day$", re.IGNORECASE)
_ATTRIBUTE = re.compile(
    r"(edge)?(weight|score|count|amount|distance|length|cost|rating|sign|delta|op|type|kind"
    r"|relation(ship)?|interaction|predicate|index|row|rowid|unnamed0|timestamp|time|datetime"
    r"|date|year|day|since|ts|createdat)|edgeid"
)


def plain(name: str) -> str:
    return re.sub(r"[^a-z0-9]", "", name.lower())


def named_ends(row: Sequence[str]) -> tuple[int, int] | None:
    """The columns whose names can only mean an edge's two ends."""
    marks = [found[1] if (found := _NEO4J.fullmatch(name)) else "" for name in row]
    if "START" in marks and "END" in marks:
        return marks.index("START"), marks.index("END")
    exact = list(map(plain, row))
    with_ids = [re.sub(r"(?<=..)(node|vertex)?id$", "", x) for x in exact]
    shortened = [re.sub(r"(?<=..)(node|vertex)?(id|name|label)?$", "", x) for x in exact]
    pairs = list(_ENDS)
    for match in filter(None, map(_NUMBERED.fullmatch, shortened)):
        pairs.append((match[0], match[1] + ("2" if match[2] == "1" else "b")))
    for first, second in pairs:
        for names in (exact, with_ids, shortened):
            if first in names and second in names:
                return names.index(first), names.index(second)
    return None


def ends_on_one_stem(row: Sequence[str]) -> list[tuple[int, int]]:
    """Pairs such as from_address and to_address, whose stem is a word for a vertex."""
    names = list(map(plain, row))
    found = []
    for place, name in enumerate(names):
        for first, second in _DIRECTIONS:
            before, word, after = name.partition(first)
            if word and _VERTEX_STEM.fullmatch(before + after) and before + second + after in names:
                found.append((place, names.index(before + second + after)))
    return found


def are_twins(first: str, second: str) -> bool:
    """Such as Team 1 and Team 2, or from_stop and to_stop."""
    a, b = plain(first), plain(second)
    return any(
        (a.startswith(x) and b == y + a[len(x) :]) or (a.endswith(x) and b == a[: -len(x)] + y)
        for x, y in _TWINS
    )


def names_attribute(name: str) -> bool:
    return bool(_ATTRIBUTE.fullmatch(plain(name)))


def name_at(names: Sequence[str], column: int | None) -> str:
    """A column's name in a header, or "" if there is no such column or it has no name."""
    return names[column] if column is not None and column < len(names) else ""


def find_column(column: str | int, names: list[str], option: str) -> int:
    """The position, from 0, of a column given by header name or by number."""
    text = str(column).strip()
    for candidates in (names, [name.casefold() for name in names]):
        for wanted in (text, text.casefold()):
            if wanted in candidates and not isinstance(column, int):
                return candidates.index(wanted)
    if text.isdecimal() and 1 <= int(text) <= 10_000:
        return int(text) - 1
    known = f"the columns are {', '.join(map(repr, names[:20]))}" if names else "there is no header"
    raise InputError(f"{option} {text!r} is no column name and no position from 1; {known}")
