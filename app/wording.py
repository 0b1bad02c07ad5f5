"""Results as plain sentences and cells, safe to show in a terminal or a page."""

import unicodedata
from collections.abc import Iterator

from bisketch.core.memory import format_bytes
from bisketch.oracles.blocks.pairs import pair_count
from bisketch.oracles.queries import MODEL_NAMES
from bisketch.sketches.holding.forms import sparse_edges
from bisketch.streams.vertices.sets import MAX_VERTICES
from bisketch.zoo.results import (
    ComponentsResult,
    CountResult,
    EdgesResult,
    Result,
    SampleResult,
)

from .costs import Cost, search_price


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
    if not queries:
        return "nothing was asked"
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
    if isinstance(result, EdgesResult):
        found = plural(len(result.edges), "edge")
        return f"{found}, and no other" if result.complete else f"{found}, NOT PROVED to be all"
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
    rounds += f" and {passes}" if result.passes else ""
    return f"{queries} in {rounds}: {against_all_pairs(result.queries, result.vertices)}"


def summary(result: Result) -> list[str]:
    lines = [headline(result), *filter(None, [printable(result.missing or "")]), cost_line(result)]
    searching = search_price(result)
    if result.rounds <= 3 and result.method != "search" and result.queries >= 10 * searching > 0:
        lines.append(
            f"--method search would ask about {float(f'{searching:.2g}'):,.0f} queries, in many "
            "rounds and with the graph in memory"
        )
    return lines


def edge_lines(result: SampleResult | EdgesResult) -> Iterator[str]:
    return (f"{printable(u)}\t{printable(v)}" for u, v in result.edges)


def cost_facts(cost: Cost) -> dict[str, str]:
    bound = "at most " if cost.at_most else ""
    facts = {
        "queries": f"{bound}{cost.queries:,} ({against_all_pairs(cost.queries, cost.vertices)})",
        "rounds": f"{bound}{cost.rounds}",
        "sketch": bound + format_bytes(cost.sketch_bytes),
    }
    if cost.rounds == 1 and (edges := sparse_edges(cost.sketch_bytes)):
        facts["sparse"] = f"16 bytes an edge instead, up to at least {edges:,} edges"
    if cost.printed_queries is not None:
        facts["as printed"] = f"{cost.printed_queries:.1e} queries with the paper's own constants"
    return facts
