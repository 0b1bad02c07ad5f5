"""Run every pairing over a range of one option, and keep each run."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import nullcontext
from typing import Any, Unpack

import attrs

from bisketch.core.checks import whole
from bisketch.core.declaring import checked, flag, with_options
from bisketch.core.errors import InputError, warn
from bisketch.core.options import Parameters, SweepOptions
from bisketch.zoo import registry
from bisketch.zoo.results import Record

from . import report
from .jobs import Job
from .planning import SIZES, SWEPT, checked_over, jobs_for, pairings, require_parameters
from .rows import Run
from .subjects import is_family, load, warn_of_unread
from .sweep_file import SweepFile, locked
from .workers import run_all

MOST_QUERIES = 150_000_000


@attrs.frozen(kw_only=True, slots=False)
class Sweep(Record):
    """The runs of a sweep, and how many of them this call made."""

    runs: list[Run] = attrs.field(repr=False)
    made: int = 0

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Sweep":
        """Every run in a sweep's file. It needs neither the graphs nor any plug-in."""
        if not (runs := SweepFile(os.fspath(path)).runs):
            raise InputError(f"{path} holds no runs; give a SOURCE and --over to make some")
        return cls(runs=runs)

    def to_dict(self) -> dict[str, Any]:
        return attrs.asdict(self)

    def to_html(self) -> str:
        """One self-contained page. It needs the `plot` extra."""
        return report.sweep_page(self.runs)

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
        "NAME=A,B,C" or {NAME: values}: queries, rounds, epsilon, noise, or the vertices or edges
        of a generated family.
    task, oracle, method
        A name or several, to run only those.
    seeds
        How often to run each method at each value.
    output
        A CSV file to which each run is added as it ends. One that is there is not made again.
    jobs
        How many processes share the work; all cores if unset.
    edges
        How many edges a generated family has.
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
    name, values = checked_over(over)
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
    if not sources or not chosen:
        raise InputError("a sweep needs a source, and a model that has a method for its task")
    if name in SIZES and not all(map(is_family, sources)):
        raise InputError(f"only a generated family, such as gnm, can be swept over its {name}")
    given = {**options, "edges": edges}
    require_parameters(checked(Parameters, options).get("params", ()), chosen)
    _warn_of_ignored(
        name, tasks, sources, given | {"max_queries": None if cap == MOST_QUERIES else cap}
    )

    def planned() -> Iterator[Job]:
        names: dict[str, str] = {}
        for source in sources:
            fixed = None if name in SIZES else load(source, given)
            if fixed and names.setdefault(fixed.name, fixed.digest) != fixed.digest:
                fixed = attrs.evolve(fixed, name=f"{fixed.name} {fixed.digest}")
            for value in values:
                subject = fixed or load(source, given | {name: value})
                yield from jobs_for(subject, chosen, (name, value), seeds, cap, given)

    with nullcontext() if output is None else locked(os.fspath(output)) as sweep_file:
        return _completed(list(planned()), sweep_file, jobs, options.get("threads"), on_run)


def _warn_of_ignored(
    over: str, tasks: list[str], sources: Sequence[Any], options: dict[str, Any]
) -> None:
    if options.get(swept := SWEPT.get(over, over)) is not None:
        warn(f"{flag(swept)} is ignored, since the sweep sets it")
    for name in ("k", "of"):
        is_taken = any(name in registry.task_named(task).options for task in tasks)
        if options.get(name) is not None and not is_taken:
            warn(f"{flag(name)} is ignored, since {' or '.join(tasks)} has no use for it")
    warn_of_unread(sources, options)


def _completed(
    jobs: Sequence[Job],
    sweep_file: SweepFile | None,
    processes: int | None,
    threads: int | None,
    on_run: Callable[[int, int], None] | None,
) -> Sweep:
    wanted = {job.row.place: job for job in jobs}
    if sweep_file:
        sweep_file.set_aside(_outdated_by(list(wanted.values())))
    done = {run.place: run for run in sweep_file.runs if run.place in wanted} if sweep_file else {}
    missing = [job for place, job in wanted.items() if place not in done]
    for run in run_all(missing, processes, threads):
        if sweep_file:
            sweep_file.add(run)
        done[run.place] = run
        if on_run:
            on_run(len(done), len(wanted))
    return Sweep(runs=[done[place] for place in wanted], made=len(missing))


def _outdated_by(jobs: Sequence[Job]) -> Callable[[Run], bool]:
    def graph_key(run: Run) -> tuple[Any, ...]:
        return run.source, run.options, (run.over, run.value) if run.over in SIZES else None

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
