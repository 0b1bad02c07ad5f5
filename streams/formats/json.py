"""JSON: node-link and adjacency documents, arrays of records or pairs, and one record a line."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain
from typing import Any

import attrs
import numpy as np

from bisketch.core.errors import InputError, excerpt, warn
from bisketch.core.memory import require_room
from bisketch.streams.columns.choosing import choose_columns
from bisketch.streams.columns.column_warnings import refuse_envelope
from bisketch.streams.columns.names import named_ends
from bisketch.streams.files.lines import Text
from bisketch.streams.formats.json_links import Links, LinkSource
from bisketch.streams.options import SAMPLE_ROWS, ReadOptions
from bisketch.streams.rows.documents import (
    Document,
    declared_vertices,
    kept_attributes,
    names_if_distinct,
    wants_attributes,
)
from bisketch.streams.rows.source import Source
from bisketch.streams.rows.tables import IterableSource

_EDGE_KEYS = ("links", "edges")
_VALUE_BYTES = 120
_ID_KEYS = ("id", "key", "name", "label")


def is_json(text: Text) -> bool:
    start = "\n".join(text.sample[:10]).lstrip()
    return bool(
        re.match(r'\{\s*"|\[\s*[\[{]|\[\s*\]\s*$|\[[^\]\n]*,[^\]\n]*\]\s*(\n|$)', start)
    ) or (text.input.suffix in (".json", ".jsonl", ".ndjson") and start[:1] in "[{")


def _parsed(text: Text, content: str | bytes, line: int = 1, hook: Any = None) -> Any:
    try:
        return json.loads(content, object_hook=hook)
    except RecursionError:
        raise InputError(f"{text.name} is nested deeper than the limit") from None
    except ValueError as error:
        where = line + getattr(error, "lineno", 1) - 1
        raise text.error(
            where, f"this is not valid JSON ({getattr(error, 'msg', error)})"
        ) from None


class _Lines(IterableSource):
    """Read as a stream, so it has no limit of size."""

    is_file, _unit = True, "record"
    takes = ("skip_rows", *IterableSource.takes)

    def __init__(self, text: Text, options: ReadOptions) -> None:
        super().__init__((), options, text.name, bare=False)
        self.format, self.replayable, self._text = "json", text.input.replayable, text

    @property
    def is_torn(self) -> bool:
        return self._text.is_torn

    def pieces(self) -> Iterator[list[Any]]:
        first = 1
        for chunk in self._text.chunks():
            lines = chunk.split(b"\n")[:-1]
            filled = list(filter(bytes.strip, lines))
            piece = []
            with suppress(ValueError, RecursionError):
                piece = json.loads(b"[%s]" % b",".join(filled))
            if len(piece) != len(filled):
                piece = [_parsed(self._text, x, n) for n, x in enumerate(lines, first) if x.strip()]
            first += len(lines)
            if piece:
                yield piece


def _is_one_a_line(text: Text) -> bool:
    lines = [line for line in text.sample[:10] if line.strip()]
    try:
        first = json.loads(lines[0])
    except (IndexError, ValueError, RecursionError):
        return not lines and text.complete
    values = first.values() if isinstance(first, dict) else first if isinstance(first, list) else []
    is_graph = isinstance(first, dict) and bool({"nodes", "elements", *_EDGE_KEYS} & first.keys())
    if (
        isinstance(first, dict)
        and named_ends(list(first)) is None
        and any(type(x) is dict for x in values)
    ):
        refuse_envelope(text.name, list(first))
    scalars = sum(not isinstance(value, list | dict | bool) for value in values)
    return len(lines) > 1 or (scalars > 1 and not is_graph)


class _Records(IterableSource):
    is_file, _unit = True, "record"
    takes = ("skip_rows", *IterableSource.takes)

    def __init__(self, text: Text, rows: list[Any], options: ReadOptions) -> None:
        super().__init__(rows, options, text.name, bare=False)
        self.format = "json"


def _unwrapped(item: Any) -> Any:
    """Cytoscape keeps an element's fields under `data`, and graphology under `attributes`."""
    if not isinstance(item, dict):
        return item
    inner = (item[key] for key in ("data", "attributes") if isinstance(item.get(key), dict))
    fields = item | next(inner, {}) | item
    return fields | {"id": item["key"]} if "key" in item and "id" not in item else fields


