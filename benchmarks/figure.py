"""Draw the README's picture again: the price of adaptivity, from one sweep."""

from pathlib import Path

import bisketch
from bisketch.comparison import curves, phrases
from bisketch.comparison.plots import queries_against_value
from bisketch.plots import encode

from .common import FIRST_SEED, Options

PATH = Path(__file__).resolve().parents[1] / "docs" / "queries.png"


def run(options: Options) -> None:
    graph = {"vertices": 1 << 20, "edges": options.scaled(2_000_000), "seed": FIRST_SEED}
    found = bisketch.sweep("gnm", over="rounds=1,2,3,30,1000", max_queries=20_000_000, **graph)
    [study] = curves.studies(found.runs)
    print(*phrases.conclusions(study), sep="\n")
    figure = queries_against_value(study)
    figure.set_size_inches(7.5, 4.8)
    figure.axes[0].set_title("Counting 2 million edges among 2^20 vertices within 10%", loc="left")
    (options.scratch / PATH.name if options.quick else PATH).write_bytes(encode(figure, "png"))
