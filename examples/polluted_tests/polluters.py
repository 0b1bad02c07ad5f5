"""Which test breaks which: python polluters.py suite.py

pytest starts and collects once. Each query is then a fork that runs the left tests, and forks again
for each right test, so that those cannot pollute each other. A thorough search tries each pair in
several small sets in random orders, so a test that cleans up in between does not hide it.
"""

import os
import sys
from contextlib import redirect_stdout

import pytest
from _pytest.runner import runtestprotocol

import bisketch


def in_a_fork(work):
    if not (child := os.fork()):
        try:
            os._exit(bool(work()))
        finally:
            os._exit(1)
    return os.waitpid(child, 0)[1] != 0


def fails(test):
    return in_a_fork(lambda: any(report.failed for report in runtestprotocol(test, log=False)))


def fails_after(earlier, later):
    for test in earlier:
        runtestprotocol(test, log=False)
    return any(map(fails, later))


class Search:
    pairs = None

    def pytest_runtestloop(self, session):
        # Every test may pollute, and those that pass alone may be victims.
        tests = [*session.items, *(test for test in session.items if not fails(test))]

        def has_edge(left, right):
            return in_a_fork(lambda: fails_after(*([tests[i] for i in x] for x in (left, right))))

        sides = len(session.items), len(tests) - len(session.items)
        box = bisketch.oracles.BISFunction(has_edge, sides=sides, labels=True)
        found = bisketch.list_edges(box, thorough=True)
        self.pairs = [(tests[u].nodeid, tests[v].nodeid) for u, v in found.edges]
        return True


search = Search()
with redirect_stdout(sys.stderr):
    pytest.main([*sys.argv[1:], "-qq", "--rootdir=.", "-p", "no:cacheprovider"], plugins=[search])
if search.pairs is None:
    sys.exit("pytest could not collect the tests")
for polluter, victim in search.pairs:
    print(polluter, victim, sep="\t")
