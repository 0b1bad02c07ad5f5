"""A run's transcript, and the details of the paper's method."""

import json
from itertools import combinations, product

import networkx as nx
import numpy as np
import pytest

import bisketch
from bisketch.algorithms import paper
from bisketch.oracles import BISOracle, ISFunction
from bisketch.streams import generators

GRAPH = nx.relabel_nodes(nx.gnm_random_graph(20, 45, seed=2), lambda x: f"v{x}")
EDGES = list(GRAPH.edges)


def joined(pairs):
    return [GRAPH.has_edge(*pair) for pair in pairs]


def local(vertex, place=None):
    return GRAPH.degree[vertex] if place is None else [*sorted(GRAPH[vertex]), None][place]


BRUTE_FORCE = {
    "bis": lambda query: any(joined(product(*query))),
    "cut": lambda query: sum(joined(product(*query))),
    "is": lambda query: any(joined(combinations(query, 2))),
    "or": lambda query: any(joined(query)),
    "linear": lambda query: int(np.array(joined(query[0]), int) @ np.array(query[1], int)),
    "local": lambda query: local(*query),
}


@pytest.mark.parametrize(
    ("task", "options"),
    [
        ("count", {"method": "splitting", "rounds": 3}),
        ("count", {"method": "paper", "params": {"groups": 4, "repetitions": 4}}),
        ("count", {"oracle": "linear"}),
        ("count", {"oracle": "cut"}),
        ("sample", {"oracle": "local", "k": 3}),
        ("edges", {"oracle": "is"}),
        ("edges", {"oracle": "or"}),
        ("components", {}),
        ("changes", {"k": 50}),
    ],
)
def test_a_transcript_is_answered_again_by_brute_force(task, options, tmp_path):
    result = bisketch.run(task, EDGES, transcript=(path := tmp_path / "run.jsonl"), **options)
    lines = list(map(json.loads, path.read_text().splitlines()))
    assert (len(lines), lines[-1]["round"]) == (result.queries, result.rounds)
    assert all(BRUTE_FORCE[x["model"]](x["query"]) == x["answer"] for x in lines)
    assert result == bisketch.run(task, EDGES, **options)


@pytest.mark.filterwarnings("ignore:.*fails alone")
@pytest.mark.parametrize("test", [BRUTE_FORCE["is"], lambda _: False, lambda x: "v3" in x])
def test_a_black_box_has_a_transcript(test, tmp_path):
    box = ISFunction(test, list(GRAPH), labels=True)
    result = bisketch.list_edges(box, transcript=(path := tmp_path / "run.jsonl"))
    assert len(path.read_text().splitlines()) == result.queries


def test_a_transcript_too_large_is_refused_unasked(tmp_path):
    oracle = BISOracle([(0, 1)], vertices=2**20)
    with pytest.raises(bisketch.TooLargeError, match="transcript"):
        bisketch.count_edges(oracle, transcript=tmp_path / "run.jsonl")
    assert (oracle.queries, list(tmp_path.iterdir())) == (0, [])


def test_the_details_add_up_to_the_estimate():
    count = bisketch.count_edges(EDGES, method="paper", params={"repetitions": 32})
    levels = count.details["levels"]
    total = sum(x["degrees"][v] / x["rate"] for x in levels for v in x["recovered"])
    assert total / 2 == pytest.approx(count.estimate)
    assert set(levels[0]["degrees"]) == set(GRAPH)
    assert len(count.details["refinements"]) == bisketch.PaperConstants().refinements
    assert bisketch.count_edges(EDGES).details is None


def test_supernodes_are_connected():
    supernodes = bisketch.connected_components(EDGES, oracle="bis", method="paper").details
    for number in set(supernodes["supernodes"].values()):
        members = [v for v, x in supernodes["supernodes"].items() if x == number]
        assert nx.is_connected(GRAPH.subgraph(members))


def test_algorithm_2_on_a_given_set():
    vertices, degrees = paper.estimate_degree(BISOracle(generators.star(200)), [7, 0])
    assert vertices.tolist() == [0, 7]
    assert degrees == pytest.approx([200, 1], rel=0.5)
