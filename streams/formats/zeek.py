"""Zeek's logs. Lines that open with # give the separator, the unset field and the columns."""

import re

from bisketch.streams.files.lines import Text
from bisketch.streams.formats.edgelist import EdgeList
from bisketch.streams.options import DEFAULT_MISSING_LABELS, SAMPLE_ROWS
from bisketch.streams.text.fields import Dialect, Fields
from bisketch.streams.text.layout import Layout


class Zeek(EdgeList):
    format = "zeek"
    takes = ("skip_rows", "na_values", "ignore_columns")

    @staticmethod
    def recognises(text: Text) -> bool:
        return bool(text.sample) and bool(re.match(r"#separator \S|#fields\t", text.sample[0]))

    def _find_layout(self) -> Layout:
        lines, separator = self.text.sample[:SAMPLE_ROWS], "\t"
        if lines and lines[0].startswith("#separator "):
            separator = re.sub(r"\\x(\w\w)", lambda x: chr(int(x[1], 16)), lines[0][11:])
        if len(separator) != 1 or not separator.isascii():
            raise self.text.error(1, "the separator must be one character")
        remarks = (line.split(separator) for line in reversed(lines) if line.startswith("#"))
        header = {key: values for key, *values in remarks}
        if "#fields" not in header:
            raise self.text.error(1, "expected a line #fields; is the --format right?")
        self._fields = separator.join(["#fields", *header["#fields"]]).encode()
        self.nothing = (*DEFAULT_MISSING_LABELS, *header.get("#unset_field", ["-"]), "(empty)")
        sample = [line.split(separator) for line in lines if line and line[0] != "#"]
        return Layout(Dialect(separator, "#", has_quotes=False), header["#fields"], sample)

    def _keep_data_rows(self, fields: Fields, chunk: bytes) -> Fields:
        """Joined logs repeat their header, which must stay the same."""
        if b"#fields" in chunk and set(re.findall(rb"(?m)^#fields.*", chunk)) - {self._fields}:
            raise self.text.error(1, "a later #fields differs from this one; keep the logs apart")
        return fields
