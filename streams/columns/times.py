"""Timestamps and spans, as seconds."""

import re
import warnings
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from typing import Any

import numpy as np
from dateutil import parser

from bisketch.core.errors import InputError, excerpt
from bisketch.core.jit import Array

from .numbered_dates import NumberedDates

_UNITS = {
    **dict.fromkeys(["", "s", "sec", "second", "seconds"], 1),
    **dict.fromkeys(["m", "min", "minute", "minutes"], 60),
    **dict.fromkeys(["h", "hour", "hours"], 3600),
    **dict.fromkeys(["d", "day", "days"], 86_400),
    **dict.fromkeys(["w", "week", "weeks"], 604_800),
}
_DAY_AND_MONTH = re.compile(r"(\d{1,2})([/.-])(\d{1,2})\2(\d{4}|\d{2})(?!\d)")
_YEAR_FIRST = re.compile(r"\d{4}[/.-]\d{1,2}[/.-]\d{1,2}")
_MONTH_NAME = re.compile(r"jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec", re.IGNORECASE)
#: Such as Sat Aug 8 2015, 8 August 2015 10:00, or a time of day alone.
_SPELLED = re.compile(
    rf"(\w{{3,9}},? )?(\d\d?[ -])?({_MONTH_NAME.pattern})[a-z]*\.?[ -](\d\d?,? )?\d{{4}}([ ,].*)?"
    r"|\d\d?:\d\d:\d\d(\.\d+)?",
    re.IGNORECASE,
)
#: Unix times beyond this (the year 5138) are in milli-, micro- or nanoseconds.
_LARGEST_SECONDS = 1e11


def parse_span(span: str | float | timedelta) -> float:
    """Seconds, from a number or from text such as "90s", "15m", "12h", "7d" or "2w"."""
    if isinstance(span, timedelta):
        span = span.total_seconds()
    match = re.fullmatch(r"(\d+\.?\d*(?:e\+?\d+)?)\s*([a-z]*)", str(span).strip())
    if not match or match[2] not in _UNITS:
        raise InputError(f"{excerpt(span)} is no span; write seconds, or 15m, 12h, 7d or 2w")
    return float(match[1]) * _UNITS[match[2]]


def looks_like_date(text: str) -> bool:
    return bool(_YEAR_FIRST.match(text) or _DAY_AND_MONTH.match(text) or _SPELLED.fullmatch(text))


def looks_like_time(text: str) -> bool:
    return looks_like_date(text) or bool(re.fullmatch(r"\d{9,19}(\.\d*)?", text))


def is_in_days(span: object) -> bool:
    if isinstance(span, timedelta):
        return span.days > 0
    return isinstance(span, str) and bool(re.search(r"\d\s*[dw]", span))


def from_numbers(numbers: Array) -> Array:
    seconds: Array = numbers.astype(float)
    for _ in range(3):
        seconds = np.where(np.abs(seconds) > _LARGEST_SECONDS, seconds / 1000, seconds)
    return seconds


def from_datetimes(moments: Array) -> Array:
    return np.asarray((moments - np.datetime64(0, "s")) / np.timedelta64(1, "s"))


class TimeReader:
    """Reads a column of times in pieces. Those without a zone are UTC."""

    def __init__(self, table: str, column_name: str = "", in_days: bool = False) -> None:
        self._day_first: bool | None = None
        self._numbers = NumberedDates(table, column_name, in_days)

    def from_numbers(self, numbers: Array) -> Array:
        dates = self._numbers.seconds(numbers)
        return from_numbers(numbers) if dates is None else dates

    def read(self, column: Array, error: Callable[[int, str], InputError]) -> Array:
        """Seconds for fixed-width UTF-8 text; `error` builds the complaint about a row."""
        try:
            numbers = column.astype(float)
        except ValueError:
            seconds = _read_iso(column)
        else:
            seconds = self.from_numbers(numbers)
        if seconds is None:
            spellings, rows = np.unique(column, return_inverse=True)
            texts = [text.decode() for text in spellings.tolist()]
            self._learn_order(texts)
            seconds = np.array([self._read_one(text) for text in texts])[rows]
        if not (valid := np.isfinite(seconds)).all():
            row = int(valid.argmin())
            text = column[row].decode()
            unclear = _DAY_AND_MONTH.match(text) and self._day_first is None
            problem = "could have its day or its month first" if unclear else "is no time"
            raise error(row, f"{text!r} {problem}; write Unix seconds or ISO 8601 (2024-01-31)")
        return seconds

    def _learn_order(self, texts: list[str]) -> None:
        for match in filter(None, map(_DAY_AND_MONTH.match, texts)):
            if self._day_first is None:
                day_first = int(match[1]) > 12 or match[2] == "."
                self._day_first = day_first if day_first or int(match[3]) > 12 else None

    def _read_one(self, text: str) -> float:
        try:
            if match := _DAY_AND_MONTH.match(text):
                day, month = (match[1], match[3]) if self._day_first else (match[3], match[1])
                if self._day_first is None or int(month) > 12:
                    return np.nan
                year = datetime.strptime(match[4], "%Y" if len(match[4]) == 4 else "%y").year
                text = f"{year}-{month}-{day} {text[match.end() :].lstrip(', ')}"
            elif not (_YEAR_FIRST.match(text) or _MONTH_NAME.search(text) or "T" in text):
                return float(from_numbers(np.array(float(text))))
            with warnings.catch_warnings():
                warnings.simplefilter("error")  # An unknown zone must not pass for UTC.
                moment = parser.parse(text, default=datetime(1, 1, 1))
        except (ValueError, OverflowError, Warning):
            return np.nan
        if moment.year == 1:
            return np.nan
        return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()


def _read_iso(column: Array) -> Array | None:
    """NumPy reads ISO 8601 without a Python loop."""
    if not (np.strings.find(column, b"-") == 4).all():
        return None
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # NumPy applies a zone's offset, but remarks on it.
            return from_datetimes(np.strings.rstrip(column, b"Z").astype("datetime64[us]"))
    except ValueError:
        return None


def quick_seconds(value: Any) -> float:
    """One Unix time, datetime or ISO 8601 text, without NumPy. Anything else raises."""
    if isinstance(value, str):
        value = datetime.fromisoformat(value)
    if isinstance(value, datetime):
        return (value if value.tzinfo else value.replace(tzinfo=UTC)).timestamp()
    seconds = float(value)
    while _LARGEST_SECONDS < abs(seconds) < np.inf:
        seconds /= 1000
    return seconds
