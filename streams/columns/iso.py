"""ISO 8601 in its usual forms, compiled: a date, maybe a time, and maybe an offset."""

import numpy as np

from bisketch.core.jit import Array, Word, inline, kernel

_DASH, _COLON, _DOT, _PLUS, _SPACE, _T, _Z, _ZERO, _NINE = b"-:.+ TZ09"
_DAYS = np.array([31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
#: No field is read past this, so that a shorter text is padded to it.
_WIDTH = 48


def iso_seconds(column: Array) -> Array | None:
    """For fixed-width bytes. None if any of them has another form."""
    seconds, width = np.empty(len(column)), column.itemsize
    if width >= _WIDTH - 8:
        return None
    text = np.concatenate([np.ascontiguousarray(column).view(np.uint8), np.zeros(_WIDTH, np.uint8)])
    return seconds if _parse(text, width, seconds) else None


@inline
def _two(text: Array, at: Word) -> Word:
    """Two digits, or a number too large for any field."""
    tens = np.int64(text[at]) - _ZERO
    ones = np.int64(text[at + 1]) - _ZERO
    return 10 * tens + ones if (0 <= tens <= 9) & (0 <= ones <= 9) else 10**6


@inline
def _days_since_1970(year: Word, month: Word, day: Word) -> Word:
    """Counted in years that start in March, so that a leap day comes last."""
    year, month = year - (month < 3), (month + 9) % 12
    return (
        365 * year + year // 4 - year // 100 + year // 400 + (153 * month + 2) // 5 + day - 719_469
    )


@kernel
def _parse(text: Array, width: int, seconds: Array) -> bool:
    for row in range(len(seconds)):
        at, stop = row * width, (row + 1) * width
        year, month, day = (
            100 * _two(text, at) + _two(text, at + 2),
            _two(text, at + 5),
            _two(text, at + 8),
        )
        if text[at + 4] != _DASH or text[at + 7] != _DASH or year > 9999 or not 1 <= month <= 12:
            return False
        is_leap = year % 4 == 0 and (year % 100 != 0 or year % 400 == 0)
        if not 1 <= day <= _DAYS[month - 1] - (month == 2 and not is_leap):
            return False
        at, clock, micros = at + 10, 0, 0
        if at < stop and (text[at] == _T or text[at] == _SPACE):
            hour, minute, second = _two(text, at + 1), _two(text, at + 4), 0
            is_sound, at = text[at + 3] == _COLON, at + 6
            if at < stop and text[at] == _COLON:
                second, at = _two(text, at + 1), at + 3
                if at < stop and text[at] == _DOT:
                    at += 1
                    place = 100_000
                    while at < stop and _ZERO <= text[at] <= _NINE:
                        micros += place * (text[at] - _ZERO)
                        place //= 10
                        at += 1
            clock = 3600 * hour + 60 * minute + second
            if at < stop and (text[at] == _PLUS or text[at] == _DASH):
                sign = 1 if text[at] == _PLUS else -1
                hours = _two(text, at + 1)
                minutes = 0
                at += 3
                if at < stop and text[at]:
                    at += text[at] == _COLON
                    minutes, at = _two(text, at), at + 2
                is_sound &= (hours < 24) & (minutes < 60)
                clock -= sign * (3600 * hours + 60 * minutes)
            elif at < stop and text[at] == _Z:
                at += 1
            if not is_sound or hour > 23 or minute > 59 or second > 59:
                return False
        if at > stop or (at < stop and text[at]):
            return False
        seconds[row] = (
            (86_400 * _days_since_1970(year, month, day) + clock) * 10**6 + micros
        ) / 1e6
    return True
