"""Parquet, by PyArrow: only the columns in use, a batch of one row group at a time."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from bisketch.core.errors import InputError
from bisketch.core.extras import require_extra

from ..files.raw import Input
from ..options import SAMPLE_ROWS, ReadOptions
from ..rows.arrow import ArrowSource
from ..rows.source import Source

_ROWS = 1 << 17


def is_parquet(source: Input) -> bool:
    return source.head.startswith(b"PAR1\x15")


def open_parquet(source: Input, options: ReadOptions) -> Source:
    parquet, arrow = (
        require_extra("pyarrow.parquet", "formats"),
        require_extra("pyarrow", "formats"),
    )
    opener = source.seekable("Parquet")

    @contextmanager
    def opened() -> Iterator[Any]:
        try:
            with opener() as file:
                yield parquet.ParquetFile(
                    file, pre_buffer=False, buffer_size=1 << 20, page_checksum_verification=True
                )
        except (arrow.ArrowException, OSError, UnicodeError) as error:
            raise InputError(f"{source.name} is damaged, or is not Parquet: {error}") from error

    def batches(names: list[str] | None) -> Iterator[Any]:
        with opened() as file:
            for group in range(file.num_row_groups):
                size = SAMPLE_ROWS if names is None else _ROWS
                for batch in file.iter_batches(size, [group], names, use_threads=False):
                    batch.validate(full=True)
                    yield batch

    with opened() as file:
        names = file.schema_arrow.names
    if len(set(names)) < max(len(names), 2):
        raise InputError(f"{source.name} needs two or more columns, each with a name of its own")
    table = ArrowSource(source.name, "parquet", names, batches, options)
    table.is_file = True
    return table
