"""Go on from a checkpoint, after making sure that it is of this source and these options."""

import io
import json
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from itertools import chain
from typing import Any

import attrs
import numpy as np

from bisketch.algorithms.settings import Settings
from bisketch.core.errors import InputError, warn
from bisketch.core.jit import Array
from bisketch.core.options import checked_option
from bisketch.sketches.replaying.checkpoint import digest_after
from bisketch.sketches.replaying.timeline import Timeline
from bisketch.sketches.state import SketchState
from bisketch.sketches.storage.file import SketchReader
from bisketch.sketches.storage.saving import read_state
from bisketch.streams.events.events import END_OF_INPUT
from bisketch.streams.stream import EdgeStream
from bisketch.streams.updates.batch import Batch
from bisketch.streams.updates.spans import Span
from bisketch.streams.vertices.labels import Labels
from bisketch.streams.vertices.sets import HashedLabels

#: The exact span. The first checkpoints lack this key, and have only `every`, which is rounded.
_EXACT = "span"
#: Whether the stream's live edges were followed. Checkpoints from before the rules for ids lack it.
_FOLLOWS = "follows_live_edges"
_OLD_RULES = "was saved by a release that followed ids by other rules"


def saved_options(
    every: int | Span,
    window: Span | None,
    lateness: float,
    check: bool,
    settings: Settings,
    options: Mapping[str, Any],
) -> dict[str, Any]:
    span = every if isinstance(every, Span) else None
    values = {
        _EXACT: span and span.as_json(),
        "every": f"{span.seconds:g}s" if span else every,
        "window": window and window.as_json(),
        "lateness": lateness,
        "check": bool(check),
        "form": checked_option("form", options.get("form")),
        "repeats": None if options.get("repeats") == "add" else options.get("repeats"),
    }
    for name in ("delta_column", "id_column", "time_column", "lifetime", "at"):
        values[name] = options.get(name) and str(options[name])
    return dict(json.loads(json.dumps(values | settings.as_dict())))


def is_recast(stream: EdgeStream) -> bool:
    """Whether the stream's updates are not simply its source's rows, in their order."""
    steps = stream.steps
    return bool(steps and (steps.has_lifetimes or steps.needs_live_edges or steps.is_reordered))


def follows_live_edges(stream: EdgeStream) -> bool:
    """Whether its updates come from the live edges, which do not keep a row's direction."""
    return bool(stream.steps and stream.steps.needs_live_edges)


def _refusal(path: str, difference: str) -> InputError:
    return InputError(
        f"the checkpoint {path} {difference}; it is left as it is. Remove it to start again, or "
        "name another"
    )


def require_same_options(path: str, header: dict[str, Any], ours: dict[str, Any]) -> None:
    theirs = header.get("options", {})
    if _EXACT not in theirs:
        theirs = theirs | {_EXACT: ours[_EXACT], "lifetime": ours["lifetime"]}
    names = [name for name in ours | theirs if theirs.get(name) != ours.get(name)]
    if differences := [
        f"{'every' if name == _EXACT else name} {theirs.get(name)}, not {ours.get(name)}"
        for name in names
        if name != "every" or _EXACT not in names
    ]:
        raise _refusal(path, f"has other options: {'; '.join(differences)}")


