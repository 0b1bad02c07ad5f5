"""One run of a task on any source: choose the algorithm, and put an oracle over the source."""

from collections.abc import Callable, Mapping
from typing import Any

import attrs

from bisketch.algorithms.algorithm import price_of
from bisketch.core.errors import InputError, warn
from bisketch.core.options import Reading, checked_option
from bisketch.core.options.declare import among
from bisketch.core.threads import thread_count
from bisketch.oracles.plan import Plan
from bisketch.oracles.protocol import Oracle
from bisketch.oracles.transcript_file import writing_transcript
from bisketch.sketches.growing import new_state
from bisketch.sketches.memory.stream_replay import StreamReplay
from bisketch.sketches.requirements import given_vertices, one_pass_advice, pipe_policy
from bisketch.streams.opening.given_vertices import vertex_set
from bisketch.streams.options import ReadOptions
from bisketch.streams.stream import EdgeStream, open_source, open_stream, refuse_timing
from bisketch.streams.vertices.growing import GrowingLabels
from bisketch.zoo import registry
from bisketch.zoo.choice.choose import PLAIN, SHEET, Choice, choose, warn_of_ignored
from bisketch.zoo.choice.methods import values_behind
from bisketch.zoo.choice.request import Defaults, Request, request_for
from bisketch.zoo.results import Result
from bisketch.zoo.runner.black_box.resume import begun_test
from bisketch.zoo.runner.result import warn_if_simple
from bisketch.zoo.runner.run import run_algorithm

Report = Callable[[int, str], None]


def perform(
    task: str,
    source: Any,
    options: Mapping[str, Any],
    defaults: Defaults | None = None,
    report: Report | None = None,
) -> Result:
    """Run a task with the `options` of `run`. `report` follows a search."""
    if isinstance(source, Oracle | EdgeStream):
        refuse_timing(options, "an oracle or an open stream")
    request = request_for(
        task, options, defaults=defaults or _defaults_for(source, task), report=report
    )
    if isinstance(source, Oracle):
        return _on_oracle(request, source, options)
    passes = source.passes if isinstance(source, EdgeStream) else 0
    if not isinstance(source, EdgeStream):
        choose(request)  # Options that do not go together are refused before a pipe is read.
        reading = ReadOptions(
            threads=thread_count(options.get("threads")), **among(Reading, options)
        )
        source = open_source(source, reading)
    if _is_growing(request, source, options):
        return _by_growing_sketch(request, source, options)
    choice, oracle, stream = _over_edges(source, request, options)
    warn_of_ignored(request, choice)
    if not _is_read_as_a_set(source):
        warn_if_simple(choice.algorithm)
    result = _run(choice, oracle, options, passes)
    if not oracle.rounds:
        oracle.answer(Plan([]))  # Nothing was asked, but bad input still matters.
        result = attrs.evolve(result, passes=oracle.passes - passes)
    return attrs.evolve(result, reading=stream.how_read)


def _is_read_as_a_set(source: Any) -> bool:
    inner = source.source if isinstance(source, EdgeStream) else source
    return bool(inner.reading.repeats == "ignore")


def _run(
    choice: Choice, oracle: Oracle, options: Mapping[str, Any], passes: int | None = None
) -> Result:
    if options.get("transcript") is None:
        return run_algorithm(*choice, oracle, passes).result
    with writing_transcript(options["transcript"], oracle.model, oracle.vertex_set) as transcript:
        price = price_of(choice.algorithm, oracle.vertices, choice.settings)
        transcript.require_room(price.queries if price else 0)
        oracle.transcript_file = transcript
        try:
            return run_algorithm(*choice, oracle, passes).result
        finally:
            oracle.transcript_file = None


def _defaults_for(source: Any, task: str) -> Defaults:
    box = source.box if isinstance(source, Oracle) else None
    return SHEET if box and box.usual_method(task) else PLAIN


