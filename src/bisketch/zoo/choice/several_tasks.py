"""Share one set of options among the sketches of several tasks."""

from collections.abc import Mapping, Sequence
from typing import Any

from bisketch.core.errors import InputError, PluginError, collecting_warnings
from bisketch.core.options import Asking
from bisketch.core.options.declare import among, flag
from bisketch.core.output.notes import note, without_notes
from bisketch.streams.opening.given_vertices import vertex_set
from bisketch.streams.vertices.growing import GrowingLabels
from bisketch.streams.vertices.sets import HashedLabels
from bisketch.zoo import registry
from bisketch.zoo.choice.choose import choose
from bisketch.zoo.choice.route import CheckedOptions, check_sketch_options

#: These decide which method a task has, and so which of the other options it takes.
_DECIDING = ("vertices", "oracle", "method")


def check_options_of_tasks(
    tasks: Sequence[str], options: Mapping[str, Any]
) -> list[CheckedOptions]:
    """Check the options of each task's sketch. An option goes to each task that takes it.

    One that no task takes goes to them all, and so gets the error that it would get alone.
    """
    if len(tasks) == 1:
        return [check_sketch_options(tasks[0], options)]
    own: dict[str, dict[str, Any]] = {registry.task_named(x).name: {} for x in tasks}
    for spelling, option in _list_one_by_one(options):
        tried = {task: _try_adding(option, task, own[task]) for task in own}
        takers = {task: taken for task, taken in tried.items() if taken is not None}
        if 0 < len(takers) < len(own):
            note(f"{spelling} goes only to {' and '.join(takers)}")
        own |= takers or {task: _add(option, own[task]) for task in own}
    holding = {name: options.get(name) for name in ("form", "threads")}
    return [check_sketch_options(task, taken | holding) for task, taken in own.items()]


def _list_one_by_one(options: Mapping[str, Any]) -> list[tuple[str, dict[str, Any]]]:
    """Each option and each parameter by itself, after its flag."""
    given = among(Asking, options)
    if options.get("vertices") is not None:
        given["vertices"] = vertex_set(options["vertices"])  # A pipe can be read only once.
    params = given.pop("params", {})
    names = sorted(given, key=lambda name: (*_DECIDING, name).index(name))
    listed = [("-k" if name == "k" else flag(name), {name: given[name]}) for name in names]
    return listed + [(f"--param {name}", {"params": {name: params[name]}}) for name in params]


def _add(option: dict[str, Any], earlier: dict[str, Any]) -> dict[str, Any]:
    if "params" in option:
        return earlier | {"params": earlier.get("params", {}) | option["params"]}
    return earlier | option


def _try_adding(
    option: dict[str, Any], task: str, earlier: dict[str, Any]
) -> dict[str, Any] | None:
    """A task's options with a further one, or None if that brings an error or a new warning."""
    wanted = _add(option, earlier)
    complaints = _list_warnings(task, wanted)
    if complaints is not None and complaints <= (_list_warnings(task, earlier) or set()):
        return wanted
    if isinstance(option.get("vertices"), HashedLabels):
        # Its result names vertices. Growing ones also let each day have labels of its own.
        growing = _try_adding({"vertices": GrowingLabels()}, task, earlier)
        if growing is not None:
            note(f"{task} has growing vertices, since hashed labels cannot be read back")
        return growing
    return None


def _list_warnings(task: str, options: dict[str, Any]) -> set[str] | None:
    """The warnings that a sketch with these options would give, or None if it is refused."""
    with collecting_warnings() as warnings, without_notes():
        try:
            checked = check_sketch_options(task, options)
            vertices = checked.vertices
            if vertices is None and registry.task_named(task).grows:
                vertices = GrowingLabels()
            choose(checked.request, vertices, one_pass=True)
        except PluginError:
            raise
        except InputError:
            return None
    return set(warnings)
