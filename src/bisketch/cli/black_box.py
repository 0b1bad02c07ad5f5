"""Run a task with a shell command, a person or a sheet as its oracle."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping
from itertools import count
from typing import Any

from bisketch.algorithms.helpers.reach import reached
from bisketch.algorithms.outcomes import PREMISE, Components
from bisketch.api.dispatch import Report, perform
from bisketch.core.errors import InputError, warn
from bisketch.core.options import Asking, BlackBoxOptions, Constraints, Reading
from bisketch.core.options.declare import among, defaults, flag
from bisketch.core.output.notes import note
from bisketch.oracles.black_box.command import CommandOracle
from bisketch.oracles.black_box.manual import Person
from bisketch.oracles.black_box.sheet import SheetOracle
from bisketch.oracles.black_box.shell import Shell, variable_for
from bisketch.oracles.blocks.pairs import pair_count
from bisketch.oracles.protocol import Oracle
from bisketch.oracles.queries import SET_MODELS, kind_of
from bisketch.streams.opening.given_vertices import Listed, listed, on_two_sides
from bisketch.streams.vertices.growing import GrowingLabels
from bisketch.streams.vertices.labels import label_text, natural
from bisketch.streams.vertices.sets import HashedLabels
from bisketch.zoo import registry
from bisketch.zoo.choice.defaults import COMMAND, SHEET_COMMAND
from bisketch.zoo.choice.rules import constant_labels, required_pairs
from bisketch.zoo.results import EdgesResult, Result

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
    if model not in SET_MODELS:
        raise InputError(f"--{way} answers BIS or IS queries; choose --oracle bis or is")
    unused = [
        *among(Reading, options),
        *(x for x in ("via", "form", *_UNUSED[way]) if x in options),
    ]
    if unused:
        raise InputError(f"{flag(unused[0])} has no meaning with --{way}")
    vertices, sides = given_vertices(options, f"--{way}")
    if isinstance(vertices.vertex_set, HashedLabels | GrowingLabels):
        raise InputError(f"--{way} needs the vertices' own labels, listed beforehand")
    is_partition = registry.task_named(task).outcome is Components
    if is_partition and sides and len(set(map(str, vertices.labels()))) < sum(sides):
        raise InputError(
            "a label on both sides would name two vertices; give each its own, or use edges"
        )
    box = defaults(BlackBoxOptions) | among(BlackBoxOptions, options)
    shared = {"sides": sides, "false_yes": box["false_yes"], "false_no": box["false_no"]}
    if way == "ask":
        _warn_of_other_variables(box["ask"], model)
    if way == "sheet":
        return SheetOracle(box["sheet"], model, vertices, **shared)
    judge = Shell(box["ask"], box["timeout"], box["fail_on"]) if way == "ask" else Person()
    return CommandOracle(model, judge, vertices, box["journal"], jobs=box["jobs"], **shared)


def _warn_of_other_variables(command: str, model: str) -> None:
    for other in SET_MODELS:
        named = [x for x in map(variable_for, kind_of(other).sets) if x in command]
        if named and other != model:
            warn(f"the command names ${named[0]}, which is set only with --oracle {other}")


def ask(task: str, report: Callable[[int, str], None], options: Mapping[str, Any]) -> Result:
    """Run a task on the black box that its command's `options` describe."""
    preferred = SHEET_COMMAND if "sheet" in options else COMMAND
    options = {
        "oracle": preferred.model,
        **options,
        "requires": required_pairs(options.get("requires")),
        "always": constant_labels(options.get("always")),
    }
    oracle, asking = _oracle(task, options), among(Asking, options) | among(Constraints, options)
    if isinstance(oracle, SheetOracle):
        result = perform(task, oracle, asking, preferred)
    else:
        try:
            result = perform(task, oracle, asking, preferred, _counting_runs(oracle, report))
        finally:
            note(oracle.effort())
        if oracle.last_output and not oracle.has_passed:
            warn(
                f"the command never passed. The last line that it printed was: {oracle.last_output}"
            )
    if not isinstance(result, EdgesResult) and result.queries < _pairs_of(oracle):
        note(f"this holds {PREMISE}; --thorough does not take that on trust")
    if "ask" in options and not oracle.has_failed:
        files = " and ".join(f"${variable_for(name)}" for name in oracle.kind.sets)
        note(
            f"the command never failed. It was given {files} alone, which --oracle decides. If it "
            "starts something that a person must judge, use --manual"
        )
    return result


def _pairs_of(oracle: Oracle) -> int:
    return math.prod(oracle.sides) if oracle.sides else pair_count(oracle.vertices)


def _counting_runs(oracle: CommandOracle, report: Report) -> Report:
    """Report after each run of the command, with what the search knew after its last round."""
    known, runs = "nothing known yet", count(1)
    oracle.on_call = lambda: report(oracle.queries, f"{next(runs):,} runs, {known}")

    def follow(_queries: int, status: str) -> None:
        nonlocal known
        known = status

    return follow
