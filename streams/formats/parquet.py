"""Parquet, by PyArrow: only the columns in use, a batch of one row group at a time."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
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
    table = ArrowSource(source.name, "parquet", names, batches, options)
    table.is_file = True
    return table


def open_folder(folder: str, options: ReadOptions) -> Source:
    """The parts of one table, in the order of their names. Folders such as day=3 are columns."""
    root = Path(folder)
    files = [
        path
        for path in root.rglob("*")
        if path.is_file()
        and not any(x.startswith((".", "_")) for x in path.relative_to(root).parts)
    ]
    if (root / "_delta_log").is_dir():
        raise InputError(f"{folder} is a Delta table, which keeps outdated parts; export it first")
    if not files or not all(is_parquet(Input(path, None)) for path in files):
        raise InputError(
            f"cannot read {folder}: it is a folder, and not one of Parquet parts. If its files are "
            "snapshots of one graph, run the task on each, or join them with a column for their "
            "time and give --lifetime TIME,TIME --at TIME. `sketch` adds up several files"
        )
    files.sort(key=lambda path: re.sub(r"\d+", lambda x: x[0].zfill(20), str(path)))
    datasets, arrow = (
        require_extra("pyarrow.dataset", "formats"),
        require_extra("pyarrow", "formats"),
    )

    @contextmanager
    def opened() -> Iterator[Any]:
        try:
            paths = list(map(os.path.abspath, files))
            yield datasets.dataset(
                paths, partitioning="hive", partition_base_dir=os.path.abspath(root)
            )
        except (arrow.ArrowException, OSError, UnicodeError) as error:
            raise InputError(f"{folder} has parts that are damaged or unlike: {error}") from error

    def batches(names: list[str] | None) -> Iterator[Any]:
        with opened() as dataset:
            for part in dataset.get_fragments():
                for batch in part.to_batches(
                    dataset.schema, names, batch_size=_ROWS, use_threads=False
                ):
                    batch.validate(full=True)
                    yield batch

    with opened() as dataset:
        table = ArrowSource(folder, "parquet", dataset.schema.names, batches, options)
    table.is_file = True
    return table
