"""Dates that are written as plain numbers, and would pass for seconds."""

import re
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from bisketch.core.errors import InputError, warn
from bisketch.core.jit import Array

_DAY = 86_400


def _month_starts(years: Array, months: Array | int) -> Array:
    moments = (12 * (years - 1970) + months - 1).astype("datetime64[M]")
    return np.asarray(moments.astype("datetime64[s]").astype(np.int64))


def _whole(numbers: Array, low: int, high: int) -> tuple[Array, Array]:
    valid = (low <= numbers) & (numbers <= high) & (numbers == np.floor(numbers))
    return np.where(valid, numbers, low).astype(np.int64), valid


def _years(numbers: Array) -> Array:
    years, valid = _whole(numbers, 1, 9999)
    return np.where(valid, _month_starts(years, 1), np.nan)


def _compact(digits: int, numbers: Array) -> Array:
    """20240301, and the same with hours and minutes, or with seconds too."""
    stamps, valid = _whole(numbers, 10 ** (digits - 1), 10**digits - 1)
    stamps = stamps * 10 ** (14 - digits)
    month, day, hour, minute, second = (stamps // 100**place % 100 for place in range(4, -1, -1))
    start = _month_starts(stamps // 10**10, month) + (day - 1) * _DAY
    valid &= (month >= 1) & (month <= 12) & (day >= 1) & (hour < 24) & (minute < 60) & (second < 61)
    valid &= start < _month_starts(stamps // 10**10, month + 1)
    return np.where(valid, start + 3600 * hour + 60 * minute + second, np.nan)


def _spreadsheet_days(numbers: Array) -> Array:
    return np.asarray(np.round((numbers - 25_569) * _DAY, 3))  # Day 25,569 is 1 January 1970.


class _Kind(NamedTuple):
    """A reader of dates that are written as plain numbers."""

    what: str
    low: float
    high: float
    #: The column names that leave no doubt.
    names: str
    seconds: Callable[[Array], Array]


#: Checkpoints name a kind by its place, so a new one goes at the end.
_KINDS = [
    _Kind("years", 1, 2999, "year", _years),
    _Kind("years", 1800, 2100, "date", _years),
    _Kind("a spreadsheet's day numbers", 30_000, 60_000, "date|^day$", _spreadsheet_days),
    _Kind("dates without dashes", 1800e4, 2101e4, "date|day|ymd", partial(_compact, 8)),
    _Kind("dates without dashes", 1900e8, 2101e8, "date", partial(_compact, 12)),
    # As milliseconds, these would lie after the year 2570.
    _Kind("dates without dashes", 1900e10, 2101e10, "", partial(_compact, 14)),
]


def readings_as_dates(number: Array) -> list[float]:
    """What one number could stand for, such as 2024 or 20240301."""
    return [float(x.seconds(number)[0]) for x in _KINDS[1:] if x.low <= number[0] <= x.high]


class NumberedDates:
    """Judges a column by its name and its first piece, and keeps to that."""

    def __init__(self, table: str, name: str, in_days: bool) -> None:
        self._table, self._name, self._in_days = table, name.lower().replace("update", ""), in_days
        self._kind: _Kind | None = None
        self._is_judged = bool(re.search("sec|unix|epoch|milli", self._name))

    @property
    def are_dates(self) -> bool:
        return self._kind is not None

    def findings(self) -> tuple[bool, int | None]:
        """What has been judged, as plain values for `adopt`."""
        return self._is_judged, None if self._kind is None else _KINDS.index(self._kind)

    def adopt(self, is_judged: bool, kind: int | None) -> None:
        self._is_judged = is_judged
        self._kind = None if kind is None else _KINDS[kind]

    def seconds(self, numbers: Array) -> Array | None:
        """None if the numbers are Unix times."""
        if not self._is_judged and len(numbers):
            self._is_judged, self._kind = True, self._judge(numbers)
        return self._kind and self._kind.seconds(numbers.astype(float))

    def _judge(self, numbers: Array) -> _Kind | None:
        fitting = [
            kind
            for kind in _KINDS
            if kind.low <= numbers.min() and numbers.max() <= kind.high
            if np.isfinite(kind.seconds(numbers.astype(float))).all()
        ]
        if named := [kind for kind in fitting if re.search(kind.names, self._name)]:
            return named[0]
        for kind in fitting:
            if kind is _KINDS[0]:  # Without its name, a small number is no sign of a year.
                continue
            doubt = (
                f"{self._table}: the times look like {kind.what}. If so, name the column "
                f"{'year' if kind.what == 'years' else 'date'}, or write ISO 8601 dates"
            )
            if self._in_days:
                raise InputError(f"{doubt}; if they are seconds, give the span in seconds too")
            warn(f"{doubt}; they are read as seconds")
        return None
