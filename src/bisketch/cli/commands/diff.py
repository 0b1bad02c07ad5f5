"""The command diff."""

import sys
from typing import Annotated, Any

from typer import Argument

from bisketch.cli import options as o
from bisketch.core.options import OverlapOptions

_HELP = "A graph file, or a sketch of the task changes."


@o.with_flags(
    OverlapOptions,
    hidden=("sql",),
    k={"help": "How many differences it can surely list; 400 if unset."},
)
def diff(
    first: Annotated[str, Argument(metavar="A", help=_HELP)],
    second: Annotated[str, Argument(metavar="B", help=_HELP)],
    json: o.Json = False,
    **options: Any,
) -> None:
    """Say how two graphs overlap, and list the edges that differ if they are few.

    It compares pairs of vertices alone. Their direction and any other columns are ignored.

    Examples:
        bisketch diff graph.csv graph.csv
        bisketch diff graph.csv graph.csv -k 5000 --json
    """
    from bisketch.api.overlap import overlap
    from bisketch.cli.output import print_json, print_notes, row_lines

    found = overlap(first, second, **options)
    if json:
        return print_json(found)
    for line in str(found).splitlines():
        print(f"# {line}")
    print("# an edge is a pair of vertices: its direction and any other columns are ignored")
    if not found.complete:
        print("# too many pairs differ to list; sketches with a larger -k list more")
    elif found.edges:
        print("# every pair whose multiplicity differs, with the second's minus the first's:")
    print_notes("# ")
    sys.stdout.writelines(f"{line}\n" for line in row_lines(found.edges))
