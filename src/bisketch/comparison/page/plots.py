"""The figures of a sweep: which points each one shows."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import pairwise
from typing import Any

from bisketch.api.plan import cost_of
from bisketch.comparison.curves import Point, Spread, Study, grid_values, grouped, information_bound
from bisketch.comparison.least_queries import LeastQueries
from bisketch.comparison.page import phrases
from bisketch.comparison.page.panels import GREY, Axis, Curve, draw, short_number
from bisketch.comparison.page.styles import Style, styles_of_models
from bisketch.comparison.verdicts import MET, MISSED
from bisketch.core.output.wording import printable
from bisketch.oracles.blocks.pairs import pair_count
from bisketch.oracles.queries import kind_of, model_name
from bisketch.streams.vertices.sets import VertexRange
from bisketch.zoo.choice.defaults import USUAL_METHOD
from bisketch.zoo.choice.methods import EVERY_PAIR
from bisketch.zoo.choice.request import request_for

Styles = Mapping[str, Style]
_COMPUTED = {
    "bis": ["all-pairs", "paper", "tuned", "fitted", "splitting"],
    "or": ["all-pairs", "tuned"],
}
_AXIS_NAMES = {"noise": "chance of a wrong answer", "rounds": "rounds allowed", "queries": "budget"}
_DASHES = ("-", "--", "-.", ":")
_MARKERS = "A full marker met the accuracy, a hollow one missed it, and a half one is undecided."
_RANGES = "A bar runs from too few queries up to enough."
_OPEN_RANGES = "An arrow stands for an end that the runs do not show."
#: The models' bars stand side by side, and take up this share of the room between two values.
_SIDE_BY_SIDE = 0.5
#: A line for reference is left out if it is so many times beyond every point.
_FAR = 30


def _panels(
    points: Sequence[Point],
    styles: Styles,
    x: Callable[[Point], float],
    y: Any,
    is_joined: bool = True,
) -> dict[str, list[Curve]]:
    """A curve for each method, and each value of the further axes. `y` gives a point's spread."""
    panels: dict[str, list[Curve]] = {}
    grids = list(dict.fromkeys(point.grid for point in points))
    drawn = [_as_it_ran(point) for point in points]
    for (model, method, grid), group in grouped(drawn, "oracle", "method", "grid").items():
        group = sorted(group, key=x)
        name = f"{method} {grid}".strip()
        dashes = _DASHES[grids.index(grid) % len(_DASHES)]
        figures = list(map(x, group)), list(map(y, group)), [p.verdict for p in group]
        curve = Curve(name, styles[method], *figures, dashes if is_joined else "")
        panels.setdefault(model_name(model), []).append(curve)
    return panels


def _as_it_ran(point: Point) -> Point:
    """The point as one of the method that ran, if it asked every pair or was the default."""
    if point.ran == EVERY_PAIR or point.method == USUAL_METHOD:
        return point._replace(method=point.ran)
    return point


def _queries(point: Point) -> Spread:
    return Spread(*(max(x, 1) for x in point.queries))


def _errors(points: Sequence[Point]) -> tuple[Callable[[Point], Spread], Axis]:
    """How to draw errors on a logarithmic axis, whose lowest mark then stands for 0."""
    errors = [x for point in points for x in point.error if 0 < x < math.inf]
    floor = 10 ** math.floor(math.log10(max(min(errors, default=0.1), 1e-6)) - 0.3)
    ceiling, has_zero = max(errors, default=1), any(min(p.error) < floor for p in points)

    def spread(point: Point) -> Spread:
        return Spread(*(max(x, floor) if x < math.inf else ceiling for x in point.error))

    return spread, Axis("error", zero=floor if has_zero else None)


def _places(
    name: str, given: Iterable[Any], may_be_log: bool = True
) -> tuple[dict[Any, float], Axis]:
    """Each value's place. Text, and numbers that are not all positive, are evenly spaced."""
    values = list(dict.fromkeys(given))
    numbers = sorted(x for x in values if isinstance(x, int | float))
    is_log = may_be_log and len(numbers) == len(values) and numbers[0] > 0
    ordered: list[Any] = numbers if len(numbers) == len(values) else values
    places = {x: float(x if is_log else place) for place, x in enumerate(ordered)}
    ticks = {place: phrases.value_text(value) for value, place in places.items()}
    return places, Axis(_AXIS_NAMES.get(name, name), ticks, is_log)


