"""A state machine that holds a sketch to an exact model, through any sequence of operations."""

import pickle
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple, Unpack

import hypothesis
import numpy as np
from hypothesis import strategies as st
from hypothesis.stateful import (
    Bundle,
    RuleBasedStateMachine,
    initialize,
    invariant,
    rule,
    run_state_machine_as_test,
)
from sortedcontainers import SortedDict

from bisketch.algorithms.helpers.components import join
from bisketch.core.errors import collecting_warnings
from bisketch.core.jit import Array
from bisketch.core.options import SketchOptions
from bisketch.core.options.checks import whole
from bisketch.core.options.declare import with_options
from bisketch.sketches.sketch import Sketch, state_of
from bisketch.streams.updates.graph import Graph
from bisketch.streams.vertices.sets import HashedLabels
from bisketch.zoo import registry
from bisketch.zoo.tasks.components import COMPONENTS
from bisketch.zoo.values import BrokenClaimError

#: Updates stay among so many vertices, so that they meet.
_USED_VERTICES, _STEPS = 16, 20


class _Shard(NamedTuple):
    sketch: Sketch[Any]
    #: The multiplicity of each pair (u, v) with u < v, if it is not 0.
    exact: SortedDict
    #: The vertices that any update has named.
    seen: set[int]

    @property
    def has_absent_edge(self) -> bool:
        """Whether some pair is below zero, so that there is no graph to ask about."""
        return bool(min(self.exact.values(), default=0) < 0)

    @property
    def edges(self) -> Array:
        """The pairs whose multiplicity is not 0, as rows (u, v)."""
        return np.array(list(self.exact), int).reshape(-1, 2)

    def add(self, u: int, v: int, delta: int) -> None:
        self.seen.update((u, v))
        if u != v and (total := self.exact.pop(pair := (min(u, v), max(u, v)), 0) + delta):
            self.exact[pair] = total

    def absorb(self, other: "_Shard", sign: int) -> None:
        self.seen.update(other.seen)
        for pair, total in list(other.exact.items()):
            self.add(pair[0], pair[1], sign * total)

    def beside(self, sketch: Sketch[Any]) -> "_Shard":
        return _Shard(sketch, self.exact.copy(), self.seen.copy())


@with_options
def check_sketch(
    task: str, *, examples: int | None = None, **options: Unpack[SketchOptions]
) -> None:
    """Raise `AssertionError`, with the shortest steps, if a sketch departs from an exact model.

    The steps are updates, deletions that come after or before their insertion, new shards, merges,
    subtractions, copies, saves and loads, and changes to a copy or to a result. After any of them,
    a sketch must equal one that got just the net multiplicities, and what its result calls certain
    must be true. A components sketch is also asked `connected` after each step.

    If `vertices` is unset, it tries 24 of them, and then growing ones if the method takes those.

    Parameters
    ----------
    task
        A registered task. The other options choose its sketch.
    examples
        How many sequences of steps to try; as Hypothesis is set if unset.

    Examples
    --------
    >>> check_sketch("count", oracle="or", examples=3)
    """
    changes: dict[str, Any] = (
        {} if examples is None else {"max_examples": whole("examples", examples, 1)}
    )
    settings = hypothesis.settings(
        hypothesis.settings.default,
        stateful_step_count=_STEPS,
        database=None,
        deadline=None,
        report_multiple_bugs=False,
        suppress_health_check=list(hypothesis.HealthCheck),
        **changes,
    )
    # It is seeded, unless a Hypothesis profile has been loaded that asks for new steps.
    has_no_profile = hypothesis.settings.default is hypothesis.settings.get_profile("default")
    with collecting_warnings():
        for chosen in _options_to_try(task, dict(options)):
            machine = _machine_for(task, chosen)
            if settings.derandomize or has_no_profile:
                machine = hypothesis.seed(chosen.get("seed", 0))(machine)
            run_state_machine_as_test(machine, settings=settings)


