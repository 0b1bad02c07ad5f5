from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pytest

import bisketch
from bisketch.algorithms import Count
from bisketch.oracles import ISFromBIS
from bisketch.oracles.models.adapters import BISOracle
from bisketch.streams import generators
from bisketch.zoo.tasks.sample import degree_class_distance
from support import graph_of


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.links, self.text = [], [], ""
        self.feed(text)

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        self.links += [value for name, value in attrs if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


@pytest.mark.slow
def test_every_pairing_has_figures_or_a_reason(run):
    [found] = run(
        "compare", "barbell", "--edges", 400, "--seeds", 2, "--max-queries", 1_000_000, "--json"
    ).records
    rows = {(row["task"], row["oracle"], row["method"]): row for row in found["rows"]}
    for task in ("count", "sample", "components"):
        for oracle in ("bis", "or", "is", "linear"):
            for method in ("tuned", "paper", "adaptive"):
                row = rows[task, oracle, method]
                assert (
                    (row["reason"] is None)
                    == (row["queries"] is not None)
                    == (row["error"] is not None)
                )
    assert (found["edges"], rows["count", "bis", "all-pairs"]["queries"]) == (421, 42 * 41 // 2)
    assert (
        rows["count", "bis", "all-pairs"]["error"]
        == rows["components", "linear", "tuned"]["error"]
        == 0
    )
    assert "too costly" in rows["count", "bis", "paper"]["reason"]
    assert "n^2" in rows["components", "or", "one-round"]["reason"]


@pytest.mark.slow
def test_the_page_stands_alone_and_names_stay_text(run, write):
    name = "<img src=x onerror=alert(1)> $\\frac$ [red].txt"
    write("".join(f"{u} {v}\n" for u, v in generators.gnm(60, 200)), name)
    shown = run(
        "compare", name, "--task", "count", "--seeds", 1, "--max-queries", 10**6, "-o", "r.html"
    )
    page = Page(Path("r.html").read_text())
    assert name in page.text
    assert name in shown.out
    assert page.tags.count("img") == len(page.links) == 3
    assert all(link.startswith("data:image/svg+xml") for link in page.links)


@pytest.mark.slow
def test_own_algorithms_and_oracles_join():
    def guess(oracle, settings):
        return Count.exactly(150 * oracle.has_edge([0], [1]))

    found = bisketch.compare(
        generators.star(100),
        tasks=["count"],
        seeds=1,
        max_queries=10**6,
        algorithms=[bisketch.Algorithm("count", "bis", "<guess>", guess)],
        oracles={"IS by BIS": lambda edges, n: ISFromBIS(BISOracle(edges, vertices=n))},
    )
    rows = {(row.oracle, row.method): row for row in found.rows}
    assert (rows["bis", "<guess>"].queries, rows["bis", "<guess>"].error) == (1, 0.5)
    assert rows["IS by BIS", "adaptive"].queries == rows["is", "adaptive"].queries
    assert "<guess>" in Page(found.to_html()).text


def test_distance_by_degree_class():
    graph = graph_of(generators.union(generators.star(6), generators.matching(6)))
    assert degree_class_distance(graph.edges(), graph.frozen()) == 0
    assert degree_class_distance(np.array([[0, 1]]), graph.frozen()) == pytest.approx(0.5)
    assert degree_class_distance(np.array([[1, 2]]), graph.frozen()) == pytest.approx(1)


@pytest.mark.slow
@pytest.mark.parametrize("family", ["star", "power-law"])
def test_the_price_of_few_rounds_comes_first(family, run):
    found = bisketch.compare(generators.family(family, 4000), seeds=1, max_queries=5 * 10**6)
    for task in ("count", "sample", "components", "edges"):
        bis, weaker = (
            min(r.queries for r in found.rows if (r.task, r.oracle) == (task, oracle) and r.queries)
            for oracle in ("bis", "is")
        )
        assert bis <= 2.5 * weaker
    page = Page(found.to_html())
    assert page.tags.index("li") < page.tags.index("img") < page.tags.index("table")
    assert page.text.count("Not run") == 1
    assert f"{found.listing:,}" in page.text
