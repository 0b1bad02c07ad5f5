"""A command's time on an empty cache and on a full one, beside another installed version."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from typing import Any

from .common import Options, best_seconds, print_table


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
        ("The README's `replay`, on an empty cache", partial(_cold, replay), 2),
        ("`count` of 100 edges, on a full cache", partial(_command, f"count {small}", cache), 8),
    ):
        turns = [[best_seconds(partial(run, x), 1) for x in packages] for _ in range(tries)]
        ours, *other = map(min, zip(*turns, strict=True))
        beside = [f"{other[0]:.2f}", f"{ours / other[0]:.2f}"] if other else ["-", "-"]
        yield [work, f"{ours:.2f}", *beside]


def run(options: Options) -> None:
    print_table("Starting", ["Work", "Seconds", "The baseline's", "Share"], _rows(options))