def _options_to_try(task: str, options: dict[str, Any]) -> Iterator[dict[str, Any]]:
    fixed: dict[str, Any] = {"vertices": 24} | options
    yield fixed
    algorithm = state_of(Sketch(task, **fixed)).algorithm
    if "vertices" not in options and algorithm.grows:
        named = {"oracle": algorithm.oracle, "method": algorithm.method}
        yield options | named | {"vertices": "growing"}


def _machine_for(task: str, options: dict[str, Any]) -> Any:
    vertex_set = state_of(Sketch(task, **options)).vertex_set
    is_listed = vertex_set.is_ordered and not isinstance(vertex_set, HashedLabels)
    numbers = np.arange(min(vertex_set.size, _USED_VERTICES) if is_listed else _USED_VERTICES)
    labels = vertex_set.labels(numbers) if is_listed else numbers.tolist()
    vertex = st.integers(0, len(labels) - 1)
    update = st.tuples(vertex, vertex, st.sampled_from([1, 2, 3, -1, 201]))

    def new_sketch(form: str) -> Sketch[Any]:
        return Sketch(task, **{"form": form} | options)  # type: ignore[arg-type]

    def send(sketch: Sketch[Any], rows: list[tuple[int, ...]]) -> None:
        if rows:
            u, v, delta = zip(*rows, strict=True)
            sketch.update([labels[x] for x in u], [labels[x] for x in v], list(delta))

    def compare(shard: _Shard) -> None:
        fresh = new_sketch("dense")
        loops = [(x, x, 1) for x in sorted(shard.seen)]  # They name the vertices of a growing one.
        # One copy a row, so that a sketch which misreads `delta` shows.
        copies = [(*pair, np.sign(x)) for pair, x in shard.exact.items() for _ in range(abs(x))]
        send(fresh, loops + copies)
        assert shard.sketch == fresh, f"it is not the sketch of {dict(shard.exact)}"
        if not shard.has_absent_edge:
            _check_result(shard, fresh, vertex_set.size if is_listed else None)

    class Sketches(RuleBasedStateMachine):
        shards: Bundle[_Shard] = Bundle("shards")

        def __init__(self) -> None:
            super().__init__()
            self.made: list[_Shard] = []

        def keep(self, shard: _Shard) -> _Shard:
            self.made.append(shard)
            return shard

        @initialize(target=shards, form=st.sampled_from(["dense", "auto"]))
        def start(self, form: str) -> _Shard:
            return self.keep(_Shard(new_sketch(form), SortedDict(), set()))

        @rule(target=shards, form=st.sampled_from(["dense", "auto"]))
        def new(self, form: str) -> _Shard:
            return self.keep(_Shard(new_sketch(form), SortedDict(), set()))

        @rule(shard=shards, row=update)
        def update_one(self, shard: _Shard, row: tuple[int, int, int]) -> None:
            shard.sketch.update(labels[row[0]], labels[row[1]], row[2])
            shard.add(*row)

        @rule(shard=shards, rows=st.lists(st.tuples(vertex, vertex, st.integers(1, 3)), min_size=1))
        def insert(self, shard: _Shard, rows: list[tuple[int, ...]]) -> None:
            send(shard.sketch, rows)
            for row in rows:
                shard.add(*row)

        @rule(shard=shards, place=st.integers(0, 99))
        def delete(self, shard: _Shard, place: int) -> None:
            if shard.exact:
                (u, v), total = shard.exact.peekitem(place % len(shard.exact))
                self.update_one(shard, (v, u, -total))

        @rule(shard=shards, u=vertex, v=vertex, copies=st.integers(1, 2), place=st.integers(0, 99))
        def delete_before_inserting(
            self, shard: _Shard, u: int, v: int, copies: int, place: int
        ) -> None:
            self.update_one(shard, (u, v, -copies))
            self.delete(shard, place)
            self.update_one(shard, (u, v, copies))

        @rule(shard=shards, row=update)
        def change_a_copy(self, shard: _Shard, row: tuple[int, int, int]) -> None:
            u, v = (labels[end] for end in row[:2])
            if not is_listed:  # The same vertices, in another spelling.
                u, v = str(u), str(v)
            twin = shard.sketch.copy()
            twin.update(u, v, row[2])
            twin.to_bytes()  # An update may wait until the sketch is used.
            compare(shard)

        @rule(shard=shards)
        def change_a_result(self, shard: _Shard) -> None:
            if not shard.has_absent_edge:
                _clear_containers(shard.sketch.result())
                compare(shard)

        @invariant()
        def ask_connected(self) -> None:
            if task.lower() == COMPONENTS.name:
                for shard in self.made:
                    _check_connected(shard, labels)

        @rule(shard=shards, other=shards)
        def merge(self, shard: _Shard, other: _Shard) -> None:
            if max(map(abs, other.exact.values()), default=0) < 100:  # Or they would only double.
                with collecting_warnings():  # It may well hold that part already.
                    shard.sketch.merge(other.sketch)
                shard.absorb(other, 1)

        @rule(target=shards, shard=shards, other=shards)
        def subtract(self, shard: _Shard, other: _Shard) -> _Shard:
            difference = shard.beside(shard.sketch - other.sketch)
            difference.absorb(other, -1)
            return self.keep(difference)

        @rule(target=shards, shard=shards, way=st.sampled_from(["copy", "file", "pickle"]))
        def save_and_load(self, shard: _Shard, way: str) -> _Shard:
            if way == "copy":
                return self.keep(shard.beside(shard.sketch.copy()))
            if way == "file":
                return self.keep(shard.beside(Sketch.from_bytes(shard.sketch.to_bytes())))
            return self.keep(shard.beside(pickle.loads(pickle.dumps(shard.sketch))))

        @rule(shard=shards)
        def query(self, shard: _Shard) -> None:
            compare(shard)

        def teardown(self) -> None:
            for shard in self.made[:1] + self.made[1:][-1:]:
                compare(shard)

    return Sketches


