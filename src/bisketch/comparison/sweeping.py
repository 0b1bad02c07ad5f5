"""Run every pairing over a range of one option, and keep each run."""

import math
import os
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import nullcontext
from itertools import product
from typing import Any, Unpack

import attrs

from bisketch.comparison.axes import SIZES, SWEPT, cells_of, checked_axes, checked_density
from bisketch.comparison.curves import grid_values, grouped
from bisketch.comparison.jobs import Job
from bisketch.comparison.page import report
from bisketch.comparison.page.notebook import embed_page
from bisketch.comparison.planning import Pairing, jobs_for, pairings, parameters_among, with_cell
from bisketch.comparison.rows import Run
from bisketch.comparison.schedule import Schedule
from bisketch.comparison.subjects import FRESH, Subject, is_family, load, warn_of_unread
from bisketch.comparison.sweep_file import SweepFile, locked
from bisketch.comparison.verdicts import with_verdicts
from bisketch.comparison.workers import run_all
from bisketch.core.errors import InputError, excerpt, warn
from bisketch.core.options import Parameters, Seeded, SweepOptions
from bisketch.core.options.checks import whole
from bisketch.core.options.declare import checked, flag, with_options
from bisketch.core.output.wording import list_first
from bisketch.oracles.queries import model_name
from bisketch.zoo import registry
from bisketch.zoo.choice.methods import EVERY_PAIR
from bisketch.zoo.families import parameters_of
from bisketch.zoo.results import Record

MOST_QUERIES = 150_000_000
#: A larger sweep is surely a slip, and its plan alone would fill the memory.
_MOST_RUNS = 200_000
_MOST_NAMED = 6
#: Each method keeps to these limits, even where they change nothing.
_LIMITS = ("queries", "rounds")


@attrs.frozen(kw_only=True, slots=False)
class Sweep(Record):
    """The result of `sweep`. In a notebook it shows its page.

    Attributes
    ----------
    runs
        Each `Run`, with its verdict.
    made
        How many of them this call made. The others were in its file already.
    """

    runs: list[Run] = attrs.field(repr=False)
    made: int = 0

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Sweep":
        """Every run in a sweep's file. It needs neither the graphs nor any plug-in."""
        if not (runs := SweepFile(os.fspath(path)).runs):
            raise InputError(f"{path} holds no runs; give a SOURCE and --over to make some")
        return cls(runs=with_verdicts(runs))

    def to_dict(self) -> dict[str, Any]:
        return attrs.asdict(self)

    def to_html(self) -> str:
        """One self-contained page. It needs the `plot` extra."""
        return report.sweep_page(self.runs)

    def _repr_html_(self) -> str | None:
        return embed_page(self.to_html)

    def figures(self) -> dict[str, bytes]:
        """The page's plots as SVG, by file name."""
        return report.sweep_figures(self.runs)


def _listed(given: Any) -> list[Any]:
    return [given] if isinstance(given, str) else list(given or ())