def _label(value: Any) -> Any:
    if isinstance(value, dict):  # D3 puts the node itself in place of its id.
        return next((_label(value[key]) for key in _ID_KEYS if key in value), value)
    return tuple(map(_label, value)) if isinstance(value, list) else value


def _pairs(text: Text, links: list[Any], options: ReadOptions) -> tuple[list[Any], list[Any]]:
    """Each link's ends, and its other fields if any of them may matter."""
    if not links:
        return links, []
    u: Any
    v: Any
    links, (u, v), fields = list(map(_unwrapped, links)), (0, 1), []
    if isinstance(links[0], dict):
        keys, keeps = list(links[0]), kept_attributes(options)
        sample = [[str(link.get(key, "")) for key in keys] for link in links[:SAMPLE_ROWS]]
        plainly = ReadOptions(ends=options.ends, lifetime="none")
        ends = named_ends(keys) if options.ends is None else None
        ends = ends or choose_columns(text.name, keys, sample, plainly).ends
        u, v = (keys[end] for end in ends)
        if kept := [
            x for x in {key: None for link in links for key in link} if keeps(x) and x not in (u, v)
        ]:
            fields = [{key: link[key] for key in kept if key in link} for link in links]
    pairs = []
    for number, link in enumerate(links, 1):
        try:
            pairs.append((_label(link[u]), _label(link[v])))
        except (LookupError, TypeError):
            raise InputError(f"{text.name}, edge {number}: it needs both its ends") from None
    return pairs, fields


def _node_ids(text: Text, nodes: Any, ends: set[Any]) -> tuple[list[Any], dict[int, Any] | None]:
    """The nodes' labels and, if the links name nodes by their place, the label for each place."""
    nodes = list(nodes) if isinstance(nodes, dict) else list(map(_unwrapped, nodes))
    ids = list(map(_label, nodes))
    known, named = {str(x) for x in ids if not isinstance(x, dict)}, set(map(str, ends))
    have_ids = all(isinstance(node, dict) and "id" in node for node in nodes)
    are_ids = len(known) == len(ids) and (named <= known or (have_ids and bool(named & known)))
    if not are_ids and all(type(end) is int and 0 <= end < len(ids) for end in ends):
        names = names_if_distinct(dict(enumerate(ids)))  # As in older D3 files.
        return list(names.values()), names
    if strangers := named - known:
        warn(
            f"{text.name}: {len(strangers):,} ends such as {excerpt(min(strangers))} are not "
            "among its nodes, and are added"
        )
    return ids, None


def _node_link(text: Text, nodes: Any, links: list[Any], options: ReadOptions) -> Source:
    edges, fields = _pairs(text, links, options)
    ids, names = _node_ids(text, nodes, set(chain.from_iterable(edges)) - {"", None})
    if names is not None:
        edges = [(names.get(u), names.get(v)) for u, v in edges]
    if fields:
        edges = [{"source": u, "target": v} | x for (u, v), x in zip(edges, fields, strict=True)]
    return Document(text.name, "json", ids, edges, attrs.evolve(options, ends=None))


def _frame(text: Text, top: dict[str, Any], options: ReadOptions) -> Source | None:
    """A table as pandas writes it by default: each column maps the same rows to their values."""
    first, *others = top.values()
    if not (
        others and first and all(type(x) is dict and x.keys() == first.keys() for x in top.values())
    ):
        return None
    cells = [cell for column in top.values() for cell in column.values()]
    if any(isinstance(cell, dict | list) for cell in cells):
        return None
    if named_ends(list(first)):
        return _Records(text, list(top.values()), options)
    is_numbered = all(map(str.isdecimal, chain(top, first)))
    if top.keys() == first.keys() and (not is_numbered or len(top) > 2 or set(cells) <= {0, 1}):
        edges = [(u, v) for u, column in top.items() for v, cell in column.items() if cell]
        return Document(text.name, "json", top, edges, options)
    if is_numbered and len(top) > len(first):
        raise InputError(
            f"{text.name} is a table that can be read either way, by columns or by rows; write it "
            'with orient="records"'
        )
    if not all(map(str.isdecimal, first)):
        return None
    return _Records(text, [{name: top[name][row] for name in top} for row in first], options)


