"""Bring a source that the first release pickled into today's shape."""

from typing import Any

import attrs

from bisketch.streams.formats.edgelist import EdgeList
from bisketch.streams.options import ReadOptions
from bisketch.streams.rows.source import Source
from bisketch.streams.rows.tables import ArraySource, FrameSource, IterableSource, Table
from bisketch.streams.text.separators import mostly_numbers


def upgrade_source(source: Source) -> Source:
    """An unpickled source that today's code can read, with the columns that it had when pickled.

    For example, the first release kept a CSV's two columns of vertices in `layout.endpoints`, and
    today's reader looks for them in `ends`. A source from a later release is returned unchanged.
    """
    fields = vars(source)
    if isinstance(source, Table) and "columns" not in fields:
        return _reopen_table(source, fields)
    if isinstance(source, EdgeList) and "ends" not in fields:
        source.ends = vars(source.layout)["endpoints"]
        source.numeric = mostly_numbers(source.layout.sample, source.ends)
    return source


def _reopen_table(old: Table, fields: dict[str, Any]) -> Table:
    """A new source over the old one's array, frame or rows. `fields` are the old one's."""
    # The first release counted columns from 0, and the options count them from 1.
    delta, time = fields["_delta"], fields["_time"]
    options = ReadOptions(
        delta_column=None if delta is None else delta + 1,
        time_column=None if time is None else time + 1,
    )
    table: Table
    if isinstance(old, ArraySource):
        table = ArraySource(fields["_array"], options)
    elif isinstance(old, FrameSource):
        # The first release took a frame's first two columns as the ends, whatever their names.
        table = FrameSource(fields["_frame"], attrs.evolve(options, ends=(1, 2)))
    else:
        table = IterableSource(fields["_rows"], options)
    table.name = old.name
    table.format = old.format
    table.declared = old.declared
    return table
