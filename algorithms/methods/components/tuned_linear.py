"""Components from one round of Linear queries (Ahn, Guha and McGregor), by Boruvka's method."""

import math
from collections.abc import Iterator
from itertools import islice

import attrs
import numpy as np

from bisketch.algorithms.methods.components.crowded_cells import guessed_edge
from bisketch.algorithms.outcomes import Components, OneRound
from bisketch.algorithms.settings import Settings
from bisketch.core.errors import AFTER_ABSENT_EDGE, AbsentEdgeError
from bisketch.core.hashing import derive
from bisketch.core.jit import Array, kernel
from bisketch.core.union_find import root_of, unite
from bisketch.oracles.blocks import Incidence
from bisketch.oracles.blocks.cuts import cut_cells
from bisketch.oracles.plan import Answers, Plan
from bisketch.oracles.samplers.fingerprints import Compact, Fingerprinted
from bisketch.oracles.samplers.keys import NO_KEYS, VertexKeys

_COLUMNS = 4
#: With growing vertices, columns are as wide as for 2^20 of them, and as deep as for 2^26.
_GROWING_BITS, _GROWING_TAIL_BITS = 20, 28
#: The columns keep any one small cut apart except with chance 2^-10 / n.
_CONFIDENCE_BITS = 10
#: With 3 head bits, up to a fifth of the runs are not certified.
_COMPACT_COLUMNS, _COMPACT_HEAD_BITS = 5, 4
#: Five compact columns are calibrated to fail less often than this.
_COMPACT_DELTA = 0.01
#: Edges are guessed for a component with at most so many pairs, and for so many in all.
_MOST_PAIRS, _MOST_PAIRS_IN_ALL = 1 << 23, 1 << 30


@attrs.frozen
class LinearComponents(OneRound[Components]):
    """The linear sketch for connectivity.

    Few wide columns, so that an update touches eight cells whatever n is, or ten if `compact`.

    The proof takes a fresh column for each of Boruvka's rounds. These are reused in turn,
    which is calibrated; a failure shows as a cut that is not empty, and is reported.
    """

    vertices: int
    delta: float
    seed: int
    compact: bool = False
    kind: type[Incidence] = Incidence
    keys: VertexKeys = NO_KEYS

    @property
    def blocks(self) -> list[Incidence]:
        bits, column = max((self.vertices - 1).bit_length(), 2), Fingerprinted
        # The columns of a sketch that grows cannot follow its number of vertices.
        bits, tail_bits = (_GROWING_BITS, _GROWING_TAIL_BITS) if self.keys else (bits, bits + 2)
        if self.compact:
            column, head_bits = Compact, _COMPACT_HEAD_BITS
            count, more_bits = _COMPACT_COLUMNS, math.log2(_COMPACT_DELTA / self.delta)
        else:
            head_bits = math.ceil((bits + _CONFIDENCE_BITS) / _COLUMNS)
            count, more_bits = _COLUMNS, -math.log2(self.delta) - _CONFIDENCE_BITS
        # Once each vertex has joined some random neighbours, cuts have O(n) edges, not n^2.
        return [
            self.kind(
                self.vertices, column(head_bits, tail_bits, derive(self.seed, "cut", i)), self.keys
            )
            for i in range(count + max(math.ceil(more_bits / head_bits), 0))
        ]

    @property
    def plan(self) -> Plan:
        return Plan(self.blocks)

    def decode(self, answers: Answers) -> Components:
        return self.spanned(answers)[0]

    def spanned(self, answers: Answers, known: Array | None = None) -> tuple[Components, Array]:
        """The components, and the multiplicity of each edge of their forest.

        `known` names each vertex's part by its lowest vertex, where parts are known to be
        connected. The forest then has only the edges that join those.
        """
        blocks, unfinished = self.blocks, np.ones(self.vertices, bool)
        parent = np.arange(self.vertices) if known is None else known.copy()
        forest = np.empty((self.vertices, 3), np.int64)
        joined = idle = turn = 0
        while True:
            roots = _flatten(parent).copy()
            # The cuts sum to zero, so the largest component need not be added up.
            waiting = unfinished[roots] & (roots != np.bincount(roots, minlength=1).argmax())
            if self.compact and not self.keys and waiting.any() and idle == len(blocks):
                for edge in _guessed_edges(blocks, answers, roots, waiting):
                    if _unite(parent, *edge[:2]):
                        forest[joined], joined, idle = edge, joined + 1, 0
                if not idle:
                    continue
            if not waiting.any() or idle == len(blocks):
                # A root is its component's first vertex, so counting roots numbers them in order.
                labels = np.cumsum(roots == np.arange(self.vertices))[roots] - 1
                found = Components(labels, not waiting.any(), forest[:joined, :2])
                return found, forest[:joined, 2]
            block, before = blocks[turn % len(blocks)], joined
            unfinished[waiting] = False
            for cells in cut_cells(block, answers[turn % len(blocks)], roots, waiting):
                edges = block.lone_edges(cells)
                joined = _join_across(cells, edges, roots, parent, unfinished, forest, joined)
                if joined < 0:
                    raise AbsentEdgeError(
                        "an edge has a negative multiplicity, so the stream deletes an absent "
                        f"edge. {AFTER_ABSENT_EDGE}"
                    )
            idle, turn = 0 if joined > before else idle + 1, turn + 1


def _guessed_edges(
    blocks: list[Incidence], answers: Answers, roots: Array, waiting: Array
) -> Iterator[tuple[int, int, int]]:
    """An edge out of each stuck component, as far as the work allows."""
    cuts = [
        np.vstack(list(cut_cells(*x, roots, waiting))) for x in zip(blocks, answers, strict=True)
    ]
    stuck, sizes = np.unique(roots[waiting], return_counts=True)
    order = np.argsort(sizes, kind="stable")
    pairs = sizes[order] * len(roots)
    for root in stuck[order][(pairs <= _MOST_PAIRS) & (np.cumsum(pairs) <= _MOST_PAIRS_IN_ALL)]:
        guesses = (
            guessed_edge(
                cells[cells[:, 0] == root],
                x.column.parameters(),
                x.vertex_bits,
                roots == root,
                by_twos,
            )
            for by_twos in (False, True)
            for x, cells in zip(blocks, cuts, strict=True)
        )
        yield from islice((edge for edge in guesses if edge[2]), 1)


@kernel
def _unite(parent: Array, u: int, v: int) -> bool:
    return bool(unite(parent, u, v))


@kernel
def _flatten(parent: Array) -> Array:
    for vertex in range(len(parent)):
        parent[vertex] = root_of(parent, vertex)
    return parent


@kernel
def _join_across(
    cells: Array,
    edges: Array,
    roots: Array,
    parent: Array,
    unfinished: Array,
    forest: Array,
    joined: int,
) -> int:
    """Join along each edge that is alone in one of the `cut_cells`.

    Returns the forest's new size, or -1 on finding a negative multiplicity.
    """
    for row in range(len(cells)):
        root = cells[row, 0]
        unfinished[root] = True
        low, high, value = edges[row, 0], edges[row, 1], edges[row, 2]
        if not value:
            continue
        if (roots[low] == root) == (roots[high] == root):
            continue
        if (value > 0) != (roots[low] == root):
            return -1
        if unite(parent, low, high):
            forest[joined, 0], forest[joined, 1] = min(low, high), max(low, high)
            forest[joined, 2] = abs(value)
            joined += 1
    return joined


def linear_components(vertices: int, settings: Settings, compact: bool = False) -> LinearComponents:
    return LinearComponents(vertices, settings.delta, settings.seed, compact, keys=settings.keys)
