"""`describe`: how a source is read, or what a saved sketch holds."""

import os
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from typing import Any, Unpack

import attrs

from bisketch.core.errors import warn
from bisketch.core.memory import format_bytes
from bisketch.core.options import Loading, Reading, checked_option
from bisketch.core.options.declare import among, checked, flag, with_options
from bisketch.core.output.wording import plural, printable
from bisketch.sketches.part_list import Part
from bisketch.sketches.sketch import Sketch, state_of
from bisketch.sketches.storage.file import is_sketch_file
from bisketch.streams.description import look_at_source
from bisketch.streams.doubts.advice import join_values, spell_option
from bisketch.streams.events.part_summary import NEEDS
from bisketch.streams.options import ReadOptions
from bisketch.streams.stream import refuse_timing
from bisketch.streams.strictness import refusing_warnings
from bisketch.streams.vertices.growing import GrowingLabels
from bisketch.streams.vertices.sets import HashedLabels
from bisketch.zoo.results import Record

_WIDEST_CELL = 48
_COLUMN_HEADINGS = ["column", "name", "role", "type", "values", "examples"]
_PART_HEADINGS = ["part", "updates", "time", "copies"]
_SEPARATORS = {"\t": "tabs", " ": "blanks", ",": "commas", ";": "semicolons", "|": "bars"}


@attrs.frozen(kw_only=True, slots=False)
class SourceDescription(Record):
    """How a source is read. `describe` explains the fields."""

    source: str
    format: str
    rows: int
    complete: bool
    columns: list[dict[str, Any]]
    updates: list[dict[str, Any]]
    doubts: list[str]
    error: str | None
    options: dict[str, Any]

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"flags": self.flags}

    @property
    def flags(self) -> str:
        """The `options` as a command takes them."""
        return " ".join(_spell_flag(name, value) for name, value in self.options.items())

    def __str__(self) -> str:
        paragraphs = [
            [self._word_reading()],
            _align([_list_column(column) for column in self.columns], _COLUMN_HEADINGS),
            _align([_list_update(update) for update in self.updates], ["place", "row", "update"]),
            self._word_doubts(),
        ]
        if self.options:
            paragraphs.append(
                ["These options give the same reading, with nothing guessed:", f"  {self.flags}"]
            )
        return "\n\n".join("\n".join(map(printable, lines)) for lines in paragraphs if lines)

    def _word_reading(self) -> str:
        how = f"{self.source} is read as {self.format}"
        details = []
        separator = self.options.get("separator")
        if separator:
            details.append(f"{_SEPARATORS.get(separator, repr(separator))} between its cells")
        if "header" in self.options:
            details.append("a header" if self.options["header"] else "no header")
        if details:
            how += f", with {' and '.join(details)}"
        if self.complete:
            return f"{how}. It has {plural(self.rows, 'row')}, and all were looked at."
        return f"{how}. Only its first {plural(self.rows, 'row')} were looked at."

    def _word_doubts(self) -> list[str]:
        if not self.doubts:
            is_cut_short = not self.complete or self.error
            return [
                "Nothing in those rows is in doubt." if is_cut_short else "Nothing is in doubt."
            ]
        doubts = [doubt.removeprefix(f"{self.source}: ") for doubt in self.doubts]
        verb = "is" if len(doubts) == 1 else "are"
        return [f"There {verb} {plural(len(doubts), 'doubt')}:", *(f"- {x}" for x in doubts)]


@attrs.frozen(kw_only=True, slots=False)
class SketchDescription(Record):
    """What a sketch holds. `describe` explains the fields."""

    task: str
    options: dict[str, Any]
    seed: int
    vertices: int | None
    labels: str
    updates: int
    form: str
    size: int
    needs: list[str]
    parts: list[dict[str, Any]]
    has_forgotten_parts: bool

    def __str__(self) -> str:
        options = " ".join(_spell_flag(name, value) for name, value in self.options.items())
        rows = [
            ["task", self.task],
            ["options", options],
            ["seed", str(self.seed)],
            ["vertices", self.labels],
            ["updates", f"{self.updates:,}"],
            ["form", "sparse, so it holds its edges" if self.form == "sparse" else self.form],
            ["size", f"{format_bytes(self.size)} in memory"],
            *(
                ["as a part", f"it {need}, which cannot reach an earlier part"]
                for need in self.needs
            ),
        ]
        older = ", and older ones that are forgotten" if self.has_forgotten_parts else ""
        lines = _align([*rows, ["parts", f"{len(self.parts):,}{older}"]])
        if self.parts:
            lines += ["", *_align(list(map(_list_part, self.parts)), _PART_HEADINGS)]
        return "\n".join(map(printable, lines))


