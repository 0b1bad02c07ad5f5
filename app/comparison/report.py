"""A sweep or a comparison as one self-contained HTML page."""

import base64
import re
from collections.abc import Iterable, Iterator, Sequence
from importlib import resources
from typing import Any, NamedTuple

from bisketch.core.wording import plural, printable
from bisketch.oracles.queries import model_name
from bisketch.zoo import registry

from ..plots import encode
from . import phrases, plots
from .curves import Study, studies
from .rows import ComparisonRecord, Row, Run

_CAPTIONS = {
    "error": "Error against queries. Lower left is better.",
    "rounds": "Queries against the rounds taken. Lower left is better.",
    "value": "Queries against {over}.",
    "vertices": "Queries against vertices, computed from the one-round plans with nothing asked.",
}


class Figure(NamedTuple):
    name: str
    caption: str
    svg: bytes
    is_wide: bool = False

    @property
    def address(self) -> str:
        return "data:image/svg+xml;base64," + base64.b64encode(self.svg).decode()


def _figure(kind: str, drawn: Any, study: Study | None = None, is_wide: bool = False) -> Figure:
    over = study.first.over if study else ""
    name = f"{study.first.task}-{study.first.source}-{over}-{kind}" if study else kind
    caption = _CAPTIONS[kind].format(
        over="the rounds allowed, by each model's cheapest method" if over == "rounds" else over
    )
    return Figure(
        re.sub(r"[^\w-]+", "_", name, flags=re.A)[-120:], caption, encode(drawn, "svg"), is_wide
    )


def _figures(study: Study) -> Iterator[Figure]:
    over = study.first.over
    if over in ("queries", "epsilon", "noise"):
        yield _figure("error", plots.error_against_queries(study), study)
    if over != "queries":
        yield _figure("value", plots.queries_against_value(study), study)
    if over in ("queries", "rounds", "epsilon"):
        yield _figure("rounds", plots.queries_against_rounds([study]), study)


def sweep_figures(runs: Sequence[Run]) -> dict[str, bytes]:
    figures = (figure for study in studies(runs) for figure in _figures(study))
    return {f"{number}-{x.name}.svg": x.svg for number, x in enumerate(figures, 1)}


def _facts(study: Study) -> str:
    sizes = sorted({(run.vertices, run.edges) for run in study.runs})
    ends = [
        f"{plural(n, 'vertex', 'vertices')} and {plural(m, 'edge')}"
        for n, m in sizes[:1] + sizes[1:][-1:]
    ]
    seeds, first = plural(len({run.seed for run in study.runs}), "seed"), study.first
    epsilon = "" if first.over == "epsilon" else f"epsilon={first.epsilon:g} "
    return printable(
        f"{', up to '.join(ends)}; {seeds}; {epsilon}{first.options}".rstrip("; ") + "."
    )


def sweep_page(runs: Sequence[Run]) -> str:
    sections = [
        {
            "title": phrases.title(study),
            "facts": _facts(study),
            "conclusions": list(phrases.conclusions(study)),
            "figures": list(_figures(study)),
            "tables": [("Means over the seeds", phrases.table(study), study.first.meaning)],
        }
        for study in studies(runs)
    ]
    return _render(sections, runs, runs, can_save=True)


def usual_studies(found: ComparisonRecord) -> list[Study]:
    return studies([run for run in found.each_run() if run.value == found.epsilon])


def comparison_page(found: ComparisonRecord) -> str:
    runs, usual = found.each_run(), usual_studies(found)
    figures = (
        [_figure("rounds", plots.queries_against_rounds(usual), is_wide=len(usual) > 1)]
        if usual
        else []
    )
    figures += [
        _figure("error", plots.error_against_queries(x))
        for x in studies(runs)
        if x.first.task == "count"
    ]
    figures.append(_figure("vertices", plots.queries_against_vertices(found.epsilon, found.delta)))
    listing = f" Listing every edge takes {found.listing:,} BIS queries." if found.listing else ""
    section = {
        "title": "Queries, rounds and error",
        "facts": f"{found.vertices:,} vertices and {plural(found.edges, 'edge')}; "
        f"{plural(found.seeds, 'seed')}; epsilon={found.epsilon} delta={found.delta}.{listing}",
        "conclusions": [
            f"{printable(x.first.task)} by {said}" for x in usual for said in phrases.conclusions(x)
        ],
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
    import jinja2  # Only a page needs it.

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
