from datetime import UTC, datetime, timedelta, timezone

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bisketch
from bisketch import InputError
from bisketch.streams import open_stream
from bisketch.streams.columns.iso import iso_seconds
from bisketch.streams.updates.spans import parse_span

MOMENT = datetime(2024, 1, 31, 14, 30, tzinfo=UTC).timestamp()


def times_in(path):
    return [time for batch in open_stream(path, timed=True) for time in batch.time]


@pytest.mark.parametrize(
    "spelling",
    [
        "1706711400",
        "1706711400000",
        "2024-01-31T14:30:00Z",
        "2024-01-31 14:30",
        "2024-01-31T16:30:00+02:00",
        "2024/01/31 14:30:00",
        "31.01.2024 14:30",
        "31/01/2024 14:30",
        "1/31/24 2:30 PM",
        "31 Jan 2024 14:30",
        "2024-01-31 16:30 UTC+02:00",
        "2024-01-31 09:30 GMT-5",
        "2024-01-31T20:00:00UTC+0530",
        "Wed Jan 31 2024 15:30:00 GMT+0100 (CET)",
    ],
)
def test_time_spellings(spelling, write):
    assert times_in(write(f"from,to,date\na,b,{spelling}\n")) == [MOMENT]


def test_day_and_month_are_told_apart_or_refused(write):
    with pytest.raises(InputError, match=r"line 2.*day or its month"):
        times_in(write("from,to,date\na,b,01/02/2024\n"))
    first, second = times_in(write("from,to,date\na,b,01/02/2024\na,b,13/02/2024\n"))
    assert second - first == 12 * 86_400


@pytest.mark.parametrize(
    "text", ["soon", "nan", "14:30", "2024-13-45", "2024-01-31 14:30 XYZ", "2024-01-31T14:30+91:00"]
)
def test_non_times_are_refused(text, write):
    with pytest.raises(InputError, match="line 3"):
        times_in(write(f"from,to,time\na,b,5\na,b,{text}\n"))


@pytest.mark.parametrize("number", ["45322.6", "20240131"])
def test_dates_written_as_numbers_warn(number, write):
    with pytest.warns(bisketch.InputWarning, match="read as seconds"):
        times_in(write(f"from,to,time\na,b,{number}\n"))


def test_spans():
    assert [parse_span(x).seconds for x in (90, "90s", "1.5m", "2 days")] == [90, 90, 90, 172_800]
    with pytest.raises(InputError, match="no span"):
        parse_span("-1d")


@given(
    st.lists(
        st.tuples(st.integers(0, 3), st.booleans(), st.integers(0, 3)), min_size=1, max_size=25
    ),
    st.integers(1, 6),
    st.integers(1, 4),
)
def test_window_matches_a_direct_model(steps, span, every):
    rows, live, expected, now = [], [], [], 0
    for edge, deletes, wait in steps:
        now += wait
        rows.append((edge, 9, -1 if deletes else 1, now))
        if not deletes:
            live.append((edge, now))
        elif mine := [entry for entry in live if entry[0] == edge]:
            live.remove(mine[-1])
        expected.append(len({edge for edge, born in live if born > now - span}))
    options = {"delta_column": 3, "time_column": 4, "vertices": 10}
    for snapshot in bisketch.replay(rows, "count", every=every, window=span, **options):
        assert snapshot.estimate == expected[snapshot.updates - 1]


def test_lateness_is_tolerated_as_stated(write):
    path = write("1 2 100\n2 3 95\n3 4 80\n4 5 104\n")
    rows = (tuple(map(int, line.split())) for line in path.read_text().splitlines())
    with pytest.raises(InputError, match="--lateness 20"):
        list(bisketch.replay(rows, "count", every=9, window=10, time_column=3))
    late = bisketch.replay(path, "count", every=1, window=10, lateness=20, time_column=3)
    assert [snapshot.estimate for snapshot in late] == [1, 2, 2, 3]


def test_window_needs_times(write):
    with pytest.raises(InputError, match="--time-column"):
        list(bisketch.replay(write("1 2\n"), "count", every=1, window=5))


@given(
    st.datetimes(),
    st.integers(-1439, 1439),
    st.sampled_from(["minutes", "seconds", "microseconds"]),
)
def test_iso_times_are_pythons(moment, offset, detail):
    text = moment.replace(tzinfo=timezone(timedelta(minutes=offset))).isoformat(timespec=detail)
    expected = (datetime.fromisoformat(text) - datetime(1970, 1, 1, tzinfo=UTC)).total_seconds()
    assert iso_seconds(np.array([text, text[:10]], "S"))[0] == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("early", [1, 70_000])
def test_a_column_has_one_unit_wherever_its_large_times_stand(early):
    rows = [(0, 1, 5 * 10**10)] * early + [(1, 2, 17 * 10**11)]
    times = [
        time for batch in open_stream(rows, 3, timed=True, time_column=3) for time in batch.time
    ]
    assert (times[0], times[-1]) == (5e7, 17e8)
    assert bisketch.info(rows, time_column=3, at="1980-01-01").edges == 1