@with_options
def describe(
    source: Any = None, **options: Unpack[Loading]
) -> SourceDescription | SketchDescription:
    """Show how a source is read, or what a sketch holds. Print the result to see it all.

    A large source is read for about two seconds. The result for a source has these fields:

    - `source` and `format`; the `rows` that were looked at, and whether those were `complete`.
    - `columns`, each with its role, its type and some of its values.
    - `updates`, which say what each of the first rows does.
    - `doubts`, which any other function would give as warnings.
    - `error`, if some row cannot be read.
    - `options`, the keywords that give this reading with nothing guessed, and `flags`, the same for
      a command.

    For a sketch it has the `task`, `options`, `seed`, the number of `vertices` and their `labels`,
    the `updates`, the `form`, the `size` in bytes, and what its rows `needs` of earlier parts.
    Each of its `parts` has a `name`, its `updates`, a `time`, and the number of its `copies` in the
    sum. `has_forgotten_parts` says that there were too many to remember.

    Parameters
    ----------
    source
        Anything that `info` reads, a `Sketch`, or the path of a saved one.

    Examples
    --------
    >>> rows = [{"when": 1, "src": "ann", "dst": "bob"}, {"when": 2, "src": "bob", "dst": "cy"}]
    >>> [column["role"] for column in describe(rows).columns]
    ['unused', 'first end', 'second end']
    >>> describe(rows).options
    {'ends': 'src,dst'}
    """
    if isinstance(source, str | os.PathLike) and is_sketch_file(source):
        source = Sketch.load(source)
    if isinstance(source, Sketch):
        refuse_timing(options, "a sketch")
        return _describe_sketch(source)
    found = look_at_source(source, options.get("vertices"), ReadOptions(**among(Reading, options)))
    if options.get("strict"):
        with refusing_warnings(True):
            for doubt in found.doubts:
                warn(doubt)
    found.options |= {k: x for k, x in _list_given(options).items() if k not in found.options}
    return SourceDescription(**attrs.asdict(found, recurse=False))


def _list_given(options: Mapping[str, Any]) -> dict[str, Any]:
    """The options of reading that the user set, as values that JSON can hold."""
    given = {}
    for name, value in checked(Reading, options).items():
        if name in ("progress", "strict", "sql") or value == checked_option(name, None):
            continue
        if isinstance(value, list | tuple):
            value = join_values(value)
        given[name] = value if isinstance(value, str | int | float) else str(value)
    return given


def _describe_sketch(sketch: Sketch[Any]) -> SketchDescription:
    state = state_of(sketch).compacted()
    vertices = state.vertex_set
    settings = state.settings.as_dict()
    options = {k: x for k, x in settings.items() if x is not None and k not in ("task", "seed")}
    if state.is_of_a_set:
        options["repeats"] = "ignore"
    labels = vertices.describe()
    if isinstance(vertices, GrowingLabels):
        labels = f"{vertices.size:,} {labels}"
    return SketchDescription(
        task=sketch.task,
        options=options,
        seed=state.settings.seed,
        vertices=None if isinstance(vertices, HashedLabels) else vertices.size,
        labels=labels,
        updates=sketch.updates,
        form=sketch.form,
        size=sketch.nbytes,
        needs=[NEEDS[need] for need in sorted(state.summary.needs)],
        parts=[_describe_part(part) for _, part in state.parts.in_order()],
        has_forgotten_parts=state.parts.forgotten_until is not None,
    )


def _describe_part(part: Part) -> dict[str, Any]:
    # A sketch of an earlier release does not know its time.
    moment = datetime.fromtimestamp(part.time // 10**9, UTC) if part.time else None
    return part._asdict() | {"time": moment and f"{moment:%Y-%m-%dT%H:%M:%SZ}"}


def _list_part(part: Mapping[str, Any]) -> list[str]:
    copies = "" if part["copies"] == 1 else str(part["copies"])
    return [printable(part["name"]), f"{part['updates']:,}", part["time"] or "", copies]


def _spell_flag(name: str, value: Any) -> str:
    if name == "header":
        return "--header" if value else "--no-header"
    if isinstance(value, Mapping):
        return " ".join(spell_option("--param", f"{key}={x}") for key, x in value.items())
    if isinstance(value, list | tuple):
        value = ":".join(map(str, value)) if name == "edges" else join_values(value)
    return spell_option(flag(name), "\\t" if value == "\t" else str(value))


def _list_column(column: Mapping[str, Any]) -> list[str]:
    examples = column["examples"]
    if column["counts"]:
        examples = [f"{x or '(empty)'} ({count:,})" for x, count in column["counts"].items()]
    return [
        str(column["position"]),
        _shorten(column["name"] or ""),
        column["role"],
        column["type"],
        f"{column['values']:,}" + ("+" if column["sampled"] else ""),
        ", ".join(map(_shorten, examples)),
    ]


def _list_update(update: Mapping[str, Any]) -> list[str]:
    return [update["place"], _shorten(" | ".join(update["cells"] or [])), update["update"]]


def _shorten(text: str) -> str:
    text = printable(text)
    return text if len(text) <= _WIDEST_CELL else text[: _WIDEST_CELL - 3] + "..."


def _align(rows: Sequence[Sequence[str]], headings: Sequence[str] = ()) -> list[str]:
    """Rows as the lines of a table. A column that is empty in every row is left out."""
    columns = []
    for at, cells in enumerate(zip(*rows, strict=True)):
        if any(cells):
            column = [*headings[at : at + 1], *cells]
            width = max(map(len, column))
            columns.append([cell.ljust(width) for cell in column])
    return ["  ".join(cells).rstrip() for cells in zip(*columns, strict=True)]