def _clear_containers(result: Any) -> None:
    """Clear each of a result's lists, dicts and arrays, as a user's program might."""
    for name in dir(result):
        value = None if name.startswith("_") else getattr(result, name)
        if isinstance(value, list | dict | set):
            value.clear()
        elif isinstance(value, np.ndarray) and value.flags.writeable:
            value.fill(0)


def _check_connected(shard: _Shard, labels: list[Any]) -> None:
    """Ask about each vertex and the next one, and about each vertex and the first of its part."""
    if shard.has_absent_edge:
        return
    parts = join(len(labels), *shard.edges.T).tolist()
    seen = sorted(shard.seen)
    for u, v in [*pairwise(seen), *((u, parts.index(parts[u])) for u in seen)]:
        answer = shard.sketch.connected(labels[u], labels[v])
        if answer == (parts[u] == parts[v]):
            continue
        # A result that is not certified may leave vertices apart.
        is_excused = not answer and not shard.sketch.result().certified
        assert is_excused, (
            f"connected({labels[u]!r}, {labels[v]!r}) is {answer}, on {dict(shard.exact)}"
        )


def _check_result(shard: _Shard, fresh: Sketch[Any], vertices: int | None) -> None:
    """`vertices` is None where the sketch numbers them in its own way."""
    found, right = (repr(sketch.result().to_dict()) for sketch in (shard.sketch, fresh))
    assert found == right, f"it gives {found}, and a new sketch of the same edges {right}"
    state, task = state_of(shard.sketch), registry.task_named(shard.sketch.task)
    has_repeats = max(shard.exact.values(), default=0) > 1
    if vertices is None or (has_repeats and (state.algorithm.simple or task.takes_negatives)):
        return
    try:
        task.verify(state.outcome(), Graph(vertices, shard.edges))
    except BrokenClaimError as error:
        raise AssertionError(f"{error}, on the multiplicities {dict(shard.exact)}") from None
