"""A study as cells and sentences."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from bisketch.comparison.curves import Point, Study, cheapest, grouped
from bisketch.comparison.rows import Row, Run
from bisketch.core.memory import format_bytes
from bisketch.core.output.wording import plural, printable
from bisketch.oracles.queries import model_name

_HEADINGS = ["queries", "rounds", "sketch", "seconds", "error", "accurate", "interval held"]


def title(study: Study) -> str:
    first = study.first
    return printable(f"{first.task} on {first.source}, over {' and '.join(first.axes)}")


def value_text(value: Any) -> str:
    return f"{value:,.10g}" if isinstance(value, int | float) else printable(value)


def sizes(runs: Sequence[Run]) -> str:
    def span(values: set[int]) -> str:
        return " to ".join(f"{x:,}" for x in sorted({min(values), max(values)}))

    return f"n = {span({x.vertices for x in runs})}, m = {span({x.edges for x in runs})}"


def table(study: Study, by_value: bool = True) -> list[list[str]]:
    """The headings, and then a row for each point."""
    over = study.first.over + " allowed" * (study.first.over in _HEADINGS)
    rows = [["oracle", "method", *[over] * by_value, *_HEADINGS]]
    for x in study.points:
        method = f"{x.name} {x.grid}".strip() + ", stopped" * x.is_stopped
        names = [
            printable(model_name(x.oracle)),
            printable(method),
            *[value_text(x.value)] * by_value,
        ]
        size = "-" if x.sketch_bytes is None else format_bytes(x.sketch_bytes)
        cost = [f"{x.queries.mean:,.0f}", f"{x.rounds.mean:,.0f}", size, f"{x.seconds:.2f}"]
        shares = ["-" if n is None else f"{n}/{x.runs}" for n in (x.accurate, x.covered)]
        rows.append([*names, *cost, f"{x.error.mean:.1%}", *shares])
    return rows


def conclusions(study: Study) -> Iterator[str]:
    """A sentence for each model that has a result. It names only methods that met the accuracy."""
    over = study.first.over
    for (model, grid), points in grouped(study.points, "oracle", "grid").items():
        if over == "queries":
            said = _reach(points)
        elif not cheapest(points):
            said = "no method finished and met the accuracy"
        elif over == "rounds" or len({run.value for run in study.runs}) == 1:
            said = _price_of_one_round(points)
        else:
            said = _growth(points, over)
        yield printable(f"{model_name(model)}{f' at {grid}' * bool(grid)}: {said}.")


def coverage(study: Study) -> str | None:
    """How often the intervals held, over all the runs and for the method that did worst."""
    runs = [run for run in study.runs if run.is_covered is not None]
    if not runs:
        return None

    def held(group: list[Run]) -> int:
        return sum(bool(run.is_covered) for run in group)

    said = f"Coverage: {held(runs):,} of {plural(len(runs), 'interval')} held the truth"
    worst = min(grouped(runs, "oracle", "method").values(), key=lambda x: held(x) / len(x))
    if held(worst) < len(worst):
        name = f"{model_name(worst[0].oracle)} {worst[0].method}"
        said += f". The least was {held(worst):,} of {len(worst):,}, by {name}"
    return printable(said + ".")


def _cost(point: Point) -> str:
    queries = plural(round(point.queries.mean), "query", "queries")
    record = f"accurate in {point.accurate} of {plural(point.runs, 'run')}"
    return f"{queries} in {plural(round(point.rounds.mean), 'round')} ({point.ran}, {record})"


def _reach(points: list[Point]) -> str:
    """Under a budget, a search that was stopped may be accurate all the same."""
    if good := [point for point in points if point.is_accurate]:
        return f"the accuracy is first met at {_cost(min(good, key=lambda x: x.queries.mean))}"
    least = min(point.error.mean for point in points)
    return f"no method met the accuracy, and the mean error is at best {least:.1%}"


def _price_of_one_round(points: list[Point]) -> str:
    one, best = cheapest(x for x in points if x.rounds.high <= 1), cheapest(points)
    assert best is not None
    if one is None:
        return f"{_cost(best)}, and no method of one round met the accuracy"
    if not cheapest(x for x in points if x.rounds.high > 1):
        return f"{_cost(one)}, and no accurate run took more rounds"
    if one.queries.mean <= best.queries.mean or not best.queries.mean:
        return f"{_cost(one)}, and more rounds saved nothing"
    ratio = one.queries.mean / best.queries.mean
    times = f"{ratio:,.{int(ratio < 100)}f} times"
    return f"{_cost(one)}, or {_cost(best)}: one round costs {times} as much"


def _growth(points: list[Point], over: str) -> str:
    found = [x for group in grouped(points, "value").values() if (x := cheapest(group))]
    found.sort(key=lambda point: (isinstance(point.value, str), point.value))
    ends = found[:1] + found[1:][-1:]
    return ", and ".join(f"{_cost(x)} at {over} {value_text(x.value)}" for x in ends)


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
