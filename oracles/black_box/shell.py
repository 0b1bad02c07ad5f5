"""Run a user's command once for each query, and end all its processes when told to."""

import os
import signal
import subprocess
import tempfile
import threading
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

from bisketch.core.errors import BisketchError, InputError
from bisketch.core.options import checked_option
from bisketch.oracles.blocks.trials import NO, UNKNOWN, YES, Failure

#: How much of the end of a command's output is kept for a message.
_SHOWN_BYTES = 4000
_SHOWN_LINES = 20
_LONGEST_LINE = 200
#: The status of a shell that could not find the program.
_NOT_FOUND = 127
#: How long a command may clean up before it is killed, in seconds.
_GRACE = 1.0
#: By exit status. 125 is as for `git bisect run`.
_ANSWERS: dict[int | None, int] = {0: NO, 1: YES, 125: UNKNOWN}
_IF_SYMPTOM = "If that is the very failure you look for, give --fail-on any"


def variable_for(name: str) -> str:
    """The environment variable that names the file of one of a query's sets."""
    return f"BISKETCH_{name.upper()}"


class CommandError(BisketchError):
    """The command gave no answer. Its last output is in the error's notes."""


class Shell:
    """A shell command, as the judge of sets."""

    def __init__(self, command: str, timeout: float | None, fail_on: str = "1") -> None:
        if not command.strip():
            raise InputError("--ask needs a command")
        if timeout is not None and not 0 < timeout < threading.TIMEOUT_MAX:
            raise InputError(f"--timeout must be a number of seconds above 0, not {timeout}")
        self.command = command
        self._timeout = timeout
        self._fails_on_any = checked_option("fail_on", fail_on) == "any"
        self._running: set[subprocess.Popen[bytes]] = set()
        self._lock = threading.Lock()
        self._is_stopped = False

    def judge(self, given: Mapping[str, Sequence[Any]]) -> int:
        """The answer that the exit status stands for. Each set is a file, named by a variable."""
        sets = {variable_for(name): labels for name, labels in given.items()}
        with (
            tempfile.TemporaryDirectory(prefix="bisketch-") as folder,
            tempfile.TemporaryFile() as output,
        ):
            files = {name: Path(folder, name.lower() + ".txt") for name in sets}
            for name, labels in sets.items():
                files[name].write_text("".join(f"{label}\n" for label in labels), "utf-8")
            status = self._run_command({name: str(path) for name, path in files.items()}, output)
            lines = _last_lines(output)
        is_symptom = self._fails_on_any and not self._is_stopped
        answer = _ANSWERS.get(status, YES if is_symptom else None)
        if answer == YES:
            last = next((line.strip() for line in reversed(lines) if line.strip()), "")
            return Failure.saying(last[:_LONGEST_LINE])
        if answer is not None:
            return answer
        sizes = " and ".join(f"{len(labels):,} in ${name}" for name, labels in sets.items())
        advice = "Check its name" if status == _NOT_FOUND else _IF_SYMPTOM
        error = CommandError(f"the command {self._describe_fault(status)}, with {sizes}. {advice}")
        for line in lines:
            error.add_note(line)
        raise error

    def stop(self) -> None:
        """End every running command, and start no more."""
        with self._lock:
            self._is_stopped = True
            children = list(self._running)
        _end_processes(children)

    def _describe_fault(self, status: int | None) -> str:
        if status is None:
            return (
                f"took longer than --timeout {self._timeout:g} s"
                if self._timeout
                else "was stopped"
            )
        ending = f"was killed by signal {-status}" if status < 0 else f"exited with status {status}"
        return f"{ending}, where 0 means no edge, 1 an edge and 125 that it cannot tell"

    def _run_command(self, variables: dict[str, str], output: IO[bytes]) -> int | None:
        """Run the command, and return its exit status, or None if it was cut short."""
        with self._lock:
            if self._is_stopped:
                return None
            # In a session of its own, the command and all that it starts can be ended together.
            child = subprocess.Popen(
                self.command,
                shell=True,
                env=os.environ | variables,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                start_new_session=True,
            )
            self._running.add(child)
        expired = threading.Event()

        def expire() -> None:
            expired.set()
            _end_processes([child])

        timer = threading.Timer(self._timeout or 0, expire)
        if self._timeout:
            timer.start()
        status = child.wait()
        timer.cancel()
        if expired.is_set():
            timer.join()
        with self._lock:
            self._running.discard(child)
            return None if expired.is_set() or self._is_stopped else status


def _last_lines(output: IO[bytes]) -> list[str]:
    size = output.seek(0, os.SEEK_END)
    output.seek(max(size - _SHOWN_BYTES, 0))
    return output.read().decode(errors="replace").splitlines()[-_SHOWN_LINES:]


def _end_processes(children: list["subprocess.Popen[bytes]"]) -> None:
    """Ask these processes and their groups to end, and kill those that do not."""

    def send(number: int) -> None:
        for child in children:
            with suppress(ProcessLookupError, PermissionError):
                if hasattr(os, "killpg"):
                    os.killpg(child.pid, number)
                else:
                    child.kill()

    try:
        send(signal.SIGTERM)
        deadline = time.monotonic() + _GRACE
        while any(child.returncode is None for child in children) and time.monotonic() < deadline:
            time.sleep(0.01)
    finally:
        send(getattr(signal, "SIGKILL", signal.SIGTERM))
