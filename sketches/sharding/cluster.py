"""Sketch partitions on Dask workers, and merge them in a tree."""

import logging
import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, nullcontext, suppress
from functools import partial
from typing import Any, Unpack

import attrs
import numpy as np

from bisketch.core.errors import InputError, collecting_warnings, warn
from bisketch.core.extras import require_extra
from bisketch.core.options import Reading, StreamOptions
from bisketch.core.options.declare import among, with_options
from bisketch.core.output.atomic import descriptor_of
from bisketch.sketches.part_list import Origin
from bisketch.sketches.sharding.partitions import (
    FilePart,
    Report,
    merged,
    reported,
    sketch_of,
    split,
    vertices_in,
)
from bisketch.sketches.sketch import Sketch, as_sketch
from bisketch.sketches.state import SketchState
from bisketch.streams.columns.choosing import SharedChoices
from bisketch.streams.events.steps import refuse_in_shards
from bisketch.streams.events.survey import complete_survey
from bisketch.streams.opening.sources import name_files, open_source, warn_of_repeats
from bisketch.streams.options import SAMPLE_ROWS, ReadOptions
from bisketch.streams.rows.tables import FrameSource
from bisketch.streams.strictness import refusing_warnings
from bisketch.streams.vertices.scan import pack_labels
from bisketch.streams.vertices.sets import LabelTable, VertexSet, union_of
from bisketch.zoo import registry
from bisketch.zoo.choice.route import (
    CheckedOptions,
    Route,
    SourceFacts,
    check_sketch_options,
    route_for_sketch,
)

_CONNECT_SECONDS = 10
#: Workers can read their parts twice. Any vertices that those declare are found by the first pass.
_PARTS = SourceFacts("the parts", can_be_read_again=True)


@with_options
def sketch_with_dask(
    source: Any, task: str, *, dask: Any = "local", **options: Unpack[StreamOptions]
) -> Sketch[Any]:
    """Sketch files, which every worker must see at the same path, or a Dask data frame.

    The result equals the sketch of one pass over everything. A large edge list or CSV is cut
    by bytes, unless it is compressed or has ids. Each part holds one sketch, and they merge in a
    tree. There is a warning if a part has events that need the rows of an earlier part.

    Parameters
    ----------
    source
        A path, a list of paths, or a Dask data frame.
    task
        The name of a task, such as "count", "sample" or "components".
    dask
        A scheduler's address, a `Client`, or "local" to start a cluster and stop it afterwards.

    Examples
    --------
    >>> sketch_with_dask(["monday.txt", "tuesday.txt"], "count").result()  # doctest: +SKIP
    """
    state = sketch_on_cluster(source, check_sketch_options(task, options), dask, options)
    state.close_part(Origin.new("sketch_with_dask"))
    return as_sketch(state)


