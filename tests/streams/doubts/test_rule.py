"""The reader is quiet only about a plain table, and each doubt names what settles it."""

import json
import re
import shlex

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import bisketch
from bisketch.core.errors import collecting_warnings
from bisketch.sketches.sharding import partitions
from support import read, tables


def lines(*rows):
    return "".join(f"{row}\n" for row in rows)


PAYMENTS = [f"a{i},b{i},payment" for i in range(40)]
REVERSALS = [f"a{i},b{i},reversal" for i in range(0, 40, 4)]
CHAIN = [f"c{i},c{i + 1}" for i in range(1, 9)]
RATINGS = [f"{u} {m}" for u in range(1, 13) for m in range(1, 31) if (u + m) % 3]

#: A table, its options, the evidence that its warning shows, and the edges after its first advice.
DOUBTFUL = {
    "a row of sizes": (lines("6 4", "1 2", "2 3", "3 4", "5 6"), "", "line 1 ('6 | 4')", 4),
    "a longer first row": (lines("6,9,u,graph", "1,2", "2,3", "3,4", "5,6"), "", "line 1", 4),
    "a second header": (lines("src,dst", "Int,Int", "1,2", "2,3", "4,5"), "", "line 2", 3),
    "a total": (
        lines("src,dst,n", "1,2,5", "2,3,5", "4,5,5", "all,rows,fifteen"),
        "",
        "line 5",
        None,
    ),
    "comments": (lines("# ann", "bob cy", "# bob", "dee eve"), "", "line 3 ('# bob')", None),
    "a late longer row": (
        lines(*(f"{i} {i + 1}" for i in range(900)), "7 8 9"),
        "",
        "line 901",
        901,
    ),
    "a wider row": (lines("src,dst", "a,b", "Lee, Cy,b"), "", "has 3 cells", None),
    "kinds of row": (
        lines(*(f"v {i} 5" for i in range(6)), "e 0 1 1", "e 1 2 1"),
        "--ends 2,3",
        "first cell",
        None,
    ),
    "most rows skipped": (
        lines("src,dst", "a,b", *(f",n{i}" for i in range(20))),
        "--incomplete skip",
        "20 of 21",
        None,
    ),
    "an empty end": (lines("op,src,dst", "add,a,", "add,b,"), "", "empty in every row", None),
    "an empty end that is passed over": (
        lines("ts,src_ip,dst_ip,n", *(f"{n},c{n},,{n * 7 % 31}" for n in range(30))),
        "",
        "'dst_ip' may be meant",
        None,
    ),
    "self-loops": (lines("a a x", "b b y", "c c z", "d d x"), "", "self-loops", None),
    "a relation": (
        lines(*(f"{2 * i:08} {'pqr'[i % 3]} {2 * i + 1:08}" for i in range(60))),
        "--na-values none",
        "'p', 'q'",
        None,
    ),
    "fractions": (lines("ann 0.5", "bob 1.5", "cy 2.5"), "", "fractions", None),
    "a better pair": (
        lines(*(f"{100 + i} {i % 12} {(i + 1) % 12}" for i in range(24))),
        "",
        "2 and 3",
        None,
    ),
    "ends by place": (
        lines("p,q,r,n", "a,x,k,1", "b,y,l,2", "c,z,m,4"),
        "--header",
        "column 'r'",
        None,
    ),
    "two numberings": (lines(*RATINGS), "", "up to 12 and 30", None),
    "another separator": (
        lines("a,b;x", "b,c;y"),
        "--no-header",
        "--separator",
        None,
    ),
    "a dash": (lines("src,dst", *CHAIN, "-,c1"), "", "'-'", 8),
    "a word among codes": (lines("src,dst", *CHAIN, "none,c1"), "", "'none'", 8),
    "a negative id": (
        lines(*(f"{i} {i + 1}" for i in range(3000)), "-1 5", "8 9"),
        "",
        "'-1'",
        3000,
    ),
    "an odd hub": (
        lines("src,dst", *(f"Unknown,{x}" for x in ("ann", "bo", "cy", "di")), "ann,bo"),
        "",
        "'Unknown'",
        1,
    ),
    "a plus": (
        lines("src,dst", "+155,+156", "155,+157", "+158,+159"),
        "",
        "'+155' and '155'",
        None,
    ),
    "case": (lines("src,dst", "Ann,bob", "ann,cy"), "", "'Ann' and 'ann'", None),
    "lists": (lines("src,dst", "ann,bob", "bob,cy", "dee,ann;cy"), "", "'ann;cy'", None),
    "an operation": (lines("src,dst,type", *PAYMENTS, *REVERSALS), "", "'reversal'", 30),
    "an operation without a header": (
        lines(*PAYMENTS, *REVERSALS),
        "--no-header --ends 1,2",
        "line 41",
        30,
    ),
    "an empty cell": (
        lines("src,dst,paid by", *PAYMENTS, *(x[:-8] for x in REVERSALS)),
        "",
        "an empty cell",
        30,
    ),
    "signs": (lines("1 2 1", "2 3 1", "1 2 -1"), "", "'-1'", 1),
    "a flag": (lines("src,dst,up", "a,b,1", "b,c,0", "c,d,1"), "", "'0' in 1", 2),
    "a known word": (lines("src,dst,type", "a,b,follow", "c,d,remove"), "", "'remove'", 1),
    "no row matched": (
        lines("src,dst,type", *PAYMENTS, *REVERSALS),
        "--deletes type=undo",
        "'reversal'",
        None,
    ),
    "a misspelling": (
        lines("src,dst,type", *REVERSALS),
        "--deletes type=reversed",
        "'reversal'",
        None,
    ),
    "a word that was left out": (
        lines("src,dst,type", *PAYMENTS, *REVERSALS, "a1,b1,void"),
        "--deletes type=void",
        "line 42",
        29,
    ),
    "a word that does nothing": (
        lines("src,dst,action", "a,b,create", "b,c,update"),
        "",
        "'update'",
        2,
    ),
}
_OPTION = r"--[a-z-]+(?:[ =](?!confirms|--)(?:'[^']*'|[^\s;]*[^\s;,]))?"


