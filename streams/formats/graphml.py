"""GraphML. A vertex is its id, and the nodes of nested graphs count too."""

from bisketch.core.errors import InputError, warn
from bisketch.streams.files.lines import Text
from bisketch.streams.options import ReadOptions
from bisketch.streams.rows.documents import Document, Record, kept_attributes, walk_xml, xml_root
from bisketch.streams.rows.source import Source


def is_graphml(text: Text) -> bool:
    return xml_root(text) == "graphml"


def open_graphml(text: Text, options: ReadOptions) -> Source:
    nodes: list[str] = []
    edges: list[Record] = []
    names: dict[str, str] = {}
    defaults: Record = {}
    inside: list[str] = []
    key, is_for_edges, graphs, keeps = "", False, 0, kept_attributes(options)

    def opened(tag: str, attributes: dict[str, str]) -> None:
        nonlocal key, is_for_edges, graphs
        parent = inside[-1] if inside else ""
        inside.append(tag)
        graphs += (parent, tag) == ("graphml", "graph")
        if (parent, tag) == ("graph", "node"):
            nodes.append(attributes["id"])
        elif (parent, tag) == ("graph", "edge"):
            edges.append(
                {"source": attributes["source"], "target": attributes["target"], **defaults}
            )
        elif tag == "hyperedge":
            raise InputError(f"{text.name} has hyperedges, which join more than two vertices")
        elif tag == "key":
            key = names[attributes["id"]] = attributes.get("attr.name", attributes["id"])
            is_for_edges = attributes.get("for", "all") in ("edge", "all")
        elif tag == "data":
            key = names.get(attributes.get("key", ""), attributes.get("key", ""))

    def closed(tag: str, content: str) -> None:
        inside.pop()
        if keeps(key):
            if tag == "default" and is_for_edges:
                defaults[key] = content.strip()
            elif tag == "data" and inside[-2:] == ["graph", "edge"]:
                edges[-1][key] = content.strip()

    walk_xml(text.input, "graphml", opened, closed)
    if graphs > 1:
        warn(f"{text.name} holds {graphs} graphs, which are read as one")
    return Document(text.name, "graphml", nodes, edges, options)
