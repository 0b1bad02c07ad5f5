"""The decoder of the isolating method: from the answers of its trials to weighted edges.

docs/isolating.md defines the words that are used here, and proves that each edge's mean weight is
exactly 1 on every graph.
"""

from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import attrs
import numpy as np

from bisketch.algorithms.details import WeightedEdges
from bisketch.algorithms.outcomes import OneRound, Outcome
from bisketch.algorithms.settings import Settings
from bisketch.algorithms.techniques.pairs import EveryPair
from bisketch.core.errors import InputError, excerpt
from bisketch.core.hashing import derive
from bisketch.core.jit import Array, Word, inline, kernel
from bisketch.oracles.blocks.pairs import pair_at, pair_count, pair_index
from bisketch.oracles.blocks.shells import (
    LEFT,
    NOBODY,
    RIGHT,
    SEVERAL,
    Shells,
    TrialShape,
    read_cells,
)
from bisketch.oracles.plan import Answers, Plan
from bisketch.oracles.samplers.codes import bit_length

#: The variance of one trial's total, over the square of the number of edges. This is the largest
#: that was measured, on cliques. The proof bounds it only by 384 log2(n).
RELATIVE_VARIANCE = 7.3
#: The method's parameters. Unless `trials` is given, it follows from the accuracy.
PARAMETERS = {"trials": None}
#: Threads take whole blocks, so there are many. Saved sketches depend on this number.
_TRIALS_IN_A_BLOCK = 25
#: More are surely a slip, and even to list their blocks would take long.
_MOST_TRIALS = 10**7
#: An edge crosses between the sides in half of the trials, so it hides from so many with a chance
#: below one in a trillion.
_TRIALS_TO_SEE_AN_EDGE = 40
#: An edge can be found in either order, and from the point of view of either side.
_WAYS_TO_FIND = 4

_Outcome = TypeVar("_Outcome", bound=Outcome)


class Finds(NamedTuple):
    """The edges that some trials found. An edge has a row for each time that it was found."""

    #: How many trials there were, whether or not they found anything.
    trials: int
    #: For each row: its trial, its edge (u, v) with u < v, and its weight.
    trial: Array
    edges: Array
    weights: Array
    #: The most cells of one trial that hold an edge. No edge is in two, so there are that many.
    most_cells: int

    @property
    def show_no_edge(self) -> bool:
        """Whether every answer was a no, in so many trials that an edge would have been seen."""
        return not self.most_cells and self.trials >= _TRIALS_TO_SEE_AN_EDGE

    def totals(self) -> Array:
        """Each trial's own estimate of the number of edges."""
        return np.bincount(self.trial, self.weights, self.trials)

    def details(self) -> dict[str, Any]:
        """Each edge once, with its mean weight over the trials."""
        pairs, rows = np.unique(pair_index(self.edges), return_inverse=True)
        weights = np.bincount(rows, self.weights) / self.trials
        return {"finds": WeightedEdges(pair_at(pairs), weights)}


@attrs.frozen(slots=False)
class Isolating(OneRound[_Outcome]):
    """Independent trials in one round, and a function that draws a conclusion from their finds."""

    vertices: int
    trials: int
    seed: int
    conclude: Callable[[Finds], _Outcome]

    @cached_property
    def _blocks(self) -> list[Shells]:
        blocks = []
        for first in range(0, self.trials, _TRIALS_IN_A_BLOCK):
            trials = min(_TRIALS_IN_A_BLOCK, self.trials - first)
            blocks.append(Shells(self.vertices, trials, derive(self.seed, "isolating", first)))
        return blocks

    @property
    def plan(self) -> Plan:
        return Plan(self._blocks)

    def decode(self, answers: Answers) -> _Outcome:
        parts = [decode_block(*given) for given in zip(self._blocks, answers, strict=True)]
        trial = [part.trial + index * _TRIALS_IN_A_BLOCK for index, part in enumerate(parts)]
        finds = Finds(
            self.trials,
            trial=np.concatenate(trial),
            edges=np.concatenate([part.edges for part in parts]),
            weights=np.concatenate([part.weights for part in parts]),
            most_cells=max(part.most_cells for part in parts),
        )
        return attrs.evolve(self.conclude(finds), details=finds.details())


@attrs.frozen
class _EveryEdgeFound(EveryPair[_Outcome]):
    """A method that asks every pair, with the details of the isolating one. Each edge weighs 1."""

    exact: EveryPair[_Outcome]

    def decode(self, answers: Answers) -> _Outcome:
        edges = pair_at(np.flatnonzero(answers[0]))
        finds = WeightedEdges(edges, np.ones(len(edges)))
        return attrs.evolve(self.exact.decode(answers), details={"finds": finds})


