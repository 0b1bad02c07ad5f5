"""Choose the reader for whatever a user gives as a source."""

import os
from collections.abc import Sequence
from typing import Any

import attrs

from bisketch.core.errors import InputError, warn
from bisketch.core.output.wording import plural
from bisketch.streams.doubts.inspection import Inspection
from bisketch.streams.opening.detect import open_file
from bisketch.streams.opening.objects import open_object
from bisketch.streams.opening.parts import Parts
from bisketch.streams.opening.sql import Query
from bisketch.streams.options import ReadOptions
from bisketch.streams.rows.source import Source, refuse_table_options
from bisketch.streams.strictness import refusing_warnings
from bisketch.streams.updates.spans import is_in_days


def open_source(source: Any, options: ReadOptions) -> Source:
    """The reader for a path, a list of paths, a Python object or the option `sql`."""
    if isinstance(source, Source):
        return source
    options = attrs.evolve(options.checked(), in_days=options.in_days or is_in_days(options.window))
    if options.inspection is None:
        options = attrs.evolve(options, inspection=Inspection())
    if source is None and options.sql is None:
        raise InputError("give either a source or --sql")
    if source is not None and options.sql is not None:
        raise InputError("give either a source or --sql, not both")
    with refusing_warnings(options.strict):
        if options.sql is None:
            opened = _open_paths_or_object(source, options)
        else:
            opened = Query(options.sql, options)
    refuse_table_options(opened, options)
    opened.reading = options
    return opened


def _open_paths_or_object(source: Any, options: ReadOptions) -> Source:
    if isinstance(source, str | os.PathLike):
        return open_file(source, options)
    if not isinstance(source, list | tuple) or not source or not _are_paths(source):
        return open_object(source, options)
    if len(source) == 1:
        return open_file(source[0], options)
    warn_of_repeats(source)
    return Parts(name_files(source), source, open_file, options)


def name_files(paths: Sequence[Any]) -> str:
    """What a message calls one or more files that are read as one source."""
    others = len(paths) - 1
    return f"{paths[0]} and {plural(others, 'more file')}" if others else str(paths[0])


def _are_paths(items: Sequence[Any]) -> bool:
    """Whether a list names files. If the first is no file, they are rather unsplit rows."""
    if not all(isinstance(item, str | os.PathLike) for item in items):
        return False
    return not isinstance(items[0], str) or items[0] == "-" or os.path.exists(items[0])


def warn_of_repeats(sources: Sequence[Any]) -> None:
    """Warn of a file that is named twice, under any of its names."""
    paths = [x for x in sources if isinstance(x, str | os.PathLike) and os.path.isfile(x)]
    seen: dict[tuple[int, int], Any] = {}
    for path in paths:
        status = os.stat(path)
        identity = status.st_dev, status.st_ino
        if identity in seen:
            warn(f"{seen[identity]} and {path} are the same file, which is counted twice")
        seen[identity] = path
