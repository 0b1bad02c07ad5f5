"""Results as plain sentences and cells, safe to show in a terminal or a page."""

import unicodedata
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from .oracles.blocks.pairs import pair_count
from .oracles.memory import format_bytes
from .oracles.queries import MODEL_NAMES
from .results import ComponentsResult, CountResult, Result, SampleResult
from .streams.vertices import MAX_VERTICES

if TYPE_CHECKING:
    from .comparison import Row
    from .costs import Cost

ROW_HEADINGS = ["oracle", "method", "queries", "rounds", "passes", "sketch", "seconds", "error"]


def printable(value: object) -> str:
    """Text with control codes, direction overrides and line breaks spelled out."""
    text = str(value)
    if text.isprintable():
        return text
    hidden = ("Cc", "Cf", "Cs", "Zl", "Zp")
    return "".join(ascii(c)[1:-1] if unicodedata.category(c) in hidden else c for c in text)


def plural(count: int, noun: str, nouns: str = "") -> str:
    return f"{count:,} {noun if count == 1 else nouns or noun + 's'}"


def against_all_pairs(queries: int, vertices: int) -> str:
    pairs = pair_count(vertices)
    if vertices == MAX_VERTICES:
        return "over 2^32 possible vertices"
    if queries == pairs or not pairs:
        return "one for every pair"
    if queries > pairs:
        return f"more than the graph's {plural(pairs, 'pair')}"
    return f"{pairs / queries:,.{int(pairs < 100 * queries)}f} times fewer than all {pairs:,} pairs"


def headline(result: Result) -> str:
    if isinstance(result, CountResult):
        if result.exact:
            return f"{plural(round(result.estimate), 'edge')} (exact)"
        interval = f"{result.low:,.0f} to {result.high:,.0f}"
        caveat = "; the range given is CONTRADICTED" if result.contradicted else ""
        return f"about {plural(round(result.estimate), 'edge')} (interval {interval}){caveat}"
    if isinstance(result, ComponentsResult):
        found = plural(result.components, "component")
        return f"{found} (certified)" if result.certified else f"NOT CERTIFIED: at most {found}"
    if result.reason:
        return f"no samples: {result.reason}"
    proof = "each proved to be an edge" if result.certain else "NOT CERTAIN to be edges"
    worth = f"worth about {result.effective_draws:,.0f} independent ones"
    return f"{plural(len(result.edges), 'draw')}, {proof}, {worth}"


def cost_line(result: Result) -> str:
    queries = plural(
        result.queries,
        f"{MODEL_NAMES[result.oracle]} query",
        f"{MODEL_NAMES[result.oracle]} queries",
    )
    rounds, passes = plural(result.rounds, "round"), plural(result.passes, "pass", "passes")
    return (
        f"{queries} in {rounds} and {passes}: {against_all_pairs(result.queries, result.vertices)}"
    )


def edge_lines(result: SampleResult) -> Iterator[str]:
    return (f"{printable(u)}\t{printable(v)}" for u, v in result.edges)


def cost_facts(cost: "Cost") -> dict[str, str]:
    bound = "at most " if cost.at_most else ""
    facts = {
        "queries": f"{bound}{cost.queries:,} ({against_all_pairs(cost.queries, cost.vertices)})",
        "rounds": f"{bound}{cost.rounds}",
        "sketch": bound + format_bytes(cost.sketch_bytes),
    }
    if cost.printed_queries is not None:
        facts["as printed"] = f"{cost.printed_queries:.1e} queries with the paper's own constants"
    return facts


def row_cells(row: "Row") -> list[str]:
    def cell(value: Any, shape: str) -> str:
        return "-" if value is None else format(value, shape)

    size = "-" if row.sketch_bytes is None else format_bytes(row.sketch_bytes)
    counts = [cell(count, ",") for count in (row.queries, row.rounds, row.passes)]
    names = [printable(MODEL_NAMES.get(row.oracle, row.oracle)), printable(row.method)]
    return [*names, *counts, size, cell(row.seconds, ".2f"), cell(row.error, ".1%")]


def grouped_reasons(rows: "list[Row]") -> dict[str, str]:
    """The pairings that were not run, joined under each reason."""
    pairings: dict[str, list[str]] = {}
    for row in rows:
        if row.reason:
            pairings.setdefault(row.reason, []).append(" ".join(row_cells(row)[:2]))
    return {", ".join(names): reason for reason, names in pairings.items()}