def sketch_on_cluster(
    source: Any, checked: CheckedOptions, dask: Any, options: Mapping[str, Any]
) -> SketchState:
    """`sketch_with_dask`, for options that have been checked."""
    require_extra("dask", "dask")
    if options.get("sql") is not None:
        raise InputError("a query is read by one process; leave out --dask")
    reading: dict[str, Any] = among(Reading, options)
    # The workers report their warnings, and `strict` is applied to those here.
    reading |= {"progress": None, "strict": False}
    is_collection = hasattr(source, "to_delayed")
    if is_collection and not hasattr(source, "columns"):
        raise InputError(
            f"Dask workers read files or a Dask data frame, not a Dask {type(source).__name__}; "
            "make a frame of it with to_dataframe() or dask.dataframe.from_dask_array"
        )
    with refusing_warnings(bool(options.get("strict"))):
        files = [] if is_collection else _files(source)
    if ReadOptions(**reading).checked().is_set:
        raise refuse_in_shards("--repeats ignore")
    # The option `threads` counts the workers here, and each of them works on one thread.
    route = route_for_sketch(attrs.evolve(checked, threads=1), _PARTS)
    strictly = refusing_warnings(bool(options.get("strict")))
    with dask_client(dask, checked.threads) as client, strictly:
        if not files:
            reading["shared"] = _choose_for_all_partitions(
                client, source, ReadOptions(**reading).checked()
            )
        sketch = partial(_sketch_parts, client, route, reading)
        if not files:
            return sketch(source.to_delayed())
        share = -(-sum(client.nthreads().values()) // len(files))
        cuts = _values(client, _tasks(partial(split, reading, share), files))
        parts = [part for cut in cuts for part in cut]
        # A cut inside quotes is an error in its part. Whole files mend it, and give true lines.
        with suppress(InputError) if len(parts) > len(files) else nullcontext():
            return sketch(parts)
        return sketch(files)


def _choose_for_all_partitions(client: Any, frame: Any, options: ReadOptions) -> SharedChoices:
    """One choice of columns and one clock for all the partitions, as pandas' frame would get."""
    pandas, parts = require_extra("pandas", "dask"), frame.to_delayed()
    heads: list[Any] = []
    while parts and sum(map(len, heads)) < SAMPLE_ROWS:
        wanted, parts = parts[: 2 * len(heads) + 1], parts[2 * len(heads) + 1 :]
        heads += client.compute([part.head(SAMPLE_ROWS) for part in wanted], sync=True)
    source = FrameSource(head := pandas.concat(heads).head(SAMPLE_ROWS), options)
    columns, clock = source.columns, source.clock
    if columns.time is not None:
        times = frame.iloc[:, [columns.time]].dropna()
        if head.dtypes.iloc[columns.time].kind in "iufM":
            extremes = pandas.concat(client.compute([times.min(), times.max()], sync=True)).dropna()
        else:  # Any of the texts may show whether the day or the month comes first.
            extremes = client.compute(times.drop_duplicates(), sync=True).iloc[:, 0]
        sample = pandas.DataFrame({"u": 0, "v": 0, head.columns[columns.time]: extremes.to_numpy()})
        with collecting_warnings():
            timed = open_source(sample, ReadOptions(ends=(1, 2), time_column=3, timed=True))
            complete_survey(timed)
        clock = timed.clock or clock
    return SharedChoices(columns=columns, clock=clock)


def _shared_declaration(declared: list[VertexSet | None]) -> VertexSet | None:
    if any(other != declared[0] for other in declared):
        raise InputError("the sources declare different vertices; pass --vertices")
    return declared[0]


def _sketch_parts(
    client: Any, route: Route, reading: dict[str, Any], parts: list[Any]
) -> SketchState:
    vertices = route.vertices
    scanned, are_files = False, isinstance(parts[0], FilePart)
    if vertices is None:
        found = _values(client, _tasks(partial(vertices_in, reading), parts))
        vertices = _shared_declaration([v if stated else None for v, stated in found])
        scanned = vertices is None
        vertices = vertices or union_of([v for v, _ in found], as_text=are_files)
    sketch_part = partial(sketch_of, route.sized_to(vertices), registry.plugged_in(), reading)
    tasks = _tasks(sketch_part, parts)
    merge = require_extra("dask", "dask").delayed(merged, pure=False)
    while len(tasks) > 1:
        pairs = zip(tasks[::2], tasks[1::2], strict=False)
        tasks = [merge(a, b) for a, b in pairs] + tasks[len(tasks) // 2 * 2 :]
    report: Report = client.compute(tasks[0], sync=True)
    if report.error:
        raise report.error
    for message in report.warnings:
        warn(message)
    state: SketchState = report.value.state
    labels = None
    if scanned and isinstance(vertices, LabelTable):
        labels = pack_labels(vertices.labels(np.arange(vertices.size)))
    name = name_files(list(dict.fromkeys(x.path for x in parts))) if are_files else "the frame"
    report.value.inspection.report(name, ReadOptions(**reading).checked(), labels)
    state.passes += scanned
    return state


def _tasks(work: Callable[[Any], Any], parts: list[Any]) -> list[Any]:
    delayed = require_extra("dask", "dask").delayed
    # One copy of `work`, with its table of labels, is shared by all the tasks.
    common = delayed(work, traverse=False, pure=False)
    return [delayed(reported, pure=False)(common, part) for part in parts]


def _values(client: Any, tasks: list[Any]) -> list[Any]:
    reports: list[Report] = client.compute(tasks, sync=True)
    for report in reports:
        if report.error:
            raise report.error
    return [report.value for report in reports]


def _files(source: Any) -> list[FilePart]:
    paths = [source] if isinstance(source, str | os.PathLike) else list(source)
    if not paths or not all(isinstance(path, str | os.PathLike) for path in paths):
        raise InputError("Dask workers read one or more files, or a Dask data frame")
    for path in paths:
        is_special = os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)
        if path == "-" or is_special or descriptor_of(path) is not None:
            raise InputError(
                f"Dask workers read files, and {path} is a pipe or a device that only this "
                "process has; save it to a file, or leave out --dask"
            )
    warn_of_repeats(paths)
    return [FilePart(os.path.abspath(path)) for path in paths]


@contextmanager
def dask_client(dask: Any, workers: int | None) -> Iterator[Any]:
    """The client for the option `dask`: a `Client`, an address, or "local"."""
    distributed = require_extra("distributed", "dask")
    if not isinstance(dask, str):
        yield dask
    elif dask == "local":
        shape = {"n_workers": workers, "threads_per_worker": 1, "memory_limit": 0}
        # Without a dashboard the scheduler still opens a port, and warns if its usual one is taken.
        any_port = {"dashboard_address": "127.0.0.1:0"}
        cluster = distributed.LocalCluster(
            host="127.0.0.1", dashboard_address=None, scheduler_kwargs=any_port, **shape
        )
        with cluster, distributed.Client(cluster, set_as_default=False) as client:
            try:
                yield client
            finally:
                _silence_workers(client)
    else:
        try:
            client = distributed.Client(dask, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"no Dask scheduler at {dask} ({error}); try --dask local") from None
        with client:
            yield client


def _silence_workers(client: Any) -> None:
    """Turn off the logs of local workers that are about to be stopped.

    A worker that is stopped in the middle of a heartbeat would log a harmless traceback.
    """
    with suppress(OSError):  # Ctrl-C may have ended the cluster already.
        client.run(logging.disable, on_error="ignore")
