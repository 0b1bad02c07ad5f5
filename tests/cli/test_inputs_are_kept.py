"""No output replaces a file that the run reads, and nothing is taken for an empty graph."""

import os

import pytest

import bisketch
from bisketch import InputError, InputWarning

DAY = b"src,dst,op\nann,bob,add\nbob,cy,add\n"
SOURCES = {
    "folder": ["days"],
    "folder of folders": ["."],
    "query": ["--sql", "select * from 'days/01.csv'"],
    "query with a pattern": ["--sql", "select * from read_csv('days/*.csv')"],
    "query with a list": ["--sql", "select * from read_csv(['days/02.csv', './days/01.csv'])"],
    "query in double quotes": ["--sql", 'from "days/01.csv"'],
    "query that builds the name": ["--sql", "from read_csv('days/' || '01.csv')"],
}
COMMANDS = {
    "edges": ["edges", "-o"],
    "sketch": ["sketch", "-o"],
    "labels": ["components", "--labels"],
    "transcript": ["count", "--transcript"],
    "checkpoint": ["replay", "--every", "1", "--checkpoint"],
    "compare": ["compare", "-o"],
    "sweep": ["sweep", "--over", "epsilon=0.3", "-o"],
}


@pytest.fixture
def day(tmp_path):
    (tmp_path / "days").mkdir()
    for name in ("01.csv", "02.csv"):
        (tmp_path / "days" / name).write_bytes(DAY)
    return tmp_path / "days" / "01.csv"


@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.parametrize("source", SOURCES)
def test_an_output_never_replaces_a_file_that_is_read(command, source, day, run):
    done = run(*COMMANDS[command], "days/01.csv", *SOURCES[source])
    assert "is also an input" in done.err
    assert day.read_bytes() == DAY


def test_a_link_to_a_part_is_refused_and_another_file_is_replaced(day, run, write):
    os.link(day, "alias.csv")
    assert "is also an input" in run("edges", "days", "-o", "alias.csv").err
    old = write("old", "out.csv")
    assert run("edges", *SOURCES["query with a pattern"], "-o", old).code == 0
    assert old.read_text().startswith("source,target")


def test_a_transcript_in_python_does_not_replace_its_source(day):
    for source in (day, day.parent, [day]):
        with pytest.raises(InputError, match="is also an input"):
            bisketch.count_edges(source, transcript=day)
    assert day.read_bytes() == DAY


def test_diff_does_not_take_an_empty_file_for_a_sketch(write):
    sketch = bisketch.Sketch("changes")
    sketch.update(1, 2)
    with pytest.raises(InputError, match="is empty"):
        bisketch.overlap(sketch, write("", "tuesday.bsk"))
    with pytest.warns(InputWarning, match="no sketch and has no edges"):
        bisketch.overlap(sketch, write("", "tuesday"))


def test_diff_refuses_one_stream_for_both_graphs(run):
    assert "only once" in run("diff", "-", "-", stdin="a b\n").err
    rows = iter([(1, 2)])
    with pytest.raises(InputError, match="only once"):
        bisketch.overlap(rows, rows)
