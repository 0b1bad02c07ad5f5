"""Compare the methods on one graph, and sweep over epsilon."""

import bisketch
from bisketch.streams import generators

compared = bisketch.compare(generators.gnm(40, 60), seeds=1, tasks=["count"], max_queries=2000)
for row in compared.rows:
    if row.method == "all-pairs":
        print(row.oracle, row.queries, row.rounds, row.error)

options = {"oracle": "or", "method": "tuned", "seeds": 2, "jobs": 1}
swept = bisketch.sweep("gnm", edges=3000, over="epsilon=0.1,0.2", **options)
print([(run.value, run.seed, run.queries, round(run.estimate)) for run in swept.runs])
