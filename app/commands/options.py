"""Options that several commands share."""

import re
from typing import Annotated, Any

from typer import Argument, Option

Source = Annotated[str, Argument(metavar="SOURCE", help="A graph file, or - for standard input.")]
Task = Annotated[str, Option("--task", metavar="count|sample|components", help="What to learn.")]
Oracle = Annotated[str, Option("--oracle", metavar="bis|or|is|linear", help="The query model.")]
SketchOracle = Annotated[
    str | None,
    Option("--oracle", metavar="bis|or|linear", help="By default bis, or linear for components."),
]
Method = Annotated[
    str,
    Option("--method", metavar="M", help="tuned, paper, adaptive, all-pairs or sampled-pairs."),
]
Via = Annotated[
    str | None,
    Option("--via", metavar="sketch|graph", help="Who answers: the stream or the graph in memory."),
]
Epsilon = Annotated[float, Option("--epsilon", help="The error allowed, as a share.")]
Delta = Annotated[float, Option("--delta", help="The chance of failure allowed.")]
Draws = Annotated[int | None, Option("-k", "--k", help="Edges to draw, for sample; 100 if unset.")]
Seed = Annotated[int, Option("--seed", help="Shards merge only with equal seeds.")]
EdgeRange = Annotated[
    str | None,
    Option("--edges", metavar="LOW:HIGH", help="A range known to hold the count; saves queries."),
]
Vertices = Annotated[
    str | None,
    Option(
        "--vertices",
        metavar="N|FILE",
        help="The integers 0 to N-1, a file with one label a line, or (to count) 'hashed'.",
    ),
]
Format = Annotated[
    str | None,
    Option(
        "--format",
        metavar="F",
        help="edgelist, csv, konect, mtx, metis, dimacs, graphzeppelin or seq; detected if unset.",
    ),
]
DeltaColumn = Annotated[
    str | None,
    Option(
        "--delta-column", metavar="C", help="The column of +1 and -1: a name, or a number from 1."
    ),
]
TimeColumn = Annotated[
    str | None, Option("--time-column", metavar="C", help="The column of Unix or ISO 8601 times.")
]
Header = Annotated[
    bool | None,
    Option("--header/--no-header", help="Whether the first row names columns; detected if unset."),
]
Encoding = Annotated[
    str | None, Option("--encoding", metavar="NAME", help="The code page, if it is not Unicode.")
]
Threads = Annotated[
    int | None, Option("--threads", help="All cores if unset. The result does not depend on it.")
]
Json = Annotated[bool, Option("--json", help="Print JSON.")]
LabelsFile = Annotated[
    str | None, Option("--labels", metavar="FILE", help="Write vertex,component as CSV.")
]

READING = ("format", "delta_column", "time_column", "header", "encoding")
ASKING = ("oracle", "method", "epsilon", "delta", "k", "seed", "edges")


def pick(arguments: dict[str, Any], *names: str) -> dict[str, Any]:
    """Those of a command's arguments that the library takes under the same names."""
    return {name: arguments[name] for name in names if name in arguments}


def parse_vertices(text: str | None) -> int | str | None:
    """A count, which may be written 1_000, 1,000 or 2^20; anything else names a file."""
    if text is None:
        return None
    if re.fullmatch(r"-?[0-9][0-9_,]{0,40}", text):
        return int(re.sub(r"[_,]", "", text))
    power = re.fullmatch(r"([0-9]{1,3})(?:\^|\*\*)([0-9]{1,2})", text)
    return int(int(power[1]) ** int(power[2])) if power else text
