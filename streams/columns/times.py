"""Timestamps, as seconds."""

import math
import re
import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from datetime import UTC, date, datetime
from typing import Any

import numpy as np

from bisketch.core.errors import InputError, excerpt, warn
from bisketch.core.jit import Array
from bisketch.streams.columns.iso import iso_seconds
from bisketch.streams.columns.numbered_dates import NumberedDates, readings_as_dates

#: A fourth number after a dot makes it an IP address.
_DAY_AND_MONTH = re.compile(r"(\d{1,2})([/.-])(\d{1,2})\2(\d{4}|\d{2}(?!\.\d))(?!\d)")
_YEAR_FIRST = re.compile(r"\d{4}[/.-]\d{1,2}[/.-]\d{1,2}")
_MONTH_NAME = re.compile(r"jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec", re.IGNORECASE)
#: Such as Sat Aug 8 2015, 8 August 2015 10:00, or a time of day alone.
_SPELLED = re.compile(
    rf"(\w{{3,9}},? )?(\d\d?[ -])?({_MONTH_NAME.pattern})[a-z]*\.?[ -](\d\d?,? )?\d{{4}}([ ,].*)?"
    r"|\d\d?:\d\d:\d\d(\.\d+)?",
    re.IGNORECASE,
)
#: After a zone's name, dateutil reverses an offset as POSIX does. Nobody who writes one means that.
_NAMED_OFFSET = re.compile(
    r"(?i)(?:(?<![a-z])(?:UTC|GMT|UT)|(?-i:(?<=\d )[A-Z]{2,4}T))\s*(?=[-+\u2212]\s*\d)"
)
#: XML's dates may have an offset and no time, which dateutil would take the offset for.
_DATE_BEFORE_OFFSET = re.compile(r"^\d{4}-\d\d-\d\d(?=([-+]\d\d:\d\d|Z)$)")
_END_OF_DAY = re.compile(r"(?<=[T ])24:00(:00(\.0+)?)?(?![:.\d])")
#: Unix times beyond this (the year 5138) are in milli-, micro- or nanoseconds.
_LARGEST_SECONDS = 1e11


def looks_like_date(text: str) -> bool:
    return bool(_YEAR_FIRST.match(text) or _DAY_AND_MONTH.match(text) or _SPELLED.fullmatch(text))


def looks_like_time(text: str) -> bool:
    return looks_like_date(text) or bool(re.fullmatch(r"\d{9,19}(\.\d*)?", text))


def _thousands(numbers: Array) -> int:
    """0 for seconds, 1 for milliseconds, and so on."""
    largest = max(float(numbers.max(initial=0)), -float(numbers.min(initial=0)))
    if not math.isfinite(largest):  # It is refused in any unit.
        return 0
    return sum(bool(largest > _LARGEST_SECONDS * 1000**power) for power in range(3))


def _in_seconds(numbers: Array, thousands: int) -> Array:
    """Whole microseconds are exact as floats, and one division keeps them in their order."""
    if thousands == 3:
        numbers, thousands = numbers // 1000, 2
    return np.asarray(numbers / 1000**thousands)


def from_datetimes(moments: Array) -> Array:
    is_fine = np.datetime_data(moments.dtype)[0] in ("us", "ns", "ps", "fs", "as")
    ticks = moments.astype("datetime64[us]" if is_fine else "datetime64[ms]")
    seconds = ticks.astype(np.int64) / (1e6 if is_fine else 1e3)
    return np.where(np.isnat(moments), np.nan, seconds)


def _numbers_in(column: Array) -> Array:
    """Whole numbers stay whole, since nanoseconds are too many for a float."""
    if column.dtype.kind in "iu":
        return column
    if column.dtype.kind in "SU" and (np.strings.str_len(column) > 15).any():
        with suppress(ValueError, OverflowError):
            return column.astype(np.int64)
    return column.astype(float)


def _zone(name: str | None, offset: int | None) -> int | None:
    """For dateutil, which would otherwise know the names of this machine's own zone."""
    if offset is None and name is not None:
        raise ValueError(f"the zone {name} has no offset")
    return offset


