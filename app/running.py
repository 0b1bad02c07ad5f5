"""One run of a task: choose the algorithm, put an oracle over the source, and solve."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import attrs

from bisketch.algorithms.algorithm import Algorithm
from bisketch.algorithms.outcomes import Interrupted
from bisketch.algorithms.settings import Settings
from bisketch.algorithms.solving import solve
from bisketch.core.errors import InputError, excerpt
from bisketch.core.options import Reading, among
from bisketch.core.threads import thread_count
from bisketch.oracles.plan import Plan
from bisketch.oracles.protocol import Oracle
from bisketch.sketches.memory.forms import checked_form
from bisketch.sketches.memory.stream_replay import StreamReplay
from bisketch.sketches.requirements import one_pass_advice, pipe_policy
from bisketch.streams.opening.given_vertices import vertex_set
from bisketch.streams.options import ReadOptions
from bisketch.streams.stream import EdgeStream, open_source, open_stream, refuse_timing
from bisketch.zoo import registry
from bisketch.zoo.choosing import UNCHOSEN, checked_settings, resolve, warn_of_ignored
from bisketch.zoo.fallback import with_fallback
from bisketch.zoo.finishing import result_of
from bisketch.zoo.pairings import values_behind
from bisketch.zoo.results import Result

Report = Callable[[int, str], None]


def perform(task: str, source: Any, report: Report | None = None, **options: Any) -> Result:
    """`options` are those of `run`, and `report` follows a search."""
    if isinstance(source, Oracle | EdgeStream):
        refuse_timing(options, "an oracle or an open stream")
    if options.get("oracle") is None and isinstance(source, Oracle):
        options["oracle"] = source.model
    is_unsaid = not any(map(options.get, ("method", "rounds", "thorough")))
    if isinstance(source, Oracle) and source.box and is_unsaid:
        options["method"] = source.box.usual_method(task)
    asked = checked_settings(task, **options)
    sides = source.sides if isinstance(source, Oracle) else None
    asked = attrs.evolve(asked, watch=asked.watch._replace(report=report), sides=sides)
    if isinstance(source, Oracle):
        vertices = options.get("vertices")
        if vertices is not None and vertex_set(vertices) != source.vertex_set:
            raise InputError(f"the oracle's vertices are {source.vertex_set.describe()}")
        oracle, passes = source, source.passes
        algorithm, settings = resolve(asked, oracle.vertex_set)
    else:
        passes = source.passes if isinstance(source, EdgeStream) else 0
        algorithm, settings, oracle = _over_edges(source, asked, options)
    warn_of_ignored(settings, options)
    queries, rounds = oracle.queries, oracle.rounds

    def finished(outcome: Any) -> Result:
        cost = oracle.queries - queries, oracle.rounds - rounds, oracle.passes - passes
        is_doubted = oracle.is_black_box or bool(oracle.false_yes or oracle.false_no)
        result = result_of(outcome, algorithm, settings, oracle.vertex_set, cost, is_doubted)
        return attrs.evolve(result, pairs=math.prod(oracle.sides)) if oracle.sides else result

    try:
        with registry.blaming(*values_behind(algorithm)):
            outcome = solve(with_fallback(algorithm), oracle, settings)
    except Interrupted as interruption:
        raise Interrupted(finished(interruption.known)) from None
    if not oracle.rounds and not isinstance(source, Oracle):
        oracle.answer(Plan([]))  # Nothing was asked, but bad input still matters.
    return finished(outcome)


def _over_edges(
    source: Any, asked: Settings, options: Mapping[str, Any]
) -> tuple[Algorithm, Settings, Oracle]:
    algorithm, via = resolve(asked)[0], options.get("via")
    threads, form = thread_count(options.get("threads")), checked_form(options.get("form"))
    if via not in (None, "sketch", "graph"):
        raise InputError(f"unknown via {excerpt(via)}; choose sketch or graph")
    if via == "sketch" and not algorithm.streams:
        raise InputError(
            "this method takes many rounds, or its queries have no counters; use --via graph"
        )
    if not isinstance(source, EdgeStream):
        source = open_source(source, ReadOptions(threads=threads, **among(Reading, options)))
    inner = source.source if isinstance(source, EdgeStream) else source
    is_foreign = bool(registry.origins_among(values_behind(algorithm)))
    may_stream = algorithm.streams and via != "graph"
    if may_stream and algorithm.is_adaptive and not inner.replayable and asked.method != UNCHOSEN:
        raise InputError(
            f"this method needs two passes, and {inner.name} can be read only once. "
            f"{one_pass_advice(asked.task)}, or save the stream to a file, or hold it with "
            "--via graph"
        )
    # A pipe is hashed whenever the sketch would hash it, so that both give one result.
    policy = pipe_policy(asked)
    is_sketch = (
        algorithm.streams and not algorithm.is_adaptive and (via == "sketch" or not is_foreign)
    )
    is_held = not is_sketch or (via == "graph" and policy != "hash")
    stream = open_stream(source, options.get("vertices"), pipe="hold" if is_held else policy)
    algorithm, settings = resolve(asked, stream.vertex_set)
    may_stream = (
        algorithm.streams and via != "graph" and (inner.replayable or not algorithm.is_adaptive)
    )
    with registry.blaming(*values_behind(algorithm)):
        if may_stream and is_foreign and via is None:
            design = algorithm.one_round(stream.vertices, settings)
            may_stream = design is None or design.plan.has_counters
        behind = StreamReplay(stream, threads, form) if may_stream else stream
        return (
            algorithm,
            settings,
            registry.model_named(settings.oracle).over(behind, threads=threads),
        )
