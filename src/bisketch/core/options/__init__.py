"""Every shared option, declared once: its type, its default, its check and its help.

Public functions take these groups as keywords, and commands turn them into flags. This module
imports nothing heavy, so that `--help` is quick.
"""

import os
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Annotated, Any, TypedDict

from bisketch.core.options.checks import (
    cell_separator,
    count_range,
    fraction,
    listed,
    lower_case,
    one_of,
    whole,
)
from bisketch.core.options.declare import (
    BLACK_BOX,
    INPUT,
    METHOD,
    OUTPUT,
    TIME,
    Declared,
    checked,
    declarations,
)
from bisketch.core.options.parameters import given_parameters


class Reading(TypedDict, total=False):
    """How a source is read."""

    format: Annotated[
        str | None,
        Declared(
            INPUT,
            "The file's format, such as csv, adjlist, mtx or graphml. It is detected if unset.",
            "F",
        ),
    ]
    ends: Annotated[
        tuple[str | int, str | int] | str | None,
        Declared(
            INPUT,
            "The two columns that hold an edge's vertices, by name or by number from 1.",
            "A,B",
        ),
    ]
    member: Annotated[
        str | None,
        Declared(INPUT, "The file to read in an archive, or the sheet in a workbook.", "NAME"),
    ]
    delta_column: Annotated[
        str | int | None,
        Declared(
            INPUT,
            "The column that says whether a row inserts or deletes: +1 and -1, or words such as "
            "add and remove.",
            "C",
        ),
    ]
    deletes: Annotated[
        str | None,
        Declared(
            INPUT,
            "Rows with these values in that column delete, and the others insert, as in "
            "action=unfollow,block.",
            "C=A,B",
        ),
    ]
    id_column: Annotated[
        str | int | None,
        Declared(
            INPUT,
            "The column that holds each row's id, by which later rows update or delete it, or none "
            "to ignore such a column.",
            "C",
        ),
    ]
    ignore_columns: Annotated[
        Sequence[str | int] | str | int | None,
        Declared(
            INPUT,
            "Columns that mean nothing for the graph. They get no role and raise no doubt.",
            "A,B",
            check=listed,
        ),
    ]
    na_values: Annotated[
        Sequence[str | int] | str | int | None,
        Declared(
            INPUT,
            "Labels that stand for a missing end, and are read as an empty cell. The word none "
            "confirms that no other label does.",
            "A,B",
            check=listed,
        ),
    ]
    incomplete: Annotated[
        str,
        Declared(
            INPUT,
            "What to do with a row that lacks an end. With skip, it is passed over and counted.",
            "error|skip",
            default="error",
            check=partial(one_of, choices=("error", "skip")),
        ),
    ]
    sql: Annotated[
        str | None,
        Declared(INPUT, "In place of the source, read the rows of this DuckDB query.", "QUERY"),
    ]
    time_column: Annotated[
        str | int | None, Declared(TIME, "The column of Unix or ISO 8601 times.", "C")
    ]
    lifetime: Annotated[
        tuple[str | int, str | int] | str | None,
        Declared(
            TIME,
            "The two columns between whose times an edge exists, or none to ignore such columns.",
            "START,END",
        ),
    ]
    at: Annotated[
        Any, Declared(TIME, "Use the graph as it was at this moment, such as 2024-01-31.", "TIME")
    ]
    window: Annotated[
        Any,
        Declared(
            TIME,
            "Keep only the edges inserted this recently before that moment, such as 7d.",
            "SPAN",
        ),
    ]
    repeats: Annotated[
        str,
        Declared(
            INPUT,
            "What a repeated insertion does. With add, it takes as many deletions to undo. With "
            "ignore, the edges are a set.",
            "add|ignore",
            default="add",
            check=partial(one_of, choices=("add", "ignore")),
        ),
    ]
    header: Annotated[
        bool | None,
        Declared(
            INPUT,
            "Whether the first row names the columns. It is detected if unset.",
            parsed=bool,
            flags=("--header/--no-header",),
        ),
    ]
    separator: Annotated[
        str | None,
        Declared(
            INPUT,
            "The text between cells, such as a comma, `\\t` for a tab, or a space for any run of "
            "blanks. It is detected if unset.",
            "S",
            check=cell_separator,
        ),
    ]
    skip_rows: Annotated[
        int | None,
        Declared(
            INPUT,
            "Pass over so many lines at the top of each file. If unset, titles are detected.",
            "N",
            check=partial(whole, least=0),
            parsed=int,
        ),
    ]
    encoding: Annotated[
        str | None, Declared(INPUT, "The file's code page, if it is not Unicode.", "NAME")
    ]
    strict: Annotated[
        bool,
        Declared(INPUT, "Refuse a source wherever reading it would give a warning.", default=False),
    ]
    progress: Annotated[
        Callable[[int, int | None], None] | None,
        Declared(
            None,
            "A function to call with the bytes read so far, and the file's size if that is known.",
        ),
    ]


