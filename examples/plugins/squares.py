"""A new model, a new task and an algorithm for them: count 4-cycles from shared neighbours."""

from itertools import combinations
from math import comb

import numpy as np

import bisketch
from bisketch.oracles import Plan, Queries


def shared(graph, query):
    u, v = (set(graph.edges[:, ::-1][graph.edges == vertex]) for vertex in query)
    return len(u & v)


def squares(graph):
    matrix = np.zeros((graph.vertices, graph.vertices), int)
    matrix[tuple(graph.edges.T)] = 1
    paths = np.triu(np.linalg.matrix_power(matrix + matrix.T, 2), 1)
    return int((paths * (paths - 1)).sum()) // 4


def by_diagonals(oracle, settings):
    """Two vertices with two shared neighbours are a diagonal, and a square has two."""
    [answers] = oracle.ask(Plan([Queries("shared", combinations(range(oracle.vertices), 2))]))
    return sum(comb(count, 2) for count in answers) // 2


def error(found, truth):
    return abs(found - truth) / max(truth, 1)


bisketch.register(bisketch.Model("shared", "How many neighbours do u and v share?", shared))
bisketch.register(bisketch.Task("squares", "Count the 4-cycles.", truth=squares, error=error))
bisketch.register(bisketch.Algorithm("squares", "shared", "diagonals", by_diagonals))
