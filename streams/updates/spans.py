"""Lengths of time: so many seconds, or so many calendar months in UTC."""

import math
import re
from datetime import timedelta
from typing import Any, NamedTuple

import numpy as np

from bisketch.core.errors import InputError, excerpt

_SECONDS = {
    **dict.fromkeys(["", "s", "sec", "second", "seconds"], 1),
    **dict.fromkeys(["m", "min", "minute", "minutes"], 60),
    **dict.fromkeys(["h", "hour", "hours"], 3600),
    **dict.fromkeys(["d", "day", "days"], 86_400),
    **dict.fromkeys(["w", "week", "weeks"], 604_800),
}
_MONTHS = {
    **dict.fromkeys(["mo", "month", "months"], 1),
    **dict.fromkeys(["y", "yr", "year", "years"], 12),
}
_MOST_MONTHS = 12 * 10_000


class Span(NamedTuple):
    seconds: float = 0.0
    months: int = 0

    def before(self, time: float) -> float:
        """The latest time that has expired by then. A day that a month lacks is at its very end."""
        if not self.months or not math.isfinite(time):
            return time - self.seconds
        shifted, month_end = _shifted(time, -self.months)
        return float(min(shifted, np.nextafter(month_end, -np.inf)))

    def after(self, times: Any) -> Any:
        """When each of these times expires."""
        return np.minimum(*_shifted(times, self.months)) if self.months else times + self.seconds

    def multiple(self, count: int) -> float:
        """The moment so many spans after the start of 1970."""
        return float(_start_of(count * self.months)) if self.months else count * self.seconds

    def count_to(self, time: float) -> int:
        """The first multiple that is not before this time."""
        if not self.months:
            return math.ceil(time / self.seconds)
        count = int(_month_of(time)) // self.months
        return count + (self.multiple(count) < time)

    def as_json(self) -> float | str:
        return f"{self.months}mo" if self.months else self.seconds


def _month_of(times: Any) -> Any:
    seconds = np.floor(np.clip(times, -1e15, 1e15)).astype(np.int64).astype("datetime64[s]")
    return seconds.astype("datetime64[M]").astype(np.int64)


def _start_of(months: Any) -> Any:
    return np.asarray(months).astype("datetime64[M]").astype("datetime64[s]").astype(np.int64)


def _shifted(times: Any, months: int) -> tuple[Any, Any]:
    """As far into another month, and the end of that month."""
    month = _month_of(times)
    return times + (_start_of(month + months) - _start_of(month)), _start_of(month + months + 1)


def parse_span(span: str | float | timedelta) -> Span:
    """From seconds, or from text such as "90s", "15m", "12h", "7d", "2w", "3mo" or "1y"."""
    if isinstance(span, timedelta):
        span = span.total_seconds()
    match = re.fullmatch(r"(\d+\.?\d*(?:e\+?\d+)?)\s*([a-z]*)", str(span).strip())
    if match and match[2] in _SECONDS:
        return Span(float(match[1]) * _SECONDS[match[2]])
    months = float(match[1]) * _MONTHS[match[2]] if match and match[2] in _MONTHS else math.nan
    if not (months.is_integer() and months <= _MOST_MONTHS):
        raise InputError(
            f"{excerpt(span)} is no span; write seconds, or 15m, 12h, 7d, 2w, 1mo or 1y"
        )
    return Span(months=int(months))


def parse_window(span: str | float | timedelta | None) -> Span | None:
    if span is not None and not any(parse_span(span)):
        raise InputError("a window must be longer than 0")
    return None if span is None else parse_span(span)


def is_in_days(span: object) -> bool:
    if isinstance(span, timedelta):
        return span.days > 0
    return isinstance(span, str) and bool(re.search(r"\d\s*([dwy]|mo)", span))
