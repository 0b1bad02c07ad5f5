"""A tour of bisketch's three uses, which `make demo` runs. Its files go in the given folder.

Each line that starts with $ is a command that you can type yourself. Here they share one process,
so that Python starts only once.
"""

import os
import shlex
import sys

from bisketch.cli import main

TOUR = {
    "Make a stream of 30,000 insertions and 10,000 deletions.": [
        "generate power-law --edges 20000 --churn 0.5 -o stream.txt",
    ],
    "1. Replay it through a sketch of 17 kB, with the truth beside each result.": [
        "replay stream.txt --every 15000 --oracle or --check",
    ],
    "2. Compare what three query models pay for that count. `bisketch compare` tries them all.": [
        "count stream.txt --oracle or",
        "count stream.txt --oracle bis --method fitted",
        "count stream.txt --oracle is",
    ],
    "3. Test that BIS queries, their sketch and OR recovery all draw the same neighbour.": [
        "recover stream.txt --vertex 0 --seeds 50",
    ],
}


def run_command(arguments: str) -> None:
    """Print a command and run it. A failure ends the tour."""
    print(f"$ bisketch {arguments}", flush=True)
    sys.argv = ["bisketch", *shlex.split(arguments)]
    try:
        main()
    except SystemExit as stop:
        if stop.code:
            raise


def show_tour(folder: str) -> None:
    os.makedirs(folder, exist_ok=True)
    os.chdir(folder)
    for caption, commands in TOUR.items():
        print(f"\n{caption}")
        for arguments in commands:
            run_command(arguments)


if __name__ == "__main__":
    show_tour(sys.argv[1])
