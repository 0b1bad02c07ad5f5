"""The command line. Commands import the library only when they run."""

import copy
import gc
import logging
import os
import sys
import time
import warnings
from inspect import cleandoc
from typing import Annotated, Any, cast

import typer

from bisketch import __version__
from bisketch.cli.commands import (
    compare,
    diff,
    generate,
    inspect,
    replay,
    sketches,
    sweep,
    tasks,
    warm,
    zoo,
)
from bisketch.cli.help import Command
from bisketch.core.output.notes import keep_notes

app = typer.Typer(
    help="Learn about a graph from yes/no queries, or from one pass over a stream of its edges.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    tasks.count,
    tasks.sample,
    tasks.components,
    tasks.edges,
    tasks.run,
    zoo.zoo,
    zoo.recover,
    inspect.describe,
    inspect.info,
    inspect.plan,
    replay.replay,
    sketches.sketch,
    sketches.merge,
    sketches.query,
    diff.diff,
    compare.compare,
    sweep.sweep,
    generate.generate,
    warm.warm,
):
    description, _, examples = cleandoc(command.__doc__ or "").partition("\n\nExamples:\n")
    app.command(cls=Command, help=description, epilog="\n" + examples)(command)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"bisketch {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    pass


def _complain(kind: str, message: object) -> None:
    from bisketch.core.output.wording import printable

    print(f"{kind}: {printable(message)}", file=sys.stderr)


def _explanation(error: Exception) -> str | None:
    """What to tell the user, or None if the error is a bug."""
    from bisketch.core.errors import BisketchError

    if isinstance(error, BisketchError):
        return str(error)
    if isinstance(error, MemoryError):
        return "out of memory; `bisketch plan` shows what each choice of options costs"
    if isinstance(error, OSError):
        return f"{error.filename}: {error.strerror}" if error.filename else str(error)
    return None


class _CompileNotice(logging.Filter):
    """Explains the first pause and, at a terminal, shows every few seconds that it goes on."""

    _kernels, _last_shown = 0, 0.0

    def filter(self, record: logging.LogRecord) -> bool:
        self._kernels += 1
        if self._kernels == 1:
            print("note: compiling for this machine; later runs start at once", file=sys.stderr)
        elif sys.stderr.isatty() and time.monotonic() > self._last_shown + 2:
            print(f"note: still at work, on kernel {self._kernels}", file=sys.stderr)
        else:
            return False
        self._last_shown = time.monotonic()
        return False


def _refuse_task(word: str) -> None:
    """Say how to run a task that has no command of its own."""
    from bisketch.core.errors import InputError
    from bisketch.zoo import registry

    if word in registry.tasks():
        raise InputError(f"{word} is a task and not a command; write `bisketch run {word} SOURCE`")


def _narrowed(named: list[str]) -> typer.Typer:
    """The program with only the command that is named, since building each one takes time."""
    twin = copy.copy(app)
    wanted = [x for x in app.registered_commands if x.callback and x.callback.__name__ in named]
    if named and not wanted and not named[0].startswith("-"):
        _refuse_task(named[0])
    twin.registered_commands = wanted or app.registered_commands
    return twin


def main() -> None:
    shown: set[str] = set()

    def show_once(message: Warning | str, kind: Any = Warning, *_where: Any, **_more: Any) -> None:
        # What one library deprecates in another is nothing that the user can mend.
        if str(message) not in shown and not issubclass(kind, DeprecationWarning):
            shown.add(str(message))
            _complain("warning", message)

    logging.getLogger("bisketch.compile").addFilter(_CompileNotice())
    logging.getLogger("bisketch.compile").setLevel(logging.INFO)
    keep_notes()
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    with warnings.catch_warnings():
        warnings.showwarning = cast(Any, show_once)
        try:
            _narrowed(sys.argv[1:2])(prog_name="bisketch")
        except BrokenPipeError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        except Exception as error:
            if (explanation := _explanation(error)) is None:
                raise
            _complain("error", explanation)
            for line in getattr(error, "__notes__", ()):
                _complain("output", line)
            sys.exit(2)


def run_and_exit() -> None:
    # Imports and the compiler make many lasting objects, which it would walk again and again.
    gc.set_threshold(200_000)
    try:
        main()
    finally:
        gc.freeze()  # Collecting numba's objects on the way out would take a quarter of a second.
