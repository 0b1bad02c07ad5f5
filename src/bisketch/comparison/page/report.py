"""A sweep or a comparison as one self-contained HTML page."""

import base64
import re
import warnings
from collections.abc import Iterable, Iterator, Sequence
from importlib import resources
from typing import Any, NamedTuple

from bisketch.comparison.axes import SIZES
from bisketch.comparison.curves import Study, studies
from bisketch.comparison.least_queries import least_queries
from bisketch.comparison.page import phrases, plots
from bisketch.comparison.page.styles import styles_of
from bisketch.comparison.rows import ComparisonRecord, Row, Run
from bisketch.core.extras import require_extra
from bisketch.core.output.figures import encode
from bisketch.core.output.wording import plural, printable
from bisketch.oracles.queries import model_name
from bisketch.zoo import registry

_CAPTIONS = {
    "least": "The least queries that reach the accuracy, as far as the runs show them.",
    "error": "Error against queries. Lower left is better.",
    "rounds": "Queries against the rounds taken. Lower left is better.",
    "value": "Queries against {over}.",
    "value-error": "Error against {over}.",
    "graphs": "Queries on each graph.",
    "graphs-error": "Error on each graph.",
    "vertices": "Queries against vertices, computed from the plans with nothing asked.",
}


class Figure(NamedTuple):
    """A figure of the page, as SVG."""

    name: str
    caption: str
    svg: bytes

    @property
    def address(self) -> str:
        return "data:image/svg+xml;base64," + base64.b64encode(self.svg).decode()


def _figure(kind: str, drawn: Any, *about: str) -> Figure:
    """It is `about` a task, perhaps a source, and what is swept."""
    name = re.sub(r"[^\w-]+", "_", "-".join([*about, kind]), flags=re.A)[-120:]
    caption = _CAPTIONS[kind].format(over=printable(about[-1]) if about else "")
    with warnings.catch_warnings():  # The viewer's own fonts draw the text.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        return Figure(name, caption, encode(drawn, "svg"))


def _styles_for(runs: Sequence[Run]) -> plots.Styles:
    return styles_of(name for run in runs for name in (run.method, run.ran) if name)


def _figures(study: Study, styles: plots.Styles) -> Iterator[Figure]:
    about = _, _, over = study.first.task, study.first.source, study.first.over
    ranges = least_queries(study) if study.has_budgets else []
    ranges = [least for least in ranges if least.too_few or least.enough]
    if ranges:
        yield _figure("least", plots.least_queries_against_value(study, ranges), *about)
    if over not in ("rounds", *SIZES):
        yield _figure("error", plots.error_against_queries(study, styles), *about)
    if over != "queries":
        yield _figure("value", plots.queries_against_value(study, styles), *about)
    if over in ("queries", "rounds", "epsilon"):
        yield _figure("rounds", plots.queries_against_rounds(study, styles), *about)
    else:
        yield _figure("value-error", plots.error_against_value(study, styles), *about)


def _across_graphs(each: Sequence[Study], styles: plots.Styles) -> Iterator[Figure]:
    groups: dict[tuple[Any, ...], dict[str, Study]] = {}
    for study in each:
        key = study.first.task, tuple(study.first.axes), study.first.asked_epsilon
        groups.setdefault(key, {})[study.first.source] = study
    for (task, (over, *_), _), group in groups.items():
        for kind in ("graphs", "graphs-error") if len(group) > 1 else ():
            drawn = plots.across_families(list(group.values()), styles, kind != "graphs")
            yield _figure(kind, drawn, task, over)


def sweep_figures(runs: Sequence[Run]) -> dict[str, bytes]:
    each, styles = studies(runs), _styles_for(runs)
    figures = [x for study in each for x in _figures(study, styles)]
    figures += _across_graphs(each, styles)
    return {f"{number}-{x.name}.svg": x.svg for number, x in enumerate(figures, 1)}


def _facts(study: Study) -> str:
    first = study.first
    seeds = phrases.seeds(study.points, len({run.seed for run in study.runs}))
    epsilon = "" if "epsilon" in first.axes else f"epsilon={first.asked_epsilon:g} "
    facts = f"{phrases.sizes(study.runs)}; {seeds}; {epsilon}{first.fixed_options}"
    return printable(facts.rstrip("; ") + ".")


def sweep_page(runs: Sequence[Run]) -> str:
    each, styles = studies(runs), _styles_for(runs)
    sections: list[dict[str, Any]] = [
        {
            "title": phrases.title(study),
            "facts": _facts(study),
            "conclusions": phrases.summary(study),
            "figures": list(_figures(study, styles)),
            "tables": [("Means over the seeds", phrases.table(study), study.first.meaning)],
        }
        for study in each
    ]
    if figures := list(_across_graphs(each, styles)):
        empty: dict[str, Any] = {"facts": "", "conclusions": [], "tables": []}
        sections.append(empty | {"title": "Across the graphs", "figures": figures})
    return _render(sections, runs, runs, can_save=True)


def usual_studies(found: ComparisonRecord) -> list[Study]:
    return studies([run for run in found.each_run() if run.value == found.epsilon])


def comparison_page(found: ComparisonRecord) -> str:
    runs, usual = found.each_run(), usual_studies(found)
    styles = _styles_for(runs)
    figures = [_figure("rounds", plots.queries_against_rounds(x, styles)) for x in usual]
    counts = [study for study in studies(runs) if study.first.task == "count"]
    figures += [_figure("error", plots.error_against_queries(x, styles)) for x in counts]
    computed = plots.queries_against_vertices(found.epsilon, found.delta, styles)
    figures.append(_figure("vertices", computed))
    listing = f" Listing every edge takes {found.listing:,} BIS queries." if found.listing else ""
    seeds = phrases.seeds((point for study in usual for point in study.points), found.seeds)
    conclusions = [
        f"{printable(x.first.task)} by {said}" for x in usual for said in phrases.conclusions(x)
    ]
    section = {
        "title": "Queries, rounds and error",
        "facts": f"{found.vertices:,} vertices and {plural(found.edges, 'edge')}; "
        f"{seeds}; epsilon={found.epsilon} delta={found.delta}.{listing}",
        "conclusions": list(filter(None, [*conclusions, phrases.seeds_note(usual)])),
        "figures": figures,
        "tables": [
            (printable(x.first.task), phrases.table(x, False), x.first.meaning) for x in usual
        ],
    }
    return _render([section], runs, found.rows, can_save=False, source=found.source)


def _render(
    sections: list[Any],
    runs: Sequence[Run],
    rows: Iterable[Run | Row],
    can_save: bool,
    source: str = "",
) -> str:
    require_extra("jinja2", "plot")
    import jinja2

    known = {name: model.question for name, model in registry.models().items()}
    questions = {run.oracle: run.question or known.get(run.oracle, "") for run in runs}
    reasons = phrases.not_run(rows)
    text = resources.files(__package__).joinpath("page.html.jinja").read_text("utf-8")
    template = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined).from_string(
        text
    )
    return template.render(
        source=printable(source or ", ".join(dict.fromkeys(run.source for run in runs))),
        models={printable(model_name(name)): printable(x) for name, x in questions.items()},
        sections=sections,
        reasons=reasons,
        not_run=phrases.not_run_note(reasons),
        can_save=can_save,
    )
