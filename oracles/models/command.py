"""A command or a person as a BIS or IS oracle, on the watch for vertices that fail alone.

Each yes is blamed in equal parts on its vertices that have never been in a no. One that gathers
much blame is tried without a partner. Ordinary vertices are cleared long before that, for free.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from bisketch.core.errors import InputError
from bisketch.core.memory import require_memory

from ..blocks.trials import UNKNOWN, YES
from ..plan import Answers, Plan
from ..queries import BISQuery, ISQuery, Query
from ..votes import fixed_votes
from .black_box import BlackBox
from .manual import Person
from .shell import Shell

#: The blame at which a vertex is tried: during a run, and after it.
_SUSPECT, _SUSPECT_AT_END = 3.0, 0.3
#: If so many fail alone and nothing has passed, the command itself is at fault.
_MOST_WITHOUT_A_PASS = 8
#: The chance that noise makes any vertex look as if it failed alone, or hides one.
_RISK = 1e-3


class FailsAloneError(Exception):
    """The answers so far were misled by a vertex that is now left out."""


class CommandOracle(BlackBox):
    takes_single_items = True

    def __init__(
        self,
        model: str,
        judge: Shell | Person,
        vertices: Any,
        journal: str | None,
        screens: bool = True,
        **box: Any,
    ) -> None:
        """It `screens` for vertices that fail alone, unless no vertex may be without others."""
        self.model, self._judge, self._screens = model, judge, screens
        super().__init__(vertices, **box)
        # Without a file it still spares the calls that a fresh start would repeat.
        self._open_journal(journal, judge.command)
        self.failing: list[int] = []
        #: Called after each run of the command.
        self.on_call: Callable[[], None] = lambda: None
        require_memory(40 * self.vertices, f"writing out sets of {self.vertices:,} vertices")
        self._blame, self._yeses, self._noes = np.zeros((3, self.vertices))
        self._was_right, self._tried = np.zeros((2, self.vertices), bool)

    def answer(self, plan: Plan) -> Answers:
        self.try_suspects(_SUSPECT)
        return super().answer(plan)

    def answer_each(self, queries: Sequence[Query]) -> Sequence[Any]:
        names = ["set"] if self.model == "is" else ["left", "right"]
        sets = (
            dict(zip(names, map(self.vertex_set.labels, query), strict=True)) for query in queries
        )
        replies = [self._judge.judge(one) for one in sets]
        self.on_call()
        return replies

    def effort(self) -> str:
        if isinstance(self._judge, Person):
            return f"you gave {self.calls:,} answers"
        return f"the command ran {self.calls:,} times"

    def try_suspects(self, least_blame: float = _SUSPECT_AT_END) -> None:
        """Raise `FailsAloneError` if a vertex that has gathered so much blame does."""
        known, least_blame = len(self.failing), least_blame if self._screens else np.inf
        for vertex in np.flatnonzero((self._blame >= least_blame) & ~self._tried).tolist():
            if self._is_uncleared(vertex) and self._fails_alone(vertex):
                self.failing.append(vertex)
            if len(self.failing) >= _MOST_WITHOUT_A_PASS and not self._noes.any():
                raise InputError(
                    "the command fails whatever it is given; make it exit with 0 when all is well"
                )
        if len(self.failing) > known:
            self._blame[:] = 0
            raise FailsAloneError

    def _is_uncleared(self, vertices: Any) -> Any:
        return (self._noes[vertices] <= 3 * self.false_no * self._yeses[vertices]) & ~self._tried[
            vertices
        ]

    def _fails_alone(self, vertex: int) -> bool:
        self._tried[vertex], alone = True, np.array([vertex])
        if self.model == "is":
            return self._surely(ISQuery(alone))
        # A few partners come first, so that a command rarely meets an empty set.
        others = np.setdiff1d(np.arange(self.vertices), [vertex, *self.failing])
        if self.sides:
            others = others[(others < self.sides[0]) != (vertex < self.sides[0])]
        partners = others[
            np.argsort(self._yeses[others] / (1 + self._noes[others]), kind="stable")[:2]
        ]
        trials = [(alone, partner) for partner in (*partners[:, None], partners[:0])]
        return all(
            self._surely(BISQuery(*(x[::-1] if self._was_right[vertex] else x))) for x in trials
        )

    def _surely(self, query: Query) -> bool:
        repeats, enough = fixed_votes(self.false_yes, self.false_no, _RISK / self.vertices)
        self.queries, self.rounds = self.queries + repeats, self.rounds + 1
        return self._passed_on([query] * repeats).count(YES) >= enough

    def _parts(self, query: Query) -> list[Query]:
        if self.failing:
            fewest = min(len(query[0]), 1 + (self.model == "is"))
            query = type(query)(*(part[~np.isin(part, self.failing)] for part in query))
            if min(map(len, query)) < fewest:
                return []
        return super()._parts(query)

    def _passed_on(self, queries: Sequence[Query]) -> Sequence[Any]:
        replies = super()._passed_on(queries)
        for query, reply in zip(queries, replies, strict=True):
            if reply == UNKNOWN:
                continue
            members = np.concatenate(query)
            (self._yeses if reply else self._noes)[members] += 1
            if reply and len(uncleared := members[self._is_uncleared(members)]):
                self._blame[uncleared] += 1 / len(uncleared)
                self._was_right[query[0]], self._was_right[query[-1]] = False, True
        return replies

    def _run_all(self, call: Callable[[list[int]], None], groups: list[list[int]]) -> None:
        # Even with one job, so that Ctrl-C cannot fall between starting a child and knowing it.
        if isinstance(self._judge, Shell):
            self._run_in_threads(call, groups)
        else:
            super()._run_all(call, groups)

    def _abandon(self) -> None:
        if isinstance(self._judge, Shell):
            self._judge.stop()
