"""Run a task with a shell command as its oracle."""

from collections.abc import Callable, Mapping
from itertools import count
from typing import Any

import attrs
import numpy as np

from bisketch.algorithms.outcomes import Interrupted
from bisketch.core.errors import InputError, collecting_warnings, warn
from bisketch.core.notes import note
from bisketch.core.options import Asking, Commanding, Reading, among, defaults
from bisketch.oracles.models.command import CommandOracle, FailsAloneError
from bisketch.streams.opening.given_vertices import vertex_set
from bisketch.streams.vertices.sets import HashedLabels, TwoLists, VertexSet
from bisketch.zoo.results import Result

from .running import perform


def _vertices(task: str, options: Mapping[str, Any]) -> tuple[VertexSet, tuple[int, int] | None]:
    given = [name for name in ("vertices", "left", "right") if options.get(name) is not None]
    if given not in (["vertices"], ["left", "right"]):
        raise InputError("--ask needs either --vertices, or both --left and --right")
    sets = [vertex_set(options[name]) for name in given]
    if any(isinstance(one, HashedLabels) for one in sets):
        raise InputError("a command needs the vertices' own labels, not hashed ones")
    if len(sets) == 1:
        return sets[0], None
    both = TwoLists(*sets)
    if task == "components" and len(set(map(str, both.labels(np.arange(both.size))))) < both.size:
        raise InputError(
            "a label on both sides would name two vertices; give each its own, or use edges"
        )
    return both, (sets[0].size, sets[1].size)


def ask(task: str, report: Callable[[int, str], None], options: Mapping[str, Any]) -> Result:
    """`options` are those of the task's command."""
    options = {"oracle": "bis", **options}
    if options["oracle"].lower() not in ("bis", "is"):
        raise InputError("a command answers BIS or IS queries; choose --oracle bis or is")
    if unused := [*among(Reading, options), *{"via", "form"} & options.keys()]:
        raise InputError(
            f"--{unused[0].replace('_', '-')} is for a SOURCE, and has no meaning with --ask"
        )
    (vertices, sides), box = (
        _vertices(task, options),
        defaults(Commanding) | among(Commanding, options),
    )
    shared = {name: box[name] for name in ("timeout", "journal", "jobs", "false_yes", "false_no")}
    oracle = CommandOracle(options["oracle"].lower(), box["ask"], vertices, sides=sides, **shared)
    known, runs = "nothing known yet", count(1)
    oracle.on_call = lambda: report(oracle.queries, f"{next(runs):,} runs, {known}")

    def follow(_queries: int, status: str) -> None:
        nonlocal known
        known = status

    asking, budget = {"method": "search", **among(Asking, options)}, options.get("max_queries")
    while True:  # Each turn leaves out another vertex, so they are bounded.
        left = None if budget is None else max(budget - oracle.queries, min(budget, 0))
        try:
            result, warnings = _attempt(task, oracle, follow, asking | {"max_queries": left})
        except FailsAloneError:
            continue
        except Interrupted as interruption:
            raise Interrupted(_whole(interruption.known, oracle)) from None
        for message in warnings:
            warn(message)
        return _whole(result, oracle)


def _attempt(
    task: str, oracle: CommandOracle, report: Callable[[int, str], None], options: dict[str, Any]
) -> tuple[Result, list[str]]:
    """A vertex that fails alone causes contradictions, so warnings wait until none is found."""
    with collecting_warnings() as warnings:
        result = perform(task, oracle, report, **options)
    try:
        if not result.missing:
            oracle.try_suspects()
    except KeyboardInterrupt:
        raise Interrupted(
            attrs.evolve(result, missing="interrupted before checking for vertices that fail alone")
        ) from None
    return result, warnings


def _whole(result: Result, oracle: CommandOracle) -> Result:
    """The result with the cost of every attempt, and the vertices that were left out."""
    missing = [result.missing] if result.missing else []
    if oracle.failing:
        labels = ", ".join(map(str, oracle.vertex_set.labels(np.sort(oracle.failing))))
        verbs = "fails alone, and is" if len(oracle.failing) == 1 else "each fail alone, and are"
        missing.append(f"{labels} {verbs} left out of every pair")
        warn(missing[-1])
    note(f"the command ran {oracle.calls:,} times")
    return attrs.evolve(
        result, queries=oracle.queries, rounds=oracle.rounds, missing="; ".join(missing) or None
    )
