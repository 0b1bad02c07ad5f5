"""What a sketch holds. Shards, Dask and replay work on this, and users on `Sketch`."""

import copy
from collections.abc import Iterable
from contextlib import closing
from functools import partial
from typing import Self

from bisketch.algorithms.algorithm import Algorithm
from bisketch.core.errors import InputError
from bisketch.core.threads import uninterrupted
from bisketch.streams.updates.batch import Batch
from bisketch.streams.vertices.sets import VertexSet
from bisketch.zoo.choosing import choose
from bisketch.zoo.finishing import result_of
from bisketch.zoo.pairings import methods_of, values_behind
from bisketch.zoo.registry import blaming
from bisketch.zoo.request import Request
from bisketch.zoo.results import Result

from .memory.counters import SMALL_BYTES, CounterSketch
from .memory.forms import HybridSketch
from .memory.undo import Undo
from .requirements import sketch_design


class SketchState:
    """A sketch's settings, vertices and counters."""

    #: Its stream was read as a set, so its updates are right only if it was the whole stream.
    is_of_a_set = False

    def __init__(
        self, request: Request, vertices: VertexSet, threads: int | None, form: str | None = None
    ) -> None:
        algorithm, settings = choose(request, vertices, one_pass=True)
        design = sketch_design(algorithm, settings, vertices.size)
        self.settings, self.vertex_set, self._design = settings, vertices, design
        self.counters = HybridSketch(design.plan, threads, form)
        self.updates = 0
        #: 2 when the vertices came from a scan of the sources.
        self.passes = 1

    def copy(self) -> Self:
        twin = copy.copy(self)
        twin.counters = self.counters.copy()
        return twin

    def add(self, batch: Batch) -> None:
        self.counters.add(batch)
        self.updates += len(batch)

    def read(self, stream: Iterable[Batch]) -> None:
        self.updates += self.counters.add_all(stream)

    def absorb(self, stream: Iterable[Batch], *, repeatable: bool = False) -> None:
        """`read`, but an error or Ctrl-C leaves none of the stream in."""
        before, body = self.updates, self.counters.body
        if not isinstance(body, CounterSketch) or body.nbytes <= SMALL_BYTES:
            twin = self.copy()
            twin.read(stream)
            vars(self).update(vars(twin))
            return
        with closing(Undo(body, not before, stream if repeatable else None)) as undo:
            try:
                for batch in stream:
                    uninterrupted(partial(undo.add, batch))
                self.updates += undo.rows
            except BaseException:
                if undo.rows and self.updates == before:
                    uninterrupted(undo.revert)
                raise

    def result(self) -> Result:
        algorithm, answers = self.algorithm, self.counters.answers()
        with blaming(*values_behind(algorithm)):
            outcome = self._design.decode(answers)
        cost = self.counters.plan.queries, 1, self.passes
        saw_edge = self.counters.plan.has_a_yes(answers)
        return result_of(
            outcome, algorithm, self.settings, self.vertex_set, cost, saw_edge=saw_edge
        )

    @property
    def algorithm(self) -> Algorithm:
        """Looked up, so that a state stays small when it is sent between processes."""
        return methods_of(self.settings.task, self.settings.oracle)[self.settings.method.lower()]

    def differences(self, other: "SketchState") -> list[str]:
        ours, theirs = (x.settings.as_dict() for x in (self, other))
        if self.vertex_set != other.vertex_set:
            ours["vertex set"], theirs["vertex set"] = (
                x.vertex_set.describe() for x in (self, other)
            )
        if ours == theirs and self.counters.plan.fingerprint() != other.counters.plan.fingerprint():
            return ["their plans, though their options are equal; a design must follow its seed"]
        return [
            f"{key} {ours.get(key)} against {key} {theirs.get(key)}"
            for key in ours | theirs
            if ours.get(key) != theirs.get(key)
        ]

    def combine(self, other: "SketchState", sign: int) -> None:
        if differences := self.differences(other):
            raise InputError(
                f"cannot merge sketches that differ: {'; '.join(differences)}. "
                "Make every shard with the same options and the same --vertices"
            )

        if sign > 0 and self.updates and other.updates and (self.is_of_a_set or other.is_of_a_set):
            raise InputError(
                "cannot merge a sketch that was made with --repeats ignore: whether an operation "
                "is a repeat depends on the other shards. Sketch the whole stream as one source"
            )

        def step() -> None:
            self.is_of_a_set |= other.is_of_a_set
            self.counters.combine(other.counters, sign)
            self.updates += other.updates
            self.passes = max(self.passes, other.passes)

        uninterrupted(step)