def _on_oracle(request: Request, oracle: Oracle, options: Mapping[str, Any]) -> Result:
    vertices = options.get("vertices")
    if vertices is not None and vertex_set(vertices) != oracle.vertex_set:
        raise InputError(f"the oracle's vertices are {oracle.vertex_set.describe()}")
    for name in (*among(Reading, options), "via", "form", "threads"):
        if options.get(name) not in (None, checked_option(name, None)) and name != "progress":
            warn(f"{name} is ignored, since an oracle has no source to read or to sketch")
    request = attrs.evolve(request, sides=oracle.sides, has_begun=begun_test(oracle))
    request = request.changed(oracle=request.options.get("oracle", oracle.model))
    choice = choose(request, oracle.vertex_set)
    warn_of_ignored(request, choice)
    return _run(choice, oracle, options)


def _is_growing(request: Request, source: Any, options: Mapping[str, Any]) -> bool:
    if isinstance(source, EdgeStream) and options.get("vertices") is None:
        return False
    if options.get("via") == "graph":
        return False
    if (vertices := given_vertices(request, options.get("vertices"))) is not None:
        return isinstance(vertices, GrowingLabels)
    is_unknown = not source.replayable and source.declared is None
    return is_unknown and choose(request).algorithm.scales and pipe_policy(request) == "grow"


def _by_growing_sketch(request: Request, source: Any, options: Mapping[str, Any]) -> Result:
    """An oracle needs its vertices first, so the one round is a sketch's."""
    checked_option("via", options.get("via"))
    stream = open_stream(source, vertices := GrowingLabels())
    warn_of_ignored(request, choose(request, vertices))
    state = new_state(request, vertices, options.get("threads"), options.get("form"))
    state.read(stream)
    state.passes, state.is_of_a_set = stream.passes, _is_read_as_a_set(source)
    if (path := options.get("transcript")) is not None:
        final = state.compacted()
        with writing_transcript(path, state.settings.oracle, final.vertex_set) as transcript:
            transcript.require_room(final.queries)
            transcript.write(final.counters.plan, final.counters.answers())
    return attrs.evolve(state.result(), reading=stream.how_read)


def _over_edges(
    source: Any, request: Request, options: Mapping[str, Any]
) -> tuple[Choice, Oracle, EdgeStream]:
    """The algorithm for a source of edges, and an oracle over its stream or its graph."""
    algorithm, threads = choose(request).algorithm, thread_count(options.get("threads"))
    via, form = (checked_option(name, options.get(name)) for name in ("via", "form"))
    if via == "sketch" and not algorithm.streams:
        raise InputError(
            "this method takes many rounds, or its queries have no counters; use --via graph"
        )
    inner = source.source if isinstance(source, EdgeStream) else source
    is_by_price = "rounds" in request.options and "method" not in request.options
    needs_passes = algorithm.streams and algorithm.is_adaptive and via != "graph"
    if needs_passes and not inner.replayable and not is_by_price:
        raise InputError(
            f"this method needs two passes or more, and {inner.name} can be read only once. "
            f"{one_pass_advice(request.task)}, or save the stream to a file, or hold it with "
            "--via graph"
        )
    given = options.get("vertices")
    vertices = None if given is None else given_vertices(request, given)
    if isinstance(vertices, GrowingLabels):
        vertices = None  # The graph is held, and so has just the labels that it saw.
    # A pipe is hashed whenever the sketch would hash it, so that both give one result.
    policy = pipe_policy(request)
    is_sketch = algorithm.scales or (via == "sketch" and not algorithm.is_adaptive)
    is_held = not is_sketch or (via == "graph" and policy != "hash")
    stream = open_stream(source, vertices, pipe="hold" if is_held else policy)
    choice = algorithm, settings = choose(request, stream.vertex_set)
    has_passes = inner.replayable or not algorithm.is_adaptive
    may_stream = algorithm.streams and via != "graph" and has_passes
    with registry.blaming(*values_behind(algorithm)):
        if may_stream and via is None and not algorithm.scales:
            design = algorithm.one_round(stream.vertices, settings)
            may_stream = design is None or design.plan.has_counters
        if form == "dense" and not may_stream:
            warn("--form is ignored, since the graph in memory answers, and not a sketch")
        behind = StreamReplay(stream, threads, form) if may_stream else stream
        return choice, registry.model_named(settings.oracle).over(behind, threads=threads), stream
