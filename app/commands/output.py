"""What commands print and write. Nothing a user wrote is ever read as markup or a formula."""

import csv
import io
import json
import os
import stat
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext, redirect_stdout
from typing import Any

from rich.console import Console
from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

from bisketch.core.atomic import atomic_write, is_open_as
from bisketch.core.errors import InputError
from bisketch.core.notes import kept_notes
from bisketch.zoo.results import ComponentsResult, EdgesResult, Result, SampleResult

from .. import wording

#: A spreadsheet runs a cell that opens with one of these. The apostrophe is the escape itself.
_FORMULA_STARTS = ("=", "+", "-", "@", "'")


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


def print_result(result: Result, as_json: bool, output: str | None = None) -> None:
    """`output` takes the components' labels, or a list of edges."""
    if output is not None and isinstance(result, ComponentsResult):
        _write_table(["vertex", "component"], list(result.labels.items()), output)
    elif output is not None and isinstance(result, EdgesResult):
        _write_table(["source", "target"], result.edges, output)
    elif output is not None:
        raise InputError("--labels writes components, so it needs that task")
    with summary_beside(output):
        _print_summary(result, as_json, output)


def _print_summary(result: Result, as_json: bool, output: str | None) -> None:
    if as_json:
        print_json(result)
    elif isinstance(result, SampleResult | EdgesResult) and output is None:
        # As comments, the summary leaves the output readable as an edge list.
        print(*(f"# {line}" for line in wording.summary(result)), sep="\n")
        print_notes("# ")
        sys.stdout.writelines(f"{line}\n" for line in wording.edge_lines(result))
    else:
        print(*wording.summary(result), sep="\n")
        print_notes()


def spreadsheet_text(label: Any) -> Any:
    risky = isinstance(label, str) and label.lstrip().startswith(_FORMULA_STARTS)
    return "'" + label if risky or str(label).startswith(("\t", "\r")) else label


def _write_table(headings: list[str], rows: Sequence[tuple[Any, ...]], path: str) -> None:
    text = io.StringIO()
    # Quoting every text keeps a semicolon inside a label from starting a new cell.
    needs_quotes = any(isinstance(x, str) and (";" in x or "\t" in x) for row in rows for x in row)
    quoting: Any = csv.QUOTE_NONNUMERIC if needs_quotes else csv.QUOTE_MINIMAL
    text.write(",".join(headings) + "\n")
    cells = (map(spreadsheet_text, row) for row in rows)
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


def check_output(path: str | None, inputs: Iterable[Any]) -> None:
    """Refuse at once an output that cannot be written or would replace an input."""
    if path is None:
        return
    if (path != "-" and os.path.isdir(path)) or not os.path.isdir(os.path.dirname(path) or "."):
        raise InputError(f"cannot write {path}: name a file in a folder that exists")
    read = {_regular_file(name, 0) for name in inputs if isinstance(name, str)}
    if _regular_file(path, 1) in read - {None}:
        name = "standard output" if path == "-" else path
        raise InputError(f"{name} is also an input, and would be lost; choose another name")


def _regular_file(name: str, dash: int) -> tuple[int, int] | None:
    """What identifies a file under any name. A dash stands for that descriptor."""
    try:
        status = os.stat(dash if name == "-" else name)
    except (OSError, ValueError):
        return None
    return (status.st_dev, status.st_ino) if stat.S_ISREG(status.st_mode) else None


@contextmanager
def progress_bar(title: str, shown: bool = True) -> Iterator[Callable[..., None]]:
    """Yield `advance(done, total, title=None)`. The bar shows only on a terminal."""
    console = Console(stderr=True)
    label = TextColumn("{task.description}", markup=False)
    columns = SpinnerColumn(), label, BarColumn(), TimeElapsedColumn()
    hidden = not (shown and console.is_terminal)
    bar = Progress(*columns, console=console, transient=True, disable=hidden, redirect_stdout=False)
    job = bar.add_task(title, total=None)

    def advance(done: int, total: int | None, title: str | None = None) -> None:
        # One short of the total, or the bar would stop while the answers are decoded.
        bar.update(job, completed=done, total=total and total + 1, description=title)

    if hidden:
        yield advance
        return
    with bar:
        yield advance
