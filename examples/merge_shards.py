"""Sketch three shards apart, then merge them. One shard deletes what another inserted.

A graph this small is cheaper to ship whole. A sketch pays when the shards are large, since
its size does not grow with them.
"""

import tempfile
from pathlib import Path

import bisketch
from bisketch.streams import generators

edges = generators.power_law(20_000, 100_000)
stream = generators.with_churn(edges, churn=1.0)

with tempfile.TemporaryDirectory() as folder:
    paths = [Path(folder) / f"shard{index}.bsk" for index in range(3)]
    for index, path in enumerate(paths):  # Each of these could run on its own machine.
        shard, sketch = stream[index::3], bisketch.Sketch("count", oracle="linear")
        sketch.update(shard.u, shard.v, shard.delta)
        sketch.save(path)
    first, second, third = map(bisketch.Sketch.load, paths)
    size = paths[0].stat().st_size

print(f"estimate {(first + second + third).result().estimate:.0f} from files of {size:,} bytes")
print(f"truth {len(edges)}")
