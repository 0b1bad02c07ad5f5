"""A column as its first rows show it."""

import re
import shlex
from functools import cached_property

import attrs

from bisketch.core.errors import excerpt
from bisketch.streams.columns.names import names_attribute
from bisketch.streams.columns.times import looks_like_date

NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|\.\d+)([eE][-+]?\d+)?")
#: A cell that opens a remark or a dict of attributes, as in `1 2 {'weight': 3}`.
REMARK = re.compile(r"[{\[(#%]|//|.*[=:]")
#: A column of more values than this is no column of operations.
FEW_VALUES = 8
SIGNS = frozenset(["+", "-", "1", "+1", "-1", "insert", "add", "delete", "remove"])


@attrs.frozen
class Column:
    index: int
    name: str
    cells: list[str]
    #: A key that only later records have. Only its name finds it.
    is_late: bool = False

    def __str__(self) -> str:
        return excerpt(self.name) if self.name else str(self.index + 1)

    @property
    def as_option(self) -> str:
        """The column as an option can name it, with nothing for a shell to expand."""
        is_plain = re.fullmatch(r"[A-Za-z_][\w.-]*", self.name)
        if self.is_late and not is_plain:
            return shlex.quote(self.name)
        return self.name if is_plain else str(self.index + 1)

    @property
    def position(self) -> str:
        """The column by its number from 1, if that can name it."""
        return self.as_option if self.is_late else str(self.index + 1)

    @cached_property
    def labels(self) -> frozenset[str]:
        return frozenset(self.cells)

    @cached_property
    def numbers(self) -> list[float] | None:
        if not all(map(NUMBER.fullmatch, self.labels)):
            return None
        return [float(cell.replace(",", ".")) for cell in self.cells]

    @property
    def is_text(self) -> bool:
        return self.numbers is None

    @cached_property
    def is_dates(self) -> bool:
        return self.is_text and all(map(looks_like_date, self.labels))

    @property
    def rises(self) -> bool:
        return self.numbers is not None and self.numbers == sorted(self.numbers)

    @property
    def counts_rows(self) -> bool:
        return all(cell == str(row) for row, cell in enumerate(self.cells, self.cells[:1] != ["0"]))

    @property
    def is_attribute(self) -> bool:
        has_fractions = any(number % 1 for number in self.numbers or ())
        is_signs = self.labels <= SIGNS and not self.labels <= {"1", "-1"}
        return self.is_dates or has_fractions or is_signs or names_attribute(self.name)


def measure_likeness(pair: tuple[Column, Column]) -> float:
    """The Jaccard index of two columns: of the labels in either, the share that is in both."""
    shared = len(pair[0].labels & pair[1].labels)
    either = len(pair[0].labels) + len(pair[1].labels) - shared
    return shared / max(either, 1)
