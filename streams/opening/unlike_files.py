"""Name the files of a folder that are unlike the others, or are passed over."""

import os
import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from bisketch.core.errors import excerpt, warn
from bisketch.core.output.notes import note
from bisketch.core.output.wording import list_first

_COMPRESSED = re.compile(r"\.(gz|bz2|xz|zst)$")
#: A number, a date or a part of a UUID.
_NUMBERED = re.compile(r"[^\W_]*\d[^\W_]*|(?<![^\W_])[a-f]{4,}(?![^\W_])")
CONFIRM = "naming the files themselves confirms this reading"
_MOST_NAMED = 3


def _split_name(path: Path) -> tuple[str, str]:
    """A file's name without its extension, and that extension. A compressor's does not count."""
    stem, suffix = os.path.splitext(_COMPRESSED.sub("", path.name.lower()))
    return (stem + suffix, "") if suffix[1:].isdecimal() else (stem, suffix)


def _outline(stem: str) -> str:
    """A name's shape, such as "a-0-0" for day-01-31."""
    return re.sub(r"[^\W\d_]+", "a", _NUMBERED.sub("0", stem))


def _list_files(folder: Path, files: Sequence[Path]) -> str:
    names = [excerpt(str(path.relative_to(folder))) for path in files]
    return list_first(names, _MOST_NAMED)


def _warn_of_unlike(folder: Path, unlike: Sequence[Path], how: str) -> None:
    warn(
        f"{folder}: the stream includes {_list_files(folder, unlike)}, {how}. If that is a copy, a "
        f"result or another table, move it out; {CONFIRM}"
    )


def warn_of_names(folder: Path, files: Sequence[Path]) -> list[Path]:
    """Warn of the files whose names are unlike the others, and return them."""
    names = [_split_name(path) for path in files]
    [(usual_suffix, _)] = Counter(suffix for _, suffix in names).most_common(1)
    outlines = Counter(_outline(stem) for stem, _ in names)
    usual = max(outlines, key=lambda outline: (outlines[outline], "0" in outline))
    # Names without numbers, such as those of days or cities, may have any shape.
    is_series = "0" in usual and 2 * outlines[usual] >= len(files)
    stems = Counter((path.parent, stem) for path, (stem, _) in zip(files, names, strict=True))
    unlike = []
    for path, (stem, suffix) in zip(files, names, strict=True):
        is_copy = any((path.parent, stem[: x.start()]) in stems for x in re.finditer("[ .]", stem))
        is_copy |= stems[path.parent, stem] > 1 and bool(_COMPRESSED.search(path.name))
        if is_copy or suffix != usual_suffix or (is_series and _outline(stem) != usual):
            unlike.append(path)
    like = next((path for path in files if path not in unlike), None)
    if unlike and like:
        _warn_of_unlike(folder, unlike, f"unlike {_list_files(folder, [like])} in name")
    return unlike


def warn_of_headers(folder: Path, headers: dict[Path, tuple[str, ...]]) -> None:
    """Warn of the files whose columns are unlike the others'. Their order may differ.

    Without a header, a file has an empty name for each column, and need only have as many.
    """
    kinds = Counter(frozenset(header) for header in headers.values() if any(header))
    widths = Counter(len(header) for header in headers.values() if header)
    if not widths:
        return
    [(usual_width, _)] = widths.most_common(1)
    usual = kinds.most_common(1)[0][0] if kinds else None

    def is_usual(header: tuple[str, ...]) -> bool:
        return frozenset(header) == usual if any(header) else len(header) == usual_width

    unlike = [path for path, header in headers.items() if header and not is_usual(header)]
    like = next(path for path, header in headers.items() if header and is_usual(header))
    if unlike:
        found = _show_header(headers[unlike[0]])
        expected = f"{_list_files(folder, [like])} has {_show_header(headers[like])}"
        _warn_of_unlike(folder, unlike, f"with {found} where {expected}")


def _show_header(header: tuple[str, ...]) -> str:
    return f"the columns {excerpt(','.join(header))}" if any(header) else f"{len(header)} columns"


def warn_of_results(folder: Path, results: Sequence[Path]) -> None:
    _warn_of_unlike(folder, results, "which bisketch itself wrote")


def name_passed_over(folder: Path, files: Sequence[Path], passed_over: Sequence[Path]) -> None:
    """Mention the files that are not read, and warn of those that look like the ones that are."""
    suffixes = {_split_name(path)[1] for path in files} - {""}
    alike = []
    for path in passed_over:
        stem, suffix = _split_name(path)
        is_prose = suffix == ".txt" and not stem.startswith("_")
        if suffix in suffixes and not stem.startswith(".") and not is_prose:
            alike.append(path)
    if alike:
        warn(
            f"{folder}: {_list_files(folder, alike)} is passed over because of its name. If it "
            f"holds edges, rename it; {CONFIRM}"
        )
    others = [path for path in passed_over if path not in alike]
    if others:
        note(f"passed over in {folder}: {_list_files(folder, others)}")
