"""Choose the reader for a file."""

import os
import re
from collections.abc import Callable
from typing import NamedTuple

import attrs

from bisketch.core.errors import InputError, excerpt

from ..columns.names import named_ends, names_attribute
from ..files.archives import is_tar, is_zip, tar_member, zip_member
from ..files.lines import Text
from ..files.raw import Input
from ..formats.adjlist import AdjacencyList
from ..formats.delimited import Delimited
from ..formats.dgs import Dgs
from ..formats.dimacs import Dimacs
from ..formats.edgelist import EdgeList
from ..formats.gexf import is_gexf, open_gexf
from ..formats.gml import is_gml, open_gml
from ..formats.graphml import is_graphml, open_graphml
from ..formats.graphzeppelin import GraphZeppelin
from ..formats.json import is_json, open_json
from ..formats.konect import Konect
from ..formats.matrix import Matrix
from ..formats.metis import Metis
from ..formats.mtx import MatrixMarket
from ..formats.pajek import is_pajek, open_pajek
from ..formats.parquet import is_parquet, open_folder, open_parquet
from ..formats.seq import UpdateSequence
from ..formats.sif import Sif
from ..formats.written import Written
from ..formats.xlsx import is_workbook, sheet_text
from ..options import ReadOptions
from ..rows.source import Source, refuse_options
from ..text.separators import is_comment, long_separator
from ..text.source import TextSource


class _Reader(NamedTuple):
    recognises: Callable[[Text], bool]
    open: Callable[[Text, ReadOptions], Source]


def _readers(*kinds: type[TextSource]) -> dict[str, _Reader]:
    return {kind.format: _Reader(kind.recognises, kind) for kind in kinds}


#: In the order in which they are tried. An edge list is whatever nothing else claims.
_TEXT_READERS = {
    "graphml": _Reader(is_graphml, open_graphml),
    "gexf": _Reader(is_gexf, open_gexf),
    "gml": _Reader(is_gml, open_gml),
    "pajek": _Reader(is_pajek, open_pajek),
    "json": _Reader(is_json, open_json),
    **_readers(
        Dgs,
        MatrixMarket,
        Konect,
        Dimacs,
        UpdateSequence,
        Sif,
        AdjacencyList,
        Matrix,
        Metis,
        Delimited,
        EdgeList,
    ),
}
FORMATS = sorted([GraphZeppelin.format, "parquet", "xlsx", *_TEXT_READERS])
#: Guessed from their contents alone, so an option that names columns rules them out.
_GUESSED = {"matrix", "sif", "adjlist"}

_NEVER_EMPTY = (".parquet", ".xlsx", ".zip", ".tar", ".graphml", ".gexf", ".json")
#: Signatures, and what to tell the file's owner.
_FOREIGN = {
    b"\xd0\xcf\x11\xe0": "an old or encrypted spreadsheet; save it as xlsx or CSV",
    b"\x89BSK": "a saved sketch; use `bisketch query`",
    b"7z\xbc\xaf": "a 7z archive; unpack it",
    b"Rar!\x1a": "a RAR archive; unpack it",
}
#: Graph files that would pass for edge lists, and be misread.
_UNSUPPORTED = {
    "XML or HTML": r"<(\?xml|!doctype|html|!--)",
    "Graphviz": r"(strict\s+)?(di)?graph\b[^\n{]*\s*\{\s",
    "UCINET's DL": r"dl\s+n\w*\s*=|dl\s*\n",
    "JSON with remarks": r"(//|/\*|```).*\s*[\[{]\s*[\"{\[]",
    "GDF": r"nodedef>",
    "VNA": r"\*(node|tie) data",
    "LEDA or Tulip": r"leda\.graph|\(tlp ",
    "a Steiner tree problem": r"33d32945|section (graph|comment)",
    "a Git LFS pointer": r"version https://git-lfs",
}


