"""Turn the library's groups of options into flags."""

import csv
import inspect
import re
from collections.abc import Callable
from typing import Annotated, Any

from typer import Argument, Context, Option

from bisketch.core.declaring import Declared, declarations

Source = Annotated[str, Argument(metavar="SOURCE", help="A graph file, or - for standard input.")]
Task = Annotated[str, Option("--task", metavar="T", help="What to learn; see `bisketch zoo`.")]
Json = Annotated[bool, Option("--json", help="Print JSON.")]
LabelsFile = Annotated[
    str | None, Option("--labels", metavar="FILE", help="Write the result's rows as CSV.")
]
_Command = Callable[..., None]
_PLUGIN_HELP = "Load your own models, tasks and algorithms; repeatable."
_PLUGIN = inspect.Parameter(
    "plugin",
    inspect.Parameter.KEYWORD_ONLY,
    default=None,
    annotation=Annotated[list[str] | None, Option(metavar="FILE.py|MODULE", help=_PLUGIN_HELP)],
)


def with_flags(*groups: type, **own_defaults: Any) -> Callable[[_Command], _Command]:
    """Give a command `--plugin`, and a flag for each option of these groups.

    Its `**options` then holds those that the user gave. `own_defaults` are for the help. A
    parameter named `extras` gets what the plug-ins offer besides their registered values.
    """
    offered = {
        name: declared._replace(default=own_defaults.get(name, declared.default))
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
            if "vertices" in arguments.keys() & shared.keys():
                arguments["vertices"] = parse_vertices(arguments["vertices"])
            if "of" in arguments:
                arguments["of"] = next(csv.reader([arguments["of"]], skipinitialspace=True), [])
            with plugins_loaded(arguments.pop("plugin") or []) as extras:
                command(**arguments, **({"extras": extras} if "extras" in parameters else {}))

        context, _ = inspect.signature(run).parameters.values()
        own = [x for x in parameters.values() if x.name not in ("options", "extras")]
        flags = [_flag(name, declared) for name, declared in shared.items()]
        run.__signature__ = inspect.Signature([context, *own, *flags, _PLUGIN])  # type: ignore[attr-defined]
        run.__name__, run.__doc__ = command.__name__, command.__doc__
        return run

    return decorate


def _flag(name: str, declared: Declared) -> inspect.Parameter:
    spellings = declared.flags or ("--" + name.replace("_", "-"),)
    kind = declared.parsed | None if declared.default is None else type(declared.default)
    annotation = Annotated[kind, Option(*spellings, metavar=declared.metavar, help=declared.help)]  # type: ignore[valid-type]
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=declared.default, annotation=annotation
    )


def parse_vertices(text: str) -> int | str:
    """A count, which may be written 1_000, 1,000 or 2^20; anything else names a file."""
    if re.fullmatch(r"-?[0-9][0-9_,]{0,40}", text):
        return int(re.sub(r"[_,]", "", text))
    power = re.fullmatch(r"([0-9]{1,3})(?:\^|\*\*)([0-9]{1,2})", text)
    return int(int(power[1]) ** int(power[2])) if power else text
