"""Learn about a graph from yes/no queries, or from one pass over a stream of its edges."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from bisketch.moved import answer_to_old_names as _answer_to_old_names

__version__ = "0.5.0"
_answer_to_old_names()

if TYPE_CHECKING:
    from bisketch import algorithms, oracles, sketches, streams
    from bisketch.algorithms.algorithm import Algorithm
    from bisketch.algorithms.paper import PaperConstants
    from bisketch.algorithms.settings import Settings
    from bisketch.api.description import describe
    from bisketch.api.overlap import overlap
    from bisketch.api.plan import plan
    from bisketch.api.tasks import (
        connected_components,
        count_edges,
        info,
        list_edges,
        run,
        sample_edges,
    )
    from bisketch.comparison import compare, sweep
    from bisketch.core.errors import (
        AbsentEdgeError,
        BisketchError,
        BudgetError,
        InputError,
        InputWarning,
        PluginError,
        SketchFileError,
        TooLargeError,
        WaitingError,
    )
    from bisketch.sketches.replaying.replay import replay
    from bisketch.sketches.sharding.cluster import sketch_with_dask
    from bisketch.sketches.sketch import Sketch
    from bisketch.streams.opening.format import Format
    from bisketch.zoo.registry import register
    from bisketch.zoo.results import (
        ComponentsResult,
        CountResult,
        EdgesResult,
        Result,
        SampleResult,
    )
    from bisketch.zoo.values import Family, Model, Task

__all__ = [
    "AbsentEdgeError",
    "Algorithm",
    "BisketchError",
    "BudgetError",
    "ComponentsResult",
    "CountResult",
    "EdgesResult",
    "Family",
    "Format",
    "InputError",
    "InputWarning",
    "Model",
    "PaperConstants",
    "PluginError",
    "Result",
    "SampleResult",
    "Settings",
    "Sketch",
    "SketchFileError",
    "Task",
    "TooLargeError",
    "WaitingError",
    "algorithms",
    "compare",
    "connected_components",
    "count_edges",
    "describe",
    "info",
    "list_edges",
    "oracles",
    "overlap",
    "plan",
    "register",
    "replay",
    "run",
    "sample_edges",
    "sketch_with_dask",
    "sketches",
    "streams",
    "sweep",
]

# Names load on first use, so that `bisketch --help` starts without numba.
_HOMES = {
    **{name: "core.errors" for name in __all__ if name.endswith(("Error", "Warning"))},
    **{name: "zoo.results" for name in __all__ if name.endswith("Result")},
    **dict.fromkeys(
        ["connected_components", "count_edges", "info", "list_edges", "run", "sample_edges"],
        "api.tasks",
    ),
    "Algorithm": "algorithms.algorithm",
    "PaperConstants": "algorithms.paper",
    "Sketch": "sketches.sketch",
    "Family": "zoo.values",
    "Format": "streams.opening.format",
    "Model": "zoo.values",
    "Task": "zoo.values",
    "Settings": "algorithms.settings",
    "register": "zoo.registry",
    "compare": "comparison",
    "sweep": "comparison",
    "describe": "api.description",
    "overlap": "api.overlap",
    "plan": "api.plan",
    "replay": "sketches.replaying.replay",
    "sketch_with_dask": "sketches.sharding.cluster",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name in _HOMES:
            return getattr(import_module(f".{_HOMES[name]}", __name__), name)
        if name in __all__ or name == "testing":
            return import_module(f".{name}", __name__)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
