"""The rows of a comparison as cells and sentences."""

from typing import Any

from bisketch.core.memory import format_bytes
from bisketch.oracles.queries import MODEL_NAMES
from bisketch.zoo.builtin import METHODS

from ..wording import plural, printable
from .rows import Findings, Row

ROW_HEADINGS = ["oracle", "method", "queries", "rounds", "passes", "sketch", "seconds", "error"]


def row_cells(row: Row) -> list[str]:
    def cell(value: Any, shape: str) -> str:
        return "-" if value is None else format(value, shape)

    size = "-" if row.sketch_bytes is None else format_bytes(row.sketch_bytes)
    counts = [cell(count, ",") for count in (row.queries, row.rounds, row.passes)]
    names = [printable(MODEL_NAMES.get(row.oracle, row.oracle)), printable(row.method)]
    return [*names, *counts, size, cell(row.seconds, ".2f"), cell(row.error, ".1%")]


PRICE_HEADINGS = ["task", "one round", "two or three rounds", "many rounds", "listing every edge"]
_VERBS = {
    "count": "Counting edges",
    "sample": "Sampling edges",
    "components": "Finding components",
    "edges": "Listing every edge",
}


def shown_rows(found: Findings, task: str) -> list[Row]:
    """The rows with figures. With IS queries, `adaptive` is another name for `search`."""
    rows = [row for row in found.rows if row.task == task and not row.reason]
    searches = {(row.oracle, row.queries) for row in rows if row.method == "search"}
    return [r for r in rows if r.method != "adaptive" or (r.oracle, r.queries) not in searches]


def tasks_of(found: Findings) -> list[str]:
    return list(dict.fromkeys(row.task for row in found.rows))


def _cheapest(found: Findings, task: str, oracle: str, rounds: range) -> Row | None:
    """Of the catalogued methods, since a user's own may promise less."""
    rows = [r for r in shown_rows(found, task) if r.oracle == oracle and r.method in METHODS]
    # On a tiny graph a search may end in a round or two, but it cannot promise to.
    rows = [r for r in rows if (4 if _is_open_ended(r) else min(r.rounds or 1, 3)) in rounds]
    return min(rows, key=lambda row: row.queries or 0, default=None)


def _is_open_ended(row: Row) -> bool:
    return row.method in ("search", "sampled-pairs")


_ONE, _FEW, _MANY, _ANY = range(1, 2), range(2, 4), range(4, 5), range(1, 5)


def price_cells(found: Findings) -> list[list[str]]:
    """For each task, the fewest BIS queries at each allowance of rounds."""

    def cell(row: Row | None) -> str:
        return "-" if row is None else f"{row.queries:,} ({row.method})"

    listing = "-" if found.listing is None else f"{found.listing:,}"
    return [
        [task, *(cell(_cheapest(found, task, "bis", r)) for r in (_ONE, _FEW, _MANY)), listing]
        for task in tasks_of(found)
    ]


def conclusions(found: Findings) -> list[str]:
    sentences, against_is = [], []
    for task in tasks_of(found):
        one, many = (_cheapest(found, task, "bis", rounds) for rounds in (_ONE, _MANY))
        if one and many and one.queries and many.queries:
            sentences.append(
                f"{_VERBS[task]} takes {one.queries:,} BIS queries in one round, and "
                f"{many.queries:,} in {plural(many.rounds or 0, 'round')}: one round costs "
                f"{_times(one.queries / many.queries)} as much."
            )
        bis, weaker = (_cheapest(found, task, oracle, _ANY) for oracle in ("bis", "is"))
        if bis and weaker and bis.queries and weaker.queries:
            against_is.append(f"{_times(weaker.queries / bis.queries)} for {task}")
    if against_is:
        sentences.append(
            f"IS queries, against the cheapest BIS method, cost {', '.join(against_is)}."
        )
    return sentences


def _times(ratio: float) -> str:
    return f"{ratio:,.{int(ratio < 100)}f} times"


def not_run(found: Findings) -> dict[str, list[str]]:
    """The pairings that have no figures, under each reason."""
    pairings: dict[str, list[str]] = {}
    for row in found.rows:
        if row.reason:
            pairings.setdefault(row.reason, []).append(" ".join([row.task, *row_cells(row)[:2]]))
    return pairings


def not_run_note(found: Findings) -> str:
    reasons = not_run(found)
    costly = [name for why, names in reasons.items() if "too costly" in why for name in names]
    absent = plural(sum(map(len, reasons.values())) - len(costly), "pairing")
    beyond = f", and these need over --max-queries: {', '.join(costly)}" if costly else ""
    return f"Not run: {absent} with no such algorithm{beyond}."
