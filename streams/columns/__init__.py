"""How the columns of a table are understood."""

from bisketch.streams.columns.choosing import Columns

__all__ = ["Columns"]
