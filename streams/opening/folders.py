"""A folder of files of one format, as one source."""

import os
import re
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from urllib.parse import unquote

import attrs

from bisketch.core.errors import InputError, collecting_warnings, warn
from bisketch.streams.columns.dynamics import names_change
from bisketch.streams.opening.parts import Opener, Parts, shared_edges
from bisketch.streams.options import ReadOptions
from bisketch.streams.rows.source import Source

#: What marks a table whose folder keeps outdated parts.
_TABLE_FORMATS = {"_delta_log": "Delta", ".hoodie": "Hudi", "metadata/*.metadata.json": "Iceberg"}
_NO_PART = re.compile(r"[._].*|(readme|licen[sc]e)(\..*)?", re.IGNORECASE)
_SNAPSHOT = re.compile(r"snap|as_?of", re.IGNORECASE)
_DATED = re.compile(r"\D*(19|20)\d\d([-_]?\d\d){0,2}\.\D.*")
#: Parts that share more of their edges look like states of one graph, and not like its updates.
_MOST_SHARED, _PAIRS_COMPARED = 0.4, 3
_IF_SNAPSHOTS = (
    "If its files are snapshots of one graph, run the task on each, or compare two with `diff`"
)


def open_folder(folder: str, opener: Opener, options: ReadOptions) -> Source:
    """Its parts are in the order of their names. In Parquet, folders such as day=3 are columns."""
    root = Path(folder)
    for pattern, kind in _TABLE_FORMATS.items():
        if any(root.glob(pattern)):
            raise InputError(
                f"{folder} is a table of {kind}, which keeps outdated parts; export it first"
            )
    files = parts_of_folder(root)

    def open_part(path: Path, shared: ReadOptions) -> Source:
        keys = _keys_of(path.relative_to(root))
        source = opener(path, attrs.evolve(shared, keys=keys))
        for name in filter(names_change, keys) if source.format != "parquet" else ():
            warn(f"{folder}: the folders {name}=... are passed over; --sql reads them as a column")
        return source

    try:
        if not files:
            raise InputError("it has no files")
        source = Parts(folder, files, open_part, options)
        if len({_kind(format) for format in source.formats}) > 1:
            raise InputError(
                f"its files are of several formats ({source.format}); name those meant"
            )
    except InputError as error:
        raise InputError(f"cannot read the folder {folder}: {error}. {_IF_SNAPSHOTS}") from None
    if not source.how_read["operations"] and _are_snapshots(
        root, files, open_part, source, options
    ):
        warn(
            f"{folder} is read as one stream, so every edge of any of its files is there. "
            f"{_IF_SNAPSHOTS}; naming the files themselves confirms this reading"
        )
    return source


def parts_of_folder(folder: Path) -> list[Path]:
    """The files that are read, in the order of their names, where 9 comes before 10."""

    def padded_name(path: Path) -> str:
        return re.sub(r"\d+", lambda number: number[0].zfill(20), str(path))

    return sorted(_files_in(folder, ()), key=padded_name)


def _kind(format: str) -> str:
    return "csv" if format == "edgelist" else format  # An empty CSV looks like an edge list.


def _files_in(folder: Path, above: tuple[Path, ...]) -> Iterator[Path]:
    if (real := folder.resolve()) in above:
        raise InputError(f"{folder} links to a folder above it, and so has no end")
    for entry in os.scandir(folder):
        is_key = "=" in entry.name and entry.is_dir()
        if is_key or not _NO_PART.fullmatch(entry.name):
            path = Path(entry.path)
            yield from _files_in(path, (*above, real)) if entry.is_dir() else [path]


def _keys_of(path: Path) -> dict[str, str | None]:
    pairs = (part.split("=", 1) for part in path.parts[:-1] if "=" in part)
    return {unquote(k): None if x == "__HIVE_DEFAULT_PARTITION__" else unquote(x) for k, x in pairs}


def _are_snapshots(
    root: Path, files: list[Path], opener: Opener, whole: Source, options: ReadOptions
) -> bool:
    names = [str(path.relative_to(root)) for path in files]
    if len(files) < 2 or (options.timed and whole.how_read["time"]):
        return False
    if whole.declared is not None or _SNAPSHOT.search(" ".join([root.name, *names])):
        return True
    if whole.format != "parquet" and all(_DATED.fullmatch(path.name) for path in files):
        return True
    if len({os.path.dirname(x) for x in names}) == 1 and all(x.startswith("part") for x in names):
        return False  # One table, as Spark or Dask wrote it.
    with collecting_warnings():
        try:
            some = [opener(path, options) for path in files[: _PAIRS_COMPARED + 1]]
            return any(shared_edges(a, b) > _MOST_SHARED for a, b in pairwise(some))
        except InputError:  # The pass itself will say so.
            return False
