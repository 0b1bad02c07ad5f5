"""How two graphs overlap as sets of edges, from a linear edge sample of each."""

import os
import stat
from collections.abc import Iterator
from typing import Any, Unpack

import attrs
import numpy as np

from bisketch.algorithms.helpers.confidence import Estimate, proportion, scaled_up
from bisketch.core.errors import InputError, warn
from bisketch.core.jit import Array
from bisketch.core.options import OverlapOptions, Reading, SketchOptions
from bisketch.core.options.declare import among, flag, with_options
from bisketch.oracles.blocks.edge_sample import SampledEdges
from bisketch.sketches.sketch import Sketch, state_of
from bisketch.sketches.state import SketchState
from bisketch.sketches.storage.file import is_sketch_file
from bisketch.streams.events.part_summary import PartSummary
from bisketch.streams.updates.batch import edge_keys
from bisketch.zoo.results import Record, plain
from bisketch.zoo.tasks.changes import CHANGES, ChangesResult, about

#: Four intervals are to hold at once.
_INTERVALS = 4


@attrs.frozen(kw_only=True, slots=False)
class Overlap(Record):
    """Two graphs as sets of edges. Each figure has an `estimate`, a `low` and a `high`.

    Attributes
    ----------
    only_first, only_second, both
        How many edges are in one graph alone, and in both.
    jaccard
        The edges in both, over those in either.
    edges
        Rows (u, v, net) of the pairs whose multiplicity differs, second minus first. Where edges
        are repeated, such a pair may be in both graphs. It is empty unless `complete`.
    complete
        Whether those pairs were few enough to list.
    """

    only_first: Estimate
    only_second: Estimate
    both: Estimate
    jaccard: Estimate
    edges: list[tuple[Any, Any, int]] = attrs.field(repr=False)
    complete: bool

    def __str__(self) -> str:
        jaccard = self.jaccard
        is_exact = jaccard.low == jaccard.high
        interval = "" if is_exact else f" ({jaccard.low:.3f} to {jaccard.high:.3f})"
        return (
            f"only in the first: {about(self.only_first)}\n"
            f"only in the second: {about(self.only_second)}\n"
            f"in both: {about(self.both)}\n"
            f"Jaccard index: {jaccard.estimate:.3f}{interval}"
        )

    def to_dict(self) -> dict[str, Any]:
        return dict(plain(super().to_dict()))


@with_options
def overlap(a: Any, b: Any, **options: Unpack[OverlapOptions]) -> Overlap:
    """Compare two graphs as sets of edges, whatever their multiplicities.

    An edge's direction and any other columns are ignored. All four intervals hold together with
    chance 1 - `delta`. The options are for sources that are still to be sketched.

    Parameters
    ----------
    a, b
        Each a `changes` sketch, the file of one, or any source of edges.

    Examples
    --------
    >>> overlap([("ann", "bob"), ("bob", "cy")], [("cy", "bob")]).jaccard.estimate
    0.5
    """
    if _are_one_stream(a, b):
        raise InputError(
            "both graphs come from one pipe or iterator, which can be read only once; save one of "
            "them to a file"
        )
    first, second = _sketches([a, b], options)
    difference = (second - first).result()
    assert isinstance(difference, ChangesResult)
    samples = _samples(state_of(first), state_of(second))
    ours, theirs = map(_edges_of, samples, ("first", "second"))
    shared, share = len(np.intersect1d(ours, theirs)), samples[0].share
    delta = state_of(first).settings.delta / _INTERVALS
    counts = len(ours) - shared, len(theirs) - shared, shared
    only_first, only_second, both = (scaled_up(count, share, delta) for count in counts)
    jaccard = proportion(shared, sum(counts), delta)
    if share == 1:
        jaccard = Estimate(*[jaccard.estimate if sum(counts) else 1.0] * 3)
    elif difference.complete:
        has_repeats = any((np.abs(sample.multiplicities) > 1).any() for sample in samples)
        only_first = _at_most(only_first, difference.removed.estimate, has_repeats)
        only_second = _at_most(only_second, difference.added.estimate, has_repeats)
        if not difference.edges:
            jaccard = Estimate(1.0, 1.0, 1.0)
    return Overlap(
        only_first=only_first,
        only_second=only_second,
        both=both,
        jaccard=jaccard,
        edges=difference.edges if difference.complete else [],
        complete=difference.complete,
    )