@with_options
def sweep(
    *sources: Any,
    over: Any,
    task: str | Iterable[str] = "count",
    seeds: int = 3,
    output: str | os.PathLike[str] | None = None,
    oracle: str | Iterable[str] = (),
    method: str | Iterable[str] = (),
    jobs: int | None = None,
    edges: int | None = None,
    density: float | None = None,
    fresh_graphs: bool = False,
    dask: Any = None,
    max_queries: int = MOST_QUERIES,
    on_run: Callable[[int, int], None] | None = None,
    **options: Unpack[SweepOptions],
) -> Sweep:
    """Run each model's methods on each source, at each value of `over`, with each seed.

    Parameters
    ----------
    sources
        Files or other sources, or the names of generated families.
    over
        "NAME=A,B,C" or {NAME: values}: queries, rounds, epsilon, delta, k, noise, any parameter,
        or the vertices, edges or density of a generated family. Several make a grid.
    task, oracle, method
        A name or several, to run only those.
    seeds
        How often to run each method at each value. From 10 on, it stops once its `verdict` is
        settled.
    output
        A CSV file to which each run is added as it ends. One that is there is not made again.
    jobs
        How many processes share the work; all cores if unset.
    edges
        How many edges a generated family has.
    density
        In place of `edges`: how many it has for each vertex.
    fresh_graphs
        Whether each seed gets its own graph of the family.
    dask
        A scheduler's address, a `Client`, or "local", to make the runs on Dask.
    max_queries
        A run that needs more queries is given up.
    on_run
        `on_run(done, total)` is told of the progress.

    Examples
    --------
    >>> found = sweep("star", edges=99, over="epsilon=0.5", oracle="cut", method="tuned", seeds=2)
    >>> [run.queries for run in found.runs]
    [47, 47]
    """
    tasks = [registry.task_named(x).name.lower() for x in _listed(task)]
    chosen = [x for one in tasks for x in pairings(one, _listed(oracle), _listed(method))]
    seeds, cap = whole("seeds", seeds, 1), whole("max_queries", max_queries, 1)
    if (
        len(sources) == 1
        and isinstance(sources[0], list | tuple)
        and sources[0]
        and all(isinstance(x, str | os.PathLike) for x in sources[0])
    ):
        sources = tuple(sources[0])
    sources = sources or ((None,) if options.get("sql") else ())
    if not sources or not chosen:
        raise InputError("a sweep needs a source, and a model that has a method for its task")
    of_families = {k: x for s in filter(is_family, sources) for k, x in parameters_of(s).items()}
    known = parameters_among(chosen) | of_families
    axes = checked_axes(over, known)
    _require_parameters(checked(Parameters, options).get("params", ()), known)
    shaping = [name for name in axes if name in SIZES or name in of_families]
    given = {**options, "edges": edges, "fresh_graphs": fresh_graphs}
    given["density"] = None if density is None else checked_density(density)
    _require_families(sources, shaping, given)
    total = len(sources) * math.prod(map(len, axes.values())) * len(chosen) * seeds
    if total > _MOST_RUNS:
        raise InputError(
            f"this sweep has {total:,} runs, and the most is {_MOST_RUNS:,}. Use fewer seeds or "
            "values, or narrow it with --oracle and --method"
        )
    _warn_of_ignored(
        axes, tasks, sources, given | {"max_queries": None if cap == MOST_QUERIES else cap}
    )
    first = checked(Seeded, options).get("seed", 0)
    with nullcontext() if output is None else locked(os.fspath(output)) as sweep_file:
        planned = list(
            _planned(sources, chosen, axes, shaping, range(first, first + seeds), cap, given)
        )
        if sweep_file:
            sweep_file.set_aside(_outdated_by(planned, shaping))
        schedule = Schedule(planned, sweep_file.runs if sweep_file else ())
        for run in run_all(schedule.waves(), jobs, options.get("threads"), dask):
            for row in schedule.record(run):
                if sweep_file:
                    sweep_file.add(row)
            if on_run:
                on_run(schedule.finished, schedule.total)
    runs = with_verdicts(schedule.runs())
    _warn_of_idle_axes(runs, axes, is_baseline_named=EVERY_PAIR in _listed(method))
    return Sweep(runs=runs, made=schedule.made)


def _require_parameters(names: Iterable[str], known: Mapping[str, Any]) -> None:
    for name in names:
        if name not in known:
            advice = f"choose {', '.join(known)}" if known else "they have none"
            raise InputError(f"no method of this sweep has the parameter {excerpt(name)}; {advice}")


def _require_families(sources: Sequence[Any], shaping: list[str], given: Mapping[str, Any]) -> None:
    if given["density"] is not None and (given["edges"] is not None or "edges" in shaping):
        raise InputError("give the edges or the density, not both")
    if all(map(is_family, sources)):
        return
    if shaping:
        raise InputError(
            f"only a generated family, such as gnm, can be swept over its {shaping[0]}"
        )
    for name in ("density", "fresh_graphs"):
        if given[name]:
            raise InputError(f"{flag(name)} goes only with a generated family, such as gnm")


