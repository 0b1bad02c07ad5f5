"""Turn the library's groups of options into flags."""

import csv
import inspect
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Context, Option

from bisketch.core.errors import InputError, excerpt, warn
from bisketch.core.options.declare import OUTPUT, Declared, declarations, flag

Sources = Annotated[
    list[str] | None,
    Argument(
        metavar="[SOURCE]...",
        help="A graph file, a folder or several files of one stream, or - for standard input.",
    ),
]
Task = Annotated[
    str,
    Option(
        "--task",
        metavar="T",
        help="What to learn, such as count, sample or components. `bisketch zoo` lists the tasks.",
    ),
]
Json = Annotated[bool, Option("--json", help="Print the result as JSON.", rich_help_panel=OUTPUT)]
LabelsFile = Annotated[
    str | None,
    Option(
        "--labels",
        metavar="FILE",
        help="Write the result's rows to this CSV file.",
        rich_help_panel=OUTPUT,
    ),
]
#: A change for `with_flags`.
BIS = {"default": "bis"}

_Command = Callable[..., None]
_PLUGIN_HELP = (
    "Load your own models, tasks and algorithms from a file or a module. It may be repeated."
)
_PLUGIN = inspect.Parameter(
    "plugin",
    inspect.Parameter.KEYWORD_ONLY,
    default=None,
    annotation=Annotated[list[str] | None, Option(metavar="FILE.py|MODULE", help=_PLUGIN_HELP)],
)


def one_source(given: list[str] | None, options: Mapping[str, Any]) -> Any:
    """A command's SOURCE arguments as the functions take them. It is None beside --sql."""
    if not given and "sql" not in options:
        raise InputError("Missing argument SOURCE; give a graph file, or --sql")
    if given and len(given) > 1:
        return list(map(Path, given))
    return given[0] if given else None


def with_flags(
    *groups: type, hidden: tuple[str, ...] = (), **changes: dict[str, Any]
) -> Callable[[_Command], _Command]:
    """A decorator that gives a command `--plugin`, and a flag for each option of these groups.

    Its `**options` then holds those that the user gave. The `hidden` ones do not apply to it, and
    are left out of its help. `changes` replace parts of an option's declaration for this command.
    A parameter named `extras` gets what the plug-ins offer besides their registered values.
    """
    offered = {
        name: declared._replace(**changes.get(name, {}))
        for group in groups
        for name, declared in declarations(group).items()
        if declared.section
    }

    def decorate(command: _Command) -> _Command:
        parameters = inspect.signature(command).parameters
        shared = {name: declared for name, declared in offered.items() if name not in parameters}

        def run(context: Context, **arguments: Any) -> None:
            from bisketch.zoo.plugins import plugins_loaded

            for name in shared:
                if getattr(context.get_parameter_source(name), "name", None) == "DEFAULT":
                    del arguments[name]
                elif name in _PARSERS:
                    arguments[name] = _PARSERS[name](arguments[name])
            with plugins_loaded(arguments.pop("plugin") or []) as extras:
                command(**arguments, **({"extras": extras} if "extras" in parameters else {}))

        context, _ = inspect.signature(run).parameters.values()
        own = [x for x in parameters.values() if x.name not in ("options", "extras")]
        flags = [_flag(name, declared, name in hidden) for name, declared in shared.items()]
        run.__signature__ = inspect.Signature([context, *own, *flags, _PLUGIN])  # type: ignore[attr-defined]
        run.__name__, run.__doc__ = command.__name__, command.__doc__
        return run

    return decorate


def _flag(name: str, declared: Declared, is_hidden: bool) -> inspect.Parameter:
    option = Option(
        *(declared.flags or [flag(name)]),
        metavar=declared.metavar,
        help=declared.help,
        hidden=is_hidden,
        rich_help_panel=declared.section,
        show_default=name != "method",  # That depends on the task, as its help says.
    )
    kind = declared.parsed | None if declared.default is None else type(declared.default)
    return inspect.Parameter(
        name,
        inspect.Parameter.KEYWORD_ONLY,
        default=declared.default,
        annotation=Annotated[kind, option],
    )


def _parse_labels(text: str) -> list[str]:
    return next(csv.reader([text], skipinitialspace=True), [])


def _parse_parameters(texts: list[str]) -> dict[str, str]:
    values: dict[str, str] = {}
    for text in texts:
        name, equals, value = text.partition("=")
        if not equals:
            raise InputError(f"--param takes NAME=VALUE, such as depth=3, not {excerpt(text)}")
        if name.strip() in values:
            warn(f"--param {name} is given more than once, and only the last one counts")
        values[name.strip()] = value
    return values


def parse_vertices(text: str) -> int | str:
    """A count, which may be written 1_000, 1,000 or 2^20; anything else names a file."""
    if re.fullmatch(r"-?[0-9][0-9_,]{0,40}", text):
        return int(re.sub(r"[_,]", "", text))
    power = re.fullmatch(r"([0-9]{1,3})(?:\^|\*\*)([0-9]{1,2})", text)
    return int(int(power[1]) ** int(power[2])) if power else text


#: From a flag's text to its option's value, where the check alone does not take text.
_PARSERS: dict[str, Callable[[Any], Any]] = {
    "vertices": parse_vertices,
    "of": _parse_labels,
    "params": _parse_parameters,
}