def advised(pattern, message):
    """The options that a message gives in this place, as a shell would split them."""
    found = re.search(pattern.format(rf"((?:{_OPTION} ?)+)"), message)
    return shlex.split(found[1])


@pytest.mark.parametrize("case", DOUBTFUL)
def test_a_doubt_shows_its_evidence_and_its_advice_works(case, run, write):
    text, given, evidence, edges = DOUBTFUL[case]
    command = ["info", write(text), *given.split(), "--json"]
    first = run(*command)
    [warning] = first.err.splitlines()
    assert evidence in warning
    assert run(*command, "--strict").code == 2

    if given.startswith("--deletes"):  # The advice gives that option anew.
        command = [*command[:2], "--json"]
    confirmed = run(*command, *advised("; {}confirms", warning), "--strict")
    assert (confirmed.err, confirmed.records[0]["edges"]) == ("", first.records[0]["edges"])
    if edges is not None:
        followed = run(*command, *advised("pass {}", warning))
        assert followed.records[0]["edges"] == edges


def random_log(rows, vertices, seed=0):
    rng = np.random.default_rng(seed)
    ends = rng.integers(0, vertices, (2, rows))
    return pd.DataFrame({"src": ends[0], "dst": ends[1]}), rng


PLAIN = {
    "a star": lines(*(f"0 {i}" for i in range(1, 40))),
    "weights on some rows": lines("1 2 0.5", "2 3", "3 4 1.5"),
    "an empty last cell": lines("src,dst,note", "a,b,", "b,c,fine", "c,d", "d,e,,"),
    "joined files": lines("# My graph", "1 2", "2 3", "# My graph", "3 4"),
    "a last comment": lines("1 2", "2 3", "# end"),
    "a flag beside its operations": lines(
        "id,src,dst,__op,__deleted", "1,a,b,c,false", "1,a,b,d,true"
    ),
    "replies": lines("src,dst,kind", *(f"a{i},b{i},ask\nb{i},a{i},reply" for i in range(30))),
    "single letters": lines("src,dst", "a,A", "b,B"),
    "other alphabets": lines("src,dst", "Ия,Юля", "東京,大阪", "Zoë,José"),
}


@pytest.mark.parametrize("case", PLAIN)
def test_a_plain_table_is_read_without_a_word(case, write):
    assert read(write(PLAIN[case]))[1] == ""


@pytest.mark.parametrize("vertices", [10, 300, 10**6])
@pytest.mark.parametrize("header", [True, False])
def test_attributes_that_are_drawn_by_chance_raise_no_doubt(vertices, header, write):
    log, rng = random_log(20_000, vertices)
    log["dst"] = rng.permutation(log["src"])
    log["kind"] = rng.choice(["tcp", "udp"], len(log), p=[0.9, 0.1])
    log["rare"] = rng.choice(["ok", "slow", "lost"], len(log), p=[0.99, 0.009, 0.001])
    log["size"] = rng.integers(0, 1500, len(log)) / 4
    assert read(write(log.to_csv(index=False, header=header)))[1] == ""


def test_a_column_of_a_few_values_is_mentioned(run, write):
    found = run("info", write(lines("src,dst,mode", "a,b,bus", "b,c,bus", "c,d,tram")))
    assert "column 'mode' is unused: it holds 'bus' in 2, 'tram' in 1" in found.out
    assert found.err == ""


