"""A sketch for each round, as what stands behind an oracle."""

from bisketch.core.threads import thread_count
from bisketch.oracles.plan import Answers, Plan
from bisketch.sketches.memory.forms import HybridSketch
from bisketch.streams.stream import EdgeStream


class StreamReplay:
    """Stands behind an oracle, and answers each round with one pass over a stream."""

    _form: str | None = None

    def __init__(
        self, stream: EdgeStream, threads: int | None = None, form: str | None = None
    ) -> None:
        self.vertex_set = stream.vertex_set
        self._stream, self._threads = stream, thread_count(threads)
        self._form = form

    @property
    def passes(self) -> int:
        return self._stream.passes

    def respond(self, plan: Plan) -> Answers:
        sketch = HybridSketch(plan, self._threads, self._form)
        sketch.add_all(self._stream)
        return sketch.answers()
