"""The search for items that fail alone, which would look like an edge to everything.

Each yes is blamed in equal parts on its vertices that have never been in a no. One that gathers
much blame is tried without a partner. Ordinary vertices are cleared long before that, for free.
"""

from collections.abc import Sequence

import numpy as np

from bisketch.core.errors import InputError
from bisketch.core.jit import Array, kernel
from bisketch.core.memory import require_memory
from bisketch.oracles.black_box.base import BlackBox, Listener
from bisketch.oracles.blocks.trials import NO, UNKNOWN, YES
from bisketch.oracles.queries import BISQuery, ISQuery, Query
from bisketch.oracles.wrappers.votes import fixed_votes

#: The blame at which a vertex is tried: during a run, and after it.
_SUSPECT, _SUSPECT_AT_END = 3.0, 0.3
#: A function may simulate a dense graph, so only so many are tried in vain.
_SPOT_CHECKS = 3
#: If so many fail alone and nothing has passed, the test itself is at fault.
_MOST_WITHOUT_A_PASS = 8
#: The chance that noise makes any vertex look as if it failed alone, or hides one.
_RISK = 1e-3


class FailsAloneError(Exception):
    """The answers so far were misled by a vertex that is now left out."""


class Screening(Listener):
    """A listener that finds the vertices that fail alone, and has the box leave them out."""

    def __init__(self, box: BlackBox, interrupts: bool) -> None:
        """If it `interrupts`, it tries suspects between the rounds of a run, and not only after."""
        self._box, self._interrupts = box, interrupts
        self._spare_trials = _SPOT_CHECKS if box.may_be_simulator else box.vertices
        self._last_output = ""
        require_memory(40 * box.vertices, f"writing out sets of {box.vertices:,} vertices")
        self._blame, self._yeses, self._noes = np.zeros((3, box.vertices))
        self._was_right, self._tried = np.zeros((2, box.vertices), bool)

    def hear(self, queries: Sequence[Query], replies: Sequence[int], names: Sequence[str]) -> None:
        members = np.concatenate([part for query in queries for part in query], dtype=np.int64)
        sizes = np.array([(len(query[0]), sum(map(len, query))) for query in queries])
        tallies = self._blame, self._yeses, self._noes, self._was_right, self._tried
        _share_blame(members, sizes, np.array(replies, np.int64), self._box.false_no, *tallies)
        self._last_output = getattr(replies[-1], "output", self._last_output)

    def before_round(self) -> None:
        if self._interrupts:
            self.try_suspects(self._blamed(_SUSPECT))

    def suspects(self) -> list[int]:
        """The vertices that may fail alone, as the run has left them."""
        blamed = self._blamed(_SUSPECT if self._box.may_be_simulator else _SUSPECT_AT_END)
        return list(filter(self._is_uncleared, blamed))

    def may_fail_alone(self, vertices: Array) -> Array:
        """Which of these vertices have never passed, alone or with others."""
        return np.asarray(self._noes[vertices] <= 3 * self._box.false_no * self._yeses[vertices])

    def _blamed(self, least_blame: float) -> list[int]:
        return list(np.flatnonzero((self._blame >= least_blame) & ~self._tried).tolist())

    def try_suspects(self, suspects: list[int]) -> None:
        """Raise `FailsAloneError` if one of them does."""
        failing, known = self._box.left_out, len(self._box.left_out)
        for vertex in suspects:
            if not self._is_uncleared(vertex) or not self._spare_trials:
                continue
            if self._fails_alone(vertex):
                failing.append(vertex)
            else:
                self._spare_trials -= 1
            is_hopeless = len(failing) >= _MOST_WITHOUT_A_PASS
            if is_hopeless and not self._noes.any() and not self._box.may_be_simulator:
                self._refuse()
        if len(failing) > known:
            self._blame[:] = 0
            raise FailsAloneError

    def _refuse(self) -> None:
        error = InputError(
            "the test fails whatever it is given. When all is well, a command must exit with 0, "
            "and a person must answer no"
        )
        if self._last_output:
            error.add_note(self._last_output)
        raise error

    def _is_uncleared(self, vertex: int) -> bool:
        return bool(self.may_fail_alone(np.array(vertex)))

    def _fails_alone(self, vertex: int) -> bool:
        box, alone = self._box, np.array([vertex])
        self._tried[vertex] = True
        if box.kind.sees_inside:
            return self._surely_fails(ISQuery(alone))
        # A few partners come first, so that a test rarely meets an empty set.
        others = np.setdiff1d(np.arange(box.vertices), [vertex, *box.left_out])
        if box.sides:
            others = others[(others < box.sides[0]) != (vertex < box.sides[0])]
        failures = self._yeses[others] / (1 + self._noes[others])
        partners = others[np.argsort(failures, kind="stable")[:2]]
        for partner in (*partners[:, None], partners[:0]):
            sets = (partner, alone) if self._was_right[vertex] else (alone, partner)
            if not self._surely_fails(BISQuery(*sets)):
                return False
        return True

    def _surely_fails(self, query: Query) -> bool:
        box = self._box
        repeats, enough = fixed_votes(box.false_yes, box.false_no, _RISK / box.vertices)
        return box.ask_as_written([query] * repeats).count(YES) >= enough


@kernel
def _share_blame(
    members: Array,
    sizes: Array,
    replies: Array,
    false_no: float,
    blame: Array,
    yeses: Array,
    noes: Array,
    was_right: Array,
    tried: Array,
) -> None:
    """`sizes` has a row for each query: how many of its members are on the left, and in all."""
    stop = 0
    for row in range(len(replies)):
        start, stop = stop, stop + sizes[row, 1]
        if replies[row] == UNKNOWN:
            continue
        uncleared = 0
        for vertex in members[start:stop]:
            noes[vertex] += replies[row] == NO
            yeses[vertex] += replies[row] == YES
            uncleared += noes[vertex] <= 3 * false_no * yeses[vertex] and not tried[vertex]
        if replies[row] == YES and uncleared:
            for at in range(start, stop):
                vertex = members[at]
                was_right[vertex] = at - start >= sizes[row, 0]
                if noes[vertex] <= 3 * false_no * yeses[vertex] and not tried[vertex]:
                    blame[vertex] += 1 / uncleared
