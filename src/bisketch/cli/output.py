"""What commands print and write. Nothing a user wrote is ever read as markup or a formula."""

import csv
import io
import json
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext, redirect_stdout
from itertools import chain
from typing import Any

from bisketch.cli import wording
from bisketch.core.errors import InputError
from bisketch.core.output.atomic import atomic_write, is_open_as, require_writable
from bisketch.core.output.csv_cells import as_cell, quoted
from bisketch.core.output.notes import kept_notes
from bisketch.streams.opening.inputs import files_read, refuse_to_replace, warn_of_output_in_folder
from bisketch.zoo import registry
from bisketch.zoo.results import Result


def print_json(record: Any) -> None:
    print(json.dumps(record.to_dict()), flush=True)


def print_notes(prefix: str = "") -> None:
    for line in kept_notes():
        print(prefix + wording.printable(line))


def print_facts(facts: Mapping[str, object]) -> None:
    width = max(map(len, facts))
    for name, value in facts.items():
        print(
            f"{name:<{width}}  {wording.printable(f'{value:,}' if type(value) is int else value)}"
        )
    print_notes()


def print_table(rows: Sequence[Sequence[str]]) -> None:
    """Two columns of names, and then numbers."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print(*(f"{x:{'<' if i < 2 else '>'}{widths[i]}}" for i, x in enumerate(row)), sep="  ")


def print_result(name: str, result: Result, as_json: bool, output: str | None = None) -> None:
    """`output` takes the result's rows. If they cannot be written there, they are printed."""
    task = registry.task_named(name)
    table = (
        task.table(result) if output is not None or (task.prints_table and not as_json) else None
    )
    try:
        if output is not None:
            if (saved := task.file_table(result)) is None:
                raise InputError(f"a {task.name} result has no rows to write to {output}")
            _write_table(list(saved[0]), list(saved[1]), output)
            table = None
    finally:
        with summary_beside(output):
            # As comments, the summary leaves the rows readable as an edge list.
            prefix = "" if table is None else "# "
            print_json(result) if as_json else print(
                *(prefix + x for x in wording.summary(task, result)), sep="\n"
            )
            if not as_json:
                print_notes(prefix)
            if table is not None and not as_json:
                sys.stdout.writelines(f"{line}\n" for line in row_lines(table[1]))


def row_lines(rows: Iterable[Sequence[Any]]) -> Iterator[str]:
    return ("\t".join(str(_cell(x, False)) for x in row) for row in rows)


def _cell(value: Any, for_spreadsheets: bool = True) -> Any:
    if isinstance(value, int | float):
        return value
    return as_cell(str(value), for_spreadsheets) or quoted("")


def _write_table(headings: list[str], rows: Sequence[Sequence[Any]], path: str) -> None:
    text = io.StringIO()
    # Quoting every text keeps a semicolon inside a label from starting a new cell.
    needs_quotes = any(isinstance(x, str) and (";" in x or "\t" in x) for row in rows for x in row)
    quoting: Any = csv.QUOTE_NONNUMERIC if needs_quotes else csv.QUOTE_MINIMAL
    text.write(",".join(headings) + "\n")
    # A row that looks like the header would be taken for its repetition.
    cells = (map(quoted if list(row) == headings else _cell, row) for row in rows)
    csv.writer(text, lineterminator="\n", quoting=quoting).writerows(cells)
    write_file(path, text.getvalue().encode())


def is_standard_output(path: str | None) -> bool:
    if path is None or path == "-":
        return path == "-"
    # /dev/null may be standard output too, and then nothing needs protecting.
    return is_open_as(path, 1) and not os.path.samefile(path, os.devnull)


def summary_beside(output: str | None) -> AbstractContextManager[Any]:
    """Move what is printed to standard error, if the `output` takes standard output."""
    return redirect_stdout(sys.stderr) if is_standard_output(output) else nullcontext()


def write_file(path: str, content: bytes) -> None:
    sys.stdout.flush()
    if path == "-":
        sys.stdout.buffer.write(content)
        sys.stdout.buffer.flush()
        return
    with atomic_write(path) as file:
        file.write(content)


def check_output(
    path: str | None, source: Any, options: Mapping[str, Any], others: Iterable[str | None] = ()
) -> None:
    """Refuse at once an output that cannot be written, or that would replace a file of the run.

    Those are the files of the `source` and the `options`, the plug-ins, and any `others`.
    """
    if path is None:
        return
    if path != "-":
        require_writable(path)
    plugins = [name for _, name in registry.plugged_in()]
    named = [name for name in (*others, *plugins) if isinstance(name, str)]
    refuse_to_replace(path, chain(named, files_read(source, options)))
    warn_of_output_in_folder(path, source)


@contextmanager
def progress_bar(title: str, shown: bool = True) -> Iterator[Callable[..., None]]:
    """Yield `advance(done, total, title=None)`. The bar shows only on a terminal."""
    if not (shown and (sys.stderr.isatty() or "FORCE_COLOR" in os.environ)):
        yield lambda *_: None
        return
    # Only now, since importing these takes a twentieth of a second.
    from rich.console import Console
    from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    console = Console(stderr=True)
    label = TextColumn("{task.description}", markup=False)
    columns = SpinnerColumn(), label, BarColumn(), TimeElapsedColumn()
    bar = Progress(*columns, console=console, transient=True, redirect_stdout=False)
    job = bar.add_task(title, total=None)

    def advance(done: int, total: int | None, title: str | None = None) -> None:
        # One short of the total, or the bar would stop while the answers are decoded.
        bar.update(job, completed=done, total=total and total + 1, description=title)

    with bar:
        yield advance
