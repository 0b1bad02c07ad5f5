"""A sketch's state as the header and the tables of a file."""

import io
import os
from typing import Any, BinaryIO

from bisketch.algorithms.paper.constants import PaperConstants
from bisketch.core.errors import PluginError, SketchFileError, excerpt
from bisketch.core.hashing import HASH_VERSION
from bisketch.core.options.checks import whole
from bisketch.sketches.growing import GrowingState, new_state
from bisketch.sketches.memory.counters import CounterSketch
from bisketch.sketches.part_list import Origin, PartList
from bisketch.sketches.state import SketchState
from bisketch.sketches.storage.file import SketchReader, write_edges, write_sketch
from bisketch.streams.events.part_summary import PartSummary
from bisketch.streams.updates.multiplicities import Multiplicities
from bisketch.streams.vertices.growing import GROWING, GrowingLabels
from bisketch.streams.vertices.labels import Labels
from bisketch.streams.vertices.sets import VertexSet, from_json, label_from_json
from bisketch.zoo import registry
from bisketch.zoo.choice.choose import choose
from bisketch.zoo.choice.methods import methods_of, values_behind
from bisketch.zoo.choice.request import request_for

#: Raised when a planner changes which queries it asks. Files keep the version that made them.
PLAN_VERSION = 1


def write_state(state: SketchState, file: BinaryIO) -> None:
    state = state.compacted()
    vertices = state.vertex_set
    header: dict[str, Any] = {
        "hash_version": HASH_VERSION,
        "plan_version": PLAN_VERSION,
        "settings": state.settings.as_dict(),
        "vertices": vertices if isinstance(vertices, GrowingLabels) else vertices.to_json(),
        "fingerprint": state.counters.plan.fingerprint(),
        "updates": state.updates,
        "passes": state.passes,
        "parts": state.parts.to_json(),
    }
    if state.is_of_a_set:
        header["repeats"] = "ignore"
    if state.summary != PartSummary():
        header["part"] = state.summary.to_json()
    if origins := registry.origins_among(values_behind(state.algorithm)):
        header["plugins"] = [os.path.basename(origin.name) for origin in origins]
    if isinstance(body := state.counters.body, Multiplicities):
        write_edges(file, header, *body.settled())
    else:
        write_sketch(file, header, body.counters)


def read_state(reader: SketchReader, threads: int | None) -> SketchState:
    header = reader.header
    for part, known in (("hash", HASH_VERSION), ("plan", PLAN_VERSION)):
        if (version := header.get(f"{part}_version")) != known:
            raise SketchFileError(
                f"{reader.name} uses {part} version {version!r}, and this release knows "
                f"version {known}; upgrade bisketch"
            )
    try:
        settings = dict(header["settings"])
        _require_registered(settings, reader)
        if settings["constants"] is not None:
            settings["constants"] = PaperConstants(**settings["constants"])
        vertices, form = read_vertices(header["vertices"]), "auto" if reader.is_sparse else "dense"
        choice = choose(request_for(settings["task"], settings), vertices, one_pass=True)
        state = new_state(choice, vertices, threads, form)
        if isinstance(state, GrowingState):
            state.own_all_labels()
        state.is_of_a_set = header.get("repeats") == "ignore"
        if "part" in header:
            state.summary = PartSummary.from_json(header["part"])
        state.updates = whole("updates", header["updates"], 0)
        state.parts = read_parts(reader)
        state.passes = whole("passes", header["passes"], 1)
    except (SketchFileError, PluginError):
        raise
    except (KeyError, TypeError, ValueError, OverflowError, AttributeError) as error:
        raise reader.damaged(f"its header is not valid ({error})") from error
    if state.counters.plan.fingerprint() != header.get("fingerprint"):
        if plugins := header.get("plugins"):
            raise SketchFileError(
                f"{reader.name} was made by other code of the plug-in {excerpt(plugins)}, which "
                "now plans other queries; use that version, or sketch it again"
            )
        raise reader.damaged("its plan's fingerprint is not the one that its settings give")
    if reader.is_sparse:
        state.counters.hold(*reader.edges(vertices.size))
    else:
        assert isinstance(state.counters.body, CounterSketch)
        state.counters.body.restore(reader.counters(state.counters.plan))
    return state


def read_parts(reader: SketchReader) -> PartList:
    """A file's parts. One from an earlier release lists none, and is a part itself."""
    try:
        updates = whole("updates", reader.header["updates"], 0)
        if "parts" in reader.header:
            return PartList.from_json(reader.header["parts"], updates)
    except (KeyError, TypeError, ValueError, OverflowError) as error:
        raise reader.damaged(f"its header is not valid ({error})") from error
    return PartList().closed(updates, Origin.known_by(reader.checksum, reader.name, 0))


def read_vertices(saved: dict[str, Any] | GrowingLabels) -> VertexSet:
    """The vertex set that a header has."""
    if isinstance(saved, GrowingLabels):
        vertices = saved
    elif saved["kind"] == GROWING:
        labels = saved["labels"]
        if list in set(map(type, labels)):
            labels = list(map(label_from_json, labels))
        vertices = GrowingLabels.of_distinct(Labels.from_objects(labels))
    else:
        return from_json(saved)
    if len(vertices.find_shared_keys()):
        raise ValueError("a label is listed twice")
    return vertices


def _require_registered(settings: dict[str, Any], reader: SketchReader) -> None:
    task, model, method = (settings[name].lower() for name in ("task", "oracle", "method"))
    if (
        task in registry.tasks()
        and model in registry.models()
        and method in methods_of(task, model)
    ):
        return
    plugins = reader.header.get("plugins")
    source = f"the plug-in {', '.join(map(excerpt, plugins))}" if plugins else "a newer bisketch"
    raise SketchFileError(
        f"{reader.name} needs the method {excerpt(method)} for {excerpt(task)} by {excerpt(model)} "
        f"queries, from {source}. A file never loads code; use --plugin, or import it"
    )


def state_bytes(state: SketchState) -> bytes:
    write_state(state, buffer := io.BytesIO())
    return buffer.getvalue()
