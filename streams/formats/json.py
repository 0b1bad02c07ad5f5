"""JSON: node-link and adjacency documents, arrays of records or pairs, and one record a line."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import attrs

from bisketch.core.errors import InputError, excerpt, warn
from bisketch.core.memory import require_room

from ..columns.choosing import choose_columns
from ..columns.names import named_ends
from ..files.lines import Text
from ..options import SAMPLE_ROWS, ReadOptions
from ..rows.documents import Document, names_if_distinct, wants_attributes
from ..rows.source import Source
from ..rows.tables import IterableSource

_EDGE_KEYS = ("links", "edges")
_VALUE_BYTES = 120
_ID_KEYS = ("id", "key", "name", "label")


def is_json(text: Text) -> bool:
    start = "\n".join(text.sample[:10]).lstrip()
    return bool(
        re.match(r'\{\s*"|\[\s*[\[{]|\[\s*\]\s*$|\[[^\]\n]*,[^\]\n]*\]\s*(\n|$)', start)
    ) or (text.input.suffix in (".json", ".jsonl", ".ndjson") and start[:1] in "[{")


def _parsed(text: Text, content: str | bytes, line: int = 1) -> Any:
    try:
        return json.loads(content)
    except RecursionError:
        raise InputError(f"{text.name} is nested deeper than the limit") from None
    except ValueError as error:
        where = line + getattr(error, "lineno", 1) - 1
        raise text.error(
            where, f"this is not valid JSON ({getattr(error, 'msg', error)})"
        ) from None


class _Lines(IterableSource):
    """Read as a stream, so it has no limit of size."""

    is_file = True

    def __init__(self, text: Text, options: ReadOptions) -> None:
        super().__init__((), options, text.name, bare=False)
        self.format, self.replayable, self._text = "json", text.input.replayable, text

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
    scalars = sum(not isinstance(value, list | dict | bool) for value in values)
    return len(lines) > 1 or (scalars > 1 and not is_graph)


def _unwrapped(item: Any) -> Any:
    """Cytoscape keeps an element's fields under `data`, and graphology under `attributes`."""
    if not isinstance(item, dict):
        return item
    inner = (item[key] for key in ("data", "attributes") if isinstance(item.get(key), dict))
    return next(inner, {}) | item if "source" in item or "key" in item else next(inner, item)


def _label(value: Any) -> Any:
    if isinstance(value, dict):  # D3 puts the node itself in place of its id.
        return next((_label(value[key]) for key in _ID_KEYS if key in value), value)
    return tuple(map(_label, value)) if isinstance(value, list) else value


def _node_link(text: Text, nodes: Any, links: list[Any], options: ReadOptions) -> Source:
    ids = list(nodes) if isinstance(nodes, dict) else [_label(_unwrapped(node)) for node in nodes]
    links = list(map(_unwrapped, links))
    if links and isinstance(links[0], dict):
        keys = list(links[0])
        sample = [[str(link.get(key, "")) for key in keys] for link in links[:SAMPLE_ROWS]]
        u, v = (
            keys[end]
            for end in choose_columns(text.name, keys, sample, ReadOptions(ends=options.ends)).ends
        )
        keeps = wants_attributes(options)
        edges = [
            (link if keeps else {}) | {"source": _label(link[u]), "target": _label(link[v])}
            for link in links
        ]
    else:
        edges = [{"source": _label(link[0]), "target": _label(link[1])} for link in links]
    ends = {edge[end] for edge in edges for end in ("source", "target")}
    known = {str(x) for x in ids if not isinstance(x, dict)}
    are_places = all(type(end) is int and 0 <= end < len(ids) for end in ends)
    if are_places and (len(known) < len(ids) or not set(map(str, ends)) <= known):
        # Older D3 files name a node by its place in the list.
        names = names_if_distinct(dict(enumerate(ids)))
        ids = list(names.values())
        edges = [x | {"source": names[x["source"]], "target": names[x["target"]]} for x in edges]
    elif strangers := set(map(str, ends)) - known:
        warn(
            f"{text.name}: {len(strangers):,} ends such as {excerpt(min(strangers))} are not "
            "among its nodes, and are added"
        )
    return Document(text.name, "json", ids, edges, attrs.evolve(options, ends=None))


def _records(text: Text, rows: list[Any], options: ReadOptions) -> Source:
    source = IterableSource(rows, options, text.name, bare=False)
    source.format, source.is_file = "json", True
    return source


def _document(text: Text, top: Any, options: ReadOptions) -> Source:
    for wrapper in ("graph", "elements"):
        inner = top.get(wrapper) if isinstance(top, dict) else None
        if isinstance(inner, dict | list) and inner and not {"nodes", *_EDGE_KEYS} & top.keys():
            top = inner
    if isinstance(top, list):
        if not (
            top
            and all(
                isinstance(x, dict)
                and isinstance(x.get("data"), dict)
                and named_ends(list(x)) is None
                for x in top
            )
        ):
            return _records(text, top, options)
        top = {
            "nodes": [x for x in top if "source" not in x["data"]],
            "edges": [x for x in top if "source" in x["data"]],
        }
    links = next((top[key] for key in _EDGE_KEYS if isinstance(top.get(key), list)), None)
    if "nodes" in top and "adjacency" in top:
        lists = zip(top["nodes"], top["adjacency"], strict=True)
        links = [[node, neighbour] for node, neighbours in lists for neighbour in neighbours]
    if links is not None:
        return (
            _node_link(text, top["nodes"], links, options)
            if "nodes" in top
            else _records(text, links, options)
        )
    if {"columns", "data"} <= top.keys():  # This and the next two are as pandas writes them.
        return _records(
            text, [dict(zip(top["columns"], row, strict=True)) for row in top["data"]], options
        )
    tables = [x for x in top.values() if isinstance(x, list) and x and isinstance(x[0], dict)]
    if len(tables) == 1:
        return _records(text, tables[0], options)
    if named_ends(list(top)) or options.ends is not None:
        columns = [list(x.values()) if isinstance(x, dict) else x for x in top.values()]
        rows = zip(*columns, strict=True)
        return _records(text, [dict(zip(top, row, strict=True)) for row in rows], options)
    listed = [x for neighbours in top.values() for x in neighbours]
    if not all(isinstance(x, list | dict) for x in top.values()) or (
        listed and top.keys().isdisjoint(map(str, listed))
    ):
        raise LookupError("no vertex is listed as a neighbour")
    edges = [{"source": u, "target": v} for u, neighbours in top.items() for v in neighbours]
    return Document(text.name, "json", top, edges, options)


def open_json(text: Text, options: ReadOptions) -> Source:
    if _is_one_a_line(text):
        return _Lines(text, options)
    content = text.whole("JSON", 3)
    require_room(
        _VALUE_BYTES * content.count(","), f"reading {text.name}", "Write one record a line"
    )
    top = _parsed(text, content)
    try:
        return _document(text, top, options)
    except InputError:
        raise
    except (LookupError, TypeError, AttributeError, ValueError, RecursionError) as error:
        raise InputError(
            f"{text.name} is JSON, but no graph of a known shape ({error}). Use nodes and links, "
            "or records with a source and a target; --ends names other fields"
        ) from None
