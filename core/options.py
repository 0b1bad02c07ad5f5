"""Every shared option, declared once: its type, its default and what the help says of it.

Public functions take these groups as keywords, and commands turn them into flags. This module
imports nothing heavy, so that `--help` is quick.
"""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Annotated, Any, NamedTuple, TypedDict, TypeVar, cast, get_args, get_type_hints

_Function = TypeVar("_Function", bound=Callable[..., Any])


class Declared(NamedTuple):
    default: Any
    #: None for an option that only Python can give.
    help: str | None = None
    metavar: str | None = None
    #: What the command line parses, if that is not the type of the default.
    parsed: type = str
    #: The spellings, if they are not just the name with dashes.
    flags: tuple[str, ...] = ()


class Reading(TypedDict, total=False):
    format: Annotated[
        str | None, Declared(None, "Such as csv, adjlist, mtx or graphml; detected if unset.", "F")
    ]
    ends: Annotated[
        tuple[str | int, str | int] | str | None,
        Declared(None, "The two columns of vertices: names, or numbers from 1.", "A,B"),
    ]
    member: Annotated[
        str | None, Declared(None, "The file in an archive, or the sheet of a workbook.", "NAME")
    ]
    delta_column: Annotated[
        str | int | None,
        Declared(None, "The column of +1 and -1, or of words such as add and remove.", "C"),
    ]
    time_column: Annotated[
        str | int | None, Declared(None, "The column of Unix or ISO 8601 times.", "C")
    ]
    lifetime: Annotated[
        tuple[str | int, str | int] | str | None,
        Declared(None, "The columns between which an edge is live, or none.", "START,END"),
    ]
    at: Annotated[Any, Declared(None, "The graph at this moment, such as 2024-01-31.", "TIME")]
    window: Annotated[Any, Declared(None, "With --at: only edges this recent, such as 7d.", "SPAN")]
    repeats: Annotated[
        str, Declared("add", "With ignore, the edges are a set, and have no counts.", "add|ignore")
    ]
    header: Annotated[
        bool | None,
        Declared(
            None,
            "Whether the first row names columns; detected if unset.",
            parsed=bool,
            flags=("--header/--no-header",),
        ),
    ]
    encoding: Annotated[str | None, Declared(None, "The code page, if it is not Unicode.", "NAME")]
    #: Called with the bytes read so far and the size of the file, if it is known.
    progress: Annotated[Callable[[int, int | None], None] | None, Declared(None)]


class Vertices(TypedDict, total=False):
    vertices: Annotated[
        Any,
        Declared(
            None,
            "The integers 0 to N-1, a file with one label a line, or (to count) 'hashed'.",
            "N|FILE",
        ),
    ]


class Threads(TypedDict, total=False):
    threads: Annotated[
        int | None,
        Declared(None, "All cores if unset. The result does not depend on it.", parsed=int),
    ]


class Seeded(TypedDict, total=False):
    seed: Annotated[int, Declared(0, "One seed gives one result. Shards need equal seeds.")]


class Confidence(Seeded, total=False):
    delta: Annotated[float, Declared(0.05, "The chance of failure allowed.")]


class Accuracy(Confidence, total=False):
    epsilon: Annotated[float, Declared(0.1, "The error allowed, as a share.")]


class ModelOption(TypedDict, total=False):
    oracle: Annotated[
        str | None,
        Declared(
            None,
            "The query model: bis, or, is, linear, cut, local or a plug-in's.",
            "MODEL",
        ),
    ]


class Method(ModelOption, total=False):
    method: Annotated[str, Declared("tuned", "The algorithm; `bisketch zoo` lists them.", "M")]
    rounds: Annotated[
        int | None,
        Declared(
            None, "At most so many. Without --method, the cheapest one within them.", "R", int
        ),
    ]
    max_queries: Annotated[
        int | None,
        Declared(None, "A search stops here, fitted fits itself in, and others refuse.", "Q", int),
    ]
    max_set_size: Annotated[
        int | None, Declared(None, "No set holds more, before --requires and --always.", "S", int)
    ]
    #: `PaperConstants`, for the paper's method.
    constants: Annotated[Any, Declared(None)]


class Draws(TypedDict, total=False):
    k: Annotated[
        int | None,
        Declared(
            None, "The edges to draw, or the largest cut to look for.", None, int, ("-k", "--k")
        ),
    ]


