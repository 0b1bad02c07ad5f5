"""Users' text in a CSV cell: a spreadsheet shows it as text, and it reads back the same."""

import json
from contextlib import suppress

#: A spreadsheet runs a cell that opens with one of the first four, and a reader skips a row that
#: opens with the next two. The apostrophe is the escape itself.
_RISKY_STARTS = ("=", "+", "-", "@", "#", "%", "'")


def as_cell(text: str, for_spreadsheets: bool = True) -> str:
    """Risky text gets an apostrophe. Text with hidden characters is in JSON's quotes after it."""
    if not text.isprintable() or text != text.strip() or text.startswith('"'):
        return quoted(text)
    return "'" + text if text.startswith(_RISKY_STARTS[0 if for_spreadsheets else 4 :]) else text


def quoted(text: str) -> str:
    return "'" + json.dumps(text, ensure_ascii=not text.isprintable())


def from_cell(cell: str) -> str:
    if cell.startswith("'\""):
        with suppress(ValueError):
            return str(json.loads(cell[1:]))
    return (
        cell[1:] if cell.startswith("'") and cell[1:].lstrip().startswith(_RISKY_STARTS) else cell
    )
