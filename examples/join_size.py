"""Estimate the size of a join when the database answers only EXISTS.

The two tables are the sides, and two rows that join are an edge. Where COUNT(*) is allowed, use
it: it is exact, and here hundreds of times faster.
"""

import json
import sqlite3
import time

import numpy as np

import bisketch

ROWS = 450
JOIN = "FROM orders JOIN visits USING (customer)"
EXISTS = f"""SELECT EXISTS (SELECT 1 {JOIN}
    WHERE orders.id IN (SELECT value FROM json_each(?))
    AND +visits.id IN (SELECT value FROM json_each(?)))"""

database, rng = sqlite3.connect(":memory:"), np.random.default_rng(0)
for table, first in (("orders", 0), ("visits", ROWS)):
    database.execute(f"CREATE TABLE {table} (id INTEGER PRIMARY KEY, customer INTEGER)")
    database.execute(f"CREATE INDEX {table}_by_customer ON {table} (customer)")
    customers = rng.geometric(0.02, ROWS).tolist()
    database.executemany(f"INSERT INTO {table} VALUES (?, ?)", enumerate(customers, first))


def any_rows_join(orders, visits):
    ids = json.dumps(orders), json.dumps(visits)
    return bool(database.execute(EXISTS, ids).fetchone()[0])


start = time.perf_counter()
oracle = bisketch.oracles.BISFunction(any_rows_join, sides=(ROWS, ROWS), labels=True)
count = bisketch.count_edges(oracle, method="search")
middle = time.perf_counter()
[truth] = database.execute(f"SELECT COUNT(*) {JOIN}").fetchone()
end = time.perf_counter()

print(f"estimate {count.estimate:.0f} from {oracle.calls:,} tests in {middle - start:.1f} s")
print(f"truth {truth} from COUNT(*) in {end - middle:.4f} s")