def _values(study: Study) -> tuple[dict[Any, float], Axis]:
    return _places(study.first.over, (run.value for run in study.runs))


def _add_references(panels: dict[str, list[Curve]], study: Study, places: dict[Any, float]) -> None:
    """The cost of asking every pair and, for listing by yes and no, the least that is possible."""
    sizes = {places[run.value]: (pair_count(run.vertices), run.edges) for run in study.runs}
    if len(sizes) < 2 or len({run.vertices for run in study.runs}) > len(sizes):
        return
    most, x = max((point.queries.high for point in study.points), default=0), sorted(sizes)
    for (model,), points in grouped(study.points, "oracle").items():
        kind, lines = kind_of(model), dict[str, list[float]]()
        is_yes_or_no = bool(kind.sets) or model == "or"
        if is_yes_or_no and all(point.ran != EVERY_PAIR for point in points):
            lines["all pairs"] = [sizes[place][0] for place in x]
        if is_yes_or_no and study.first.task == "edges" and not study.first.grid:
            lines["information bound"] = [information_bound(*sizes[place]) for place in x]
        for name, line in lines.items():
            if 1 <= min(line) <= _FAR * most and model_name(model) in panels:
                levels = [Spread(level, level, level) for level in line]
                panels[model_name(model)].append(Curve(name, Style(GREY, ""), x, levels, (), ":"))


def _title(study: Study) -> str:
    return f"{phrases.title(study)}\n{phrases.sizes(study.runs)}. {_MARKERS}"


def _finished(study: Study) -> list[Point]:
    return [point for point in study.points if not point.is_stopped]


def error_against_queries(study: Study, styles: Styles) -> Any:
    error, axis = _errors(study.points)
    panels = _panels(study.points, styles, lambda point: _queries(point).mean, error)
    return draw(_title(study), panels, Axis("queries"), axis)


def error_against_value(study: Study, styles: Styles) -> Any:
    (error, y), (places, x) = _errors(study.points), _values(study)
    return draw(
        _title(study), _panels(study.points, styles, lambda p: places[p.value], error), x, y
    )


def queries_against_rounds(study: Study, styles: Styles) -> Any:
    panels = _panels(_finished(study), styles, lambda p: max(p.rounds.mean, 1), _queries, False)
    return draw(_title(study), panels, Axis("rounds taken"), Axis("queries"))


def queries_against_value(study: Study, styles: Styles, columns: int = 1) -> Any:
    places, axis = _values(study)
    panels = _panels(_finished(study), styles, lambda point: places[point.value], _queries)
    _add_references(panels, study, places)
    return draw(_title(study), panels, axis, Axis("queries"), columns)


def least_queries_against_value(study: Study, ranges: Sequence[LeastQueries]) -> Any:
    """Every model's range in one panel, along the axis that comes after the budget."""
    _, name, *_ = *study.first.axes, ""
    values = (grid_values(run.grid).get(name, "") for run in study.runs)
    # Rounds such as 1, 2 and 1,000 would leave the first bars no room on a logarithmic axis.
    places, axis = _places(name, values, may_be_log=name != "rounds")
    lines: dict[tuple[str, str], list[LeastQueries]] = {}
    for least in ranges:
        further_axes = least.grid.partition(" ")[2]
        lines.setdefault((least.oracle, further_axes), []).append(least)

    styles = styles_of_models(model for model, _ in lines)
    curves = []
    for index, ((model, further_axes), line) in enumerate(lines.items()):
        shift = _SIDE_BY_SIDE * ((index + 0.5) / len(lines) - 0.5)
        at = {places[grid_values(x.grid).get(name, "")]: x for x in line}
        x = [_beside(place, shift, axis) for place in sorted(at)]
        line = [at[place] for place in sorted(at)]
        verdicts = [MET if least.enough else MISSED for least in line]
        label = f"{model_name(model)} {further_axes}".strip()
        curves.append(Curve(label, styles[model], x, list(map(_bar, line)), verdicts, "-", True))

    bars = [bar for curve in curves for bar in curve.y]
    first = study.first
    accuracy = "" if "epsilon" in first.axes else f" at epsilon {first.asked_epsilon:g}"
    title = printable(f"{first.task} on {first.source}: the least queries{accuracy}")
    title += f"\n{phrases.sizes(study.runs)}. {_RANGES}"
    if any(math.isnan(bar.low) or math.isnan(bar.high) for bar in bars):
        title += f" {_OPEN_RANGES}"
    return draw(title, {"": curves}, axis, _axis_for_bars(bars))


