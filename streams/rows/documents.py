"""Graph documents, which list their vertices and then their edges, and are read whole."""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cache
from itertools import chain
from operator import itemgetter
from typing import Any
from xml.parsers import expat

import attrs

from bisketch.core.errors import InputError, excerpt
from bisketch.streams.columns.choosing import parse_ends
from bisketch.streams.columns.dynamics import is_telling
from bisketch.streams.files.lines import Text
from bisketch.streams.files.raw import Input
from bisketch.streams.options import ReadOptions
from bisketch.streams.rows.source import refuse_options
from bisketch.streams.rows.tables import IterableSource
from bisketch.streams.vertices.labels import label_text, natural
from bisketch.streams.vertices.lookalikes import warn_of_unicode_twins
from bisketch.streams.vertices.sets import VertexSet, table_of

MAX_DEPTH = 200
Record = dict[str, Any]


class Document(IterableSource):
    """A graph document in memory, as a source.

    `edges` have a source and a target. Their other fields may be deltas or times.

    Where no other field matters, they may all be pairs, which take a third of the memory.
    """

    is_file, _unit, nothing = True, "edge", ()
    has_free_labels = False

    def __init__(
        self,
        name: str,
        format: str,
        vertices: Iterable[Any] | VertexSet,
        edges: list[Any],
        options: ReadOptions,
    ) -> None:
        if options.ends is not None and parse_ends(options.ends) != ["source", "target"]:
            refuse_options(name, format, options, "ends")
        are_pairs = bool(edges) and isinstance(edges[0], tuple)
        ends = (1, 2) if are_pairs else ("source", "target")
        super().__init__(edges, attrs.evolve(options, ends=ends), name, bare=False)
        self.format = format
        if isinstance(vertices, VertexSet):
            self.declared = vertices
            return
        pairs, named = edges if are_pairs else map(itemgetter(*ends), edges), set()
        with suppress(TypeError):
            named = {*chain.from_iterable(pairs)} - {"", None}
        self.declared = declared_vertices(name, vertices, named)


def declared_vertices(name: str, vertices: Iterable[Any], ends: Iterable[Any]) -> VertexSet:
    """A document's vertices, and any other `ends` of its edges."""
    try:
        labels = list(map(label_text, vertices))
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    # An end that is no label is refused when the edges are read, which can say where it is.
    with suppress(InputError):
        labels = list(dict.fromkeys([*labels, *sorted(set(map(label_text, ends)) - {*labels})]))
    warn_of_unicode_twins(labels, name)
    return table_of(natural(labels))


def wants_attributes(options: ReadOptions) -> bool:
    given = options.operations_column, options.time_column, options.lifetime, options.id_column
    return options.timed or any(column is not None for column in given)


def kept_attributes(options: ReadOptions) -> Callable[[str], bool]:
    """Which of an edge's attributes may matter."""
    wants_all = wants_attributes(options)
    return cache(lambda name: name not in ("source", "target") and (wants_all or is_telling(name)))


def names_if_distinct(names: dict[Any, Any]) -> dict[Any, Any]:
    """Each id's label, or the ids themselves if labels are missing or shared."""
    texts = {str(name) for name in names.values() if isinstance(name, str | int) and name != ""}
    return names if len(texts) == len(names) else {key: key for key in names}


def walk_xml(
    source: Input,
    root: str,
    opened: Callable[[str, dict[str, str]], None],
    closed: Callable[[str, str], None],
) -> None:
    """Call `opened(tag, attributes)` and `closed(tag, text)`, without namespace prefixes."""
    parser, depth = expat.ParserCreate(), 0
    pieces: list[str] = []

    def error(problem: object) -> InputError:
        return InputError(f"{source.name}, line {parser.CurrentLineNumber}: {problem}")

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        depth, tag = depth + 1, tag.rpartition(":")[2]
        if depth > MAX_DEPTH:
            raise error(f"elements are nested deeper than the limit of {MAX_DEPTH}")
        if depth == 1 and tag != root:
            raise error(f"expected <{root}>, not {excerpt(tag)}; is the --format right?")
        pieces.clear()
        try:
            opened(tag, attributes)
        except KeyError as missing:
            raise error(f"this <{tag}> has no {missing}") from None

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        closed(tag.rpartition(":")[2], "".join(pieces))
        pieces.clear()

    def refuse_entity(*_declaration: Any) -> None:
        raise error("XML entities are refused, since they can inflate or read other files")

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.EntityDeclHandler = pieces.append, refuse_entity
    content = source.whole(root, 6)
    try:
        parser.Parse(content.lstrip(b" \t\r\n"), True)
    except InputError:
        raise
    except (expat.ExpatError, ValueError, LookupError) as problem:
        raise InputError(f"{source.name} is not well-formed XML: {problem}") from None


def xml_root(text: Text) -> str | None:
    start = "\n".join(text.sample[:200]).lstrip()[:20_000]
    start += (
        ""
        if text.complete or len(text.sample) > 200
        else text.input.head[:20_000].decode("latin-1")
    )
    found = start.startswith("<") and re.search(r"<(?:\w+:)?(graphml|gexf)[\s>/]", start)
    return found[1] if found else None
