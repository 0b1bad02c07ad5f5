"""Vertices with names, from files and in small lists, beside DuckDB and single updates."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import duckdb
import numpy as np

import bisketch

from .common import FIRST_SEED, Options, best_seconds, print_table
from .exact_tools import THREADS, VERTICES


def _duckdb(path: Path) -> Any:
    pairs = f"SELECT DISTINCT least(u, v), greatest(u, v) FROM '{path}' WHERE u <> v"
    with duckdb.connect(config={"threads": THREADS}) as database:
        database.execute("SET enable_progress_bar = false")
        return database.execute(f"SELECT count(*) FROM ({pairs})").fetchall()[0][0]


def _counted(path: Path, vertices: str | None) -> float:
    return bisketch.count_edges(path, oracle="or", vertices=vertices, threads=THREADS).estimate


def _addresses(rng: np.random.Generator) -> list[str]:
    """Such as Kalomi.Tesu12@ruvo.example. They differ in length, and many begin alike."""
    syllables = [consonant + vowel for consonant in "bdfgklmnprstvz" for vowel in "aeiou"]

    def draw_words(different: int) -> list[str]:
        words = ["".join(rng.choice(syllables, rng.integers(2, 6))) for _ in range(different)]
        return [words[at] for at in (rng.zipf(1.2, VERTICES) % different).tolist()]

    parts = zip(draw_words(2_000), draw_words(20_000), draw_words(500), strict=True)
    return [
        f"{first.title()}.{last.title()}{number}@{domain}.example"
        for number, (first, last, domain) in enumerate(parts)
    ]


def files(options: Options) -> Iterator[tuple[str, Path]]:
    import polars as pl

    rng = np.random.default_rng(FIRST_SEED)
    u, v = rng.integers(0, VERTICES, (2, options.scaled(5_000_000)))
    short = [f"user_{number}" for number in rng.permutation(VERTICES).tolist()]
    long = [f"0x{rng.bytes(20).hex()}" for _ in range(VERTICES)]
    kinds = {"short": short, "42 characters": long, "e-mail addresses": _addresses(rng)}
    for kind, names in kinds.items():
        frame = pl.DataFrame({"u": pl.Series(names).gather(u), "v": pl.Series(names).gather(v)})
        for suffix, write in (("csv", frame.write_csv), ("parquet", frame.write_parquet)):
            write(path := options.scratch / f"{kind[:2]}.{suffix}")
            yield kind, path


def _file_rows(options: Options) -> Iterator[list[Any]]:
    for kind, path in files(options):
        runs = [partial(_duckdb, path), *(partial(_counted, path, x) for x in (None, "hashed"))]
        assert all(abs(run() / runs[0]() - 1) < 0.2 for run in runs[1:])
        theirs, *ours = np.min([[best_seconds(run, 1) for run in runs] for _ in range(3)], 0)
        yield [kind, path.suffix[1:], f"{theirs:.2f}", *(f"{theirs / x:.2f}" for x in ours)]


def _in_lists(events: list[tuple[str, str]], size: int) -> None:
    sketch = bisketch.Sketch("count", vertices="hashed", oracle="or")
    for u, v in events if not size else ():
        sketch.update(u, v)
    us, vs = map(list, zip(*events, strict=True))
    for start in range(0, len(events), size) if size else ():
        sketch.update(us[start : start + size], vs[start : start + size])
    sketch.result()


def _list_rows(options: Options) -> Iterator[list[Any]]:
    events = [(f"user_{i}", f"user_{i * 7 % 1000}") for i in range(options.scaled(200_000))]
    single = best_seconds(partial(_in_lists, events, 0))
    for size in (1, 10, 100):
        seconds = best_seconds(partial(_in_lists, events, size))
        yield [size, f"{1e6 * seconds / len(events):.2f}", f"{seconds / single:.2f}"]


def run(options: Options) -> None:
    title = f"OR count of {options.scaled(5_000_000):,} rows of 2^20 names, {THREADS} threads"
    headings = ["Names", "File", "DuckDB, s", "Default: ratio", "Hashed or growing: ratio"]
    print_table(title, headings, _file_rows(options))
    headings = ["Events in a list", "Microseconds an event", "Over single updates"]
    print_table("`Sketch.update` with short lists", headings, _list_rows(options))
