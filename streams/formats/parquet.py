"""Parquet, by PyArrow: only the columns in use, a batch of one row group at a time."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from bisketch.core.errors import InputError
from bisketch.core.extras import require_extra
from bisketch.core.threads import read_ahead, thread_count
from bisketch.streams.files.raw import Input
from bisketch.streams.options import SAMPLE_ROWS, ReadOptions
from bisketch.streams.rows.arrow import ArrowSource
from bisketch.streams.rows.source import Source

_ROWS = 1 << 17
_READING = {
    "pre_buffer": False,
    "buffer_size": 1 << 20,
    "page_checksum_verification": True,
    # In nanoseconds, Spark's "9999-12-31" would wrap around.
    "coerce_int96_timestamp_unit": "us",
}


def is_parquet(source: Input) -> bool:
    return source.head.startswith(b"PAR1\x15")


def open_parquet(source: Input, options: ReadOptions) -> Source:
    parquet = require_extra("pyarrow.parquet", "formats")
    arrow, opener = require_extra("pyarrow", "formats"), source.seekable("Parquet")

    @contextmanager
    def opened(as_dictionaries: list[str] | None = None) -> Iterator[Any]:
        try:
            with opener() as file:
                yield parquet.ParquetFile(file, read_dictionary=as_dictionaries, **_READING)
        except (arrow.ArrowException, OSError, UnicodeError) as error:
            raise InputError(f"{source.name} is damaged, or is not Parquet: {error}") from error

    with opened() as file:
        stored = file.schema_arrow.names
        # On a small file, threads cost more than they save.
        is_threaded = thread_count(options.threads) > 1 and file.metadata.num_rows > _ROWS
        texts = {x.path for x in file.schema if x.physical_type == "BYTE_ARRAY"}
    keys = {name: value for name, value in options.keys.items() if name not in stored}

    def batches(names: list[str] | None) -> Iterator[Any]:
        return read_ahead(read(names)) if names and is_threaded else read(names)

    def read(names: list[str] | None) -> Iterator[Any]:
        wanted = names and ([name for name in names if name in stored] or stored[:1])
        # A column of a few texts is stored as their numbers, which are quicker to read.
        few = [*table.columns.watched, table.columns.delta] if names else []
        numbered = [name for at, name in enumerate(stored) if at in few and name in texts]
        with opened(numbered) as file:
            for group in range(file.num_row_groups):
                size = SAMPLE_ROWS if names is None else _ROWS
                for batch in file.iter_batches(size, [group], wanted, use_threads=is_threaded):
                    for name in (x for x in keys if names is None or x in names):
                        value = arrow.scalar(keys[name], arrow.string())
                        batch = batch.append_column(name, arrow.repeat(value, len(batch)))
                    yield batch

    table = ArrowSource(source.name, "parquet", [*stored, *keys], batches, options)
    table.is_file = True
    return table