def _axis_for_bars(bars: Sequence[Spread]) -> Axis:
    """An axis of queries with round ticks, and with room for each arrow beyond its marker."""
    lowest = min(bar.mean / 2 if math.isnan(bar.low) else bar.low for bar in bars)
    highest = max(bar.mean * 2 if math.isnan(bar.high) else bar.high for bar in bars)
    steps = (1, 2, 5) if highest < 100 * lowest else (1,)
    marks = [step * 10.0**power for power in range(-1, 20) for step in steps]
    first = bisect_right(marks, lowest) - 1
    last = bisect_left(marks, highest)
    return Axis("queries", {mark: short_number(mark) for mark in marks[first : last + 1]})


def _beside(place: float, shift: float, axis: Axis) -> float:
    """A place that is moved by `shift` times the least distance between two ticks."""
    if not axis.is_log:
        return place + shift
    ratios = [high / low for low, high in pairwise(sorted(axis.ticks))]
    return float(place * min(ratios, default=2) ** shift)


def _bar(least: LeastQueries) -> Spread:
    """The marker stands at the upper end, if that is known."""
    low = max(least.too_few, 1) if least.too_few else math.nan
    high = max(least.enough.queries.mean, 1) if least.enough else math.nan
    return Spread(high if least.enough else low, low, high)


def across_families(each: Sequence[Study], styles: Styles, of_errors: bool) -> Any:
    """Each method on every source, at the last value of the sweep."""
    first, last = each[0].first, each[0].runs[-1].value
    points = [
        point._replace(value=place)
        for place, study in enumerate(each)
        for point in study.points
        if point.value == last
    ]
    y, axis = _errors(points) if of_errors else (_queries, Axis("queries"))
    sources = Axis("graph", {i: x.first.source for i, x in enumerate(each)}, is_log=False)
    sizes = phrases.sizes([run for study in each for run in study.runs if run.value == last])
    title = f"{first.task} across graphs, at {first.over} {phrases.value_text(last)}"
    panels = _panels(points, styles, lambda point: float(point.value), y)
    return draw(f"{title}\n{sizes}. {_MARKERS}", panels, sources, axis)


def queries_against_vertices(epsilon: float, delta: float, styles: Styles) -> Any:
    """Computed from the plans. The printed budget is so large that only the title gives it."""
    sizes, printed = [1 << power for power in range(8, 31, 2)], 0.0
    panels: dict[str, list[Curve]] = {}
    for model, methods in _COMPUTED.items():
        for method in methods:
            options = {"oracle": model, "method": method, "epsilon": epsilon, "delta": delta}
            costs = [cost_of(request_for("count", options), VertexRange(size)) for size in sizes]
            # Where every pair is cheaper, a method asks those, and has no point of its own.
            own = [x for x in costs if method == EVERY_PAIR or x.queries != x.pairs]
            queries = [Spread(*[float(cost.queries)] * 3) for cost in own]
            x = [cost.vertices for cost in own]
            curve = Curve(method, styles[method], x, queries, [MET] * len(own))
            panels.setdefault(model_name(model), []).extend([curve] if own else [])
            printed = printed or costs[0].printed_queries or 0
    title = (
        f"count on any graph, at epsilon {epsilon:g}\nThe paper as printed needs {printed:.0e} "
        f"queries already at n = {sizes[0]}."
    )
    return draw(title, panels, Axis("vertices"), Axis("queries"))