def _document(text: Text, top: Any, options: ReadOptions) -> Source:
    """The first shape that fits. Each gives None if it does not."""
    for wrapper in ("graph", "elements"):
        inner = top.get(wrapper) if isinstance(top, dict) else None
        if isinstance(inner, dict | list) and inner and not {"nodes", *_EDGE_KEYS} & top.keys():
            top = inner
    if isinstance(top, list):
        return _array(text, top, options)
    for shape in (_nodes_and_links, _table, _frame):
        if top and (source := shape(text, top, options)) is not None:
            return source
    return _neighbour_lists(text, top, options)


def _array(text: Text, items: list[Any], options: ReadOptions) -> Source:
    """Records, or Cytoscape's nodes and edges in one list."""

    def is_element(item: Any) -> bool:
        has_data = isinstance(item, dict) and isinstance(item.get("data"), dict)
        return has_data and named_ends(list(item)) is None

    if not items or not all(map(is_element, items)):
        return _Records(text, items, options)
    nodes = [item for item in items if "source" not in item["data"]]
    return _node_link(text, nodes, [item for item in items if "source" in item["data"]], options)


def _nodes_and_links(text: Text, top: dict[str, Any], options: ReadOptions) -> Source | None:
    links = next((top[key] for key in _EDGE_KEYS if isinstance(top.get(key), list)), None)
    if "nodes" in top and "adjacency" in top:
        lists = zip(top["nodes"], top["adjacency"], strict=True)
        links = [[node, neighbour] for node, neighbours in lists for neighbour in neighbours]
    if links is None:
        return None
    if "nodes" in top:
        return _node_link(text, top["nodes"], links, options)
    return _Records(text, links, options)


def _table(text: Text, top: dict[str, Any], options: ReadOptions) -> Source | None:
    """As pandas writes one: split, as records under some key, or by named columns."""
    if {"columns", "data"} <= top.keys():
        records = [dict(zip(top["columns"], row, strict=True)) for row in top["data"]]
        return _Records(text, records, options)
    tables = [x for x in top.values() if isinstance(x, list) and x and isinstance(x[0], dict)]
    if len(tables) == 1:
        return _Records(text, tables[0], options)
    if named_ends(list(top)) is None and options.ends is None:
        return None
    columns = [list(x.values()) if isinstance(x, dict) else x for x in top.values()]
    rows = zip(*columns, strict=True)
    return _Records(text, [dict(zip(top, row, strict=True)) for row in rows], options)


def _neighbour_lists(text: Text, top: dict[str, Any], options: ReadOptions) -> Source:
    listed = [x for neighbours in top.values() for x in neighbours]
    are_lists = all(isinstance(x, list | dict) for x in top.values())
    if not are_lists or (listed and top.keys().isdisjoint(map(str, listed))):
        raise LookupError("no vertex is listed as a neighbour")
    edges = [(u, v) for u, neighbours in top.items() for v in neighbours]
    return Document(text.name, "json", top, edges, options)


def _plain_node_link(text: Text, content: str) -> Source | None:
    """The quick way, if the document has nodes and links that are no more than their two ends."""
    top = _parsed(text, content, hook=(links := Links()).take)
    for wrapper in ("graph", "elements"):
        if isinstance(top, dict) and "nodes" not in top:
            top = top.get(wrapper, top)
    if not isinstance(top, dict) or "adjacency" in top:
        return None
    listed = next((top[key] for key in _EDGE_KEYS if isinstance(top.get(key), list)), None)
    if not listed or not isinstance(top.get("nodes"), list | dict) or not links.are_just(listed):
        return None
    ends = links.labels.labels(np.arange(links.labels.size))
    ids, names = _node_ids(text, top["nodes"], set(ends))
    ends = ends if names is None else [names[end] for end in ends]
    return LinkSource(text.name, links, ends, declared_vertices(text.name, ids, ends))


def open_json(text: Text, options: ReadOptions) -> Source:
    if _is_one_a_line(text):
        return _Lines(text, options)
    content = text.whole("JSON", 3)
    require_room(
        _VALUE_BYTES * content.count(","), f"reading {text.name}", "Write one record a line"
    )
    may_be_plain = options.ends is None and not wants_attributes(options) and '"nodes"' in content
    try:
        if may_be_plain and (source := _plain_node_link(text, content)):
            return source
        top = _parsed(text, content)
        del content
        return _document(text, top, options)
    except InputError:
        raise
    except (LookupError, TypeError, AttributeError, ValueError, RecursionError) as error:
        raise InputError(
            f"{text.name} is JSON, but no graph of a known shape ({error}). Use nodes and links, "
            "or records with a source and a target; --ends names other fields"
        ) from None
