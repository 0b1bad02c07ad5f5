"""What a sketch holds. Shards, Dask and replay work on this, and users on `Sketch`."""

import copy
from collections.abc import Iterable
from contextlib import closing
from functools import partial
from typing import Any, Self

from bisketch.algorithms.algorithm import Algorithm
from bisketch.algorithms.outcomes import OneRound
from bisketch.core.errors import InputError
from bisketch.core.threads import uninterrupted
from bisketch.sketches.design import sketch_design
from bisketch.sketches.forest import Forest, ForestDecoder
from bisketch.sketches.memory.counters import SMALL_BYTES, CounterSketch
from bisketch.sketches.memory.forms import HybridSketch
from bisketch.sketches.memory.undo import Undo
from bisketch.sketches.part_list import Origin, PartList
from bisketch.streams.events.part_summary import PartSummary
from bisketch.streams.stream import EdgeStream
from bisketch.streams.updates.batch import Batch
from bisketch.streams.updates.graph import DynamicGraph
from bisketch.streams.vertices.sets import VertexSet
from bisketch.zoo.choice.configure import Choice
from bisketch.zoo.choice.methods import methods_of, values_behind
from bisketch.zoo.registry import blaming
from bisketch.zoo.results import Result
from bisketch.zoo.runner.result import RunCost, result_of, warn_if_simple

#: So many updates are always worth following in a forest.
_FEW_UPDATES = 4096


