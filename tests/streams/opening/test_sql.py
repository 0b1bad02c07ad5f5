"""Queries: what runs once, what must stay the same, and what DuckDB would not promise."""

import signal
import subprocess
import time
from pathlib import Path

import duckdb
import pytest

import bisketch
from bisketch.core.errors import collecting_warnings
from support import BISKETCH, figures, read

pytestmark = pytest.mark.filterwarnings("error::bisketch.InputWarning")


@pytest.fixture(autouse=True)
def _in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_statements_before_the_last_run_once_and_leave_no_file_open():
    with duckdb.connect("shop.db") as database:
        database.execute("create table e as select 1 as src, 2 as dst; create table runs(n int)")
    query = "attach 'shop.db'; insert into shop.runs values (1); select * from shop.e"
    for runs, options in enumerate([{}, {"method": "splitting"}, {"oracle": "or"}], 1):
        assert round(bisketch.count_edges(sql=query, **options).estimate) == 1
        with duckdb.connect("shop.db") as database:
            assert database.sql("select count(*) from runs").fetchall() == [(runs,)]


def test_a_query_that_gives_other_rows_in_each_pass():
    sample = "select * from (select range a, range + 6000 b from range(6000)) using sample 3000"
    options = {"method": "splitting", "vertices": 12_000, "ends": "a,b"}
    with pytest.raises(bisketch.InputError, match="other rows on its second pass"):
        bisketch.count_edges(sql=sample, **options)
    count = bisketch.count_edges(sql=f"create table t as {sample}; select * from t", **options)
    assert count.low <= 3000 <= count.high


JOIN = "select op, a.name src, b.name dst from e join n a on u = a.id join n b on v = b.id"
TABLES = (
    "create table n as select range id, 'n' || range as name from range(1000);"
    "create table e as select *, row_number() over () i from "
    "(values ('add', 1, 2), ('remove', 1, 2), ('add', 1, 3)) t(op, u, v);"
)


def test_an_order_that_is_not_promised_is_warned_of_where_it_matters():
    assert "ORDER BY" in read(sql=TABLES + JOIN, repeats="ignore")[1]
    with collecting_warnings() as said:
        list(bisketch.replay(sql=TABLES + JOIN, task="changes", every=1))
    assert "ORDER BY" in said[0]
    assert read(sql=f"{TABLES}{JOIN} order by i", repeats="ignore") == (1, "")
    assert read(sql=f"{TABLES}select op, u, v from e where v > 0", repeats="ignore") == (1, "")
    assert "ORDER BY" not in read(sql=TABLES + JOIN)[1]


def test_casts_that_duckdb_refuses_are_a_fallback(write):
    write("src,dst\n1.10,2.1\n1.1,2.10\n", "log.csv")
    edges, said = read(sql="select lower(src) src, lower(dst) dst from 'log.csv'")
    assert (edges, "all_varchar" in said) == (1, True)
    query = "select lower(src) src, lower(dst) dst from read_csv('log.csv', all_varchar = true)"
    assert read(sql=query) == (2, "")
    assert "nope" in read(sql="select nope, 1 from 'log.csv'")[1]


@pytest.mark.parametrize(("large", "kind"), [(2**127 + 5, "uhugeint"), (2**127 - 1, "hugeint")])
def test_integers_beyond_64_bits(large, kind):
    query = f'select \'{large}\'::{kind} as src, 1 as "d""st"'
    assert bisketch.list_edges(sql=query, ends=(1, 2)).edges == [(1, large)]


def test_two_columns_of_one_name():
    wrote = "(values ('ann', 1), ('bob', 1))"
    query = f"select a.who, b.who from {wrote} a(who, what) join {wrote} b(who, what) using (what)"
    assert figures(sql=query, ends=(1, 2), source=None) == (2, 1, 1)


def test_a_zoned_time_that_never_comes():
    query = (
        "select src, dst, '2024-01-01'::timestamptz as valid_from, t::timestamptz as valid_to "
        "from (values ('a', 'b', 'infinity'), ('b', 'c', '2024-01-05')) x(src, dst, t)"
    )
    assert read(sql=query, at="2024-02-01") == (1, "")


def test_diff_offers_no_query(run):
    assert "--sql" not in run("diff", "--help").out


@pytest.mark.slow
def test_a_query_over_standard_input_reads_it_once():
    rows = "src,dst\n" + "".join(f"{n},{n + 1}\n" for n in range(300_000))
    command = [*BISKETCH, "info", "--sql", "select * from read_csv('/dev/stdin')"]
    done = subprocess.run(command, input=rows, capture_output=True, text=True, check=True)
    assert "300,000" in done.stdout


@pytest.mark.slow
@pytest.mark.parametrize("last", ["{}", "create table t as {}; select * from t"])
def test_ctrl_c_ends_a_query_soon_and_without_a_traceback(last):
    endless = "select sum(hash(range)) % 5 a, 7 b from range(100000000000)"
    query = f"copy (select 1) to 'started.csv'; {last.format(endless)}"
    with subprocess.Popen(
        [*BISKETCH, "info", "--sql", query],
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            while not Path("started.csv").exists() and process.poll() is None:
                time.sleep(0.05)
            time.sleep(0.5)
            process.send_signal(signal.SIGINT)
            assert "Traceback" not in process.communicate(timeout=60)[1]
        finally:
            process.kill()
