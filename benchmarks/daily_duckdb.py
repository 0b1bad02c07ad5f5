"""The work of the daily guide, done exactly by DuckDB. A table of pairs is the text of a query.

As a program, it answers `changes` for a pattern of files.
"""

import sys
from typing import Any

import duckdb

_UPDATES = "least(src, dst) AS u, greatest(src, dst) AS v, if(op = 'add', 1, -1) AS net"


def _netted(rows: str) -> str:
    return f"SELECT u, v, sum(net)::INT AS net FROM {rows} GROUP BY ALL HAVING sum(net) <> 0"


def read_payments(files: Any) -> str:
    return _netted(f"(SELECT {_UPDATES} FROM '{files}' WHERE src <> dst)")


def save(pairs: str, path: Any) -> None:
    duckdb.execute(f"COPY ({pairs}) TO '{path}'")


def add_saved(files: Any) -> str:
    return _netted(f"'{files}'")


def list_weeks(files: Any) -> list[str]:
    """The pairs of the seven days up to each day. The files are read once."""
    rows = f"SELECT ts::DATE AS day, {_UPDATES} FROM '{files}' WHERE src <> dst"
    duckdb.execute(f"CREATE OR REPLACE TABLE updates AS {rows}")
    days = duckdb.execute("SELECT DISTINCT day FROM updates ORDER BY day").fetchall()
    return [
        _netted(f"(FROM updates WHERE day BETWEEN DATE '{day}' - 6 AND DATE '{day}')")
        for (day,) in days
    ]


def answer(task: str, pairs: str) -> Any:
    edges = f"SELECT u, v FROM ({pairs}) WHERE net > 0"
    if task == "components":
        from .daily_polars import count_components

        ends = duckdb.execute(
            f"WITH edges AS MATERIALIZED ({edges}), "
            "labels AS (SELECT u AS label FROM edges UNION SELECT v FROM edges), "
            "numbers AS (SELECT label, row_number() OVER () - 1 AS number FROM labels) "
            "SELECT a.number AS u, b.number AS v FROM edges "
            "JOIN numbers a ON a.label = u JOIN numbers b ON b.label = v"
        ).fetchnumpy()
        return count_components(ends["u"], ends["v"])
    queries = {
        "count": f"SELECT count(*) FROM ({edges})",
        "changes": f"SELECT count_if(net > 0), count_if(net < 0) FROM ({pairs})",
        "hubs": f"SELECT label, count(*) AS degree FROM (SELECT unnest([u, v]) AS label FROM "
        f"({edges})) GROUP BY label ORDER BY degree DESC LIMIT 200",
    }
    return duckdb.execute(queries[task]).fetchall()


if __name__ == "__main__":
    duckdb.execute("SET enable_progress_bar = false")
    print(answer("changes", read_payments(sys.argv[1])))
