"""Results by time, live pipes and checkpoints."""

import gzip
import json
import queue
import shutil
import subprocess
import threading
import warnings
from contextlib import suppress
from itertools import islice

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bisketch
from bisketch import InputError
from bisketch.sketches.replaying import replay as replaying
from support import BISKETCH, FIXTURES

TIMED = {"delta_column": 3, "time_column": 4, "oracle": "or"}


def timed_stream(seed, rows=400, lateness=0):
    """Rows (u, v, delta, time) that delete only what is present, and after its insertion."""
    rng, live, now, table = np.random.default_rng(seed), [], 10**9, []
    for _ in range(rows):
        now += int(rng.choice([0, 1, 5, 300], p=[0.3, 0.4, 0.29, 0.01]))
        if live and rng.random() < 0.3:
            table.append((*live.pop(rng.integers(len(live))), -1, now))
        else:
            live.append(tuple(rng.choice(12, 2, replace=False).tolist()))
            table.append((*live[-1], 1, now - int(rng.integers(lateness + 1))))
    return table


def edges_at(table, moment, span):
    stacks = {}
    for u, v, delta, time in sorted((row for row in table if row[3] <= moment), key=lambda r: r[3]):
        stack = stacks.setdefault(frozenset((u, v)), [])
        stack.append(time) if delta > 0 else stack.pop()
    return sum(bool(stack) and stack[-1] > moment - span for stack in stacks.values())


