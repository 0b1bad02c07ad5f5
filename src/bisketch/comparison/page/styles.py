"""One colour and one marker for each method, in every figure."""

import zlib
from collections.abc import Iterable
from typing import NamedTuple


class Style(NamedTuple):
    colour: str
    marker: str


# Dark enough to be read as text, and in grey.
_BUILT_IN = {
    "tuned": Style("#0060A0", "o"),
    "fitted": Style("#C24E00", "s"),
    "splitting": Style("#007A5A", "D"),
    "search": Style("#A3407F", "^"),
    "adaptive": Style("#8F6A00", "v"),
    "paper": Style("#000000", "*"),
    "all-pairs": Style("#666666", "p"),
    "sampled-pairs": Style("#5B4BB0", "X"),
    "compact": Style("#7A3B1E", "<"),
    "pooled": Style("#0A7F8C", ">"),
    "isolating": Style("#9C1C3B", "h"),
}
#: For the figure that has every model in one panel.
_MODELS = {
    "bis": Style("#0060A0", "o"),
    "is": Style("#C24E00", "s"),
    "or": Style("#007A5A", "D"),
    "linear": Style("#A3407F", "P"),
    "cut": Style("#8F6A00", "p"),
    "local": Style("#000000", "X"),
}
_COLOURS, _MARKERS = ["#B2182B", "#4D7A00", "#3B3B98", "#8C5A8C", "#2F4F4F"], "PhdH8"
_SPARE = [Style(_COLOURS[i % 5], _MARKERS[(i + i // 5) % 5]) for i in range(25)]


def styles_of(methods: Iterable[str]) -> dict[str, Style]:
    return _with_spare_styles(_BUILT_IN, methods)


def styles_of_models(models: Iterable[str]) -> dict[str, Style]:
    return _with_spare_styles(_MODELS, models)


def _with_spare_styles(built_in: dict[str, Style], names: Iterable[str]) -> dict[str, Style]:
    """A plug-in's follows from its name, unless another among these `names` has taken it."""
    styles = dict(built_in)
    for name in sorted(set(names) - styles.keys()):
        first = zlib.crc32(name.encode(errors="replace")) % len(_SPARE)
        colours, markers = zip(*styles.values(), strict=True)
        styles[name] = min(
            _SPARE[first:] + _SPARE[:first],
            key=lambda x: colours.count(x.colour) + markers.count(x.marker),
        )
    return styles
