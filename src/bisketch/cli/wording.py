"""Results as plain sentences and cells, safe to show in a terminal or a page."""

from bisketch.api.plan import Cost
from bisketch.core.memory import format_bytes
from bisketch.core.output.wording import plural as plural
from bisketch.core.output.wording import printable as printable
from bisketch.oracles.blocks.pairs import pair_count
from bisketch.oracles.queries import model_name
from bisketch.sketches.memory.forms import sparse_edges
from bisketch.streams.vertices.sets import MAX_VERTICES
from bisketch.zoo.results import Result
from bisketch.zoo.values import Task


def against_all_pairs(queries: int, vertices: int, pairs: int | None = None) -> str:
    pairs = pair_count(vertices) if pairs is None else pairs
    if vertices == MAX_VERTICES:
        return "over 2^32 possible vertices"
    if not queries:
        return "nothing was asked"
    if queries == pairs or not pairs:
        return "one for every pair"
    if queries > pairs:
        return f"more than the graph's {plural(pairs, 'pair')}"
    return f"{pairs / queries:,.{int(pairs < 100 * queries)}f} times fewer than all {pairs:,} pairs"


def cost_line(result: Result) -> str:
    name = printable(model_name(result.oracle))
    queries = plural(result.queries, f"{name} query", f"{name} queries")
    rounds, passes = plural(result.rounds, "round"), plural(result.passes, "pass", "passes")
    rounds += f" and {passes}" if result.passes else ""
    return (
        f"{queries} in {rounds}: {against_all_pairs(result.queries, result.vertices, result.pairs)}"
    )


def summary(task: Task, result: Result) -> list[str]:
    said = [task.headline(result), *task.remarks(result), result.missing, cost_line(result)]
    lines, searching = [printable(line) for line in said if line], task.search_cost(result)
    if (
        result.rounds <= 3
        and result.method not in ("search", "pooled")  # Their users have chosen their rounds.
        and result.queries >= 10 * searching > 0
    ):
        lines.append(
            f"--method search would ask about {float(f'{searching:.2g}'):,.0f} queries, in many "
            "rounds and with the graph in memory"
        )
    return lines


def cost_facts(cost: Cost) -> dict[str, str]:
    bound = "at most " if cost.at_most else "about " if cost.expected else ""
    saving = against_all_pairs(cost.queries, cost.vertices, cost.pairs)
    facts = {
        "queries": f"{bound}{cost.queries:,} ({saving})",
        "rounds": f"at most {cost.rounds:,}" if cost.rounds > 1 else f"{cost.rounds}",
        "method": cost.method,
    }
    if cost.sketch_bytes:
        facts["sketch"] = bound + format_bytes(cost.sketch_bytes)
    if cost.rounds == 1 and (edges := sparse_edges(cost.sketch_bytes)):
        facts["sparse"] = f"16 bytes an edge instead, up to at least {edges:,} edges"
    if cost.printed_queries is not None:
        facts["as printed"] = f"{cost.printed_queries:.1e} queries with the paper's own constants"
    for row in cost.by_rounds:
        about = "about " if row["expected"] else ""
        price = f"{about}{row['queries']:,} queries"
        facts[f"--rounds {row['rounds']}"] = f"{price}, by {row['method']}"
    return facts
