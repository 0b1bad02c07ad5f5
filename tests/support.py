"""Independent answers and strategies that several test modules use."""

import json
import math
import re
import shlex
import subprocess
import sys
import warnings
from collections import Counter
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from scipy import stats

import bisketch
from bisketch.streams import Batch, DynamicGraph
from bisketch.testing import edge_streams

ROOT = Path(__file__).resolve().parents[1]
DATA = ROOT.parent / "shared" / "data"
FIXTURES = ROOT / "tests" / "fixtures"
BISKETCH = [sys.executable, "-m", "bisketch"]
#: The chance that a sound statistical test fails, were its seeds drawn afresh.
RISK = 1e-4


def graph_of(edges, vertices=None):
    edges = np.asarray(edges).reshape(-1, 2)
    size = int(edges.max(initial=0)) + 1 if vertices is None else vertices
    return DynamicGraph(size, [Batch(edges[:, 0], edges[:, 1], np.ones(len(edges)))])


def figures(source, **options):
    found = bisketch.info(source, **options)
    return found.vertices, found.edges, found.components


def read(source=None, **options):
    """The number of edges, or None after an error, and all that was said."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            found = bisketch.info(source, **options).edges
        except bisketch.InputError as error:
            return None, str(error)
    return found, " ".join(str(x.message) for x in caught)


def tables(rows, write):
    """The same records as each kind of table."""
    import pandas as pd
    import polars as pl
    import pyarrow as pa

    frame = pd.DataFrame(rows)
    frame.to_parquet(parquet := write("", "g.parquet"))
    lines = write("".join(json.dumps(row) + "\n" for row in rows), "g.jsonl")
    csv = write(frame.to_csv(index=False), "g.csv")
    return [csv, lines, parquet, rows, frame, pl.from_pandas(frame), pa.table(frame)]


def multiplicities(updates):
    totals = Counter()
    for u, v, delta in updates:
        if u != v:
            totals[min(u, v), max(u, v)] += delta
    return {edge: total for edge, total in totals.items() if total}


def partition(labels):
    groups = {}
    for vertex, label in labels.items() if isinstance(labels, dict) else enumerate(labels):
        groups.setdefault(label, set()).add(vertex)
    return set(map(frozenset, groups.values()))


def true_partition(edges, vertices):
    graph = nx.empty_graph(vertices)
    graph.add_edges_from(np.asarray(edges).reshape(-1, 2).tolist())
    return set(map(frozenset, nx.connected_components(graph)))


def most_failures(trials, rate):
    """How many failures a true rate of `rate` could plausibly give."""
    return int(stats.binom.isf(RISK, trials, rate))


def looks_uniform(counts):
    return stats.chisquare(counts).pvalue > RISK


def valid_streams(vertices=12):
    """Updates (u, v, delta) as a list."""
    streams = edge_streams(min_vertices=vertices, max_vertices=vertices)
    return streams.map(lambda stream: list(map(tuple, stream.updates.tolist())))


def as_array(updates):
    return np.array(updates, np.int64).reshape(-1, 3)


def without_notice(stderr):
    """Any run may be the first to need a kernel."""
    return re.sub(r"(?m)^note: compiling.*\n", "", stderr)


def cli(*arguments, stdin=None, **options):
    command = [*BISKETCH, *map(str, arguments)]
    run = subprocess.run(command, input=stdin, capture_output=True, text=True, **options)
    run.stderr = without_notice(run.stderr)
    return run


def shell(script, folder):
    """Run a line in which `bisketch` is the command."""
    command = f'bisketch() {{ {shlex.join(BISKETCH)} "$@"; }}; {script}'
    run = subprocess.run(["bash", "-c", command], cwd=folder, capture_output=True, text=True)
    run.stderr = without_notice(run.stderr)
    return run


def adjacency(graph):
    matrix = np.zeros((graph.vertices, graph.vertices), bool)
    matrix[graph.edges[:, 0], graph.edges[:, 1]] = True
    return matrix | matrix.T


def python(script, *arguments, **options):
    command = [sys.executable, "-c", script, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, **options)


def information_bound(vertices, edges):
    """log2 C(pairs, edges), which no listing can beat on an average graph."""
    return math.log2(math.comb(math.comb(vertices, 2), edges))


def pairs_of(edges):
    return sorted(map(tuple, np.sort(edges, axis=1).tolist()))


def shared_part(result, released):
    """The result's JSON, without the keys that are new since."""
    found = json.loads(json.dumps(result))
    return {name: found[name] for name in released}


def up_to_rounding(value):
    """NumPy's results differ in their last digit between processors with and without AVX-512."""
    if isinstance(value, dict):
        return {name: up_to_rounding(part) for name, part in value.items()}
    return pytest.approx(value, rel=1e-12) if isinstance(value, float) else value