@attrs.frozen
class Resumption:
    """A checkpoint that has been read, and the replay that is to go on from it."""

    path: str
    header: dict[str, Any]
    arrays: dict[str, Array]
    stream: EdgeStream
    timeline: Timeline
    #: Starts a pass over the stream.
    start_pass: Callable[[], Iterator[Batch]]

    def _read_sketch(self) -> SketchState:
        reader = SketchReader(io.BytesIO(self.arrays["sketch"].tobytes()), self.path)
        return read_state(reader, self.timeline.sketch.counters.threads)

    def restore(self) -> None:
        """Bring the timeline to where it was saved, for a stream that is known to go on there."""
        sketch = self._read_sketch()
        if sketch.vertex_set != self.stream.vertex_set:
            raise self._other_source(f"its vertices are {sketch.vertex_set.describe()}")
        self.timeline.restore(self.header, self.arrays, sketch)

    def rest(self, may_grow: bool, take: Callable[[Batch], None]) -> Iterator[Batch]:
        """Bring the timeline to where it was saved, and return the batches that follow."""
        header, ours, source = self.header, self.stream.vertex_set, self.stream.source
        sketch = self._read_sketch()
        numbers, is_torn = None, "digest_before" in header
        if sketch.vertex_set != ours:
            has_shrunk = ours.size < sketch.vertex_set.size and not is_torn
            if not may_grow or isinstance(ours, HashedLabels) or has_shrunk:
                raise self._other_source(f"its vertices are {sketch.vertex_set.describe()}")
            numbers = sketch.vertex_set.find(Labels.from_objects(ours.labels(np.arange(ours.size))))
        # The saved sketch serves unless new vertices have changed every number, or its last row
        # was half written. Then it is built again, quietly.
        whole = header["position"], header["digest"]
        marks = [whole, (whole[0] - 1, header["digest_before"])] if is_torn else [whole]
        if source.replayable and (is_torn or self._may_be_read_otherwise()):
            checked = ((mark, self._after(mark, numbers, None)) for mark in marks)
            mark, rest = next((x for x in checked if x[1] is not None), (whole, None))
            if self._starts_again(rest is None, is_torn):
                return self.start_pass()
            is_kept = numbers is None and mark == whole and self._has_same_steps()
            if rest is not None and not is_kept:
                rest = self._after(mark, numbers, take)
        else:
            # One pass must do here, so it is decided beforehand whether the saved sketch serves.
            # That of an earlier release does not if the source has events, whose rules changed.
            is_kept = numbers is None and not is_torn
            is_kept &= _FOLLOWS in header or not (header.get("is_recast") or source.may_have_events)
            rest = self._after(marks[-1], numbers, None if is_kept else take)
        is_old_pipe = _FOLLOWS not in header and not source.replayable
        if rest is None and is_old_pipe and follows_live_edges(self.stream):
            raise _refusal(self.path, f"is of another source, or {_OLD_RULES}")
        if rest is None:
            raise self._other_source(f"the first {whole[0]:,} updates of {source.name} differ")
        if is_kept:
            self.timeline.restore(header, self.arrays, sketch)
        return rest

    def _may_be_read_otherwise(self) -> bool:
        """Whether the rows that it has seen may now give other updates than they did then."""
        source = self.stream.source
        if _EXACT not in self.header["options"]:
            return True
        lag, needs_live_edges = source.survey or (0, source.may_have_events)
        if lag and not self.header.get("is_recast"):
            return True
        has_events = needs_live_edges or source.ids_recur or source.reading.is_set
        is_from_older_rules = _FOLLOWS not in self.header and source.may_have_events
        return is_from_older_rules or (has_events and not self.header.get(_FOLLOWS))

    def _has_same_steps(self) -> bool:
        return bool(self.header.get(_FOLLOWS)) == follows_live_edges(self.stream)

    def _starts_again(self, differs: bool, is_torn: bool) -> bool:
        """Where rows are not applied as they stand, a difference need not mean another source."""
        steps, is_old = self.stream.steps, _EXACT not in self.header["options"]
        if steps is None:
            return False
        recast = is_recast(self.stream)
        if is_old and (
            steps.has_lifetimes or (differs and (recast or self.stream.source.may_have_events))
        ):
            reason = "was saved before its source's lifetimes, operations or order were understood"
        elif is_torn and differs and recast:
            reason = "was saved while its source's last line was half written"
        elif differs and recast and not self.header.get("is_recast"):
            reason = "was saved before its source had deletions by id or rows out of order"
        elif differs and _FOLLOWS not in self.header and self.stream.source.may_have_events:
            reason = _OLD_RULES
        else:
            return False
        warn(f"the checkpoint {self.path} {reason}, so the replay starts again")
        return True

    def _after(
        self, mark: tuple[int, int], numbers: Array | None, take: Callable[[Batch], None] | None
    ) -> Iterator[Batch] | None:
        """The batches after so many rows, if those have this digest. `take` applies them."""
        batches, position, digest = self.start_pass(), 0, 0
        rest: list[Batch] = []
        while position < mark[0] and (batch := next(batches, END_OF_INPUT)) is not END_OF_INPUT:
            batch, rest = batch[: mark[0] - position], [batch[mark[0] - position :]]
            for piece in self.timeline.pieces(batch) if take else ():
                take(piece)  # type: ignore[misc]
                if self.timeline.position < mark[0]:
                    deque(self.timeline.due(), maxlen=0)
            if numbers is not None:
                # A row about an id that is not live has no ends, and stands at vertex 0.
                is_idle = (batch.u == 0) & (batch.v == 0) & (batch.delta == 0)
                u, v = (np.where(is_idle, 0, numbers[end]) for end in (batch.u, batch.v))
                batch = Batch(u, v, batch.delta, batch.time)
            digest = digest_after(digest, batch, position, self.header.get(_FOLLOWS, False))
            position += len(batch)
        return chain(rest, batches) if (position, digest) == mark else None

    def _other_source(self, how: str) -> InputError:
        return _refusal(self.path, f"is of another source: {how}")
