"""What a plug-in declares of itself: its rounds, its price and its parameters."""

import numpy as np
import pytest

import bisketch
from bisketch import Algorithm, InputError, PluginError
from bisketch.algorithms import Count
from bisketch.oracles import AllPairs, BISOracle, ISFunction, Plan, Queries
from bisketch.streams import generators

PLUG_IN = """
import bisketch
from bisketch.algorithms import Count, OneRound
from bisketch.oracles import Plan, Queries

def pairs(depth):
    return Plan([Queries("bis", [([0], [v + 1]) for v in range(depth)])])

def twice(oracle, settings):
    for _ in range(2):
        [found] = oracle.ask(pairs(settings.params["depth"]))
    return Count(found.sum(), found.sum(), found.sum() + 99)

class Once(OneRound):
    plan = None
    def __init__(self, vertices, settings):
        self.plan = pairs(settings.params["depth"])
    def decode(self, answers):
        return Count(answers[0].sum(), 0, 99)

bisketch.register(bisketch.Algorithm(
    "count", "bis", "twice", twice, rounds=2, params={"depth": 2},
    price=lambda vertices, settings: 2 * settings.params["depth"],
))
bisketch.register(bisketch.Algorithm.from_design("count", "bis", "once", Once, params={"depth": 2}))
"""


@pytest.fixture
def mine(run, write):
    write(PLUG_IN, "mine.py"), write("".join(f"0 {v}\n" for v in range(1, 9)), "g.txt")
    return lambda line: run(*line.split(), "--plugin", "mine.py", "--json")


def test_rounds_and_plan_consider_a_plugin_with_a_price(mine):
    [cost] = mine("plan --vertices 9 --rounds 2 --param depth=3").records
    assert (cost["method"], cost["queries"], cost["rounds"]) == ("twice", 6, 2)
    [cost] = mine("plan --vertices 9").records
    assert [(x["method"], x["queries"]) for x in cost["by_rounds"]] == [("tuned", 36), ("twice", 4)]
    [found] = mine("count g.txt --rounds 2 --param depth=3").records
    assert (found["method"], found["estimate"], found["queries"]) == ("twice", 3, 6)
    assert mine("count g.txt --rounds 1").records[0]["method"] == "tuned"
    assert "may take 2 rounds" in mine("count g.txt --rounds 1 --method twice").err


def test_parameters_are_saved_with_a_sketch(mine):
    mine("sketch g.txt --method once --param depth=5 -o a.bsk")
    mine("sketch g.txt --method once -o b.bsk")
    assert mine("query a.bsk").records[0]["estimate"] == 5
    assert "{'depth': 5} against" in mine("merge a.bsk b.bsk -o c.bsk").err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--method once --param width=1", "no parameter 'width'; choose depth"),
        ("--param depth=1", "--method twice or once"),
        ("--rounds 2 --param width=1", "no parameter 'width'"),
        ("--method once --param depth=1.5", "whole number"),
        ("--method once --param depth", "NAME=VALUE"),
        ("--method paper --param groups=0", "must be positive"),
    ],
)
def test_a_wrong_parameter_is_refused(options, message, mine):
    assert message in mine(f"count g.txt {options}").err


def test_the_papers_constants_are_its_parameters():
    options = {"method": "paper", "vertices": 50}
    by_constants = bisketch.Sketch("count", constants=bisketch.PaperConstants(rows=2), **options)
    assert bisketch.Sketch("count", params={"rows": 2}, **options) == by_constants


def test_a_tasks_parameters_reach_its_truth():
    def above(graph, least):
        return int((graph.degrees(np.arange(graph.vertices)) >= least).sum())

    bisketch.register(
        bisketch.Task("busy", "", above, lambda a, b: abs(a - b), params={"least": 1})
    )
    bisketch.register(Algorithm("busy", "bis", "told", lambda _, given: given.params["least"]))
    found = bisketch.sweep([(0, 1), (1, 2)], task="busy", over="rounds=1", params={"least": 2})
    assert {(run.estimate, run.error) for run in found.runs} == {(2, 1)}


@pytest.mark.parametrize("fields", [{"rounds": 0}, {"takes": "depth"}, {"params": {"a": [1]}}])
def test_a_wrong_declaration_is_refused(fields):
    with pytest.raises(PluginError, match="mine"):
        bisketch.register(Algorithm("count", "bis", "mine", min, **fields))


def test_a_plugin_may_import_another_or_exit(run, write):
    write(PLUG_IN, "base_plugin.py")
    exits = "bisketch.Algorithm('count', 'bis', 'exit', lambda *_: sys.exit())"
    write(f"import base_plugin, bisketch, sys\nbisketch.register({exits})", "more.py")
    plugins = "--plugin", "base_plugin.py", "--plugin", "more.py"
    done = run("count", write("0 1\n"), "--method", "exit", *plugins)
    assert (done.code, "more.py raised SystemExit" in done.err) == (2, True), done.err


def test_no_query_goes_uncounted_or_names_a_stranger():
    def by_answer(oracle, settings):
        return Count.exactly(np.count_nonzero(oracle.answer(Plan([AllPairs(oracle.vertices)]))[0]))

    bisketch.register(Algorithm("count", "bis", "by-answer", by_answer))
    assert bisketch.count_edges(generators.clique(5), method="by-answer").queries == 10
    for block in (Queries("bis", [([0], [2])]), AllPairs(3)):
        with pytest.raises(InputError, match="vertex 2"):
            BISOracle([(0, 1)]).ask(Plan([block]))


@pytest.mark.parametrize("batched", [False, True])
def test_a_reduction_by_a_function_keeps_the_rounds(batched):
    def as_is(oracle):
        def ask(queries):
            return list(oracle.ask(Plan([Queries("held", [x for (x,) in queries])]))[0] > 0)

        return ISFunction(
            ask if batched else lambda x: ask([(x,)])[0], oracle.vertices, batched=batched
        )

    def inside(graph, vertices):
        return int(np.isin(graph.edges, vertices).all(axis=1).sum())

    bisketch.register(bisketch.Model("held", "How many lie inside?", inside, {"is": as_is}))
    found = bisketch.count_edges(generators.path(100), oracle="held", method="all-pairs")
    assert (found.estimate, found.queries, found.rounds) == (100, 5050, 1)
