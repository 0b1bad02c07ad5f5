"""A folder of files of one format, as one source."""

import os
import re
from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from urllib.parse import unquote

import attrs

from bisketch.core.errors import InputError, collecting_warnings, warn
from bisketch.core.output.notes import note, without_notes
from bisketch.streams.columns.dynamics import names_change
from bisketch.streams.columns.names import ends_on_one_stem, named_ends
from bisketch.streams.opening.parts import Opener, Parts, shared_edges
from bisketch.streams.opening.unlike_files import (
    CONFIRM,
    name_passed_over,
    warn_of_headers,
    warn_of_names,
    warn_of_results,
)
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
    for place in (root, *root.resolve().parents):
        _refuse_table(root, place)
    files, passed_over = _list_folder(root)

    def open_part(path: Path, shared: ReadOptions) -> Source:
        return opener(path, attrs.evolve(shared, keys=_keys_of(path.relative_to(root))))

    name_passed_over(root, files, passed_over)
    unlike = warn_of_names(root, files) if files else []
    if options.folder_files is not None:
        files = list(options.folder_files)
    try:
        if not files and options.earlier_findings is None:
            raise InputError("it has no files")
        source = Parts(folder, files, open_part, options)
        if len({_kind(format) for format in source.formats}) > 1:
            raise InputError(
                f"its files are of several formats ({source.format}); name those meant"
            )
    except InputError as error:
        raise InputError(f"cannot read the folder {folder}: {error}. {_IF_SNAPSHOTS}") from None
    if source.format != "parquet":
        keys = {key: None for path in files for key in _keys_of(path.relative_to(root))}
        _warn_of_keys(folder, keys, max(source.headers, key=len, default=()))
    results = [files[place] for place in source.results if files[place] not in unlike]
    if results and len(source.results) < len(files):
        warn_of_results(root, results)
    headers = dict(zip(files, source.headers, strict=True))
    for path in (*unlike, *results):  # One warning about a file is enough.
        headers.pop(path, None)
    warn_of_headers(root, headers)
    if not source.how_read["operations"] and _are_snapshots(
        root, files, open_part, source, options
    ):
        warn(
            f"{folder} is read as one stream, so every edge of any of its files is there. "
            f"{_IF_SNAPSHOTS}; {CONFIRM}"
        )
    return source


def _refuse_table(folder: Path, place: Path) -> None:
    """Refuse a folder if a `place` in or above it is a table that keeps outdated parts."""
    for pattern, kind in _TABLE_FORMATS.items():
        if any(place.glob(pattern)):
            what = f"{folder} is" if place == folder else f"{folder} has parts of {place},"
            raise InputError(
                f"{what} a table of {kind}, which keeps outdated parts; export it first"
            )


def _warn_of_keys(folder: str, keys: Collection[str], header: Sequence[str]) -> None:
    """Outside Parquet, a folder such as day=3 is no column. Warn if it looks like a needed one."""
    ends = named_ends([*header, *keys]) or next(iter(ends_on_one_stem([*header, *keys])), ())
    for place, name in enumerate(keys, len(header)):
        if name in header:
            continue
        passed_over = f"the folders {name}=... are passed over"
        if names_change(name) or place in ends:
            warn(f"{folder}: {passed_over}; --sql reads them as a column, and {CONFIRM}")
        else:
            note(passed_over)


def parts_of_folder(folder: Path) -> list[Path]:
    """The files that are read, in the order of their names, where 9 comes before 10."""
    return _list_folder(folder)[0]


def is_read_from(path: Path, folder: Path) -> bool:
    """Whether a file at this path would be one of a folder's parts."""
    if not path.resolve().is_relative_to(folder.resolve()):
        return False
    *folders, name = path.resolve().relative_to(folder.resolve()).parts or [""]
    are_entered = all("=" in x or not _NO_PART.fullmatch(x) for x in folders)
    return are_entered and bool(name) and not _NO_PART.fullmatch(name)


def _list_folder(folder: Path) -> tuple[list[Path], list[Path]]:
    """The files that are read, and the files and folders that are passed over."""

    found = sorted(_files_in(folder, ()), key=lambda entry: reading_order(str(entry[0])))
    return [x for x, is_part in found if is_part], [x for x, is_part in found if not is_part]


def reading_order(name: str) -> str:
    """The key by which a folder's files are sorted."""
    return re.sub(r"\d+", lambda number: number[0].zfill(20), name)


def _kind(format: str) -> str:
    return "csv" if format == "edgelist" else format  # An empty CSV looks like an edge list.


def _files_in(folder: Path, above: tuple[Path, ...]) -> Iterator[tuple[Path, bool]]:
    """Each file under a folder, and whether it is a part."""
    real = folder.resolve()
    if real in above:
        raise InputError(f"{folder} links to a folder above it, and so has no end")
    if above:
        _refuse_table(folder, folder)
    for entry in os.scandir(folder):
        is_key = "=" in entry.name and entry.is_dir()
        is_part = is_key or not _NO_PART.fullmatch(entry.name)
        if is_part and entry.is_dir():
            yield from _files_in(Path(entry.path), (*above, real))
        else:
            yield Path(entry.path), is_part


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
    with collecting_warnings(), without_notes():
        try:
            some = [opener(path, options) for path in files[: _PAIRS_COMPARED + 1]]
            return any(shared_edges(a, b) > _MOST_SHARED for a, b in pairwise(some))
        except InputError:  # The pass itself will say so.
            return False
