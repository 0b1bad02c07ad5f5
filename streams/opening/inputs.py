"""The files that a run reads, so that none of them is written over."""

import glob
import os
import re
import stat
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from bisketch.core.errors import InputError, warn
from bisketch.streams.opening.folders import is_read_from, parts_of_folder

#: In SQL: text in single or in double quotes, or a bare word such as edges.csv.
_SQL_TOKEN = re.compile(r"""'((?:[^']|'')*)'|"((?:[^"]|"")*)"|([\w.]+)""")
#: The options that may name a file to read.
_FILE_OPTIONS = ("vertices", "left", "right", "requires", "always")


def files_of(source: Any) -> list[str]:
    """The files of a path, a folder or a list of those, in the order of reading."""
    is_list = isinstance(source, list | tuple) and bool(source) and _is_path(source[0])
    files: list[str] = []
    for path in filter(_is_path, source if is_list else [source]):
        if os.path.isdir(path):
            files += map(str, parts_of_folder(Path(path)))
        else:
            files.append(os.fspath(path))
    return files


def files_read(source: Any, options: Any) -> Iterator[str]:
    """Every file that a run on a source with these options may read."""
    yield from files_of(source)
    for name in _FILE_OPTIONS:
        if _is_path(options.get(name)):
            yield from files_of(options[name])
    if isinstance(options.get("sql"), str):
        yield from files_in_query(options["sql"])


def files_in_query(query: str) -> Iterator[str]:
    """The files that any text in a query names: itself, as a pattern, or as their folder."""
    for single, double, bare in _SQL_TOKEN.findall(query):
        text = single.replace("''", "'") or double.replace('""', '"') or bare
        name = os.path.expanduser(text.removeprefix("file://"))
        yield name
        if bare or not name.strip("/."):  # Such as a separator, which names no input.
            continue
        yield from glob.iglob(name, recursive=True)
        if os.path.isdir(name):
            yield from glob.iglob(os.path.join(glob.escape(name), "**"), recursive=True)


def _is_path(value: Any) -> bool:
    return isinstance(value, str | os.PathLike)


def refuse_to_replace(output: str | os.PathLike[str], inputs: Iterable[str]) -> None:
    """Raise if an output is one of these files, under any of its names."""
    written = _identify(os.fspath(output), dash=1)
    if written is not None and any(_identify(name, dash=0) == written for name in inputs):
        name = "standard output" if output == "-" else output
        raise InputError(f"{name} is also an input, and would be lost; choose another name")


def warn_of_output_in_folder(output: str, source: Any) -> None:
    """Warn if a later run on a folder of the source would read this output too."""
    for folder in filter(_is_path, source if isinstance(source, list | tuple) else [source]):
        if output != "-" and os.path.isdir(folder) and is_read_from(Path(output), Path(folder)):
            warn(
                f"{output} lies in the folder {folder}, so the next run on that folder will read "
                "it as edges. Move it out of there"
            )


def _identify(name: str, dash: int) -> tuple[int, int] | None:
    """What identifies a regular file under any name. "-" stands for the descriptor `dash`."""
    try:
        status = os.stat(dash if name == "-" else name)
    except (OSError, ValueError):
        return None
    return (status.st_dev, status.st_ino) if stat.S_ISREG(status.st_mode) else None
