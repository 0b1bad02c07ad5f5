"""A run's queries and answers as JSON Lines, in the user's labels."""

import json
import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import IO, Any

import numpy as np

from bisketch.core.errors import TooLargeError
from bisketch.core.output.atomic import atomic_write, require_writable
from bisketch.oracles.blocks.pairs import pair_count
from bisketch.oracles.plan import Answers, Block, Plan
from bisketch.oracles.queries import Query, in_model, kind_of
from bisketch.streams.vertices.sets import VertexSet

#: The most lines, and the most labels if every query were as large as it could be.
MOST_QUERIES, MOST_LABELS = 2_000_000, 10**10
#: The most vertices whose pairs are listed.
MOST_PAIRED = 3_000
_NO_VERTICES = np.empty(0, np.int64)
#: By model: a query that covers no pair.
_EMPTY: dict[str, list[Any]] = {"bis": [[], []], "cut": [[], []], "linear": [[], []]}


class TranscriptFile:
    """It is told of each round before it is asked, and after it is answered."""

    def __init__(self, file: IO[bytes], model: str, vertices: VertexSet) -> None:
        self._file, self._model, self._vertices = file, model, vertices
        self._queries = self._rounds = 0

    def require_room(self, queries: int) -> None:
        """Refuse so many further queries if the file could pass its limits."""
        total, size = self._queries + queries, self._vertices.size
        lists_pairs = self._model in ("or", "linear")
        labels = total * (pair_count(size) if lists_pairs else size * (self._model != "local"))
        if total > MOST_QUERIES or labels > MOST_LABELS or (lists_pairs and size > MOST_PAIRED):
            raise TooLargeError(
                f"a transcript of {total:,} queries about {size:,} vertices is too large. The "
                f"limits are {MOST_QUERIES:,} queries, {MOST_LABELS:,} queries times vertices (or "
                f"pairs), and {MOST_PAIRED:,} vertices where queries list pairs. Use a smaller "
                "graph, or leave --transcript out"
            )

    def write(self, plan: Plan, answers: Answers) -> None:
        answered = zip(plan.blocks, map(np.asarray, answers), strict=True)
        self._write_round(line for block, given in answered for line in self._lines(block, given))

    def write_sets(self, queries: Sequence[Query], replies: Sequence[int]) -> None:
        """A round of BIS or IS queries that a black box was asked outside any plan."""
        answers = [None if reply < 0 else bool(reply) for reply in replies]
        self._write_round(
            {"model": self._model, "query": self._written(self._model, query), "answer": answer}
            for query, answer in zip(queries, answers, strict=True)
        )

    def _write_round(self, lines: Iterable[dict[str, Any]]) -> None:
        self._rounds += 1
        for line in lines:
            self._queries += 1
            text = json.dumps({"round": self._rounds} | line, default=_plain)
            self._file.write(text.encode() + b"\n")

    def _lines(self, block: Block, answers: Any) -> Iterator[dict[str, Any]]:
        # Of such a Linear query, the algorithm sees only whether the sum is above 0.
        model = "or" if self._model == "linear" and not block.numeric else self._model
        is_empty = np.ones(block.size, bool)
        for position, query in block.queries():
            is_empty[position] = False
            written, answer = self._written(model, in_model(query, model)), answers[position].item()
            if not block.numeric:
                answer = None if answer < 0 else bool(answer)  # Below 0 is "cannot tell".
            elif model == "local" and len(written) > 1:
                answer = self._labels([answer])[0] if answer >= 0 else None
            yield {"model": model, "query": written, "answer": answer}
        for answer in answers[is_empty].tolist():
            yield {"model": model, "query": _EMPTY.get(model, []), "answer": answer}

    def _labels(self, numbers: Any) -> list[Any]:
        return self._vertices.labels(np.r_[_NO_VERTICES, np.ravel(numbers)].astype(np.int64))

    def _written(self, model: str, query: Any) -> Any:
        """The query as `Queries` takes it. A plug-in's own model keeps its numbers."""
        if model in ("bis", "cut"):
            return [self._labels(list(side)) for side in query]
        if model == "is":
            return self._labels(query[0])
        if model == "local":
            vertex, *place = np.ravel(query).tolist()
            return self._labels([vertex]) + place
        if model in ("or", "linear"):
            ends = self._labels(query[0])
            pairs = list(zip(ends[::2], ends[1::2], strict=True))
            return [pairs, query[1]] if kind_of(model).is_sum else pairs
        return query


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return list(value) if isinstance(value, range | set | frozenset) else str(value)


@contextmanager
def writing_transcript(
    path: str | os.PathLike[str], model: str, vertices: VertexSet
) -> Iterator[TranscriptFile]:
    """The file appears whole when the run ends, or not at all if it fails."""
    require_writable(path)
    with tempfile.TemporaryFile() as draft:

        def keep() -> None:
            draft.seek(0)
            with atomic_write(path) as file:
                shutil.copyfileobj(draft, file)

        try:
            yield TranscriptFile(draft, model, vertices)
        except KeyboardInterrupt:
            keep()
            raise
        keep()
