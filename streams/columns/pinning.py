"""The options that give columns the roles that were chosen for them, with nothing guessed."""

from collections.abc import Sequence

from bisketch.streams.columns.choosing import Columns
from bisketch.streams.columns.names import find_column, name_at
from bisketch.streams.options import ReadOptions


def pin_columns(columns: Columns, names: Sequence[str], options: ReadOptions) -> dict[str, str]:
    """The keywords of those options, each with the text that its flag would take."""

    def spell(*indices: int) -> str:
        return ",".join(_spell_column(index, list(names)) for index in indices)

    pinned = {"ends": spell(*columns.ends)}
    if columns.delta is not None and options.deletes is None:
        pinned["delta_column"] = spell(columns.delta)
    if columns.ids is not None:
        pinned["id_column"] = spell(columns.ids)
    if columns.time is not None and columns.end is not None:
        pinned["lifetime"] = spell(columns.time, columns.end)
    elif columns.time is not None:
        pinned["time_column"] = spell(columns.time)
    return pinned


def _spell_column(index: int, names: list[str]) -> str:
    """A column's name, which holds if the columns move, or else its position."""
    name = name_at(names, index)
    is_usable = name == name.strip() and name.isprintable() and name.lower() not in ("", "none")
    if is_usable and "," not in name and find_column(name, names, "") == index:
        return name
    # A leading zero keeps a position from being taken for the name of another column.
    position = str(index + 1)
    return f"0{position}" if position in names else position