class Vertices(TypedDict, total=False):
    """The vertex set."""

    vertices: Annotated[
        Any,
        Declared(
            INPUT,
            "The vertices: N for the integers 0 to N-1, a file with one label a line, growing for "
            "those seen so far, or hashed for a count. If unset, they are found in the source.",
            "N|FILE",
            in_python='The vertices: a count, the labels, a file with one label a line, "growing" '
            'for those seen so far, or "hashed" for a count. If unset, they are found in the '
            "source.",
        ),
    ]


class Threads(TypedDict, total=False):
    """The threads to use."""

    threads: Annotated[
        int | None,
        Declared(
            METHOD,
            "How many threads to use; all cores if unset. The result does not depend on it.",
            "N",
            check=partial(whole, least=1),
            parsed=int,
        ),
    ]


class Seeded(TypedDict, total=False):
    """The seed."""

    seed: Annotated[
        int,
        Declared(
            METHOD,
            "The seed of every random choice. Sketches merge only if their seeds are equal.",
            "N",
            default=0,
            check=partial(whole, least=-(2**64), most=2**64),
        ),
    ]


class Confidence(Seeded, total=False):
    """The seed, and the chance of failure."""

    delta: Annotated[
        float,
        Declared(
            METHOD,
            "The chance of failure that is allowed.",
            "P",
            default=0.05,
            check=partial(fraction, least=1e-15),
        ),
    ]


class Accuracy(Confidence, total=False):
    """The seed, the chance of failure and the error."""

    epsilon: Annotated[
        float,
        Declared(
            METHOD,
            "The relative error that is allowed: 0.1 is 10%.",
            "E",
            default=0.1,
            check=partial(fraction, least=1e-6),
        ),
    ]


class Parameters(TypedDict, total=False):
    """The parameters that an algorithm or a task has of its own."""

    params: Annotated[
        Mapping[str, Any] | None,
        Declared(
            METHOD,
            "Set a parameter of the method or the task, of those that `bisketch zoo` lists. It may "
            "be repeated.",
            "NAME=VALUE",
            check=given_parameters,
            parsed=list[str],
            flags=("--param",),
            in_python="A dict of values for the method's or the task's own parameters.",
        ),
    ]


class Method(TypedDict, total=False):
    """The model, the algorithm and their limits."""

    oracle: Annotated[
        str | None,
        Declared(
            METHOD,
            "The kind of query: bis, or, is, linear, cut, local or a plug-in's. `bisketch zoo` "
            "says what each asks.",
            "MODEL",
            check=lower_case,
        ),
    ]
    method: Annotated[
        str | None,
        Declared(
            METHOD,
            "The algorithm, of those that `bisketch zoo` lists. If unset, it is the cheapest "
            "within the rounds given, or else the task's usual one.",
            "M",
            default="tuned",
            check=lower_case,
        ),
    ]
    rounds: Annotated[
        int | None,
        Declared(
            METHOD,
            "Take at most this many rounds. The queries of a round are all chosen before any is "
            "answered.",
            "R",
            check=partial(whole, least=1),
            parsed=int,
        ),
    ]
    max_queries: Annotated[
        int | None,
        Declared(
            METHOD,
            "Ask at most this many queries. A search stops early and reports what it knows, the "
            "fitted count widens its interval, and other methods refuse to start.",
            "Q",
            check=partial(whole, least=0),
            parsed=int,
        ),
    ]
    max_set_size: Annotated[
        int | None,
        Declared(
            BLACK_BOX,
            "Put at most this many items in a set, not counting those that it requires or that "
            "are always there.",
            "S",
            check=partial(whole, least=2),
            parsed=int,
        ),
    ]
    constants: Annotated[Any, Declared(None, "The `PaperConstants` of the paper's method.")]


class Draws(TypedDict, total=False):
    """The size of a sample or a cut."""

    k: Annotated[
        int | None,
        Declared(
            METHOD,
            "How many edges to draw or changes to list, or the largest cut to look for.",
            "K",
            check=partial(whole, least=1, most=10**7),
            parsed=int,
            flags=("-k", "--k"),
        ),
    ]


class EdgeRange(TypedDict, total=False):
    """What is known of the number of edges."""

    edges: Annotated[
        tuple[int, int] | str | None,
        Declared(
            METHOD,
            "A range that is known to hold the number of edges. It saves queries.",
            "LOW:HIGH",
            check=count_range,
        ),
    ]


class Targets(TypedDict, total=False):
    """The vertices that a task is about."""

    of: Annotated[
        Any,
        Declared(
            METHOD,
            "The labels of the vertices whose degrees are wanted; all of them if unset.",
            "A,B",
        ),
    ]


class Asking(Method, Parameters, Accuracy, Draws, EdgeRange, Targets, total=False):
    """What decides which queries are asked."""


class Loading(Vertices, Reading, total=False):
    """What it takes to read a graph."""


class Holding(Threads, total=False):
    """How a sketch is kept in memory."""

    form: Annotated[
        str,
        Declared(
            METHOD,
            "With auto, a sketch keeps its edges while they are smaller than its counters. With "
            "dense, it keeps only counters.",
            "auto|dense",
            default="auto",
            check=partial(one_of, choices=("auto", "dense")),
        ),
    ]


