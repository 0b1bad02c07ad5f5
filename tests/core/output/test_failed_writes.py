"""Every stored format under a limit on file size, and cut at every byte."""

import resource
import signal
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest

import bisketch
from bisketch import BisketchError, WaitingError
from bisketch.oracles import ISFunction, SheetOracle

ROWS = [(0, 1), (1, 2), (2, 3)]
pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::bisketch.InputWarning")]


def sketch(path):
    if not Path(path).exists():
        made = bisketch.Sketch("count", vertices=4)
        made.update_from(ROWS)
        made.save(path)
    return bisketch.Sketch.load(path).result().estimate


def checkpoint(path):
    return list(bisketch.replay(ROWS, "count", every=2, checkpoint=path))[-1].estimate


def journal(path):
    return bisketch.list_edges(ISFunction(lambda x: {1, 2} <= set(x), 4, journal=path)).edges


def sheet(path):
    with suppress(WaitingError):
        bisketch.list_edges(SheetOracle(path, "bis", ["s7", "s30", "s1"]), rounds=1)
    lines = Path(path).read_text().splitlines()
    return [line for line in lines if line.count(",") == 4 and line.endswith(("s7", "s30", "s1"))]


def sweep(path):
    options = {"oracle": "or", "method": "tuned", "seeds": 2, "jobs": 1, "output": path}
    return [x.estimate for x in bisketch.sweep(ROWS, over="epsilon=0.5", **options).runs]


#: Those that are appended to must go on from any cut. The others are replaced whole.
APPENDED, REPLACED = [journal, sheet, sweep], [sketch, checkpoint]


@contextmanager
def largest_file(size):
    handler, limits = (
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN),
        resource.getrlimit(resource.RLIMIT_FSIZE),
    )
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)


@pytest.mark.parametrize("use", APPENDED + REPLACED)
def test_a_full_disk_names_the_file_and_loses_nothing(use, tmp_path):
    right, size = use(tmp_path / "whole"), (tmp_path / "whole").stat().st_size
    for limit in range(0, size - 12, max(size // 25, 1)):
        path = tmp_path / f"file{limit}"
        with pytest.raises(OSError, match=path.name), largest_file(limit):
            use(path)
        assert use(path) == right


@pytest.mark.parametrize("use", APPENDED + REPLACED)
def test_a_cut_at_any_byte_is_mended_or_refused_by_name(use, tmp_path):
    right, whole = use(path := tmp_path / "file"), path.read_bytes()
    for size in range(1, len(whole)):
        path.write_bytes(whole[:size])
        if use in APPENDED:
            assert set(use(path)) >= set(right), size
        else:
            with pytest.raises(BisketchError, match="file"):
                use(path)
