"""A sheet, as a person and a spreadsheet treat it."""

import csv
import random
import shutil
import subprocess
from pathlib import Path

import pytest

import bisketch
from bisketch import InputError, WaitingError
from bisketch.oracles import ISFunction, SheetOracle
from support import FIXTURES

NAMES = ["MARCH1", "007", "=A1", "a;b", "é,x", "-", *(f"s{i}" for i in range(30))]
PAIRS = [{"007", "=A1"}, {"MARCH1", "s3"}, {"s3", "é,x"}]
COMMAND = "edges", "--sheet", "s.csv", "--vertices", "names.txt", "--edges", "0:3"


def rows_of(path="s.csv", encoding="utf-8-sig", **dialect):
    with open(path, newline="", encoding=encoding) as file:
        return list(csv.reader(file, **dialect))


def save(rows, path="s.csv", encoding="utf-8", **dialect):
    with open(path, "w", newline="", encoding=encoding) as file:
        csv.writer(file, **dialect).writerows(rows)


def filled(rows, words=("no", "yes")):
    sets = {}
    for row in rows[1:]:
        sets.setdefault(row[0], []).append({cell.removeprefix("'") for cell in row[4:]})
    for row in rows[1:]:
        a, b = sets[row[0]][0], sets[row[0]][-1]
        if row[0] and not row[3] and row[2] != "right":
            row[3] = words[any(pair <= a | b and pair & a and pair & b for pair in PAIRS)]
    return rows


@pytest.fixture
def sheet(run, write):
    write("\n".join(NAMES), "names.txt")
    return lambda *more: run(*COMMAND, "--oracle", "is", *more)


def found(result):
    return sorted(map(sorted, result.records[0]["edges"])) if result.code == 0 else result.err


@pytest.mark.parametrize("oracle", ["is", "bis"])
@pytest.mark.parametrize(
    ("words", "dialect"),
    [
        (("no", "yes"), {}),
        (("FALSE", "TRUE"), {"delimiter": ";", "encoding": "utf-8-sig", "quoting": csv.QUOTE_ALL}),
        (("-", "+"), {"delimiter": "\t", "encoding": "utf-16"}),
        ((" Negative", "POSITIVE "), {"encoding": "cp1252"}),
    ],
)
def test_a_sorted_padded_sheet_gives_the_pairs(oracle, words, dialect, sheet):
    was = {}
    for _ in range(3):
        if (result := sheet("--oracle", oracle, "--json")).code != 3:
            break
        head, *rows = filled(rows_of(**was), words)
        random.Random(0).shuffle(rows)
        head = [name.upper() for name in head]
        save([row + [""] * (50 - len(row)) for row in (head, *rows, [])], **(was := dialect))
    assert found(result) == sorted(map(sorted, PAIRS))
    assert (result.records[0]["method"], result.records[0]["complete"]) == ("pooled", True)


def test_blanks_wait_and_nothing_typed_is_touched(sheet):
    first = sheet()
    rows = rows_of()
    assert (first.code, rows[0]) == (3, ["query", "round", "side", "answer", "members"])
    assert f"{len(rows) - 1} rows of s.csv wait" in first.out
    assert not any(cell.startswith(("=", "-")) for row in rows for cell in row)
    filled(rows)[2][3] = ""
    save(rows[:-1])
    typed = Path("s.csv").read_bytes()
    assert "2 rows of s.csv wait" in sheet().out
    assert Path("s.csv").read_bytes().startswith(typed)
    assert len(rows_of()) == len(rows)


def test_faults_are_refused_by_row(sheet):
    sheet()
    rows = filled(rows_of())
    other = [*rows[1][:3], {"yes": "n", "no": "y"}[rows[1][3]]]
    for changed, more, message in [
        ([*rows[:3], [*rows[3][:3], "maybe"]], [], "row 4 has the answer 'maybe'"),
        ([*rows[:2], other], [], "row 3 answers the same query as row 2"),
        ([rows[0], ["v2" + rows[1][0][2:]]], [], "row 2 has version 2"),
        (rows, ["--seed", 1], "row 2 is not a query of this run"),
        ([["a", "b"]], [], "not a sheet"),
    ]:
        save(changed)
        typed, result = Path("s.csv").read_bytes(), sheet(*more)
        assert (result.code, message in result.err) == (2, True), result.err
        assert Path("s.csv").read_bytes() == typed


def test_a_search_warns_first_and_any_task_works(sheet, run):
    line = "components", *COMMAND[1:5], "--oracle", "is", "--json"
    assert "dozens of rounds" in run(*line).err
    for _ in range(100):
        save(filled(rows_of()))
        if (result := run(*line)).code != 3:
            break
    assert (result.records[0]["components"], result.err) == (len(NAMES) - 3, "")


