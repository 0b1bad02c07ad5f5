"""A sweep's file, version 2: a CSV row for each run, with the fields of `Run` as its columns."""

import math
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, get_args

import attrs
from filelock import FileLock, Timeout

from bisketch.comparison.axes import SIZES, SWEPT
from bisketch.comparison.rows import Run
from bisketch.core.errors import InputError, excerpt, warn
from bisketch.core.output.atomic import atomic_write, require_writable
from bisketch.core.output.csv_cells import as_cell, from_cell
from bisketch.core.output.saved_table import SavedTable, read_table
from bisketch.core.output.wording import plural

VERSION = 2
#: The type of each column.
_KINDS = {
    field.name: (get_args(field.type) or [field.type])[0]
    for field in attrs.fields(Run)
    if field.name != "verdict"
}
_NEEDED = ("source", "task", "oracle", "method", "seed", "over", "value", "version")
#: The columns that version 1 lacks.
_ADDED = ("low", "high", "truth", "allowed", "target", "grid")


class SweepFile:
    """The runs in a sweep's file, to which more can be added."""

    def __init__(self, path: str) -> None:
        saved = read_table(path, _NEEDED, "a sweep's file", list(_KINDS))
        self._table = saved or SavedTable(path, list(_KINDS), [])
        self._is_sound = saved is not None and not saved.is_open_ended
        rows = self._table.rows
        # The version comes last, so a row without one was cut short by a kill.
        if self._table.is_open_ended and rows and not self._by_name(rows[-1][1]).get("version"):
            rows = rows[:-1]
        # A title or a remark fills a single cell.
        self._remarks = [cells for _, cells in rows if sum(map(bool, cells)) == 1]
        rows = [row for row in rows if row[1] not in self._remarks]
        self._cells = [(self._parsed(number, cells), cells) for number, cells in rows]

    @property
    def runs(self) -> list[Run]:
        return [run for run, _ in self._cells]

    def _by_name(self, cells: list[str]) -> dict[str, str]:
        return dict(zip(self._table.header, cells, strict=False))

    def _parsed(self, number: int, cells: list[str]) -> Run:
        texts, where = self._by_name(cells), f"{self._table.path}, row {number}"
        try:
            if not texts.get("version", "").isdecimal():
                raise ValueError("it has no version")
            if int(texts["version"]) > VERSION:
                raise InputError(f"{where} has version {texts['version']}; upgrade bisketch")
            is_parameter = from_cell(texts["over"]) not in (*SWEPT, *SIZES)
            kinds = _KINDS | {"value": number_or_text} if is_parameter else _KINDS
            return Run(**{k: _value(kinds[k], x) for k, x in texts.items() if x and k in kinds})
        except InputError:
            raise
        except (TypeError, ValueError) as error:
            raise InputError(f"{where} is damaged ({error}); mend it, or remove the row") from None

    def set_aside(self, is_outdated: Callable[[Run], bool]) -> None:
        """Move rows to a file of their own, so that this one never mixes old code with new."""
        if not (old := [cells for run, cells in self._cells if is_outdated(run)]):
            return
        path = Path(self._table.path)
        attic = self._table._replace(
            path=str(path.with_suffix(f".old{path.suffix}")), is_open_ended=False
        )
        attic = attic._replace(is_saved=os.path.exists(attic.path))
        # The header is repeated if it has gained columns since.
        earlier = attic.is_saved and read_table(attic.path, _NEEDED, "a sweep's file", attic.header)
        is_headed = earlier and earlier.header == attic.header
        attic.append_atomically(old if is_headed else [attic.header, *old])
        self._cells = [(run, cells) for run, cells in self._cells if not is_outdated(run)]
        self._rewrite()
        warn(
            f"{plural(len(old), 'row')} of a changed graph, plug-in or limit moved to {attic.path}"
        )

    def add(self, run: Run) -> None:
        if lacking := [name for name in _ADDED if name not in self._table.header]:
            self._insert_columns(lacking)
        if not self._is_sound:
            self._rewrite()
        values = (getattr(run, name) if name in _KINDS else None for name in self._table.header)
        cells = ["" if x is None else as_cell(x) if isinstance(x, str) else repr(x) for x in values]
        self._table.append([cells])
        self._cells.append((run, cells))

    def _insert_columns(self, names: list[str]) -> None:
        """They go before the version, which must stay the last thing that is written."""
        at, header = self._table.header.index("version"), self._table.header
        self._table = self._table._replace(header=[*header[:at], *names, *header[at:]])
        self._cells = [(run, [*x[:at], *[""] * len(names), *x[at:]]) for run, x in self._cells]
        self._is_sound = False

    def _rewrite(self) -> None:
        self._table = SavedTable(self._table.path, self._table.header, [])
        with atomic_write(self._table.path) as file:
            rows = [self._table.header, *self._remarks, *(x for _, x in self._cells)]
            file.write(self._table.encode(rows))
        self._is_sound = True


def number_or_text(text: str) -> Any:
    """The value of a parameter, from its cell."""
    with suppress(ValueError):
        if math.isfinite(number := _value(float, text)):
            return number
    return from_cell(text)


def _value(kind: Any, text: str) -> Any:
    if kind is number_or_text:
        return number_or_text(text)
    if kind is str:
        return from_cell(text)
    try:
        return int(text) if text.lstrip("-").isdecimal() else kind(text.replace(",", "."))
    except ValueError:
        raise ValueError(f"{excerpt(text)} stands where a number should") from None


@contextmanager
def locked(path: str) -> Iterator[SweepFile]:
    """Two sweeps on one file would make each run twice. The lock ends with its process."""
    require_writable(path)
    target = Path(path).resolve()
    lock = FileLock(target.with_name(f".{target.name}.lock"), timeout=0)
    try:
        lock.acquire()
    except Timeout:
        raise InputError(f"another sweep is writing {path}") from None
    try:
        yield SweepFile(path)
    finally:
        lock.release()