def _are_one_stream(a: Any, b: Any) -> bool:
    """Whether reading the first source would leave nothing of the second."""
    if not all(isinstance(source, str | os.PathLike) for source in (a, b)):
        return a is b and isinstance(a, Iterator)
    paths = ["/dev/stdin" if source == "-" else os.fspath(source) for source in (a, b)]
    if paths == ["/dev/stdin"] * 2:
        return True
    try:
        return os.path.samefile(*paths) and stat.S_ISFIFO(os.stat(paths[0]).st_mode)
    except OSError:  # The reader says what is wrong.
        return False


def _at_most(sampled: Estimate, listed: float, has_repeats: bool) -> Estimate:
    """An edge of one graph alone is among the listed differences. Without repeats, each is one."""
    estimate = min(sampled.estimate, listed) if has_repeats else listed
    high = max(min(sampled.high, listed), estimate)
    return Estimate(estimate, min(sampled.low, estimate), high)


def _sketches(given: list[Any], options: Any) -> list[Sketch[Any]]:
    """A source is sketched with the settings of the sketch beside it, if there is one."""
    loaded: list[Any] = [
        Sketch.load(x) if isinstance(x, str | os.PathLike) and is_sketch_file(x) else x
        for x in given
    ]
    sketches = [x for x in loaded if isinstance(x, Sketch)]
    for sketch in sketches:
        if sketch.task != CHANGES.name:
            raise InputError(
                f"an overlap needs sketches of the task changes, not {sketch.task}; make them "
                "with --task changes, or give the two sources"
            )
    unused = among(SketchOptions, options) if len(sketches) < 2 else options
    for name in unused if sketches else ():
        warn(f"{flag(name)} is ignored, since a sketch has its own settings")
    empty = (
        _emptied(sketches[0]) if sketches else Sketch("changes", **among(SketchOptions, options))
    )
    for at, source in enumerate(loaded):
        if not isinstance(source, Sketch):
            loaded[at] = empty.copy()
            loaded[at].update_from(source, **among(Reading, options))
            if sketches and not loaded[at].updates and isinstance(source, str | os.PathLike):
                warn(
                    f"{source} is no sketch and has no edges, so it is read as an empty graph. If "
                    "it was to be a sketch, make it again"
                )
    return loaded


def _emptied(sketch: Sketch[Any]) -> Sketch[Any]:
    state = state_of(sketch)
    vertices = state.vertex_set if state.vertex_set.is_ordered else None
    settings = state.settings
    return Sketch(
        "changes",
        vertices=vertices,
        k=settings.k,
        seed=settings.seed,
        delta=settings.delta,
        epsilon=settings.epsilon,
    )


def _samples(first: SketchState, second: SketchState) -> list[SampledEdges]:
    """Both samples at a common level, with the second's vertices numbered as the first's."""
    renumbered = first.copy()
    renumbered.combine(first, -1)
    renumbered.updates = 0
    renumbered.summary = PartSummary()
    renumbered.combine(second, 1)
    samples = [state.outcome().sample for state in (first, renumbered)]
    level = max(sample.level for sample in samples)
    return [sample.from_level(level) for sample in samples]


def _edges_of(sample: SampledEdges, name: str) -> Array:
    if (sample.multiplicities < 0).any():
        warn(
            f"the {name} sketch deletes edges that it never inserted, and those count as absent. "
            "To compare whole graphs, merge it with the earlier days first"
        )
    return edge_keys(*sample.edges[sample.multiplicities > 0].T)