def isolating_design(
    settings: Settings,
    usual_trials: int,
    conclude: Callable[[Finds], _Outcome],
    exact: EveryPair[_Outcome],
) -> OneRound[_Outcome]:
    """The trials that the user gave. Otherwise the usual number, or `exact` if that is cheaper."""
    vertices = exact.vertices
    trials = settings.params.get("trials")
    if trials is None:
        trials = usual_trials
        if pair_count(vertices) <= Shells(vertices, trials, seed=0).size:
            return _EveryEdgeFound(vertices, exact)
        if trials > _MOST_TRIALS:
            raise InputError(f"this would take {trials:,} trials; raise epsilon, or lower k")
    elif isinstance(trials, bool | str) or not 1 <= trials <= _MOST_TRIALS or trials % 1:
        raise InputError(
            f"the parameter trials must be a whole number from 1 to {_MOST_TRIALS:,}, not "
            f"{excerpt(trials)}"
        )
    return Isolating(vertices, int(trials), settings.seed, conclude)


def decode_block(block: Shells, answers: Array) -> Finds:
    """The finds of one block's trials."""
    cells = read_cells(answers, block.shape)
    trial, left, right, clear, free = isolate(cells, block.shape).T
    ends = np.column_stack([block.vertices_at(left, trial), block.vertices_at(right, trial)])
    positions = 2.0**block.shape.bits
    weights = positions * (positions - 1) / clear / free / _WAYS_TO_FIND
    # Only wrong answers, or a stream that deletes an absent edge, can name the padding.
    is_real = ends.max(axis=1, initial=0) < block.vertices
    most_cells = int(np.count_nonzero(cells[:, LEFT] != NOBODY, axis=(1, 2)).max())
    return Finds(block.trials, trial[is_real], np.sort(ends[is_real]), weights[is_real], most_cells)


def isolate(cells: Array, shape: TrialShape) -> Array:
    """A row for each find in these `cells`, from both sides' points of view.

    It has the trial, the positions of the left and the right end, and the numbers of clear and of
    free positions.
    """
    from_left = _isolate(cells[:, LEFT].copy(), cells[:, RIGHT].copy(), shape)
    mirrored = cells.swapaxes(2, 3)
    from_right = _isolate(mirrored[:, RIGHT].copy(), mirrored[:, LEFT].copy(), shape)
    from_right[:, [1, 2]] = from_right[:, [2, 1]]
    rows = np.concatenate([from_left, from_right])
    rows[:, 2] += 1 << shape.bits - 1  # The right side's positions follow the left's.
    return rows[np.argsort(rows[:, 0], kind="stable")]


@kernel
def _isolate(left: Array, right: Array, shape: TrialShape) -> Array:
    """Rows (trial, rank of u, rank of v, clear positions, free positions), with u on the left.

    `left` and `right` say who has an edge in each cell, at [trial, left shell, right shell].
    """
    shells = shape.bits
    rows = np.empty((2 * shells * len(left), 5), np.int64)
    count = 0
    nearest = np.empty(shells, np.int64)
    lone = np.empty(2, np.int64)
    for trial in range(len(left)):
        for a in range(shells):
            nearest[a] = _first_occupied(left[trial, a])
        for a in range(shells):
            if nearest[a] == shells:
                continue
            u = np.int64(left[trial, a, nearest[a]])
            last, empty, lone_count = _scan(u, left[trial, a], right[trial, a], shape.sizes, lone)
            is_first_clear = a == 0 or nearest[0] > last
            if not lone_count or not is_first_clear:
                continue
            clear = shape.sizes[a] + shape.sizes[nearest > last].sum()
            for v in lone[:lone_count]:
                is_first_free = v == 0 or nearest[a] > 0
                if is_first_free:
                    free = empty + shape.sizes[bit_length(v)]
                    rows[count] = trial, u, v, clear, free
                    count += 1
    return rows[:count]


@inline
def _first_occupied(cells: Array) -> Word:
    """The first right shell to which a left shell has an edge, or else the number of shells."""
    for b in range(len(cells)):
        if cells[b] != NOBODY:
            return b
    return len(cells)


@inline
def _scan(u: Word, left: Array, right: Array, sizes: Array, lone: Array) -> tuple[Word, Word, Word]:
    """Go through the right shells, up to the one that holds the third neighbour of `u`.

    Those shells are the region R of each of its first two neighbours. Return the last of them, the
    positions in those with no neighbour, and how many neighbours have one of them to themselves.
    The ranks of those neighbours are written to `lone`. There are none unless u's shell is clear.
    """
    neighbors = 0
    empty = 0
    lone_count = 0
    for b in range(len(left)):
        if left[b] == NOBODY:
            empty += sizes[b]
            continue
        if left[b] == SEVERAL or left[b] != u:
            return b, empty, 0
        is_lone = right[b] >= 0
        neighbors += 1 if is_lone else 2
        if neighbors > 2:
            return b, empty, lone_count
        if is_lone:
            lone[lone_count] = right[b]
            lone_count += 1
    return len(left) - 1, empty, lone_count
