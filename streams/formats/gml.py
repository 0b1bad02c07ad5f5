"""GML, by NetworkX. A vertex is its label if all have one of their own, and otherwise its id."""

import re

from bisketch.core.errors import InputError
from bisketch.core.extras import require_extra

from ..files.lines import Text
from ..options import ReadOptions
from ..rows.documents import Document, names_if_distinct, wants_attributes
from ..rows.source import Source

_OPENING = re.compile(r'(^|"\s+)\s*graph\s*\[', re.MULTILINE)
_STRING = re.compile(r'"[^"]*"|#.*|(?<=[ \t])[-+]?(?i:inf|nan)(?=\s*[\n\]])')


def is_gml(text: Text) -> bool:
    start = "\n".join(text.sample[:50])[:5000]
    return text.input.suffix == ".gml" or bool(_OPENING.search(start) and "{" not in text.sample[0])


def _tamed(found: re.Match[str]) -> str:
    """NetworkX wants strings in ASCII on one line, and INF and NAN in capitals."""
    if found[0].startswith("#"):
        return ""
    if not found[0].startswith('"'):
        return found[0].upper().replace("-NAN", "NAN")
    return found[0].replace("\n", "&#10;").encode("ascii", "xmlcharrefreplace").decode()


def open_gml(text: Text, options: ReadOptions) -> Source:
    networkx = require_extra("networkx", "formats")
    content = _STRING.sub(_tamed, text.whole("GML", 30))
    # NetworkX refuses a repeated edge unless the file calls itself a multigraph.
    content = re.sub(r"(?m)^\s*multigraph\s+0\s*$", "", content)
    content = re.sub(r"\bgraph\s*\[", "graph [ multigraph 1 ", content, count=1)
    try:
        graph = networkx.parse_gml(content, label=None)
    except RecursionError:
        raise InputError(f"{text.name} is nested deeper than the limit") from None
    except (networkx.NetworkXError, ValueError, TypeError, AttributeError, LookupError) as error:
        raise InputError(f"{text.name} is not valid GML: {str(error)[:200]}") from None
    names = names_if_distinct({node: data.get("label") for node, data in graph.nodes(data=True)})
    keeps = wants_attributes(options)
    edges = [
        {"source": names[u], "target": names[v], **(data if keeps else {})}
        for u, v, data in graph.edges(data=True)
    ]
    return Document(text.name, "gml", names.values(), edges, options)