class SketchState:
    """A sketch's settings, vertices and counters."""

    #: Its stream was read as a set, so its updates are right only if it was the whole stream.
    is_of_a_set = False
    #: What its sources needed of earlier ones, and a sample of their ids.
    summary = PartSummary()
    #: The sketches that it is the sum of.
    parts = PartList()

    #: The latest result, with the number of updates that it is of.
    _cached: tuple[int, Result] | None = None
    #: For a components sketch that has been asked between updates.
    forest: Forest | None = None

    def __init__(
        self, choice: Choice, vertices: VertexSet, threads: int | None, form: str | None = None
    ) -> None:
        self.settings = choice.settings
        self.vertex_set = vertices
        self._design = self._first_design(choice.algorithm)
        self.counters = HybridSketch(self._design.plan, threads, form)
        self.updates = 0
        #: 2 when the vertices came from a scan of the sources.
        self.passes = 1

    def _first_design(self, algorithm: Algorithm) -> OneRound[Any]:
        return sketch_design(algorithm, self.settings, self.vertex_set.size)

    @property
    def size(self) -> int:
        """The number of vertices."""
        return self.vertex_set.size

    @property
    def queries(self) -> int:
        return self.counters.plan.queries

    @property
    def has_read_rows(self) -> bool:
        """Whether it has met any row. One that fell outside a window made no update."""
        return self.updates > 0 or self.summary != PartSummary()

    def copy(self) -> Self:
        twin = copy.copy(self)
        twin.counters = self.counters.copy()
        twin.forest = None
        return twin

    def close_part(self, origin: Origin | None = None) -> None:
        """Make a part of the updates that have come since the last one."""
        if self.updates != self.parts.updates:
            self.parts = self.parts.closed(self.updates, origin or Origin.new("Sketch.update"))

    def compacted(self) -> Self:
        """The same sketch, with its vertices in an order that does not depend on its history."""
        return self

    def on_own_vertices(self, graph: DynamicGraph) -> tuple[DynamicGraph, VertexSet]:
        """A graph of the same updates, numbered as the sketch's result is."""
        return graph, self.vertex_set

    def number_of(self, label: Any) -> int | None:
        """A label's number, or None for a vertex that may yet come."""
        return self.vertex_set.number(label)

    def admit(self, label: Any) -> int:
        """The number of a label in an update."""
        return self.vertex_set.number(label)

    def add(self, batch: Batch, *, may_fold: bool = True, known_to_forest: int = 0) -> None:
        """Add a batch, of which the forest has already had the first `known_to_forest` rows.

        Unless it `may_fold`, a sparse sketch stays sparse for now.
        """
        self.counters.add(batch, may_fold=may_fold)
        self.updates += len(batch)
        if self.forest and len(batch) - known_to_forest > max(self.size // 8, _FEW_UPDATES):
            self.forest = None  # To decode anew is quicker.
        if self.forest:
            self.forest.grow(self.vertex_set.size)
            self.forest.add(batch[known_to_forest:])

    def read(self, stream: Iterable[Batch]) -> None:
        """Add every batch of a stream."""
        self.forest = None
        self.updates += self.counters.add_all(stream)

    def take_lone_vertices(self, stream: EdgeStream) -> None:
        """After a pass, add the vertices that it named without an edge, if the vertices grow."""

    def absorb(self, stream: Iterable[Batch], *, repeatable: bool = False) -> None:
        """`read`, but an error or Ctrl-C leaves none of the stream in.

        A small or sparse sketch reads into a copy. A large one takes the rows out again instead,
        by a second pass if the stream is `repeatable`.
        """
        earlier_updates = self.updates
        body = self.counters.body
        if not isinstance(body, CounterSketch) or body.nbytes <= SMALL_BYTES:
            twin = self.copy()
            twin.read(stream)
            vars(self).update(vars(twin))
            return
        self.forest = None
        with closing(Undo(body, not earlier_updates, stream if repeatable else None)) as undo:
            try:
                for batch in stream:
                    uninterrupted(partial(undo.add, batch))
                self.updates += undo.rows
            except BaseException:
                if undo.rows and self.updates == earlier_updates:
                    uninterrupted(undo.revert)
                raise

    def result(self) -> Result:
        """The task's result. It is decoded again only after a change."""
        if self._cached is None or self._cached[0] != self.updates:
            if not self.is_of_a_set:
                warn_if_simple(self.algorithm)
            self._cached = self.updates, self._decode_result()
        return self._cached[1]

    def outcome(self) -> Any:
        with blaming(*values_behind(self.algorithm)):
            return self._design.decode(self.counters.answers())

    def _decode_result(self) -> Result:
        answers = self.counters.answers()
        with blaming(*values_behind(self.algorithm)):
            outcome = self._design.decode(answers)
        return self._result_of(outcome, self.counters.plan.has_a_yes(answers))

    def _result_of(self, outcome: Any, saw_edge: bool = False) -> Result:
        return result_of(
            outcome, self.algorithm, self.settings, self.vertex_set, self._cost(), saw_edge=saw_edge
        )

    def _cost(self) -> RunCost:
        return RunCost(self.queries, rounds=1, passes=self.passes)

    @property
    def keeps_forest(self) -> bool:
        return isinstance(self._design, ForestDecoder)

    def spanning_forest(self) -> Forest:
        """The forest, made whole again by decoding only the cuts between its trees."""
        assert isinstance(self._design, ForestDecoder)
        vertices = self._design.vertices
        forest = self.forest or Forest(vertices)
        self.forest = None  # So that Ctrl-C cannot leave half of an extension behind.
        forest.grow(vertices)
        if not forest.is_spanning():
            known = forest.trees()[:vertices]
            forest.extend(*self._design.spanned(self.counters.answers(), known))
        self.forest = forest
        return forest

    def result_from_forest(self) -> Result:
        """The same partition as `result` gives, though perhaps by another forest."""
        if self.keeps_forest and self.vertex_set.is_ordered:
            found = self.spanning_forest().components(self.size)
            if found.certified:
                return self._result_of(found)
        return self.result()

    @property
    def algorithm(self) -> Algorithm:
        """The sketch's method. It is looked up, so that a state that is sent away stays small."""
        return methods_of(self.settings.task, self.settings.oracle)[self.settings.method.lower()]

    def differences(self, other: "SketchState") -> list[str]:
        """What keeps two sketches from being merged, as phrases."""
        ours = self.settings.as_dict()
        theirs = other.settings.as_dict()
        if self.vertex_set != other.vertex_set:
            ours["vertex set"] = self.vertex_set.describe()
            theirs["vertex set"] = other.vertex_set.describe()
        if ours == theirs and self.counters.plan.fingerprint() != other.counters.plan.fingerprint():
            return ["their plans, though their options are equal; a design must follow its seed"]
        return [
            f"{key} {ours.get(key)} against {key} {theirs.get(key)}"
            for key in ours | theirs
            if ours.get(key) != theirs.get(key)
        ]

    def equals(self, other: "SketchState") -> bool:
        return not self.differences(other) and self.counters.equals(other.counters)

    def _add_counters(self, other: Any, sign: int) -> None:
        self.counters.combine(other.counters, sign)

    def require_alike(self, other: "SketchState") -> None:
        """Refuse a sketch that has other options or other vertices."""
        differences = self.differences(other)
        if differences:
            remedy = ""
            if self.vertex_set != other.vertex_set:
                remedy = " and the same --vertices. With --vertices growing, each may have its own"
            raise InputError(
                f"cannot merge sketches that differ: {'; '.join(differences)}. "
                f"Make every shard with the same options{remedy}"
            )

    def combine(self, other: "SketchState", sign: int, *, is_in_order: bool = False) -> None:
        """Add or subtract another sketch. `is_in_order` says that its updates came later."""
        self.require_alike(other)
        if sign > 0 and self.updates and other.updates and (self.is_of_a_set or other.is_of_a_set):
            raise InputError(
                "cannot merge a sketch that was made with --repeats ignore: whether an operation "
                "is a repeat depends on the other shards. Sketch the whole stream as one source"
            )

        if sign > 0:
            self.parts.warn_of_shared(other.parts)
        if sign > 0 and self.has_read_rows and other.has_read_rows:
            self.summary.warn_of_sum(other.summary, is_in_order=is_in_order)

        def step() -> None:
            self.is_of_a_set |= other.is_of_a_set
            if sign > 0:
                self.summary = self.summary.followed_by(other.summary)
            else:  # What is left may no longer hold the rows that were sampled.
                self.summary = PartSummary(self.summary.needs)
            self.forest = None
            self._add_counters(other, sign)
            self.parts = self.parts.plus(other.parts, sign)
            self.updates += other.updates
            self.passes = max(self.passes, other.passes)
            self._cached = None

        uninterrupted(step)