class EdgeRange(TypedDict, total=False):
    edges: Annotated[
        tuple[int, int] | str | None,
        Declared(None, "A range that holds the number of edges; saves queries.", "LOW:HIGH"),
    ]


class Targets(TypedDict, total=False):
    of: Annotated[
        Any, Declared(None, "The vertices whose degrees are wanted; all if unset.", "A,B")
    ]


class Asking(Method, Accuracy, Draws, EdgeRange, Targets, total=False):
    """What decides which queries are asked."""


class Loading(Vertices, Reading, total=False):
    """What it takes to read a graph."""


class Holding(Threads, total=False):
    form: Annotated[
        str,
        Declared("auto", "auto holds the edges while that is smaller than counters.", "auto|dense"),
    ]


class Constraints(TypedDict, total=False):
    """For a real test, which is no plain graph of pairs."""

    thorough: Annotated[
        bool, Declared(False, "Clear each pair in both orders and in several sets.")
    ]
    requires: Annotated[
        Any, Declared(None, "An edge list: the first needs the second in its set.", "FILE")
    ]
    always: Annotated[Any, Declared(None, "Labels that are in every set.", "FILE")]


class Running(Loading, Holding, Constraints, total=False):
    via: Annotated[
        str | None,
        Declared(None, "Who answers: the stream or the graph in memory.", "sketch|graph"),
    ]


class BlackBoxOptions(TypedDict, total=False):
    """A shell command or a person in place of a graph."""

    ask: Annotated[
        str | None,
        Declared(
            None,
            "In place of SOURCE: exits 0 for no edge, 1 for an edge, 125 if it cannot tell.",
            "COMMAND",
        ),
    ]
    sheet: Annotated[
        str | None,
        Declared(None, "In place of --ask: write each round as CSV, and exit with 3.", "FILE"),
    ]
    manual: Annotated[bool, Declared(False, "In place of --ask: answer at the terminal.")]
    fail_on: Annotated[
        str, Declared("1", "With any, a crash, a timeout or another status is a yes.", "1|any")
    ]
    left: Annotated[str | None, Declared(None, "With --ask: the first side's labels.", "FILE")]
    right: Annotated[str | None, Declared(None, "With --ask: the second side's labels.", "FILE")]
    journal: Annotated[
        str | None, Declared(None, "Keep the command's answers, and go on from them.", "FILE")
    ]
    jobs: Annotated[int, Declared(1, "How many runs of the command at once.", "N")]
    timeout: Annotated[
        float | None, Declared(None, "Stop if one run takes longer.", "SECONDS", float)
    ]
    false_yes: Annotated[float, Declared(0.0, "The chance that it fails without an edge.", "P")]
    false_no: Annotated[float, Declared(0.0, "The chance that it passes despite an edge.", "P")]


class CountOptions(Method, Accuracy, EdgeRange, Running, total=False): ...


class SampleOptions(Method, Accuracy, Running, total=False): ...


class ComponentsOptions(Method, Confidence, Running, total=False): ...


class EdgesOptions(Method, Confidence, EdgeRange, Running, total=False): ...


class RunOptions(Asking, Running, total=False): ...


class SketchOptions(Asking, Vertices, Holding, total=False): ...


class StreamOptions(SketchOptions, Reading, total=False):
    """A sketch's options, and those of the source that it reads."""


class CompareOptions(Accuracy, Loading, Threads, total=False): ...


class SweepOptions(CompareOptions, Draws, Targets, total=False): ...


def declarations(group: type) -> dict[str, Declared]:
    hints = get_type_hints(group, include_extras=True)
    return {name: hint.__metadata__[0] for name, hint in hints.items()}


def defaults(group: type) -> dict[str, Any]:
    return {name: declared.default for name, declared in declarations(group).items()}


def among(group: type, options: Any) -> dict[str, Any]:
    """Those of the given options that belong to a group."""
    return {name: options[name] for name in group.__annotations__ if name in options}


def with_options(function: _Function) -> _Function:
    """Show `**options: Unpack[Group]` one by one in `help`, and refuse any other keyword."""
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
    def checked(*arguments: Any, **options: Any) -> Any:
        if unknown := options.keys() - signature.parameters.keys():
            name = function.__qualname__
            raise TypeError(f"{name}() got an unexpected keyword argument {min(unknown)!r}")
        return function(*arguments, **options)

    checked.__signature__ = signature  # type: ignore[attr-defined]
    return cast(_Function, checked)
