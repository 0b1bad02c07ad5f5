"""The options `requires` and `always`: from files or labels to text, and on to vertex numbers."""

import os
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from bisketch.algorithms.rules import Rules
from bisketch.algorithms.settings import Settings
from bisketch.core.errors import InputError, excerpt, warn
from bisketch.core.output.wording import plural
from bisketch.streams.files.lines import read_lines
from bisketch.streams.stream import open_stream
from bisketch.streams.vertices.labels import label_text
from bisketch.streams.vertices.sets import VertexSet


def required_pairs(given: Any) -> tuple[tuple[str, str], ...] | None:
    """From any source of edges, or a dict from each label to what it needs."""
    if given is None:
        return None
    if isinstance(given, Mapping):
        given = [(key, x) for key, needs in given.items() for x in _each(needs)]
    # The labels are those of the user's items, whatever they look like.
    stream = open_stream(given, pipe="hold", na_values="none")
    pairs = set[tuple[str, str]]()
    for batch in stream:
        u, v = (map(label_text, stream.vertex_set.labels(end)) for end in (batch.u, batch.v))
        pairs.update(zip(u, v, strict=True))
    return tuple(sorted(pairs)) or None


def constant_labels(given: Any) -> tuple[str, ...] | None:
    if isinstance(given, str | os.PathLike):
        given = filter(None, read_lines(given))
    return None if given is None else tuple(dict.fromkeys(map(label_text, _each(given)))) or None


def _each(given: Any) -> Iterable[Any]:
    return given if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def rules_of(settings: Settings, vertices: VertexSet) -> Rules:
    """A label may be on both sides. It is then needed on the side of what needs it."""
    numbers = defaultdict(list)
    for number, label in enumerate(vertices.labels(np.arange(vertices.size))):
        numbers[label_text(label)].append(number)
    first_side = settings.sides[0] if settings.sides else 0

    def numbered(label: str, option: str) -> list[int]:
        if label not in numbers:
            raise InputError(f"{option} names {excerpt(label)}, which is not among the vertices")
        return numbers[label]

    folded = {label.casefold(): label for label in numbers}
    if strangers := sorted({label for label, _ in settings.requires or ()} - numbers.keys()):
        alike = folded.get(strangers[0].casefold())
        hint = f" Did you mean {excerpt(alike)}?" if alike else ""
        warn(
            f"requires has rules for {plural(len(strangers), 'item')} that no set can hold, such "
            f"as {excerpt(strangers[0])}, so those are ignored.{hint}"
        )
    always = [x for label in settings.always or () for x in numbered(label, "always")]
    requires = [
        (vertex, numbered(needed, "requires")[0 if vertex < first_side else -1])
        for label, needed in settings.requires or ()
        for vertex in numbers.get(label, ())
    ]
    return Rules.of(requires, always)
