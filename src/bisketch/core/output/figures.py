"""What the figures share. matplotlib loads when one is asked for."""

import io
from collections.abc import Sequence
from typing import Any

from bisketch.core.extras import require_extra

# Okabe and Ito's colours, which stay distinct with colour blindness.
PALETTE = ["#0072B2", "#E69F00", "#CC79A7", "#009E73", "#D55E00", "#56B4E9", "#000000"]
FIGURE_FORMATS = ("png", "svg", "pdf")


def panels_of(size: tuple[float, float], rows: int, columns: int, **sharing: Any) -> Any:
    figure = require_extra("matplotlib.figure", "plot").Figure(size, layout="constrained")
    panels = figure.subplots(rows, columns, squeeze=False, **sharing).ravel()
    for axes in panels:
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(alpha=0.25)
    return panels


def encode(figure: Any, format: str, dpi: int = 110) -> bytes:
    # Text stays text in an SVG, so that it can be searched and edited.
    with require_extra("matplotlib", "plot").rc_context({"svg.fonttype": "none"}):
        figure.savefig(buffer := io.BytesIO(), format=format, dpi=dpi)
    return buffer.getvalue()


def add_legend(axes: Any, panels: Sequence[Any] = (), columns: int = 3) -> None:
    entries: dict[str, Any] = {}
    for panel in panels or [axes]:
        handles, labels = panel.get_legend_handles_labels()
        entries |= zip(labels, handles, strict=True)
    legend = axes.figure.legend(
        entries.values(), entries, loc="outside lower center", ncols=columns, frameon=False
    )
    for text in legend.get_texts():
        text.set(parse_math=False, fontsize=9)
