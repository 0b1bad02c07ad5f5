"""The record of a run: each set that was asked, and its answer."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bisketch.core.jit import Array
from bisketch.oracles.black_box.base import Listener
from bisketch.oracles.plan import Answers, Plan
from bisketch.oracles.protocol import Oracle
from bisketch.oracles.queries import Query, in_model
from bisketch.oracles.questions import AnyQuestions
from bisketch.oracles.wrappers.reductions import Reduction


class AskedSets(NamedTuple):
    """BIS or IS queries as columns. Query i has `sizes[i]` members, in the order asked."""

    members: Array
    sizes: Array
    #: How many of them are on the left: for an IS query, all.
    left_sizes: Array
    replies: Array


class Transcript(Listener):
    """The answered queries of one run. It gives up beyond `most_members` in all."""

    def __init__(self, most_members: float = math.inf) -> None:
        self._room = most_members
        self._pieces = [AskedSets(*np.empty((4, 0), np.int64))]
        #: Each query's id in the sheet or journal, or else its number from 1.
        self.names: list[str] = []
        #: The last line that a command printed, for the queries that failed.
        self.outputs: dict[int, str] = {}

    @property
    def is_whole(self) -> bool:
        return self._room >= 0

    def hear(self, queries: Sequence[Query], replies: Sequence[int], names: Sequence[str]) -> None:
        sizes = np.array([sum(map(len, query)) for query in queries])
        self._room -= sizes.sum()
        if not self.is_whole:
            self._pieces, self.names = self._pieces[:1], []
            return
        members = np.concatenate([part for query in queries for part in query], dtype=np.int64)
        left_sizes = np.array([len(query[0]) for query in queries])
        self._pieces.append(AskedSets(members, sizes, left_sizes, np.array(replies, np.int64)))
        first = len(self.names)
        self.names += names or map(str, range(first + 1, first + len(queries) + 1))
        for row, reply in enumerate(replies, first):
            if output := getattr(reply, "output", ""):
                self.outputs[row] = output

    def asked(self) -> AskedSets:
        return AskedSets(*map(np.concatenate, zip(*self._pieces, strict=True)))


class Recording(Reduction, AnyQuestions):
    """Any oracle, with its queries of the BIS or IS `model` entered in a transcript."""

    def __init__(self, inner: Oracle, model: str, transcript: Transcript) -> None:
        super().__init__(inner)
        self.model, self._asked_model, self._transcript = inner.model, model, transcript

    def answer(self, plan: Plan) -> Answers:
        answers = self.inner.ask(plan)
        for block, answered in zip(plan.blocks, answers, strict=True):
            if queries := dict(block.queries()):
                written = [in_model(query, self._asked_model) for query in queries.values()]
                self._transcript.hear(written, answered[list(queries)].tolist(), [])
        return answers
