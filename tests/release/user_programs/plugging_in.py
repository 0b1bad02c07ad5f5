"""Register a task, a model, a sketch, a family and a format, and use each."""

from pathlib import Path

import bisketch
from bisketch.algorithms import OneRound
from bisketch.oracles import Plan, Queries


class FirstDegree(OneRound):
    def __init__(self, vertices, settings):
        self.vertices = vertices

    @property
    def plan(self):
        return Plan([Queries("bis", [([0], [v]) for v in range(1, self.vertices)])])

    def decode(self, answers):
        return int(answers[0].sum())


def first_degree(graph, _query=None):
    return int((graph.edges == 0).sum())


def ask_degree(oracle, settings):
    return int(oracle.ask(Plan([Queries("degree", [()])]))[0][0])


def star(edges, vertices, seed):
    return [(0, leaf) for leaf in range(1, edges + 1)]


def read_arrows(file):
    return [line.split("->") for line in Path(file.name).read_text().split()]


bisketch.register(bisketch.Task("first", "Vertex 0's degree.", first_degree, lambda a, b: a != b))
bisketch.register(bisketch.Model("degree", "What is the degree of vertex 0?", first_degree))
bisketch.register(bisketch.Algorithm.from_design("first", "bis", "each", FirstDegree))
bisketch.register(bisketch.Algorithm("first", "degree", "direct", ask_degree))
bisketch.register(bisketch.Family("my-star", star))
bisketch.register(bisketch.Format("arrows", lambda file: file.name.endswith(".ar"), read_arrows))

Path("graph.ar").write_text("0->1\n0->2\n1->2\n")
print(bisketch.run("first", "graph.ar").value)
print(bisketch.run("first", "graph.ar", oracle="degree").queries)
sketch = bisketch.Sketch("first", vertices=4)
sketch.update([0, 0, 0], [1, 3, 1], [1, 1, -1])
print(sketch.result().value)
swept = bisketch.sweep("my-star", task="first", over="edges=3,5", oracle="degree", seeds=1, jobs=1)
print([run.truth for run in swept.runs])