def _planned(
    sources: Sequence[Any],
    chosen: list[Pairing],
    axes: Mapping[str, list[Any]],
    shaping: list[str],
    seeds: range,
    cap: int,
    options: Mapping[str, Any],
) -> Iterator[Job]:
    """Every run. The axes in `shaping` change the graph."""
    digests: dict[str, str] = {}
    groups = [range(x, x + 1) for x in seeds] if options["fresh_graphs"] else [seeds]
    for source in sources:
        subjects: dict[Hashable, Subject] = {}
        for cell, group in product(cells_of(axes), groups):
            if (key := (group, *map(cell.get, shaping))) not in subjects:
                subject = load(source, with_cell(options, cell) | {"seed": group[0]})
                is_other = digests.setdefault(subject.name, subject.digest) != subject.digest
                if is_other and not is_family(source):  # Two arrays, say, have one name.
                    subject = attrs.evolve(subject, name=f"{subject.name} {subject.digest}")
                subjects[key] = subject
            yield from jobs_for(subjects[key], chosen, cell, group, cap, options)


def _warn_of_ignored(
    axes: Iterable[str], tasks: list[str], sources: Sequence[Any], options: dict[str, Any]
) -> None:
    for name in axes:
        if options.get(swept := SWEPT.get(name, name)) is not None:
            warn(f"{flag(swept)} is ignored, since the sweep sets it")
        if name in (options.get("params") or ()):
            warn(f"--param {name} is ignored, since the sweep sets it")
    if "density" in axes and options.get("edges") is not None:
        warn("--edges is ignored, since the density sets it")
    for name in ("k", "of"):
        is_taken = any(name in registry.task_named(task).options for task in tasks)
        if (options.get(name) is not None or name in axes) and not is_taken:
            warn(f"{flag(name)} is ignored, since {' or '.join(tasks)} has no use for it")
    warn_of_unread(sources, options)


def _warn_of_idle_axes(
    runs: Sequence[Run], axes: Mapping[str, list[Any]], is_baseline_named: bool
) -> None:
    """Warn of each method that gave the very same runs at every value of an axis."""
    # Nobody expects the exact baseline to follow an option, unless they have asked for it.
    runs = [x for x in runs if not x.reason and (is_baseline_named or x.method != EVERY_PAIR)]
    for name in (name for name in axes if name not in _LIMITS):
        idle = [
            f"{task} {model_name(model)} {method}"
            for (task, model, method), own in grouped(runs, "task", "oracle", "method").items()
            if _is_unmoved_by(name, own)
        ]
        if idle:
            warn(
                f"--over {name} is ignored by {list_first(idle, _MOST_NAMED)}: every value gave "
                "the same runs. Choose the methods that follow it with --method"
            )


def _is_unmoved_by(axis: str, runs: list[Run]) -> bool:
    """Whether one method's runs differ in that axis, but never in what they found."""
    alike: dict[Hashable, list[Run]] = {}
    for run in runs:
        others = {run.over: run.value, **grid_values(run.grid), axis: None}
        alike.setdefault((run.source, run.seed, *others.values()), []).append(run)
    compared = [group for group in alike.values() if len(group) > 1]
    figures = [
        {(x.graph, x.queries, x.rounds, x.error, x.low, x.high) for x in g} for g in compared
    ]
    return bool(compared) and all(len(found) == 1 for found in figures)


def _outdated_by(jobs: Sequence[Job], shaping: list[str]) -> Callable[[Run], bool]:
    def graph_key(run: Run) -> tuple[Any, ...]:
        own_seed = run.seed if f"seed={FRESH}" in run.options else None
        is_shaped = run.over in (*SIZES, *shaping)
        return run.source, run.options, own_seed, (run.over, run.value) if is_shaped else None

    graphs = {graph_key(job.row): job.row.graph for job in jobs}
    codes = {(job.row.task, job.row.oracle, job.row.method): job.row.code for job in jobs}
    caps = {job.row.place: job.cap for job in jobs}

    def is_outdated(run: Run) -> bool:
        if graphs.get(graph_key(run), run.graph) != run.graph:
            return True
        if run.cap and (caps.get(run.place) or 0) > run.cap:  # It may fit now.
            return True
        return codes.get((run.task, run.oracle, run.method), run.code) != run.code

    return is_outdated
