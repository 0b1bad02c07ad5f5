"""An open stream that a release pickled still gives its updates."""

import pickle

import pytest

import bisketch
import pickled_streams as made
from support import FIXTURES

RELEASES = ("4f9131b", "b563cb1", "6b74e4b", "2de8146")
CASES = [(release, name) for release in RELEASES for name in made.STREAMS]
CASES += [("2de8146", name) for name in made.LATER_STREAMS]


@pytest.mark.parametrize(("release", "name"), CASES)
def test_a_pickled_stream_gives_its_updates(release, name, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    made.write_files()
    pickles = pickle.loads((FIXTURES / f"streams-{release}.pickle").read_bytes())
    stream = pickle.loads(pickles[name])
    is_timed = name.startswith("timed")
    expected = made.TIMED_ROWS if is_timed else [(u, v, 1) for u, v in made.EDGES]

    # A first pass may use the rows that the pickle kept, and a second reads the source.
    for _ in range(2):
        rows = []
        for batch in stream:
            columns = [batch.u, batch.v, batch.delta]
            if is_timed:
                columns.append(batch.time)
            rows += zip(*columns, strict=True)
        assert rows == expected
    assert bisketch.info(stream).edges == (1 if is_timed else 2)
