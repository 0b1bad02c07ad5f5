"""A sketch for each round, as what stands behind an oracle."""

from bisketch.core.threads import thread_count
from bisketch.oracles.plan import Answers, Plan
from bisketch.sketches.memory.forms import HybridSketch
from bisketch.streams.stream import EdgeStream


class StreamReplay:
    """A stand-in for an oracle's graph, which answers each round with one pass over a stream.

    Parameters
    ----------
    stream
        The stream.
    threads
        How many threads may add to the counters.
    form
        "dense" to keep only counters, even while the edges are few.

    Examples
    --------
    >>> from bisketch.oracles import BISOracle
    >>> from bisketch.sketches import StreamReplay
    >>> from bisketch.streams import open_stream
    >>> oracle = BISOracle(StreamReplay(open_stream([(0, 1), (1, 2)], vertices=3)))
    >>> oracle.has_edge([0], [1]), oracle.passes
    (True, 1)
    """

    _form: str | None = None

    def __init__(
        self, stream: EdgeStream, threads: int | None = None, form: str | None = None
    ) -> None:
        self.vertex_set = stream.vertex_set
        self._stream, self._threads = stream, thread_count(threads)
        self._form = form

    @property
    def passes(self) -> int:
        """How often the stream's source has been read."""
        return self._stream.passes

    def respond(self, plan: Plan) -> Answers:
        """The answers to a plan, from a new sketch of the whole stream."""
        sketch = HybridSketch(plan, self._threads, self._form)
        sketch.add_all(self._stream)
        return sketch.answers()