class TimeReader:
    """Reads a source's times in pieces, all in one unit. Those without a zone are UTC."""

    #: While a survey runs, a later piece may still change the unit, or settle the order of day and
    #: month. `is_revised` then says that the earlier pieces were misread.
    is_surveying = is_revised = False
    #: The earliest time so far and the latest, ends that never come aside.
    first, last = math.inf, -math.inf
    _thousands, _has_numbers = 0, False

    def __init__(
        self, table: str, column_name: str = "", in_days: bool = False, surveyed: bool = False
    ) -> None:
        self._day_first: bool | None = None
        self.is_surveying = surveyed
        self._numbers = NumberedDates(table, column_name, in_days)

    def seconds(
        self, column: Array, error: Callable[[int, str], InputError], are_ends: bool = False
    ) -> Array:
        """For numbers, datetimes or fixed-width UTF-8. `error` builds the complaint about a row.

        A huge end stands for never, so ends have no say in the unit.
        """
        seconds = self._read(column, error, are_ends)
        if not (valid := np.isfinite(seconds)).all():
            row = int(valid.argmin())
            text = column[row].decode() if column.dtype.kind == "S" else str(column[row])
            unclear = _DAY_AND_MONTH.match(text) and self._day_first is None
            if unclear and self.is_surveying:
                self.is_revised = True
                return np.zeros(len(column))
            problem = "could have its day or its month first" if unclear else "is no time"
            raise error(row, f"{text!r} {problem}; write Unix seconds or ISO 8601 (2024-01-31)")
        self.first = min(self.first, float(seconds.min(initial=math.inf)))
        if not are_ends:
            self.last = max(self.last, float(seconds.max(initial=-math.inf)))
        return seconds

    def findings(self) -> dict[str, Any]:
        """What the times so far have shown of their unit and their form, as JSON can hold it."""
        return {
            "day_first": self._day_first,
            "thousands": self._thousands,
            "numbers": self._numbers.findings(),
        }

    def adopt(self, findings: Mapping[str, Any]) -> None:
        """Read times as the reader of earlier rows did."""
        self._day_first = findings["day_first"]
        self._thousands = findings["thousands"]
        self._numbers.adopt(*findings["numbers"])

    def settle(self) -> bool:
        """End the survey, and say whether all was read rightly. If not, it needs another pass."""
        was_right, self.is_surveying, self.is_revised = not self.is_revised, False, False
        if not was_right:
            self.first, self.last = math.inf, -math.inf
        return was_right

    def moment(self, given: Any) -> float:
        """The option `at`. Of a number's readings, the one nearest to the source's own times."""
        text = given.isoformat() if isinstance(given, date) else str(given).strip()
        try:
            number = _numbers_in(np.array([text]))
        except ValueError:
            self._learn_order([text])
            quick = _read_iso(np.array([text.encode(errors="replace")]))
            readings = [self._read_one(text) if quick is None else quick[0]]
            if (
                self._has_numbers
                and -1e8 < self.last < 1e8 < readings[0]
                and not self._numbers.are_dates
            ):
                warn(
                    f"--at {text} is a date, but the times are plain numbers up to {self.last:g}. "
                    "If those are years or steps, give --at as such a number"
                )
        else:
            own = self._numbers.seconds(number) if self._has_numbers else None
            readings = [*([] if own is None else own), *_in_seconds(number, self._thousands)]
            readings += [*_in_seconds(number, _thousands(number))]
            readings += (
                readings_as_dates(number) if not self._has_numbers or self.first > 1e8 else []
            )
        if not (readings := list(filter(math.isfinite, readings))):
            raise InputError(f"--at {excerpt(given)} is no time; write ISO 8601 (2024-01-31)")
        return float(min(readings, key=lambda x: max(self.first - x, x - self.last, 0)))

    def _read(
        self, column: Array, error: Callable[[int, str], InputError], are_ends: bool
    ) -> Array:
        if column.dtype.kind == "M":
            return from_datetimes(column)
        try:
            numbers = _numbers_in(column)
        except ValueError:
            if (seconds := _read_iso(column)) is not None:
                return seconds
            spellings, rows = np.unique(column, return_inverse=True)
            texts = [text.decode() for text in spellings.tolist()]
            self._learn_order(texts)
            return np.asarray(np.array([self._read_one(text) for text in texts])[rows])
        self._has_numbers = True
        if (dates := self._numbers.seconds(numbers)) is not None:
            return dates
        if not are_ends and (thousands := _thousands(numbers)) > self._thousands:
            if self.first < math.inf and not self.is_surveying:
                raise error(
                    int(np.nanargmax(np.abs(numbers))),
                    "this time is in a finer unit than those before it seemed to be. Save the "
                    "stream to a file, whose times are all looked at first",
                )
            self._thousands, self.is_revised = thousands, self.is_revised or self.first < math.inf
        return _in_seconds(numbers, self._thousands)

    def _learn_order(self, texts: list[str]) -> None:
        for match in filter(None, map(_DAY_AND_MONTH.match, texts)):
            if self._day_first is None:
                day_first = int(match[1]) > 12 or match[2] == "."
                self._day_first = day_first if day_first or int(match[3]) > 12 else None

    def _read_one(self, text: str) -> float:
        from dateutil import parser  # Few sources need it, and it is slow to import.

        try:
            if match := _DAY_AND_MONTH.match(text):
                day, month = (match[1], match[3]) if self._day_first else (match[3], match[1])
                if self._day_first is None or int(month) > 12:
                    return np.nan
                year = datetime.strptime(match[4], "%Y" if len(match[4]) == 4 else "%y").year
                text = f"{year}-{month}-{day} {text[match.end() :].lstrip(', ')}"
            elif not (_YEAR_FIRST.match(text) or _MONTH_NAME.search(text) or "T" in text):
                number = np.array([float(text)])
                return float(_in_seconds(number, max(self._thousands, _thousands(number)))[0])
            if named := _NAMED_OFFSET.search(text):
                clock = "" if ":" in text[: named.start()] else " 00:00"
                offset = re.sub(r"\s|\(.*\)", "", text[named.end() :]).replace("\u2212", "-")
                text = f"{text[: named.start()]}{clock} {offset}"
            text = _DATE_BEFORE_OFFSET.sub(r"\g<0>T00:00", text)
            text, days = _END_OF_DAY.subn("00:00", text)
            moment = parser.parse(text, default=datetime(1, 1, 1), tzinfos=_zone)
            return np.nan if moment.year == 1 else quick_seconds(moment) + 86_400 * days
        except (ValueError, OverflowError, Warning):
            return np.nan


def _read_iso(column: Array) -> Array | None:
    """NumPy reads the rarer forms of ISO 8601, also without a Python loop."""
    if (seconds := iso_seconds(column)) is not None:
        return seconds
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
    number, unit = float(value), 1
    while _LARGEST_SECONDS * unit < abs(number) < np.inf:
        unit *= 1000
    return number / unit
