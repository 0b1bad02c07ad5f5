import io
import json
import resource
import signal
import subprocess
import sys

import numpy as np
import pytest

from bisketch import Sketch, SketchFileError
from bisketch.core import hashing
from bisketch.sketches.storage.file import SketchReader, write_sketch
from support import ROOT

FIXTURES = ROOT / "tests" / "fixtures"
#: Version 1 files, with what each must give for ever. Never regenerate them.
PINNED = json.loads((FIXTURES / "version-1.json").read_text())


@pytest.fixture
def saved(tmp_path):
    sketch = Sketch("components", vertices=["a", "=b", "ç", ("t", 1)])
    sketch.update("a", "ç")
    sketch.save(tmp_path / "a.bsk")
    return tmp_path / "a.bsk"


def test_round_trip_keeps_labels(saved):
    assert Sketch.load(saved).result().labels == {("t", 1): 0, "=b": 1, "a": 2, "ç": 2}


@pytest.mark.parametrize("name", PINNED["files"])
def test_version_1_files_load_to_the_same_result(name):
    pinned, loaded = PINNED["files"][name], Sketch.load(FIXTURES / name)
    result = json.loads(json.dumps(loaded.result().to_dict()))
    for key, value in pinned["result"].items():
        assert result[key] == (pytest.approx(value) if isinstance(value, float) else value), key
    # Deleting the edges that went in must reach the very counters that they did.
    u, v = zip(*PINNED["labelled" if pinned["labelled"] else "edges"], strict=True)
    loaded.update(list(u), list(v), -1)
    assert loaded == loaded - loaded


def test_version_1_hashes_are_pinned():
    pinned = PINNED["hashes"]
    assert hashing.derive(0, "count", 0) == pinned["derive"]
    assert hashing.hash_vertex(np.uint32(12345), np.uint64(2**63 + 5), 7) == pinned["vertex"]
    assert hashing.hash_element(np.uint64(2**40 + 1), np.uint64(99)) == pinned["element"]


def test_every_truncation_and_bit_flip_is_refused(saved):
    whole = saved.read_bytes()
    for size in range(1, len(whole)):
        saved.write_bytes(whole[:size])
        with pytest.raises(SketchFileError, match="truncated"):
            Sketch.load(saved)
    for at in range(len(whole)):
        saved.write_bytes(whole[:at] + bytes([whole[at] ^ 1 << at % 8]) + whole[at + 1 :])
        with pytest.raises(SketchFileError, match="checksum" if at >= 20 else None):
            Sketch.load(saved)


def test_foreign_and_newer_files(saved, write):
    for content in (b"", b"1 2\n", b"\x80\x04pickle" * 20):
        with pytest.raises(SketchFileError, match="not a bisketch file"):
            Sketch.load(write(content))
    whole = saved.read_bytes()
    with pytest.raises(SketchFileError, match="format version 4, newer"):
        Sketch.load(write(whole[:8] + b"\x04" + whole[9:]))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"plan_version": 2}, "plan version 2"),
        ({"hash_version": 2}, "hash version 2"),
        ({"fingerprint": "0"}, "fingerprint"),
        ({"settings": []}, "header"),
        ({"vertices": {"kind": "range", "count": 10**12, "first": 0}}, "limit"),
        ({}, "fewer counters"),
    ],
)
def test_a_header_with_a_good_checksum_is_still_checked(change, message, saved, write):
    header = SketchReader(io.BytesIO(saved.read_bytes()), "a").header
    write_sketch(forged := io.BytesIO(), header | change, [np.zeros(1, np.int64)] * 4)
    with pytest.raises(SketchFileError, match=message):
        Sketch.load(write(forged.getvalue()))


SAVE = """
import os, signal, sys, bisketch
sketch = bisketch.Sketch("components", vertices=[str(7 ** i) + "x" for i in range(300)])
{}
sketch.save(sys.argv[1])
"""


def save_in_a_new_process(path, prelude="", **options):
    command = [sys.executable, "-B", "-c", SAVE.format(prelude), str(path)]
    return subprocess.run(command, capture_output=True, text=True, **options)


@pytest.mark.slow
def test_a_killed_save_leaves_the_old_file(saved):
    before = saved.read_bytes()
    run = save_in_a_new_process(saved, "os.fsync = lambda _: os.kill(os.getpid(), signal.SIGKILL)")
    assert (run.returncode, saved.read_bytes()) == (-signal.SIGKILL, before)


@pytest.mark.slow
def test_a_full_disk_leaves_the_old_file_and_no_litter(saved):
    before = saved.read_bytes()
    limit = f"import resource; resource.setrlimit({resource.RLIMIT_FSIZE}, (2000, 2000))"
    run = save_in_a_new_process(saved, limit)
    assert "File too large" in run.stderr
    assert (list(saved.parent.iterdir()), saved.read_bytes()) == ([saved], before)
