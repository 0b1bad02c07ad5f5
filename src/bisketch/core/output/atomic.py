"""Write a file so that it is either the old one, whole, or the new one, whole."""

import os
import re
import secrets
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from bisketch.core.errors import InputError

_DESCRIPTOR = re.compile(r"/(?:dev|proc/[^/]+(?:/task/\d+)?)/fd/(\d+)")
_MOST_LINKS = 40


def is_open_as(path: str | os.PathLike[str], descriptor: int) -> bool:
    try:
        return os.path.samestat(os.stat(path), os.fstat(descriptor))
    except (OSError, ValueError):
        return False


def descriptor_of(path: str | os.PathLike[str]) -> int | None:
    """The open file that a name such as /dev/stdout or /dev/fd/3 stands for."""
    name = os.path.abspath(path)
    for _ in range(_MOST_LINKS):
        name = os.path.join(os.path.realpath(os.path.dirname(name)), os.path.basename(name))
        if (found := _DESCRIPTOR.fullmatch(name)) and is_open_as(path, int(found[1])):
            return int(found[1])
        if not os.path.islink(name):
            break
        name = os.path.join(os.path.dirname(name), os.readlink(name))
    return None


def is_stream(path: str | os.PathLike[str]) -> bool:
    """Whether the path is a device, a pipe or a file that the shell opened: never replaced."""
    if not os.path.exists(path):
        return False
    is_redirect = is_open_as(path, 1) or is_open_as(path, 2)
    return not os.path.isfile(path) or is_redirect or descriptor_of(path) is not None


@contextmanager
def naming_file(path: str | os.PathLike[str]) -> Iterator[None]:
    """Put the user's name for a file in the errors of writing it. A full disk names none."""
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), os.fspath(path)) from error


@contextmanager
def atomic_write(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    if is_stream(path):
        # Opening a redirected file again would truncate it, or lose the shell's position in it.
        shown = (number for number in (1, 2) if is_open_as(path, number))
        descriptor = descriptor_of(path) or next(shown, None)
        with (
            naming_file(path),
            open(path if descriptor is None else os.dup(descriptor), "wb") as device,
        ):
            yield device
        return
    target = Path(path).resolve()
    draft = target.with_name(f".{target.name[:100]}.{secrets.token_hex(4)}.tmp")
    try:
        with naming_file(path):
            with open(draft, "xb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
    finally:
        if draft.exists():
            draft.unlink()


def require_writable(path: str | os.PathLike[str]) -> None:
    """Refuse, before any work is done, a file that `atomic_write` could not write."""
    if is_stream(path) and not os.path.isdir(path):
        return
    if os.path.isdir(path) or not os.path.isdir(os.path.dirname(os.path.realpath(path))):
        raise InputError(f"cannot write {path}: name a file in a folder that exists")
    try:
        # Only trying shows a read-only disk, a name that is too long, or a folder such as /proc.
        with tempfile.TemporaryFile(dir=os.path.dirname(os.path.realpath(path))):
            pass
        with suppress(FileNotFoundError):
            os.stat(path)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}; name another file") from None
