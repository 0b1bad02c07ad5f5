"""A folder names each file that is unlike its others, or is passed over."""

import gzip
from pathlib import Path

import pandas as pd
import pytest

from support import read

MONDAY = "src,dst,op\nann,bob,add\nbob,cy,add\n"
TUESDAY = "src,dst,op\nann,bob,remove\n"


@pytest.fixture
def days(tmp_path, monkeypatch, write):
    monkeypatch.chdir(tmp_path)
    Path("days").mkdir()
    write(MONDAY, "days/01.csv")
    write(TUESDAY, "days/02.csv")
    return Path("days")


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("01.csv.bak", MONDAY),
        ("01 (1).csv", MONDAY),
        ("01.csv.gz", gzip.compress(MONDAY.encode())),
        ("all.csv", MONDAY),
        ("MD5SUMS", "cec3373d56a3  01.csv\n29e216a525ea  02.csv\n"),
        ("03.csv", "source,target\nbob,cy\n"),
        ("03.csv", "1,2\n2,3\n"),
        ("license.csv", MONDAY),
        ("_03.csv", MONDAY),
    ],
    ids=lambda value: value if len(value) < 12 else "",
)
def test_a_file_that_is_unlike_the_others_is_named(days, write, name, content):
    write(content, f"days/{name}")
    assert f"'{name}'" in read(days)[1]
    assert read(days, strict=True)[0] is None
    assert read([days / "01.csv", days / "02.csv"], strict=True) == (1, "")


@pytest.mark.parametrize(
    "names",
    [
        ["monday.csv", "new-year.csv", "tuesday.csv"],
        ["30-Jan.csv", "31-Jan.csv", "1-Feb.csv.gz"],
        ["part-0-1b2c-9f.csv", "part-1-abcd-9f.csv", "part-2-77aa-9f.csv"],
        ["log.1", "log.2", "log.10"],
    ],
)
def test_names_of_one_kind_raise_no_doubt(tmp_path, write, names):
    for number, name in enumerate(names):
        content = f"dst,op,src\na,add,v{'x' * number}\n" if number else MONDAY
        write(gzip.compress(content.encode()) if name.endswith("gz") else content, name)
    assert read(tmp_path) == (4, "")


def test_the_summary_names_what_is_rightly_passed_over(days, run, write):
    for name in ("README.md", "_SUCCESS", "._01.csv"):
        write("Some words\n", f"days/{name}")
    found = run("info", days)
    assert "passed over in days: '._01.csv', 'README.md', '_SUCCESS'" in found.out
    assert found.err == ""


def test_a_result_in_the_folder_is_named_when_it_is_written_and_when_it_is_read(days, run, write):
    assert "the next run on that folder" in run("edges", days, "-o", "days/edges.csv").err
    assert "'edges.csv'" in read(days)[1]
    Path("days/edges.csv").unlink()
    write(run("edges", days).out, "days/03.csv")
    assert "'03.csv', which bisketch itself wrote" in read(days)[1]
    assert run("edges", "days/01.csv", "-o", "days/edges.csv").err == ""


@pytest.mark.parametrize("mark", ["_delta_log/0.json", "metadata/v1.metadata.json", ".hoodie/x"])
def test_a_table_with_outdated_parts_is_refused_from_any_level(tmp_path, monkeypatch, mark):
    table = tmp_path / "lake" / "table"
    (table / "data" / "day=1").mkdir(parents=True)
    pd.DataFrame({"src": [1], "dst": [2]}).to_parquet(table / "data" / "day=1" / "0.parquet")
    assert read(table / "data") == (1, "")
    (table / mark).parent.mkdir()
    (table / mark).write_text("{}")
    monkeypatch.chdir(table / "data")
    for folder in (table.parent, table, ".", "day=1"):
        assert "keeps outdated parts" in read(folder)[1]


def test_a_folder_name_that_holds_an_end(tmp_path):
    for source in (1, 2):
        (folder := tmp_path / f"src={source}").mkdir()
        (folder / "data.json").write_text(f'{{"dst": {source}0, "weight": 5}}\n')
    assert "the folders src=... are passed over" in read(tmp_path)[1]
    assert read(sql=f"select * from '{tmp_path}/*/data.json'") == (2, "")
