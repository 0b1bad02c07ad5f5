"""The command line. Commands import the library only when they run."""

import gc
import logging
import os
import sys
import warnings
from inspect import cleandoc
from typing import Annotated, Any, cast

import typer

from bisketch.core.notes import keep_notes

from . import __version__
from .commands import compare, diff, generate, inspect, replay, sketches, sweep, tasks, zoo
from .commands.help import Command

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
    from bisketch.core.wording import printable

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
    """Explains the first pause, once."""

    shown = False

    def filter(self, record: logging.LogRecord) -> bool:
        if not self.shown:
            self.shown = True
            print("note: compiling for this machine; later runs start at once", file=sys.stderr)
        return False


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
            app(prog_name="bisketch")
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
    try:
        main()
    finally:
        gc.freeze()  # Collecting numba's objects on the way out would take a quarter of a second.
