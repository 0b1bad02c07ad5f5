"""generate."""

import sys
from typing import Annotated

from typer import Argument, Option

from . import options as o

FAMILY_HELP = (
    "matching, star, path, clique, biclique, ladder, gnm, power-law, barbell or clique-ring. "
    "Join several with + for their union."
)


@o.with_flags()
def generate(
    family: Annotated[str, Argument(metavar="FAMILY", help=FAMILY_HELP)],
    output: Annotated[
        str | None, Option("-o", "--output", metavar="FILE", help="Standard output if unset.")
    ] = None,
    edges: Annotated[int, Option(help="About how many edges remain at the end.")] = 10_000,
    vertices: Annotated[int | None, Option(help="How many vertices there may be.")] = None,
    churn: Annotated[float, Option(help="Pairs inserted and later deleted, for each edge.")] = 0.0,
    seed: Annotated[int, Option(help="The same seed gives the same stream.")] = 0,
    format: Annotated[
        str, Option(metavar="F", help="edgelist, seq or graphzeppelin.")
    ] = "edgelist",
) -> None:
    """Write a seeded stream, with or without deletions."""
    from bisketch.streams import generators
    from bisketch.streams.vertices.sets import check_size
    from bisketch.streams.writing import encode_stream, write_stream

    check_size(vertices or 0)
    graph = generators.family(family, edges, vertices=vertices, seed=seed)
    size = max(vertices or generators.vertex_count(graph), 2)
    stream = generators.with_churn(graph, churn, vertices=size, seed=seed)
    if output in (None, "-"):
        sys.stdout.buffer.writelines(encode_stream(stream, size, format))
    else:
        write_stream(str(output), stream, size, format)
