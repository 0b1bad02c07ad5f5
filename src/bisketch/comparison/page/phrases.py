"""A study as cells and sentences."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from bisketch.comparison.curves import Point, Study, cheapest, grouped
from bisketch.comparison.least_queries import LeastQueries, least_queries
from bisketch.comparison.rows import Row, Run
from bisketch.comparison.verdicts import MET, UNDECIDED, delta_of, distinct_runs, seeds_to_meet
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
    rows = [["oracle", "method", *[over] * by_value, *_HEADINGS, "verdict"]]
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
        rows.append([*names, *cost, f"{x.error.mean:.1%}", *shares, x.verdict])
    return rows


def conclusions(study: Study) -> list[str]:
    """Sentences about each model. None claims more than the verdicts of its points."""
    sentences = _about_budgets(study) if study.has_budgets else _about_costs(study)
    return list(map(printable, sentences))


def summary(study: Study) -> list[str]:
    """All that a sweep says of a study, beside its table."""
    return list(filter(None, [*conclusions(study), seeds_note([study]), coverage(study)]))


def seeds(points: Iterable[Point], most: int) -> str:
    """How many seeds the points have. One whose verdict was settled early has fewer."""
    is_even = all(point.runs == most for point in points)
    return plural(most, "seed") if is_even else f"up to {plural(most, 'seed')}"


def seeds_note(studies: Sequence[Study]) -> str | None:
    """How many seeds a verdict would take, if some point is undecided for want of them."""
    deltas = [delta_of(run) for study in studies for run in study.runs]
    delta = min(deltas, default=0.5)
    needed = seeds_to_meet(delta)
    points = [point for study in studies for point in study.points]
    if not any(point.verdict == UNDECIDED and point.runs < needed for point in points):
        return None
    return (
        f"To show that a method keeps to the accuracy at a delta of {delta:g} takes {needed:,} "
        f"seeds with no miss. Use --seeds {needed} or more to decide that."
    )


def coverage(study: Study) -> str | None:
    """How often the intervals held, over the distinct runs and for the method that did worst."""
    runs = distinct_runs(run for run in study.runs if run.is_covered is not None)
    if not runs:
        return None

    def held(group: list[Run]) -> int:
        return sum(bool(run.is_covered) for run in group)

    said = f"Coverage: {held(runs):,} of {plural(len(runs), 'interval')} held the truth"
    worst = min(grouped(runs, "oracle", "ran").values(), key=lambda x: held(x) / len(x))
    if held(worst) < len(worst):
        name = f"{model_name(worst[0].oracle)} {worst[0].ran}"
        said += f". The least was {held(worst):,} of {len(worst):,}, by {name}"
    return printable(said + ".")


def _describe(point: Point) -> str:
    """What a point cost, how far off it was, and its verdict."""
    queries = plural(round(point.queries.mean), "query", "queries")
    cost = f"{point.ran} took {queries} in {plural(round(point.rounds.mean), 'round')}"
    if point.runs == 1:
        return f"{cost} and was {point.error.mean:.1%} off ({point.verdict})"
    record = f"{point.verdict}: accurate in {point.accurate:,} of {point.runs:,} runs"
    return f"{cost} and was {point.error.mean:.1%} off on average ({record})"


def _closest(points: Iterable[Point]) -> Point:
    return min(points, key=lambda x: (x.error.mean, x.queries.mean, x.ran != x.method))


def _where(grid: str) -> str:
    return f" at {grid}" if grid else ""


def _about_budgets(study: Study) -> Iterator[str]:
    points = grouped(study.points, "oracle", "grid")
    for (grid,), ranges in grouped(least_queries(study), "grid").items():
        for least in ranges:
            said = _about_range(least, points[least.oracle, grid])
            yield f"{model_name(least.oracle)}{_where(grid)}: {said}."
        if len(ranges) > 1:
            yield from _rank_models(ranges)


def _about_range(least: LeastQueries, points: list[Point]) -> str:
    too_few = least.too_few and plural(round(least.too_few), "query", "queries")
    if least.enough is None:
        closest = f"The smallest error: {_describe(_closest(points))}"
        if too_few:
            return f"it needs over {too_few}, and no budget was shown to be enough. {closest}"
        return f"no budget was shown to be too small or enough. {closest}"
    enough = f"{least.enough.queries.mean:,.0f}"
    bounds = f"over {too_few}, and at most {enough}" if too_few else f"at most {enough} queries"
    return f"it needs {bounds}, where {_describe(least.enough)}"


def _rank_models(ranges: list[LeastQueries]) -> Iterator[str]:
    """One model is cheaper than another only if their ranges do not overlap."""
    where = _where(ranges[0].grid)
    is_decided = False
    for least in ranges:
        dearer = [model_name(other.oracle) for other in ranges if least.is_below(other)]
        if dearer:
            is_decided = True
            others = " and ".join(dearer)
            yield f"{model_name(least.oracle)} needs fewer queries than {others}{where}."
    if not is_decided:
        yield f"These runs cannot rank the models{where}. That takes ranges that do not overlap."


def _about_costs(study: Study) -> Iterator[str]:
    over = study.first.over
    is_one_case = over == "rounds" or len({run.value for run in study.runs}) == 1
    for (model, grid), points in grouped(study.points, "oracle", "grid").items():
        if not cheapest(points):
            closest = _describe(_closest(points))
            said = f"no method finished and was mostly accurate. The smallest error: {closest}"
        elif is_one_case:
            said = _price_of_one_round(points)
        else:
            said = _growth(points, over)
        yield f"{model_name(model)}{_where(grid)}: {said}."


def _price_of_one_round(points: list[Point]) -> str:
    """The cheapest point of one round, and the cheapest of more if that saves queries."""
    one = cheapest(x for x in points if x.rounds.high <= 1)
    more = cheapest(x for x in points if x.rounds.high > 1)
    if one is None:
        assert more is not None
        return _describe(more)
    if more is None or not 0 < more.queries.mean < one.queries.mean:
        return _describe(one)
    said = f"{_describe(one)}; {_describe(more)}"
    if one.verdict != MET or more.verdict != MET:
        return said
    ratio = one.queries.mean / more.queries.mean
    return f"{said}. So one round costs {ratio:,.{int(ratio < 100)}f} times as much"


def _growth(points: list[Point], over: str) -> str:
    """The cheapest point at the first value, and at the last."""
    found = list(filter(None, map(cheapest, grouped(points, "value").values())))
    found.sort(key=lambda point: (isinstance(point.value, str), point.value))
    ends = found[:1] + found[1:][-1:]
    return "; ".join(f"at {over} {value_text(x.value)}, {_describe(x)}" for x in ends)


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
