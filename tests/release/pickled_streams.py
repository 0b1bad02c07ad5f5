"""The open streams that each release pickled into `fixtures/streams-COMMIT.pickle`.

A stream whose name starts with "timed" holds `TIMED_ROWS`, and every other holds `EDGES`. The names
are the keys of those files, so they cannot change.
"""

from pathlib import Path

import numpy as np

from bisketch.streams import open_stream

#: Vertices are numbered in the order of their labels, so a, b, c and 1, 2, 3 both become 0, 1, 2.
EDGES = [(0, 1), (1, 2)]
START = 10**9
TIMED_ROWS = [(0, 1, 1, START), (1, 2, 1, START + 1), (0, 1, -1, START + 2)]
FILES = {
    "names.csv": "source,target\na,b\nb,c\n",
    "late-ends.csv": "id,source,target\n7,a,b\n8,b,c\n",
    "numbers.txt": "1 2\n2 3\n",
    "path.dimacs": "p edge 3 2\ne 1 2\ne 2 3\n",
    "path.mtx": "%%MatrixMarket matrix coordinate pattern general\n3 3 2\n1 2\n2 3\n",
    "timed.txt": "".join(f"{u} {v} {delta} {time}\n" for u, v, delta, time in TIMED_ROWS),
    "first.csv": "source,target\na,b\n",
    "second.csv": "source,target\nb,c\n",
}
_TIMED = {"delta_column": 3, "time_column": 4, "timed": True}
STREAMS = {
    "CSV": lambda: open_stream("names.csv"),
    "CSV with late ends": lambda: open_stream("late-ends.csv"),
    "edge list": lambda: open_stream("numbers.txt"),
    "DIMACS": lambda: open_stream("path.dimacs"),
    "Matrix Market": lambda: open_stream("path.mtx"),
    "list": lambda: open_stream(EDGES),
    "array": lambda: open_stream(np.array(EDGES)),
    "held iterator": lambda: open_stream(iter(EDGES), pipe="hold"),
    "timed file": lambda: open_stream("timed.txt", **_TIMED),
    "timed list": lambda: open_stream(TIMED_ROWS, **_TIMED),
    "timed array": lambda: open_stream(np.array(TIMED_ROWS), **_TIMED),
}
#: Only commit 2de8146 and later read these.
LATER_STREAMS = {"two files": lambda: open_stream(["first.csv", "second.csv"])}


def write_files():
    for name, content in FILES.items():
        Path(name).write_text(content)
