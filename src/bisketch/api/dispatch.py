"""Run a task on any source. `zoo/choice/route.py` makes the decisions that are followed here."""

from collections.abc import Callable, Mapping
from typing import Any

import attrs

from bisketch.algorithms.algorithm import price_of
from bisketch.core.errors import InputError, warn
from bisketch.core.options import Reading, checked_option
from bisketch.core.options.declare import among
from bisketch.core.threads import thread_count
from bisketch.oracles.black_box.functions import is_bare_function, wrap_function
from bisketch.oracles.plan import Plan
from bisketch.oracles.protocol import Oracle
from bisketch.oracles.transcript_file import writing_transcript
from bisketch.sketches.building import sketch_stream
from bisketch.sketches.memory.stream_replay import StreamReplay
from bisketch.streams.opening.given_vertices import vertex_set
from bisketch.streams.opening.inputs import files_read, refuse_to_replace
from bisketch.streams.opening.sources import open_source
from bisketch.streams.options import ReadOptions
from bisketch.streams.stream import EdgeStream, open_stream, refuse_timing
from bisketch.zoo import registry
from bisketch.zoo.choice.budget_advice import advising_on_budget
from bisketch.zoo.choice.configure import Choice, warn_of_ignored
from bisketch.zoo.choice.defaults import PLAIN, Defaults
from bisketch.zoo.choice.methods import values_behind
from bisketch.zoo.choice.request import Request, request_for
from bisketch.zoo.choice.route import (
    Answerer,
    Route,
    SourceFacts,
    check_run_options,
    route_for_oracle,
    route_for_run,
)
from bisketch.zoo.results import Result
from bisketch.zoo.runner.black_box.resume import make_resume_test
from bisketch.zoo.runner.result import warn_if_simple
from bisketch.zoo.runner.run import run_algorithm

#: Called after each round of a search, with its queries so far and what it knows.
Report = Callable[[int, str], None]


def perform(
    task: str,
    source: Any,
    options: Mapping[str, Any],
    defaults: Defaults | None = None,
    report: Report | None = None,
) -> Result:
    """Run a task on an oracle or a source of edges, with the `options` of `bisketch.run`."""
    if options.get("transcript") is not None:
        refuse_to_replace(options["transcript"], files_read(source, options))
    if is_bare_function(source):
        model = checked_option("oracle", options.get("oracle"))
        source = wrap_function(source, model, options.get("vertices"))
        options = {**options, "vertices": source.vertex_set}
    if isinstance(source, Oracle | EdgeStream):
        refuse_timing(options, "an oracle or an open stream")
    defaults = defaults or _defaults_for(source, task)
    request = request_for(task, options, defaults=defaults, report=report)
    if isinstance(source, Oracle):
        return _run_on_oracle(request, source, options)
    return _run_on_edges(request, source, options)


def _defaults_for(source: Any, task: str) -> Defaults:
    box = source.box if isinstance(source, Oracle) else None
    method = box.usual_method(task) if box else None
    return Defaults(methods=(method,)) if method else PLAIN


def _run_on_oracle(request: Request, oracle: Oracle, options: Mapping[str, Any]) -> Result:
    vertices = options.get("vertices")
    if vertices is not None and vertex_set(vertices) != oracle.vertex_set:
        raise InputError(f"the oracle's vertices are {oracle.vertex_set.describe()}")
    _warn_of_options_for_edges(options)
    request = attrs.evolve(request, sides=oracle.sides, has_begun=make_resume_test(oracle))
    request = request.changed(oracle=request.options.get("oracle", oracle.model))
    route = route_for_oracle(request, oracle.vertex_set)
    warn_of_ignored(request, route.choice)
    with advising_on_budget(request, oracle.vertex_set):
        return _run_method(route.choice, oracle, options.get("transcript"))


def _warn_of_options_for_edges(options: Mapping[str, Any]) -> None:
    for name in (*among(Reading, options), "via", "form", "threads"):
        default = checked_option(name, None)
        if name != "progress" and options.get(name) not in (None, default):
            warn(f"{name} is ignored, since an oracle has no source to read or to sketch")


def _run_on_edges(request: Request, source: Any, options: Mapping[str, Any]) -> Result:
    # Step 1: check the options, before a pipe is read and lost.
    checked = check_run_options(request, options)

    # Step 2: open the source, to learn what kind it is.
    if isinstance(source, EdgeStream):
        earlier_passes = source.passes
    else:
        earlier_passes = 0
        reading = ReadOptions(threads=thread_count(checked.threads), **among(Reading, options))
        source = open_source(source, reading)

    # Step 3: decide how the vertices are found, and who answers.
    route = route_for_run(checked, SourceFacts.of(source))

    # Step 4: find the vertices, size the method to them, and run it.
    stream = open_stream(source, route.vertices, pipe="hold")
    route = route.sized_to(stream.vertex_set)
    warn_of_ignored(request, route.choice)
    with advising_on_budget(request, stream.vertex_set):
        if route.answerer is Answerer.SKETCH:
            result = _run_as_one_sketch(route, stream, options.get("transcript"))
        else:
            result = _run_in_rounds(route, stream, options.get("transcript"), earlier_passes)
    return attrs.evolve(result, reading=stream.how_read)


def _run_as_one_sketch(route: Route, stream: EdgeStream, transcript_path: Any) -> Result:
    state = sketch_stream(route, stream)
    if transcript_path is not None:
        final = state.compacted()
        model = final.settings.oracle
        with writing_transcript(transcript_path, model, final.vertex_set) as transcript:
            transcript.require_room(final.queries)
            transcript.write(final.counters.plan, final.counters.answers())
    return state.result()


def _run_in_rounds(
    route: Route, stream: EdgeStream, transcript_path: Any, earlier_passes: int
) -> Result:
    oracle = _oracle_over(route, stream)
    if not stream.source.reading.is_set:
        warn_if_simple(route.choice.algorithm)
    result = _run_method(route.choice, oracle, transcript_path, earlier_passes)
    if not oracle.rounds:
        oracle.answer(Plan([]))  # Nothing was asked, but bad input must still be refused.
        result = attrs.evolve(result, passes=oracle.passes - earlier_passes)
    return result


def _oracle_over(route: Route, stream: EdgeStream) -> Oracle:
    """An oracle that answers by passes over the stream, or from its graph in memory."""
    algorithm, settings = route.choice
    threads = thread_count(route.options.threads)
    edges: StreamReplay | EdgeStream = stream
    if route.answerer is Answerer.PASSES:
        edges = StreamReplay(stream, threads, route.options.form)
    elif route.options.form == "dense":
        warn("--form is ignored, since the graph in memory answers, and not a sketch")
    with registry.blaming(*values_behind(algorithm)):
        return registry.model_named(settings.oracle).over(edges, threads=threads)


def _run_method(
    choice: Choice, oracle: Oracle, transcript_path: Any, earlier_passes: int | None = None
) -> Result:
    """Run the chosen method on an oracle, and write each query to a transcript if one is wanted."""
    algorithm, settings = choice
    if transcript_path is None:
        return run_algorithm(algorithm, settings, oracle, earlier_passes).result
    with writing_transcript(transcript_path, oracle.model, oracle.vertex_set) as transcript:
        price = price_of(algorithm, oracle.vertices, settings)
        transcript.require_room(price.queries if price else 0)
        oracle.transcript_file = transcript
        try:
            return run_algorithm(algorithm, settings, oracle, earlier_passes).result
        finally:
            oracle.transcript_file = None