@pytest.mark.parametrize("options", [{"rounds": 1}, {}, {"rounds": 3}, {"method": "all-pairs"}])
def test_python_gives_what_a_function_does(options, tmp_path):
    path, options = tmp_path / "s.csv", {"method": "pooled", "edges": (0, 3)} | options
    options["edges"] = options["edges"] if options["method"] == "pooled" else None
    box = ISFunction(lambda x: any(p <= set(box.vertex_set.labels(x)) for p in PAIRS), NAMES)
    oracle = SheetOracle(path, model="is", vertices=NAMES)
    for _ in range(4):
        try:
            result = bisketch.list_edges(oracle, **options)
        except WaitingError:
            save(filled(rows_of(path)), path)
    assert result == bisketch.list_edges(box, **options)
    with pytest.raises(InputError, match="row 2"):
        bisketch.list_edges(SheetOracle(path, "is", NAMES[:9]))


def test_cannot_tell_in_a_sheet(sheet):
    while (result := sheet("--json")).code == 3:
        rows = rows_of()
        for row in rows[1:]:
            row[3] = row[3] or "?" * ({"s8", "s9"} <= set(row[4:]))
        save(filled(rows))
    assert found(result) == sorted(map(sorted, PAIRS))
    assert (result.records[0]["undecided"], result.records[0]["complete"]) == (
        [["s8", "s9"]],
        False,
    )


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("soffice"), reason="it needs LibreOffice")
def test_a_sheet_saved_by_libreoffice(sheet, tmp_path):
    office = ["soffice", f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}", "--headless"]
    sheet("--rounds", 1)
    save(filled(rows_of(), "01"))
    before = sheet("--rounds", 1, "--json")
    for line in (["xlsx", "s.csv"], ["csv:Text - txt - csv (StarCalc):59,34,76", "s.xlsx"]):
        subprocess.run([*office, "--convert-to", *line], check=True, capture_output=True)
    assert ";7;" in Path("s.csv").read_text()
    assert sheet("--rounds", 1, "--json").records == before.records
    assert found(before) == sorted(map(sorted, PAIRS))


def test_a_sheet_of_version_1_needs_no_more_answers(sheet):
    shutil.copy(FIXTURES / "v1-sheet.csv", "s.csv")
    assert found(sheet("--json")) == sorted(map(sorted, PAIRS))


def finish(sheet):
    while (result := sheet("--json")).code == 3:
        save(filled(rows_of()))
    return result


@pytest.mark.slow
def test_a_slip_is_named_and_can_be_corrected_later(sheet):
    sheet()
    honest = filled(rows_of())
    for slip in (row for row in honest if row[3] == "yes"):
        save([[*row[:3], "no", *row[4:]] if row is slip else row for row in honest])
        [result] = (done := finish(sheet)).records
        assert all(set(pair) in PAIRS for pair in result["certain"])
        if len(result["edges"]) < 3 and result["retest"]:
            assert slip[0] in result["retest"]
            assert "s.csv, and run the same again" in done.err
        save(typed := [slip if row[0] == slip[0] else row for row in rows_of()])
        [result] = finish(sheet).records
        assert (len(result["certain"]), result["complete"]) == (3, True)
        assert rows_of()[: len(typed)] == typed


def test_declared_noise_goes_on_in_the_same_sheet(sheet):
    finish(sheet)
    assert sheet("--false-no", 0.01).code == 3


def test_control_rows_are_passed_over_and_a_table_of_samples_is_noticed(sheet, write):
    sheet()
    save([*rows_of(), ["positive control", "", "", "strong", "s1"]])
    assert found(result := finish(sheet)) == sorted(map(sorted, PAIRS))
    assert result.err == ""
    write("well,sample\nA1,s1\nA2,s2\n", "names.txt")
    assert "looks like a table" in sheet("--sheet", "other.csv").err


def test_a_row_wider_than_a_spreadsheet_is_refused(tmp_path):
    with pytest.raises(InputError, match="--max-set-size 16380"):
        SheetOracle(tmp_path / "s.csv", "is", 20_000).has_edge(range(16_381))
    assert not (tmp_path / "s.csv").exists()


def test_the_output_tells_likely_pairs_and_reads_back(sheet, run):
    sheet("--rounds", 1)
    save(filled(rows_of()))
    assert sheet("--rounds", 1, "-o", "pairs.csv").code == 0
    assert {row[2] for row in rows_of("pairs.csv")} == {"certainty", "likely"}
    back = run("edges", "pairs.csv", "--json")
    assert (found(back), back.err) == (sorted(map(sorted, PAIRS)), "")


def test_the_plan_prices_declared_noise(sheet, run):
    noise = "--rounds", 1, "--false-no", 0.05, "--false-yes", 0.01
    sheet(*noise)
    [cost] = run(
        "plan", "--task", "edges", "--oracle", "is", *COMMAND[3:], *noise, "--json"
    ).records
    assert cost["queries"] == len(rows_of()) - 1
