import os
import runpy
import sys
from pathlib import Path

import attrs
import networkx as nx
import numpy as np
import pytest

import bisketch
from bisketch.algorithms import Count, OneRound
from bisketch.oracles import Block, Plan, Queries
from bisketch.oracles.models.cut import BISFromCut
from bisketch.streams import generators
from bisketch.testing import check_algorithm, graphs
from bisketch.zoo import registry
from support import ROOT, cli

SQUARES = ROOT / "examples" / "plugins" / "squares.py"
DEGREES = ROOT / "examples" / "new_algorithm.py"
#: K4 has three 4-cycles.
K4 = "a b\na c\na d\nb c\nb d\nc d\n"


def test_one_short_file_brings_a_model_a_task_and_an_algorithm(run, write):
    assert len(SQUARES.read_text().splitlines()) <= 40
    path = write(K4)
    assert run("run", "squares", path, "--plugin", SQUARES, "--json").records[0]["value"] == 3
    assert "diagonals (many rounds)" in run("zoo", "--plugin", SQUARES).out
    [found] = run("compare", path, "--task", "squares", "--plugin", SQUARES, "--json").records
    assert [(x["oracle"], x["queries"], x["error"]) for x in found["rows"]] == [("shared", 6, 0)]
    assert "Not run" not in run("compare", path, "--task", "squares", "--plugin", SQUARES).out
    assert "unknown task" in run("run", "squares", path).err


def test_the_kit_holds_a_registered_task_to_its_truth():
    scope = runpy.run_path(str(SQUARES))
    small = graphs(max_vertices=10)
    check_algorithm(registry.algorithms()[-1], graphs=small, examples=15)
    doubled = bisketch.Algorithm("squares", "shared", "x", lambda *x: 2 * scope["by_diagonals"](*x))
    with pytest.raises(AssertionError, match="gave 2 for 1"):
        check_algorithm(doubled, graphs=small)


@pytest.mark.slow
def test_an_installed_package_joins_and_a_broken_one_is_passed_over(tmp_path, write):
    write(SQUARES.read_text(), "my_squares.py")
    write("1 / 0", "my_fault.py")
    (folder := tmp_path / "mine-1.dist-info").mkdir()
    (folder / "METADATA").write_text("Name: mine\nVersion: 1\n")
    (folder / "entry_points.txt").write_text("[bisketch.plugins]\na = my_fault\nb = my_squares\n")
    shown = cli("run", "squares", write(K4), env=os.environ | {"PYTHONPATH": str(tmp_path)})
    assert shown.stdout.startswith("squares: 3")
    assert "my_fault raised ZeroDivisionError" in shown.stderr


def test_a_users_one_round_algorithm_is_a_sketch(run, write):
    stream = generators.with_churn(generators.gnm(300, 900), 0.5, vertices=300)
    lines = [
        f"{'+-'[int(d < 0)]} {u} {v}\n"
        for u, v, d in zip(stream.u, stream.v, stream.delta, strict=True)
    ]
    own = ["--method", "sampled-degrees", "--vertices", 300, "--plugin", DEGREES, "--json"]
    for name, part in {"a": lines[:700], "b": lines[700:], "all": lines}.items():
        write("".join(part), f"{name}.txt")
        assert run("sketch", f"{name}.txt", "-o", f"{name}.bsk", *own).code == 0
    run("merge", "a.bsk", "b.bsk", "-o", "sum.bsk", "--plugin", DEGREES)
    results = [
        run("query", "sum.bsk", "--plugin", DEGREES, "--json"),
        run("replay", "all.txt", "--every", 1000, *own),
        run("count", "all.txt", "--via", "graph", *own),
    ]
    [estimate] = {result.records[-1]["estimate"] for result in results}
    assert estimate == pytest.approx(900, rel=0.3)
    assert run("plan", *own).records[0]["queries"] == 8000 * 256
    refused = run("query", "sum.bsk").err
    assert "new_algorithm.py" in refused
    assert "damaged" not in refused