@given(st.integers(0, 999), st.sampled_from([None, 7, 90]), st.sampled_from([0, 70]), st.booleans())
def test_results_by_time_equal_brute_force(seed, window, lateness, once):
    table = timed_stream(seed, 200, lateness)
    options = {"window": window, "lateness": lateness, "vertices": 12, **TIMED}
    steps = list(
        bisketch.replay(iter(table) if once else table, "count", every="1m", check=True, **options)
    )
    first, last = min(row[3] for row in table), max(row[3] for row in table)
    assert [step.time for step in steps] == [*range(-(-first // 60) * 60, last, 60), last]
    for step in steps:
        assert step.truth == step.estimate == edges_at(table, step.time, window or np.inf)
        assert step.updates == sum(row[3] <= step.time for row in table)


@pytest.mark.slow
def test_contacts_hour_by_hour(data, run, tmp_path):
    path = data / "formats" / "hospital_contacts.dat.gz"
    line = "--ends 2,3 --time-column 1 --every 1h --window 6h --check --plot p.svg --json"
    steps = run("replay", path, *line.split()).records
    table = [(u, v, 1, t) for t, u, v in np.loadtxt(path, int, usecols=(0, 1, 2)).tolist()]
    assert len(steps) == 97
    assert all(x["truth"] == x["estimate"] == edges_at(table, x["time"], 21_600) for x in steps)
    assert "time (hours)" in (tmp_path / "p.svg").read_text()


def test_a_stray_time_is_refused():
    with pytest.raises(InputError, match="longer span"):
        list(bisketch.replay([(1, 2, 1, 5), (2, 3, 1, 10**10)], "count", every="1s", **TIMED))


@pytest.mark.parametrize("every", [2, "1m"])
def test_an_iterator_is_not_asked_beyond_the_result(every):
    rows = iter([(1, 2, 1, 10), (2, 3, 1, 70), (3, 4, 1, 80), (4, 5, 1, 130), (5, 6, 1, 140)])
    steps = bisketch.replay(rows, "count", every=every, **TIMED)
    assert [step.estimate for step in islice(steps, 2)] == ([2, 4] if every == 2 else [1, 3])
    assert list(rows) == [(5, 6, 1, 140)]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("opening", "line"),
    [
        (b"", b"%d 99\n"),
        (b"time,src,dst\n", b"5,n%d,x\r\n"),
        (b"", b'{"u": %d, "v": 99}\n'),
        (None, b"%d 99\n"),
    ],
)
def test_a_pipe_that_stays_open_shows_each_result(opening, line):
    command = [*BISKETCH, "replay", "-", "--every", "1", "--oracle", "or", "--json"]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0
    ) as child:
        printed = queue.Queue()
        threading.Thread(target=lambda: list(map(printed.put, child.stdout)), daemon=True).start()
        child.stdin.write(opening or b"")
        try:
            for count in (1, 2, 3):
                child.stdin.write((gzip.compress if opening is None else bytes)(line % count))
                assert json.loads(printed.get(timeout=120))["estimate"] == count
        finally:
            child.stdin.close()
            child.wait()


def lines_of(table):
    return "".join("{} {} {} {}\n".format(*row) for row in table)


@pytest.mark.parametrize("every", [37, "1m"])
@pytest.mark.parametrize("task", ["count", "components"])
def test_killed_and_resumed_at_random_points(task, every, write, tmp_path, monkeypatch):
    monkeypatch.setattr(replaying, "_SAVE_SECONDS", 0)
    monkeypatch.setattr(replaying, "_WORK_PER_SAVE", 0)
    path, rng = write(lines_of(timed_stream(1, lateness=20))), np.random.default_rng(0)
    options = {
        **TIMED,
        "oracle": "linear",
        "every": every,
        "window": 100,
        "lateness": 20,
        "check": True,
    }
    unbroken = [step.to_dict() for step in bisketch.replay(path, task, **options)]
    seen = []
    for _ in unbroken:
        steps = bisketch.replay(path, task, checkpoint=tmp_path / "c", **options)
        part = [step.to_dict() for step in islice(steps, rng.integers(2, 9))]
        start = unbroken.index(part[0])
        assert part == unbroken[start : start + len(part)]
        assert start <= len(seen)
        seen[start:] = part
    assert seen == unbroken
    again = list(bisketch.replay(path, task, checkpoint=tmp_path / "c", **options))
    assert again[-1].to_dict() == unbroken[-1]


@pytest.mark.filterwarnings("ignore:.*among integer ids")
@pytest.mark.parametrize("every", [37, "1m"])
@pytest.mark.parametrize("newcomer", [3, 500, "ann"])
def test_a_file_that_has_grown_goes_on(every, newcomer, write, tmp_path):
    table = timed_stream(2)
    options = {**TIMED, "every": every, "window": 100}
    before = list(
        bisketch.replay(write(lines_of(table[:300])), "count", checkpoint=tmp_path / "c", **options)
    )
    path = write(lines_of([*table, (newcomer, 1, 1, table[-1][3])]))
    after = list(bisketch.replay(path, "count", checkpoint=tmp_path / "c", **options))
    assert after == list(bisketch.replay(path, "count", **options))[len(before) - 1 :]


def test_another_source_or_option_is_refused(write, tmp_path):
    table, saved = timed_stream(3), tmp_path / "c"
    options = {**TIMED, "every": 50, "checkpoint": saved}
    list(bisketch.replay(table, "count", **options))
    content = saved.read_bytes()
    for source, change, message in [
        (table, {"seed": 1}, "seed 0, not 1"),
        (table, {"window": 5}, "window None"),
        (table, {"vertices": 13}, "its vertices"),
        (table[:-1], {}, "another source"),
        ([table[1], table[0], *table[2:]], {}, "another source"),
        (table, {"checkpoint": write(content[:-9], "cut")}, "damaged"),
        (table, {"checkpoint": write("notes", "notes")}, "no checkpoint"),
    ]:
        with pytest.raises(InputError, match=message):
            list(bisketch.replay(source, "count", **options | change))
    assert saved.read_bytes() == content


FIXTURE_ROWS = [(i % 7, (3 * i + 1) % 11, 1, 10**9 + 9 * i - i % 3 * 10) for i in range(60)]
FIXTURE_OPTIONS = {**TIMED, "every": "1m", "window": 100, "lateness": 30, "check": True}


def test_a_version_1_checkpoint_goes_on(tmp_path):
    saved = shutil.copy(FIXTURES / "v1.checkpoint", tmp_path)
    steps = list(bisketch.replay(FIXTURE_ROWS, "count", checkpoint=saved, **FIXTURE_OPTIONS))
    assert steps == list(bisketch.replay(FIXTURE_ROWS, "count", **FIXTURE_OPTIONS))[5:]


@pytest.mark.parametrize("torn", ["10 1", "10 11 10", "10 11 100000"])
@pytest.mark.parametrize("every", [2, "1m"])
def test_a_half_written_last_line_is_read_again(torn, every, write, tmp_path):
    start = "".join(f"{i} {i + 1} {10**9 + 50 * i}\n" for i in range(10))
    options = {"every": every, "time_column": 3 if every == "1m" else None, "oracle": "or"}
    with warnings.catch_warnings(action="ignore"):
        with suppress(InputError):
            list(
                bisketch.replay(write(start + torn), "count", checkpoint=tmp_path / "c", **options)
            )
        path = write(start + "10 11 1000000500\n11 12 1000000600\n")
        resumed = list(bisketch.replay(path, "count", checkpoint=tmp_path / "c", **options))
    unbroken = list(bisketch.replay(path, "count", **options))
    assert [(x.updates, x.estimate) for x in resumed] == [
        (x.updates, x.estimate) for x in unbroken
    ][-len(resumed) :]
    assert resumed[-1].estimate == 12


def test_a_span_that_differs_in_its_last_digit_is_refused(tmp_path):
    options = {**TIMED, "checkpoint": tmp_path / "c"}
    list(bisketch.replay(timed_stream(0), "count", every="1000001s", **options))
    with pytest.raises(InputError, match="every 1000001"):
        bisketch.replay(timed_stream(0), "count", every="1000002s", **options)


@pytest.mark.slow
def test_calendar_spans_with_a_checkpoint(run, write):
    write("source,target,time\na,b,2024-01-15\nb,c,2024-02-15\nc,d,2024-03-15\n", "e.csv")
    for _ in range(2):
        done = run("replay", "e.csv", "--every", "1mo", "--checkpoint", "state", "--json")
        assert done.records[-1]["estimate"] == 3


@pytest.mark.parametrize(
    ("more", "edges"), [("delete,e1,,,2024-01-03", 1), ("add,e3,a,c,2023-12-31", 3)]
)
def test_a_grown_log_gains_its_first_deletion_by_id_or_late_row(more, edges, run, write):
    log = "op,id,src,dst,time\nadd,e1,b,a,2024-01-01\nadd,e2,b,c,2024-01-02\n"
    for text in (log, f"{log}{more}\n"):
        done = run(
            "replay", write(text, "e.csv"), "--every", "1d", "--checkpoint", "state", "--json"
        )
    assert done.records[-1]["estimate"] == edges


@pytest.mark.parametrize(
    ("start", "line"),
    [
        ("src,dst,op\nann,cy,add\n", "ann,bob,add\n"),
        (
            '{"src": "ann", "dst": "cy"}\n{"src": "cy", "dst": "ann"}\n',
            '{"src":"ann","dst":"bob"}\n',
        ),
    ],
    ids=["csv", "json"],
)
def test_a_last_line_that_cannot_be_read_waits_for_its_end(start, line, write, tmp_path):
    options = {"every": 1, "checkpoint": tmp_path / "state"}
    with pytest.warns(bisketch.InputWarning, match="half written"):
        assert list(bisketch.replay(write(start + line[:-2]), **options))[-1].estimate == 1
    assert list(bisketch.replay(write(start + line), **options))[-1].estimate == 2
