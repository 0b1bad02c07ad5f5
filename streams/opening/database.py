"""A DuckDB database in memory, set up by a query's first statements to run its last."""

import json
import os
import re
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from functools import partial
from typing import Any, TypeVar

from bisketch.core.errors import InputError, warn
from bisketch.core.extras import require_extra
from bisketch.streams.opening.inputs import files_in_query

_Result = TypeVar("_Result")

_ROWS = 1 << 17
_SETTINGS = {"autoinstall_known_extensions": False, "preserve_insertion_order": True}
#: Arrow has no integers so wide, and gets them wrapped around or as raw bytes.
_WIDE_INTEGERS = ("HUGEINT", "UHUGEINT", "VARINT", "BIGNUM")
#: Operators of a plan, by what DuckDB's page "Order Preservation" says of their clauses.
_SORTING = ("ORDER_BY", "TOP_N")
_SHUFFLING = re.compile(r"JOIN|CROSS_PRODUCT|GROUP_BY|^WINDOW|RESERVOIR_SAMPLE|REC_CTE")


class Database:
    """The statements before the last run once, here. The last runs once for each pass."""

    def __init__(self, query: str) -> None:
        self._duckdb = require_extra("duckdb", "sql")
        self._arrow = require_extra("pyarrow", "sql")
        self._connection = self._duckdb.connect(config=_SETTINGS)
        self._casts_freely = False
        statements = self._call(partial(self._connection.extract_statements, query))
        if not statements or statements[-1].type != self._duckdb.StatementType.SELECT:
            raise InputError("--sql must end with a SELECT, whose rows are the edges")
        self._select = statements.pop()
        for statement in ("SET enable_progress_bar = false", *statements):
            self._bind(partial(self._connection.execute, statement))
        #: Whether the last statement reads a pipe, and so can run only once.
        self.reads_pipe = any(map(_is_pipe, files_in_query(self._select.query)))

    def promises_order(self) -> bool:
        """Whether the rows come in the order of a file, a table or an ORDER BY."""
        if self.reads_pipe:  # To plan the query might use up the pipe's first rows.
            return True
        explain = f"EXPLAIN (FORMAT JSON) {self._select.query}"
        [(_, plan)] = self._bind(lambda: self._connection.execute(explain).fetchall())
        return all(map(_keeps_order, json.loads(plan)))

    def run(self) -> Iterator[Any]:
        """The rows as Arrow's batches. The first is empty, and gives the columns' names."""
        reader = self._bind(self._start_reader)
        names = _make_distinct(reader.schema.names)
        batch = self._arrow.RecordBatch.from_pylist([], reader.schema)
        batches = iter(reader)
        while batch is not None:
            yield batch.rename_columns(names)
            batch = self._call(partial(next, batches, None))

    def _start_reader(self) -> Any:
        if self.reads_pipe:  # A relation is planned twice.
            result = self._connection.execute(self._select)
            if any(str(column[1]) in _WIDE_INTEGERS for column in result.description):
                raise InputError("the query gives integers beyond 64 bits; cast them to VARCHAR")
            export = getattr(result, "to_arrow_reader", None) or result.fetch_record_batch
            return export(_ROWS)
        relation = _spell_wide_integers(self._connection.sql(self._select))
        export = getattr(relation, "to_arrow_reader", None) or relation.fetch_arrow_reader
        return export(_ROWS)

    def _bind(self, work: Callable[[], _Result]) -> _Result:
        """Run a statement. If DuckDB refuses its types, try its old rule that all may be text."""
        try:
            return self._call(work)
        except InputError as error:
            if self._casts_freely or not isinstance(error.__cause__, self._duckdb.BinderException):
                raise
            refusal = error
        self._casts_freely = True
        try:
            self._call(partial(self._connection.execute, "SET old_implicit_casting = true"))
            result = self._call(work)
        except InputError:
            raise refusal from None
        reason = str(refusal.__cause__).partition(". ")[0].removeprefix("Binder Error: ")
        warn(
            f"the query is run with casts that DuckDB itself refuses ({reason}). A number that "
            "becomes text may be spelled otherwise than in its file, as 1.1 for 1.10. Keep the "
            "text with read_csv(..., all_varchar = true), or write the casts to confirm them"
        )
        return result

    def _call(self, work: Callable[[], _Result]) -> _Result:
        """Do some work of DuckDB's on another thread, so that Ctrl-C can reach this one."""
        with ThreadPoolExecutor(1) as pool:
            future = pool.submit(work)
            try:
                return future.result()
            except KeyboardInterrupt:
                while not future.done():
                    self._connection.interrupt()
                    wait([future], timeout=0.1)
                raise
            except (self._duckdb.Error, self._arrow.ArrowException, OSError) as error:
                raise InputError(f"the query failed: {error}") from error


def _is_pipe(name: str) -> bool:
    return os.path.exists(name) and not os.path.isfile(name) and not os.path.isdir(name)


def _keeps_order(operator: dict[str, Any]) -> bool:
    name = operator["name"].strip()
    if name in _SORTING:
        return True
    return not _SHUFFLING.search(name) and all(map(_keeps_order, operator["children"]))


def _make_distinct(names: list[str]) -> list[str]:
    """A join of a table with itself repeats a name. The second becomes such as author_2."""
    distinct: list[str] = []
    for place, name in enumerate(names, 1):
        while name in distinct:
            name += f"_{place}"
        distinct.append(name)
    return distinct


def _spell_wide_integers(relation: Any) -> Any:
    """The same rows, with text for the integers that Arrow cannot hold."""
    are_wide = [str(kind) in _WIDE_INTEGERS for kind in relation.types]
    if not any(are_wide):
        return relation
    columns = []
    for place, (name, is_wide) in enumerate(zip(relation.columns, are_wide, strict=True), 1):
        cast = "::VARCHAR" if is_wide else ""
        quoted = name.replace('"', '""')
        columns.append(f'#{place}{cast} AS "{quoted}"')
    return relation.project(", ".join(columns))
