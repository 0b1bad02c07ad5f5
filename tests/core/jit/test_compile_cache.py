import os
import subprocess

import pytest

from support import BISKETCH, python

pytestmark = pytest.mark.slow

KERNEL = """
from helper import Shape, step
from bisketch.core.jit import kernel

@kernel
def apply(shape):
    return step(shape.x)
"""
HELPER = """
from collections import namedtuple
from bisketch.core.jit import inline

Shape = namedtuple("Shape", "x y")
STEP = 1

@inline
def step(x):
    return x + STEP
"""
RUN = "import k; print(k.apply(k.Shape(x=10, y=0)), len(k.apply.stats.cache_hits))"


@pytest.fixture
def apply(tmp_path):
    """Run the kernel in a new process: its value, and whether it came from the cache."""
    (tmp_path / "k.py").write_text(KERNEL)
    (tmp_path / "helper.py").write_text(HELPER)
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "1", "NUMBA_CACHE_DIR": ""}

    def apply():
        run = python(RUN, cwd=tmp_path, env=environment)
        assert run.returncode == 0, run.stderr
        return tuple(map(int, run.stdout.split()))

    assert apply() == (11, 0)
    return apply


def test_an_edited_helper_constant_or_tuple_compiles_again(apply, tmp_path):
    assert apply() == (11, 1)
    edits = [("x + STEP", "x - STEP", 9), ("STEP = 1", "STEP = 5", 15), ('"x y"', '"y x"', 11)]
    for old, new, value in edits:
        (tmp_path / "helper.py").write_text(HELPER.replace(old, new))
        assert apply() == (value, 0)


def flipped(data):
    middle = len(data) // 2
    return data[:middle] + bytes([data[middle] ^ 1]) + data[middle + 1 :]


def test_a_damaged_cache_is_mended(apply, tmp_path):
    for pattern, damage in (("*.nbi", lambda _: b""), ("*.nbc", flipped)):
        [path] = tmp_path.rglob(pattern)
        path.write_bytes(damage(path.read_bytes()))
        assert [apply(), apply()] == [(11, 0), (11, 1)]


def test_a_cache_that_cannot_be_replaced_is_passed_over(apply, tmp_path):
    [index] = tmp_path.rglob("*.nbi")
    index.unlink()
    index.mkdir()
    assert apply() == (11, 0)


def test_the_first_run_says_that_it_compiles(write, tmp_path):
    command = [*BISKETCH, "generate", "path", "--edges", "2"]
    fresh = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    runs = [subprocess.run(command, capture_output=True, text=True, env=fresh) for _ in range(2)]
    assert [run.stderr.count("compiling") for run in runs] == [1, 0]


@pytest.mark.parametrize("change", ["del caching.FunctionCache", "del caching.Cache._index_key"])
def test_kernels_run_uncached_if_numbas_private_interface_changes(change):
    script = (
        # Numba's own first compilation imports modules that need what is deleted.
        "import numba; numba.njit(lambda: 0)()\n"
        f"from numba.core import caching; {change}\n"
        "from bisketch.streams import Batch; print(Batch([0], [1], [-3]).weight())"
    )
    assert python(script).stdout == "3\n"


#: numba asks whether it may write to a folder in just this way, and root may write anywhere.
READ_ONLY = """
import errno, tempfile
allow = tempfile.TemporaryFile
def refuse(*arguments, dir=None, **options):
    if {folder!r} in str(dir):
        raise OSError(errno.EROFS, "Read-only file system")
    return allow(*arguments, dir=dir, **options)
tempfile.TemporaryFile = refuse
"""
FULL_DISK = """
import resource, signal
signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
resource.setrlimit(resource.RLIMIT_FSIZE, (1024, 1024))
"""
WARM = "import sys, bisketch.cli; sys.argv = ['bisketch', 'warm']; bisketch.cli.main()"


@pytest.mark.parametrize("is_home_writable", [False, True])
def test_a_filled_cache_is_used_when_it_is_read_only(is_home_writable, apply, tmp_path):
    prelude = READ_ONLY.format(folder="__pycache__" if is_home_writable else "/")
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "1", "NUMBA_CACHE_DIR": ""}
    environment["XDG_CACHE_HOME"] = str(tmp_path / "home")

    def run():
        return python(prelude + RUN, cwd=tmp_path, env=environment).stdout.split()

    assert run() == ["11", "1"]
    (tmp_path / "helper.py").write_text(HELPER.replace("STEP = 1", "STEP = 5"))
    assert [run(), run()] == [["15", "0"], ["15", str(int(is_home_writable))]]


def test_warm_fails_if_it_can_keep_nothing(tmp_path):
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "1", "NUMBA_CACHE_DIR": str(tmp_path)}
    run = python(FULL_DISK + WARM, env=environment)
    assert (run.returncode, "cannot be kept: File too large" in run.stderr) == (2, True)


def test_numba_disable_jit_is_named(write):
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    for command in (["info", write("a b\n")], ["generate", "path", "--edges", "2"], ["warm"]):
        run = subprocess.run([*BISKETCH, *command], capture_output=True, text=True, env=environment)
        assert (run.returncode, run.stderr[:24]) == (2, "error: NUMBA_DISABLE_JIT")
