"""The rounds of the splitting method, from the first cells down to the cut."""

from collections.abc import Sequence

import numpy as np

from bisketch.algorithms.techniques.splitting.cells import Cells, numbered
from bisketch.algorithms.techniques.splitting.refining import Refinement
from bisketch.algorithms.techniques.splitting.schedule import Schedule
from bisketch.core.jit import Array
from bisketch.oracles.blocks.squares import Squares
from bisketch.oracles.plan import Plan
from bisketch.oracles.protocol import Oracle
from bisketch.oracles.samplers.labelling import Labelling


class Descent:
    """One run of the method: its cut, and the cells below it that may hold edges.

    If it `names` edges, those cells end as single edges, and their masses as weights.
    """

    def __init__(self, labelling: Labelling, schedule: Schedule, names: bool) -> None:
        self.labelling, self._schedule, self._names = labelling, schedule, names
        bits, has_sides = labelling.bits, bool(labelling.first_side)
        #: How many priorities a pair may have.
        self._priorities = 1 << bits - 1 if has_sides else (1 << bits) - 1
        self._first_cut = (
            self._priorities if has_sides else (1 << bits) - (1 << bits - schedule.outer)
        )
        self.cut, self.cells = self._first_cut, _first_cells(schedule, bits, has_sides)
        self._refinement: Refinement | None = None
        #: The share of the pairs that the first round leaves out, and no later one asks about.
        self.unasked_share = 0.0 if has_sides or schedule.outer == bits else 2.0**-schedule.outer
        #: The first round's cells are disjoint, so each that says yes proves an edge of its own.
        self.proved_edges = 0

    @property
    def is_whole(self) -> bool:
        """Whether the graph has so few edges that the cut never moved."""
        return self.cut == self._first_cut

    @property
    def estimate(self) -> float:
        return self.cells.mass_below(self.cut, self.labelling.bits) * self._priorities / self.cut

    def block(self, round: int) -> Squares:
        """The queries of a round, counted from 0."""
        schedule, cells = self._schedule, self.cells
        if not round:
            return Squares(self.labelling, cells.row, cells.column, cells.free, 0 * cells.free)
        is_last = round == schedule.rounds - 1
        budget, spells = schedule.last if is_last else schedule.middle, is_last and self._names
        self._refinement = Refinement(
            self.labelling, cells, self.cut, budget, schedule.strip_bits, is_last, spells
        )
        return self._refinement.block

    def take(self, answers: Array) -> None:
        """Learn from the answers to the latest block."""
        target = self._schedule.target
        if self._refinement is None:
            cells = self.cells.take(answers > 0)
            self.proved_edges = len(cells.row)
        elif self._refinement.block.spells:
            cells, target = self._refinement.named_edges(answers > 0), np.inf
        else:
            cells = self._refinement.crossings(answers > 0)
        self.cells, self.cut = cells.lowered(self.cut, target, self.labelling.bits)


def descend(oracle: Oracle, descents: Sequence[Descent], rounds: int) -> None:
    """Make independent runs side by side, in the same rounds."""
    for round in range(rounds):
        answers = oracle.ask(Plan(descent.block(round) for descent in descents))
        for descent, answered in zip(descents, answers, strict=True):
            descent.take(answered)


def _first_cells(schedule: Schedule, bits: int, has_sides: bool) -> Cells:
    """Cells that tile the pairs, small ones where priorities are low."""
    levels, offsets = schedule.diagonals(has_sides).T
    diagonal, prefix = numbered(1 << levels)
    free, count = bits - levels[diagonal], len(prefix)
    rows, columns = prefix << free, (prefix ^ offsets[diagonal]) << free
    cells = Cells(rows, columns, free, np.ones(count), np.zeros(count, np.int64), np.arange(count))
    return cells.take(rows < columns)
