"""Outputs, through a real shell's redirections."""

import csv
import io
import json

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import bisketch
from bisketch import Sketch
from bisketch.streams import Batch
from bisketch.streams.writing import write_stream
from bisketch.testing import edge_streams
from support import shell


@pytest.fixture
def sh(write, tmp_path):
    write("1 2\n3 4\n", "a.txt")
    return lambda script: shell(script, tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize("to", ["/dev/stdout >>", "- >>", "/dev/fd/3 3>>", "log.txt >>", "link >>"])
def test_an_appended_log_keeps_its_past(to, sh, write):
    log = write("old\n", "log.txt")
    run = sh(f"ln -s /dev/stdout link; bisketch components a.txt --labels {to} log.txt")
    assert log.read_text() == "old\nvertex,component\n1,0\n2,0\n3,1\n4,1\n"
    assert "2 components" in run.stdout + run.stderr


@pytest.mark.slow
@pytest.mark.parametrize("line", ["sketch - -o a.txt < a.txt", "edges a.txt -o - >> a.txt"])
def test_an_input_is_not_overwritten(line, sh, tmp_path):
    assert "also an input" in sh(f"bisketch {line}").stderr
    assert (tmp_path / "a.txt").read_text() == "1 2\n3 4\n"


@pytest.mark.slow
@pytest.mark.parametrize("to", ["- >", "/dev/stdout >>", "/dev/stdout | cat >"])
def test_a_sketch_on_standard_output(to, sh, tmp_path):
    assert "saved a count sketch" in sh(f"bisketch sketch a.txt -o {to} s.bsk").stderr
    assert Sketch.load(tmp_path / "s.bsk").result().estimate == 2
    assert not (tmp_path / "-").exists()


@pytest.mark.slow
def test_sketches_pass_through_a_pipe(sh):
    run = sh("bisketch sketch a.txt -o - | bisketch merge - -o - | bisketch query - --json")
    assert json.loads(run.stdout)["estimate"] == 2


def test_the_same_shard_twice_is_noticed(run, write, tmp_path):
    assert "same file" in run("sketch", write("1 2\n"), "graph.txt", "-o", "a.bsk").err
    write((tmp_path / "a.bsk").read_bytes(), "copy.bsk")
    run("sketch", "graph.txt", "-o", "b.bsk")
    for twin in ("a.bsk", "copy.bsk"):
        assert "counted twice" in run("merge", "a.bsk", "b.bsk", twin, "-o", "all.bsk").err
    assert run("merge", "a.bsk", "b.bsk", "-o", "all.bsk").err == ""


@pytest.mark.slow
@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("cat a.txt | bisketch sketch /dev/stdin", "pipe or a device"),
        ("bisketch sketch <(cat a.txt)", "pipe or a device"),
        ("bisketch sketch a.txt --threads 0", "threads must"),
        ("echo 5 >> a.txt; bisketch sketch a.txt --threads 1", "a.txt, line 3"),
    ],
)
def test_dask_refuses_in_one_line(line, message, sh):
    run = sh(f"{line} --dask local -o s.bsk")
    assert (run.returncode, run.stderr.count("\n"), message in run.stderr) == (2, 1, True), (
        run.stderr
    )


AWKWARD = ["source", "target", "from", "to", "#", "# a", "%", "+", "-", "-5", "7", "007", "1.0"]
AWKWARD += ["'", "'=", '"', "a,b", "a;b", "a|b", "a::b", "\r=1", " a", "graph [", "*vertices 1"]
LABELS = st.sampled_from(AWKWARD) | st.text(st.characters(exclude_characters="\0"), min_size=1)
WITH_FIXTURES = settings(suppress_health_check=list(HealthCheck), max_examples=60)


def edges_in(source, **options):
    return {frozenset(map(str, pair)) for pair in bisketch.list_edges(source, **options).edges}


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::bisketch.InputWarning")
@WITH_FIXTURES
@given(st.lists(st.tuples(LABELS, LABELS), min_size=1, max_size=6))
def test_a_listing_reads_back_as_the_same_graph(run, write, tmp_path, pairs):
    write(json.dumps([{"src": u, "dst": v} for u, v in pairs]), "g.json")
    expected = {frozenset(pair) for pair in pairs if pair[0] != pair[1]}
    assert edges_in(write(run("edges", "g.json").out)) == expected
    assert edges_in(write(run("sample", "g.json", "-k", 400).out)) == expected
    run("edges", "g.json", "-o", "out.csv")
    assert edges_in(tmp_path / "out.csv") == expected
    for row in csv.reader(io.StringIO((tmp_path / "out.csv").read_text())):
        assert all(cell.lstrip("-").isdecimal() or cell.lstrip()[:1] not in "=+-@" for cell in row)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::bisketch.InputWarning")
@pytest.mark.parametrize("format", ["edgelist", "seq", "graphzeppelin"])
@WITH_FIXTURES
@given(stream=edge_streams(), suffix=st.sampled_from(["", ".gz", ".zst"]))
def test_a_written_stream_reads_back(format, tmp_path, stream, suffix):
    u, v, delta = stream.updates.repeat(abs(stream.updates[:, 2]), axis=0).T
    batch = Batch(u, v, delta.clip(-1, 1))
    write_stream(path := tmp_path / f"g{suffix}", batch, stream.vertices, format)
    assert edges_in(path) == {frozenset(map(str, pair)) for pair in stream.edges.tolist()}


@pytest.mark.parametrize(
    "line",
    [
        ["edges", "--ask", "touch ran", "--vertices", 9, "-o", "/proc/x.csv"],
        ["replay", "missing.txt", "--every", 1, "--plot", "/proc/x.png"],
        ["sketch", "missing.txt", "-o", "/proc/x"],
        ["compare", "missing.txt", "-o", "/proc/x"],
    ],
)
def test_an_output_is_checked_before_any_work(line, run, tmp_path):
    assert "cannot write /proc/x" in run(*line).err
    assert not (tmp_path / "ran").exists()


def test_a_result_is_shown_if_its_write_fails(run, write):
    failed = run("edges", write("a b\n"), "-o", "/dev/full")
    assert (failed.code, failed.out.endswith("a\tb\n")) == (2, True)
