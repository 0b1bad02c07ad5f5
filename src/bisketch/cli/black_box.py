"""Run a task with a shell command, a person or a sheet as its oracle."""

import math
import os
import shlex
import shutil
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import count
from typing import Any

from bisketch.algorithms.helpers.reach import reachable_from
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
from bisketch.oracles.queries import SET_MODELS, kind_of
from bisketch.streams.opening.given_vertices import Listed, listed, on_two_sides
from bisketch.streams.vertices.growing import GrowingLabels
from bisketch.streams.vertices.labels import label_text, natural
from bisketch.streams.vertices.sets import HashedLabels
from bisketch.zoo import registry
from bisketch.zoo.choice.defaults import COMMAND, SHEET_COMMAND
from bisketch.zoo.choice.rules import constant_labels, required_pairs
from bisketch.zoo.results import EdgesResult, Result

#: So much is read of each file that the test's command names.
_SCRIPT_BYTES = 1 << 18
#: The ways to answer, and the options for which each has no use.
_UNUSED = {
    "ask": (),
    "manual": ("jobs", "timeout", "fail_on"),
    "sheet": ("jobs", "timeout", "fail_on", "journal"),
}


def answerers(options: Mapping[str, Any]) -> list[str]:
    """Which of `ask`, `manual` and `sheet` the options give."""
    return [name for name in _UNUSED if options.get(name) not in (None, False)]


def given_vertices(options: Mapping[str, Any], user: str) -> tuple[Listed, tuple[int, int] | None]:
    """The vertices that the options list, and the sizes of their two sides if they have any.

    They include whatever `always` and `requires` name. `user` is the flag that needs them.
    """
    given = [name for name in ("vertices", "left", "right") if options.get(name) is not None]
    if given not in (["vertices"], ["left", "right"]):
        raise InputError(f"{user} needs either --vertices, or both --left and --right")
    lists = [listed(options[name]) for name in given]
    always = options.get("always") or ()
    requires = options.get("requires") or ()
    if always or requires:
        lists = _add_required_labels(lists, always, requires)
    if len(lists) == 1:
        return lists[0], None
    left, right = lists
    return on_two_sides(left, right), (left.vertex_set.size, right.vertex_set.size)


def _add_required_labels(lists: list[Listed], always: Any, requires: Any) -> list[Listed]:
    """The lists, with the labels that only `always` or `requires` name.

    Such a label goes at the start of the first list, or of the list that needs it.
    """
    texts = [[label_text(label) for label in one.labels()] for one in lists]
    known = set[str]().union(*texts)
    needs = defaultdict(list)
    for label, needed in requires:
        needs[label].append(needed)
    for index, own in enumerate(texts):
        starts = [*always, *own] if index == 0 else own
        new = [label for label in reachable_from(starts, needs) if label not in known]
        if new:
            lists[index] = listed(natural([*new, *own]))
    return lists


def ask(task: str, report: Report, options: Mapping[str, Any]) -> Result:
    """Run a task on the black box that its command's `options` describe."""
    preferred = SHEET_COMMAND if "sheet" in options else COMMAND
    options = {
        "oracle": preferred.model,
        **options,
        "requires": required_pairs(options.get("requires")),
        "always": constant_labels(options.get("always")),
    }
    oracle = _make_oracle(task, options)
    run_options = among(Asking, options) | among(Constraints, options)
    if isinstance(oracle, SheetOracle):
        result = perform(task, oracle, run_options, preferred)
    else:
        try:
            result = perform(task, oracle, run_options, preferred, _report_each_run(oracle, report))
        finally:
            note(oracle.effort())
        if oracle.last_output and not oracle.has_passed:
            warn(
                f"the command never passed. The last line that it printed was: {oracle.last_output}"
            )

    pairs = math.prod(oracle.sides) if oracle.sides else pair_count(oracle.vertices)
    if not isinstance(result, EdgesResult) and result.queries < pairs:
        note(f"this holds {PREMISE}; --thorough does not take that on trust")
    if "ask" in options and not oracle.has_failed:
        files = " and ".join(f"${variable_for(name)}" for name in oracle.kind.sets)
        [other] = (model for model in SET_MODELS if model != oracle.model)
        note(
            f"the command never failed. It was given {files} alone; if it reads another "
            f"variable, give --oracle {other}"
        )
    return result


def _make_oracle(task: str, options: Mapping[str, Any]) -> CommandOracle | SheetOracle:
    [way] = answerers(options)
    model = options["oracle"].lower()
    if model not in SET_MODELS:
        raise InputError(f"--{way} answers BIS or IS queries; choose --oracle bis or is")
    _refuse_unused_options(way, options)
    vertices, sides = given_vertices(options, f"--{way}")
    if isinstance(vertices.vertex_set, HashedLabels | GrowingLabels):
        raise InputError(f"--{way} needs the vertices' own labels, listed beforehand")
    is_partition = registry.task_named(task).outcome is Components
    if is_partition and sides and len(set(map(str, vertices.labels()))) < sum(sides):
        raise InputError(
            "a label on both sides would name two vertices; give each its own, or use edges"
        )

    box = defaults(BlackBoxOptions) | among(BlackBoxOptions, options)
    common = {"sides": sides, "false_yes": box["false_yes"], "false_no": box["false_no"]}
    if way == "sheet":
        return SheetOracle(box["sheet"], model, vertices, **common)
    judge: Shell | Person
    if way == "ask":
        _warn_of_other_variables(box["ask"], model)
        judge = Shell(box["ask"], box["timeout"], box["fail_on"])
    else:
        judge = Person()
    return CommandOracle(model, judge, vertices, box["journal"], jobs=box["jobs"], **common)


def _refuse_unused_options(way: str, options: Mapping[str, Any]) -> None:
    for name in (*among(Reading, options), "via", "form", *_UNUSED[way]):
        if name in options:
            raise InputError(f"{flag(name)} has no meaning with --{way}")


def _warn_of_other_variables(command: str, model: str) -> None:
    """Warn if a command or its script names only the variables that another model sets."""
    text = "\n".join([command, *_read_scripts(command)])
    named = {
        other: [name for name in map(variable_for, kind_of(other).sets) if name in text]
        for other in SET_MODELS
    }
    for other, variables in named.items():
        if variables and not named[model]:
            warn(
                f"the command reads ${variables[0]}, which is set only with --oracle {other}, and "
                f"this run has --oracle {model}. Give --oracle {other}"
            )


def _read_scripts(command: str) -> Iterator[str]:
    """The start of each file that a word of a command names, here or on the PATH."""
    lexer = shlex.shlex(command, posix=True, punctuation_chars=True)
    lexer.whitespace_split = True
    try:
        words = list(lexer)
    except ValueError:  # The shell will say so itself.
        words = []
    for word in words:
        path = word if os.path.isfile(word) else shutil.which(word)
        if path is not None:
            with suppress(OSError), open(path, "rb") as file:
                yield file.read(_SCRIPT_BYTES).decode(errors="replace")


def _report_each_run(oracle: CommandOracle, report: Report) -> Report:
    """Report after each run of the command, with what the search knew after its last round.

    The search is to report to the function that this returns.
    """
    known = "nothing known yet"
    runs = count(1)
    oracle.on_call = lambda: report(oracle.queries, f"{next(runs):,} runs, {known}")

    def remember(_queries: int, status: str) -> None:
        nonlocal known
        known = status

    return remember