class Constraints(TypedDict, total=False):
    """The options for a real test, which is no plain graph of pairs."""

    thorough: Annotated[
        bool,
        Declared(
            BLACK_BOX,
            "Test each pair in both orders and in several sets, in case order matters or a "
            "third item hides it.",
            default=False,
        ),
    ]
    requires: Annotated[
        Any,
        Declared(
            BLACK_BOX,
            "An edge list of dependencies: a set that holds the first item also gets the second.",
            "FILE",
            in_python="Dependencies, as a dict or any source of edges: a set that holds the "
            "first item also gets the second.",
        ),
    ]
    always: Annotated[
        Any,
        Declared(
            BLACK_BOX,
            "The items that every set must hold, one a line.",
            "FILE",
            in_python="The items that every set must hold, or a file of them.",
        ),
    ]


class Running(Loading, Holding, Constraints, total=False):
    """The options of any task on any source."""

    via: Annotated[
        str | None,
        Declared(
            METHOD,
            "What answers the queries: a sketch of the stream, or the graph in memory. The "
            "result is the same.",
            "sketch|graph",
            check=partial(one_of, choices=("sketch", "graph")),
        ),
    ]
    transcript: Annotated[
        str | os.PathLike[str] | None,
        Declared(
            OUTPUT,
            "Write each query and its answer to this file, as JSON Lines. A run of more than two "
            "million queries is refused.",
            "FILE",
        ),
    ]


class Noise(TypedDict, total=False):
    """How often a test is wrong."""

    false_yes: Annotated[
        float,
        Declared(
            BLACK_BOX, "The chance that the test fails although there is no edge.", "P", default=0.0
        ),
    ]
    false_no: Annotated[
        float,
        Declared(
            BLACK_BOX,
            "The chance that the test passes although there is an edge.",
            "P",
            default=0.0,
        ),
    ]


class BlackBoxOptions(Noise, total=False):
    """A shell command or a person in place of a graph."""

    ask: Annotated[
        str | None,
        Declared(
            BLACK_BOX,
            "In place of SOURCE, run this shell command for each query. It exits with 0 for no "
            "edge, 1 for an edge, and 125 if it cannot tell. With --oracle is, $BISKETCH_SET "
            "names a file of labels, one a line. With --oracle bis, $BISKETCH_LEFT and "
            "$BISKETCH_RIGHT name two.",
            "COMMAND",
        ),
    ]
    sheet: Annotated[
        str | None,
        Declared(
            BLACK_BOX,
            "In place of SOURCE, write each round to this CSV file for a person to fill in, and "
            "exit with 3.",
            "FILE",
        ),
    ]
    manual: Annotated[
        bool,
        Declared(BLACK_BOX, "In place of SOURCE, ask each query at the terminal.", default=False),
    ]
    fail_on: Annotated[
        str,
        Declared(
            BLACK_BOX,
            "With any, a crash, a timeout or any other status of the command counts as an edge.",
            "1|any",
            default="1",
            check=partial(one_of, choices=("1", "any")),
        ),
    ]
    left: Annotated[
        str | None,
        Declared(
            BLACK_BOX, "The labels of the first side, if edges run only between two sides.", "FILE"
        ),
    ]
    right: Annotated[str | None, Declared(BLACK_BOX, "The labels of the second side.", "FILE")]
    journal: Annotated[
        str | None,
        Declared(
            BLACK_BOX, "Keep each answer in this file, and go on from those that it has.", "FILE"
        ),
    ]
    jobs: Annotated[
        int,
        Declared(
            BLACK_BOX,
            "How many runs of the command may go on at once.",
            "N",
            default=1,
            check=partial(whole, least=1, most=1024),
        ),
    ]
    timeout: Annotated[
        float | None,
        Declared(
            BLACK_BOX,
            "Stop if one run of the command takes longer than this.",
            "SECONDS",
            parsed=float,
        ),
    ]


class CountOptions(Method, Parameters, Accuracy, EdgeRange, Running, total=False): ...


class SampleOptions(Method, Parameters, Accuracy, Running, total=False): ...


class ComponentsOptions(Method, Parameters, Confidence, Running, total=False): ...


class EdgesOptions(Method, Parameters, Confidence, EdgeRange, Running, total=False): ...


class RunOptions(Asking, Running, total=False): ...


class PlanOptions(Asking, Noise, total=False): ...


class SketchOptions(Asking, Vertices, Holding, total=False): ...


class StreamOptions(SketchOptions, Reading, total=False):
    """A sketch's options, and those of the source that it reads."""


class OverlapOptions(Draws, Confidence, Loading, Threads, total=False): ...


class CheckOptions(Accuracy, Parameters, total=False): ...


class CompareOptions(Accuracy, Loading, Threads, total=False): ...


class SweepOptions(CompareOptions, Draws, Targets, Parameters, total=False): ...


class _Every(RunOptions, BlackBoxOptions, total=False): ...


def checked_option(name: str, value: Any) -> Any:
    """One option's value after its check, or its default if it is unset."""
    return checked(_Every, {name: value}).get(name, declarations(_Every)[name].default)
