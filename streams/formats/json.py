"""JSON: node-link and adjacency documents, arrays of records or pairs, and one record a line."""

import json
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, lru_cache
from itertools import chain
from typing import Any

import attrs

from bisketch.core.errors import InputError, excerpt, warn
from bisketch.core.memory import require_room

from ..columns.choosing import choose_columns
from ..columns.column_warnings import refuse_envelope
from ..columns.dynamics import is_mere_kind
from ..columns.names import named_ends
from ..files.lines import Text
from ..options import SAMPLE_ROWS, ReadOptions
from ..rows.documents import Document, kept_attributes, names_if_distinct, wants_attributes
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

    def __init__(self, text: Text, rows: list[Any], options: ReadOptions) -> None:
        super().__init__(rows, options, text.name, bare=False)
        self.format = "json"


def _compacting(options: ReadOptions) -> Callable[[dict[str, Any]], Any]:
    """Makes a pair of each link as it is parsed, if its other fields cannot matter."""
    keeps, labels = kept_attributes(options), dict[Any, Any]()

    is_mere, wants_all = lru_cache(1024)(is_mere_kind), wants_attributes(options)

    @cache
    def roles(keys: tuple[str, ...]) -> tuple[list[str], list[str]]:
        """The two ends, and the other fields that may matter."""
        ends = [keys[at] for at in named_ends(keys) or ()]
        return ends, [
            x for x in keys if x not in ends and (keeps(x) or x in ("data", "attributes"))
        ]

    def compacted(item: dict[str, Any]) -> Any:
        ends, others = roles(tuple(item))
        if not ends:
            return item["data"] if type(item.get("data")) is tuple else item
        if others and (wants_all or not all(is_mere(x, str(item[x])) for x in others)):
            return item
        u, v = item[ends[0]], item[ends[1]]
        if type(u) not in (int, str) or type(v) not in (int, str):
            return item
        return labels.setdefault(u, u), labels.setdefault(v, v)

    return compacted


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
    if not links or type(links[0]) is tuple:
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


def _node_link(text: Text, nodes: Any, links: list[Any], options: ReadOptions) -> Source:
    nodes = list(nodes) if isinstance(nodes, dict) else list(map(_unwrapped, nodes))
    ids, (edges, fields) = list(map(_label, nodes)), _pairs(text, links, options)
    ends = set(chain.from_iterable(edges)) - {"", None}
    known, named = {str(x) for x in ids if not isinstance(x, dict)}, set(map(str, ends))
    have_ids = all(isinstance(node, dict) and "id" in node for node in nodes)
    are_ids = len(known) == len(ids) and (named <= known or (have_ids and bool(named & known)))
    if not are_ids and all(type(end) is int and 0 <= end < len(ids) for end in ends):
        # Older D3 files name a node by its place in the list.
        names = names_if_distinct(dict(enumerate(ids)))
        ids, edges = list(names.values()), [(names.get(u), names.get(v)) for u, v in edges]
    elif strangers := named - known:
        warn(
            f"{text.name}: {len(strangers):,} ends such as {excerpt(min(strangers))} are not "
            "among its nodes, and are added"
        )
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


def _is_compact(top: Any) -> bool:
    """Whether all the links became pairs, and none of the nodes."""
    for wrapper in ("graph", "elements"):
        if isinstance(top, dict) and "nodes" not in top:
            top = top.get(wrapper, top)
    if (
        not isinstance(top, dict)
        or not isinstance(top.get("nodes"), list | dict)
        or "adjacency" in top
    ):
        return False
    links = next((top[key] for key in _EDGE_KEYS if isinstance(top.get(key), list)), [None])
    return set(map(type, links)) <= {tuple} and tuple not in set(map(type, top["nodes"]))


def open_json(text: Text, options: ReadOptions) -> Source:
    if _is_one_a_line(text):
        return _Lines(text, options)
    content = text.whole("JSON", 3)
    require_room(
        _VALUE_BYTES * content.count(","), f"reading {text.name}", "Write one record a line"
    )
    is_node_link = options.ends is None and '"nodes"' in content
    top = _parsed(text, content, hook=_compacting(options) if is_node_link else None)
    if is_node_link and not _is_compact(top):
        top = None  # Freed before it is parsed again.
        top = _parsed(text, content)
    del content
    try:
        return _document(text, top, options)
    except InputError:
        raise
    except (LookupError, TypeError, AttributeError, ValueError, RecursionError) as error:
        raise InputError(
            f"{text.name} is JSON, but no graph of a known shape ({error}). Use nodes and links, "
            "or records with a source and a target; --ends names other fields"
        ) from None
