"""The route from a source to a result: the method, the vertices, and who answers the queries.

The functions, `Sketch`, `replay` and the commands all go through the same four steps:

1. `check_run_options` or `check_sketch_options` checks the options, before anything is read.
2. `SourceFacts.of` learns what kind of source there is.
3. `route_for_run` or `route_for_sketch` decides the route from those two.
4. The caller finds the vertices, and `Route.sized_to` fits the method to them.

An oracle brings its own vertices and gives its own answers, so `route_for_oracle` is one step.
"""

from collections.abc import Mapping
from enum import Enum, auto
from typing import Any, NamedTuple

import attrs

from bisketch.algorithms.algorithm import Algorithm
from bisketch.core.errors import InputError
from bisketch.core.options import checked_option
from bisketch.streams.opening.given_vertices import vertex_set
from bisketch.streams.rows.source import Source
from bisketch.streams.stream import EdgeStream, unknown_vertices_error
from bisketch.streams.vertices.growing import GrowingLabels
from bisketch.streams.vertices.sets import HashedLabels, VertexSet
from bisketch.zoo import registry
from bisketch.zoo.choice.choose import can_grow, choose, may_hash_labels
from bisketch.zoo.choice.configure import Choice, warn_of_ignored
from bisketch.zoo.choice.methods import values_behind
from bisketch.zoo.choice.one_pass import no_sketch_error, one_pass_advice
from bisketch.zoo.choice.request import Request, request_for


class Answerer(Enum):
    """Who answers a run's queries."""

    #: An oracle that the user passed in.
    ORACLE = auto()
    #: One sketch, which takes the whole source in one pass.
    SKETCH = auto()
    #: A new sketch for each round, and so a pass over the source for each.
    PASSES = auto()
    #: The exact graph, in memory.
    GRAPH = auto()


@attrs.frozen
class CheckedOptions:
    """A user's options after their checks, with a method that suits them."""

    request: Request
    #: The method for a graph whose size is not yet known.
    choice: Choice
    #: The vertices that the user gave, if any.
    vertices: VertexSet | None = None
    via: str | None = None
    form: str | None = None
    threads: int | None = None


class SourceFacts(NamedTuple):
    """What the choice of a route needs to know about a source of edges."""

    name: str
    can_be_read_again: bool
    #: The vertices, if the source states them before its edges.
    declared: VertexSet | None = None
    #: Whether it is an open stream, which has already numbered its vertices.
    is_numbered: bool = False

    @classmethod
    def of(cls, source: Source | EdgeStream) -> "SourceFacts":
        if isinstance(source, EdgeStream):
            inner = source.source
            return cls(inner.name, inner.replayable, source.vertex_set, is_numbered=True)
        return cls(source.name, source.replayable, source.declared)


@attrs.frozen
class Route:
    """How one run gets from its source to its result."""

    options: CheckedOptions
    #: The method and its settings.
    choice: Choice
    answerer: Answerer
    #: The vertices: given, declared, hashed or growing. If this is None, a first pass over the
    #: source must find them, and a source that can be read only once is held in memory for that.
    vertices: VertexSet | None
    can_be_read_again: bool = True

    def sized_to(self, vertices: VertexSet) -> "Route":
        """The same route, with its method fitted to the vertices that have been found.

        The cheapest method depends on their number, so the method itself may change here.
        """
        is_sketch = self.answerer is Answerer.SKETCH
        choice = choose(self.options.request, vertices, one_pass=is_sketch)
        route = attrs.evolve(self, choice=choice, vertices=vertices)
        if self.answerer is Answerer.PASSES and not self._can_stream(choice, vertices.size):
            return attrs.evolve(route, answerer=Answerer.GRAPH)
        return route

    def _can_stream(self, choice: Choice, vertices: int) -> bool:
        """Whether each of a method's rounds can be answered by a pass over the source."""
        algorithm, settings = choice
        if not algorithm.streams or (algorithm.is_adaptive and not self.can_be_read_again):
            return False
        if algorithm.scales or self.options.via == "sketch":
            return True
        with registry.blaming(*values_behind(algorithm)):
            design = algorithm.one_round(vertices, settings)
            return design is None or design.plan.has_counters


def check_run_options(request: Request, options: Mapping[str, Any]) -> CheckedOptions:
    """Check the options of one run of a task on a source of edges."""
    checked = _check_options(request, choose(request), options)
    if checked.via is None and checked.vertices is None and "oracle" not in request.options:
        return attrs.evolve(checked, via=request.defaults.via)
    return checked


def check_sketch_options(task: str, options: Mapping[str, Any]) -> CheckedOptions:
    """Check the options of a sketch. A method of several rounds is refused, with the reason."""
    request = request_for(task, options)
    # A method that is named together with its rounds is not swapped for its one-round variant.
    names_variant = "method" in request.options and "rounds" in request.options
    choice = choose(request, one_pass=not names_variant)
    warn_of_ignored(request, choice)
    if choice.algorithm.is_adaptive:
        raise no_sketch_error(choice.algorithm)
    return _check_options(request, choice, options)


