"""Small programs against commit 6b74e4b. The fixtures hold what they gave and stored there."""

import csv

import numpy as np

import bisketch
from bisketch.streams import generators

SAMPLES = [f"s{i}" for i in range(1, 61)]
REACTING = [{"s7", "s30"}, {"s12", "s13"}]
#: Each sheet's options.
SHEETS = {
    "half-filled": "edges --oracle is --edges 0:3 --max-set-size 10",
    "finished": "edges --oracle is --edges 0:3 --max-set-size 10",
    "three-rounds": "edges --oracle bis --edges 0:3 --rounds 3",
}
_HAS = 'has() { grep -qx "$1" "$BISKETCH_SET"; }; '
_PAIRS = "has s7 && has s30 && exit 1; has s12 && has s13 && exit 1; "
#: Each journal's task, command and options.
JOURNALS = {
    "search": ("edges", _HAS + _PAIRS + "exit 0", ""),
    "lone-item": ("edges", _HAS + "has s5 && exit 1; " + _PAIRS + "exit 0", ""),
    "pooled": ("edges", _HAS + _PAIRS + "exit 0", "--edges 0:3"),
    "count": ("count", _HAS + _PAIRS + "exit 0", ""),
}
#: The methods that were new in that release, and are sketches.
SKETCHES = {
    "count-fitted": ("count", {"method": "fitted", "epsilon": 0.5}),
    "sample-fitted": ("sample", {"method": "fitted", "k": 5}),
    "components-compact": ("components", {"method": "compact"}),
    "edges-pooled": ("edges", {"method": "pooled", "oracle": "is", "edges": (0, 60)}),
    "degrees": ("degrees", {"of": [1, 2]}),
    "degrees-paper": ("degrees", {"method": "paper", "of": [1, 2]}),
    "bipartite": ("bipartite", {"method": "compact"}),
    "edge-connectivity": ("edge-connectivity", {"k": 2}),
}


def new_sketch(name):
    task, options = SKETCHES[name]
    vertices = 100 if task == "edges" else 3000
    sketch = bisketch.Sketch(task, vertices=vertices, seed=5, **options)
    sketch.update_from(generators.gnm(60, 40))
    return sketch


def reacts(first, second=None):
    second = first if second is None else second
    return any(pair <= first | second and pair & first and pair & second for pair in REACTING)


def fill(path, most=None):
    """Answer the blank rows of a sheet, or so many of them. Returns how many were answered."""
    with open(path, newline="") as file:
        header, *rows = csv.reader(file)
    blank = [row for row in rows if not row[3] and row[2] != "right"][:most]
    for row in blank:
        sets = [set(other[4:]) for other in rows if other[0] == row[0]]
        row[3] = "yes" if reacts(*sets) else "no"
    with open(path, "w", newline="") as file:
        csv.writer(file).writerows([header, *rows])
    return len(blank)


def seeded_result(task, oracle, method, rounds=None):
    """A result on a graph that is too large for most methods to ask every pair."""
    is_small = "pairs" in method or method in ("paper", "pooled")
    edges = generators.gnm(100, 30 if method == "pooled" else 150)
    options = {"vertices": 100 if is_small else 3000, "seed": 3, "rounds": rounds}
    options |= {"sample": {"k": 4}, "degrees": {"of": [1, 2]}}.get(task, {})
    found = bisketch.run(task, edges, oracle=oracle, method=method, **options).to_dict()
    if task == "edges":
        found["edges"] = int(np.sum(found["edges"]))
    kept = found.keys() - {"likely", "undecided", "certain", "oracle", "method", "seed"}
    return {name: found[name] for name in sorted(kept)}
