"""A command's time on an empty cache and on a full one, and what `bisketch warm` leaves undone."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from .common import Options, best_seconds, print_table

_ROOT = Path(__file__).parents[1]
#: The tests that run the commands of the README, the guides and the help.
_DOCUMENTED = [
    "tests/docs/test_docs.py::test_each_block_runs_and_prints_what_it_shows",
    "tests/cli/test_help.py::test_the_help_has_sections_and_ends_with_examples_that_run",
]


def _command(arguments: str, cache: str, package: Any = None) -> None:
    changes = {"NUMBA_CACHE_DIR": cache} | ({"PYTHONPATH": str(package)} if package else {})
    command = [sys.executable, "-m", "bisketch", *arguments.split()]
    subprocess.run(command, env=os.environ | changes, check=True, capture_output=True)


def _cold(arguments: str, package: Any) -> None:
    with tempfile.TemporaryDirectory() as cache:
        _command(arguments, cache, package)


def _rows(options: Options) -> Iterator[list[Any]]:
    stream, small, cache = (str(options.scratch / x) for x in ("stream.txt", "small.txt", "cache"))
    _command(f"generate power-law --edges 20000 --churn 0.5 -o {stream}", cache)
    _command(f"generate gnm --edges 100 -o {small}", cache)
    replay = f"replay {stream} --every 15000 --oracle or --check"
    packages = [None, options.baseline] if options.baseline else [None]
    for work, run, tries in (
        ("An OR `replay` of 40,000 updates, on an empty cache", partial(_cold, replay), 2),
        ("`count` of 100 edges, on a full cache", partial(_command, f"count {small}", cache), 8),
    ):
        turns = [[best_seconds(partial(run, x), 1) for x in packages] for _ in range(tries)]
        ours, *other = map(min, zip(*turns, strict=True))
        beside = [f"{other[0]:.2f}", f"{ours / other[0]:.2f}"] if other else []
        yield [work, f"{ours:.2f}", *beside]


def _warming_rows(options: Options) -> Iterator[list[Any]]:
    cache = options.scratch / "warmed"
    seconds = best_seconds(partial(_command, "warm", str(cache)), 1)
    warmed = set(cache.rglob("*.nbc"))  # numba writes one such file for each signature.
    tests = [sys.executable, "-m", "pytest", "-n", "auto", *_DOCUMENTED]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(cache)}
    subprocess.run(tests, cwd=_ROOT, env=environment, check=True, capture_output=True)
    later = sorted(path.name for path in set(cache.rglob("*.nbc")) - warmed)
    yield [f"{seconds:.0f}", len(warmed), ", ".join(later) or "nothing"]


def run(options: Options) -> None:
    beside = ["The baseline's", "Share"] if options.baseline else []
    print_table("Starting", ["Work", "Seconds", *beside], _rows(options))
    headings = ["Seconds", "Signatures compiled", "What the documented commands compile afterwards"]
    print_table("`bisketch warm`", headings, _warming_rows(options))