def _check_options(request: Request, choice: Choice, options: Mapping[str, Any]) -> CheckedOptions:
    given = options.get("vertices")
    vertices = None if given is None else vertex_set(given)
    if isinstance(vertices, GrowingLabels) and _prefers_hashed_labels(request):
        vertices = HashedLabels()  # The result names no vertex, so it needs no label kept.
    return CheckedOptions(
        request,
        choice,
        vertices,
        via=checked_option("via", options.get("via")),
        form=checked_option("form", options.get("form")),
        threads=checked_option("threads", options.get("threads")),
    )


def route_for_oracle(request: Request, vertices: VertexSet) -> Route:
    """The route of a run on the user's own oracle, which has these vertices."""
    choice = choose(request, vertices)
    return Route(CheckedOptions(request, choice), choice, Answerer.ORACLE, vertices)


def route_for_sketch(options: CheckedOptions, facts: SourceFacts | None = None) -> Route:
    """The route of a sketch. Without `facts` it has no source yet, and awaits updates."""
    request = options.request
    vertices = options.vertices
    if vertices is None and registry.task_named(request.task).grows:
        vertices = GrowingLabels()
    if vertices is None and facts is not None:
        vertices = facts.declared
    can_be_read_again = facts is not None and facts.can_be_read_again
    if vertices is None and not can_be_read_again:
        vertices = _vertices_without_a_scan(request, facts)
    return Route(options, options.choice, Answerer.SKETCH, vertices, can_be_read_again)


def route_for_run(options: CheckedOptions, facts: SourceFacts) -> Route:
    """The route of one run of a task on a source of edges."""
    vertices = _vertices_for_run(options, facts)
    if isinstance(vertices, GrowingLabels) and vertices is not facts.declared:
        # An oracle needs its vertices before its first query, so only a sketch can answer.
        answerer = Answerer.SKETCH
    elif options.via == "graph":
        answerer = Answerer.GRAPH
    else:
        answerer = Answerer.PASSES
    return Route(options, options.choice, answerer, vertices, facts.can_be_read_again)


def _vertices_for_run(options: CheckedOptions, facts: SourceFacts) -> VertexSet | None:
    """The vertices of a run, or None if a first pass must find them."""
    request = options.request
    given = options.vertices
    if given is None and registry.task_named(request.task).grows and not facts.is_numbered:
        given = GrowingLabels()
    if isinstance(given, GrowingLabels):
        if options.via != "graph":
            return given
        given = None  # The graph in memory has just the labels that it saw.
    _require_enough_passes(options, facts)
    known = given or facts.declared
    if known is not None or facts.can_be_read_again:
        return known
    if not _is_meant_as_sketch(options.choice.algorithm, options.via):
        return None
    # Labels are hashed wherever a sketch would hash them, so that both give one result.
    if options.via == "graph" and not _prefers_hashed_labels(request):
        return None
    return _vertices_without_a_scan(request, facts)


def _is_meant_as_sketch(algorithm: Algorithm, via: str | None) -> bool:
    """Whether a pipe is to be sketched as it comes, rather than held in memory."""
    return algorithm.scales or (via == "sketch" and not algorithm.is_adaptive)


def _require_enough_passes(options: CheckedOptions, facts: SourceFacts) -> None:
    """Refuse a method that cannot be answered from the source in the way that was asked for."""
    algorithm = options.choice.algorithm
    if options.via == "sketch" and not algorithm.streams:
        raise InputError(
            "this method takes many rounds, or its queries have no counters; use --via graph"
        )
    needs_passes = algorithm.streams and algorithm.is_adaptive and options.via != "graph"
    # A method that the user left to its price may be answered from memory instead.
    if needs_passes and not facts.can_be_read_again and not options.request.is_by_price:
        raise InputError(
            f"this method needs two passes or more, and {facts.name} can be read only once. "
            f"{one_pass_advice(options.request.task)}, or save the stream to a file, or hold it "
            "with --via graph"
        )


def _vertices_without_a_scan(request: Request, facts: SourceFacts | None) -> VertexSet:
    """Vertices for labels that cannot be known beforehand: hashed ones, or else growing ones."""
    if _prefers_hashed_labels(request):
        return HashedLabels()
    if can_grow(request):
        return GrowingLabels()
    if facts is None:
        raise InputError(
            f"this {request.task} sketch needs `vertices`: a count, the labels or a file"
        )
    raise unknown_vertices_error(facts.name)


def _prefers_hashed_labels(request: Request) -> bool:
    return may_hash_labels(request) and not registry.task_named(request.task).grows