def test_a_file_never_imports_the_plugin_that_it_names(run, write, monkeypatch, tmp_path):
    monkeypatch.syspath_prepend(tmp_path)
    write(DEGREES.read_text() + "\nopen('imported', 'w').close()", "named.py")
    own = ["--method", "sampled-degrees", "--plugin", "named"]
    assert run("sketch", write("0 1\n"), "-o", "a.bsk", *own).code == 0
    Path("imported").unlink()
    del sys.modules["named"]
    registry.forget(lambda _: True)
    with pytest.raises(bisketch.SketchFileError, match="the plug-in 'named'"):
        bisketch.Sketch.load("a.bsk")
    assert not Path("imported").exists()


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("def (", "SyntaxError"),
        ("x = 1", "registers nothing"),
        ("register(7)", "register takes an Algorithm"),
        ("register(Task('count', '', len, min))", "is taken, by bisketch itself"),
        ("register(Task('t', '', 3, min))", "needs a function for truth"),
        ("register(Algorithm('count', 'psychic', 'mine', min))", "needs the model 'psychic'"),
        ("register(Algorithm('count', 'bis', 'mine', lambda o, s: {}[3]))", "KeyError in <lambda>"),
        ("register(Algorithm('count', 'bis', 'mine', lambda o, s: 3))", "returned 3, not a Count"),
    ],
)
def test_a_mistake_names_the_plugin_and_the_cause(code, message, run, write):
    write(f"from bisketch import *\n{code}\n", "faulty.py")
    shown = run("count", write(K4), "--method", "mine", "--plugin", "faulty.py")
    assert (shown.code, "faulty.py" in shown.err, message in shown.err) == (2, True, True), (
        shown.err
    )


def test_a_model_that_simulates_another_gets_its_algorithms():
    class Sizes(bisketch.oracles.Oracle):
        model = "bis"

        def __init__(self, inner):
            super().__init__(inner.vertex_set)
            self.inner = inner

        def answer(self, plan):
            blocks = [dict(block.queries()) for block in plan.blocks]
            answers = [block.blank_answers() for block in plan.blocks]
            for queries, answered in zip(blocks, answers, strict=True):
                answered[list(queries)] = self.inner.ask(Plan([Queries("size", queries.values())]))[
                    0
                ]
            return answers

    def size(graph, query):
        return int(nx.cut_size(nx.Graph(graph.edges.tolist()), *map(np.ndarray.tolist, query)))

    bisketch.register(bisketch.Model("size", "How many cross?", size, {"bis": Sizes}))
    found = bisketch.list_edges(generators.path(9), oracle="size")
    assert (len(found.edges), found.oracle, found.complete) == (9, "size", True)
    assert found.queries == bisketch.list_edges(generators.path(9)).queries
    with pytest.raises(bisketch.InputError, match="is no sketch"):
        bisketch.Sketch("count", oracle="size", vertices=9)


def test_compare_refuses_an_oracle_of_an_unknown_model():
    class Strange(BISFromCut):
        model = "psychic"

    def build(edges, n):
        return Strange(registry.model_named("cut").over(edges, vertices=n))

    with pytest.raises(bisketch.InputError, match="model 'psychic'"):
        bisketch.compare([(0, 1)], oracles={"mine": build})


@attrs.frozen
class FirstVertex(Block):
    """Whether vertex 0 has an edge. It ignores deletions, or one of an edge's two ends."""

    vertices: int
    fault: str
    size, models = 1, frozenset({"bis"})

    def queries(self):
        if self.vertices > 1:
            yield 0, bisketch.oracles.BISQuery(np.array([0]), np.arange(1, self.vertices))

    def add(self, counters, batch):
        rows = (batch.u != batch.v) & ((batch.v == 0) | ((batch.u == 0) & (self.fault != "end")))
        counters += (np.abs(batch.delta) if self.fault == "sign" else batch.delta)[rows].sum()


@attrs.frozen
class AtLeast(OneRound):
    plan: Plan = None

    def decode(self, answers):
        return Count(float(answers[0][0]), float(answers[0][0]), np.inf)


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("sign", "as a sketch of a stream with deletions"),
        ("end", "its block FirstVertex|as a sketch"),
    ],
)
def test_the_kit_checks_a_block_and_its_sketch(fault, message):
    def algorithm(fault):
        return bisketch.Algorithm.from_design(
            "count", "bis", "first", lambda n, _: AtLeast(Plan([FirstVertex(n, fault)]))
        )

    check_algorithm(algorithm(""), examples=20, seconds=0)
    with pytest.raises(AssertionError, match=message):
        check_algorithm(algorithm(fault))