@pytest.mark.parametrize("vertices", [None, "hashed", "growing"])
def test_every_kind_of_table_goes_through_the_rule(vertices, write):
    rows = [
        dict(zip(("src", "dst", "type"), x.split(","), strict=True)) for x in PAYMENTS + REVERSALS
    ]
    rows.append({"src": "?", "dst": "b1", "type": "payment"})
    query = {"sql": f"select * from '{write(pd.DataFrame(rows).to_csv(index=False), 'q.csv')}'"}
    for source in [*({"source": x} for x in [*tables(rows, write), iter(rows)]), query]:
        with collecting_warnings() as said:
            bisketch.count_edges(**source, oracle="or", vertices=vertices)
        labels, operations = said
        assert "'?'" in labels
        assert "--deletes type=reversal" in operations


def with_reversals(rows, reversed_rows):
    log, rng = random_log(rows, 10**6)
    late = log.iloc[rng.choice(rows, reversed_rows, replace=False)]
    return pd.concat([log.assign(type="payment"), late.assign(type="reversal")])


@pytest.mark.slow
@pytest.mark.parametrize(("rows", "reversed_rows"), [(2000, 1), (700_000, 1), (700_000, 500)])
def test_deletions_are_met_however_late_and_rare(rows, reversed_rows, tmp_path):
    log = with_reversals(rows, reversed_rows)
    log.to_csv(tmp_path / "log.csv", index=False)
    log.to_parquet(tmp_path / "log.parquet")
    for source in (tmp_path / "log.csv", tmp_path / "log.parquet", log):
        said = read(source)[1]
        assert "--deletes type=reversal" in said
        assert re.search(rf"(line {rows + 2}|row {rows + 1}) ", said)


def test_labels_that_have_no_plain_text():
    ids = [bytes([200, n]) for n in range(1, 5)]
    assert read(pa.table({"src": ids, "dst": ids[::-1]})) == (2, "")
    assert read([{"src": "", "dst": ""}])[0] == 0


def test_a_key_that_only_late_records_have(write, monkeypatch):
    monkeypatch.setattr("bisketch.streams.files.raw.CHUNK_BYTES", 14_000)
    rows = [{"src": i, "dst": i + 1} for i in range(600)] + [{"src": 5, "dst": 6, "is undone": "y"}]
    path = write(lines(*map(json.dumps, rows)), "log.jsonl")
    assert "--deletes 'is undone'=y" in read(path)[1]
    assert read(path, deletes="is undone=y") == (599, "")
    assert read(path, ignore_columns="is undone") == (600, "")


def test_the_files_of_a_folder_are_judged_together(tmp_path, write):
    write(lines("src,dst,type", *PAYMENTS), "1.csv")
    write(lines("src,dst,type", *REVERSALS), "2.csv")
    assert f"line 2 of {tmp_path / '2.csv'}" in read(tmp_path)[1]
    assert read(tmp_path, deletes="type=reversal") == (30, "")
    assert read(tmp_path / "1.csv", deletes="type=reversal") == (40, "")


@pytest.mark.slow
def test_the_parts_of_dask_workers_are_judged_together(tmp_path, monkeypatch):
    import dask.dataframe
    import distributed

    monkeypatch.setattr(partitions, "_SMALLEST_SPAN", 1000)
    log = with_reversals(3000, 30)
    log.to_csv(path := tmp_path / "log.csv", index=False)
    local = {"host": "127.0.0.1", "dashboard_address": None, "protocol": "tcp://"}
    with distributed.Client(processes=False, n_workers=1, threads_per_worker=4, **local) as client:
        for source in (path, dask.dataframe.from_pandas(log.reset_index(drop=True), 200)):
            with collecting_warnings() as said:
                bisketch.sketch_with_dask(source, "changes", dask=client)
            [warning] = said
            assert "--deletes type=reversal" in warning
            with pytest.raises(bisketch.InputError, match="With --strict"):
                bisketch.sketch_with_dask(source, "changes", dask=client, strict=True)
            bisketch.sketch_with_dask(
                source, "changes", dask=client, deletes="type=reversal", strict=True
            )


def test_a_replay_of_a_pipe_does_not_wait_for_its_end():
    def rows():
        for row in PAYMENTS + REVERSALS:
            yield dict(zip(("src", "dst", "type"), row.split(","), strict=True))
        for number in range(10**9):
            yield {"src": f"c{number}", "dst": "b1", "type": "payment"}

    with collecting_warnings() as said:
        for step in bisketch.replay(rows(), "changes", every=10, vertices="growing"):
            if step.updates > 100:
                break
    [warning] = said
    assert "'reversal'" in warning


@pytest.mark.parametrize(
    "name",
    [
        "CollegeMsg.txt.gz",
        "as20000102.txt",
        "ca-GrQc.txt",
        "wiki-Vote.txt",
        "string_interactions.tsv",
    ],
)
def test_the_public_tables_are_plain(name, data):
    assert read(data / name)[1] == ""
