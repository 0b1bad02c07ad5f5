"""How an option is declared, and how keywords and docstrings follow from the declarations."""

import inspect
import textwrap
from collections.abc import Callable, Mapping
from functools import cache, wraps
from typing import Any, NamedTuple, TypeVar, cast, get_args, get_type_hints

_Function = TypeVar("_Function", bound=Callable[..., Any])

#: The sections of a command's help, in their order.
SECTIONS = INPUT, TIME, METHOD, BLACK_BOX, OUTPUT = "Input", "Time", "Method", "Black box", "Output"


class Declared(NamedTuple):
    """One option. It annotates the option's entry in a `TypedDict`, which gives its type."""

    #: Where the help shows it, or None for an option that only Python can give.
    section: str | None
    help: str
    metavar: str | None = None
    default: Any = None
    #: From its name and a given value to the value to use. It raises `InputError`.
    check: Callable[[str, Any], Any] | None = None
    #: What the command line parses, if that is not the type of the default.
    parsed: Any = str
    #: The spellings, if they are not just the name with dashes.
    flags: tuple[str, ...] = ()
    #: Its description in a docstring, if Python takes other forms of it than a flag does.
    in_python: str | None = None


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


@cache
def declarations(group: type) -> dict[str, Declared]:
    hints = get_type_hints(group, include_extras=True)
    return {name: hint.__metadata__[0] for name, hint in hints.items()}


def defaults(group: type) -> dict[str, Any]:
    return {name: declared.default for name, declared in declarations(group).items()}


def among(group: type, options: Mapping[str, Any]) -> dict[str, Any]:
    """Those of the given options that belong to a group."""
    return {name: options[name] for name in group.__annotations__ if name in options}


def checked(group: type, options: Mapping[str, Any]) -> dict[str, Any]:
    """The options of a group that are set, each after its check. None means unset."""
    values = {}
    for name, value in among(group, options).items():
        if value is not None:
            check = declarations(group)[name].check
            values[name] = check(name, value) if check else value
    return values


def with_options(function: _Function) -> _Function:
    """A decorator for a function that ends in `**options: Unpack[Group]`.

    Each option joins the signature, and the docstring's section Parameters. Any other keyword is
    refused.
    """
    signature = inspect.signature(function)
    *own, rest = signature.parameters.values()
    [group] = get_args(rest.annotation)
    types = get_type_hints(group)
    shared = [
        inspect.Parameter(name, rest.KEYWORD_ONLY, default=default, annotation=types[name])
        for name, default in defaults(group).items()
    ]
    signature = signature.replace(parameters=[*own, *shared])

    @wraps(function)
    def call(*arguments: Any, **options: Any) -> Any:
        if unknown := options.keys() - signature.parameters.keys():
            name = function.__qualname__
            raise TypeError(f"{name}() got an unexpected keyword argument {min(unknown)!r}")
        return function(*arguments, **options)

    call.__signature__ = signature  # type: ignore[attr-defined]
    call.__doc__ = _documented(inspect.cleandoc(function.__doc__ or ""), group)
    return cast(_Function, call)


def _documented(docstring: str, group: type) -> str:
    """The docstring, with the group's options after its own parameters and before its examples."""
    text, heading, examples = docstring.partition("\n\nExamples\n")
    lines = [text] if "\nParameters\n" in text else [text, "", "Parameters", "----------"]
    for name, declared in declarations(group).items():
        lines.append(name if declared.default is None else f"{name} : default {declared.default!r}")
        description = textwrap.fill(declared.in_python or declared.help, 88, break_on_hyphens=False)
        lines.append(textwrap.indent(description, "    "))
    return "\n".join(lines) + heading + examples
