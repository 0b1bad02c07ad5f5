"""generate."""

import sys
from typing import Annotated, Any

from typer import Argument, Option

from bisketch.cli import options as o
from bisketch.core.options import Parameters
from bisketch.core.options.declare import INPUT, OUTPUT

FAMILY_HELP = (
    "matching, star, path, clique, biclique, ladder, gnm, power-law, barbell, clique-ring or a "
    "plug-in's. "
    "Join several with + for their union."
)


@o.with_flags(
    Parameters, params={"help": "Set a parameter of a plug-in's family.", "section": INPUT}
)
def generate(
    family: Annotated[str, Argument(metavar="FAMILY", help=FAMILY_HELP)],
    output: Annotated[
        str | None,
        Option(
            "-o",
            "--output",
            metavar="FILE",
            help="The file to write; standard output if unset.",
            rich_help_panel=OUTPUT,
        ),
    ] = None,
    edges: Annotated[
        int, Option(help="About how many edges remain at the end.", rich_help_panel=INPUT)
    ] = 10_000,
    vertices: Annotated[
        int | None, Option(help="How many vertices there may be.", rich_help_panel=INPUT)
    ] = None,
    churn: Annotated[
        float,
        Option(
            help="How many pairs are inserted and later deleted, for each edge that stays.",
            rich_help_panel=INPUT,
        ),
    ] = 0.0,
    seed: Annotated[
        int, Option(help="The same seed gives the same stream.", rich_help_panel=INPUT)
    ] = 0,
    format: Annotated[
        str,
        Option(
            metavar="F", help="The format: edgelist, seq or graphzeppelin.", rich_help_panel=OUTPUT
        ),
    ] = "edgelist",
    **options: Any,
) -> None:
    """Write a seeded stream, with or without deletions.

    Examples:
        bisketch generate power-law --edges 20000 --churn 0.5 -o stream.txt
        bisketch generate star+matching --edges 10
    """
    from bisketch.streams import generators
    from bisketch.streams.vertices.sets import check_size
    from bisketch.streams.writing import encode_stream, write_stream
    from bisketch.zoo import families

    check_size(vertices or 0)
    graph = families.generate(family, edges, vertices, seed, options.get("params"))
    size = max(vertices or generators.vertex_count(graph), 2)
    stream = generators.with_churn(graph, churn, vertices=size, seed=seed)
    if output in (None, "-"):
        sys.stdout.buffer.writelines(encode_stream(stream, size, format))
    else:
        write_stream(str(output), stream, size, format)
