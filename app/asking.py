"""Run a task with a shell command, a person or a sheet as its oracle."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from itertools import count
from typing import Any

import attrs
import numpy as np

from bisketch.algorithms.outcomes import PREMISE, Interrupted
from bisketch.core.errors import InputError, collecting_warnings, warn
from bisketch.core.notes import note
from bisketch.core.options import Asking, BlackBoxOptions, Constraints, Reading, among, defaults
from bisketch.core.reach import reached
from bisketch.core.wording import failing_alone
from bisketch.oracles.models.command import CommandOracle, FailsAloneError
from bisketch.oracles.models.manual import Person
from bisketch.oracles.models.sheet import SheetOracle
from bisketch.oracles.models.shell import Shell
from bisketch.streams.opening.given_vertices import Listed, listed, on_two_sides
from bisketch.streams.vertices.labels import label_text, natural
from bisketch.streams.vertices.sets import HashedLabels
from bisketch.zoo.given_rules import constant_labels, required_pairs
from bisketch.zoo.pairings import methods_of
from bisketch.zoo.results import EdgesResult, Result

from .running import perform

#: The ways to answer, and the options for which each has no use.
_UNUSED = {
    "ask": (),
    "manual": ("jobs", "timeout", "fail_on"),
    "sheet": ("jobs", "timeout", "fail_on", "journal"),
}


def answerers(options: Mapping[str, Any]) -> list[str]:
    return [name for name in _UNUSED if options.get(name) not in (None, False)]


def given_vertices(options: Mapping[str, Any], user: str) -> tuple[Listed, tuple[int, int] | None]:
    """One list or two sides, with whatever `always` and `requires` add to them."""
    given = [name for name in ("vertices", "left", "right") if options.get(name) is not None]
    if given not in (["vertices"], ["left", "right"]):
        raise InputError(f"{user} needs either --vertices, or both --left and --right")
    lists = [listed(options[name]) for name in given]
    if options.get("always") or options.get("requires"):
        lists = _with_required(lists, options.get("always") or (), options.get("requires") or ())
    if len(lists) == 1:
        return lists[0], None
    return on_two_sides(*lists), (lists[0].vertex_set.size, lists[1].vertex_set.size)


def _with_required(lists: list[Listed], always: Any, requires: Any) -> list[Listed]:
    """A label that no list has goes before the first list, or before the one that needs it."""
    texts, needs = [list(map(label_text, x.labels())) for x in lists], defaultdict(list)
    known = set[str]().union(*texts)
    for label, needed in requires:
        needs[label].append(needed)
    for at, own in enumerate(texts):
        found = reached([*(always if at == 0 else ()), *own], needs)
        if new := [label for label in found if label not in known]:
            lists[at] = listed(natural([*new, *own]))
    return lists


def _oracle(task: str, options: Mapping[str, Any]) -> CommandOracle | SheetOracle:
    [way], model = answerers(options), options["oracle"].lower()
    if model not in ("bis", "is"):
        raise InputError(f"--{way} answers BIS or IS queries; choose --oracle bis or is")
    unused = [
        *among(Reading, options),
        *(x for x in ("via", "form", *_UNUSED[way]) if x in options),
    ]
    if unused:
        raise InputError(f"--{unused[0].replace('_', '-')} has no meaning with --{way}")
    vertices, sides = given_vertices(options, f"--{way}")
    if isinstance(vertices.vertex_set, HashedLabels):
        raise InputError(f"--{way} needs the vertices' own labels, not hashed ones")
    if task == "components" and sides and len(set(map(str, vertices.labels()))) < sum(sides):
        raise InputError(
            "a label on both sides would name two vertices; give each its own, or use edges"
        )
    box = defaults(BlackBoxOptions) | among(BlackBoxOptions, options)
    shared = {"sides": sides, "false_yes": box["false_yes"], "false_no": box["false_no"]}
    if way == "sheet":
        return SheetOracle(box["sheet"], model, vertices, **shared)
    judge = Shell(box["ask"], box["timeout"], box["fail_on"]) if way == "ask" else Person()
    screens = not (options["requires"] or options["always"])
    return CommandOracle(
        model, judge, vertices, box["journal"], screens, jobs=box["jobs"], **shared
    )


def ask(task: str, report: Callable[[int, str], None], options: Mapping[str, Any]) -> Result:
    """`options` are those of the task's command."""
    options = {
        "oracle": "bis",
        **options,
        "requires": required_pairs(options.get("requires")),
        "always": constant_labels(options.get("always")),
    }
    oracle, asking = _oracle(task, options), among(Asking, options) | among(Constraints, options)
    is_pooled = task == "edges" and not options.get("thorough") and {"sheet", "edges"} & {*options}
    if not is_pooled and "rounds" not in asking and "search" in methods_of(task, oracle.model):
        asking.setdefault("method", "search")
    if isinstance(oracle, SheetOracle):
        result = perform(task, oracle, **asking)
    else:
        result = _screened(task, oracle, report, asking)
    if task != "edges" and result.method != "all-pairs":
        note(f"this holds {PREMISE}; --thorough does not take that on trust")
    if "ask" in options and not oracle.has_failed:
        files = "$BISKETCH_SET" if oracle.model == "is" else "$BISKETCH_LEFT and $BISKETCH_RIGHT"
        note(
            f"the command never failed. It was given {files} alone, which --oracle decides. If it "
            "starts something that a person must judge, use --manual"
        )
    return result


def _screened(
    task: str, oracle: CommandOracle, report: Callable[[int, str], None], asking: dict[str, Any]
) -> Result:
    known, runs = "nothing known yet", count(1)
    oracle.on_call = lambda: report(oracle.queries, f"{next(runs):,} runs, {known}")

    def follow(_queries: int, status: str) -> None:
        nonlocal known
        known = status

    budget = asking.get("max_queries")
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
        missing.append(failing_alone(oracle.vertex_set.labels(np.sort(oracle.failing))))
        warn(missing[-1])
    note(oracle.effort())
    if oracle.failing and isinstance(result, EdgesResult):
        alone = oracle.vertex_set.labels(np.sort(oracle.failing))
        result = attrs.evolve(result, remove=[*result.remove, *alone])
    return attrs.evolve(
        result, queries=oracle.queries, rounds=oracle.rounds, missing="; ".join(missing) or None
    )
