"""The rows of a DuckDB query, a batch at a time and in the query's order."""

from collections.abc import Iterator
from contextlib import closing, suppress
from typing import Any

from bisketch.core.errors import InputError, excerpt
from bisketch.core.extras import require_extra
from bisketch.streams.options import ReadOptions
from bisketch.streams.rows.arrow import ArrowSource
from bisketch.streams.rows.source import Source

_ROWS = 1 << 17
_SETTINGS = {"autoinstall_known_extensions": False, "preserve_insertion_order": True}


def open_query(query: str, options: ReadOptions) -> Source:
    """The query is run again for each pass, in a new database in memory."""
    duckdb, arrow = require_extra("duckdb", "sql"), require_extra("pyarrow", "sql")
    if not isinstance(query, str):
        raise InputError(f"sql must be the text of a query, not {excerpt(query)}")
    totals: set[int] = set()

    def batches(_names: list[str] | None) -> Iterator[Any]:
        try:
            with closing(duckdb.connect(config=_SETTINGS)) as database:
                statements = database.extract_statements(query)
                if not statements or statements[-1].type != duckdb.StatementType.SELECT:
                    raise InputError("--sql must end with a SELECT, whose rows are the edges")
                database.execute("SET enable_progress_bar = false")
                # DuckDB reads ids such as 0xAB as numbers, and `lower` must still take them.
                with suppress(duckdb.Error):
                    database.execute("SET old_implicit_casting = true")
                result = database.sql(query)
                export = getattr(result, "to_arrow_reader", None) or result.fetch_arrow_reader
                reader, rows = export(_ROWS), 0
                yield arrow.RecordBatch.from_pylist([], reader.schema)  # For its names.
                for batch in reader:
                    rows += len(batch)
                    yield batch
        except (duckdb.Error, arrow.ArrowException, OSError) as error:
            raise InputError(f"the query failed: {error}") from None
        totals.add(rows)
        if len(totals) > 1:
            raise InputError("the query gave other rows on its second pass; save them to a file")

    source = ArrowSource("the query", "sql", next(batches(None)).schema.names, batches, options)
    source.is_file = True
    return source
