"""GraphStream's DGS: two lines of header, and then an event a line. A step's number is its time."""

import re
from collections.abc import Iterator

import numpy as np

from bisketch.core.errors import excerpt
from bisketch.core.jit import Array
from bisketch.core.output.notes import note
from bisketch.streams.files.lines import Text
from bisketch.streams.options import ReadOptions
from bisketch.streams.rows.conversion import distinct, hashed_ids
from bisketch.streams.rows.source import BY_ID, EDGE, EVERYTHING, VERTEX, Rows, refuse_options
from bisketch.streams.text.fields import Dialect, Fields
from bisketch.streams.text.source import TextSource
from bisketch.streams.vertices.labels import Labels

_STEP, _OTHER = -1, -2
#: What each event is about, and its sign. `rn` is NetworKit's, and restores a node without edges.
_EVENTS = {
    "ae": (EDGE, 1), "de": (BY_ID, -1), "an": (VERTEX, 1), "rn": (VERTEX, 1), "dn": (VERTEX, -1),
    "cl": (EVERYTHING, -1), "st": (_STEP, 0), **dict.fromkeys(["cn", "ce", "cg"], (_OTHER, 0)),
}  # fmt: skip
_TIGHT_ARROW = re.compile(rb"[<>](?:\S|(?<=\S.))")
_UNUSUAL_LINE = re.compile(rb"(?m)^.*['\\#<>].*")
_WITHIN_LINE = rb"""(?:[^"'#\n]++|"(?:[^"\\\n]|\\.)*+"|'(?:[^'\\\n]|\\.)*+')*+"""
#: An event with a string that goes on in the next line, such as a style sheet.
_LONG_EVENT = re.compile(rb"""(?ms)^%s(?:"(?:[^"\\]|\\.)*+"%s)+""" % (_WITHIN_LINE, _WITHIN_LINE))
_WORD = re.compile(rb""""((?:[^"\\]|\\.)*)"|'((?:[^'\\]|\\.)*)'|(#)|([<>]|[^\s<>#]+)""")


class Dgs(TextSource):
    format, time_name = "dgs", "seconds"

    def __init__(self, text: Text, options: ReadOptions) -> None:
        super().__init__(text, options)
        refuse_options(
            self.name,
            self.format,
            options,
            "ends",
            "deletes",
            "delta_column",
            "id_column",
            "time_column",
        )
        if not self.recognises(text):
            raise text.error(1, "expected DGS004; is the --format right?")
        self._header = next(n for n, line in enumerate(text.sample, 1) if line.strip()) + 1
        note("the operations are DGS events, and the times are their steps")

    @staticmethod
    def recognises(text: Text) -> bool:
        first = next((line for line in text.sample if line.strip()), "")
        return bool(re.fullmatch(r"\s*DGS00[1-4]\s*(#.*)?", first, re.IGNORECASE))

    @property
    def may_have_events(self) -> bool:
        return True

    def rows(self) -> Iterator[Rows]:
        now = 0.0
        for fields in self.records(Dialect(None, "#", False, self._header, _requoted), 5):
            (kinds, signs), time = _meanings(fields), None
            if self.options.timed:
                steps = fields.select(kinds == _STEP)
                times = np.r_[now, self.clock.seconds(steps.times(1), steps.error)]
                time, now = times[np.cumsum(kinds == _STEP)][kinds >= 0], times[-1]
            fields, signs, kinds = fields.select(kinds >= 0), signs[kinds >= 0], kinds[kinds >= 0]
            edges, lone = fields.select(kinds == EDGE), fields.select(kinds == VERTEX).labels(1)
            ids, has_id = np.zeros(len(fields), np.uint64), (kinds == EDGE) | (kinds == BY_ID)
            ids[has_id] = hashed_ids(fields.select(has_id).labels(1))
            yield Rows(
                edges.labels(2), _heads(edges), signs, time, fields.line, lone, None, kinds, ids
            )


def _requoted(lines: bytes) -> bytes:
    """DGS has single quotes, backslashes, comments anywhere, and arrows without blanks."""
    if b'"' in lines:
        lines = _LONG_EVENT.sub(_join_lines, lines)
    if not any(mark in lines for mark in b"'\\#") and not _TIGHT_ARROW.search(lines):
        return lines
    return _UNUSUAL_LINE.sub(lambda line: b" ".join(_plain_words(line[0])), lines)


def _join_lines(event: re.Match[bytes]) -> bytes:
    """An event as one line. Empty lines follow it, so that later lines keep their numbers."""
    return event[0].replace(b"\n", b" ") + b"\n" * event[0].count(b"\n")


def _plain_words(line: bytes) -> Iterator[bytes]:
    for double, single, comment, word in _WORD.findall(line):
        if comment:
            return
        quoted = re.sub(rb"""\\(["'\\])""", rb"\1", double or single)
        yield word or b'"%s"' % quoted.replace(b'"', b'""')


def _meanings(fields: Fields) -> Array:
    words, codes = distinct(fields.words(0))
    for code, word in enumerate(words):
        if word.lower() not in _EVENTS:
            raise fields.error(int(np.argmax(codes == code)), f"{excerpt(word)} is no DGS event")
    meanings = np.array([_EVENTS[word.lower()] for word in words], np.int8).reshape(-1, 2)
    return np.ascontiguousarray(meanings[codes].T)


def _heads(edges: Fields) -> Labels:
    """An arrow may stand between the two ends."""
    edges.require(3, "a vertex")
    has_arrow = (edges.lengths(3) == 1) & np.isin(edges.data[edges.starts[3]], list(b"<>"))
    edges.select(has_arrow).require(4, "a vertex")
    starts, stops = (np.where(has_arrow, x[4], x[3]) for x in (edges.starts, edges.stops))
    return Labels.from_bytes(edges.data, starts, stops)
