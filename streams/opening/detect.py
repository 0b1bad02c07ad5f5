"""Choose the reader for a file."""

import os
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import attrs

from bisketch.core.errors import BisketchError, InputError, PluginError, excerpt
from bisketch.streams.columns.choosing import shared_choices
from bisketch.streams.columns.names import named_ends, names_attribute
from bisketch.streams.files.archives import is_tar, is_zip, tar_member, zip_member
from bisketch.streams.files.lines import Text
from bisketch.streams.files.raw import Input
from bisketch.streams.formats.adjlist import AdjacencyList
from bisketch.streams.formats.delimited import Delimited, known_layout
from bisketch.streams.formats.dgs import Dgs
from bisketch.streams.formats.dimacs import Dimacs
from bisketch.streams.formats.edgelist import EdgeList
from bisketch.streams.formats.gexf import is_gexf, open_gexf
from bisketch.streams.formats.gml import is_gml, open_gml
from bisketch.streams.formats.graphml import is_graphml, open_graphml
from bisketch.streams.formats.graphzeppelin import GraphZeppelin
from bisketch.streams.formats.json import is_json, open_json
from bisketch.streams.formats.konect import Konect
from bisketch.streams.formats.matrix import Matrix
from bisketch.streams.formats.metis import Metis
from bisketch.streams.formats.mtx import MatrixMarket
from bisketch.streams.formats.pajek import is_pajek, open_pajek
from bisketch.streams.formats.parquet import is_parquet, open_parquet
from bisketch.streams.formats.seq import UpdateSequence
from bisketch.streams.formats.sif import Sif
from bisketch.streams.formats.written import Written
from bisketch.streams.formats.xlsx import is_workbook, sheet_text
from bisketch.streams.formats.zeek import Zeek
from bisketch.streams.opening.folders import open_folder
from bisketch.streams.opening.format import File, Format
from bisketch.streams.opening.objects import open_object
from bisketch.streams.options import ReadOptions
from bisketch.streams.rows.source import Source, refuse_options
from bisketch.streams.text.separators import is_comment, long_separator


def _text_format(name: str, recognises: Callable[[Text], bool], read: Any) -> Format:
    return Format(name, partial(_on_text, recognises), partial(_read_text, read))


def _on_text(recognises: Callable[[Text], bool], file: File) -> bool:
    return recognises(file.text)


def _read_text(read: Callable[[Text, ReadOptions], Source], file: File) -> Source:
    return read(file.text, file.options)


def _read_table(name: str, file: File) -> Source:
    """Read a CSV or an edge list. Only blanks and tabs can separate an edge list."""
    given = file.options.separator
    if given is None:
        found = long_separator(file.text.sample)
        if found:
            file.text.separate_at(found)
        is_csv = bool(found) or name == "csv"
    elif given == "\t":
        is_csv = name == "csv"
    else:
        is_csv = given != " "
    return (Delimited if is_csv else EdgeList)(file.text, file.options)


def _read_graphzeppelin(file: File) -> Source:
    refuse_options(file.name, GraphZeppelin.format, file.options, "ends", "deletes", "id_column")
    return GraphZeppelin(file.input, file.options)


_LINE_FORMATS = [Zeek, Dgs, MatrixMarket, Konect, Dimacs, UpdateSequence, Sif, AdjacencyList]
_LINE_FORMATS += [Matrix, Metis]
#: In the order in which they are tried. An edge list is whatever nothing else claims.
BUILT_IN = [
    Format("parquet", lambda x: is_parquet(x.input), lambda x: open_parquet(x.input, x.options)),
    Format(GraphZeppelin.format, lambda x: GraphZeppelin.recognises(x.input), _read_graphzeppelin),
    _text_format("graphml", is_graphml, open_graphml),
    _text_format("gexf", is_gexf, open_gexf),
    _text_format("gml", is_gml, open_gml),
    _text_format("pajek", is_pajek, open_pajek),
    _text_format("json", is_json, open_json),
    *(_text_format(kind.format, kind.recognises, kind) for kind in _LINE_FORMATS),
    Format("csv", partial(_on_text, Delimited.recognises), partial(_read_table, "csv")),
    Format("edgelist", lambda _: True, partial(_read_table, "edgelist")),
]
#: Gives the formats by name. The registry, which is a layer above, puts its own function here.
known_formats: Callable[[], dict[str, Format]] = lambda: {x.name: x for x in BUILT_IN}  # noqa: E731
#: Guessed from their contents alone, so an option that names columns rules them out.
_GUESSED = {"matrix", "sif", "adjlist"}
_BINARY = ("parquet", GraphZeppelin.format)
_XML = ("graphml", "gexf")

_NEVER_EMPTY = (".parquet", ".xlsx", ".zip", ".tar", ".graphml", ".gexf", ".json", ".bsk")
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
    """The reader for a file, a folder, or "-" for standard input."""
    names = sorted([*known_formats(), "xlsx"])
    if options.format is not None and options.format not in names:
        raise InputError(f"unknown format {excerpt(options.format)}; choose {', '.join(names)}")
    if os.path.isdir(path):
        return open_folder(os.fspath(path), open_file, options)
    stop = options.file_stops.get(os.path.abspath(path))
    source = Input(path, options.progress, _shows_data if options.pace else None, stop)
    return _open_container(source, options, is_inner=False)


