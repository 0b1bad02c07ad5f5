"""The state of a sketch whose vertices arrive with the stream."""

import copy
from collections.abc import Iterable
from typing import Any, Self

import attrs
import numpy as np

from bisketch.algorithms.algorithm import Algorithm
from bisketch.algorithms.helpers.draws import random_words
from bisketch.algorithms.outcomes import OneRound
from bisketch.core.jit import Array, kernel
from bisketch.core.threads import uninterrupted
from bisketch.oracles.samplers.keys import VertexKeys
from bisketch.sketches.design import sketch_design
from bisketch.sketches.memory.counters import CounterSketch
from bisketch.sketches.state import SketchState
from bisketch.streams.stream import EdgeStream
from bisketch.streams.updates.batch import Batch, renumbered
from bisketch.streams.updates.graph import DynamicGraph
from bisketch.streams.vertices.growing import GrowingLabels
from bisketch.streams.vertices.labels import Labels
from bisketch.streams.vertices.sets import VertexSet
from bisketch.zoo.choice.configure import Choice
from bisketch.zoo.results import Result
from bisketch.zoo.runner.result import result_of

#: Room is made for this many times the vertices, so that counters are seldom moved.
_HEADROOM, _LEAST_ROOM = 1.5, 64


class GrowingState(SketchState):
    """A sketch over `GrowingLabels`.

    Those may run ahead of it, as when a source is read ahead. So its own vertices are the ones
    that it has `seen`.
    """

    vertex_set: GrowingLabels

    def _first_design(self, algorithm: Algorithm) -> OneRound[Any]:
        self._keyed = self.vertex_set.size
        self.seen: Array = np.zeros(max(self._keyed, _LEAST_ROOM), bool)
        return self._design_for(self._padded_keys(len(self.seen)))

    def _design_for(self, keys: Array) -> OneRound[Any]:
        settings = attrs.evolve(self.settings, keys=VertexKeys(keys))
        return sketch_design(self.algorithm, settings, len(keys))

    def _padded_keys(self, room: int) -> Array:
        """Places that are still empty get keys that no cell can name."""
        return np.concatenate(
            [self.vertex_set.keys[: self._keyed], random_words(0, room - self._keyed)]
        )

    def _make_room(self) -> None:
        """Bring the plan up to date with the labels."""
        if (size := self.vertex_set.size) == self._keyed:
            return
        twin, room = copy.copy(self), len(self.seen)
        twin._keyed = size
        if size > room:
            twin.seen = np.pad(self.seen, (0, int(size * _HEADROOM) - room))
        twin._design = twin._design_for(twin._padded_keys(len(twin.seen)))
        plan = twin._design.plan
        if size > room and isinstance(self.counters.body, CounterSketch):
            twin.counters = self.counters.replanned(plan, np.arange(room), len(twin.seen))
        twin.counters.follow(plan)
        vars(self).update(vars(twin))

    @property
    def size(self) -> int:
        return int(np.count_nonzero(self.seen))

    @property
    def queries(self) -> int:
        return self._design_for(self.vertex_set.keys[: self.size]).plan.queries

    def copy(self) -> Self:
        twin = self._copy_sharing_labels()
        twin.vertex_set = self.vertex_set.copy()
        return twin

    def _copy_sharing_labels(self) -> Self:
        twin = super().copy()
        twin.seen = self.seen.copy()
        return twin

    def number_of(self, label: Any) -> int | None:
        number = self.vertex_set.number_if_known(label)
        return (
            number if number is not None and number < len(self.seen) and self.seen[number] else None
        )

    def admit(self, label: Any) -> int:
        if (number := self.vertex_set.number_if_known(label)) is None:
            number = int(self.vertex_set.find_or_add([Labels.from_objects([label])])[0][0])
        if number >= len(self.seen):
            self._make_room()
        self.seen[number] = True
        return number

    def add(self, batch: Batch, **options: Any) -> None:
        self._make_room()
        super().add(batch, **options)
        if self.vertex_set.size:  # A row that has only an id stands at vertex 0, if there is one.
            _mark(self.seen, batch.u, batch.v)

    def read(self, stream: Iterable[Batch]) -> None:
        self.forest = None
        for batch in stream:
            self.add(batch)
        if isinstance(stream, EdgeStream):
            self.take_lone_vertices(stream)

    def take_lone_vertices(self, stream: EdgeStream) -> None:
        declared = stream.source.declared
        if declared:
            self._take_labels(Labels.from_objects(declared.labels(np.arange(declared.size))))
        if stream.steps and stream.steps.named_vertices:
            named = np.unique(np.concatenate(stream.steps.named_vertices))
            self._take_labels(Labels.from_objects(stream.vertex_set.labels(named)))

    def _take_labels(self, labels: Labels) -> Array:
        [numbers] = self.vertex_set.find_or_add([labels])
        self._make_room()
        self.seen[numbers], self._cached = True, None
        return numbers

    def absorb(self, stream: Iterable[Batch], *, repeatable: bool = False) -> None:
        earlier_labels = self.vertex_set.size
        earlier_updates = self.updates
        try:
            if repeatable:  # It is in memory, so every row can be checked before any is added.
                batches = list(stream)
                uninterrupted(lambda: self.add(Batch.join(batches)) if batches else None)
            else:
                twin = self._copy_sharing_labels()  # The stream numbers its rows by those.
                twin.read(stream)
                vars(self).update(vars(twin))
        except BaseException:
            # Or a refused "7" would decide how a later 7 is spelled.
            is_untouched = self.updates == earlier_updates and self._keyed <= earlier_labels
            if is_untouched and earlier_labels < self.vertex_set.size:
                self.vertex_set = GrowingLabels(self.vertex_set.labels(np.arange(earlier_labels)))
            raise

    def _own_labels(self) -> Array:
        return self.vertex_set.in_order(np.flatnonzero(self.seen))

    def _places(self, own: Array, new: Array) -> Array:
        numbers = np.full(len(self.seen), -1)
        numbers[own] = new
        return numbers

    def compacted(self) -> Self:
        self.vertex_set.require_distinct_keys()
        own, twin = self._own_labels(), copy.copy(self)
        twin.vertex_set = GrowingLabels.of_distinct(self.vertex_set.column(own))
        twin._keyed, twin.seen, twin.forest = len(own), np.ones(len(own), bool), None
        twin._design = self._design_for(self.vertex_set.keys[own])
        numbers = self._places(own, np.arange(len(own)))
        twin.counters = self.counters.replanned(twin._design.plan, numbers, len(own))
        return twin

    def own_all_labels(self) -> None:
        """For loading: make the labels that it was given its vertices, with no room to spare."""
        self.seen = np.ones(self._keyed, bool)
        self._design = self._design_for(self.vertex_set.keys)
        self.counters.follow(self._design.plan)

    def on_own_vertices(self, graph: DynamicGraph) -> tuple[DynamicGraph, VertexSet]:
        own, (keys, counts) = self._own_labels(), graph.multiplicities()
        numbers = self._places(own, np.arange(len(own)))
        own_graph = DynamicGraph(len(own))
        own_graph.add_table(renumbered(keys, numbers), counts)
        return own_graph, self.vertex_set.as_table(own)

    def _decode_result(self) -> Result:
        self._make_room()
        if self._design.plan.queries == self._design_for(self.vertex_set.keys[:0]).plan.queries:
            # No counter belongs to a vertex, so only the few that are named need be looked at.
            self.vertex_set.require_distinct_keys()
            return attrs.evolve(super()._decode_result(), vertices=self.size)
        compact = self.compacted()
        vertices = compact.vertex_set.as_table(np.arange(compact.size))
        return result_of(compact.outcome(), self.algorithm, self.settings, vertices, self._cost())

    def spanning_forest(self) -> Any:
        self._make_room()
        return super().spanning_forest()

    def equals(self, other: SketchState) -> bool:
        if self.differences(other):
            return False
        ours, theirs = self.compacted(), other.compacted()
        assert isinstance(theirs, GrowingState)
        is_alike = np.array_equal(ours.vertex_set.keys, theirs.vertex_set.keys)
        return is_alike and ours.counters.equals(theirs.counters)

    def _add_counters(self, other: "GrowingState", sign: int) -> None:
        theirs, twin = np.flatnonzero(other.seen), copy.copy(self)
        twin.seen = self.seen.copy()
        numbers = other._places(theirs, twin._take_labels(other.vertex_set.column(theirs)))
        if isinstance(other.counters.body, CounterSketch):
            moved = other.counters.replanned(twin.counters.plan, numbers, len(twin.seen))
            twin.counters.combine(moved, sign)
        else:
            keys, counts = other.counters.body.settled()
            twin.counters.add_table(renumbered(keys, numbers), counts, sign)
        vars(self).update(vars(twin))


def new_state(
    choice: Choice, vertices: VertexSet, threads: int | None, form: str | None = None
) -> SketchState:
    """An empty sketch over any kind of vertex set."""
    kind = GrowingState if isinstance(vertices, GrowingLabels) else SketchState
    return kind(choice, vertices, threads, form)


@kernel
def _mark(seen: Array, u: Array, v: Array) -> None:
    for i in range(len(u)):
        seen[u[i]] = seen[v[i]] = True
