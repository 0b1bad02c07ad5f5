"""A study as cells and sentences."""

from collections.abc import Iterable, Iterator

from bisketch.core.memory import format_bytes
from bisketch.core.wording import plural, printable
from bisketch.oracles.queries import model_name

from .curves import Point, Study, cheapest, grouped
from .rows import Row, Run

_HEADINGS = ["oracle", "method", "queries", "rounds", "sketch", "seconds", "error"]


def title(study: Study) -> str:
    return printable(f"{study.first.task} on {study.first.source}, over {study.first.over}")


def table(study: Study, by_value: bool = True) -> list[list[str]]:
    """The headings, and then a row for each point."""
    rows = [[*_HEADINGS, study.first.over + " allowed" * (study.first.over in _HEADINGS)]]
    for x in study.points:
        names = [printable(model_name(x.oracle)), printable(x.name + ", stopped" * x.is_stopped)]
        size = "-" if x.sketch_bytes is None else format_bytes(x.sketch_bytes)
        counts = [f"{x.queries.mean:,.0f}", f"{x.rounds.mean:,.0f}", size]
        rows.append(
            [*names, *counts, f"{x.seconds:.2f}", f"{x.error.mean:.1%}", f"{x.value:,.10g}"]
        )
    return [[*row[:2], *row[-1:] * by_value, *row[2:-1]] for row in rows]


def conclusions(study: Study) -> Iterator[str]:
    """A sentence for each model that has a result."""
    over = study.first.over
    for (model,), points in grouped(study.points, "oracle").items():
        if over == "queries":
            said = _reach(points, study.first.epsilon)
        elif over == "rounds" or len({run.value for run in study.runs}) == 1:
            said = _price_of_one_round(points)
        else:
            said = _growth(points, over)
        yield printable(f"{model_name(model)}: {said}.")


def _cost(point: Point) -> str:
    queries = plural(round(point.queries.mean), "query", "queries")
    return f"{queries} in {plural(round(point.rounds.mean), 'round')} ({point.ran})"


def _reach(points: list[Point], epsilon: float) -> str:
    if good := [point for point in points if point.error.mean <= epsilon]:
        best = min(good, key=lambda point: point.queries.mean)
        return f"the mean error is first within {epsilon:g} at {_cost(best)}: {best.error.mean:.1%}"
    best = min(points, key=lambda point: point.error.mean)
    return f"the mean error is at best {best.error.mean:.1%}, at {_cost(best)}"


def _price_of_one_round(points: list[Point]) -> str:
    one, best = cheapest(x for x in points if x.rounds.high <= 1), cheapest(points)
    if best is None:
        return "no method finished"
    if one is None:
        return f"{_cost(best)}, and no method of one round ran"
    if one.queries.mean <= best.queries.mean or not best.queries.mean:
        return f"{_cost(one)}, and more rounds saved nothing"
    ratio = one.queries.mean / best.queries.mean
    times = f"{ratio:,.{int(ratio < 100)}f} times"
    return f"{_cost(one)}, or {_cost(best)}: one round costs {times} as much"


def _growth(points: list[Point], over: str) -> str:
    ends = [cheapest(group) for _, group in sorted(grouped(points, "value").items())]
    found = list(filter(None, ends))
    shown = [f"{_cost(x)} at {over} {x.value:,.10g}" for x in found[:1] + found[1:][-1:]]
    return ", and ".join(shown) or "no method finished"


def not_run(runs: Iterable[Run | Row]) -> dict[str, list[str]]:
    """The pairings that have no figures, under each reason."""
    pairings: dict[str, dict[str, None]] = {}
    for run in runs:
        if run.reason:
            name = printable(f"{run.task} {model_name(run.oracle)} {run.method}")
            pairings.setdefault(printable(run.reason), {})[name] = None
    return {reason: list(names) for reason, names in pairings.items()}


def not_run_note(reasons: dict[str, list[str]]) -> str:
    names = {name for group in reasons.values() for name in group}
    costly = sorted(
        {name for why, group in reasons.items() if "too costly" in why for name in group}
    )
    beyond = f", of which these need over --max-queries: {', '.join(costly)}" if costly else ""
    return f"Not run, at some value or at all: {plural(len(names), 'pairing')}{beyond}."