def _open_container(source: Input, options: ReadOptions, is_inner: bool) -> Source:
    """Look inside an archive or a workbook, if it is one. `is_inner` says it is in an archive."""
    rest = attrs.evolve(options, member=None)
    if is_zip(source):
        opener = source.seekable("a zip archive")
        if is_workbook(source.name, opener):
            return _open_sheet(sheet_text(source, opener, options), rest)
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
    refuse_options(text.name, "xlsx", options, "separator")
    chosen = None if options.format == "xlsx" else options.format
    is_matrix = not _names_columns(options) and Matrix.recognises(text)
    if chosen in _BINARY:
        raise InputError(f"{text.name} is a sheet, not {chosen}")
    file = File(text.input, attrs.evolve(options, format=chosen))
    file.text = text
    if chosen or is_matrix:
        source = _read(known_formats()[chosen or "matrix"], file)
    else:
        source = Delimited(text, file.options)
    source.format = "xlsx"
    return source


def _names_columns(options: ReadOptions) -> bool:
    """Whether any option names a column."""
    lifetime = None if options.refuses_lifetimes else options.lifetime
    given = options.ends, options.operations_column, options.time_column, options.named_id_column
    return any(x is not None for x in (*given, lifetime, options.ignore_columns))


def _open_content(source: Input, options: ReadOptions) -> Source:
    """Read bytes in the format that the options name, or else in the one that they show."""
    for magic, advice in _FOREIGN.items():
        if source.head.startswith(magic):
            raise InputError(f"{source.name} is {advice}")
    if not source.head and source.suffix in _NEVER_EMPTY:
        raise InputError(
            f"{source.name} is empty, which no {source.suffix} file is; export it again"
        )
    file = File(source, options)
    shared = shared_choices(options)
    if shared and shared.layouts and b"\0" not in source.head and known_layout(file.text, options):
        return Delimited(file.text, options)
    chosen = known_formats()[options.format] if options.format else _format_of(file)
    if is_parquet(source) and chosen in BUILT_IN:  # Whatever else was named, it cannot be that.
        chosen = known_formats()["parquet"]
    may_be_ours = chosen in BUILT_IN and chosen.name not in _BINARY and options.header is not False
    may_be_ours &= options.format in (None, "csv") and options.separator in (None, ",")
    if may_be_ours and Written.recognises(file.text):
        return Written(file.text, options)
    if options.format is None and chosen in BUILT_IN and chosen.name not in (*_BINARY, *_XML):
        _refuse_unsupported(file.text)
    return _read(chosen, file)


def _format_of(file: File) -> Format:
    """The first format that recognises a file. Those of plug-ins are asked first."""
    passed_over = set()
    if _names_columns(file.options):
        passed_over |= _GUESSED
    if file.options.ends is not None:
        passed_over.add("metis")
    formats = sorted(known_formats().values(), key=lambda format: format in BUILT_IN)
    return next(x for x in formats if x.name not in passed_over and _recognises(x, file))


def _recognises(format: Format, file: File) -> bool:
    with _blaming(format, file):
        return format.recognises(file)


@contextmanager
def _blaming(format: Format, file: File) -> Iterator[None]:
    """Name a user's format in any error that is not one of ours."""
    try:
        yield
    except Exception as error:
        if format in BUILT_IN or isinstance(error, BisketchError | MemoryError):
            raise
        raise PluginError(f"the format {format.name} raised {error!r} on {file.name}") from error


def _refuse_unsupported(text: Text) -> None:
    start = "\n".join(text.sample[:10]).lstrip()
    for kind, pattern in _UNSUPPORTED.items():
        if re.match(pattern, start, re.IGNORECASE):
            raise InputError(f"{text.name} looks like {kind}; export its edges as CSV")


def _read(format: Format, file: File) -> Source:
    """Call a format's reader. A plug-in's may return any object that can be a source."""
    with _blaming(format, file):
        made = format.read(file)
    if isinstance(made, Source):
        return made
    if isinstance(made, Iterator):
        made = (
            _ReadAgain(format, file)
            if file.input.replayable
            else _rows_with_blame(made, format, file)
        )
    source = open_object(made, file.options)
    source.name = file.name
    source.format = format.name
    source.is_file = True
    source.takes = ("skip_rows", *source.takes)
    return source


def _rows_with_blame(rows: Iterator[Any], format: Format, file: File) -> Iterator[Any]:
    with _blaming(format, file):
        yield from rows


@attrs.frozen
class _ReadAgain:
    """A user's reader, as rows that can be gone through more than once."""

    format: Format
    file: File

    def __iter__(self) -> Iterator[Any]:
        return _rows_with_blame(self.format.read(self.file), self.format, self.file)
