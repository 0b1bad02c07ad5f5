"""Gephi's GEXF, of any version. A vertex is its id, and an edge counts whatever its spells."""

from ..files.lines import Text
from ..options import ReadOptions
from ..rows.documents import Document, Record, walk_xml, wants_attributes, xml_root
from ..rows.source import Source


def is_gexf(text: Text) -> bool:
    return xml_root(text) == "gexf"


def open_gexf(text: Text, options: ReadOptions) -> Source:
    nodes: list[str] = []
    edges: list[Record] = []
    titles: dict[str, str] = {}
    in_edge, about_edges, keeps = False, False, wants_attributes(options)

    def opened(tag: str, attributes: dict[str, str]) -> None:
        nonlocal in_edge, about_edges
        if tag == "node":
            nodes.append(attributes["id"])
        elif tag == "edge":
            ends = {"source": attributes["source"], "target": attributes["target"]}
            edges.append(ends | attributes if keeps else ends)
            in_edge = True
        elif tag == "attributes":
            about_edges = attributes.get("class") == "edge"
        elif tag == "attribute" and about_edges:
            titles[attributes["id"]] = attributes.get("title", attributes["id"])
        elif tag == "attvalue" and in_edge and keeps:
            key = attributes.get("for") or attributes["id"]
            edges[-1].setdefault(titles.get(key, key), attributes["value"])

    def closed(tag: str, _content: str) -> None:
        nonlocal in_edge
        in_edge &= tag != "edge"

    walk_xml(text.input, "gexf", opened, closed)
    return Document(text.name, "gexf", nodes, edges, options)