def _shows_data(head: bytes) -> bool:
    """Whether a live pipe has got past its comments and its header."""
    if b"\0" in head:
        return len(head) > 64
    lines = head.decode(errors="replace").replace("\r", "\n").split("\n")[:-1]
    rows = [
        re.split(r"[\s,;|]+", line.strip())
        for line in lines
        if line.strip() and not is_comment(line)
    ]
    is_header = (
        len(rows) == 1
        and not lines[0].startswith("{")
        and (named_ends(rows[0]) or any(map(names_attribute, rows[0])))
    )
    return bool(rows) and not is_header


def open_file(path: str | os.PathLike[str], options: ReadOptions) -> Source:
    if options.format is not None and options.format not in FORMATS:
        raise InputError(f"unknown format {excerpt(options.format)}; choose {', '.join(FORMATS)}")
    if os.path.isdir(path):
        return open_folder(os.fspath(path), options)
    source = Input(path, options.progress, _shows_data if options.pace else None)
    return _open_container(source, options, is_inner=False)


def _open_container(source: Input, options: ReadOptions, is_inner: bool) -> Source:
    rest = attrs.evolve(options, member=None)
    if is_zip(source):
        opener = source.seekable("a zip archive")
        if is_workbook(source.name, opener):
            return _open_sheet(sheet_text(source, opener, options.member), rest)
        if not is_inner:
            return _open_container(zip_member(source.name, opener, options.member), rest, True)
    if is_tar(source) and not is_inner:
        return _open_container(tar_member(source, options.member), rest, True)
    if is_zip(source) or is_tar(source):
        raise InputError(f"{source.name} is an archive inside an archive; unpack the outer one")
    if options.member is not None or options.format == "xlsx":
        raise InputError(f"{source.name} is no archive and no workbook, as --member or xlsx needs")
    return _open_content(source, options)


def _open_sheet(text: Text, options: ReadOptions) -> Source:
    chosen = None if options.format == "xlsx" else options.format
    is_matrix = not _names_columns(options) and Matrix.recognises(text)
    reader = _TEXT_READERS.get(chosen or ("matrix" if is_matrix else "csv"))
    if reader is None:
        raise InputError(f"{text.name} is a sheet, not {chosen}")
    source = reader.open(text, attrs.evolve(options, format=chosen))
    source.format = "xlsx"
    return source


def _names_columns(options: ReadOptions) -> bool:
    lifetime = None if options.refuses_lifetimes else options.lifetime
    given = options.ends, options.delta_column, options.time_column, lifetime
    return any(x is not None for x in given)


def _open_content(source: Input, options: ReadOptions) -> Source:
    for magic, advice in _FOREIGN.items():
        if source.head.startswith(magic):
            raise InputError(f"{source.name} is {advice}")
    if not source.head and source.suffix in _NEVER_EMPTY:
        raise InputError(
            f"{source.name} is empty, which no {source.suffix} file is; export it again"
        )
    if options.format == "parquet" or is_parquet(source):
        return open_parquet(source, options)
    if options.format == GraphZeppelin.format or (
        options.format is None and GraphZeppelin.recognises(source)
    ):
        refuse_options(source.name, GraphZeppelin.format, options, "ends")
        return GraphZeppelin(source, options)
    text = Text(source, options.encoding)
    if options.format in (None, "csv") and options.header is not False and Written.recognises(text):
        return Written(text, options)
    format = options.format or _format_of(text, options)
    if format in ("csv", "edgelist") and (separator := long_separator(text.sample)):
        text.separate_at(separator)
        format = "csv"
    return _TEXT_READERS[format].open(text, options)


def _format_of(text: Text, options: ReadOptions) -> str:
    passed_over = _GUESSED if _names_columns(options) else set()
    if options.ends is not None:
        passed_over = passed_over | {"metis"}
    format = next(
        x for x, reader in _TEXT_READERS.items() if x not in passed_over and reader.recognises(text)
    )
    start = "\n".join(text.sample[:10]).lstrip()
    for kind, pattern in _UNSUPPORTED.items():
        if format not in ("graphml", "gexf") and re.match(pattern, start, re.IGNORECASE):
            raise InputError(f"{text.name} looks like {kind}; export its edges as CSV")
    return format
