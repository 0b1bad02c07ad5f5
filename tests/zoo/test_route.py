"""The route from a source to a result is decided once, for every way in."""

import sys

import pytest

import bisketch
from bisketch.oracles import BISOracle
from bisketch.streams.opening.sources import open_source
from bisketch.streams.options import ReadOptions
from bisketch.zoo.choice.choose import choose
from bisketch.zoo.choice.request import request_for
from bisketch.zoo.choice.route import SourceFacts, check_run_options, route_for_run

EDGES = [("ann", "bob"), ("bob", "cy")]
CSV = "src,dst\nann,bob\nbob,cy\n"
WAYS = {
    "file": lambda run: bisketch.count_edges("g.csv"),
    "iterator": lambda run: bisketch.count_edges(iter(EDGES), oracle="or"),
    "growing": lambda run: bisketch.connected_components(iter(EDGES)),
    "by price": lambda run: bisketch.count_edges(EDGES, rounds=3),
    "oracle": lambda run: bisketch.list_edges(BISOracle(EDGES)),
    "Sketch": lambda run: bisketch.Sketch("components").result(),
    "replay": lambda run: list(bisketch.replay("g.csv", every=1, checkpoint="state")),
    "replay command": lambda run: run("replay", "-", "--every", 1, "--oracle", "or", stdin=CSV),
    "sketch command": lambda run: run("sketch", "g.csv", "-o", "g.bsk"),
    "ask": lambda run: run("edges", "--ask", "true", "--oracle", "is", "--vertices", 4),
}


@pytest.mark.parametrize("way", WAYS)
def test_a_run_chooses_its_method_at_most_twice(way, run, write):
    write(CSV, "g.csv")
    calls = []

    def count_calls(frame, event, _argument):
        if event == "call" and frame.f_code is choose.__code__:
            calls.append(frame.f_back.f_code.co_name)

    WAYS[way](run)  # It is compiled first, which would be slow under the profiler.
    write("", "state")
    sys.setprofile(count_calls)
    try:
        outcome = WAYS[way](run)
    finally:
        sys.setprofile(None)
    assert getattr(outcome, "code", 0) == 0
    assert 1 <= len(calls) <= 2, calls


@pytest.mark.parametrize(
    ("task", "is_pipe", "options", "answerer", "vertices"),
    [
        ("count", False, {}, "PASSES", None),
        ("count", False, {"via": "graph"}, "GRAPH", None),
        ("count", False, {"vertices": 9}, "PASSES", "VertexRange"),
        ("count", True, {}, "PASSES", "HashedLabels"),
        ("count", True, {"via": "graph"}, "GRAPH", "HashedLabels"),
        ("count", False, {"vertices": "growing"}, "PASSES", "HashedLabels"),
        ("components", True, {}, "SKETCH", "GrowingLabels"),
        ("components", True, {"via": "graph"}, "GRAPH", None),
        ("changes", False, {}, "SKETCH", "GrowingLabels"),
        ("changes", False, {"via": "graph"}, "GRAPH", None),
    ],
)
def test_who_answers_and_how_the_vertices_are_found(task, is_pipe, options, answerer, vertices):
    source = open_source(iter(EDGES) if is_pipe else EDGES, ReadOptions())
    checked = check_run_options(request_for(task, options), options)
    route = route_for_run(checked, SourceFacts.of(source))
    assert route.answerer.name == answerer
    assert (route.vertices and type(route.vertices).__name__) == vertices
