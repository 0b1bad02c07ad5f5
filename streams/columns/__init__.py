"""How the columns of a table are understood."""

from .choosing import Columns

__all__ = ["Columns"]
